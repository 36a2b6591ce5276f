"""Variables as MATLAB, Octave and Julia display them: a common factor, and blocks of columns."""

import cmath
import re
from dataclasses import dataclass, field
from decimal import Decimal

from qncompile.frontend.syntax.source import Source, Span, counted, refusal
from qncompile.frontend.syntax.tokens import NAME, NUMBER, plain
from qncompile.frontend.values.cells import Cell
from qncompile.frontend.values.skipped import require_plain_label

_UNIT = r"(?:im|[ij])"
_ENTRY = re.compile(
    rf"(?P<real>[-+]?(?>{NUMBER}))(?: *+(?P<sign>[-+]) *+(?P<imaginary>(?>{NUMBER})){_UNIT})?(?!\S)"
)
_LINE = re.compile(r"^[^\S\n]*+(?![#%])(\S(?:.*\S)?)", re.MULTILINE)
_KINDS = {
    "row": re.compile(rf"(?:{_ENTRY.pattern}\s*+)++"),
    "factor": re.compile(rf"({NUMBER})\s*+\*"),
    "columns": re.compile(r"Columns? ([0-9]{1,9})(?: (?:through|and) ([0-9]{1,9}))?:?"),
    "name": re.compile(rf"({NAME})\s*+=()"),
    "scalar": re.compile(rf"({NAME})\s*+=\s*+({_ENTRY.pattern})"),
    "type": re.compile(r"[0-9]+(?:-element|[*x][0-9]+)(?: +[A-Za-z]\S*+)++"),
    "prompt": re.compile(r"(?:>>|julia>|octave:[0-9]+>).*"),
}


@dataclass
class Display:
    name: Cell | None = None
    factor: Decimal | None = None
    blocks: list[tuple[Span | None, range, list[list[complex]]]] = field(default_factory=list)
    """Each block's caption, the columns that it announces, and its rows."""

    def values(self) -> list[complex]:
        """Row by row, with the blocks side by side."""
        rows: list[list[complex]] = []
        for caption, columns, block in self.blocks:
            if caption is None and not self.blocks[1:]:
                return [value for row in block for value in row]
            rows = rows or [[] for _ in block]
            if not block or len(block) != len(rows) or len(rows[0]) + 1 != columns.start:
                cause = "these columns do not follow on from those above"
                raise refusal(cause, caption or self.blocks[1][0], "paste the whole display")
            for row, more in zip(rows, block, strict=True):
                if len(more) != len(columns):
                    cause = f"a row of these columns has {counted(len(more), 'value')}"
                    raise refusal(cause, caption, "paste the whole display")
                row += more
        return [value for row in rows for value in row]

    def add_row(self, line: Span) -> None:
        if not self.blocks:
            self.blocks.append((None, range(0), []))
        row = []
        for entry in _ENTRY.finditer(plain(line.text)):
            parts = entry["real"], f"{entry['sign'] or '+'}{entry['imaginary'] or 0}"
            row.append(complex(*map(self._scaled, parts)))
            if not cmath.isfinite(row[-1]):
                raise refusal(f"`{entry[0][:40]}` is too large for floating point", line)
        self.blocks[-1][2].append(row)

    def _scaled(self, number: str) -> float:
        """In decimal, so that 1.1 under 1.0e+03 is exactly 1100."""
        value = float(number)
        if self.factor is None or not cmath.isfinite(value):
            return value
        return float(Decimal(repr(value)) * self.factor)


def read_displays(source: Source) -> list[Display]:
    """The variables that the text displays, or none if it is something else. A common factor or a
    caption such as `Columns 1 through 7` always marks a display."""
    lines = [_classified(Span(source, *line.span(1))) for line in _LINE.finditer(source.text)]
    kinds = {kind for kind, _, _ in lines}
    is_display = "row" in kinds and kinds & {"name", "type"} and "other" not in kinds
    # As arithmetic, a line that ends in `*` would multiply only the first of the rows below it.
    has_product = any(
        plain(line.text).endswith("*") and second == third == "row"
        for (_, _, line), (second, _, _), (third, _, _) in zip(
            lines, lines[1:], lines[2:], strict=False
        )
    )
    if not (is_display or has_product or kinds & {"factor", "columns"}):
        return []
    displays = [Display()]
    for kind, groups, line in lines:
        display = displays[-1]
        if kind in ("name", "scalar"):
            name = Cell(groups[0], None, line._replace(end=line.start + len(groups[0])))
            displays.append(Display(name))
            if groups[1]:
                displays[-1].add_row(line._replace(start=line.end - len(groups[1])))
                displays.append(Display())
        elif kind == "factor":
            if display.blocks or display.factor is not None:
                hint = "paste each variable whole, under its name, or write each value in full"
                raise refusal("it is not clear which values this factor multiplies", line, hint)
            if not 0 < float(groups[0]) < cmath.inf:
                raise refusal("this factor is zero, or too large for floating point", line)
            display.factor = Decimal(groups[0])
        elif kind == "columns":
            columns = range(int(groups[0]), int(groups[1] or groups[0]) + 1)
            display.blocks.append((line, columns, []))
        elif kind == "row":
            display.add_row(line)
        elif kind == "other" and display == Display():
            require_plain_label(line)
        elif kind == "other":
            hint = "write finite numbers with spaces between them, and begin a remark with #"
            raise refusal("this line of a display is not a row of numbers", line, hint)
    displays = [display for display in displays if display != Display()]
    for display in displays:
        if not display.blocks:
            place = display.name.span if display.name else lines[-1][2]
            raise refusal("this display has no values", place, "paste the whole display")
    return displays


def _classified(line: Span) -> tuple[str, tuple[str, ...], Span]:
    text = plain(line.text)
    for kind, pattern in _KINDS.items():
        if match := pattern.fullmatch(text):
            return kind, match.groups(""), line
    return "other", (), line
