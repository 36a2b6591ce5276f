"""One reader for each file format, and the choice between them."""

from collections.abc import Callable
from typing import NamedTuple

from qncompile.frontend.formats import bertini, msolve, phc
from qncompile.frontend.formats.data import case_tables, matpower, matrix_market
from qncompile.frontend.formats.data.matrices import Matrix
from qncompile.frontend.formats.pasted import script
from qncompile.frontend.syntax.source import Source
from qncompile.frontend.syntax.tokens import plain
from qncompile.frontend.syntax.tree import Program
from qncompile.support.errors import InputError
from qncompile.support.progress import doing


class _Format(NamedTuple):
    recognises: Callable[[str], bool]
    read: Callable[[Source], Program | Matrix]


# In the order in which they are tried. A PHCpack file ends in free text, which could look like any
# later format, and .poly takes whatever is left.
_FORMATS = {
    "mtx": _Format(matrix_market.recognises, matrix_market.read),
    "phc": _Format(phc.recognises, phc.read),
    "msolve": _Format(msolve.recognises, msolve.read),
    "matpower": _Format(case_tables.recognises, matpower.read),
    "bertini": _Format(bertini.recognises, bertini.read),
    "poly": _Format(lambda _: True, script.read),
}
FORMATS = ("auto", *reversed(_FORMATS))


def read_source(source: Source, format: str) -> Program | Matrix:
    if format not in FORMATS:
        raise InputError(f"unknown format `{format}`", hint=f"choose from {', '.join(FORMATS)}")
    doing(f"reading {source.name}")
    if format in _FORMATS:
        return _FORMATS[format].read(source)
    text = plain(source.text)
    return next(each for each in _FORMATS.values() if each.recognises(text)).read(source)
