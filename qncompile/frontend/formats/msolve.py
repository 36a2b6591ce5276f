"""msolve: the unknowns, the field's characteristic, then polynomials between commas."""

import re

from qncompile.frontend.syntax.cursor import decimal_comma
from qncompile.frontend.syntax.grammar import NAMES, Dialect, ExpressionParser
from qncompile.frontend.syntax.source import Source, Span, refusal
from qncompile.frontend.syntax.tree import Declaration, Equation, Program

_DIALECT = Dialect({})
_BLANK = r"(?:\s|#.*+)*+"
_NAME = r"[^\W\d][\w\[\]]*+"
_HEADER = re.compile(
    rf"{_BLANK}{_NAME}(?:[^\S\n]*+,{_BLANK}{_NAME})*+[^\S\n]*+,?[^\S\n]*+(?:#.*)?\n"
    rf"{_BLANK}[0-9]+[^\S\n]*+,?[^\S\n]*+(?:#.*)?(?:\n|$)"
)


def recognises(text: str) -> bool:
    return bool(_HEADER.match(text))


def read(source: Source) -> Program:
    parser = ExpressionParser(Span(source, 0, len(source.text)), _DIALECT)
    declarations: list[Declaration] = []
    while not declarations or (parser.accept(",") and parser.token.kind in NAMES):
        first = parser.token
        name = parser.name("the list of unknowns that begins an msolve file")
        declarations.append(Declaration(name, span=parser.since(first)))
    _require_characteristic_zero(parser)
    equations: list[Equation] = []
    split_number = None
    while parser.token.kind != "end":
        equations.append(parser.equation())
        split_number = split_number or parser.comma_in_number()
        if not parser.accept(",", ";", ":", "end"):
            raise parser.unexpected("`,`", "put a comma after each polynomial but the last")
    # `x-1,2*y` is two polynomials, so only the count can show that a comma was a decimal one.
    if split_number and len(equations) > len(declarations):
        raise decimal_comma(split_number)
    return Program(source.name, tuple(declarations), tuple(equations))


def _require_characteristic_zero(parser: ExpressionParser) -> None:
    token = parser.token
    if token.kind != "number":
        raise parser.unexpected("the characteristic", "the second line of an msolve file is 0")
    if token.text.strip("0"):
        raise refusal(
            f"positive characteristic ({token.text}): the system is over a finite field",
            parser.at(token),
            "Newton's method needs real or complex numbers; write 0 here if those are meant",
        )
    parser.advance()
    parser.accept(",")
