"""Writing files without leaving half of one or losing a user's, and finding the data we ship."""

import os
import signal
import threading
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from qncompile.support.errors import InputError

_EXAMINED_BYTES = 2**28  # the most that is read of an existing file, to tell whether we wrote it


@dataclass(frozen=True)
class Guard:
    """What a command may replace: its own earlier output, and with `force` anything.

    `inputs` are the command's arguments. Those that name a file are protected, by any path.
    """

    inputs: Sequence[object] = ()
    force: bool = False
    hint: str = "choose another path, or pass --force to replace it"

    def check(self, path: Path, is_ours: Callable[[bytes], bool]) -> None:
        """Refuse a path that cannot be written or must be kept. Call it before long work."""
        with _writing(path):
            _require_writable(path)
            final = _real(path)  # `new/../a.poly` is a.poly, though `new` does not exist
            if self.force or not final.is_file():
                return
            if any(_is_same_file(final, given) for given in self.inputs):
                raise InputError(f"{path} is an input of this command", hint=self.hint)
            with final.open("rb") as file:
                content = file.read(_EXAMINED_BYTES)
        if content and not is_ours(content):
            cause = f"{path} exists, and differs from what qncompile writes there"
            raise InputError(cause, hint=self.hint)


Content: TypeAlias = str | bytes | Iterator[bytes]
"""A file that is too large to hold in memory comes in pieces."""


def write_atomically(path: Path, content: Content) -> None:
    """Replace `path` in one step, creating its folder if need be."""
    write_together({path: content})


def write_together(contents: Mapping[Path, Content]) -> None:
    """Replace all the files, in order, or none if the disk fills up. Links are followed."""
    files = {}
    for path, content in contents.items():
        with _writing(path):
            data = content.encode(errors="replace") if isinstance(content, str) else content
            pieces = iter([data]) if isinstance(data, bytes) else data
            if path.is_char_device() or path.is_fifo():  # a rename would replace /dev/null itself
                with path.open("wb") as file:
                    file.writelines(pieces)
            else:
                files[path] = pieces
    with _uninterrupted(), ExitStack() as cleanup:
        moves = {path: _staged(path, pieces, cleanup) for path, pieces in files.items()}
        for path, (temporary, final) in moves.items():
            with _writing(path):
                temporary.replace(final)


def shipped(folder: str) -> Path:
    """`circuits` or `targets`: beside the package in a checkout, inside it in a wheel."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "data" / folder
    return installed if installed.is_dir() else package.parent / folder


def _staged(path: Path, pieces: Iterator[bytes], cleanup: ExitStack) -> tuple[Path, Path]:
    """A temporary file that holds the `pieces`, and the real path to rename it to."""
    with _writing(path):
        _require_writable(path)
        final = _real(path)
        temporary = final.parent / f".{uuid.uuid4().hex}.tmp"
        cleanup.callback(_tidy, temporary, [f for f in final.parents if not f.exists()])
        final.parent.mkdir(parents=True, exist_ok=True)
        with temporary.open("wb") as file:
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
    return temporary, final


def _tidy(temporary: Path, new_folders: Sequence[Path]) -> None:
    with suppress(OSError):
        temporary.unlink(missing_ok=True)
        for folder in new_folders:
            folder.rmdir()  # only an empty one goes


def _require_writable(path: Path) -> None:
    if path.is_char_device() or path.is_fifo():
        return
    final = _real(path)
    if final.exists() and not final.is_file():
        raise InputError(f"cannot write {path}: it is not a file", hint="name a file")
    folder = next(parent for parent in final.parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK | os.X_OK)):
        raise InputError(f"cannot write {path}: {folder} is not a folder that you can write to")


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _is_same_file(path: Path, given: object) -> bool:
    with suppress(OSError, ValueError):
        return isinstance(given, str | Path) and path.samefile(given)
    return False


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    if "\0" in str(path):
        raise InputError(f"cannot write {str(path)!r}: a path cannot hold a NUL character")
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C back until the end. Only the main thread can, and only it is interrupted."""
    handler, received = signal.getsignal(signal.SIGINT), []
    if threading.current_thread() is not threading.main_thread() or handler is None:
        yield
        return
    signal.signal(signal.SIGINT, lambda number, _: received.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if received:
            signal.raise_signal(signal.SIGINT)
