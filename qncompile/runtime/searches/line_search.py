"""How far to go along a measured step. Trying a point costs no shots."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from qncompile.frontend import Equations
from qncompile.ir.table import Array
from qncompile.runtime.answers.convergence import is_defined, unsettled
from qncompile.runtime.searches.fence import Fence
from qncompile.runtime.searches.pacing import MOST_NOISE
from qncompile.step.frame import Frame
from qncompile.step.operators.spectrum import Matrix
from qncompile.step.operators.vector import norm

_MOST_HALVINGS = 1100  # where exp(x) is flat, Newton's step can be 2^1000 times too long
_BISECTIONS = 50  # enough to reach the last digit of t
_NEAR_ROUNDING = 64  # times the effect of x's last digit: a larger residual is no rounding error
_VANISHING = 1e-150  # a slope whose square is about to underflow

# These are rules of thumb.
LONGEST_STRETCH = 3.0  # noise shrinks a measured step, and so does a multiple root
_STRETCHES = (1.0, 1.4, 2.0, LONGEST_STRETCH)
_WORTH_STRETCHING = 4  # times less residual than the whole step leaves; less may be chance
_NO_BEND = 1e-3  # of the change that the tangent predicts: with less, F counts as linear
_ALIGNED = 0.99  # the cosine between two residuals that count as parallel
_SATURATED = 0.01  # of F's change along a step: if its far half adds less, that half is not taken
_SLIGHT_FALL = 0.9  # of the residual: a shortened step that leaves more may have missed a valley
_CROSSING_BEND = 4  # more would cross a fold in fewer rounds, and could leap over a root


def backtrack(accepts: Callable[[float], bool], too_short: Callable[[float], bool]) -> float:
    """The line search of every search: the first of 1, 1/2, 1/4 and so on that it `accepts`, or 0
    once they are `too_short` to try."""
    for halvings in range(_MOST_HALVINGS):
        if too_short(multiple := 0.5**halvings):
            break
        if accepts(multiple):
            return multiple
    return 0.0


def is_lost_in_rounding(move: Array, x: Array) -> bool:
    return bool((x + move == x).all())


def _lines(jacobian: Matrix) -> int:
    """How many rows and columns have not vanished."""
    return sum(len(set(each)) for each in (abs(jacobian) > _VANISHING).nonzero())


@dataclass(frozen=True, eq=False)
class Line:
    """The points x + t move, where `noise` is the norm of the move's standard errors.

    Residuals are weighted as in the step's frame, and are relative to the one at x. Outside the
    equations' domain they are infinite. A `fence` holds back the unknowns that near a bound.
    """

    equations: Equations
    frame: Frame[Array]
    x: Array
    move: Array
    noise: float
    fence: Fence | None = None

    @property
    def is_resolved(self) -> bool:
        """Whether the move stands out from its sampling noise."""
        return self.noise < MOST_NOISE * norm(self.move)

    def at(self, t: float) -> Array:
        target = self.x + t * self.move
        return self.fence.kept(self.x, target) if self.fence else target

    def held_back(self, t: float) -> Array:
        """What the fence takes off the move."""
        return self.x + t * self.move - self.at(t)

    @property
    def leads_out(self) -> bool:
        """Whether most of the move lies beyond the bounds."""
        if not (self.fence and self.is_resolved):
            return False
        outside, units = self.fence.beyond(self.x + self.move), self.frame.columns
        return norm(outside / units) > norm(self.move / units) / 2

    def left(self, t: float) -> float:
        """The share of the residual that is left."""
        residual = self.equations.residual(self.at(t))
        # Telling rounding apart takes J, which for a user's function is many calls.
        if (np.abs(residual) <= _NEAR_ROUNDING * self._rounding)[residual != 0].any():
            residual = unsettled(self.equations, self.at(t))
        return self._weighed(residual) / self._before

    def bend(self, t: float) -> float:
        """How far F is from its tangent. Along Newton's step, the tangent itself changes by t."""
        residual = self.equations.residual
        with np.errstate(over="ignore", invalid="ignore"):
            rest = residual(self.at(t)) - residual(self.x) - self._slopes @ (self.at(t) - self.x)
        return self._weighed(rest) / self._before

    def downhill(self, *, allowed: float, noisy: bool) -> float:
        """The t to take, or 0. A `noisy` device shrinks the step and biases it.

        Where J is ill-conditioned, a step that brings x nearer may still raise the residual, by its
        sampling noise or by leaving the floor of a curved valley. So a step that can be trusted may
        leave up to `allowed` times the residual, or go as far as F stays near its tangent.
        """
        if stretch := self._stretch(1 if noisy else _WORTH_STRETCHING):
            return stretch
        is_trusted = self.is_resolved and not noisy

        def accepts(t: float) -> bool:
            is_low = self.left(t) < (allowed if is_trusted and self._turns(t) else 1)
            is_good = is_low or (is_trusted and self.bend(t) < t / 2)
            return is_good and not self._is_saturated(t) and self._can_stand_at(t)

        def too_short(t: float) -> bool:
            # If F was linear as far as the t just rejected, no shorter one will do better.
            rejected = 2 * t
            is_straight = t < 1 and not self.held_back(rejected).any()
            return self._stays(t) or (is_straight and self.bend(rejected) < _NO_BEND * rejected)

        # On a plateau, the fall of the residual may be lost in rounding.
        t = backtrack(lambda t: accepts(t) or (t < 1 and self.left(t) == 1), too_short)
        if 0 < t < 1 and self.is_resolved and _SLIGHT_FALL < self.left(t) <= 1:
            t = next(filter(accepts, self._valley_beyond(t)), t)
        return t if t and accepts(t) else 0.0

    def over_folds(self, start: Array) -> float:
        """Branin's rule. Where det J has changed its sign since the start, Newton's step points
        back to a local minimum. The way on is against it, uphill until the sign changes again."""
        jacobians = (self.equations.jacobian(x).toarray() for x in (self.x, start))
        sign = -1 if math.prod(np.linalg.slogdet(each)[0] for each in jacobians) < 0 else 1
        length = backtrack(
            lambda t: self.bend(sign * t) <= _CROSSING_BEND and self._can_stand_at(sign * t),
            lambda t: self._stays(sign * t),
        )
        return length and sign * length

    def _stretch(self, worth: float) -> float:
        """A t that leaves `worth` times less than the whole step, or 0.

        Down an exponential, Newton's step gains only a factor of e. So the longest stretch is
        doubled while that pays, though not past the root, where F may be flat.
        """
        if not math.isfinite(self.left(1)):
            return 0.0
        # Past a rise, a lower residual belongs to another root than the start leads to.
        rises = (t for t, more in pairwise(_STRETCHES) if not self.left(more) < self.left(t))
        t = next(rises, LONGEST_STRETCH)
        if self.left(t) >= min(1, self.left(1) / worth):
            t = LONGEST_STRETCH
            if not (self.left(t) < 1 and self._falls_on(1, t)):
                return 0.0
        while t >= LONGEST_STRETCH and self._falls_on(t, 2 * t):
            t *= 2
        return t if not self._is_saturated(t) and self._can_stand_at(t) else 0.0

    def _falls_on(self, t: float, further: float) -> bool:
        """The frame's weights do not hold far down an exponential, so F is taken as written."""
        near, far = (self.equations.residual(self.at(each)) for each in (t, further))
        return (
            self.is_resolved
            and norm(far) < norm(near) / _WORTH_STRETCHING
            and float(far @ (near / norm(near))) > 0
            and self._can_stand_at(further)
        )

    def _valley_beyond(self, t: float) -> list[float]:
        """Points between t and 2 t with a clearly lower residual, nearest first.

        At the end of a plateau, or at the edge of a logarithm's domain, all of the fall comes just
        before the rise, and halving steps over it. Those with under half of the fall are left out.
        """
        low, high, found = t, 2 * t, {t: self.left(t)}
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            if (left := self.left(middle)) <= found[low]:
                low, found[middle] = middle, left
            else:
                high = middle
            if found[low] < found[t] / 2:
                break
        if found[low] > _SLIGHT_FALL * found[t]:
            return []
        return [each for each, left in found.items() if left <= (found[t] + found[low]) / 2]

    def _can_stand_at(self, t: float) -> bool:
        """Short of a root, the next step needs a finite J that has lost no row or column."""
        if self.left(t) == 0:
            return True
        equations, there = self.equations, self.at(t)
        return is_defined(equations, there) and (
            _lines(equations.jacobian(there)) >= _lines(self._slopes)
        )

    def _turns(self, t: float) -> bool:
        """Leaving a valley's floor adds to F in a new direction. A mere overshoot does not."""
        before, after = self._values(0), self._values(t)
        with np.errstate(over="ignore", invalid="ignore"):
            return bool(abs(before @ after) < _ALIGNED * norm(before) * norm(after))

    def _is_saturated(self, t: float) -> bool:
        """Whether the step ends far out where F levels off, as tanh does. It is hard to return."""
        with np.errstate(over="ignore", invalid="ignore"):
            end = self._values(t)
            far_half, whole = norm(end - self._values(t / 2)), norm(end - self._values(0))
        is_level = far_half < _SATURATED * whole and not self.held_back(t).any()
        return is_level and self.left(t) > _SATURATED

    def _values(self, t: float) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):
            return self.frame.weighted(self.equations.residual(self.at(t))) / self._before

    def _stays(self, t: float) -> bool:
        return bool((self.at(t) == self.x).all())

    @cached_property
    def _rounding(self) -> Array:
        return self.equations.rounding_error(self.x)

    @cached_property
    def _slopes(self) -> Matrix:
        return self.equations.jacobian(self.x)

    @cached_property
    def _before(self) -> float:
        return self._weighed(unsettled(self.equations, self.x))

    def _weighed(self, residual: Array) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            size = norm(self.frame.weighted(residual))
        return size if math.isfinite(size) else math.inf
