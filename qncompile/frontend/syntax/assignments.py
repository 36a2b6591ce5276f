"""The `name = value` items of `param`, `let` and `start`, in a file or on a command line."""

import math
import re
from collections.abc import Iterable

from qncompile.frontend.syntax.cursor import decimal_comma
from qncompile.frontend.syntax.grammar import NAMES, Dialect
from qncompile.frontend.syntax.notation import NotationParser
from qncompile.frontend.syntax.source import Source, Span, refusal
from qncompile.frontend.syntax.tokens import NUMBER
from qncompile.frontend.syntax.tree import (
    EVERY_UNKNOWN,
    Assignment,
    Expression,
    Loop,
    Number,
    Reference,
    Table,
)
from qncompile.support.errors import InputError

KEYWORDS = frozenset(
    {"format", "param", "var", "complex", "polar", "let", "for", "start", "observe"}
    | {"minimize", "minimise"}
)
_CONSTANTS = {"pi": math.pi, "\N{GREEK SMALL LETTER PI}": math.pi, "I": 1j}
POLY = Dialect(_CONSTANTS, is_poly=True, keywords=KEYWORDS)
_UNITS = ("i", "j")
_COMMON_FACTOR = re.compile(r"1\.0+e[-+][0-9]+ +\*(?=\s)")  # as MATLAB displays it
_IMAGINARY = re.compile(rf"{NUMBER}\*?[ijI]")


class AssignmentParser(NotationParser):
    def __init__(
        self, source: Source, defined: Iterable[str] = (), dialect: Dialect = POLY
    ) -> None:
        super().__init__(Span(source, 0, len(source.text)), dialect)
        self.defined.update(defined)
        for name in self.defined:
            self.constants.pop(name, None)
        self.imaginary_literal: Span | None = None
        self._in_list = self._in_start = False

    def assignment(self, loops: tuple[Loop, ...] = ()) -> Assignment:
        first = self.token
        target = Reference(self.name(), self.indices(), self.since(first))
        if not self.accept("=", ":"):
            raise self.unexpected("`=`", f"write {target.name} = 1")
        value = self.table() if self.token.kind == "[" else self.expression()
        return Assignment(target, value, loops)

    def table(self) -> Table:
        opening = self.advance()
        entries = self._entries(",", ";")
        self.close(opening)
        return Table(entries, self.since(opening))

    def start_item(self, loops: tuple[Loop, ...] = ()) -> Assignment:
        """`x = 1+2i`, or values with no names. A start has no unknowns, so `i` and `j` are `I`."""
        constants, mentioned = self.constants, self.mentioned
        units = {unit: 1j for unit in _UNITS if unit not in self.defined}
        self.constants, self.mentioned, self._in_start = constants | units, {}, True
        is_named = self.token.kind in NAMES and (
            self.following.kind in ("=", ":", "[")
            or (
                self.following.kind != "("
                and self.token.text not in self.defined | {*self.constants}
            )
        )
        item = self.assignment(loops) if is_named or loops else self._unnamed_values()
        self.constants, self.mentioned, self._in_start = constants, mentioned, False
        return item

    def comma(self) -> bool:
        """Pass a comma between two items."""
        if number := self.comma_in_number():
            raise decimal_comma(number)
        return self.accept(",")

    def number(self) -> Expression:
        first = self.token
        number = super().number()
        if (
            self.token.text != "j"
            or self.token.kind != "name"
            or self.gap
            or first.kind != "number"
        ):
            return number
        self.advance()
        if "j" in self.loop_names or "j" in self.defined:
            raise ambiguous_unit(self.since(first))
        if not self._in_start:
            self.imaginary_literal = self.since(first)
        return Number(complex(0, float(first.text)), self.since(first))

    def sign_begins_next_value(self) -> bool:
        return (
            self._in_list
            and bool(self.gap)
            and self.following.start == self.token.end
            and not _IMAGINARY.match(self.source.text, self.token.end)
        )

    def space_ends_value(self) -> bool:
        return self._in_start and self.following.kind == "="

    def _unnamed_values(self) -> Assignment:
        first = self.token
        entries = self._entries(",")
        # `1.25` is for every unknown, but `1.25,` and `[1.25]` are lists of one value.
        is_list = len(entries) > 1 or first.kind == "[" or self.previous.kind == ","
        value = Table(entries, self.since(first)) if is_list else entries[0]
        return Assignment(EVERY_UNKNOWN, value)

    def _entries(self, *separators: str) -> tuple[Expression, ...]:
        """Values between separators or spaces. Inner square brackets only group rows."""
        entries, rows = list[Expression](), []
        tight_commas, other_separators = list[Span](), 0
        first, self._in_list = self.token, True
        while True:
            while self.token.kind == "[":
                rows.append(self.advance())
            factor = _COMMON_FACTOR.match(self.source.text, self.token.start)
            entries.append(self.expression())
            while rows and self.accept("]"):
                rows.pop()
            tight_comma = self.comma_in_number()
            self.skip(*((",", ";") if rows else separators))
            if self.token.kind not in ("number", "+", "-", "(", "[", *NAMES):
                break
            if factor and self.previous.kind not in (",", ";"):
                cause = "it is not clear which values this factor multiplies"
                hint = "write each value in full, with commas between them"
                raise refusal(cause, Span(self.source, *factor.span()), hint)
            if tight_comma:
                tight_commas.append(tight_comma)
            elif self.gap or self.previous.kind == ";":
                other_separators += self.token.kind != "["
            elif self.previous.kind != ",":
                raise self.unexpected("`,`")
        if rows:
            self.close(rows[-1])
        self._in_list = False
        # `1,2,3` is a list, but `1,5 2,5` and `1,5; 2,5` are two decimal fractions.
        if tight_commas and other_separators and "." not in self.since(first).text:
            raise decimal_comma(tight_commas[0])
        return tuple(entries)


def ambiguous_unit(span: Span) -> InputError:
    number = span.text[:-1]
    return refusal(
        f"`{span.text}` could be an imaginary number, or a multiple of `j`",
        span,
        f"write {number}*I or {number}*j",
    )
