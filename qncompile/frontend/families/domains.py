"""Showing that every function of the unknowns has a value and a finite slope all over the grid."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial, reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qncompile.frontend import boxes
from qncompile.frontend.boxes import Box
from qncompile.frontend.families import calculus, terms
from qncompile.frontend.families.formula import Formula
from qncompile.frontend.families.subdivision import bounded, index_balls
from qncompile.frontend.families.terms import Applied, Operation, Term, Variable
from qncompile.frontend.syntax.source import Span, past_limit, refusal

Locate: TypeAlias = Callable[[tuple[int, ...]], tuple[str, Span | None]]
"""Names the equation at a grid point, and gives its place in the file."""

# What each is called, and what its first operand is.
_OPERATORS = {terms.RECIPROCAL: ("a quotient", "divisor"), terms.POWER: ("a power", "base")}
_IS_FINITE = np.vectorize(lambda ball: ball.is_finite(), [bool])


def functions_of_unknowns(term: Term) -> list[Applied]:
    """Each comes after those within it. A product is left out, as it always has a value."""
    found = (each for each in terms.applications([term]) if each.operation != terms.PRODUCT)
    own = (each for each in found if Term.alone(each).variables)
    return sorted(own, key=lambda each: len(terms.applications(each.operands)))


def require_inside(equation: Formula, start: Mapping[Variable, Formula], locate: Locate) -> None:
    """Refuses a start at which one of the equation's functions has no value or no finite slope."""
    for box, term, given in equation.cells_with(start):
        for function in functions_of_unknowns(term):
            operands = [operand.substituted(given) for operand in function.operands]
            _require_inside(function, operands, box, locate)


def _require_inside(function: Applied, operands: list[Term], box: Box, locate: Locate) -> None:
    varying = tuple(bool(operand.variables) for operand in function.operands)
    conditions = _conditions(function.operation, varying)
    parts = bounded(box, partial(_doubts, conditions, operands))
    doubtful = min((part for part, doubt in parts if doubt), key=boxes.corner, default=None)
    if doubtful is None:
        return
    equation, span = locate(boxes.corner(doubtful))
    name = f"`{calculus.NAMES.get(function.operation)}`"
    name, operand = _OPERATORS.get(function.operation, (name, "argument"))
    if len(parts) > 1:
        raise past_limit(
            f"the start cannot be shown to lie inside the domain of {name} near {equation}",
            span,
            f"choose one that keeps its {operand} further from the edge",
        )
    values = _at(operands, doubtful)
    lack = "finite slope" if _are_finite(conditions[:1], values, {}).all() else "value"
    numbers = [float(value.constant) for value in values]
    is_complex = function.operation in calculus.NAMES and len(values) > 1
    shown = complex(*numbers) if is_complex else numbers[0]
    raise refusal(
        f"{name} has no {lack} at the start, in {equation}, where its {operand} is {shown:.4g}",
        span,
        "choose a start at which every function is smooth, at every point of the grid",
    )


@cache
def _conditions(operation: Operation, varying: tuple[bool, ...]) -> list[Term]:
    """What must be finite: the value, and the slope by each operand that holds an unknown.
    Variable k stands for operand k."""
    function = Applied(operation, tuple(Term.alone(Variable((k,))) for k in range(len(varying))))
    slopes = (calculus.slope(function, k) for k, varies in enumerate(varying) if varies)
    return [Term.alone(function), *slopes]


def _doubts(
    conditions: list[Term], operands: list[Term], parts: Sequence[Box]
) -> NDArray[np.float64]:
    """0 for each part in which the conditions hold, and otherwise infinite."""
    holds = np.broadcast_to(_are_finite(conditions, operands, index_balls(parts)), len(parts))
    doubts = np.where(holds, 0, math.inf)
    for number in np.flatnonzero(doubts).tolist():
        # An enclosure cannot decide a point that lies exactly on the edge, as 0 does for u^1.5.
        part = parts[number]
        if boxes.volume(part) == 1 and _are_finite(conditions, _at(operands, part), {}).all():
            doubts[number] = 0
    return doubts


def _are_finite(
    conditions: list[Term], operands: list[Term], indices: Mapping[Any, NDArray[np.object_]]
) -> NDArray[np.bool_]:
    given = {Variable((k,)): own for k, own in enumerate(terms.enclosed(operands, indices))}
    every = (*given.values(), *terms.enclosed(conditions, given))
    return np.asarray(reduce(np.logical_and, map(_IS_FINITE, every)))


def _at(operands: list[Term], point: Box) -> list[Term]:
    indices = {axis: Term.of(side.start) for axis, side in enumerate(point)}
    return [operand.substituted(indices) for operand in operands]
