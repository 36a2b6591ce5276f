"""When `solve` takes regularised steps in place of Newton's, and how strongly to regularise.

A regularised step has a low degree, but it barely moves along singular values below its
regularisation. As the residual retreats into those, the step shrinks and ever fewer of its shots
are accepted. So a detour ends when Newton's step is the better buy, or when it stops helping.
"""

import math
from collections import deque
from dataclasses import dataclass, field

from qncompile.ir.table import Array
from qncompile.step.operators.operator import Solve
from qncompile.step.operators.vector import norm
from qncompile.support import limits

# The degree of a regularised step is about 4 / regularisation, and that of Newton's grows with
# J's condition number. The figures below are rules of thumb.
_FIRST_REGULARISATION = 0.1  # as a share of J's norm
_LEAST_REGULARISATION = 0.003  # less would be nearer to Newton's step, at a degree above 1,300
_COSTLY = 500  # a condition number past which any shortened step is too dear to repeat
_OUT_OF_REACH = 0.4 * limits.POLYNOMIAL_DEGREE  # one past which even the coarsest degree may not do
_WELL_CONDITIONED = 3  # below this, regularising would only shorten the step, not turn it
_STEADY = 1.3  # a condition number is steady if it keeps within this factor
_STEADY_POINTS = 3  # over so many iterates
_WORSENING = 1.5  # towards a double root it doubles in each round
_HARMLESS = 10  # a condition number too small for its growth to matter
_SHORT_STEP = 0.1  # a Newton step that had to be cut to this points the wrong way
_FLAT = 1e-3  # the residual's slope, over the most that it could be
_NO_HELP = 0.9  # of the residual: the weakest regularisation must leave less, or it is given up
_LENGTHENING = 3  # so that few rounds go on trying Newton's step again where it keeps failing


def regularised_length(solve: Solve[Array], regularisation: float) -> float:
    """The likely norm of a regularised step. It is no shorter than the best one along the gradient,
    and no longer than |right| / (2 shift). This is the geometric mean of the two bounds."""
    matrix, right = solve.matrix, solve.right
    gradient, shift = matrix.transposed @ right, regularisation * matrix.bounds.high
    least = norm(gradient) / ((norm(matrix @ gradient) / norm(gradient)) ** 2 + shift**2)
    most = min(norm(right) / (2 * shift), norm(gradient) / (matrix.bounds.low**2 + shift**2))
    return math.sqrt(least * most)


@dataclass
class Detours:
    """A detour is a run of regularised rounds. Each may be three times as long as the one before.

    They are spent once they have stopped helping, until a Newton step has led elsewhere.
    """

    regularisation: float = _FIRST_REGULARISATION
    rounds_left: int = 0
    last_length: int = 1
    is_spent: bool = False
    newton_gain: float = 1.0  # the share of Newton's last step that was taken
    least_condition: float = math.inf
    conditions: deque[float] = field(default_factory=lambda: deque([math.inf], _STEADY_POINTS))

    @property
    def condition(self) -> float:
        """Of J in this round."""
        return self.conditions[-1]

    @property
    def is_worsening(self) -> bool:
        return self.condition > max(_HARMLESS, _WORSENING * self.conditions[-2])

    @property
    def is_steady(self) -> bool:
        """Steps towards a local minimum of the residual come ever nearer to a singular J. Towards
        an ill-conditioned root, J stays as it is."""
        return max(self.conditions) < _STEADY * min(self.conditions)

    @property
    def is_due(self) -> bool:
        return not self.is_spent and (self.rounds_left > 0 or self.is_out_of_reach)

    @property
    def is_at_an_impasse(self) -> bool:
        return self.is_spent and self.is_out_of_reach

    @property
    def is_out_of_reach(self) -> bool:
        return self.condition > _OUT_OF_REACH

    @property
    def blames_condition(self) -> bool:
        """Whether a stall is due to the condition number, and not to a local minimum."""
        is_lasting = self.is_steady or not self.was_ever_in_reach
        return is_lasting and self.is_out_of_reach and math.isfinite(self.condition)

    @property
    def was_ever_in_reach(self) -> bool:
        return self.least_condition <= _OUT_OF_REACH

    def observe(self, condition: float) -> None:
        self.conditions.append(condition)
        self.least_condition = min(condition, self.least_condition)

    def ends_at(self, solve: Solve[Array]) -> bool:
        """Whether the regularised step would be too short to measure: in a local minimum of the
        residual, or once only J's weakest directions are left."""
        matrix, right = solve.matrix, solve.right
        if is_flat := norm(matrix.transposed @ right) <= _FLAT * matrix.bounds.high * norm(right):
            self.is_spent, self.rounds_left = True, 0
        return is_flat

    def is_dearer_than_newton(self, solve: Solve[Array]) -> bool:
        """In queries for an accepted shot, over the share of the way that a round goes.

        Both degrees are the same multiple of a condition number: J's, or 1 / regularisation. Kernel
        reflection accepts nearly every shot of Newton's step.
        """
        shift = self.regularisation * solve.matrix.bounds.high
        amplitude = 2 * shift * regularised_length(solve, self.regularisation) / norm(solve.right)
        queries = 1 / (self.regularisation * amplitude**2)
        return queries * self.newton_gain > self.condition and not self.is_out_of_reach

    def after_regularised(self, *, overshot: bool, left: float) -> None:
        """Levenberg and Marquardt's rule: more after a step that overshot, and otherwise less."""
        self.rounds_left -= 1
        if self.regularisation == _LEAST_REGULARISATION and left > _NO_HELP and not overshot:
            self.is_spent, self.rounds_left = True, 0
        changed = self.regularisation * (2 if overshot else 1 / 4)
        self.regularisation = min(max(changed, _LEAST_REGULARISATION), 1)

    def after_newton(self, multiple: float, solve: Solve[Array]) -> None:
        """A step that had to be shortened too much begins a detour."""
        low, high, *_ = solve.matrix.bounds
        least_multiple = 1 if self.condition > _COSTLY else _SHORT_STEP
        self.newton_gain, self.rounds_left, self.is_spent = min(multiple, 1), 0, False
        if multiple < least_multiple and high > _WELL_CONDITIONED * low:
            self.rounds_left = self.last_length = _LENGTHENING * self.last_length
