"""Writing files without ever leaving half of one, and finding the data that we ship."""

import os
import uuid
from contextlib import suppress
from pathlib import Path

from qncompile.support.errors import InputError


def write_atomically(path: Path, text: str) -> None:
    """Replace `path` by `text` in one step, creating its folder if need be."""
    temporary = path.parent / f".{uuid.uuid4().hex}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with temporary.open("w", encoding="utf-8", newline="\n") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def shipped(folder: str) -> Path:
    """`circuits` or `targets`: beside the package in a checkout, inside it in a wheel."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "data" / folder
    return installed if installed.is_dir() else package.parent / folder
