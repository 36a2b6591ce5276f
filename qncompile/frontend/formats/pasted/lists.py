"""Lists of expressions or equations, in any brackets, as programming languages write them."""

import re
from collections.abc import Sequence
from itertools import islice, takewhile
from typing import NamedTuple, TypeAlias

from qncompile.frontend.formats.comparisons import Comparison
from qncompile.frontend.formats.poly import PolyParser
from qncompile.frontend.syntax.cursor import decimal_comma
from qncompile.frontend.syntax.grammar import Dialect
from qncompile.frontend.syntax.source import Source, Span, refusal
from qncompile.frontend.syntax.tokens import BRACKETS, RELATIONS, Token
from qncompile.frontend.syntax.tree import Equation, Table, references

_SEPARATORS = (",", ";", "newline")
_WRAPPER = re.compile(r"(?:\w+\.)?(?:(?:as)?array|[hv]stack|Matrix|[SM]?Vector|vcat|list|tuple)")
_EQUALITY = re.compile(r"(?:\w+\.)?Eq")
_ONLY_IN_LISTS = (*_SEPARATORS, *RELATIONS, "=")
_AFTER_A_LIST = (*_SEPARATORS, *BRACKETS.values(), *RELATIONS, "=", "end", "stray")


class Listed(NamedTuple):
    entries: tuple[Equation, ...]
    is_flat: bool
    """Whether it is one row or one column, so that a subscript means the same in any language."""
    span: Span
    comparisons: tuple[Comparison, ...] = ()
    """The inequalities among its entries. One that stands alone is a list with nothing else."""


Value: TypeAlias = Equation | Listed
"""An equation with no right side is a plain expression."""


class _Layout(NamedTuple):
    """What separates the entries of the list that is being read."""

    depth: int
    by_lines: bool
    by_spaces: bool


class ListParser(PolyParser):
    def __init__(self, source: Source, unknowns: Sequence[str], dialect: Dialect) -> None:
        super().__init__(source, unknowns, dialect)
        self._layout: _Layout | None = None
        self.has_lists = False

    def values(self) -> Value:
        """One value, or several between commas with no brackets around them."""
        first, found = self.token, [self.value()]
        while self.comma():
            if self.token.kind in ("newline", ";", "end"):
                break
            found.append(self.value())
        return self._listed(found, first) if found[1:] else found[0]

    def value(self) -> Value:
        first = self.token
        if self.following.kind == "(" and _EQUALITY.fullmatch(first.text):
            return self._equality()
        is_wrapped = self.following.kind == "(" and _WRAPPER.fullmatch(first.text)
        if not is_wrapped and not self._is_at_list():
            equation = self.equation()
            is_compared = self.token.kind in RELATIONS and equation.right is None
            return self._inequality(equation, first) if is_compared else equation
        left = self._wrapped() if is_wrapped else self._list()
        while self.token.text in ("'", "."):  # transposed
            self.advance()
        if self.token.kind in RELATIONS or (left.comparisons and self.token.text == "&"):
            return self._inequality(left, first)
        return self._sides(left, self.value(), first) if self.accept("=") else left

    def sign_begins_next_value(self) -> bool:
        layout = self._layout
        if layout is None or layout.depth != self.depth:
            return super().sign_begins_next_value()
        touches_next = bool(self.gap) and self.following.start == self.token.end
        return (layout.by_lines and self._breaks_line()) or (layout.by_spaces and touches_next)

    def space_ends_value(self) -> bool:
        layout = self._layout
        is_between_entries = layout is not None and layout.depth == self.depth and layout.by_spaces
        return is_between_entries or super().space_ends_value()

    def argument(self) -> list[Token]:
        """The tokens from here to the end of one argument of a call."""
        inside = takewhile(lambda pair: pair[0] >= 0 and pair[1].kind != "end", self.ahead())
        own = takewhile(lambda pair: pair[0] > 0 or pair[1].kind not in (",", ";"), inside)
        return [token for _, token in own]

    def recover(self) -> None:
        """Leave whatever an error has cut short."""
        self._layout, self.depth, self.loop_names = None, 0, []

    def _inequality(self, left: Value, first: Token) -> Listed:
        """`x > 0`, `[x, y] > 0`, or `x > 0 & x < 1`."""
        found: list[Value] = [left]
        if self.token.kind in RELATIONS:
            entries = left.entries if isinstance(left, Listed) else (left,)
            if any(each.right for each in entries) or comparisons_in(left):
                raise self.unexpected("`,`")
            side = Table(tuple(each.left for each in entries), left.span)
            compared = self.compared([entries[0].left if len(entries) == 1 else side], first)
            found = [Listed((), True, self.since(first), tuple(compared))]
        if self.token.text == "&":
            self.advance()
            self.descend()
            found.append(self.value())
            self.depth -= 1
        return self._listed(found, first)

    def _breaks_line(self) -> bool:
        return "\n" in self.gap and not re.match(r"[^\S\n]*(?:\.\.\.|\u2026|\\)", self.gap)

    def _is_at_list(self) -> bool:
        """`(x + 1)*y` and `[x + 1]^2` begin with a bracket too."""
        if self.token.kind not in BRACKETS:
            return False
        inside = self.bracketed()
        if any(depth == 1 and token.kind in _ONLY_IN_LISTS for depth, token in inside):
            return True
        outside = (token for depth, token in self.ahead() if depth <= 0 or token.kind == "end")
        return self.token.kind != "(" and list(islice(outside, 3))[-1].kind in _AFTER_A_LIST

    def _list(self) -> Listed:
        """Without commas, lines separate entries, as in MATLAB; and with nothing else, spaces."""
        inside = self.bracketed()
        marks = {token.kind for depth, token in inside if depth == 1} & {*_SEPARATORS, "="}
        text = self.source.text[inside[0][1].start : inside[-1][1].end] if inside else ""
        self.descend()
        opening, outer, found = self.advance(), self._layout, list[Value]()
        by_spaces = opening.kind == "[" and "\n" not in text and not marks
        self._layout, self.has_lists = _Layout(self.depth, "," not in marks, by_spaces), True
        self.skip("newline")
        comma = None
        while self.token.kind not in (*BRACKETS.values(), "end"):
            if found and self.previous.kind not in _SEPARATORS:
                if not (self._breaks_line() or (by_spaces and self.gap)):
                    raise self.unexpected("an operator or `,`")
                marks.add("newline")
            found.append(self.value())
            if comma and _is_literal(found[-2]) != _is_literal(found[-1]):
                raise decimal_comma(comma)
            comma = self.comma_in_number()
            self.skip(*_SEPARATORS)
        self.close(opening)
        self._layout, self.depth = outer, self.depth - 1
        listed = self._listed(found, opening)
        is_matrix = "," in marks and bool(marks & {";", "newline"})
        return listed._replace(is_flat=listed.is_flat and not is_matrix)

    def _listed(self, found: list[Value], first: Token) -> Listed:
        nested = (each.entries if isinstance(each, Listed) else [each] for each in found)
        entries = tuple(entry for each in nested for entry in each)
        is_flat = len(found) == 1 and not isinstance(found[0], Equation) and found[0].is_flat
        is_flat |= not any(isinstance(each, Listed) for each in found)
        comparisons = tuple(each for value in found for each in comparisons_in(value))
        return Listed(entries, is_flat and not comparisons, self.since(first), comparisons)

    def _wrapped(self) -> Listed:
        """`np.array([...], dtype=float)`, or `SVector(a, b)`."""
        first, opening = self.advance(), self.advance()
        self.descend()
        found = [self.value()]
        while self.accept(",") and self.token.kind != ")":
            if self.token.text in ("dtype", "float"):
                self.pass_over(len(self.argument()))
            else:
                found.append(self.value())
        self.close(opening)
        self.depth -= 1
        return self._listed(found, first)

    def _equality(self) -> Equation:
        first, opening = self.advance(), self.advance()
        left = self.expression()
        right = self.expression() if self.accept(",") else None
        self.close(opening)
        return Equation(left, right, span=self.since(first))

    def _sides(self, left: Listed, right: Value, first: Token) -> Listed:
        """`[a, b] == [c, d]`, or `[a, b] == 0`."""
        span = self.since(first)
        rights = right.entries if isinstance(right, Listed) else (right,) * len(left.entries)
        if len(rights) != len(left.entries):
            cause = f"one side has {len(left.entries)} entries, and the other {len(rights)}"
            raise refusal(cause, span, "give both sides one length")
        if left.comparisons or comparisons_in(right):
            raise refusal("an inequality cannot be a side of an equation", span, "write it apart")
        if any(entry.right for entry in (*left.entries, *rights)):
            raise refusal("an equation has only one `=`", span, "write two equations")
        pairs = zip(left.entries, rights, strict=True)
        return Listed(tuple(a._replace(right=b.left) for a, b in pairs), True, span)


def comparisons_in(value: Value) -> tuple[Comparison, ...]:
    return value.comparisons if isinstance(value, Listed) else ()


def makes_list_or_equation(function: str) -> bool:
    return bool(_WRAPPER.fullmatch(function) or _EQUALITY.fullmatch(function))


def _is_literal(value: Value) -> bool:
    return isinstance(value, Equation) and not any(references([value.residual]))
