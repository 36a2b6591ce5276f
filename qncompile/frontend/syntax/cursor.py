"""A position in a stream of tokens, and the error for an unexpected token."""

import re
import unicodedata

from qncompile.frontend.syntax.source import Span, refusal
from qncompile.frontend.syntax.tokens import Token, tokenize
from qncompile.support.errors import InputError
from qncompile.support.text import UNREADABLE

_CLOSING = {"(": ")", "[": "]"}
_STRAY_HINTS = {
    "|": "write the squared modulus as abs2(z)",
    "%": "a comment begins with #",
    "{": "group with round brackets",
    "\\": "write the equation without LaTeX commands",
    "\u221a": "write a square root as sqrt(2)",
    **dict.fromkeys("<>!\u2264\u2265\u2260", "only equations can be solved, not inequalities"),
    **dict.fromkeys("'\"\u2018\u2019\u201c\u201d", "leave out quotes and digit separators"),
}


class Cursor:
    def __init__(self, span: Span, comment_marks: str, *, newlines: bool) -> None:
        self.source = span.source
        self._tokens = tokenize(span, comment_marks, newlines=newlines)
        self.previous = Token("newline", "", span.start, span.start)
        self.token = next(self._tokens)
        self.following = next(self._tokens)

    def advance(self) -> Token:
        self.previous, self.token, self.following = self.token, self.following, next(self._tokens)
        return self.previous

    def accept(self, *kinds: str) -> bool:
        found = self.token.kind in kinds
        if found:
            self.advance()
        return found

    def skip(self, *kinds: str) -> None:
        while self.token.kind in kinds:
            self.advance()

    def expect(self, kind: str, hint: str = "") -> None:
        if not self.accept(kind):
            raise self.unexpected(f"`{kind}`", hint)

    def close(self, opening: Token) -> None:
        closing = _CLOSING[opening.kind]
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
        if token.kind == "stray":
            name = unicodedata.name(token.text, f"U+{ord(token.text):04X}").lower()
            shown = f"`{token.text}` ({name})" if token.text.isprintable() else name
            hint = _STRAY_HINTS.get(token.text, "remove it, or retype it in plain characters")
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
