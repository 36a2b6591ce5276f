"""Inequalities as they are written, and the bounds that they come to.

Which side of `a < x` is the unknown is settled only once the whole text has been read.
"""

import math
from collections.abc import Collection, Iterable, Iterator
from itertools import islice, takewhile
from typing import NamedTuple, cast

from qncompile.frontend.formats.restrictions import unread
from qncompile.frontend.syntax.assignments import AssignmentParser
from qncompile.frontend.syntax.grammar import NAMES, Dialect
from qncompile.frontend.syntax.printer import short_text
from qncompile.frontend.syntax.source import Source, Span, refusal
from qncompile.frontend.syntax.tokens import RELATIONS, Token, plain
from qncompile.frontend.syntax.tree import (
    Bound,
    Expression,
    Loop,
    Number,
    Reference,
    Relation,
    Sum,
    Table,
    references,
)
from qncompile.support.errors import InputError

INFINITY = frozenset({"inf", "Inf", "infty", "infinity", "Infinity", "oo", "\N{INFINITY}"})
_MIRRORED: dict[Relation, Relation] = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_ENDS_ITEM = (",", ";", "newline", "end")


class Comparison(NamedTuple):
    left: Expression | Table
    relation: Relation
    right: Expression | Table
    loops: tuple[Loop, ...] = ()
    span: Span | None = None

    def uses(self) -> Iterator[Reference]:
        return references([self.left, self.right])


class ComparisonParser(AssignmentParser):
    def __init__(self, source: Source, dialect: Dialect) -> None:
        super().__init__(source, (), dialect)
        self.comparisons: list[Comparison] = []
        text = plain(source.text)
        self._may_compare = any(mark in text for mark in "<>\u2264\u2265\\")
        self._plain_until = 0
        """No inequality begins before this offset, so a long list of names is searched once."""

    def is_at_comparison(self) -> bool:
        """Whether the item that begins here is an inequality, or the `x` of `x, y > 0`."""
        if not self._may_compare or self.token.start < self._plain_until:
            return False
        is_name = True
        for token in self._outside_brackets():
            if (kind := token.kind) in RELATIONS:
                return True
            is_comma = kind == "," and self.at(token).text == ","  # and not `&&`
            if kind in ("=", *_ENDS_ITEM) and not (is_comma and is_name):
                self._plain_until = token.start
                break
            is_name &= kind in (*NAMES, "[", "]", ",")
        return False

    def compare(self, loops: tuple[Loop, ...] = ()) -> None:
        """`x > 0`, `0 <= x < 1` or `x, y > 0`. A name that is only here is no unknown."""
        first, mentioned, self.mentioned = self.token, self.mentioned, {}
        try:
            lefts = [self._side()]
            while self.accept(","):
                lefts.append(self._side())
            found = self.compared(lefts, first, loops)
        finally:
            self.mentioned = mentioned
        self.comparisons += found
        is_reversed = not self._is_free(found[-1].left) and self._is_free(found[-1].right)
        if is_reversed and self.token.kind == "," and self.at(self.token).text == ",":
            self._refuse_shared_limits(first)

    def compared(
        self, lefts: list[Expression | Table], first: Token, loops: tuple[Loop, ...] = ()
    ) -> list[Comparison]:
        """The rest of a chain of inequalities, whose left sides have been read."""
        found: list[Comparison] = []
        if self.token.kind not in RELATIONS:
            raise self.unexpected("an operator")
        while self.token.kind in RELATIONS:
            relation, right = cast(Relation, self.advance().kind), self._side()
            found += (Comparison(each, relation, right, loops, self.since(first)) for each in lefts)
            lefts = [right]
        if self.token.kind == "=":
            cause, hint = "this is both a bound and an equation", "write each on a line of its own"
            raise refusal(cause, self.at(self.token), hint)
        return found

    def _refuse_shared_limits(self, first: Token) -> None:
        """Mathematicians write `0 < x, y < 1` for four bounds, and programmers for two."""
        after = islice(self._outside_brackets(), 1, None)
        name = list(takewhile(lambda token: token.kind in (*NAMES, "[", "]"), after))
        [sign] = islice(self._outside_brackets(), len(name) + 1, len(name) + 2)
        goes_on = sign.kind in _ENDS_ITEM or sign.kind[0] == self.comparisons[-1].relation[0]
        if name and name[0].kind in NAMES and name[0].text not in self.defined and goes_on:
            cause = "it is not clear whether the unknowns around this comma share their limits"
            hint = "write each bound on a line of its own, with the unknown first: x > 0"
            raise refusal(cause, Span(self.source, first.start, name[-1].end), hint)

    def _is_free(self, side: Expression | Table) -> bool:
        name = side.name if isinstance(side, Reference) else None
        return not (name is None or name in self.defined or name in INFINITY)

    def _outside_brackets(self) -> Iterator[Token]:
        """The tokens up to the end of the text or of the enclosing list, and then `end`."""
        for depth, token in self.ahead():
            if depth < 0 or token.kind == "end":
                yield token._replace(kind="end")
                return
            if depth == 0:
                yield token

    def _side(self) -> Expression | Table:
        if self.token.kind == "[":
            after = next(islice(self._outside_brackets(), 2, None), None)
            if after and after.kind in (*RELATIONS, *_ENDS_ITEM):
                return self.table()
        return self.expression()


def bounds_of(
    comparisons: Iterable[Comparison], unknowns: Collection[str], defined: Collection[str]
) -> Iterator[Bound]:
    """A name that is neither unknown nor defined is left for the check of the bounds to explain."""
    infinite = set() if "inf" in defined else INFINITY - {*unknowns, *defined}
    for left, relation, right, loops, span in comparisons:
        indices = {loop.name for loop in loops}
        left, right = (_with_infinities(side, infinite - indices) for side in (left, right))
        varying = [
            side
            for side in (left, right)
            if any(use.name in unknowns and use.name not in indices for use in references([side]))
        ]
        if varying[1:] or any(not _is_target(side) for side in varying):
            raise _not_a_bound(Comparison(left, relation, right, loops, span), varying)
        named = [side for side in (left, right) if isinstance(side, Reference)]
        named.sort(key=lambda side: side.name in defined or side.name in indices)
        if not (varying or named):
            hint = "a bound compares an unknown with a known value, as in x > 0"
            raise refusal("this inequality has no unknown on a side of its own", span, hint)
        target = [*varying, *named][0]
        if target is right:
            relation, right = _MIRRORED[relation], left
        targets = target.entries if isinstance(target, Table) else (target,)
        limits = right.entries if isinstance(target, Table) and isinstance(right, Table) else None
        if limits and len(limits) != len(targets):
            cause = f"one side has {len(targets)} entries, and the other {len(limits)}"
            raise refusal(cause, span, "give both sides one length")
        for each, limit in zip(targets, limits or [right] * len(targets), strict=True):
            assert isinstance(each, Reference)
            yield Bound(each, relation, limit, loops)


def _is_target(side: Expression | Table) -> bool:
    entries = side.entries if isinstance(side, Table) else (side,)
    return all(isinstance(entry, Reference) for entry in entries)


def _with_infinities(side: Expression | Table, names: Collection[str]) -> Expression | Table:
    def number(entry: Expression) -> Expression:
        match entry:
            case Reference(name, ()) if name in names:
                return Number(math.inf, entry.span)
            case Sum(((True, Reference(name, ())),)) if name in names:
                return Number(-math.inf, entry.span)
        return entry

    if isinstance(side, Table):
        return side._replace(entries=tuple(map(number, side.entries)))
    return number(side)


def _not_a_bound(comparison: Comparison, varying: list[Expression | Table]) -> InputError:
    left, relation, right, _, span = comparison
    if varying[1:]:
        subtracted = f"({short_text(right)})" if isinstance(right, Sum) else short_text(right)
        value, bound = f"{short_text(left)} - {subtracted}", f"s {relation} 0"
    elif varying[0] is left:
        value, bound = short_text(left), f"s {relation} {short_text(right)}"
    else:
        value, bound = short_text(right), f"s {_MIRRORED[relation]} {short_text(left)}"
    hint = f"add an unknown s, the equation s = {value}, and the bound {bound}"
    if varying[1:]:
        hint += "; or if one side is a constant, declare it with `param`"
    return unread("only a single unknown takes a bound, and its limit must be known", span, hint)
