"""A formula at a neighbouring point, written as its value here plus an increment.

A ball round (f(i + 1) - f(i)) / h is 1 / h times too wide, as the two terms are enclosed one by
one. That does little harm in a polynomial, but a function of such a ball is not even finite. With
the increment written out, f(i) cancels in the formula, and what remains is enclosed closely.
"""

from functools import cache

from flint import arb

from qncompile.frontend.boxes import Offset
from qncompile.frontend.families import calculus
from qncompile.frontend.families.balls import Ball
from qncompile.frontend.families.formula import Formula
from qncompile.frontend.families.terms import (
    COS,
    POWER,
    PRODUCT,
    RECIPROCAL,
    SIN,
    ZERO,
    Applied,
    Atom,
    Operation,
    Term,
    applied,
    total,
)


def _closer(value: Ball, enclosure: Ball) -> Ball:
    return enclosure if value.is_finite() and enclosure.is_finite() else value


_ENCLOSED_BY = Operation(lambda value, _: value, lambda value, _: value, _closer)
"""Its first operand, with the ball of its second."""
_ON_THE_WAY = Operation(lambda a, _: a, lambda a, _: a, lambda a, d: a + d * arb(0.5, 0.5))
"""As a ball, every point from a to a + d."""


def neighbour(formula: Formula, offset: Offset) -> Formula:
    """The values of `formula.shifted(offset)`."""
    along = (0, *offset[1:])
    here = formula.shifted((offset[0], *(0 for _ in offset[1:])))
    indices = {axis: Term.index(axis) + by for axis, by in enumerate(along) if by}

    def in_cell(own: Term, there: Term) -> Term:
        is_one_term = there is own.substituted(indices)
        return own + _increment(own, along) if is_one_term else there

    return here.combined(here.shifted(along), in_cell)


def _increment(whole: Term, steps: Offset) -> Term:
    """The term at p + steps, less the term at p."""
    moving = {axis for axis, by in enumerate(steps) if by}

    @cache
    def term(found: Term) -> Term:
        if moving.isdisjoint(found.axes):
            return ZERO
        return total((weight, atom(each)) for each, weight in found.weights.items())

    @cache
    def atom(found: Atom) -> Term:
        if isinstance(found, Applied):
            return _of_function(found, list(map(term, found.operands)))
        assert isinstance(found, int)
        return Term.of(steps[found])

    return term(whole)


def _of_function(function: Applied, changes: list[Term]) -> Term:
    """By the product rule, the addition theorems, or else the mean value theorem."""
    operation, (a, *others), d = function.operation, function.operands, changes[0]
    if not any(changes):
        return ZERO
    if operation == PRODUCT:
        return d * (others[0] + changes[1]) + a * changes[1]
    if operation in (SIN, COS):
        level = Term.alone(function) * (applied(COS, d) - 1)
        return level + calculus.slope(function) * applied(SIN, d)
    moved = (operand + change for operand, change in zip(function.operands, changes, strict=True))
    plain = applied(operation, *moved) - Term.alone(function)
    has_slope = operation in calculus.NAMES or operation in (POWER, RECIPROCAL)
    # A fast wave is enclosed by its phase, which only its own argument shows.
    if not has_slope or function.frequency or any(each.weights for each in others):
        return plain
    between = Applied(operation, (applied(_ON_THE_WAY, a, d), *others))
    return applied(_ENCLOSED_BY, plain, calculus.slope(between) * d)
