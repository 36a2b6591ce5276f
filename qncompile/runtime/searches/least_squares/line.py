"""How far to go along a measured step, to lower the sum of squares. A try costs no shots."""

import math
import sys
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qncompile.frontend import Equations, UnknownBounds
from qncompile.ir.table import Array
from qncompile.runtime.searches.line_search import backtrack, is_lost_in_rounding
from qncompile.step.operators.vector import norm

_ROUNDINGS = 8  # of an equation's terms: a departure from its tangent that is smaller is none
_SHORTEST = 1e-12  # of the step; if no longer part of it helps, the direction is at fault


class Reached(NamedTuple):
    """A point on the line. All else is for F in units of its length at the start of the line.

    `change` is that of |F|^2, of which `surprise` was not foreseen. `along` is the length of the
    change that the tangent predicts for F, and `bend` that of the rest.
    """

    x: Array
    change: float
    surprise: float
    along: float
    bend: float


@dataclass(frozen=True, eq=False)
class SquaresLine:
    """The points x + t move, each brought back within the bounds. The step may have allowed for
    F's curvature to add `foreseen` t^2 to |F|^2."""

    equations: Equations
    weights: Array
    bounds: UnknownBounds | None
    x: Array
    move: Array
    foreseen: float = 0.0

    @cached_property
    def room(self) -> Array:
        """For each unknown, the t at which it meets a bound."""
        if self.bounds is None:
            return np.full(len(self.x), math.inf)
        ends = np.where(self.move > 0, self.bounds.high, self.bounds.low)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return np.where(self.move, (ends - self.x) / self.move, math.inf)

    def downhill(self, *, is_trusted: bool) -> float:
        """The t to take, or 0.

        Where J is ill-conditioned, a step that brings x nearer may still raise the residual, by its
        sampling noise. So one that `is_trusted` may also go as far as it meets no surprise.
        """

        def accepts(t: float) -> bool:
            found = self.at(t)
            is_straight = is_trusted and t <= self.room.min()
            is_good = found.change < 0 or (
                is_straight and found.surprise < found.along**2 / (2 * t)
            )
            return is_good and bool(np.isfinite(self.equations.jacobian(found.x).data).all())

        def too_short(t: float) -> bool:
            return t < _SHORTEST or is_lost_in_rounding(t * self.move, self.x)

        # Halving would only ever creep up on a bound.
        halved, first = backtrack(accepts, too_short), float(self.room.min())
        return first if halved < first < 1 and first > 0 and accepts(first) else halved

    def at(self, t: float) -> Reached:
        """Near a minimum, |F|^2 changes by far less than its rounding. So its change is worked out
        from that of F, which is taken from the tangent unless it clearly differs."""
        equations, x = self.equations, self.x + t * self.move
        if self.bounds:
            ends = np.where(self.move > 0, self.bounds.high, self.bounds.low)
            x = np.clip(np.where(t >= self.room, ends, x), self.bounds.low, self.bounds.high)
        with np.errstate(all="ignore"):
            before, tangent = equations.residual(self.x), equations.jacobian(self.x) @ (x - self.x)
            rest = equations.residual(x) - before - tangent
            rest[np.abs(rest) <= self._rounding] = 0
            before, tangent, rest = (self._weights * each for each in (before, tangent, rest))
            unforeseen = float((2 * (before + tangent) + rest) @ rest)
            change = float((2 * before + tangent) @ tangent) + unforeseen
        if not math.isfinite(change):
            return Reached(x, math.inf, math.inf, 0.0, math.inf)
        surprise = unforeseen - self.foreseen * t**2 / self._length**2 if rest.any() else 0.0
        return Reached(x, change, surprise, norm(tangent), norm(rest))

    @cached_property
    def _length(self) -> float:
        return norm(self.weights * self.equations.residual(self.x))

    @cached_property
    def _weights(self) -> Array:
        return self.weights / self._length

    @cached_property
    def _rounding(self) -> Array:
        return _ROUNDINGS * sys.float_info.epsilon * self.equations.term_sizes(self.x)
