"""What the search for a root has learnt since it left the start, and what counts as progress."""

import math
import sys
from collections import deque
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile
from typing import Self

from qncompile.ir.table import Array
from qncompile.runtime.searches.detours import Detours
from qncompile.runtime.searches.line_search import LONGEST_STRETCH, Line
from qncompile.runtime.searches.pacing import USUAL_ERROR
from qncompile.runtime.searches.states import Effort, Stall
from qncompile.step.operators.vector import norm
from qncompile.step.problem import Guess

# These are rules of thumb. A share nearer to 1 lets a slower search go on, and pay for its rounds.
_LOWER_RESIDUAL = 0.8  # of the lowest so far
_FAR_LOWER_RESIDUAL = 0.2  # as written, where the units of the equations weigh in
_SHORTER_STEP = 0.7  # of the shortest so far; near a triple root, each is 2/3 of the one before
_HARDLY_LOWER = 0.99  # a step that leaves more of the residual than this was on a plateau
_FAR = 0.5  # of the norm of x

_SLIGHT_BEND = 0.5  # a whole Newton step that bends no more than this halves the residual
_REMEMBERED_STEPS = 4  # the residual may go back up to what it was before any of these


@dataclass(frozen=True, eq=False)
class Taken:
    """The `multiple` of a measured step that was taken, with its `Line.left` and `Line.bend`."""

    line: Line
    multiple: float
    left: float
    bend: float

    @classmethod
    def along(cls, line: Line, multiple: float) -> Self:
        return cls(line, multiple, line.left(multiple), line.bend(multiple))

    @property
    def move(self) -> Array:
        return self.line.at(self.multiple) - self.line.x

    @property
    def is_whole(self) -> bool:
        return self.multiple >= 1

    @property
    def is_useful(self) -> bool:
        """It was neither rejected nor mostly noise."""
        return self.multiple != 0 and self.line.is_resolved

    @cached_property
    def is_blocked(self) -> bool:
        """It led out of the bounds, and was not cut short before it got near them."""
        line, t = self.line, self.multiple
        return line.leads_out and (t == 0 or bool(line.held_back(t).any()))

    @property
    def overshot(self) -> bool:
        """It was cut short, and by F's bend or by its direction, not by its noise."""
        return not self.is_whole and (self.line.is_resolved or self.bend > self.multiple)

    @property
    def is_nearly_linear(self) -> bool:
        was_shortened = 0 < self.multiple < 1
        return self.bend <= _SLIGHT_BEND and not was_shortened

    def crosses_plateau(self, start: Array) -> bool:
        """Where F is flat, Newton's step is too long, and a part of it moves x far while the
        residual hardly falls. That is still the way out."""
        is_far = norm(self.move) > _FAR * max(norm(self.line.x), norm(start)) > 0
        return is_far and not self.is_whole and _HARDLY_LOWER < self.left < 1

    def next_length(self, epsilon: float) -> Guess:
        """Of Newton's next step: the rest of this one, its errors, and what F's bend adds."""
        t, noise = self.multiple, self.line.noise
        # Noise adds to a measured norm in quadrature.
        measured = norm(self.line.move)
        signal = math.sqrt(max(measured - noise, 0)) * math.sqrt(measured + noise)
        length = max(t, 1) * max(signal, noise / 2)
        shares = (max(1 - t, 0), USUAL_ERROR * epsilon, self.bend)
        held_back = norm(self.line.held_back(t))
        distance = math.hypot(t * noise, held_back, *(share * length for share in shares))
        return Guess(distance if 0 < distance < math.inf else None)


@dataclass
class Records:
    """The lowest residuals and the shortest step so far. Beating any clearly is progress.

    The residual is kept both in the sizes of the start's terms and as written. An exponential that
    began vast counts for nothing in the first long before it has come down.
    """

    scaled: float = math.inf
    written: float = math.inf
    step: float = math.inf

    def note_residuals(self, scaled: float, written: float) -> bool:
        if is_lower := scaled < _LOWER_RESIDUAL * self.scaled:
            self.scaled = scaled
        if is_far_lower := written < _FAR_LOWER_RESIDUAL * self.written:
            self.written = written
        return is_lower or is_far_lower

    def note_step(self, length: float) -> bool:
        is_record = length < _SHORTER_STEP * self.step
        self.step = min(length, self.step)
        return is_record


@dataclass
class Attempt:
    """A search makes one attempt downhill from the start, and perhaps a second across folds."""

    stall: Stall = field(default_factory=Stall)
    records: Records = field(default_factory=Records)
    effort: Effort = field(default_factory=Effort)
    detours: Detours = field(default_factory=Detours)
    steps: deque[Taken] = field(default_factory=lambda: deque(maxlen=_REMEMBERED_STEPS))
    guess: Guess = field(default_factory=Guess)
    near_multiple_root: bool = False

    @property
    def is_nearly_linear(self) -> bool:
        return not self.steps or self.steps[-1].is_nearly_linear

    @property
    def is_fenced_in(self) -> bool:
        """The last two steps were blocked, and nearing the bounds did not shorten the step."""
        steps = list(self.steps)[-2:]
        if len(steps) < 2 or not all(step.is_blocked for step in steps):
            return False
        before, now = (norm(step.line.move) for step in steps)
        return now > before / 2

    @property
    def whole_moves(self) -> list[Array]:
        """The latest run of steps that were taken whole, or a little more, oldest first."""
        run = takewhile(lambda step: 1 <= step.multiple <= LONGEST_STRETCH, reversed(self.steps))
        return [step.move for step in run][::-1]

    @property
    def allowed_rise(self) -> float:
        """The highest recent residual over the present one, for a nonmonotone line search."""
        highest = earlier = 1.0
        for step in reversed(self.steps):
            earlier /= max(step.left, sys.float_info.min)
            highest = max(highest, earlier)
        return highest
