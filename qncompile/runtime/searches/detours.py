"""When `solve` takes regularised steps in place of Newton's, and how strongly they are damped."""

import math
from dataclasses import dataclass

from qncompile.ir.table import Array
from qncompile.step.operators.operator import Solve
from qncompile.step.operators.vector import norm

_LEAST_DAMPING = 0.003  # the degree is about 4 / damping
_DEAR, TOO_DEAR = 500, 5000  # condition numbers; past the second, no phases can be found
_SHORT_STEP = 0.1  # a Newton step that had to be cut to this points the wrong way
_FLAT = 1e-3  # the residual's slope, over the most that it could be


@dataclass
class Detours:
    """A detour is a run of regularised rounds. Each is three times as long as the one before."""

    damping: float = 0.1  # as a share of J's norm
    rounds_left: int = 0
    last_length: int = 0
    condition: float = math.inf  # of J in the last round
    was_flat: bool = False

    def is_due(self, condition: float, *, nearly_linear: bool, last_resort: bool) -> bool:
        """A long Newton circuit is worth running only where J has settled, or as a last resort."""
        settled, self.condition = nearly_linear and condition < 1.3 * self.condition, condition
        bearable = TOO_DEAR if settled or last_resort else _DEAR
        return self.rounds_left > 0 or (condition > bearable and not self.was_flat)

    def ends_at(self, solve: Solve[Array]) -> bool:
        """Whether the regularised step would be too short to measure: in a local minimum of the
        residual, or once only J's weakest directions are left."""
        matrix, right = solve.matrix, solve.right
        if is_flat := norm(matrix.transposed @ right) <= _FLAT * matrix.bounds.high * norm(right):
            self.was_flat, self.rounds_left = True, 0
        return is_flat

    def after_regularised(self, multiple: float) -> None:
        self.rounds_left -= 1
        self.damping = min(max(self.damping * (2 if multiple < 1 else 1 / 4), _LEAST_DAMPING), 1)

    def after_newton(self, multiple: float, solve: Solve[Array]) -> None:
        # For a well-conditioned J, regularising would only shorten the step.
        low, high, *_ = solve.matrix.bounds
        if multiple < (1 if self.condition > _DEAR else _SHORT_STEP) and high > 3 * low:
            self.rounds_left = self.last_length = 3 * self.last_length or 3
            self.was_flat = False
