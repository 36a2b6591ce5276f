"""Gradient descent, as the loop sees it."""

from functools import partial

import numpy as np

from qncompile.compiler.artifact.compilation import Compilation
from qncompile.compiler.driver import compile_step
from qncompile.compiler.options import Options
from qncompile.frontend import PolynomialMap
from qncompile.ir.table import Array
from qncompile.lowering.methods.descent import DescentStep, gradient
from qncompile.runtime.sampling.measurement import Measurement
from qncompile.runtime.searches.line_search import backtrack, is_lost_in_rounding
from qncompile.runtime.searches.loop import Search, StuckError
from qncompile.runtime.searches.states import Effort, Stall, State
from qncompile.step.equations import Point
from qncompile.step.operators.scaling import scaled
from qncompile.step.operators.vector import norm

# These are rules of thumb.
_SAMPLING_ERROR = 0.1  # of the step; half as much would take four times the shots
_RUNAWAY = 1e30  # a norm of x past which the objective is taken to have no minimum
# A small gradient may be a saddle's, so the search looks around for a lower point.
_PROBED_AXES = 8  # those of least curvature, where one is likeliest
_NEARBY = 100  # times the tolerance: how far to look
_LEAST_REACH = 1e-4  # of each unknown; much nearer, a cubic term would be lost in rounding
# A change of the objective is put down to rounding within these margins.
_VALUE_ROUNDINGS = 512  # times the last digit of its value
_POINT_ROUNDINGS = 64  # times the effect of the last digit of x


class Minimising(Search):
    measure = "gradient"
    state = State.DESCENT

    def __init__(
        self, objective: PolynomialMap, start: Array, options: Options, tolerance: float
    ) -> None:
        self.equations, self.x = gradient(objective), start
        self._objective, self._options, self._tolerance = objective, options, tolerance
        self._effort, self._stall = Effort(), Stall()

    def finished(self) -> bool:
        return self._steepness(self.x) <= self._tolerance and not self._has_lower_neighbour()

    def next_step(self) -> tuple[Compilation, float]:
        point, steepness = Point(self.equations, self.x), self._steepness(self.x)
        if not np.isfinite(steepness) or norm(self.x) > _RUNAWAY:
            raise StuckError("the objective falls without end, so it has no minimum")
        if point.is_root or self._stall.is_reached:
            raise StuckError("no step lowers the objective any further; try a larger --tol")
        method = partial(DescentStep, boldness=1 / self._effort.factor)
        compilation = compile_step(point, self._options, method)
        (rate,) = compilation.plan.lowered.scalars
        return compilation, _SAMPLING_ERROR * rate.value * steepness / self._effort.factor

    def advance(self, measured: Measurement) -> float:
        x, move = self.x, measured.move
        multiple = backtrack(
            lambda t: self._improves(x + t * move), lambda t: is_lost_in_rounding(t * move, x)
        )
        self.x = x + multiple * move
        self._stall.record(progressed=multiple > 0)
        self._effort.record(poor=multiple == 0)
        return multiple

    def give_up(self, reason: str) -> str:
        if self._steepness(self.x) <= self._tolerance:
            return "the gradient is small here, but lower points are near: this is no minimum"
        return reason

    def _steepness(self, x: Array) -> float:
        return norm(self.equations.residual(x))

    def _improves(self, moved: Array) -> bool:
        """Near the minimum the value drowns in rounding first, and the gradient decides."""
        change = self._change(moved)
        return change < 0 if change else self._steepness(moved) < self._steepness(self.x)

    def _has_lower_neighbour(self) -> bool:
        """Look a little way downhill, and along each axis of curvature."""
        x, units = self.x, np.maximum(1, np.abs(self.x))
        hessian = scaled(self.equations.jacobian(x), units, units).toarray()
        axes = np.linalg.eigh(hessian)[1].T[:_PROBED_AXES]
        reach = max(_LEAST_REACH, _NEARBY * self._tolerance) * units
        directions = [*axes, np.sign(self.equations.residual(x))]
        return any(self._change(x + sign * reach * d) < 0 for d in directions for sign in (1, -1))

    def _change(self, moved: Array) -> float:
        """Of the objective, or 0 if rounding could account for it."""
        before, after = (float(self._objective.residual(point)[0]) for point in (self.x, moved))
        rounding = self._objective.rounding_error(self.x)[0]
        blur = _VALUE_ROUNDINGS * np.finfo(float).eps * abs(before) + _POINT_ROUNDINGS * rounding
        return after - before if not abs(after - before) <= blur else 0.0
