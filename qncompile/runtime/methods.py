"""Newton's method and gradient descent, as the iteration sees them."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from qncompile.artifact.compilation import Compilation
from qncompile.compiler import compile_step
from qncompile.frontend import PolynomialMap
from qncompile.ir.table import Array
from qncompile.methods.descent import DescentStep, gradient
from qncompile.methods.newton import NewtonStep
from qncompile.methods.nonlinear import recentred, substituted
from qncompile.options import Options
from qncompile.runtime.iteration import Attempt, Method
from qncompile.step.equations import Point
from qncompile.step.frame import Frame
from qncompile.step.scaling import largest_in_rows, scaled
from qncompile.step.spectrum import singular_range
from qncompile.step.trial import Trial
from qncompile.step.vector import norm
from qncompile.support.errors import SingularJacobianError

# A step's cost grows with its accuracy faster than the digits that it gains, so steps are coarse.
_EPSILON = 0.1
_COARSER = (0.2, 0.35, 0.5, 0.7)
_BEARABLE_FIDELITY = 0.4
_PROBED_AXES = 8  # those of least curvature
_DISTANCE = 100  # times the tolerance: how far from its root a converged point may seem to be


class Newton(Method):
    """With `epsilon` None, each round chooses its own. `overrides` go to every compilation."""

    slow_gain, stalled_gain = 0.6, 0.99

    def __init__(
        self,
        equations: PolynomialMap,
        options: Options,
        epsilon: float | None,
        *,
        noisy: bool,
        **overrides: Any,
    ) -> None:
        self.equations, self._options, self._epsilon = equations, options, epsilon
        self._noisy, self._overrides = noisy, overrides

    def attempt(self, x: Array, effort: int, needed: float) -> Attempt:
        point = Point(self.equations, x)
        point.require_step()
        unit, frame = 1.0, Frame.of(point.linearised).evened()
        if self._options.lowering == "paper":
            # It returns the iterate, not the step, so put the origin here and the step near 1.
            unit = _least_length(frame)
            local = substituted(recentred(point), range(len(x)), np.full(len(x), unit))
            compilation = self._compile(Point(local, np.zeros(len(x))), effort, needed)
        else:
            compilation = self._compile(point, effort, needed)
        if isinstance(step := compilation.plan.step, NewtonStep):
            frame = step.frame
        weights, length = frame.rows, _least_length(frame)
        before = norm(weights * self.equations.residual(x))

        def gain(moved: Array) -> float:
            with np.errstate(over="ignore"):
                after = norm(weights * self.equations.residual(moved))
            return after / before if math.isfinite(after) else math.inf

        return Attempt(compilation, length / unit, gain, unit)

    def objection(self, x: Array, tolerance: float) -> str | None:
        """Equations that are nearly flat, or nearly the same, have a small residual far from any
        root. So bound the distance to it, with each unknown in units of its own size."""
        residual, rounding = self.equations.residual(x), self.equations.rounding_error(x)
        if (np.abs(residual) <= 4 * rounding).all():
            return None
        ones = np.ones(len(x))
        jacobian = scaled(self.equations.jacobian(x), ones, np.maximum(1, np.abs(x)))
        if (slopes := largest_in_rows(jacobian)).all():
            least = singular_range(scaled(jacobian, 1 / slopes, ones))[0]
            if norm(residual / slopes) <= _DISTANCE * tolerance * least:
                return None
        return "the residual is small, but the equations are too flat here to show a root nearby"

    def _compile(self, point: Point, effort: int, needed: float) -> Compilation:
        """At the finest accuracy whose circuit the device can bear."""
        wanted = max(_EPSILON, min(needed / 3, 0.3) if needed < 1 else 0) / 2 ** min(effort, 2)
        ladder = [self._epsilon] if self._epsilon else [wanted, *(_COARSER if self._noisy else ())]
        tried = []
        for epsilon in ladder:
            options = replace(self._options, epsilon=float(f"{epsilon:.2g}"))
            trial = Trial() if options.steps > 1 else None  # later steps need the earlier ones
            tried.append(compile_step(point, options, trial=trial, **self._overrides))
            if not self._noisy or tried[-1].fidelity >= _BEARABLE_FIDELITY:
                return tried[-1]
        return max(tried, key=lambda step: step.fidelity * (1 - step.options.epsilon))


def _least_length(frame: Frame[Array]) -> float:
    """A lower bound on the length of the scaled step."""
    return norm(frame.solve.right) / frame.solve.matrix.bounds.high


class Descent(Method):
    slow_gain = stalled_gain = 1.0

    def __init__(self, objective: PolynomialMap, options: Options, **overrides: Any) -> None:
        self.equations, self._objective = gradient(objective), objective
        self._options, self._overrides = options, overrides

    def attempt(self, x: Array, effort: int, needed: float) -> Attempt:
        steepness = norm(self.equations.residual(x))
        if not steepness or norm(x) > 1e30:
            raise SingularJacobianError("the objective falls without end", hint="it has no minimum")
        point = Point(self.equations, x)
        method = partial(DescentStep, boldness=0.5**effort)
        compilation = compile_step(point, self._options, method, **self._overrides)

        def gain(moved: Array) -> float:
            """Near the minimum the value drowns in rounding first, and the gradient decides."""
            if change := self._change(x, moved):
                return 0.5 if change < 0 else math.inf
            return norm(self.equations.residual(moved)) / steepness

        (rate,) = compilation.plan.lowered.scalars
        return Attempt(compilation, rate.value * steepness, gain)

    def objection(self, x: Array, tolerance: float) -> str | None:
        """Look a little way downhill and along each axis of curvature for a lower point."""
        units, slope = np.maximum(1, np.abs(x)), self.equations.residual(x)
        hessian = scaled(self.equations.jacobian(x), units, units).toarray()
        directions = [*np.linalg.eigh(hessian)[1].T[:_PROBED_AXES], np.sign(slope)]
        moves = (
            sign * max(1e-4, _DISTANCE * tolerance) * units * d
            for d in directions
            for sign in (1, -1)
        )
        if any(self._change(x, x + move) < 0 for move in moves):
            return "the gradient is small here, but lower points are near: this is no minimum"
        return None

    def _change(self, x: Array, moved: Array) -> float:
        """Of the objective, or 0 if rounding could account for it."""
        before, after = (float(self._objective.residual(point)[0]) for point in (x, moved))
        blur = 512 * np.finfo(float).eps * abs(before) + 64 * self._objective.rounding_error(x)[0]
        return after - before if not abs(after - before) <= blur else 0.0
