"""Declarations of symbols, and what they assume of them."""

import re
from typing import NamedTuple

from qncompile.frontend.formats.pasted.code import PASTE_INSTEAD, Code
from qncompile.frontend.formats.restrictions import restriction
from qncompile.frontend.syntax.source import refusal
from qncompile.support.errors import InputError

_MATLAB_ASSUMPTIONS = ("real", "positive", "integer", "rational", "clear")
_REAL = re.compile(r"real (?:= True )?|: : (?:[Rr]eal|Float64) ")
_HARMLESS = re.compile(
    r"(?:complex|finite|commutative|seq) = True |clear |: : Complex "
    r"|\[ [0-9. :,]+\] |[0-9]+ "  # the size of an array
)


class Symbols(NamedTuple):
    names: list[str]
    are_real: bool
    objection: InputError | None
    """An error to raise only if the equations use one of these symbols."""


def listed(statement: Code) -> Symbols:
    """`syms x y positive`, or `@variables x[1:2] y::Real`."""
    is_matlab = statement.tokens[0].text == "syms"
    names, said, place = [], [], 1 if is_matlab else 2
    while place < len(statement.tokens):
        token, end = statement.tokens[place], place + 1
        if token.kind in ("(", "["):
            end = statement.closing(place) + 1
        elif token.kind == ":":
            end = place + 3
        if token.kind == "name" and not (is_matlab and token.text in _MATLAB_ASSUMPTIONS):
            names.append(token.text)
        elif token.kind != ",":
            said.append(statement.cut(place, end))
        place = end
    return _judged(names, said)


def made(call: Code, targets: list[str]) -> Symbols:
    """`symbols("x y", positive=True)`, or `sym('x', 'real')`. `targets` override the names."""
    end = call.closing(1)
    text, *said = call.cut(2, end).parts()
    names = targets or re.findall(r"\w+", text.span.text)
    if call.tokens[end + 1 :] or text.tokens[1:]:
        cause = "this does more than make symbols"
        return Symbols(names, False, refusal(cause, call.span, PASTE_INSTEAD))
    return _judged(names, said)


def _judged(names: list[str], said: list[Code]) -> Symbols:
    are_real = False
    for each in said:
        words = f"{each.span.text[1:-1]} " if each.words == "'' " else each.words
        if _REAL.fullmatch(words):
            are_real = True
        elif words.startswith(("( ", "= ", "cls ")):
            cause = f"{each.quoted} makes this more than a plain unknown"
            return Symbols(names, False, refusal(cause, each.span, PASTE_INSTEAD))
        elif not _HARMLESS.fullmatch(words):
            return Symbols(names, False, restriction(each.quoted, each.span))
    return Symbols(names, are_real, None)
