"""Matrix Market files. SciPy's reader is not used, as it takes `1,5` and `1D3` for 1."""

import cmath
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from qncompile.frontend import limits
from qncompile.frontend.formats.data.matrices import Matrix, require_few_entries
from qncompile.frontend.syntax.cursor import decimal_comma
from qncompile.frontend.syntax.source import Source, Span, counted, past_limit, refusal
from qncompile.frontend.syntax.tokens import plain

_BANNER = re.compile(r"^[^\S\n]*+%%?[^\S\n]*+MatrixMarket\b(?P<words>.*)", re.IGNORECASE | re.M)
_DATA_LINE = re.compile(r"^[^\S\n]*+([^%#\n]+)", re.MULTILINE)
_WHOLE = re.compile(r"\+?[0-9]{1,18}")
_REAL = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?")

_NUMBERS_PER_ENTRY = {
    **dict.fromkeys(("real", "double", "integer", "unsigned-integer"), 1),
    "complex": 2,
    "pattern": 0,
}
_MIRRORS: dict[str, Callable[[complex], complex] | None] = {
    "general": None,
    "symmetric": lambda value: value,
    "skew-symmetric": lambda value: -value,
    "hermitian": lambda value: value.conjugate(),
}


class _Header(NamedTuple):
    is_vector: bool
    is_sparse: bool
    numbers: int
    """In each entry, after its indices."""
    mirror: Callable[[complex], complex] | None
    """Entry (j, i) from entry (i, j), where only one triangle is stored."""


def recognises(text: str) -> bool:
    banner = _BANNER.search(text, 0, 4096)
    return bool(banner and not _DATA_LINE.search(text, 0, banner.start()))


def read(source: Source) -> Matrix:
    text = plain(source.text)
    header = _header(source, text)
    lines = (Span(source, *line.span(1)) for line in _DATA_LINE.finditer(text))
    size = next(lines, None)
    if size is None:
        raise refusal(f"{source.name} ends before its sizes", None, "is the file complete?")
    axes = 1 if header.is_vector else 2
    sizes = [_whole(cell) for cell in _cells(size, axes + header.is_sparse)]
    shape = (sizes[0], 1 if header.is_vector else sizes[1])
    if header.mirror and shape[0] != shape[1]:
        raise refusal("a matrix with a symmetry must be square", size)
    if max(shape) > limits.EXPANDED_EQUATIONS:
        raise past_limit(f"a matrix is limited to {limits.EXPANDED_EQUATIONS:,} rows", size)
    places, matrix, found = _dense_places(header, shape), Matrix(source.name, shape, {}), 0
    count = sizes[-1] if header.is_sparse else _dense_count(header, shape)
    for found, line in enumerate(lines, 1):
        if found > count:
            raise refusal(f"this is past the {count:,} entries that were announced", line)
        indices = axes * header.is_sparse
        cells = _cells(line, indices + header.numbers)
        place = _place(cells[:indices], shape) if header.is_sparse else next(places)
        if value := complex(*map(_real, cells[indices:])) if header.numbers else 1:
            matrix.entries[place] = matrix.entries.get(place, 0) + value
            _require_one_triangle(header, matrix, place, line)
        require_few_entries(len(matrix.entries), source.name)
    if found < count:
        cause = f"{count:,} entries are announced, but the file has {found:,}"
        raise refusal(cause, size, "is the file complete?")
    if header.mirror:
        stored = matrix.entries.items()
        matrix.entries.update({(j, i): header.mirror(v) for (i, j), v in stored if i != j})
    return matrix


def _header(source: Source, text: str) -> _Header:
    banner = _BANNER.search(text)
    words = banner["words"].lower().split() if banner else []
    match [*words, "general"] if len(words) == 3 else words[:4]:
        case ["matrix" | "vector" as shape, "coordinate" | "array" as layout, field, symmetry] if (
            field in _NUMBERS_PER_ENTRY
            and symmetry in _MIRRORS
            and (layout, field) != ("array", "pattern")
            and (field, symmetry) != ("unsigned-integer", "skew-symmetric")
        ):
            numbers = _NUMBERS_PER_ENTRY[field]
            return _Header(shape == "vector", layout == "coordinate", numbers, _MIRRORS[symmetry])
    raise refusal(
        "this is not the header of a Matrix Market file",
        Span(source, *banner.span()) if banner else Span(source, 0, 1),
        "write one such as %%MatrixMarket matrix coordinate real general",
    )


def _first_row(header: _Header, column: int) -> int:
    """An array holds the lower triangle, less the diagonal if the symmetry makes that zero."""
    return column + (header.mirror(1) != 1) if header.mirror else 0


def _dense_count(header: _Header, shape: tuple[int, int]) -> int:
    return sum(shape[0] - _first_row(header, column) for column in range(shape[1]))


def _dense_places(header: _Header, shape: tuple[int, int]) -> Iterator[tuple[int, int]]:
    return ((i, j) for j in range(shape[1]) for i in range(_first_row(header, j), shape[0]))


def _place(cells: list[Span], shape: tuple[int, int]) -> tuple[int, int]:
    place = [0, 0]
    for axis, cell in enumerate(cells):
        place[axis] = _whole(cell) - 1
        if not 0 <= place[axis] < shape[axis]:
            cause = f"the index {place[axis] + 1} is outside 1..{shape[axis]}"
            raise refusal(cause, cell, "Matrix Market counts from 1")
    return place[0], place[1]


def _require_one_triangle(
    header: _Header, matrix: Matrix, place: tuple[int, int], line: Span
) -> None:
    i, j = place
    if header.mirror and i != j and (j, i) in matrix.entries:
        cause = f"entry ({j + 1}, {i + 1}) was given already, and the header's symmetry sets this"
        raise refusal(f"{cause} one", line, "keep one triangle, or call the matrix `general`")


def _cells(line: Span, count: int) -> list[Span]:
    found = re.finditer(r"\S+", plain(line.text))
    cells = [Span(line.source, line.start + c.start(), line.start + c.end()) for c in found]
    if len(cells) != count:
        cause = f"expected {counted(count, 'number')} on this line, found {len(cells)}"
        raise refusal(cause, line, "separate numbers with spaces, and check the header")
    return cells


def _whole(cell: Span) -> int:
    if not _WHOLE.fullmatch(plain(cell.text)):
        raise refusal(f"expected a whole number, found `{cell.text[:40]}`", cell)
    return int(plain(cell.text))


def _real(cell: Span) -> float:
    text = plain(cell.text)
    if re.search("[0-9],[0-9]", text):
        raise decimal_comma(cell)
    value = float(text.lower().replace("d", "e")) if _REAL.fullmatch(text) else cmath.nan
    if not cmath.isfinite(value):
        raise refusal(f"expected a finite number, found `{cell.text[:40]}`", cell)
    return value
