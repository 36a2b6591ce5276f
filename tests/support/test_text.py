import codecs
import io
from pathlib import Path

import pytest

from qncompile.support.errors import InputError, LimitError
from qncompile.support.text import FILE_BYTES, UNREADABLE, decode, read_text

TEXT = "# Mor\u00e9\n\u03b1^2 = 2\n"


@pytest.mark.parametrize("mark", ["", "\ufeff"], ids=["unmarked", "marked"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_encodings_give_the_same_text(encoding: str, mark: str) -> None:
    assert decode((mark + TEXT).encode(encoding), "f") == TEXT


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_unmarked_utf16_is_recognised_under_a_long_foreign_comment(encoding: str) -> None:
    text = "# " + "\u0443\u0440\u0430\u0432\u043d\u0435\u043d\u0438\u0435" * 9 + "\nx^2 = 2\n"
    assert decode(text.encode(encoding), "f") == text


@pytest.mark.parametrize("line_end", ["\r\n", "\r", "\r\r\n", "\u2028"])
def test_line_ends_become_plain(line_end: str) -> None:
    assert decode(TEXT.replace("\n", line_end).encode(), "f") == TEXT


def test_legacy_letters_are_marked_and_not_guessed() -> None:
    assert (
        decode("# Mor\u00e9\nx\u00b2".encode("cp1252"), "f") == f"# Mor{UNREADABLE}\nx{UNREADABLE}"
    )


def test_decomposed_letters_are_composed() -> None:
    assert decode("e\u0301".encode(), "f") == "\u00e9"


def test_padding_at_the_end_is_dropped() -> None:
    assert decode(b"x = 1\n\x1a\0\0\0\0\0\0\0\0\0\0\0\0", "f") == "x = 1\n"


@pytest.mark.parametrize(
    "data",
    [
        b"PK\x03\x04\x14\x00\x06\x00\x08\x00\x00\x00!\x00",
        b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
        b"{\\rtf1 x = 1}",
        codecs.BOM_UTF16_LE + b"x\0=",
    ],
)
def test_other_kinds_of_file_are_refused(data: bytes) -> None:
    with pytest.raises(InputError, match="f is not a text file"):
        decode(data, "f")


def test_a_file_past_the_limit_is_refused(tmp_path: Path) -> None:
    path = tmp_path / "large"
    with path.open("wb") as file:
        file.truncate(FILE_BYTES + 1)
    with pytest.raises(LimitError, match="16 MiB"):
        read_text(path)


def test_missing_files_and_folders_are_named(tmp_path: Path) -> None:
    with pytest.raises(InputError, match="absent: no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
    with pytest.raises(InputError, match="cannot read"):
        read_text("x" * 5000)


def test_standard_input_is_decoded_like_a_file(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(TEXT.encode("utf-16"))))
    assert read_text("-") == TEXT
