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
from qncompile.runtime.searches.loop import MAX_EFFORT, PATIENCE, Search, StuckError, halvings
from qncompile.step.equations import Point
from qncompile.step.operators.scaling import scaled
from qncompile.step.operators.vector import norm

_SAMPLING_ERROR = 0.1  # of the step
_PROBED_AXES = 8  # those of least curvature
_NEARBY = 100  # times the tolerance: how far to look for a lower point


class Minimising(Search):
    measure = "gradient"

    def __init__(
        self, objective: PolynomialMap, start: Array, options: Options, tolerance: float
    ) -> None:
        self.polynomials, self.x = gradient(objective), start
        self._objective, self._options, self._tolerance = objective, options, tolerance
        self._effort = self._stalled = 0

    def finished(self) -> bool:
        return self._steepness(self.x) <= self._tolerance and not self._has_lower_neighbour()

    def next_step(self) -> tuple[Compilation, float]:
        point, steepness = Point(self.polynomials, self.x), self._steepness(self.x)
        if not np.isfinite(steepness) or norm(self.x) > 1e30:
            raise StuckError("the objective falls without end, so it has no minimum")
        if point.is_root or self._stalled >= PATIENCE:
            raise StuckError("no step lowers the objective any further; try a larger --tol")
        method = partial(DescentStep, boldness=0.5**self._effort)
        compilation = compile_step(point, self._options, method)
        (rate,) = compilation.plan.lowered.scalars
        return compilation, _SAMPLING_ERROR * rate.value * steepness / 2**self._effort

    def advance(self, measured: Measurement) -> float:
        x, move = self.x, measured.move
        damping = next((d for d in halvings(x, move) if self._improves(x + d * move)), 0.0)
        self.x = x + damping * move
        self._stalled = 0 if damping else self._stalled + 1
        self._effort = max(self._effort - 1, 0) if damping else min(self._effort + 1, MAX_EFFORT)
        return damping

    def give_up(self, reason: str) -> str:
        if self._steepness(self.x) <= self._tolerance:
            return "the gradient is small here, but lower points are near: this is no minimum"
        return reason

    def _steepness(self, x: Array) -> float:
        return norm(self.polynomials.residual(x))

    def _improves(self, moved: Array) -> bool:
        """Near the minimum the value drowns in rounding first, and the gradient decides."""
        change = self._change(moved)
        return change < 0 if change else self._steepness(moved) < self._steepness(self.x)

    def _has_lower_neighbour(self) -> bool:
        """Look a little way downhill, and along each axis of curvature."""
        x, units = self.x, np.maximum(1, np.abs(self.x))
        hessian = scaled(self.polynomials.jacobian(x), units, units).toarray()
        axes = np.linalg.eigh(hessian)[1].T[:_PROBED_AXES]
        reach = max(1e-4, _NEARBY * self._tolerance) * units
        directions = [*axes, np.sign(self.polynomials.residual(x))]
        return any(self._change(x + sign * reach * d) < 0 for d in directions for sign in (1, -1))

    def _change(self, moved: Array) -> float:
        """Of the objective, or 0 if rounding could account for it."""
        before, after = (float(self._objective.residual(point)[0]) for point in (self.x, moved))
        rounding = self._objective.rounding_error(self.x)[0]
        blur = 512 * np.finfo(float).eps * abs(before) + 64 * rounding
        return after - before if not abs(after - before) <= blur else 0.0
