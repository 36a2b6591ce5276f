"""Splitting a table, as a spreadsheet or a script saves it, into cells of text and numbers."""

import cmath
import re
from typing import NamedTuple

from qncompile.frontend.syntax.cursor import decimal_comma
from qncompile.frontend.syntax.source import Source, Span, refusal
from qncompile.frontend.syntax.tokens import NUMBER, plain

_LINE = re.compile(r"^(?![^\S\n]*+(?:[#%]|\"?sep=.\"?$)).*\S.*", re.MULTILINE | re.IGNORECASE)
_SIGNED = rf"[-+]?{NUMBER}"
# Python prints brackets around a complex number. A real (0.6) is refused: in accounts it is -0.6.
_VALUE = re.compile(rf"{_SIGNED}|\(?(?:{_SIGNED} ?(?=[-+]))?[-+]? ?{NUMBER}[ij]\)?")
_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_HAS_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]+,[0-9]+(?:[eEdD][-+]?[0-9]+)?")
# Short rows are padded, so one long row could make a small file fill the memory. A full table has
# under one cell for each character; this rule of thumb leaves room for a sparse one.
_CELLS_PER_CHARACTER = 16


class Cell(NamedTuple):
    text: str
    value: complex | None
    span: Span


def rows_of(source: Source) -> list[list[Cell]]:
    """Rows of one length. Comments, and rows and columns that are wholly empty, are left out."""
    text = plain(source.text)
    lines = list(_LINE.finditer(text))
    delimiter = _delimiter([line[0] for line in lines])
    rows = [_cells(source, text, line.span(), delimiter) for line in lines]
    rows = [row for row in rows if any(cell.text for cell in row)]
    _require_clear_commas([cell for row in rows for cell in row], delimiter)
    used = sorted({column for row in rows for column, cell in enumerate(row) if cell.text})
    if len(used) * len(rows) > _CELLS_PER_CHARACTER * len(text):
        raise refusal("the rows of this table differ too much in length", rows[0][0].span)
    return [
        [row[k] if k < len(row) else Cell("", None, row[-1].span) for k in used] for row in rows
    ]


def _delimiter(lines: list[str]) -> str:
    """The delimiter of the last line with a number. A title or a header may hold anything."""
    last = next((line for line in reversed(lines) if re.search("[0-9]", line)), "")
    last = re.sub(r'"[^"]*"|\[[^\]]*\]', "q", last)
    for delimiter in ";\t|":
        if delimiter in last.strip(" "):
            return delimiter
    is_spaced = re.search(r"[^\s,] +[^\s,]", last) and not re.search(r"(?<!\d),|,(?!\d)", last)
    return " " if is_spaced else ","


def _cells(source: Source, text: str, line: tuple[int, int], delimiter: str) -> list[Cell]:
    gap = r"\s" if delimiter == " " else re.escape(delimiter)
    pattern = re.compile(
        rf""" *+(?:"(?P<double>(?:[^"]|"")*+)"|'(?P<single>[^']*+)'"""
        rf"|(?P<bare>(?:\[[0-9, ]*+\]|[^{gap}])*+)) *?(?:{gap}|$)"
    )
    cells, (position, end) = [], line
    while position < end:
        match = pattern.match(text, position, end)
        assert match
        assert match.lastgroup
        content = match[match.lastgroup].strip()
        cells.append(Cell(content, _value(content), Span(source, *match.span(match.lastgroup))))
        position = match.end()
    return cells


def _value(text: str) -> complex | None:
    if _HAS_DECIMAL_COMMA.fullmatch(text):
        text = text.replace(",", ".")
    text = re.sub("[dD]", "e", text)
    if not _VALUE.fullmatch(text):
        return None
    value = complex(text.strip("()").replace(" ", "").replace("i", "j"))
    return value if cmath.isfinite(value) else None


def _require_clear_commas(cells: list[Cell], delimiter: str) -> None:
    """`1,250` is 1.25 between semicolons, or beside `0,5`. Beside `0.5` no comma is decimal."""
    with_comma = [cell for cell in cells if _HAS_DECIMAL_COMMA.fullmatch(cell.text)]
    has_points = any(cell.value is not None and "." in cell.text for cell in cells)
    is_clear = delimiter == ";" or not all(_MAY_BE_THOUSANDS.fullmatch(c.text) for c in with_comma)
    if with_comma and (has_points or not is_clear):
        raise decimal_comma(with_comma[0].span)
