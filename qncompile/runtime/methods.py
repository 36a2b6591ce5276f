"""Newton's method and gradient descent, as the iteration sees them."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from qncompile.artifact.compilation import Compilation
from qncompile.artifact.options import Options
from qncompile.frontend import PolynomialMap
from qncompile.ir.table import Array
from qncompile.lowering.descent import gradient
from qncompile.lowering.frame import Frame, linearised
from qncompile.lowering.linear import norm
from qncompile.lowering.nonlinear import recentred, substituted
from qncompile.lowering.problem import Point, Recipe
from qncompile.lowering.spectrum import largest_in_rows, singular_range
from qncompile.runtime.estimation import QuantumScalars
from qncompile.runtime.iteration import Attempt, Method
from qncompile.support.errors import SingularJacobianError

# A step's cost grows with its accuracy faster than the digits that it gains, so steps are coarse.
_EPSILON = 0.1
_COARSER = (0.2, 0.35, 0.5, 0.7)
_BEARABLE_FIDELITY = 0.4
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
        linearised(point)
        unit = 1.0
        if self._options.lowering == "paper":
            # It returns the iterate, not the step, so put the origin here and the step near 1.
            unit = self._scaled(point, Recipe())[1]
            local = substituted(recentred(point), range(len(x)), np.full(len(x), unit))
            compilation = self._compile(Point(local, np.zeros(len(x))), effort, needed)
        else:
            compilation = self._compile(point, effort, needed)
        weights, length = self._scaled(point, compilation.plan.recipe)
        before = norm(weights * self.equations.residual(x))

        def gain(moved: Array) -> float:
            after = norm(weights * self.equations.residual(moved))
            return after / before if math.isfinite(after) else math.inf

        return Attempt(compilation, length / unit, gain, unit)

    def objection(self, x: Array, tolerance: float) -> str | None:
        """An equation with tiny coefficients has a small residual everywhere."""
        residual = np.abs(self.equations.residual(x))
        slopes = largest_in_rows(self.equations.jacobian(x))
        reach = _DISTANCE * tolerance * max(1.0, norm(x))
        if (residual <= slopes * reach + 4 * self.equations.rounding_error(x)).all():
            return None
        return "the residual is small only because an equation is nearly flat here; it is no root"

    def _compile(self, point: Point, effort: int, needed: float) -> Compilation:
        """At the finest accuracy whose circuit the device can bear."""
        wanted = max(_EPSILON, min(needed / 3, 0.3) if needed < 1 else 0) / 2 ** min(effort, 2)
        ladder = [self._epsilon] if self._epsilon else [wanted, *(_COARSER if self._noisy else ())]
        options = self._options
        trial = options.steps > 1 or options.lowering == "paper"
        tried = []
        for epsilon in ladder:
            estimator = QuantumScalars(options.seed) if options.bounds == "quantum" else None
            coarse = replace(options, epsilon=float(f"{epsilon:.2g}"))
            tried.append(Compilation.of(point, coarse, estimator, trial=trial, **self._overrides))
            if not self._noisy or tried[-1].fidelity >= _BEARABLE_FIDELITY:
                return tried[-1]
        return max(tried, key=lambda step: step.fidelity * (1 - step.options.epsilon))

    def _scaled(self, point: Point, recipe: Recipe) -> tuple[Array, float]:
        """The weights of the equations, and a lower bound on the length of the scaled step."""
        jacobian, residual = linearised(point)
        frame = Frame.of(jacobian, recipe)
        return frame.rows, norm(frame.rows * residual) / singular_range(frame.matrix(jacobian))[1]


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
        compilation = Compilation.of(
            point, self._options, method="descent", rate=0.5**effort, **self._overrides
        )
        value, blur = self._objective.residual(x)[0], 8 * self._objective.rounding_error(x)[0]

        def gain(moved: Array) -> float:
            """Near the minimum the value drowns in rounding first, and the gradient decides."""
            change = self._objective.residual(moved)[0] - value
            if abs(change) <= blur:
                return norm(self.equations.residual(moved)) / steepness
            return 0.5 if change < 0 else math.inf

        (rate,) = compilation.plan.lowered.scalars
        return Attempt(compilation, rate.value * steepness, gain)

    def objection(self, x: Array, tolerance: float) -> str | None:
        curvatures = np.linalg.eigvalsh(self.equations.jacobian(x).toarray())
        if curvatures[0] >= -1e-6 * np.abs(curvatures).max():
            return None
        return "the gradient vanishes here, but at a maximum or a saddle point; try another start"
