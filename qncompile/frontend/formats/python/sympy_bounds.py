"""What SymPy's assumptions and inequalities say of the unknowns."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from qncompile.frontend.formats.restrictions import SIGNS, unread
from qncompile.frontend.syntax.source import listing
from qncompile.frontend.syntax.tree import Bound, Number, Program, Reference, Relation

_ELEMENT = re.compile(r"(\w+)\[(-?\d+(?:, ?-?\d+)*)\]")


def is_unknown(node: Any) -> bool:
    return bool(node.is_Symbol or type(node).__name__ == "Indexed")


def assuming(program: Program, symbols: Mapping[str, Any]) -> Program:
    """With the assumptions of those that are SymPy's symbols. A sign is a bound."""
    symbols = {name: each for name, each in symbols.items() if hasattr(each, "assumptions0")}
    signs = (bound for pair in symbols.items() for bound in _sign(program, *pair))
    real = {name for name, symbol in symbols.items() if symbol.is_extended_real}
    bounds = tuple(dict.fromkeys((*program.bounds, *signs)))
    return replace(program, bounds=bounds, real=program.real | real)


def _sign(program: Program, name: str, symbol: Any) -> Iterator[Bound]:
    import sympy

    facts = symbol.assumptions0
    sign = next((sign for sign in SIGNS if facts.get(f"extended_{sign}")), None)
    honoured = sympy.Symbol("x", **{sign or "real": True}).assumptions0
    if narrower := [f"{fact}={value}" for fact, value in sorted(facts.items() - honoured.items())]:
        # SymPy derives many assumptions from one. Name the one that the user wrote.
        written = [fact for fact in narrower if f" {fact}" in sympy.srepr(symbol)] or narrower
        cause = f"the assumption {listing(written, 3)} on `{name}` is no bound, and cannot be kept"
        raise unread(cause, None, "leave it out, and check that the root found satisfies it")
    if sign:
        yield Bound(_target(program, name), SIGNS[sign], Number(0))


def _target(program: Program, name: str) -> Reference:
    """`u[1]` is a name of its own among SymPy's equations, and an element among strings."""
    element = _ELEMENT.fullmatch(name)
    if not element or any(name == each.name for each in program.declarations):
        return Reference(name)
    return Reference(element[1], tuple(Number(int(index)) for index in element[2].split(",")))


def plain_bound(condition: Any) -> tuple[Any, Relation, Any]:
    """An inequality as its unknown, its relation and its limit. Any other condition is refused."""
    if getattr(condition, "rel_op", None) in SIGNS.values():
        for each in (condition, condition.reversed):
            if is_unknown(each.lhs) and not each.rhs.free_symbols:
                return each.lhs, each.rel_op, each.rhs
    raise unread(
        f"`{str(condition)[:60]}` is no plain bound",
        None,
        "a bound compares one symbol with a number, as x > 0 does; to bound an expression, give "
        "it a symbol and an equation of its own",
    )
