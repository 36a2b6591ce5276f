"""Declarations of symbols, and what they assume of them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from qncompile.frontend.formats.comparisons import Comparison
from qncompile.frontend.formats.pasted.code import PASTE_INSTEAD, Code
from qncompile.frontend.formats.restrictions import SIGNS, restriction
from qncompile.frontend.syntax.source import refusal
from qncompile.frontend.syntax.tree import Number, Reference
from qncompile.support.errors import InputError

_MATLAB_ASSUMPTIONS = ("real", "positive", "integer", "rational", "clear")
_REAL = re.compile(r"real (?:= True )?|: : (?:[Rr]eal|Float64) ")
_RANGE = re.compile(r"\[ bounds = \( [^=]*\) \] ")
_HARMLESS = re.compile(
    r"(?:complex|finite|commutative|seq) = True |clear |: : Complex "
    r"|\[ [0-9. :,]+\] |[0-9]+ "  # the size of an array
)


class Symbols(NamedTuple):
    names: list[str]
    are_real: bool
    objection: InputError | None
    """An error to raise only if the equations use one of these symbols."""
    signs: Sequence[Comparison] = ()
    ranges: Sequence[tuple[str, Code]] = ()
    """Names, each with the pair of its limits."""


def listed(statement: Code) -> Symbols:
    """`syms x y positive`, or `@variables x[1:2] y::Real`."""
    is_matlab = statement.tokens[0].text == "syms"
    names, said, ranges, place = list[str](), [], [], 1 if is_matlab else 2
    while place < len(statement.tokens):
        token, end = statement.tokens[place], place + 1
        if token.kind in ("(", "["):
            end = statement.closing(place) + 1
        elif token.kind == ":":
            end = place + 3
        if token.kind == "name" and not (is_matlab and token.text in _MATLAB_ASSUMPTIONS):
            names.append(token.text)
        elif names and _RANGE.fullmatch(statement.cut(place, end).words):
            ranges.append((names[-1], statement.cut(place + 3, end - 1)))
        elif token.kind != ",":
            said.append(statement.cut(place, end))
        place = end
    return judged(names, said)._replace(ranges=ranges)


def made(call: Code, targets: list[str]) -> Symbols:
    """`symbols("x y", positive=True)`, or `sym('x', 'real')`. `targets` override the names."""
    end = call.closing(1)
    text, *said = call.cut(2, end).parts()
    names = targets or re.findall(r"\w+", text.span.text)
    if call.tokens[end + 1 :] or text.tokens[1:]:
        cause = "this does more than make symbols"
        return Symbols(names, False, refusal(cause, call.span, PASTE_INSTEAD))
    return judged(names, said)


def judged(names: list[str], said: list[Code]) -> Symbols:
    are_real, signs = False, list[Comparison]()
    for each in said:
        words = f"{each.span.text[1:-1]} " if each.words == "'' " else each.words
        if _REAL.fullmatch(words):
            are_real = True
        elif sign := SIGNS.get(words.removesuffix("= True ").strip()):
            targets = (Reference(name, span=each.span) for name in names)
            signs += (Comparison(target, sign, Number(0), span=each.span) for target in targets)
        elif words.startswith(("( ", "= ", "cls ")):
            cause = f"{each.quoted} makes this more than a plain unknown"
            return Symbols(names, False, refusal(cause, each.span, PASTE_INSTEAD))
        elif not _HARMLESS.fullmatch(words):
            return Symbols(names, False, restriction(each.quoted, each.span))
    return Symbols(names, are_real, None, signs)
