"""When a point counts as a root. Only products with J are used, never its inverse."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise, product

import numpy as np

from qncompile.frontend import Equations
from qncompile.ir.table import Array
from qncompile.runtime.answers import zeros
from qncompile.step.equations import Point
from qncompile.step.operators.scaling import balancing_columns, largest_in_rows, scaled
from qncompile.step.operators.spectrum import singular_range
from qncompile.step.operators.vector import norm

DEFAULT_RESIDUAL = 1e-10  # in the 2-norm, of the equations that rounding does not explain
SIX_DIGITS = 2e-7  # of each unknown: under half a unit in its sixth digit, whatever its first is
_NEARBY = 100  # times a tolerance of the user's: how far the root may be
_FIRST_DIGITS = 0.01  # a move below this share of the unknowns leaves two digits as they are
ROUNDED_AWAY = 512  # units in the last place of x: a residual within their effect is rounding
_EPSILON = float(np.finfo(float).eps)


class RelativeTolerance(float):
    """A tolerance that takes the place of both figures of the default test: the error in each
    unknown, as a share of it, and the residual. SciPy's `tol` is such a share."""


def is_defined(equations: Equations, x: Array) -> bool:
    """Whether F and J are finite at x, so that a step from there can be compiled."""
    return bool(
        np.isfinite(equations.residual(x)).all() and np.isfinite(equations.jacobian(x).data).all()
    )


def unsettled(equations: Equations, x: Array, last_digits: float = 2) -> Array:
    """The residual, with 0 for each equation that holds to within the last digits of x."""
    residual, rounding = equations.residual(x), equations.rounding_error(x)
    return np.where(
        (np.abs(residual) <= last_digits * rounding) & np.isfinite(rounding), 0, residual
    )


def natural_sizes(equations: Equations, x: Array) -> Array:
    """For each unknown, the least value at which it outweighs the other terms of some equation.

    This changes with the units of an unknown just as the unknown does, even where that is 0.
    """
    slopes = abs(equations.jacobian(x))
    terms = np.abs(equations.residual(x)) + slopes @ np.abs(x)
    weights = np.divide(1, terms, out=np.zeros(len(terms)), where=terms > 0)
    steepest = largest_in_rows(scaled(slopes, weights, np.ones(len(x))).T.tocsr())
    known = (steepest > 0) & np.isfinite(steepest)
    if not known.any():
        return np.where(x, np.abs(x), 1.0)
    typical = float(np.exp(np.median(np.log(steepest[known]))))
    return np.asarray(np.maximum(1 / np.where(known, steepest, typical), np.abs(x)))


def root_near(
    equations: Equations, x: Array, tolerance: float | None, sizes: Array, last_move: Array
) -> Array | None:
    """x if it is a root, perhaps with some unknowns set to exactly 0; and otherwise None.

    With a `tolerance`, the residual must be within it, and a root must lie nearby. Without one,
    every unknown must be right to six digits. `sizes` are the usual sizes of the unknowns.
    """
    most_left = tolerance or DEFAULT_RESIDUAL
    is_relative = tolerance is None or isinstance(tolerance, RelativeTolerance)
    if not (is_relative or norm(equations.residual(x)) <= most_left):
        return None
    # An unknown that is smaller than the last move, or than rounding, may be on its way to 0.
    relative = np.abs(x) / sizes
    doubtful = (relative <= min(norm(last_move / sizes), 1e-9), relative <= 8 * _EPSILON)
    for point in (x, *(np.where(zero, 0.0, x) for zero in doubtful if x[zero].any())):
        if is_relative:
            share = tolerance or SIX_DIGITS
            if share < SIX_DIGITS and not unsettled(equations, point, 8).any():
                share = SIX_DIGITS  # no point in floating point is clearly nearer
            allowed = share * np.where(point, np.abs(point), sizes)
            small = norm(unsettled(equations, point, ROUNDED_AWAY)) <= most_left
            small = small and _zeros_hold(equations, point)
        else:
            allowed = max(_NEARBY * most_left, SIX_DIGITS) * np.maximum(1, np.abs(point))
            small = norm(equations.residual(point)) <= most_left
        if small and has_root_within(equations, point, allowed):
            return point
    return None


def looks_multiple(moves: Sequence[Array], sizes: Array) -> bool:
    """Near a root of multiplicity m, each Newton step is 1 - 1 / m times the one before."""
    if len(moves) < 3 or not 0 < norm(moves[-1] / sizes) < _FIRST_DIGITS:
        return False
    relative = (move / sizes / norm(moves[-1] / sizes) for move in moves[-3:])
    return all(0.3 * (old @ old) < new @ old < 0.9 * (old @ old) for old, new in pairwise(relative))


def multiple_root(equations: Equations, x: Array, last_move: Array, sizes: Array) -> Array | None:
    """No bound can show a multiple root, and steps towards one grow ever more costly. But if the
    steps have fixed its first digits, and F is exactly 0 once the rest are dropped, it is there."""
    blur = norm(last_move / sizes)
    for digits, limit in product(
        range(1, 9) if 0 < blur < _FIRST_DIGITS else (), (x + last_move, x)
    ):
        places = digits - np.floor(np.log10(sizes)).astype(int) - 1
        point: Array = np.array(list(map(round, limit.tolist(), places.tolist()))) + 0.0
        near = blur / 30 < norm((point - x) / sizes) <= 4 * blur
        if near and zeros.is_exact(equations, point):
            is_on_an_edge = not np.isfinite(equations.jacobian(point).data).all()  # as sqrt(0) is
            if is_on_an_edge or Point(equations, point).is_singular:
                return point
    return None


def _zeros_hold(equations: Equations, x: Array) -> bool:
    """A zero has no size of its own, so one that is in doubt must be right to six decimals."""
    if zeros.are_forced(equations, x):
        return True
    return not unsettled(equations, x, 8).any() and zeros.doubt(equations, x) <= SIX_DIGITS


def has_root_within(equations: Equations, x: Array, allowed: Array) -> bool:
    """Krawczyk's test, in norms, so that no inverse is applied to F.

    In scaled unknowns v, let F = F0 + A v + N(v), and let r be twice |F0| / sigma_min(A). If
    |N| <= |F0| on the ball of radius r, then v - A^-1 F maps the ball into itself, and by Brouwer's
    theorem it holds a root.
    """
    residual = np.abs(equations.residual(x)) + equations.residual_error(x)
    if zeros.is_exact(equations, x):
        return True
    jacobian, ones = equations.jacobian(x), np.ones(len(x))
    if not (np.isfinite(residual).all() and np.isfinite(jacobian.data).all()):
        return False
    if not (largest_in_rows(jacobian).all() and largest_in_rows(jacobian.T.tocsr()).all()):
        return False
    # A multiple root has no such ball, but only at a root of polynomials is every step below the
    # last digit. That of sin(x) = 2 is so too, at x = 1e17. An estimated `residual_error` is
    # finite only where F was seen to be straight, and samples this close show nothing but a kink.
    is_tame = equations.is_polynomial or equations.is_estimated
    at_last_digit = is_tame and not unsettled(equations, x).any()
    for columns in (allowed, balancing_columns(jacobian, 12, geometric=True)):
        rows = 1 / largest_in_rows(scaled(jacobian, ones, columns))
        size = norm(rows * residual)
        reach = 2 * size / singular_range(scaled(jacobian, rows, columns)).low * columns
        if (reach <= allowed).all() and (
            at_last_digit or norm(rows * equations.curvature(x, reach)) <= size
        ):
            return True
    return False


def distance_to_root(equations: Equations, x: Array) -> Array | None:
    """A bound for each unknown, within a factor of 10 of the least that can be shown, if any."""
    with np.errstate(all="ignore"):
        sizes, shares = natural_sizes(equations, x), [10.0**-k for k in range(15, -1, -1)]
        if not np.isfinite(equations.residual(x)).all():
            return None
        first = bisect_left(shares, True, key=lambda s: has_root_within(equations, x, s * sizes))
    return shares[first] * sizes if first < len(shares) else None
