"""How far to go along a measured step. Trying a point costs no shots."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qncompile.frontend import PolynomialMap
from qncompile.ir.table import Array
from qncompile.runtime.answers.convergence import unsettled
from qncompile.runtime.searches.loop import halvings
from qncompile.step.frame import Frame
from qncompile.step.operators.vector import norm

_STRETCHES = (1.0, 1.4, 2.0, 3.0)  # noise shrinks a measured step, and so does a multiple root
_BOLD_BEND = 4


@dataclass(frozen=True, eq=False)
class Line:
    """The points x + t move. Residuals are weighted as in the step's frame, and are relative to
    the one at x."""

    polynomials: PolynomialMap
    frame: Frame[Array]
    x: Array
    move: Array

    def at(self, t: float) -> Array:
        return self.x + t * self.move

    def gain(self, t: float) -> float:
        """The share of the residual that is left."""
        return self._weighed(unsettled(self.polynomials, self.at(t))) / self._before

    def bend(self, t: float) -> float:
        """How far F is from its tangent."""
        residual, slopes = self.polynomials.residual, self.polynomials.jacobian(self.x)
        with np.errstate(over="ignore", invalid="ignore"):
            rest = residual(self.at(t)) - residual(self.x) - slopes @ (self.at(t) - self.x)
        return self._weighed(rest) / self._before

    def downhill(self, *, allowed: float, trusted: bool, shrunk: bool) -> float:
        """The t to take, or 0. The step may have been `shrunk` by a device's noise.

        Where J is ill-conditioned, a step that brings x nearer may still raise the residual, by its
        sampling noise or by leaving the floor of a curved valley. So a `trusted` step may have a
        gain up to `allowed`, or go as far as F stays nearly linear.
        """
        gain, stretch = min((self.gain(t), t) for t in _STRETCHES)
        if gain < min(1, self.gain(1) / (1 if shrunk else 4)):
            return stretch
        for t in halvings(self.x, self.move):
            if self.gain(t) < (allowed if trusted else 1) or (trusted and self.bend(t) < t / 2):
                return t
            if self.bend(t) < 1e-3 * t:  # F is linear from here down, and it rises
                break
        return 0.0

    def over_folds(self, start: Array) -> float:
        """Branin's rule. Where det J has changed its sign since the start, Newton's step points
        back to a local minimum. The way on is against it, uphill until the sign changes again."""
        jacobians = (self.polynomials.jacobian(x).toarray() for x in (self.x, start))
        sign = -1 if math.prod(np.linalg.slogdet(each)[0] for each in jacobians) < 0 else 1
        steps = (sign * t for t in halvings(self.x, self.move))
        return next((t for t in steps if self.bend(t) <= _BOLD_BEND), 0.0)

    @cached_property
    def _before(self) -> float:
        return self._weighed(unsettled(self.polynomials, self.x))

    def _weighed(self, residual: Array) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            size = norm(self.frame.weighted(residual))
        return size if math.isfinite(size) else math.inf
