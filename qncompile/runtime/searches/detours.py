"""When `solve` takes regularised steps in place of Newton's, and how strongly to regularise."""

import math
from dataclasses import dataclass

from qncompile.ir.table import Array
from qncompile.step.operators.operator import Solve
from qncompile.step.operators.vector import norm

# The degree of a regularised step is about 4 / regularisation, and that of Newton's grows with
# J's condition number. The figures below are rules of thumb.
_FIRST_REGULARISATION = 0.1  # as a share of J's norm
_LEAST_REGULARISATION = 0.003  # less would be nearer to Newton's step, at a degree above 1,300
_COSTLY = 500  # a condition number past which a regularised step is the cheaper one
_TOO_COSTLY = 5000  # one past which the polynomial's phases cannot be found
_WELL_CONDITIONED = 3  # below this, regularising would only shorten the step, not turn it
_SETTLED = 1.3  # J has settled if its condition number grew by less than this in a round
_WORSENING = 1.5  # towards a double root it doubles in each round
_HARMLESS = 10  # a condition number too small for its growth to matter
_SHORT_STEP = 0.1  # a Newton step that had to be cut to this points the wrong way
_FLAT = 1e-3  # the residual's slope, over the most that it could be
_LENGTHENING = 3  # so that few rounds go on trying Newton's step again where it keeps failing


@dataclass
class Detours:
    """A detour is a run of regularised rounds. Each is three times as long as the one before."""

    regularisation: float = _FIRST_REGULARISATION
    rounds_left: int = 0
    last_length: int = 1
    condition: float = math.inf  # of J in this round
    last_condition: float = math.inf
    was_flat: bool = False

    @property
    def is_worsening(self) -> bool:
        return self.condition > max(_HARMLESS, _WORSENING * self.last_condition)

    @property
    def is_in_local_minimum(self) -> bool:
        """Regularised steps have come to rest, and Newton's is out of reach."""
        return self.was_flat and self.condition > _TOO_COSTLY

    def observe(self, condition: float) -> None:
        self.last_condition, self.condition = self.condition, condition

    def is_due(self, *, nearly_linear: bool, last_resort: bool) -> bool:
        """A long Newton circuit is worth running only where J has settled, or as a last resort."""
        settled = nearly_linear and self.condition < _SETTLED * self.last_condition
        bearable = _TOO_COSTLY if settled or last_resort else _COSTLY
        return self.rounds_left > 0 or (self.condition > bearable and not self.was_flat)

    def ends_at(self, solve: Solve[Array]) -> bool:
        """Whether the regularised step would be too short to measure: in a local minimum of the
        residual, or once only J's weakest directions are left."""
        matrix, right = solve.matrix, solve.right
        if is_flat := norm(matrix.transposed @ right) <= _FLAT * matrix.bounds.high * norm(right):
            self.was_flat, self.rounds_left = True, 0
        return is_flat

    def after_regularised(self, multiple: float) -> None:
        """Levenberg and Marquardt's rule: more after a shortened step, and otherwise less."""
        self.rounds_left -= 1
        changed = self.regularisation * (2 if multiple < 1 else 1 / 4)
        self.regularisation = min(max(changed, _LEAST_REGULARISATION), 1)

    def after_newton(self, multiple: float, solve: Solve[Array]) -> None:
        """A step that had to be shortened too much begins a detour."""
        low, high, *_ = solve.matrix.bounds
        least_multiple = 1 if self.condition > _COSTLY else _SHORT_STEP
        if multiple < least_multiple and high > _WELL_CONDITIONED * low:
            self.rounds_left = self.last_length = _LENGTHENING * self.last_length
            self.was_flat = False
