"""Which modes a round measures, and when no affordable number of them would do."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from qncompile.frontend import Family
from qncompile.ir.table import qubits_for
from qncompile.lowering.forms.spectral.lifts import to_the_boundary
from qncompile.lowering.forms.spectral.symbols import Bits, modes_of
from qncompile.runtime.answers.smooth_point import SmoothPoint
from qncompile.runtime.searches.loop import StuckError
from qncompile.runtime.searches.modes.position import Position
from qncompile.support.errors import InputError

# Each bit doubles the modes of an axis, and with them the shots of a round.
_FIRST_BITS = 3
_MOST_BITS = 8  # for one axis
_MOST_BITS_IN_ALL = 10  # for all the axes and the components

# These are rules of thumb. More modes are taken while the part of the step that is left out
# exceeds both of the first two shares; larger ones would mean fewer modes and more rounds.
_OF_THE_MEASURED_PART = 0.3  # about what a round's own errors leave of that part
_OF_THE_TOLERANCE = 0.8
# Far from a root, the residual may be rough although the root is smooth. So roughness is judged
# only once the measured part of the step is this share of the iterate.
_NEAR_THE_ROOT = 0.02
_OUT_OF_REACH = 10  # times the tolerance: if all affordable modes leave more, give up early
_WORTH_SUGGESTING = 0.1  # the most that may be left out for a looser --rtol to be of any use


class ModeChoice:
    def __init__(self, family: Family) -> None:
        self._family = family
        self._grid = tuple(axis.grid for axis in modes_of(family))
        self._bits_for_axes = _MOST_BITS_IN_ALL - qubits_for(family.shape[0])

    def first_position(self, rtol: float) -> Position:
        """The step must undo a rough start, and a few modes cannot. So if the start is rough, the
        known part of the step (its lift) subtracts it."""
        family = self._family
        most = max(2, min(_FIRST_BITS, self._bits_for_axes // len(self._grid)))
        bits = tuple(min(most, grid) for grid in self._grid)
        zeros = np.zeros((family.shape[0], *(2**own for own in bits)))

        def position(*, keeps_start: bool) -> tuple[float, Position]:
            lift = to_the_boundary(family, family.start * (0 if keeps_start else -1))
            at = Position(SmoothPoint(family, lift, 0, zeros, keeps_start), bits)
            return at.beyond(self._most_bits(at)), at

        left, best = position(keeps_start=True)
        if family.start and left > rtol * best.point.norm / 2:
            with suppress(InputError):
                other, candidate = position(keeps_start=False)
                best = candidate if other < left / 2 else best
        return best

    def position_after(self, root: SmoothPoint, rtol: float) -> Position:
        """For the point of a path after this root. The first start is traded for its modes as soon
        as that does no harm, since later roots have nothing to do with it."""
        kept = Position(root.carried(self._family), root.bits)
        if not kept.point.written.start:
            return kept
        traded = Position(kept.point.without_start(), root.bits)
        left = traded.beyond(self._most_bits(traded))
        if left <= rtol * root.norm / 2 or left <= 2 * kept.beyond(self._most_bits(kept)):
            return traded
        return kept

    def widened(self, at: Position, tolerance: float) -> Position:
        """With enough modes for the next round. A StuckError if the root is too rough."""
        most = self._most_bits(at)
        unavoidable = at.beyond(most)
        is_out_of_reach = unavoidable > _OUT_OF_REACH * tolerance
        is_near = at.within() <= _NEAR_THE_ROOT * at.point.norm and not at.point.right.lift
        if is_near and is_out_of_reach and at.within() < at.beyond():
            raise _too_rough(at, most)

        negligible = 2 * unavoidable if is_out_of_reach else _OF_THE_TOLERANCE * tolerance
        bits = at.bits
        while at.beyond(bits) > max(_OF_THE_MEASURED_PART * at.within(bits), negligible) and (
            more := self._one_more(at, bits)
        ):
            bits = more
        at = at if bits == at.bits else replace(at, bits=bits)

        are_used_up = at.beyond() > tolerance and at.within() < _OF_THE_MEASURED_PART * at.beyond()
        if not (is_near and are_used_up):
            return at
        if (more := self._one_more(at, bits)) is None:
            raise _too_rough(at, bits)
        return replace(at, bits=more)

    def _one_more(self, at: Position, bits: Bits) -> Bits | None:
        """One more bit, on the axis where most is left out; None if no axis can have one.

        An octave may be empty while the next is not, so each axis is judged by all that it lacks.
        """
        limits = [
            min(grid, _MOST_BITS, own)
            for grid, own in zip(self._grid, at.point.model.finest, strict=True)
        ]
        free = [axis for axis, own in enumerate(bits) if own < limits[axis]]
        if sum(bits) >= self._bits_for_axes or not free:
            return None
        best = min(free, key=lambda a: at.lengths.beyond((*bits[:a], limits[a], *bits[a + 1 :])))
        return (*bits[:best], bits[best] + 1, *bits[best + 1 :])

    def _most_bits(self, at: Position) -> Bits:
        bits = at.bits
        while more := self._one_more(at, bits):
            bits = more
        return bits


def _too_rough(at: Position, bits: Bits) -> StuckError:
    share = at.beyond(bits) / (at.point.norm or 1)
    counts = " by ".join(str(2**own) for own in bits)
    advice = (
        f"an --rtol of {2 * share:.0e} may be in reach"
        if share < _WORTH_SUGGESTING
        else "a jump, a point source or a thin layer has this effect"
    )
    return StuckError(
        f"the root is too rough for its modes: past the first {counts}, up to {share:.1g} "
        f"times its size is left; {advice}"
    )
