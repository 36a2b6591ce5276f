"""When a point counts as a root of equations whose Jacobian has no inverse.

A root of some square subsystem must be shown to lie near. With fewer equations than unknowns, that
subsystem holds them all. Any that it leaves out can only be found to hold to their rounding: the
least change to one number would take an exact common root away.
"""

import math
import sys

import numpy as np

from qncompile.frontend import Equations
from qncompile.ir.table import Array
from qncompile.runtime.answers import convergence, zeros
from qncompile.runtime.answers.convergence import (
    DEFAULT_RESIDUAL,
    ROUNDED_AWAY,
    RelativeTolerance,
    is_defined,
    unsettled,
)
from qncompile.runtime.answers.least_squares.subsystem import Subsystem, independent_columns, split
from qncompile.step.equations import Point
from qncompile.step.operators.vector import norm

_ROUNDINGS = 4  # of an equation's terms: its numbers, and the products that they are in
_LAST_DIGITS = 8  # units in the last place of x, whose effect on F is taken for rounding
_LEAST_WEIGHT = 1e-6  # of its usual size: an unknown near 0 is solved for only if it has to be


def may_be_root(equations: Equations, x: Array, tolerance: float | None) -> bool:
    """A quick test, which every root passes."""
    is_small = norm(unsettled(equations, x, ROUNDED_AWAY)) <= (tolerance or DEFAULT_RESIDUAL)
    return is_small and bool(np.isfinite(equations.jacobian(x).data).all())


def distance_to_common_root(equations: Equations, x: Array) -> Array | None:
    """As `convergence.distance_to_root`, for any number of equations."""
    jacobian, residual = equations.jacobian(x), equations.residual(x)
    if len(residual) == len(x):
        return convergence.distance_to_root(equations, x)
    if not is_defined(equations, x):
        return None
    sizes = convergence.natural_sizes(equations, x)
    part = square_part(equations, x, sizes, min(jacobian.shape), sizes)
    own = convergence.distance_to_root(part, x[part.columns])
    if own is None or not others_hold(part, x, None):
        return None
    return np.asarray(np.bincount(part.columns, own, len(x)))


def square_part(equations: Equations, x: Array, sizes: Array, rank: int, room: Array) -> Subsystem:
    """`rank` equations and unknowns, chosen from J. Unknowns that are large beside their usual
    `sizes`, and that have `room` to move, are taken first."""
    slopes = equations.jacobian(x).toarray()
    terms = equations.term_sizes(x) + np.abs(slopes) @ sizes
    slopes = slopes / np.where(terms, terms, 1)[:, None]
    weights = np.maximum(np.minimum(np.abs(x), room), _LEAST_WEIGHT * sizes)
    columns = independent_columns(slopes * weights, rank)
    rows = independent_columns((slopes * sizes)[:, columns].T, rank)
    return Subsystem(equations, x, rows, columns)


def data_rounding(equations: Equations, x: Array) -> Array:
    """How far from 0 the rounding of its numbers may leave each equation.

    Terms that cancel, as those of (x - 10^6)^2 do, would excuse far too much. So it is also no more
    than the default residual, or the effect of x's last digits.
    """
    of_terms = _ROUNDINGS * sys.float_info.epsilon * equations.term_sizes(x)
    most = np.maximum(DEFAULT_RESIDUAL, _LAST_DIGITS * equations.rounding_error(x))
    return np.asarray(np.minimum(of_terms, most))


def others_hold(part: Subsystem, x: Array, tolerance: float | None) -> bool:
    """By default, what no small change of x can remove from F must be rounding."""
    equations, residual = part.whole, part.whole.residual(x)
    if len(part.rows) == len(residual):
        return True
    if isinstance(tolerance, RelativeTolerance):
        return norm(unsettled(equations, x, _LAST_DIGITS)) <= tolerance
    if tolerance is not None:
        return norm(residual) <= tolerance
    slack = data_rounding(equations, x)
    if equations.is_estimated:  # an opaque function's terms are not known, but its noise is
        slack = slack + equations.residual_error(x)
    if not (zeros.holds_exactly(equations, x) | (slack > 0)).all():
        return False  # terms that underflow, as exp(-800) does, only look like 0
    if Point(part, x[part.columns]).is_singular:  # so its root is x itself, exactly
        return bool((np.abs(residual) <= slack).all())
    rows, columns = slack > 0, part.columns[x[part.columns] != 0]
    if not np.isfinite(slack).all():
        return False
    slopes = equations.jacobian(x)[rows][:, columns].toarray() * x[columns]
    _, outside = split(slopes / slack[rows, None], residual[rows] / slack[rows])
    return outside <= math.sqrt(len(residual) - len(part.rows))
