"""The one expression grammar, shared by every format.

sum     = product {("+" | "-") product}
product = factor {["*" | "/"] factor}
factor  = {"+" | "-"} primary ["^" factor | raised digits]
primary = number | name ["[" indices "]" | "(" known indices ")"] | "(" sum ")"
        | function "(" [loops ":"] sum {"," sum} ")" | root ["[" sum "]"] primary
        | fraction primary primary

In .poly text, square and curly brackets group as round ones do.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

from qncompile.frontend import limits
from qncompile.frontend.syntax import latex
from qncompile.frontend.syntax.cursor import Cursor
from qncompile.frontend.syntax.functions import (
    DOUBTFUL,
    FUNCTIONS,
    OF_ONE_VALUE,
    REDUCTIONS,
    call_in,
    function_named,
    is_of_format_1,
)
from qncompile.frontend.syntax.source import Span, past_limit, refusal, suggestion
from qncompile.frontend.syntax.tokens import (
    BRACKETS,
    Language,
    Token,
    joined,
    language_of,
    plain,
    scan,
)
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
from qncompile.support.errors import InputError

NAMES = ("name", "quoted")
BEGINS_FACTOR = (*NAMES, "(", "root", "fraction")
_IN_INDEX = ("+", "-", "*", ",", ":", "..")
_AROUND_A_SIDE = {"newline", ";", ",", "=", "end"}
_IN = ("in", "=", "\u2208")
_MODULE_CONSTANTS = {"pi": math.pi, "PI": math.pi, "e": math.e, "E": math.e, "I": 1j}
_FLAT_INDEX = re.compile(r"\[[0-9]+(,[0-9]+)*\]")


class Dialect(NamedTuple):
    """What differs between the formats' expressions."""

    constants: Mapping[str, Scalar]
    comment_marks: str = "#"
    is_poly: bool = False
    """Only .poly has arrays and ends statements with the line. Elsewhere `x[1]` is a name."""
    keywords: frozenset[str] = frozenset()
    is_format_1: bool = False
    """Whether the words that later became functions and constants are still only names."""


class ExpressionParser(Cursor):
    def __init__(self, span: Span, dialect: Dialect) -> None:
        tokens = scan(span, dialect.comment_marks)
        text = plain(span.text) if dialect.is_poly else ""
        self.is_latex = latex.is_latex(text)
        if self.is_latex:
            tokens = latex.translated(
                tokens, text, dialect.keywords, is_format_1=dialect.is_format_1
            )
        tokens = joined(tokens, span.start, newlines=dialect.is_poly)
        super().__init__(span.source, tokens, span.start)
        self.is_typeset = latex.is_typeset(text)
        self.dialect = dialect
        self.constants = dict(dialect.constants)
        if self.is_typeset:
            self.constants["Pi"] = math.pi
        self.used_constants: set[str] = set()
        self.called: dict[str, Span] = {}
        """The first use of each word that was read as a function."""
        self.could_differ = False
        """Whether something was read that format 1 may read in another way."""
        self.notes: list[str] = []
        self.mentioned: dict[str, Reference] = {}
        """The first use of each name that is not a loop's, in order."""
        self.subscripted: set[str] = set()
        self.defined: set[str] = set()
        """Parameters and definitions, which hide the constants of the same name."""
        self.loop_names: list[str] = []
        self.depth = 0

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

    def function_here(self, name: str) -> str | None:
        function = function_named(name)
        return function if function and (is_of_format_1(name) or self.is_past_format_1()) else None

    def in_other_notation(self, name: Token) -> Expression | None:
        """What begins with the name that was just passed, if it is no plain call or reference."""
        return None

    def is_past_format_1(self) -> bool:
        """Ask before reading as syntax what format 1 took for names."""
        self.could_differ = True
        return not self.dialect.is_format_1

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    @cached_property
    def language(self) -> Language | None:
        return language_of(self.source.text)

    def over_whole_arrays(self, node: Reduction) -> Expression:
        """`sum(u)`, where there are arrays."""
        raise refusal(
            f"`{node.function}` needs a loop here", node.span, "write sum(i in 1..n: ...)"
        )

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
            if self.token.text not in _IN:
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

    def _index(self, *other_marks: str) -> Expression | Range:
        token = self.token
        first = self.expression()
        if self.accept("..", *other_marks):
            return Range(first, self.expression(), self.since(token))
        return first

    def _signs(self) -> bool:
        negative = False
        while self.token.kind in ("+", "-"):
            negative ^= self.advance().kind == "-"
        return negative

    def _product(self) -> Expression:
        first = self.token
        factors = [(False, self.factor())]
        while True:
            if self.token.kind in ("*", "/"):
                factors.append((self.advance().kind == "/", self.factor()))
            elif self._multiplies_without_sign(after_division=factors[-1][0]):
                factors.append((False, self.factor()))
            else:
                break
        return Product(tuple(factors), self.since(first)) if factors[1:] else factors[0][1]

    def _multiplies_without_sign(self, *, after_division: bool) -> bool:
        """`2x` and `(x+1)(x-1)` are products. `x y` is not: it may be a misspelt keyword."""
        kind = self.token.kind
        is_factor = kind in BEGINS_FACTOR or (self.is_typeset and kind in BRACKETS)
        if not is_factor or "\n" in self.gap or (self.gap and self.space_ends_value()):
            return False
        both = Span(self.source, self.previous.start, self.token.end)
        if self.previous.kind == "number" and re.match("_[0-9]", self.token.text):
            raise refusal("this number has digit separators", both, "leave them out")
        left, right = self.previous.text, self.token.text
        multiplies = kind == "root" or (self.is_typeset and left not in FUNCTIONS)
        if self.previous.kind in NAMES and not multiplies:
            hint = f"if this is a product, write {left}*{right}"
            if function_named(left):
                hint = f"write {left}({right}), with the whole argument in the brackets"
            raise refusal(f"no operator between `{left}` and `{right}`", both, hint)
        if after_division:
            hint = "add brackets or `*`: a/(2*b), or a/2*b"
            raise refusal("it is not clear whether this multiplies or divides", both, hint)
        return True

    def space_ends_value(self) -> bool:
        """Whether the space before the next token separates two items, as in `x=1 y=2`."""
        return False

    def descend(self) -> None:
        self.depth += 1
        if self.depth > limits.NESTING:
            cause = f"brackets and powers are nested past the limit of {limits.NESTING}"
            raise past_limit(cause, self.at(self.token), "name the inner parts with `let`")

    def factor(self) -> Expression:
        first = self.token
        self.descend()
        negative = self._signs()
        factor = self.primary()
        if self.accept("^"):
            factor = Power(factor, self.factor(), self.since(first))
        elif self.token.kind == "raised":
            factor = Power(factor, self.number(), self.since(first))
        self.depth -= 1
        return Sum(((True, factor),), self.since(first)) if negative else factor

    def primary(self) -> Expression:
        token = self.token
        if token.kind == "number":
            return self.number()
        if token.kind in ("root", "fraction"):
            return self._root_or_fraction()
        if token.kind == "(" or (self.dialect.is_poly and token.kind in BRACKETS):
            return self.group()
        name = self.name("a number, a name or `(`")
        is_index = name in self.loop_names
        if token.kind == "name" and name in self.constants and not is_index:
            self.used_constants.add(name)
            return Number(self.constants[name], self.at(token))
        if token.kind == "name" and not is_index and (found := self.in_other_notation(token)):
            return found
        is_applied = self.token.kind in ("(", "{") and "\n" not in self.gap
        if is_applied and (function := self.function_here(name)):
            return self._call(function, token)
        if token.kind == "name" and "." in name:
            return self._module_constant(token)
        if is_applied and self.holds_known_indices() and not is_index:
            indices = self._round_indices()
        elif is_applied and not self.is_typeset:
            raise unknown_function(name, self.at(token))
        else:
            indices = self.indices()
        reference = Reference(name, indices, self.since(token))
        if not is_index:
            self.mentioned.setdefault(name, reference)
        if indices:
            self.subscripted.add(name)
        return reference

    def group(self) -> Expression:
        before, opening = self.previous, self.advance()
        inner = self.expression()
        self.close(opening)
        is_whole_side = self.depth == 1 and {before.kind, self.token.kind} <= _AROUND_A_SIDE
        if is_whole_side and opening.kind != "(" and not self.is_latex:
            raise refusal("a list cannot stand for a number", self.since(opening), "use ( and )")
        return inner

    def holds_known_indices(self) -> bool:
        """`x(1)` and `x(i + 1)` are elements. `x(y + 1)` could be a product or a function."""
        if not self.dialect.is_poly or self.token.kind != "(" or (self.is_typeset and self.gap):
            return False
        known = self.loop_names if self.is_typeset else {*self.loop_names, *self.defined}
        inside = [token for _, token in self.bracketed()]
        return bool(inside) and all(
            token.kind in _IN_INDEX or token.text.isdigit() or token.text in known
            for token in inside
        )

    def _round_indices(self) -> tuple[Expression | Range, ...]:
        opening = self.advance()
        indices = [self._index(":")]
        while self.accept(","):
            indices.append(self._index(":"))
        self.close(opening)
        return tuple(indices)

    def _module_constant(self, token: Token) -> Expression:
        value = _MODULE_CONSTANTS.get(token.text.partition(".")[2])
        if value is None:
            cause = f"`{token.text}` is not a known function or constant"
            raise refusal(cause, self.at(token), "write out its formula or its value")
        return Number(value, self.at(token))

    def _call(self, function: str, first: Token) -> Expression:
        opening = self.advance()
        self.called.setdefault(first.text, self.at(first))
        if function in REDUCTIONS and self.token.kind in NAMES and self.following.text in _IN:
            with self.loops() as loops:
                body = self.expression()
            self.close(opening)
            return Reduction(function, loops, body, self.since(first))
        arguments = [self.expression()]
        takes_one = function in OF_ONE_VALUE and not (function == "log" and self.language)
        while not (takes_one and self.comma_in_number()) and self.accept(","):
            arguments.append(self.expression())
        self.close(opening)
        node = call_in(
            self.language if arguments[1:] else None, first.text, arguments, self.since(first)
        )
        return self.over_whole_arrays(node) if isinstance(node, Reduction) else node

    def _root_or_fraction(self) -> Expression:
        self.descend()
        first = self.advance()
        has_two = first.kind == "fraction" or self.token.kind == "["
        parts = [self.primary() for _ in range(1 + has_two)]
        self.depth -= 1
        span = self.since(first)
        if first.kind == "fraction":
            return Product(((False, parts[0]), (True, parts[1])), span)
        if has_two:
            return Power(parts[1], Product(((False, Number(1)), (True, parts[0])), span), span)
        return Call("sqrt", parts[0], span)

    def _value_of(self, token: Token) -> Scalar:
        if len(token.text) > limits.INTEGER_DIGITS:
            cause = f"this number has more than the limit of {limits.INTEGER_DIGITS:,} digits"
            raise past_limit(cause, self.at(token))
        if token.text.isdigit():
            return int(token.text)
        value = float(token.text.replace("*^", "e"))  # Mathematica writes 1*^-3
        if math.isinf(value) or (value == 0 and re.match(r"[0.]*[1-9]", token.text)):
            cause = "this number is outside the range of floating point, about 1e-308 to 1e308"
            raise past_limit(cause, self.at(token), "rescale the equation or its unknowns")
        return simplest(value)


def unknown_function(name: str, span: Span | None) -> InputError:
    """`expi` and `logit` are other functions, so `exp` and `log` are not suggested for them."""
    if name in DOUBTFUL:
        return refusal(f"`{name}` has more than one meaning", span, DOUBTFUL[name])
    hint = (
        f"if it is a function, write out its formula or its value; if this is a product, write "
        f"{name}*(...); an element of an array takes a whole number, a parameter or the index of "
        "a `for`"
    )
    could_be_meant = [known for known in FUNCTIONS if Counter(name) <= Counter(known)]
    if question := suggestion(name, could_be_meant, ""):
        hint = f"{question} Otherwise, {hint}"
    return refusal(f"`{name}` is not a known function", span, hint)
