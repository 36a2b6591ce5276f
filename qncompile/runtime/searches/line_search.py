"""How far to go along a measured step. Trying a point costs no shots."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qncompile.frontend import Equations
from qncompile.ir.table import Array
from qncompile.runtime.answers.convergence import unsettled
from qncompile.step.frame import Frame
from qncompile.step.operators.vector import norm

_MOST_HALVINGS = 200  # 2^-200 is 1e-60; an unknown at 0 would feel the move down to 1e-324

# These are rules of thumb.
_STRETCHES = (1.0, 1.4, 2.0, 3.0)  # noise shrinks a measured step, and so does a multiple root
_WORTH_STRETCHING = 4  # times less residual than the whole step leaves; less may be chance
_MOST_NOISE = 0.6  # of the move's norm: at this share, the true step is only 4/3 of the noise
_NO_BEND = 1e-3  # of the change that the tangent predicts: with less, F counts as linear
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


@dataclass(frozen=True, eq=False)
class Line:
    """The points x + t move, where `noise` is the norm of the move's standard errors.

    Residuals are weighted as in the step's frame, and are relative to the one at x.
    """

    equations: Equations
    frame: Frame[Array]
    x: Array
    move: Array
    noise: float

    @property
    def is_resolved(self) -> bool:
        """Whether the move stands out from its sampling noise."""
        return self.noise < _MOST_NOISE * norm(self.move)

    def at(self, t: float) -> Array:
        return self.x + t * self.move

    def left(self, t: float) -> float:
        """The share of the residual that is left."""
        return self._weighed(unsettled(self.equations, self.at(t))) / self._before

    def bend(self, t: float) -> float:
        """How far F is from its tangent. Along Newton's step, the tangent itself changes by t."""
        residual, slopes = self.equations.residual, self.equations.jacobian(self.x)
        with np.errstate(over="ignore", invalid="ignore"):
            rest = residual(self.at(t)) - residual(self.x) - slopes @ (self.at(t) - self.x)
        return self._weighed(rest) / self._before

    def downhill(self, *, allowed: float, noisy: bool) -> float:
        """The t to take, or 0. A `noisy` device shrinks the step and biases it.

        Where J is ill-conditioned, a step that brings x nearer may still raise the residual, by its
        sampling noise or by leaving the floor of a curved valley. So a step that can be trusted may
        leave up to `allowed` times the residual, or go as far as F stays near its tangent.
        """
        left, stretch = min((self.left(t), t) for t in _STRETCHES)
        if left < min(1, self.left(1) / (1 if noisy else _WORTH_STRETCHING)):
            return stretch

        def accepts(t: float) -> bool:
            if noisy or not self.is_resolved:
                return self.left(t) < 1
            return self.left(t) < allowed or self.bend(t) < t / 2

        def too_short(t: float) -> bool:
            # If F was linear as far as the t just rejected, no shorter one will do better.
            rejected = 2 * t
            return self._stays(t) or (t < 1 and self.bend(rejected) < _NO_BEND * rejected)

        return backtrack(accepts, too_short)

    def over_folds(self, start: Array) -> float:
        """Branin's rule. Where det J has changed its sign since the start, Newton's step points
        back to a local minimum. The way on is against it, uphill until the sign changes again."""
        jacobians = (self.equations.jacobian(x).toarray() for x in (self.x, start))
        sign = -1 if math.prod(np.linalg.slogdet(each)[0] for each in jacobians) < 0 else 1
        length = backtrack(lambda t: self.bend(sign * t) <= _CROSSING_BEND, self._stays)
        return length and sign * length

    def _stays(self, t: float) -> bool:
        return is_lost_in_rounding(t * self.move, self.x)

    @cached_property
    def _before(self) -> float:
        return self._weighed(unsettled(self.equations, self.x))

    def _weighed(self, residual: Array) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            size = norm(self.frame.weighted(residual))
        return size if math.isfinite(size) else math.inf
