"""Variables that MATLAB or Octave saved. They are refused, with advice on converting them."""

import re

from qncompile.frontend.syntax.source import Source
from qncompile.support.errors import InputError

_HEADER = re.compile(rb"MATLAB [0-9]\.[0-9] MAT-file|Octave-1-[LB]")
_OCTAVE_VARIABLE = re.compile(r"^# name: .*\n# type: (.*\n(?:# rows:)?)", re.MULTILINE)
_PLAIN_NUMBERS = ("scalar\n", "matrix\n# rows:")
_WAY_OUT = (
    "in MATLAB or Octave, write a case with savecase('grid.m', mpc), and a vector with "
    "save('b.txt', 'b', '-ascii', '-double'). Save a matrix with '-v7', read it with "
    "scipy.io.loadmat, and write it with scipy.io.mmwrite"
)


def refuse_binary(data: bytes, name: str) -> None:
    """Version 4 has no text header: it is known by its suffix and its leading small integers."""
    if _HEADER.match(data) or (name.lower().endswith(".mat") and b"\0" * 4 in data[:20]):
        raise InputError(f"{name} is a MATLAB .mat file, which is not read", hint=_WAY_OUT)


def refuse_text(source: Source, *, unless_plain: bool = False) -> None:
    """Octave's comments say what its numbers mean: a range's ends, say, or a sparse entry's row."""
    kinds = _OCTAVE_VARIABLE.findall(source.text)
    if kinds and not (unless_plain and len(kinds) == 1 and kinds[0] in _PLAIN_NUMBERS):
        cause = f"{source.name} is a .mat file in Octave's text format, which is not read"
        raise InputError(cause, hint=_WAY_OUT)
