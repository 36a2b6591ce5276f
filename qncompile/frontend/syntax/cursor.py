"""A position in a stream of tokens, and the error for an unexpected token."""

import re
import unicodedata
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice, repeat, takewhile

from qncompile.frontend.syntax.source import Source, Span, refusal
from qncompile.frontend.syntax.tokens import BRACKETS, DEPTH_CHANGE, RELATIONS, Token
from qncompile.support.errors import InputError
from qncompile.support.text import UNREADABLE

_NO_QUOTES = "leave out quotes and digit separators"
_ONLY_EQUATIONS = "only equations and bounds such as x > 0 are read, and no other conditions"
_STRAY_HINTS = {
    "|": "write |x| as abs(x), and |z|^2 as abs2(z)",
    "\u00b0": "only a number takes a degree sign, as an angle; leave out any unit",
    "%": "there are no remainders or percentages; if this is a comment, begin it with #",
    "/": "write a quotient with one `/`, and floor() to round it; a comment may begin with #",
    "(": "this begins a comment that is never closed",
    "<": "write an assignment with `=`, and a negative bound as x < -1",
    "\u2260": _ONLY_EQUATIONS,
    "\u2208": "write an interval as a bound, such as 0 <= x < 1",
    "!": f"write a factorial as its value; {_ONLY_EQUATIONS}",
    **dict.fromkeys('"\u2018\u201c\u201d', _NO_QUOTES),
    **dict.fromkeys(
        "'\u2019", f"derivatives and transposes are not read; if it is neither, {_NO_QUOTES}"
    ),
}


class Cursor:
    def __init__(self, source: Source, tokens: Iterator[Token], start: int) -> None:
        self.source, self._tokens, self._looked_at = source, tokens, deque[Token]()
        self.previous = Token("newline", "", start, start)
        self.token = next(tokens)
        self.following = next(tokens)

    def advance(self) -> Token:
        after = self._looked_at.popleft() if self._looked_at else next(self._tokens)
        self.previous, self.token, self.following = self.token, self.following, after
        return self.previous

    @contextmanager
    def reading(self, tokens: Sequence[Token]) -> Iterator[None]:
        """Read these tokens, all of them, and then come back."""
        here = self._tokens, self._looked_at, self.previous, self.token, self.following
        start, end = tokens[0].start, tokens[-1].end
        self._tokens, self._looked_at = chain(tokens, repeat(Token("end", "", end, end))), deque()
        self.previous = Token("newline", "", start, start)
        self.token, self.following = next(self._tokens), next(self._tokens)
        try:
            yield
            if self.token.kind != "end":
                raise self.unexpected("an operator or `,`")
        finally:
            self._tokens, self._looked_at, self.previous, self.token, self.following = here

    def ahead(self) -> Iterator[tuple[int, Token]]:
        """Look at the coming tokens without consuming them. Each has its depth in brackets."""
        depth = 0
        for token in self._unread():
            change = DEPTH_CHANGE.get(token.kind, 0)
            yield depth + min(change, 0), token
            depth += change
            if token.kind == "end":
                return

    def bracketed(self) -> list[tuple[int, Token]]:
        """What `ahead` gives inside the bracket that opens here."""
        return list(takewhile(lambda pair: pair[0] > 0, islice(self.ahead(), 1, None)))

    def _unread(self) -> Iterator[Token]:
        yield from (self.token, self.following)
        yield from self._looked_at
        for token in self._tokens:
            self._looked_at.append(token)
            yield token

    def accept(self, *kinds: str) -> bool:
        found = self.token.kind in kinds
        if found:
            self.advance()
        return found

    def skip(self, *kinds: str) -> None:
        while self.token.kind in kinds:
            self.advance()

    def pass_over(self, count: int) -> None:
        for _ in range(count):
            self.advance()

    def expect(self, kind: str, hint: str = "") -> None:
        if not self.accept(kind):
            raise self.unexpected(f"`{kind}`", hint)

    def close(self, opening: Token) -> None:
        closing = BRACKETS[opening.kind]
        if self.accept(closing):
            return
        if self.token.kind in ("end", "=", ";"):
            raise refusal("this bracket is never closed", self.at(opening), f"add `{closing}`")
        raise self.unexpected(f"`{closing}`")

    def at(self, token: Token) -> Span:
        return Span(self.source, token.start, token.end)

    def since(self, first: Token) -> Span:
        return Span(self.source, first.start, self.previous.end)

    @property
    def gap(self) -> str:
        """The text between the last token and the next."""
        return self.source.text[self.previous.end : self.token.start]

    def comma_in_number(self) -> Span | None:
        """The stretch `0,5`, if the next token is a comma with a digit touching each side."""
        before, comma, after = self.previous, self.token, self.following
        if (
            (before.kind, comma.kind, after.kind) == ("number", ",", "number")
            and (before.end, comma.end) == (comma.start, after.start)
            and not re.search("[eE]", before.text)
        ):
            return Span(self.source, before.start, after.end)
        return None

    def unexpected(self, wanted: str, hint: str = "") -> InputError:
        token, span = self.token, self.at(self.token)
        if number := self.comma_in_number():
            return decimal_comma(number)
        if token.text == UNREADABLE:
            cause = "this character is in a legacy code page, so it could be one of several"
            return refusal(cause, span, "save the file as UTF-8")
        if token.kind == "command":
            hint = "write a sum as sum(i in 1..n: x[i]), and anything else in plain characters"
            return refusal(f"the LaTeX `{span.text[:40]}` is not understood here", span, hint)
        if token.kind == "string":
            hint = _NO_QUOTES
        if token.kind in RELATIONS:
            hint = "a bound stands by itself, as in `x > 0`; a comparison has no value"
        if token.kind == "stray":
            name = unicodedata.name(token.text, f"U+{ord(token.text):04X}").lower()
            shown = f"`{token.text}` ({name})" if token.text.isprintable() else name
            hint = _STRAY_HINTS.get(token.text, "write what it means with + - * / ^ and brackets")
            return refusal(f"unexpected character {shown}", span, hint)
        if token.kind == self.previous.kind == "number" and "\n" not in self.gap:
            hint = "write a number without digit separators, and a product with `*`"
        ends = {"end": "the end of the text", "newline": "the end of the line"}
        found = ends.get(token.kind, f"`{span.text[:40]}`")
        return refusal(f"expected {wanted}, found {found}", span, hint)


def decimal_comma(span: Span) -> InputError:
    return refusal(
        f"`{span.text[:40]}` looks like a number with a decimal comma or a thousands separator",
        span,
        f"write a decimal point, as in {span.text[:40].replace('.', '').replace(',', '.')}, "
        "and no separators; between two values, put a space after the comma",
    )
