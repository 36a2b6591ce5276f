"""One reader for each file format, and the choice between them."""

from collections.abc import Callable

from qncompile.frontend.formats import bertini, msolve, phc, poly
from qncompile.frontend.syntax.source import Source
from qncompile.frontend.syntax.tokens import plain
from qncompile.frontend.syntax.tree import Program
from qncompile.support.errors import InputError
from qncompile.support.progress import doing

_READERS: dict[str, Callable[[Source], Program]] = {
    "poly": poly.read,
    "phc": phc.read,
    "msolve": msolve.read,
    "bertini": bertini.read,
}
FORMATS = ("auto", *_READERS)


def read_program(source: Source, format: str) -> Program:
    if format not in FORMATS:
        raise InputError(f"unknown format `{format}`", hint=f"choose from {', '.join(FORMATS)}")
    doing(f"reading {source.name}")
    return _READERS[_recognise(plain(source.text)) if format == "auto" else format](source)


def _recognise(text: str) -> str:
    """PHCpack is tried first, because its files end in free text that could look like anything."""
    if phc.recognises(text):
        return "phc"
    if msolve.recognises(text):
        return "msolve"
    return "bertini" if bertini.recognises(text) else "poly"
