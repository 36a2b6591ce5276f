"""Newton's method, as the loop sees it: which step to run next, and how far to follow it."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from qncompile.artifact.compilation import Compilation
from qncompile.compiler import compile_step
from qncompile.frontend import PolynomialMap
from qncompile.ir.table import Array
from qncompile.methods.newton import NewtonStep
from qncompile.methods.nonlinear import recentred, substituted
from qncompile.options import Options
from qncompile.runtime.convergence import DEFAULT_RESIDUAL, natural_sizes, root_near, unsettled
from qncompile.runtime.loop import (
    MAX_EFFORT,
    PATIENCE,
    SAMPLING_ERROR,
    Search,
    StuckError,
    halvings,
)
from qncompile.runtime.measurement import Measurement
from qncompile.step.equations import Point, singular
from qncompile.step.frame import Frame
from qncompile.step.trial import Trial
from qncompile.step.vector import norm

# A step's cost grows with its accuracy faster than the digits that it gains, so steps are coarse.
_EPSILON = 0.1
_COARSER = (0.2, 0.35, 0.5, 0.7)
_WANTED_FIDELITY = 0.4
_STRETCHES = (1.0, 1.4, 2.0, 3.0)  # a device's noise shrinks the measured step
_SLOW_GAIN, _STALLED_GAIN = 0.6, 0.99  # of the residual, left by one round
_UNEVEN, _VERY_UNEVEN = 4, 1000  # the largest size of an unknown over the smallest


class RootFinding(Search):
    """With `epsilon` None, each round chooses its own. `settings` go to every compilation."""

    measure = "residual"

    def __init__(
        self,
        polynomials: PolynomialMap,
        start: Array,
        options: Options,
        *,
        tolerance: float | None,
        epsilon: float | None,
        noisy: bool,
        **settings: Any,
    ) -> None:
        self.polynomials, self.x = polynomials, start
        self._options, self._tolerance, self._epsilon = options, tolerance, epsilon
        self._noisy, self._settings = noisy, settings
        self._effort = self._stalled = 0
        self._last_move = np.zeros(len(start))
        self._start_sizes = natural_sizes(polynomials, start)
        curved = {j for row in polynomials.rows for m in row if len(m) > 1 for j in m}
        self._curved = np.array(sorted(curved), int)
        self._by_size = self._unevenness() > _VERY_UNEVEN
        self._weights, self._unit = np.ones(len(start)), 1.0

    def finished(self) -> bool:
        root = root_near(self.polynomials, self.x, self._tolerance, self._sizes, self._last_move)
        self.x = self.x if root is None else root
        return root is not None

    def next_step(self) -> tuple[Compilation, float]:
        # An equation that holds to its last digit would only add noise to the smaller unknowns.
        point = Point(self.polynomials, self.x, residual=unsettled(self.polynomials, self.x))
        self._require_progress(point)
        frame, self._unit = Frame.of(point.linearised).evened(), 1.0
        if self._options.lowering == "paper":
            # It returns the iterate, not the step, so put the origin here and the step near 1.
            size, self._unit = len(self.x), _least_length(frame)
            local = substituted(recentred(point), range(size), np.full(size, self._unit))
            point = Point(local, np.zeros(size))
        compilation = self._compiled(point)
        if isinstance(step := compilation.plan.step, NewtonStep):
            frame = step.frame
        self._weights = frame.rows
        return compilation, SAMPLING_ERROR * _least_length(frame) / self._unit / 2**self._effort

    def advance(self, measured: Measurement) -> float:
        x, move = self.x, self._unit * measured.move
        damping, gain = self._line_search(move)
        self._last_move = damping * move
        self.x = x + self._last_move
        # Leaving a flat region is progress, though the residual hardly shows it.
        leapt = damping < 1 and norm(self.x - x) > norm(x) / 2 > 0
        self._stalled = self._stalled + 1 if gain >= _STALLED_GAIN and not leapt else 0
        # More accuracy helps only if the step was poor, not if it was merely too long.
        poor = not damping or (damping >= 1 and gain > _SLOW_GAIN)
        self._effort = min(self._effort + 1, MAX_EFFORT) if poor else max(self._effort - 1, 0)
        # Noise the size of a large unknown's step may be what threw a small one off.
        self._by_size |= (poor or damping < 1) and self._unevenness() > _UNEVEN
        return damping

    def give_up(self, reason: str) -> str:
        if norm(self.polynomials.residual(self.x)) <= (self._tolerance or DEFAULT_RESIDUAL):
            reason = f"the residual is small, but no root could be shown to lie nearby: {reason}"
        return reason

    @property
    def _sizes(self) -> Array:
        """They never shrink, or an unknown on its way to 0 would outweigh all the others."""
        return np.maximum(self._start_sizes, np.abs(self.x))

    def _unevenness(self) -> float:
        """Of the unknowns in nonlinear terms, which are those that noise can throw off."""
        sizes = self._sizes[self._curved]
        return float(sizes.max() / sizes.min()) if len(sizes) else 1.0

    def _require_progress(self, point: Point) -> None:
        residual = point.polynomials.residual(point.start)
        if not np.isfinite(residual).all():
            raise StuckError("the equations overflow at this point")
        if not unsettled(self.polynomials, self.x, 8 if self._stalled > 1 else 2).any():
            raise StuckError(
                f"the residual, {norm(residual):.1g}, is down to the rounding error of the "
                + (
                    "equations; a larger --tol, or none, would accept this point"
                    if self._tolerance
                    else "equations, and double precision does not fix six digits of every "
                    "unknown; --tol asks for a residual instead"
                )
            )
        if self._stalled >= PATIENCE:
            raise StuckError(
                f"{self._stalled} rounds in a row made no progress: there may be no root near the "
                "start, or the counts are too noisy"
            )
        if point.is_singular:
            error = singular("the last iterate" if self._last_move.any() else "the start")
            raise StuckError(f"{error.cause}; {error.hint}")

    def _compiled(self, point: Point) -> Compilation:
        """At the finest accuracy whose circuit the device can bear."""
        needed = (self._tolerance or DEFAULT_RESIDUAL) / norm(self.polynomials.residual(self.x))
        wanted = max(_EPSILON, min(needed / 3, 0.3) if needed < 1 else 0) / 2 ** min(
            self._effort, 2
        )
        ladder = [self._epsilon] if self._epsilon else [wanted, *(_COARSER if self._noisy else ())]
        units = self._sizes / self._sizes.max() if self._by_size else None
        tried = []
        for epsilon in ladder:
            options = replace(self._options, epsilon=float(f"{epsilon:.2g}"))
            trial = Trial() if options.steps > 1 else None  # later steps need the earlier ones
            tried.append(compile_step(point, options, trial=trial, units=units, **self._settings))
            if not self._noisy or tried[-1].fidelity >= _WANTED_FIDELITY:
                return tried[-1]
        return max(tried, key=lambda step: step.fidelity * (1 - step.options.epsilon))

    def _line_search(self, move: Array) -> tuple[float, float]:
        """The multiple of the move to take, and the share of the residual that it leaves."""
        before = self._merit(self.x)
        for damping in halvings(self.x, move):
            factors = _STRETCHES if self._noisy and damping == 1 else (damping,)
            after, factor = min((self._merit(self.x + f * move), f) for f in factors)
            if after < before:
                return factor, after / before
        return 0.0, 1.0

    def _merit(self, x: Array) -> float:
        with np.errstate(over="ignore"):
            merit = norm(self._weights * unsettled(self.polynomials, x))
        return merit if math.isfinite(merit) else math.inf


def _least_length(frame: Frame[Array]) -> float:
    """A lower bound on the length of the scaled step."""
    return norm(frame.solve.right) / frame.solve.matrix.bounds.high
