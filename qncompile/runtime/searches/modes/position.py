"""Where a solve in modes stands: the iterate, and bounds on its next step and on a root."""

import math
from dataclasses import dataclass
from functools import cached_property

from qncompile.lowering.forms.spectral.curvature import distance_to_root
from qncompile.lowering.forms.spectral.octaves import Lengths, Octaves
from qncompile.lowering.forms.spectral.stability import Level
from qncompile.lowering.forms.spectral.symbols import Bits
from qncompile.runtime.answers.smooth_point import SmoothPoint
from qncompile.step.operators.spectrum import Bounds


@dataclass(frozen=True, eq=False)
class Position:
    """A point, and the modes that its next step will measure: 2^bits on each axis."""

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
        """A bound on the part of the step that is due to the residual in the measured modes.

        `bits` asks what it would be with other modes.
        """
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
        """A bound on the distance to a root, or infinity."""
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
