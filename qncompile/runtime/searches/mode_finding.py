"""Newton's method on a family of any size: each round measures a few modes of the step.

The circuit applies P^-1 by its symbol and inverts I + P^-1 B. The classical side keeps the iterate
as a formula, and takes norms of its residual, to choose the modes and to show that a root is near.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from qncompile import ir
from qncompile.compiler.artifact.compilation import Compilation
from qncompile.compiler.driver import compile_step
from qncompile.compiler.options import Options
from qncompile.frontend import Family
from qncompile.frontend.families.formula import Formula
from qncompile.ir.table import qubits_for
from qncompile.lowering.forms.modes import ModeEquations
from qncompile.lowering.forms.spectral.curvature import distance_to_root
from qncompile.lowering.forms.spectral.lifts import to_the_boundary
from qncompile.lowering.forms.spectral.octaves import Lengths, Octaves
from qncompile.lowering.forms.spectral.stability import Level
from qncompile.lowering.forms.spectral.symbols import Bits, modes_of
from qncompile.runtime.answers.smooth_point import SmoothPoint
from qncompile.runtime.sampling.measurement import Measurement
from qncompile.runtime.searches.loop import Search, StuckError
from qncompile.runtime.searches.pacing import EPSILON
from qncompile.step.operators.spectrum import Bounds
from qncompile.step.operators.vector import norm
from qncompile.support.errors import InputError, LimitError
from qncompile.support.progress import doing

DEFAULT_RTOL = 1e-4

_FIRST_BITS = 3
_MOST_BITS, _MOST_BITS_IN_ALL = 8, 10  # for one axis, and for all with the components
_SAMPLING_ERROR = 0.1  # of the right side: what sampling noise may leave of it
_UNRESOLVED = 0.3  # of the step: after more noise than this, a round takes four times the shots
_SIGNIFICANT = 2  # standard errors; a smaller coefficient would only add noise to the formula
# More modes are taken while those left out weigh more than these shares of the ones that are
# measured, and of the tolerance.
_OF_THE_STEP, _OF_THE_TOLERANCE = 0.3, 0.8
_NEAR, _HOPELESS = 0.02, 10  # of the root's size; and times the tolerance
_CLOSER = 0.25  # the next step is to shrink so much, where curvature hides whether a root is near
_LEAST_AIM = 1e-2  # of the tolerance: rounds past this would cost more than all before them
_MULTIPLES = 0.5 ** np.arange(7)
_PATIENCE, _SHORT_STEP = 3, 0.1  # so many rounds that take less of their steps end the search
_MOST_USES = 1001  # of the right side, within one circuit


@dataclass(frozen=True, eq=False)
class _Position:
    """A point, seen through the modes of `bits`."""

    point: SmoothPoint
    bits: Bits

    @cached_property
    def octaves(self) -> Octaves:
        return Octaves(self.point.model, self.bits)

    @cached_property
    def lengths(self) -> Lengths:
        return self.octaves.lengths(self.point.right)

    @cached_property
    def spectrum(self) -> Bounds:
        """Of I + P^-1 B on these modes."""
        return self.point.model.splitting(self.bits).bounds(1, 1)

    @cached_property
    def level(self) -> Level | None:
        """None if J^-1 cannot be bounded here. Lengths are then estimates, which only steer."""
        return self.point.stability.level(self.point.unsolved)

    def within(self, bits: Bits | None = None) -> float:
        """A bound on the part of the step that is due to the residual in our modes, or these."""
        return self._part(self.point, bits or self.bits, is_inside=True)

    def beyond(self, bits: Bits | None = None) -> float:
        """The same for the residual outside them."""
        return self._part(self.point, bits or self.bits, is_inside=False)

    def left_at(self, point: SmoothPoint) -> float:
        """What `within` would be for the residual of another point."""
        return self._part(point, self.bits, is_inside=True)

    @cached_property
    def step(self) -> float:
        """A bound on the whole of Newton's step."""
        right = self.point.right
        lift = right.lift_field.norm + right.lift_fit.slack.norm if right.lift else 0
        if self.level is None:
            return math.hypot(self.within(), self.beyond()) + lift
        return self.level.length(self.point.unsolved) + lift

    @cached_property
    def distance(self) -> float:
        """A bound on the way to a root, or infinity."""
        point = self.point
        if point.right.lift:
            return math.inf
        if not (point.right.field.norm or point.right.fit.slack.norm):
            return 0.0
        return distance_to_root(self.level, point.unsolved) if self.level else math.inf

    def _part(self, point: SmoothPoint, bits: Bits, *, is_inside: bool) -> float:
        if self.level:
            chosen = point.model.shells.within(bits) == is_inside
            return self.level.length(lambda weights: point.unsolved(weights * chosen))
        lengths = self.lengths if point is self.point else self.octaves.lengths(point.right)
        length = lengths.within(bits) if is_inside else lengths.beyond(bits)
        return length and (length / self.spectrum.low if self.spectrum.low > 0 else math.inf)


class ModeFinding(Search):
    """Stops when a root is shown to lie within `rtol` times its norm of the iterate."""

    measure = "residual"

    def __init__(
        self,
        family: Family,
        options: Options,
        rtol: float,
        epsilon: float | None,
        noisy: bool,
        **settings: Any,
    ) -> None:
        self._options, self._rtol, self._epsilon = options, rtol, epsilon
        self._noisy, self._settings = noisy, settings
        self._stalled = self._unresolved = 0  # rounds in a row
        self._aim = math.inf  # for Newton's step, once curvature has made `rtol` too loose for it
        self._grid = tuple(axis.grid for axis in modes_of(family))
        self._spare = _MOST_BITS_IN_ALL - qubits_for(family.shape[0])
        doing("fitting the start")
        self._at = self._first_position(family)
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
        at, point = self._at, self.point
        if point.right.lift:
            is_all = at.within() <= 1e-3 * self._rtol * point.right.lift_field.norm
            if is_all or at.step <= self._allowed:
                self._at = at = replace(at, point=point.moved(0 * point.coefficients, 1))
            if is_all:
                self.without_rounds = (
                    "a blend of the boundary values is the root, so no circuit ran"
                )
        if self._is_near_zero():
            zero = replace(
                point, lift=point.written.start * -1, coefficients=0 * point.coefficients
            )
            self._at = at = replace(at, point=replace(zero, lifted=1))
        if at.step > self._allowed:
            return False
        if at.distance <= self._allowed:
            return True
        if at.level is None:
            raise StuckError(f"no root can be shown to lie near: {at.point.stability.obstacle}")
        if at.step < _LEAST_AIM * self._allowed:
            raise StuckError(
                "the equations curve too much, as they do near a fold, or on a fine grid where an "
                "unknown multiplies a second difference"
            )
        self._aim = at.step * max(_CLOSER, _OF_THE_TOLERANCE * self._allowed / at.distance)
        return False

    def give_up(self, reason: str) -> str:
        if self._at.level is None or self._at.step > self._allowed:
            return reason
        return (
            f"the next step is within --rtol, but no root can be shown to lie that near; {reason}"
        )

    def next_step(self) -> tuple[Compilation, float]:
        if self._stalled >= _PATIENCE:
            raise StuckError(
                "the rounds made no progress: there may be no root near the start, or the counts "
                "are too noisy"
            )
        self._add_modes()
        at = self._at
        equations = ModeEquations.of(at.point.right, at.bits, None)
        if not self._noisy:
            equations = equations.with_column(_amplified(equations.column, at.lengths, at.bits))
        effort = 2**self._unresolved
        options = replace(self._options, epsilon=self._epsilon or EPSILON / effort)
        try:
            compilation = compile_step(equations, options, **self._settings)
        except InputError as refusal:
            if isinstance(refusal, LimitError) or not self.x.any():
                raise
            raise StuckError(refusal.cause) from None
        return compilation, _SAMPLING_ERROR * at.lengths.likely(at.bits) / at.spectrum.high / effort

    def advance(self, measured: Measurement) -> float:
        at, before = self._at, self._at.within()
        move = np.where(np.abs(measured.move) > _SIGNIFICANT * measured.errors, measured.move, 0)
        step = self._on_live_slots(move)
        size, noise = norm(step.ravel()), norm(measured.errors)
        self._unresolved = min(self._unresolved + 1, 2) if noise > _UNRESOLVED * size else 0
        for multiple in _MULTIPLES.tolist() if size > noise else ():
            doing("evaluating the equations")
            trial = at.point.moved(step, multiple)
            with suppress(InputError):  # so far off that it overflows, or cannot be fitted
                if at.left_at(trial) <= (1 - multiple / 4) * before:
                    self._at = replace(at, point=trial)
                    self._stalled = self._stalled + 1 if multiple < _SHORT_STEP else 0
                    return float(multiple)
        self._stalled += 1 if self._unresolved else _PATIENCE - 1
        return 0.0

    @property
    def _allowed(self) -> float:
        """From a root, whose own norm may be less than ours by as much."""
        return self._rtol * self.point.norm / (1 + self._rtol)

    def _is_near_zero(self) -> bool:
        """No step is small beside the root 0, so that one is measured against the start."""
        is_root = not self.point.written.coefficients.get(())
        return is_root and 0 < self.point.norm + self._at.step <= self._rtol * self._start_norm

    def _add_modes(self) -> None:
        """One qubit at a time, on the axis where it takes in most."""
        at, tolerance, bits = self._at, min(self._allowed, self._aim), self._at.bits
        floor = at.beyond(self._most_bits(at))
        is_near = at.within() <= _NEAR * at.point.norm and not at.point.right.lift
        if is_near and floor > _HOPELESS * tolerance and at.within() < at.beyond():
            raise self._too_rough(self._most_bits(at))
        while at.beyond(bits) > max(
            _OF_THE_STEP * at.within(bits),
            _OF_THE_TOLERANCE * tolerance,
            2 * floor if floor > _HOPELESS * tolerance else 0,
        ) and (more := self._one_more(at, bits)):
            bits = more
        self._at = at = at if bits == at.bits else replace(at, bits=bits)
        if at.beyond() > tolerance and at.within() < _OF_THE_STEP * at.beyond() and is_near:
            if (more := self._one_more(at, bits)) is None:
                raise self._too_rough(bits)
            self._at = replace(at, bits=more)

    def _one_more(self, at: _Position, bits: Bits) -> Bits | None:
        """An octave may be empty while the next is not, so each axis is judged by all it lacks."""
        limits = [
            min(grid, _MOST_BITS, own)
            for grid, own in zip(self._grid, at.point.model.finest, strict=True)
        ]
        free = [axis for axis, own in enumerate(bits) if own < limits[axis]]
        if sum(bits) >= self._spare or not free:
            return None
        best = min(free, key=lambda a: at.lengths.beyond((*bits[:a], limits[a], *bits[a + 1 :])))
        return (*bits[:best], bits[best] + 1, *bits[best + 1 :])

    def _most_bits(self, at: _Position) -> Bits:
        bits = at.bits
        while more := self._one_more(at, bits):
            bits = more
        return bits

    def _too_rough(self, bits: Bits) -> StuckError:
        share = self._at.beyond(bits) / (self.point.norm or 1)
        counts = " by ".join(str(2**own) for own in bits)
        advice = (
            f"an --rtol of {2 * share:.0e} may be in reach"
            if share < 0.1
            else ("a jump, a point source or a thin layer has this effect")
        )
        return StuckError(
            f"the root is too rough for its modes: past the first {counts}, up to {share:.1g} "
            f"times its size is left; {advice}"
        )

    def _on_live_slots(self, move: Any) -> Any:
        """Slots that hold no mode, and components that only pad the register, are dropped."""
        model, bits = self.point.model, self._at.bits
        step = move.reshape(model.splitting(bits).shape)[: model.family.shape[0]]
        for number, axis in enumerate(model.modes(bits), 1):
            np.moveaxis(step, number, 0)[axis.waves()[1] == 0] = 0
        return step

    def _first_position(self, family: Family) -> _Position:
        """The step must undo a rough start, so its lift may have to hold minus the start."""
        most = max(2, min(_FIRST_BITS, self._spare // len(self._grid)))
        bits = tuple(min(most, grid) for grid in self._grid)
        zeros = np.zeros((family.shape[0], *(2**own for own in bits)))

        def position(base: Formula) -> tuple[float, _Position]:
            at = _Position(SmoothPoint(family, to_the_boundary(family, base), 0, zeros), bits)
            return at.beyond(self._most_bits(at)), at

        left, best = position(family.start * 0)
        if family.start and left > self._rtol * best.point.norm / 2:
            with suppress(InputError):
                other, candidate = position(family.start * -1)
                best = candidate if other < left / 2 else best
        return best


def _amplified(column: ir.Node, lengths: Lengths, bits: Bits) -> ir.Node:
    """P^-1 shrinks a residual in mode k by k^2, and amplifying that back costs k^2 uses of it in
    place of k^4 shots.

    Only bounds on its norm are known. While the upper one is turned by at most a radian, the gain
    is the same for both to within 16%, and the next round makes up the difference.
    """
    angle = math.asin(min(1.0, lengths.within(bits) / column.scale))
    uses = int(min(1 / angle, _MOST_USES) - 1) // 2 * 2 + 1
    if uses < 3:
        return column
    length = lengths.likely(bits)
    return ir.Amplify(column, ir.Amplification(uses), length, length)
