"""`Equations` that call a function on numbers. What other maps bound, this one samples."""

import sys
from collections import deque
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import product, repeat
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from qncompile.frontend.algebra.equations import Vector
from qncompile.frontend.formats.python.opaque.calls import Calls
from qncompile.frontend.formats.python.opaque.differences import FINEST_STEP, Differences
from qncompile.frontend.formats.python.opaque.noise import noise_near
from qncompile.support.errors import InputError
from qncompile.support.progress import doing

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_EPSILON = sys.float_info.epsilon
_NOT_EXACT = 2 * sys.float_info.min  # the least error that does not pass for none
_SIX_DIGITS = 2e-7  # of each unknown: an exact zero of F must be no wider than this

# These are rules of thumb. The first three trade calls against a search that runs one round more.
_NOISE_MATTERS = 1e-5  # a residual that this share of the unknowns could remove may be noise
_SAME_NOISE = 1e-3  # of each unknown: within this distance, the noise is not measured again
_MAY_BE_ROUNDING = 1024  # times the last known rounding error, which is then brought up to date
_UNSEEN_NOISE = 16  # how far a few samples may fall short; a jump that small passes for noise
_WRONG_SLOPE = 0.01  # of the terms of J u; a smaller error in `jac` only costs rounds
_BETWEEN_SAMPLES = 1.5  # how much more F may bend in a box than at the points that were tried


@dataclass
class _Survey:
    """What is known round a point. `noise` is measured only once it could matter."""

    x: Vector
    jacobian: "csr_array"
    noise: Vector | None = None

    def is_within(self, share: float, x: Vector) -> bool:
        return bool((np.abs(x - self.x) <= share * np.abs(self.x)).all())

    def is_like(self, other: "_Survey") -> bool:
        """Whether the noise must be about the same."""
        own, others = (each.terms(self.x) for each in (self, other))
        return self.is_within(_SAME_NOISE, other.x) and np.allclose(own, others, 0.5, 0)

    def terms(self, x: Vector) -> Vector:
        return np.asarray(abs(self.jacobian) @ np.abs(x))

    def rounding_error(self, x: Vector) -> Vector:
        of_x = _EPSILON * self.terms(x)
        if self.noise is None:
            return of_x
        # A slope that was taken across a jump must not explain the residual away.
        noise = np.where(np.isfinite(self.noise), self.noise, 0)
        return np.asarray(np.clip(of_x, noise, _UNSEEN_NOISE * noise))


class FunctionMap:
    """Without the user's Jacobian, or once that `is_jac_wrong`, it takes differences."""

    is_linear: ClassVar[bool] = False
    is_polynomial: ClassVar[bool] = False
    is_estimated: ClassVar[bool] = True

    def __init__(self, calls: Calls) -> None:
        self._calls, self._unknowns = calls, range(len(calls.start))
        self._surveys: deque[_Survey] = deque(maxlen=8)  # the latest to be used comes last
        self._at_start: _Survey | None = None
        self._last_isolated: tuple[bytes, bool] = b"", False
        self.is_jac_wrong = False

    def residual(self, x: Vector) -> Vector:
        return self._calls.values(x)

    def jacobian(self, x: Vector) -> "csr_array":
        return self._survey(x).jacobian.copy()

    def require_defined(self, x: Vector, where: str) -> None:
        if not np.isfinite(self.residual(x)).all():
            raise InputError(f"the function has no value at {where}")

    @np.errstate(all="ignore")
    def curvature(self, x: Vector, reach: Vector) -> Vector:
        """From a few corners of the box, among which any two unknowns move both with and against
        each other. The part of the box that is outside the bounds does not count."""
        calls, value, jacobian = self._calls, self.residual(x), self.jacobian(x)
        largest = np.zeros(calls.rows)
        reach = np.maximum(reach, np.spacing(np.abs(x)))  # or a false slope would go untried
        for bit, side in product(range((len(x) - 1).bit_length() + 1), (1, -1)):
            signs = side * (1 - 2 * (np.arange(len(x)) >> bit & 1))
            corner = np.clip(x + signs * reach, calls.low, calls.high)
            rest = calls.values(corner) - value - jacobian @ (corner - x)
            largest = np.maximum(largest, np.abs(rest))
        return np.where(np.isnan(largest), np.inf, _BETWEEN_SAMPLES * largest)

    def residual_error(self, x: Vector) -> Vector:
        """It is 0 only at an isolated zero of F, and infinite for an equation that is flat."""
        if self._is_isolated_zero(x):
            return np.zeros(self._calls.rows)
        survey = self._survey(x)
        noise = self._noise(survey)
        return np.maximum(np.maximum(noise, survey.rounding_error(x)), _NOT_EXACT)

    @np.errstate(all="ignore")
    def rounding_error(self, x: Vector) -> Vector:
        """A line search asks at every point, so the latest survey answers while F is far above."""
        if self._surveys:
            error = self._surveys[-1].rounding_error(x)
            if not (np.abs(self.residual(x)) <= _MAY_BE_ROUNDING * error).all():
                return error
        return self._survey(x).rounding_error(x)

    def term_sizes(self, x: Vector) -> Vector:
        """Those that would explain its rounding error."""
        survey = self._survey(x)
        self._noise(survey)
        return np.abs(self.residual(x)) + survey.rounding_error(x) / _EPSILON

    def dependencies(self) -> Iterator[Collection[int]]:
        return repeat(self._unknowns, self._calls.rows)

    def nonlinear_unknowns(self) -> Collection[int]:
        return self._unknowns

    def constants(self) -> Iterator[Collection[float]]:
        return repeat((), self._calls.rows)

    def _survey(self, x: Vector) -> _Survey:
        """Points that no difference could tell apart share one."""
        known = filter(None, (*reversed(self._surveys), self._at_start))
        survey = next((each for each in known if each.is_within(FINEST_STEP, x)), None)
        if survey is None:
            survey = _Survey(np.array(x, float), self._slopes(x))
            movable = abs(survey.jacobian) @ np.maximum(np.abs(x), 1)
            if (np.abs(self.residual(x)) <= _NOISE_MATTERS * movable).all():
                self._noise(survey)
        self._at_start = self._at_start or survey
        if not self._surveys or self._surveys[-1] is not survey:
            self._surveys.append(survey)
        return survey

    def _noise(self, survey: _Survey) -> Vector:
        if survey.noise is None:
            near = (each.noise for each in self._surveys if each.is_like(survey))
            survey.noise = next((noise for noise in near if noise is not None), None)
        if survey.noise is None:
            calls = self._calls
            survey.noise = noise_near(
                calls.fresh_values, survey.x, calls.rows, calls.low, calls.high
            )
        return survey.noise

    def _slopes(self, x: Vector) -> "csr_array":
        from scipy.sparse import csr_array

        calls, value = self._calls, self.residual(x)
        if not np.isfinite(value).all():
            return csr_array((calls.rows, len(x)))
        if not self.is_jac_wrong and (given := calls.jacobian(x)) is not None:
            self.is_jac_wrong = self._contradicts(x, given)
            if not self.is_jac_wrong:
                return given
        doing("taking differences of the function")
        slopes = Differences(calls.fresh_values, x, value).jacobian()
        # A rough slope still gives a step. But at a zero it would hide that the root is multiple.
        return csr_array(slopes.values * (slopes.are_good | value.any()))

    def _contradicts(self, x: Vector, jacobian: "csr_array") -> bool:
        """Whether F clearly has another slope along one line. Shots would be wasted on such a J."""
        calls, weights = self._calls, np.random.default_rng(0).uniform(0.5, 1, len(x))
        line = weights * np.where(x, x, 1)
        along = Differences(
            lambda t: calls.fresh_values(x + (t - 1) * line), np.ones(1), self.residual(x)
        ).jacobian()
        missed = np.abs(along.values.ravel() - jacobian @ line)
        is_far = missed > _WRONG_SLOPE * (abs(jacobian) @ np.abs(line))
        return bool((is_far & along.are_good.ravel()).any())

    def _is_isolated_zero(self, x: Vector) -> bool:
        """Whether F is 0 here, and is not once any one unknown moves in its seventh digit. That
        rules out a value that has only underflowed, or been rounded away."""
        if self.residual(x).any():
            return False
        if self._last_isolated[0] != x.tobytes():
            steps = _SIX_DIGITS * np.where(x, np.abs(x), 1)
            moves = (
                side * steps * (np.arange(len(x)) == j) for j in self._unknowns for side in (1, -1)
            )
            is_isolated = all(self._calls.fresh_values(x + move).any() for move in moves)
            self._last_isolated = x.tobytes(), is_isolated
        return self._last_isolated[1]
