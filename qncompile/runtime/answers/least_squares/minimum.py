"""When a point counts as a least-squares point: a local minimum of |F| at which F is not 0.

With g = J^T F, and M = J^T J + H for the Hessian H of F(x) . F, half of |F|^2 changes by about
g . u + u . M u / 2. If M is positive, and stays so over a ball that is large beside g, then |F| is
higher all over the ball's surface than at its centre. So a minimum lies inside. As for a root, only
lengths and eigenvalues are computed, and never a step.
"""

import math
import sys
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qncompile.frontend import Equations, UnknownBounds
from qncompile.ir.table import Array
from qncompile.runtime.answers.convergence import SIX_DIGITS
from qncompile.runtime.answers.least_squares.common_root import data_rounding
from qncompile.runtime.answers.least_squares.hessians import hessian
from qncompile.runtime.answers.least_squares.rank import rank_at
from qncompile.runtime.answers.least_squares.subsystem import independent_columns, split
from qncompile.step.operators.vector import norm

Mask = NDArray[np.bool_]

_NEARLY_ZERO = 1e-9  # of its usual size: such an unknown may be on its way to 0
_FLAT = 1e-2  # of the most that a slope of |F| could be; a steeper point is not worth testing
_SETTLED = 1e-3  # of |F|^2: the most that it may still fall, so that it is known to three digits
_SLOPE_ROUNDING = 64 * sys.float_info.epsilon  # of J's entries, whose terms may partly cancel


class Minimum(NamedTuple):
    """Unless it `is_proven`, its Hessian came from differences."""

    x: Array
    is_proven: bool
    is_on_a_bound: bool


def pressed_on_bounds(x: Array, gradient: Array, bounds: UnknownBounds | None) -> Mask:
    """The unknowns that are at a bound, and would lower the residual by crossing it."""
    if bounds is None:
        return np.zeros(len(x), bool)
    return np.asarray(((x <= bounds.low) & (gradient > 0)) | ((x >= bounds.high) & (gradient < 0)))


@np.errstate(all="ignore")  # what overflows then fails the test
def minimum_near(
    equations: Equations, x: Array, sizes: Array, bounds: UnknownBounds | None, rank: int
) -> Minimum | None:
    """x, perhaps with some unknowns set to 0, if it is a minimum within the bounds to six digits.

    `sizes` are the usual sizes of the unknowns, and `rank` is the usual rank of J.
    """
    rounded = np.where(np.abs(x) <= _NEARLY_ZERO * sizes, 0.0, x)
    may_round = (rounded != x).any() and (bounds is None or bounds.hold_at(rounded))
    for point in (x, rounded) if may_round else (x,):
        if not (np.abs(equations.residual(point)) > data_rounding(equations, point)).any():
            continue
        gradient = equations.jacobian(point).T @ equations.residual(point)
        pressed = pressed_on_bounds(point, gradient, bounds)
        # A minimum that barely touches a bound is also one without it.
        for held in (pressed, ~np.ones_like(pressed)) if pressed.any() else (pressed,):
            if not _is_flat(equations, point, sizes, ~held):
                continue
            free = _telling_unknowns(equations, point, ~held, rank)
            if (is_proven := _has_minimum(equations, point, sizes, free, held)) is not None:
                # That the other unknowns add no direction to F's range was only seen at samples.
                is_whole = equations.is_linear or bool((free | held).all())
                return Minimum(point, is_proven and is_whole, bool(held.any()))
    return None


def _is_flat(equations: Equations, x: Array, sizes: Array, free: Mask) -> bool:
    residual, slopes = equations.residual(x), equations.jacobian(x)
    size = norm(residual)
    steepest = np.sqrt(slopes.multiply(slopes).sum(axis=0)) + size / sizes
    return bool((np.abs(slopes.T @ (residual / size)) <= _FLAT * steepest)[free].all())


def _telling_unknowns(equations: Equations, x: Array, free: Mask, rank: int) -> Mask:
    """Where J's columns always depend on each other, a minimum is one of many. It is then enough
    to test a basis of them, provided that F is all but perpendicular to it."""
    if rank == len(x) or not free.any() or rank_at(equations, x) != rank:
        return free
    slopes, residual = equations.jacobian(x).toarray()[:, free], equations.residual(x)
    lengths = np.linalg.norm(slopes, axis=0)
    slopes /= np.where(lengths, lengths, 1)
    count = rank if free.all() else int(np.linalg.matrix_rank(slopes))
    basis = independent_columns(slopes, count)
    if split(slopes[:, basis], residual)[0] > _FLAT * norm(residual):
        return free
    return np.isin(np.arange(len(x)), np.flatnonzero(free)[basis])


def _has_minimum(
    equations: Equations, x: Array, sizes: Array, free: Mask, held: Mask
) -> bool | None:
    """Whether that is proven or only estimated, and None if it is neither.

    The `free` unknowns range over a ball, and those that are `held` as far from their bounds.
    """
    size = norm(equations.residual(x))
    residual, error = equations.residual(x) / size, equations.residual_error(x) / size
    allowed = SIX_DIGITS * np.where(held | (x == 0), sizes, np.abs(x))
    # F is measured in units of its length, and the unknowns so that M's diagonal is about 1.
    slopes = equations.jacobian(x).toarray() / size
    bend = hessian(equations, x, residual / size, sizes).matrix
    lengths = np.sqrt((slopes**2).sum(axis=0) + np.abs(bend.diagonal()))
    if not (np.isfinite(lengths).all() and np.isfinite(bend).all() and lengths[free].all()):
        return None
    units = np.where(free | held, 1 / np.where(lengths, lengths, 1), 0)
    slopes, bend = slopes * units, bend * np.outer(units, units)
    gradient, inner = slopes.T @ residual, np.ix_(free, free)
    whole = slopes.T @ slopes + bend
    least, radius = math.inf, float((allowed[held] / units[held]).min(initial=math.inf)) * _SETTLED
    if free.any():
        if (least := float(np.linalg.eigvalsh(whole[inner])[0])) <= 0:
            return None
        doubt = norm(np.abs(slopes[:, free]).T @ (_SLOPE_ROUNDING * np.abs(residual) + error))
        radius = 5 * (_distance(slopes[:, free], bend[inner], residual, least) + doubt / least)
        radius = max(radius, sys.float_info.epsilon)
    reach, slope = radius * units, float(np.linalg.norm(gradient[free]))
    if (reach > allowed).any() or 2 * slope * radius > _SETTLED:
        return None
    # What M may lose over that region: by H's change, and by F's bend beside its tangent.
    box = np.maximum(reach, allowed * sys.float_info.epsilon)
    over_box = hessian(equations, x, residual / size, sizes, box)
    steepest = float(np.linalg.norm(slopes))
    loss = norm((over_box.spread * np.outer(units, units)).ravel())
    loss += 2 * steepest * norm(equations.curvature(x, box)) / size / radius
    loss = (loss + _SLOPE_ROUNDING * steepest**2) * (1 + held.sum())
    # A held unknown's slope must outweigh all that the others' moves can do to it, or gain.
    pull = 4 * (float(np.linalg.norm(whole)) + loss) * radius * math.sqrt(1 + held.sum())
    if loss <= least / 2 and (np.abs(gradient[held]) > pull + 2 * slope).all():
        return over_box.is_proven
    return None


def _distance(slopes: Array, bend: Array, residual: Array, least: float) -> float:
    """A bound on the length of M^-1 g, where `least` is M's least eigenvalue.

    g . u is also F's part within J's range, times J u. That is the sharper bound where J is
    ill-conditioned, since |J u|^2 exceeds u . M u only by what H takes away.
    """
    taken = max(0.0, -float(np.linalg.eigvalsh(bend)[0]))
    inside = split(slopes, residual)[0] * math.sqrt(least + taken)
    return min(norm(slopes.T @ residual), inside) / least
