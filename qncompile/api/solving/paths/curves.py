"""What a few measured roots say about their branch. No inverse is applied to F here."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from qncompile.ir.table import Array
from qncompile.step.operators.spectrum import Matrix
from qncompile.step.operators.vector import norm

_CUBIC = 4  # roots
KEPT = _CUBIC + 1  # so that one estimate of a fold can confirm the one before
_SHRINKING = 0.7  # of the term before: past this, a series is no better for one more term
_AGREEING = 0.2  # of the way to a fold: how far two estimates may differ; less takes more solves
_STILL_BENT = 0.6  # of its curvature here, that a branch keeps at a fold; an inflection keeps none
_DENSE = 64  # unknowns, past which an iteration finds the largest eigenvalue sooner


class Root(NamedTuple):
    value: float
    x: Array


class Fold(NamedTuple):
    """`error` is an estimate."""

    value: float
    error: float


def extrapolated(roots: Sequence[Root], value: float) -> Array:
    """By Newton's divided differences from the last root back, while their terms shrink."""
    roots = roots[-_CUBIC:]
    values = [root.value for root in reversed(roots)]
    table = np.array([root.x for root in reversed(roots)])
    guess, weight, last = table[0], 1.0, math.inf
    for order in range(1, len(roots)):
        table = np.diff(table, axis=0) / np.subtract(values[order:], values[:-order])[:, None]
        weight *= value - values[order - 1]
        if not (size := norm(weight * table[0])) < _SHRINKING * last:
            break
        guess, last = guess + weight * table[0], size
    return np.asarray(guess)


def fold_ahead(roots: Sequence[Root]) -> Fold | None:
    """An estimate counts once the last step has gone much of the way there, and left it in place.
    Before an asymptote or an inflection, it would have moved on."""
    if len(roots) < KEPT:
        return None
    old, new = _turning_point(roots[-KEPT:-1]), _turning_point(roots[-_CUBIC:])
    if old is None or new is None:
        return None
    left, step = abs(new.value - roots[-1].value), abs(roots[-1].value - roots[-2].value)
    return new if abs(new.value - old.value) <= _AGREEING * left <= 2 * _AGREEING * step else None


def _turning_point(roots: Sequence[Root]) -> Fold | None:
    """Round a fold the parameter is a smooth function of the root. The error is a parabola's."""
    *_, before, here = roots
    secant, step = here.x - before.x, here.value - before.value
    if not secant.any():
        return None
    along = np.array([(root.x - here.x) @ secant for root in roots]) / (secant @ secant)
    if not (np.diff(along) > 0).all():
        return None
    steps = np.array([root.value - here.value for root in roots]) / step
    rough, fine = (_peak(along[-count:], steps[-count:]) for count in (_CUBIC - 1, _CUBIC))
    if math.isnan(fine - rough):
        return None
    return Fold(here.value + fine * step, abs((fine - rough) * step))


def _peak(xs: Array, ys: Array) -> float:
    """The first maximum past 0 of the polynomial through these points, or NaN."""
    curve = Polynomial(np.linalg.solve(np.vander(xs, increasing=True), ys))
    turns = [x.real for x in curve.deriv().roots().astype(complex) if not x.imag and x.real > 0]
    bend = curve.deriv(2)
    is_peak = turns and bend(min(turns)) <= _STILL_BENT * bend(0) < 0
    return float(curve(min(turns))) if is_peak else math.nan


def drift(old: Matrix, new: Matrix) -> float:
    """The largest |l - 1| / |l + 1| over the eigenvalues l of old^-1 new.

    It is 0 if they are equal, and does not depend on the units of the equations or the unknowns.
    It reaches 1 where `new` is singular, and passes 1 beyond. So while it stays below 1 along a
    way between two roots, no fold lies on that way.
    """
    if old.shape[0] < old.shape[1]:
        old, new = old.T.tocsr(), new.T.tocsr()
    if old.shape[0] > old.shape[1]:
        old, new = (old.T @ old).tocsr(), (old.T @ new).tocsr()
    change = new - old
    if not np.isfinite(change.data).all():
        return math.inf
    try:
        return _spectral_radius(new + old, change)
    except (RuntimeError, np.linalg.LinAlgError):  # the sum is singular, or nothing converged
        return math.inf


def _spectral_radius(below: Matrix, above: Matrix) -> float:
    """Of below^-1 above."""
    from scipy.sparse import linalg

    solve, size = linalg.splu(below.tocsc().astype(float)).solve, below.shape[0]
    if not above.count_nonzero():
        return 0.0
    if size <= _DENSE:
        return float(np.abs(np.linalg.eigvals(solve(above.toarray()))).max())
    ratio = linalg.LinearOperator(above.shape, lambda v: solve(above @ v), dtype=float)
    seed = np.random.default_rng(0).normal(size=size)
    return float(abs(linalg.eigs(ratio, 1, v0=seed, tol=1e-2, return_eigenvectors=False)[0]))
