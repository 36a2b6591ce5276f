"""Whether the unknowns that a point has at 0 are 0 at the root beside it.

Equations that hold to their last digits do not show that: x + y = 10^17 + 1 and x - y = 10^17 - 1
do so at y = 0. Only lengths are computed here, and never a step.
"""

import math
from collections.abc import Collection
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from qncompile.frontend import Equations
from qncompile.ir.table import Array
from qncompile.step.operators.scaling import balancing_columns, largest_in_rows, scaled
from qncompile.step.operators.spectrum import singular_range

_EPSILON = float(np.finfo(float).eps)
_WHOLE_NUMBERS = 2**53  # from here on a double may be another whole number, rounded
# What is left of an equation with exact coefficients once J has accounted for the last digits of x,
# as a share of its terms. That is of second order, and this leaves room for a condition number.
_SECOND_ORDER = _EPSILON**1.5


def is_exact(equations: Equations, x: Array) -> bool:
    """Whether F(x) is 0 in exact fractions."""
    return not equations.residual(x).any() and bool(holds_exactly(equations, x).all())


def doubt(equations: Equations, x: Array) -> float:
    """How large the unknowns at 0 could be, if x is a root to its last digits.

    It is 0 if they are shown to be 0, and infinite if some are shown not to be.
    """
    if are_forced(equations, x):
        return 0.0
    rows, terms = list(equations.constants()), equations.term_sizes(x)
    fits = np.array([all(abs(c) < _WHOLE_NUMBERS for c in row) for row in rows])
    if fits.all() and is_exact(equations, x):
        return 0.0
    # The projection of the equations' rounding errors has one dimension for each zero.
    margin = 2 * math.sqrt((x == 0).sum())
    unrounded = np.array(list(map(_looks_unrounded, rows))) & (not equations.is_estimated)
    if not _unexplained(equations, x, _slack(unrounded) * terms) <= margin:
        return math.inf
    return margin * _reach(equations, x, _slack(unrounded & fits) * terms)


def are_forced(equations: Equations, x: Array) -> bool:
    """They are if as many equations have a zero in every term, and so hold whatever the other
    unknowns are."""
    if x.all():
        return True
    vanishing = (equations.term_sizes(x) == 0) & holds_exactly(equations, x)
    return bool(vanishing.sum() >= (x == 0).sum())


def holds_exactly(equations: Equations, x: Array) -> NDArray[np.bool_]:
    is_certain = equations.residual_error(x) <= np.finfo(float).tiny
    return np.asarray(is_certain & (equations.residual(x) == 0))


def _looks_unrounded(constants: Collection[float]) -> bool:
    """As 3 and 0.25 do, and 0.1 and sqrt(2) do not."""
    return all(c % 1 == 0 or Fraction(str(c)) == c for c in constants)


def _slack(is_unrounded: NDArray[np.bool_]) -> Array:
    return np.where(is_unrounded, _SECOND_ORDER, _EPSILON)


def _unexplained(equations: Equations, x: Array, slack: Array) -> float:
    """The length of the part of F(x) that no change to the other unknowns can remove, in units of
    each equation's `slack`. Near a root F is exact, so this sees far below the last digits of x."""
    residual, rows, free = equations.residual(x), slack > 0, x != 0
    if not (holds_exactly(equations, x) | rows).all():
        return math.inf
    slopes = equations.jacobian(x)[rows][:, free].toarray() * x[free]
    columns = np.column_stack([slopes, residual[rows]]) / slack[rows, None]
    # The last entry of R is the distance of the last column from the span of the others.
    return float(abs(np.asarray(np.linalg.qr(columns, mode="r"))[-1, -1]))


def _reach(equations: Equations, x: Array, slack: Array) -> float:
    """How far the zeros can move if each equation changes by its `slack`."""
    jacobian, ones, found = equations.jacobian(x), np.ones(len(x)), [math.inf]
    if largest_in_rows(jacobian).all() and largest_in_rows(jacobian.T.tocsr()).all():
        for geometric in (False, True):
            columns = balancing_columns(jacobian, 12, geometric=geometric)
            rows = 1 / largest_in_rows(scaled(jacobian, ones, columns))
            low = singular_range(scaled(jacobian, rows, columns)).low
            found.append(float((rows * slack).max() / low * columns[x == 0].max()))
    return min(found)
