"""What counts as progress in a least-squares search, and what a lack of it changes."""

import math
from dataclasses import dataclass, field

from qncompile.runtime.searches.states import Effort, Stall

# These are rules of thumb. A share nearer to 1 lets a slower search go on, and pay for its rounds.
_LOWER_RESIDUAL = 0.99  # of the lowest so far; it can fall little where the equations disagree
_SHORTER_STEP = 0.7  # of the shortest so far


@dataclass
class Headway:
    """Near a minimum the residual stops falling long before x is right to six digits. Steps that
    keep getting shorter then show the progress."""

    stall: Stall = field(default_factory=Stall)
    effort: Effort = field(default_factory=Effort)
    lowest: float = math.inf
    shortest: float = math.inf

    @property
    def is_struggling(self) -> bool:
        """One round without progress may be chance."""
        return self.stall.idle_rounds > 1

    def record(self, residual: float, length: float | None, *, was_eased: bool) -> None:
        """`length` is that of the round's solution, or None if that was of no use. If the damping
        `was_eased` after a gain, longer steps are to be expected."""
        is_lower = residual < _LOWER_RESIDUAL * self.lowest
        is_shorter = length is not None and length < _SHORTER_STEP * self.shortest
        progressed = is_lower or is_shorter or was_eased
        if is_lower:
            self.lowest = residual
        if progressed and length is not None:
            self.shortest = length
        self.stall.record(progressed)
        self.effort.record(poor=length is None or self.is_struggling)
