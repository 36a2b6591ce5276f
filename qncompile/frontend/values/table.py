"""Values that were saved as a table: under a header, beside their names, or after an index."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import TypeAlias

from qncompile.frontend import limits
from qncompile.frontend.algebra.scope import Unknown
from qncompile.frontend.syntax.cursor import decimal_comma
from qncompile.frontend.syntax.source import Source, Span, listing, refusal, suggestion
from qncompile.frontend.values.cells import Cell, rows_of
from qncompile.frontend.values.displays import read_displays
from qncompile.frontend.values.skipped import require_plain_label

Values: TypeAlias = list[complex] | dict[str, complex | list[complex]]
"""Values in the order of the unknowns, or by their names."""
_Rows: TypeAlias = list[list[Cell]]

_VALUE_HEADING = re.compile(r"(?:start|init|guess|value|x0).*", re.IGNORECASE)
_PARTS = (["re", "im"], ["real", "imag"], ["real", "imaginary"])


class _Names:
    """Finds the unknown that a label means, so that `X_1` and `x(1)` both find x[1]."""

    def __init__(self, unknowns: Sequence[Unknown]) -> None:
        self.labels = [unknown.label for unknown in unknowns]
        self.arrays = {unknown.name for unknown in unknowns if unknown.box}
        listed = (u for u in unknowns if u.size <= limits.EXPANDED_EQUATIONS)
        self._exact = self.arrays | {name for unknown in listed for name in unknown.names()}
        uses = Counter(map(self._key, self._exact))
        self._loose = {self._key(name): name for name in self._exact if uses[self._key(name)] == 1}

    def find(self, cell: Cell) -> str | None:
        return cell.text if cell.text in self._exact else self._loose.get(self._key(cell.text))

    def require(self, cell: Cell, taken: Values) -> str:
        name = self.find(cell)
        if name is None:
            hint = suggestion(cell.text, self._exact, f"the unknowns are {listing(self.labels)}")
            raise refusal(f"`{cell.text[:40]}` is not an unknown", cell.span, hint)
        if name in taken:
            raise refusal(f"`{name}` is given twice", cell.span, "remove one of the two")
        return name

    @staticmethod
    def _key(text: str) -> str:
        return re.sub(r"[\[\](){}_\s`]|:$", "", text).casefold()


def read_displayed(source: Source, unknowns: Sequence[Unknown]) -> Values | None:
    """The values of displayed variables, or None if the text is no display.

    A single variable lists all the unknowns in order, unless its name and size match one of them.
    """
    if not (displays := read_displays(source)):
        return None
    names, sizes = _Names(unknowns), {unknown.name: unknown.size for unknown in unknowns}
    values: dict[str, complex | list[complex]] = {}
    for display in displays:
        numbers, heading = display.values(), display.name
        found = names.find(heading) if heading else None
        if not displays[1:] and not (found and len(numbers) in (1, sizes.get(found))):
            return numbers
        if heading is None:
            named = next((each.name.span for each in displays if each.name), None)
            cause = "this variable has a name, but other values have none"
            raise refusal(cause, named, "name every variable, or none")
        name = names.require(heading, values)
        if name not in names.arrays and numbers[1:]:
            raise refusal(f"`{name}` is one unknown, but has {len(numbers)} values", heading.span)
        values[name] = numbers if numbers[1:] else numbers[0]
    return values


def read_table(source: Source, unknowns: Sequence[Unknown]) -> Values | None:
    """The table's values, or None if the text has no number and at most one cell."""
    rows, names = rows_of(source), _Names(unknowns)
    first = next((n for n, row in enumerate(rows) if _has_number(row)), None)
    if first is None:
        if len(rows) > 1 or (rows and len(rows[0]) > 1):
            raise refusal("this table holds no numbers", rows[-1][-1].span, "add the values")
        return None
    size = sum(unknown.size for unknown in unknowns)
    labels = rows[:first]
    first += _is_numbered_header(rows[first], rows[first + 1 :], size)
    header, body = rows[first - 1] if first else [], rows[first:]
    for column in range(len(body[0])):
        if any(names.find(row[column]) for row in body):
            while first and names.find(rows[first - 1][column]):  # a row with a faulty value
                first -= 1
            _require_plain_labels(labels[:first], names)
            return _beside_names(rows[first - 1] if first else [], rows[first:], column, names)
    _require_plain_labels(labels, names)
    if header:
        header, body = _without_remarks(header, body, names)
    if any(map(names.find, header)):
        return _under_names(header, body, names)
    return _in_order(header, body, size, names)


def _require_plain_labels(rows: _Rows, names: _Names) -> None:
    for cell in (cell for row in rows for cell in row):
        if cell.text and not names.find(cell):
            require_plain_label(cell.span)


def _has_number(row: list[Cell]) -> bool:
    return any(cell.value is not None for cell in row)


def _without_remarks(header: list[Cell], body: _Rows, names: _Names) -> tuple[list[Cell], _Rows]:
    """Drop the last columns, if they hold only text under headings that name no unknown."""
    width = len(header)
    while not (names.find(header[width - 1]) or _has_number([row[width - 1] for row in body])):
        width -= 1
    return header[:width], [row[:width] for row in body]


def _counts(cells: Sequence[Cell], first: int) -> bool:
    return all(cell.value == number for number, cell in enumerate(cells, first))


def _is_numbered_header(row: list[Cell], rest: _Rows, size: int) -> bool:
    """pandas calls its columns 0, 1, ... if they have no names, after a blank for the index."""
    if not rest or row[0].text not in ("", "0") or not _has_number(rest[0]):
        return False
    if not row[0].text:
        return _counts(row[1:], 0)
    if [cell.text for cell in row] != [*map(str, range(len(row)))] or len(row) * len(rest) != size:
        return False
    if len(row) == 1:
        cause = "there is one value too many, unless this 0 is a header"
        raise refusal(cause, row[0].span, "remove it, or save with header=False")
    return True


def _number(cell: Cell) -> complex:
    if cell.value is None:
        cause = f"`{cell.text[:40]}` is not a finite number" if cell.text else "a value is missing"
        raise refusal(cause, cell.span, "write a number such as 1250.5, with no unit or separator")
    return cell.value


def _are_parts(headings: Sequence[Cell]) -> bool:
    return [cell.text.lower() for cell in headings] in _PARTS


def _beside_names(header: list[Cell], body: _Rows, column: int, names: _Names) -> Values:
    numeric = [k for k in range(len(body[0])) if _has_number([row[k] for row in body])]
    chosen = [k for k in numeric if k > column] or numeric
    if len(chosen) > 1 and not (header and _are_parts([header[k] for k in chosen])):
        headed = [k for k in chosen if header and _VALUE_HEADING.fullmatch(header[k].text)]
        if len(headed) != 1:
            hint = "keep one, or head it `start`; with decimal commas, separate cells with `;`"
            raise refusal("several columns hold numbers", body[0][chosen[1]].span, hint)
        chosen = headed
    values: dict[str, complex | list[complex]] = {}
    for row in body:
        values[names.require(row[column], values)] = complex(*(_number(row[k]) for k in chosen))
    return values


def _under_names(header: list[Cell], body: _Rows, names: _Names) -> Values:
    """One row of values, or a column for each array. The first column may be an index."""
    values: dict[str, complex | list[complex]] = {}
    for column, heading in enumerate(header):
        if column or names.find(heading):
            name, numbers = names.require(heading, values), [_number(row[column]) for row in body]
            if name not in names.arrays and len(body) > 1:
                cause = f"there are {len(body):,} rows of values, and a start is one row"
                raise refusal(cause, body[1][column].span, "keep the row to start from")
            values[name] = numbers if name in names.arrays else numbers[0]
        elif len(body) == 1 and body[0][0].value and not _counts(body[0][:1], 1):
            names.require(heading, values)  # refuses it: this is a misspelt name, not an index
    return values


def _in_order(header: list[Cell], body: _Rows, size: int, names: _Names) -> Values:
    headings, width = [cell for cell in header if cell.text], len(body[0])
    if width == 2 and len(headings) < 2 and size != 2 * len(body):
        pairs = [Span(a.span.source, a.span.start, b.span.end) for a, b in body]
        has_index = bool(header) and not header[0].text
        if not has_index and all(re.fullmatch(r"[-+]?[0-9]+,[0-9]+", p.text) for p in pairs):
            raise decimal_comma(pairs[0])
    first_column = [row[0] for row in body]
    is_counted = _counts(first_column, 0) or _counts(first_column, 1)
    last = body[-1][0].span
    if width == 1 and is_counted and last.source.text.startswith((",", ";"), last.end):
        raise refusal("this table has an index, and no values", last, "add the values")
    is_headed = bool(header) and (not header[0].text or (len(headings) > 1 and len(body) > 1))
    if width > 1 and is_counted and (is_headed or (width == 2 and len(body) == size)):
        header, body = header[1:], [row[1:] for row in body]
    if _are_parts(header):
        return [complex(_number(real), _number(imaginary)) for real, imaginary in body]
    if len({cell.text.rstrip("0123456789") for cell in header if cell.text}) > 1:
        names.require(header[0], [])  # these are names, but not of this system's unknowns
    filled = (row[: max(k for k, cell in enumerate(row) if cell.text or not k) + 1] for row in body)
    return [_number(cell) for row in filled for cell in row]
