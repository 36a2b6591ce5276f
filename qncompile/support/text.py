"""Turning a user's file into text, however it was saved."""

import codecs
import sys
import unicodedata
from contextlib import nullcontext
from pathlib import Path

from qncompile.support.errors import InputError, LimitError
from qncompile.support.progress import speaking

FILE_BYTES = 16 * 2**20  # the largest input file, which bounds the time and memory of parsing
STANDARD_INPUT = "<stdin>"
UNREADABLE = "\N{REPLACEMENT CHARACTER}"
"""Stands for bytes that are not UTF-8. A reader must refuse it outside comments."""

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_LINE_ENDS = ("\r\r\n", "\r\n", "\r", "\x85", "\u2028", "\u2029")
_DOS_END_OF_FILE = "\x1a"
_SAVE_AS_TEXT = "save it as plain text, in UTF-8"


def read_text(path: str | Path) -> str:
    """The text of a file, or of standard input for "-". See `decode`."""
    return decode(read_bytes(path), _name_of(path))


def read_bytes(path: str | Path) -> bytes:
    """The content of a file, or of standard input for "-", cut one byte past the size limit."""
    name = _name_of(path)
    try:
        if str(path) == "-":
            return _standard_input()
        if Path(path).is_dir():
            raise InputError(f"{name} is a folder, not a file", hint="name a file inside it")
        with Path(path).open("rb") as file:
            return file.read(FILE_BYTES + 1)
    except FileNotFoundError as error:
        raise InputError(f"{name}: no such file", hint="check the name and the folder") from error
    except (OSError, ValueError) as error:
        reason = error.strerror if isinstance(error, OSError) else None
        raise InputError(f"cannot read {name}: {reason or error}") from error


def decode(data: bytes, name: str) -> str:
    """UTF-8, UTF-16 or UTF-32 as composed text with plain line ends and no byte-order mark.

    Legacy code pages, such as Latin-1, cannot be told apart, so their letters are not guessed:
    each becomes `UNREADABLE`, and the ASCII around them is kept.
    """
    if len(data) > FILE_BYTES:
        raise LimitError(f"{name} is larger than the limit of {FILE_BYTES // 2**20} MiB")
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding) if encoding else data.decode("utf-8", "replace")
    except UnicodeDecodeError as error:
        cause = f"{name} is not a text file, or is damaged {error.encoding.upper()}"
        raise InputError(cause, hint=_SAVE_AS_TEXT) from error
    text = text.rstrip("\0" + _DOS_END_OF_FILE)
    if "\0" in text or text.startswith(("%PDF-", "{\\rtf")):
        raise InputError(f"{name} is not a text file", hint=_SAVE_AS_TEXT)
    return normalise(text)


def normalise(text: str) -> str:
    """Text with composed letters, plain line ends and no byte-order marks."""
    for line_end in _LINE_ENDS:
        text = text.replace(line_end, "\n")
    # Files joined end to end carry marks in the middle too.
    return unicodedata.normalize("NFC", text.replace("\ufeff", ""))


def _name_of(path: str | Path) -> str:
    return STANDARD_INPUT if str(path) == "-" else str(path)


def _standard_input() -> bytes:
    if sys.stdin is None:
        raise InputError("standard input is closed", hint="name a file instead")
    with speaking() if sys.stdin.isatty() else nullcontext():
        if hasattr(sys.stdin, "buffer"):
            return sys.stdin.buffer.read(FILE_BYTES + 1)
        return sys.stdin.read(FILE_BYTES + 1).encode("utf-8", "replace")


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, known by its byte-order mark or else by its zero bytes.

    In these, an ASCII character has one or three zero bytes, at places that show the byte order.
    """
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:4096].rstrip(b"\0")
    zeros = [sample[lane::4].count(0) for lane in range(4)]
    if min(zeros[1], zeros[2]) > len(sample) // 8:
        return "utf-32-be" if zeros[0] > zeros[3] else "utf-32-le"
    even, odd = zeros[0] + zeros[2], zeros[1] + zeros[3]
    if abs(even - odd) > max(1, len(sample) // 32):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
