"""The limits that a solver is given by position: `bounds=(0, [1, np.inf])`, or `lb, ub`."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from qncompile.frontend.formats.comparisons import INFINITY, Comparison
from qncompile.frontend.formats.pasted.code import Code
from qncompile.frontend.formats.pasted.lists import ListParser, Value, comparisons_in
from qncompile.frontend.formats.pasted.names import Namespace
from qncompile.frontend.formats.pasted.solvers import Role
from qncompile.frontend.formats.restrictions import UnreadError, restriction, unread
from qncompile.frontend.syntax.grammar import Dialect
from qncompile.frontend.syntax.source import Source, counted
from qncompile.frontend.syntax.tokens import BRACKETS, Token
from qncompile.frontend.syntax.tree import (
    Declaration,
    Equation,
    Expression,
    Number,
    Range,
    Reduction,
    Reference,
    Relation,
    Sum,
    references,
    walk,
)
from qncompile.support.errors import InputError

_BOUNDS_OBJECT = re.compile(r"(?:[\w.]+ \. )*(?:\w+\.)?Bounds \( ")
_FILLED = re.compile(r"(?:\w+\.)?(zeros|ones|inf|Inf)(?:_like)?")
_NO_LIMIT = ("None", "nothing", "NaN")


class Limits(NamedTuple):
    """One for each unknown in order, or else one for all. None is no limit."""

    relation: Relation
    values: Sequence[Expression | None]
    is_for_all: bool
    code: Code

    def on(self, targets: Sequence[Reference]) -> Iterator[Comparison]:
        values = [*self.values] * (len(targets) if self.is_for_all else 1)
        if len(values) != len(targets):
            cause = f"{counted(len(values), 'limit')} given for {counted(len(targets), 'unknown')}"
            raise unread(cause, self.code.span, "give one for each, with inf where there is none")
        for target, value in zip(targets, values, strict=True):
            if value is not None:
                target = target._replace(span=self.code.span)
                yield Comparison(target, self.relation, value, span=self.code.span)


class RangeParser(ListParser):
    def __init__(self, source: Source, unknowns: Sequence[str], dialect: Dialect) -> None:
        super().__init__(source, unknowns, dialect)
        self._names = Namespace()
        self._assigned: dict[str, Code] = {}
        """The right side of each assignment. Limits are often more than arithmetic can read."""

    def value_of(self, code: Code) -> Value:
        with self.reading(code.tokens):
            try:
                return self.value()
            finally:
                self.recover()

    def limits_in(self, role: Role, code: Code, solver: str) -> list[Limits]:
        try:
            if role is Role.BOTH:
                return self._both(code, solver)
            if role is Role.RANGE:
                return self._by_turns(self._rows(code), code)
            return [self._limits(">=" if role is Role.LOWER else "<=", code, solver)]
        except UnreadError:
            raise
        except InputError:
            raise _unclear(code) from None

    def _both(self, code: Code, solver: str) -> list[Limits]:
        """`(lower, upper)`, `Bounds(lower, upper)`, or a pair for each unknown."""
        written = self.followed(code)
        if made := _BOUNDS_OBJECT.match(written.words):
            opening = made[0].count(" ") - 1
            if written.closing(opening) != len(written.tokens) - 1:
                raise _unclear(code)
            return list(self._keywords(written.cut(opening + 1, -1).parts(), solver))
        items = items_of(written)
        are_pairs = [len(items_of(self.followed(item))) == 2 for item in items]
        if all(are_pairs) and any("None" in self.followed(item).words.split() for item in items):
            return self._by_turns(items, code)
        if len(items) == 2 and (solver == "least_squares" or not all(are_pairs)):
            return [self._limits(">=", items[0], solver), self._limits("<=", items[1], solver)]
        if len(items) == 2 or not all(are_pairs):
            raise _unclear(code)
        return self._by_turns(items, code)

    def _keywords(self, arguments: list[Code], solver: str) -> Iterator[Limits]:
        for position, argument in enumerate(arguments):
            is_named = argument.words.split()[1:2] == ["="] and bool(argument.tokens[2:])
            name = argument.tokens[0].text if is_named else ("lb", "ub", "")[min(position, 2)]
            if name in ("lb", "ub"):
                relation: Relation = ">=" if name == "lb" else "<="
                yield self._limits(relation, argument.cut(2 * is_named), solver)

    def _rows(self, code: Code) -> list[Code]:
        """Each row of `[0 1; 0 2]` in brackets of its own."""
        written = self.followed(code)
        tokens = written.tokens
        breaks = [place for place, token in enumerate(tokens) if token.kind == ";"]
        if not breaks:
            return [code]
        rows = (tokens[a + 1 : b] for a, b in pairwise([0, *breaks, len(tokens) - 1]))
        return [Code(self.source, [tokens[0], *row, tokens[-1]]) for row in rows if row]

    def _by_turns(self, pairs: list[Code], code: Code) -> list[Limits]:
        ends = [value for pair in pairs for value in self._limits("<=", pair, "").values]
        if len(ends) % 2:
            raise _unclear(code)
        return [Limits(">=", ends[::2], False, code), Limits("<=", ends[1::2], False, code)]

    def _limits(self, relation: Relation, code: Code, solver: str) -> Limits:
        written = self.followed(code)
        if repeats := self._repeats(written):
            once = self._limits(relation, written.cut(0, -2), solver)
            return once._replace(values=[*once.values] * repeats, code=code)
        tokens, count = _without_filling(written)
        value = self.value_of(Code(self.source, list(_with_plain_infinities(tokens))))
        entries = self._names.entries(value)
        if isinstance(value, Equation) and len(entries) == 1:
            is_number = len(tokens) == len(written.tokens) and not _is_special(value.left)
            # A name stays a name, so that `--set` reaches it.
            named = self.value_of(code) if written is not code and is_number else value
            assert isinstance(named, Equation)
            # MATLAB puts a single limit on the first unknown alone.
            is_for_all = count is None or (count == 1 and solver != "lsqnonlin")
            return Limits(relation, [self._limit(named, code)] * (count or 1), is_for_all, code)
        if comparisons_in(value) or count != 1:
            raise _unclear(code)
        values = [self._limit(each, code) for each in entries]
        return Limits(relation, values or [None], not values, code)

    def _repeats(self, code: Code) -> int | None:
        """The 3 of Python's `[0] * 3`."""
        match = re.fullmatch(r"\[ .* \] \* ([0-9]{1,4}) ", code.words)
        if match and code.closing(0) == len(code.tokens) - 3 and self.language == "Python":
            return int(match[1])
        return None

    def _limit(self, entry: Equation, code: Code) -> Expression | None:
        value = entry.residual
        if entry.right or any(isinstance(node, Reduction) for node in walk([value])):
            raise _unclear(code)
        for use in references([value]):
            if not (self._names.is_readable(use.name) or _is_special(value)):
                cause = f"the limit `{use.name}` is given no value that can be read"
                raise unread(cause, use.span, "write the number in its place")
        return None if isinstance(value, Reference) and value.name in _NO_LIMIT else value

    def followed(self, code: Code) -> Code:
        """What a name was assigned, or else the code itself."""
        seen = set[str]()
        while (name := code.words.strip()) in self._assigned.keys() - seen:
            if not self._names.is_assigned_once(name):
                break
            seen.add(name)
            code = self._assigned[name]
        return code


def elements_of(declaration: Declaration) -> list[Reference] | None:
    """Those of a single unknown, or of a vector whose size was read off its subscripts."""
    match declaration.ranges:
        case ():
            return [Reference(declaration.name)]
        case (Range(Number(int(first)), Number(int(last))),) if first in (0, 1):
            return [Reference(declaration.name, (Number(i),)) for i in range(first, last + 1)]
    return None


def _unclear(code: Code) -> UnreadError:
    return restriction(code.quoted, code.span)


def items_of(code: Code) -> list[Code]:
    is_enclosed = code.tokens[0].kind in BRACKETS and code.closing(0) == len(code.tokens) - 1
    return (code.cut(1, -1) if is_enclosed else code).parts()


def _is_special(value: Expression) -> bool:
    match value:
        case Reference(name, ()) | Sum(((True, Reference(name, ())),)):
            return name in INFINITY or name in _NO_LIMIT
    return False


def _without_filling(code: Code) -> tuple[list[Token], int | None]:
    """`-5*ones(3, 1)` as `-5`, with its count of values, or None if that is not written out."""
    tokens = list(code.tokens)
    for place, token in enumerate(tokens[:-1]):
        if (filled := _FILLED.fullmatch(token.text)) and tokens[place + 1].kind == "(":
            end = code.closing(place + 1)
            sizes = [size.words.strip() for size in code.cut(place + 2, end).parts()]
            is_counted = re.fullmatch("[0-9 ]{1,5}", " ".join(sizes))
            count = math.prod(map(int, " ".join(sizes).split())) if is_counted else None
            before, after = tokens[:place], tokens[end + 1 :]
            if filled[1] == "ones" and not after and [t.kind for t in before[-1:]] == ["*"]:
                return before[:-1] + after, count
            is_first = all(each.kind == "-" for each in before)
            if filled[1] == "ones" and is_first and after[1:] and after[0].kind == "*":
                return before + after[1:], count
            digit = {"zeros": "0", "ones": "1"}.get(filled[1])
            one = token._replace(kind="number" if digit else "name", text=digit or "inf")
            return [*before, one._replace(end=tokens[min(end, len(tokens) - 1)].end), *after], count
    return tokens, 1


def _with_plain_infinities(tokens: Sequence[Token]) -> Iterator[Token]:
    """`np.inf` and `float("inf")` as `inf`."""
    place = 0
    while place < len(tokens):
        token, call = tokens[place], tokens[place : place + 4]
        text = "".join(each.text for each in call).replace("'", '"')
        if written := re.fullmatch(r'float\("(-?)inf"\)', text):
            yield from [token._replace(kind="-", text="-", end=token.start)] * len(written[1])
            token, place = token._replace(text="inf", end=call[-1].end), place + 3
        bare = token.text.rpartition(".")[2]
        yield token._replace(text=bare) if bare in INFINITY else token
        place += 1
