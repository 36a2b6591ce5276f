"""Newton's method on a family of any size: each round measures a few modes of the step.

This is a spectral Galerkin method. J = P + B, where P has constant coefficients and so is diagonal
in the modes. The circuit applies P^-1 and inverts I + P^-1 B. The classical side keeps the iterate
as a formula, and takes norms of its residual, to choose the modes and to show that a root is near.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from qncompile import ir
from qncompile.compiler.artifact.compilation import Compilation
from qncompile.compiler.driver import compile_step
from qncompile.compiler.options import Options
from qncompile.frontend import Family
from qncompile.frontend.families.formula import Formula
from qncompile.ir.table import Array
from qncompile.lowering.forms.modes import ModeEquations
from qncompile.lowering.forms.spectral.octaves import Lengths
from qncompile.lowering.forms.spectral.symbols import Bits
from qncompile.runtime.answers.smooth_point import SmoothPoint
from qncompile.runtime.sampling.measurement import Measurement
from qncompile.runtime.searches.line_search import backtrack
from qncompile.runtime.searches.loop import NO_PROGRESS, Search, StuckError
from qncompile.runtime.searches.modes.choice import ModeChoice
from qncompile.runtime.searches.modes.position import Position
from qncompile.runtime.searches.pacing import EPSILON
from qncompile.runtime.searches.states import Stall, State
from qncompile.step.operators.vector import norm
from qncompile.support.errors import InputError, LimitError
from qncompile.support.progress import doing

DEFAULT_RTOL = 1e-4

# These are rules of thumb. How a step is measured:
_SAMPLING_ERROR = 0.1  # of the right side: what sampling noise may leave of it
_MOST_NOISE = 0.3  # of the step: after more, the next round is measured twice as finely
_MOST_REFINEMENTS = 2  # of that kind in a row, which take 4^2 = 16 times the shots
_SIGNIFICANT = 2  # standard errors; a smaller coefficient would only add noise to the formula
_MOST_USES = 1001  # of the right side within one circuit, whose length grows with them
# How far it is followed. Each point that is tried needs a fit of its residual, so few are.
_SUFFICIENT_FALL = 0.25  # of the fall that the tangent predicts (Armijo's condition)
_SHORTEST_STEP = 1 / 64
_SHORT_STEP = 0.1  # a round that takes less of its step has made no progress
_PATIENCE = 3  # such rounds in a row
# If the step is within the tolerance but no root is shown that near, it aims for a shorter step:
_AIM_MARGIN = 0.8  # of the step that would just do, if the bound on the distance fell with it
_STEEPEST_AIM = 0.25  # of the present step, at least, because that bound may be infinite
_LEAST_AIM = 1e-2  # of the tolerance: rounds past this would cost more than all before them
_ALL_IN_THE_LIFT = 1e-3  # of the tolerance: modes that add less than this need no circuit


class ModeFinding(Search):
    """Stops when a root is shown to lie within `rtol` times its norm of the iterate."""

    measure = "residual"
    state = State.NEWTON

    def __init__(
        self,
        family: Family,
        options: Options,
        rtol: float,
        epsilon: float | None,
        noisy: bool,
        start: Position | None = None,
        broken_bound: Callable[[Formula], str | None] = lambda point: None,
        **settings: Any,
    ) -> None:
        self._options, self._rtol, self._epsilon = options, rtol, epsilon
        self._noisy, self._settings = noisy, settings
        self._broken_bound = broken_bound
        self._obstacle: str | None = None  # the bound that shortened the latest step
        self._stall = Stall(_PATIENCE)
        self._refinements = 0  # one for each of the latest rounds that noise spoilt
        self._aim = math.inf  # for Newton's step, once curvature has made `rtol` too loose for it
        self._modes = ModeChoice(family)
        doing("fitting the start")
        self._at = start or self._modes.first_position(rtol)
        self._start_norm = self.point.norm

    @property
    def point(self) -> SmoothPoint:
        return self._at.point

    @property
    def x(self) -> Any:  # type: ignore[override]
        return self.point.coefficients

    @property
    def distance(self) -> float:
        """From a root, once it has finished."""
        return self._at.distance

    @property
    def relative_step(self) -> float:
        """A bound on Newton's next step, over the norm of the iterate."""
        step, size = self._at.step, self.point.norm
        return step and (step / size if size and self._at.level else math.inf)

    def residual(self) -> float:
        return self.point.residual

    def finished(self) -> bool:
        self._finish_the_lift()
        self._round_to_zero()
        at = self._at
        if at.step > self._allowed:
            return False
        if at.distance <= self._allowed:
            if broken := self._broken_bound(self.point.formula):
                raise StuckError(f"the start leads to a root at which {broken}")
            return True
        if at.level is None:
            raise StuckError(f"no root can be shown to lie near: {at.point.stability.obstacle}")
        if at.step < _LEAST_AIM * self._allowed:
            raise StuckError(
                "the equations curve too much, as they do near a fold or the edge of a function's "
                "domain, or on a fine grid where they are not linear in a slope or a second "
                "difference"
            )
        self._aim = at.step * max(_STEEPEST_AIM, _AIM_MARGIN * self._allowed / at.distance)
        return False

    def give_up(self, reason: str) -> str:
        if self._obstacle:
            return f"the steps lead to where {self._obstacle}; {reason}"
        if self._at.level is None or self._at.step > self._allowed:
            return reason
        return (
            f"the next step is within --rtol, but no root can be shown to lie that near; {reason}"
        )

    def next_step(self) -> tuple[Compilation, float]:
        if self._stall.is_reached:
            raise StuckError(NO_PROGRESS)
        self._at = at = self._modes.widened(self._at, min(self._allowed, self._aim))
        equations = ModeEquations.of(at.point.right, at.bits, None)
        if not self._noisy:
            equations = equations.with_column(_amplified(equations.column, at.lengths, at.bits))
        effort = 2**self._refinements
        options = replace(self._options, epsilon=self._epsilon or EPSILON / effort)
        try:
            compilation = compile_step(equations, options, **self._settings)
        except InputError as refusal:
            if isinstance(refusal, LimitError) or not self.x.any():
                raise
            raise StuckError(refusal.cause) from None
        return compilation, _SAMPLING_ERROR * at.lengths.likely(at.bits) / at.spectrum.high / effort

    def advance(self, measured: Measurement) -> float:
        move = np.where(np.abs(measured.move) > _SIGNIFICANT * measured.errors, measured.move, 0)
        step = self._on_live_slots(move)
        size, noise = norm(step.ravel()), norm(measured.errors)
        is_noisy = noise > _MOST_NOISE * size
        self._refinements = min(self._refinements + 1, _MOST_REFINEMENTS) if is_noisy else 0
        multiple = self._follow(step) if size > noise else 0.0
        # A well-measured step that leads nowhere would do no better if it were measured again.
        is_misleading = multiple == 0 and not is_noisy
        self._stall.record(multiple >= _SHORT_STEP, counts_as=2 if is_misleading else 1)
        return multiple

    def _follow(self, step: Array) -> float:
        """Move as far along the step as lowers the residual in the measured modes. An iterate that
        is inside the bounds stays there."""
        at, before, self._obstacle = self._at, self._at.within(), None
        is_inside = not self._broken_bound(at.point.formula)
        moved = lru_cache(maxsize=1)(partial(at.point.moved, step))  # a point keeps its fits

        def accepts(t: float) -> bool:
            doing("evaluating the equations")
            try:
                if is_inside and (broken := self._broken_bound(moved(t).formula)):
                    self._obstacle = broken
                    return False
                return at.left_at(moved(t)) <= (1 - _SUFFICIENT_FALL * t) * before
            except InputError:  # so far off that it overflows, or cannot be fitted
                return False

        if multiple := backtrack(accepts, lambda t: t < _SHORTEST_STEP):
            self._at = replace(at, point=moved(multiple))
        return multiple

    @property
    def _allowed(self) -> float:
        """The distance from a root. `rtol` is relative to the root, whose norm may be less than
        the iterate's by that distance."""
        return self._rtol * self.point.norm / (1 + self._rtol)

    def _finish_the_lift(self) -> None:
        """The lift is the known part of the step, which meets the boundary values. If little else
        of the step is left, it is taken without a round."""
        at, point = self._at, self.point
        if not point.right.lift:
            return
        is_all = at.within() <= _ALL_IN_THE_LIFT * self._rtol * point.right.lift_field.norm
        if is_all or at.step <= self._allowed:
            self._at = replace(at, point=point.moved(0 * point.coefficients, 1))
        if is_all:
            self.without_rounds = "a blend of the boundary values is the root, so no circuit ran"

    def _round_to_zero(self) -> None:
        """No step is small relative to the root 0. So if 0 is a root, an iterate that has shrunk to
        `rtol` times the start becomes 0."""
        point = self.point
        is_small = 0 < point.norm + self._at.step <= self._rtol * self._start_norm
        if is_small and point.written.vanishes_at_zero:
            lift, modes = point.written.start * -1, 0 * point.coefficients
            self._at = replace(self._at, point=SmoothPoint(point.written, lift, 1, modes, False))

    def _on_live_slots(self, move: Any) -> Any:
        """Slots that hold no mode, and components that only pad the register, are dropped."""
        model, bits = self.point.model, self._at.bits
        step = move.reshape(model.splitting(bits).shape)[: model.family.shape[0]]
        for number, axis in enumerate(model.modes(bits), 1):
            np.moveaxis(step, number, 0)[axis.waves()[1] == 0] = 0
        return step


def _amplified(column: ir.Node, lengths: Lengths, bits: Bits) -> ir.Node:
    """P^-1 shrinks a residual in mode k by k^2, and amplifying that back costs k^2 uses of it in
    place of k^4 shots.

    Only bounds on its norm are known. Amplitude amplification turns the upper one by at most a
    radian, where sin(x) is within 16% of x. So the gain is about the same for any norm between the
    bounds, and the next round makes up the difference.
    """
    angle = math.asin(min(1.0, lengths.within(bits) / column.scale))
    uses = int(min(1 / angle, _MOST_USES) - 1) // 2 * 2 + 1
    if uses < 3:
        return column
    length = lengths.likely(bits)
    return ir.Amplify(column, ir.Amplification(uses), length, length)
