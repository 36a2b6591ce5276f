"""The statements that the equations do not need. Each is known to be harmless, or is refused."""

import re
from collections.abc import Callable, Collection
from itertools import pairwise
from typing import NamedTuple

from qncompile.frontend.formats.pasted import shapes
from qncompile.frontend.formats.pasted.code import PASTE_INSTEAD, Code
from qncompile.frontend.formats.pasted.lists import makes_list_or_equation
from qncompile.frontend.formats.pasted.solvers import Solver
from qncompile.frontend.formats.restrictions import restriction
from qncompile.frontend.syntax.functions import function_named
from qncompile.frontend.syntax.source import refusal
from qncompile.frontend.syntax.tokens import BRACKETS, DEPTH_CHANGE, Token, is_open_comment

_SHOWS = (
    r"p?print(?:ln|f)?|Print|f?s?printf|disp|display|pretty|latex|show|init_printing|figure|clf"
    r"|(?:f|ez|sub)?plot3?|Plot(?:3D)?|ContourPlot|f?contour|fimplicit|scatter|legend|title"
    r"|[xyz]label|[xyz]lim|axis|grid|hold|warning|digits|rng"
)
_OUTPUT = re.compile(rf"(?:\w+\.)?(?:{_SHOWS})")
_HARMLESS = re.compile(
    rf"(?:@ )?(?:\w+\.)?(?:{_SHOWS}) (?![-+*/^=])|(?:plt|ax|fig|pylab|warnings) \. "
    r"|@ (?:\w+ \. )?n?jit |return (?:nothing |None |0 )?$"
)
_ASSIGNS = re.compile(r"(?:[\w.]+ |\(\) )(?:[.,:] [\w.]+ |\(\) )*(?:[-+*/^] )?= (?!= )")
_CHOOSES = re.compile(r"\b(?:max|min|Max|Min|Select|is_(?:non)?(?:positive|negative|integer)) ")
_BOUNDS = re.compile(r"(?:[lu]b|bo?u?nds|(?:lower|upper)_?(?:bounds?)?|constraints) [=,]")


class Leftover(NamedTuple):
    code: Code
    is_read: bool
    """Whether it is plain arithmetic, or a command that is known to do nothing to a value."""
    is_in_function: bool
    follows_solver: bool


class Needs(NamedTuple):
    """What is known of the equations once the whole text is read."""

    solver: Solver | None
    functions: Collection[str]
    """The functions that the equations come from."""
    is_part: Callable[[str], bool]
    """Whether a name is one of their symbols, or holds a part of them outside any function."""
    known: Collection[str]
    """Every name that the text defines or that the equations use."""


def require_harmless(leftover: Leftover, needs: Needs) -> None:
    """An assignment is harmless, since the name that it changes cannot be used afterwards."""
    code = leftover.code
    first, words = code.tokens[0], code.words
    _require_closed(code)
    if receiver := _receiver(leftover, needs):
        raise refusal(
            f"`{receiver.text}` is given the equations, and what it does with them is not known",
            code.at(receiver),
            "to find where they are zero, with no bounds or other conditions, leave this line out",
        )
    if leftover.is_in_function or _HARMLESS.match(words):
        return  # a function with a statement that is not understood has no result
    compares = shapes.COMPARISON.search(words)
    if needs.solver and leftover.follows_solver:
        if needs.solver.lists_roots and (compares or _CHOOSES.search(words)):
            raise restriction(f"choosing among the roots with {code.quoted}", code.span)
        return
    is_condition = compares and first.text not in shapes.BLOCKS
    assigns = _ASSIGNS.match(code.outline)
    if assigns and (needs.solver or not (is_condition or _BOUNDS.match(words))):
        return
    if assigns or is_condition or shapes.ASSUMPTION.match(words):
        raise restriction(code.quoted, code.span)
    is_call = first.text in needs.known and words == f"{first.text} ( ) "  # as of main()
    is_shown = first.kind != "name" or first.text in needs.known or shapes.COMMAND.match(words)
    if not (is_call or (leftover.is_read and is_shown)):
        cause = f"{code.quoted} is not read, and may change the equations"
        raise refusal(cause, code.span, PASTE_INSTEAD)


def _require_closed(code: Code) -> None:
    """An open bracket or comment would hide the rest of the text."""
    opened: list[Token] = []
    for token in code.tokens:
        if token.kind in BRACKETS or is_open_comment(token, code.source.text):
            opened.append(token)
        elif token.kind in DEPTH_CHANGE:
            del opened[-1:]
    if opened:
        cause = "this begins a bracket or a comment that is never closed"
        raise refusal(cause, code.at(opened[-1]), "close it, or paste only the equations")


def _receiver(leftover: Leftover, needs: Needs) -> Token | None:
    """An unknown function that is called on the equations: it may be a solver, with bounds.

    If the text calls a known solver too, only a call that is handed a function is suspected.
    """
    code = leftover.code
    has_lambda = re.search(r"\blambda |@ \( |-> ", code.words)
    callers: list[Token | None] = [None]
    ends = Token("end", "", 0, 0)
    for (before, token), after in zip(
        pairwise([ends, *code.tokens]), [*code.tokens[1:], ends], strict=True
    ):
        if token.kind in BRACKETS:
            callers.append(before if _is_foreign(before) else callers[-1])
        elif token.kind in DEPTH_CHANGE and callers[1:]:
            callers.pop()
        elif token.kind == "name" and (caller := callers[-1]):
            is_function = token.text in needs.functions
            if is_function and (has_lambda or after.kind not in BRACKETS):
                return caller
            is_judged = needs.solver or leftover.is_in_function or caller.text in needs.known
            if not is_judged and (is_function or needs.is_part(token.text)):
                return caller
    return None


def _is_foreign(token: Token) -> bool:
    name = token.text
    is_plain = _OUTPUT.fullmatch(name) or function_named(name) or makes_list_or_equation(name)
    return token.kind == "name" and not (is_plain or name in ("return", *shapes.BLOCKS))
