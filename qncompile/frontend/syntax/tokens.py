"""Splitting text into tokens, with the typographic forms of each sign made plain."""

import re
import sys
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from qncompile.frontend import limits
from qncompile.frontend.syntax.source import Span, past_limit

# One character for one, so that offsets still point into the text as it was typed.
_PLAIN = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},  # full-width ASCII
    **dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2012\u2013\u2014\ufe63"), ord("-")),
    **dict.fromkeys(map(ord, "\u00d7\u00b7\u22c5\u2217\u2219\u2022"), ord("*")),
    **dict.fromkeys(map(ord, "\u00f7\u2044\u2215"), ord("/")),
    **dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060"), ord(" ")),
    0x02C6: ord("^"),
}
_RAISED_DIGITS = "\u2070\u00b9\u00b2\u00b3\u2074-\u2079"
# Raised letters and fractions count as letters in Unicode, but must not join a name.
_NOT_IN_NAMES = (
    _RAISED_DIGITS + "\u00aa\u00ba\u00bc-\u00be\u02b0-\u02ff\u1d2c-\u1d61\u2071\u207f\u2150-\u215f"
)
NAME = rf"[^\W\d{_NOT_IN_NAMES}][^\W{_NOT_IN_NAMES}]*"
NUMBER = r"(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_SPELLINGS = {"**": "^", "==": "=", ":=": "=", "...": "..", "\u2026": ".."}
_OPERATORS = "+-*/^([,;=\n\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079"
_CONTINUES_LINE = frozenset("+-*/:")


class Token(NamedTuple):
    """`kind` is number, name, quoted, raised, newline, end, stray, or the sign itself."""

    kind: str
    text: str
    start: int
    end: int


def plain(text: str) -> str:
    return text if text.isascii() else text.translate(_PLAIN)


def tokenize(span: Span, comment_marks: str, *, newlines: bool) -> Iterator[Token]:
    """Tokens on demand, so that an error is met before the rest is read. The last repeats.

    A line goes on inside brackets, and after an operator or a backslash.
    """
    text = plain(span.source.text[: span.end])
    if sum(text.count(sign, span.start) for sign in _OPERATORS) > limits.OPERATORS:
        raise past_limit(
            f"{span.source.name} has more than the limit of {limits.OPERATORS:,} operators",
            None,
            "write repeated equations as a family, with `for`",
        )
    pattern = re.compile(
        rf"[^\S\n]*+(?:(?P<skip>[{comment_marks}].*|\\[^\S\n]*\n|\Z)|(?P<name>{NAME})"
        r"|(?P<sign>\*\s*+\*|==|:=|\.\.\.?|\u2026|[-+*/^()\[\],;:=])"
        rf"|(?P<number>{NUMBER})|(?P<newline>\n)|(?P<quoted>`[^`\n]+`)"
        rf"|(?P<raised>[\u207a\u207b]?[{_RAISED_DIGITS}]+)|(?P<stray>.))"
    )
    depth, previous, last_end = 0, "newline", span.start
    for match in pattern.finditer(text, span.start):
        kind = match.lastgroup or "skip"
        if kind == "skip":
            continue
        word, (start, end) = sys.intern(match[kind]), match.span(kind)
        if kind == "sign":
            kind = word = _SPELLINGS.get("".join(word.split()), word)
            depth += (kind in "([") - (kind in ")]")
        elif kind == "newline":
            if not newlines or depth > 0 or previous in _CONTINUES_LINE:
                continue
        elif kind == "quoted":
            word = span.source.text[start + 1 : end - 1]
        elif kind != "stray" and not word.isascii():
            word = plain(unicodedata.normalize("NFKC", word))
        yield Token(kind, word, start, end)
        previous = kind
        if kind != "newline":
            last_end = end
    while True:
        yield Token("end", "", last_end, last_end)


def is_bare_name(name: str) -> bool:
    """Whether the name is read back as itself without quotes."""
    return bool(re.fullmatch(NAME, name)) and unicodedata.is_normalized("NFKC", name)
