"""The one expression grammar, shared by every format.

sum     = product {("+" | "-") product}
product = factor {["*" | "/"] factor}
factor  = {"+" | "-"} primary ["^" factor | raised digits]
primary = number | name ["[" indices "]"] | name "(" [loops ":"] sum ")" | "(" sum ")"
"""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from qncompile.frontend import limits
from qncompile.frontend.syntax.cursor import Cursor
from qncompile.frontend.syntax.functions import FUNCTIONS, REDUCTIONS
from qncompile.frontend.syntax.source import Span, past_limit, refusal, suggestion
from qncompile.frontend.syntax.tokens import Token
from qncompile.frontend.syntax.tree import (
    Call,
    Equation,
    Expression,
    Loop,
    Number,
    Power,
    Product,
    Range,
    Reduction,
    Reference,
    Scalar,
    Sum,
    simplest,
)

NAMES = ("name", "quoted")
_FLAT_INDEX = re.compile(r"\[[0-9]+(,[0-9]+)*\]")


class Dialect(NamedTuple):
    """What differs between the formats' expressions."""

    constants: Mapping[str, Scalar]
    comment_marks: str = "#"
    is_poly: bool = False
    """Only .poly has arrays and ends statements with the line. Elsewhere `x[1]` is a name."""


class ExpressionParser(Cursor):
    def __init__(self, span: Span, dialect: Dialect) -> None:
        super().__init__(span, dialect.comment_marks, newlines=dialect.is_poly)
        self.dialect = dialect
        self.constants = dict(dialect.constants)
        self.used_constants: set[str] = set()
        self.mentioned: dict[str, Reference] = {}
        """The first use of each name that is not a loop's, in order."""
        self.loop_names: list[str] = []
        self._depth = 0

    def equation(self, loops: tuple[Loop, ...] = ()) -> Equation:
        first = self.token
        left = self.expression()
        right = self.expression() if self.accept("=") else None
        if self.token.kind == "=":
            cause, hint = "an equation has only one `=`", "write a = b = c as two equations"
            raise refusal(cause, self.at(self.token), hint)
        return Equation(left, right, loops, self.since(first))

    def expression(self) -> Expression:
        first = self.token
        terms = [(self._signs(), self._product())]
        while self.token.kind in ("+", "-") and not self.sign_begins_next_value():
            terms.append((self._signs(), self._product()))
        if len(terms) == 1 and not terms[0][0]:
            return terms[0][1]
        return Sum(tuple(terms), self.since(first))

    def sign_begins_next_value(self) -> bool:
        """Whether `1 -2` is two values here. Only in a list can it be."""
        return False

    def name(self, wanted: str = "a name") -> str:
        if self.token.kind not in NAMES:
            raise self.unexpected(wanted)
        name = self.advance().text
        if self.dialect.is_poly or self.token.kind != "[":
            return name
        if index := _FLAT_INDEX.match(self.source.text, self.previous.end):
            while self.token.start < index.end() and self.token.kind != "end":
                self.advance()
            return name + index[0]
        return name

    def indices(self) -> tuple[Expression | Range, ...]:
        opening = self.token
        if not (self.dialect.is_poly and self.accept("[")):
            return ()
        indices = [self._index()]
        while self.accept(","):
            indices.append(self._index())
        self.close(opening)
        return tuple(indices)

    @contextmanager
    def loops(self) -> Iterator[tuple[Loop, ...]]:
        """Read `i in 1..n, j in 1..m:`, whose names hold until the block ends."""
        outer, loops = len(self.loop_names), list[Loop]()
        example = "write a loop as `i in 1..n:`"
        while not loops or self.accept(","):
            token = self.token
            name = self.name("the name of an index")
            if name in self.loop_names:
                raise refusal(f"`{name}` is already an index here", self.at(token), "rename one")
            if len(self.loop_names) >= limits.DIMENSIONS:
                cause = f"more than the limit of {limits.DIMENSIONS} loops, one inside another"
                raise past_limit(cause, self.at(token))
            if self.token.text not in ("in", "=", "\u2208"):
                raise self.unexpected("`in`", example)
            self.advance()
            span = self._index()
            if not isinstance(span, Range):
                raise self.unexpected("`..`", example)
            loops.append(Loop(name, span))
            self.loop_names.append(name)
        self.expect(":", example)
        yield tuple(loops)
        del self.loop_names[outer:]

    def number(self) -> Expression:
        token = self.advance()
        return Number(self._value_of(token), self.at(token))

    def _index(self) -> Expression | Range:
        token = self.token
        first = self.expression()
        return Range(first, self.expression(), self.since(token)) if self.accept("..") else first

    def _signs(self) -> bool:
        negative = False
        while self.token.kind in ("+", "-"):
            negative ^= self.advance().kind == "-"
        return negative

    def _product(self) -> Expression:
        first = self.token
        factors = [(False, self._factor())]
        while True:
            if self.token.kind in ("*", "/"):
                factors.append((self.advance().kind == "/", self._factor()))
            elif self._multiplies_without_sign(after_division=factors[-1][0]):
                factors.append((False, self._factor()))
            else:
                break
        return Product(tuple(factors), self.since(first)) if factors[1:] else factors[0][1]

    def _multiplies_without_sign(self, *, after_division: bool) -> bool:
        """`2x` and `(x+1)(x-1)` are products. `x y` is not: it may be a misspelt keyword."""
        if self.token.kind not in (*NAMES, "(") or "\n" in self.gap:
            return False
        if self.following.kind == "=" and self.gap and self.reads_assignments():
            return False
        both = Span(self.source, self.previous.start, self.token.end)
        if self.previous.kind == "number" and re.match("_[0-9]", self.token.text):
            raise refusal("this number has digit separators", both, "leave them out")
        if self.previous.kind in NAMES:
            left, right = self.previous.text, self.token.text
            hint = f"write {left}({right})" if left in FUNCTIONS else f"write {left}*{right}"
            raise refusal(f"no operator between `{left}` and `{right}`", both, hint)
        if after_division:
            hint = "add brackets or `*`: a/(2*b), or a/2*b"
            raise refusal("it is not clear whether this multiplies or divides", both, hint)
        return True

    def reads_assignments(self) -> bool:
        """Whether the `y` of `x=1 y=2` begins a new item."""
        return False

    def _factor(self) -> Expression:
        first = self.token
        self._depth += 1
        if self._depth > limits.NESTING:
            cause = f"brackets and powers are nested past the limit of {limits.NESTING}"
            raise past_limit(cause, self.at(first), "name the inner parts with `let`")
        negative = self._signs()
        factor = self._primary()
        if self.accept("^"):
            factor = Power(factor, self._factor(), self.since(first))
        elif self.token.kind == "raised":
            factor = Power(factor, self.number(), self.since(first))
        self._depth -= 1
        return Sum(((True, factor),), self.since(first)) if negative else factor

    def _primary(self) -> Expression:
        token = self.token
        if token.kind == "number":
            return self.number()
        if self.accept("("):
            inner = self.expression()
            self.close(token)
            return inner
        name = self.name("a number, a name or `(`")
        is_index = name in self.loop_names
        if token.kind == "name" and name in self.constants and not is_index:
            self.used_constants.add(name)
            return Number(self.constants[name], self.at(token))
        if self.token.kind == "(" and "\n" not in self.gap:
            return self._call(token)
        reference = Reference(name, self.indices(), self.since(token))
        if not is_index:
            self.mentioned.setdefault(name, reference)
        return reference

    def _call(self, function: Token) -> Expression:
        name = function.text
        if name not in FUNCTIONS:
            hint = f"write {name}*(...) for a product, or {name}[...] for an element of an array"
            cause = f"`{name}` is not a known function"
            raise refusal(cause, self.at(function), suggestion(name, FUNCTIONS, hint))
        opening = self.advance()
        if name in REDUCTIONS:
            with self.loops() as loops:
                body = self.expression()
            self.close(opening)
            return Reduction(name, loops, body, self.since(function))
        argument = self.expression()
        self.close(opening)
        return Call(name, argument, self.since(function))

    def _value_of(self, token: Token) -> Scalar:
        if len(token.text) > limits.INTEGER_DIGITS:
            cause = f"this number has more than the limit of {limits.INTEGER_DIGITS:,} digits"
            raise past_limit(cause, self.at(token))
        if token.text.isdigit():
            return int(token.text)
        value = float(token.text)
        if math.isinf(value) or (value == 0 and re.match(r"[0.]*[1-9]", token.text)):
            cause = "this number is outside the range of floating point, about 1e-308 to 1e308"
            raise past_limit(cause, self.at(token), "rescale the equation or its unknowns")
        return simplest(value)
