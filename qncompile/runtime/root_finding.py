"""Newton's method, as the loop sees it: which step to run next, and how far to follow it.

It takes damped Newton steps, and regularised ones where those fail. If both end in a local minimum
of the residual, it begins again with full steps, which may raise the residual for a while.
"""

import math
from dataclasses import replace

import numpy as np

from qncompile.artifact.compilation import Compilation
from qncompile.frontend import PolynomialMap
from qncompile.ir.table import Array
from qncompile.runtime.convergence import (
    DEFAULT_RESIDUAL,
    looks_multiple,
    multiple_root,
    natural_sizes,
    root_near,
    unsettled,
)
from qncompile.runtime.loop import MAX_EFFORT, PATIENCE, Search, StuckError, halvings
from qncompile.runtime.measurement import Measurement
from qncompile.runtime.newton_rounds import NewtonRounds, PlannedRound
from qncompile.runtime.pacing import Pace
from qncompile.solvers.regularised import Regularised
from qncompile.step.equations import Point
from qncompile.step.frame import Frame
from qncompile.step.problem import Guess
from qncompile.step.vector import norm
from qncompile.support import limits

_STRETCHES = (1.0, 1.4, 2.0, 3.0)  # noise shrinks a measured step, and so does a multiple root
_UNEVEN, _VERY_UNEVEN = 4, 1000  # the largest size of an unknown over the smallest
# The regularised step's damping, as a share of J's norm. Its degree is about 3 / damping.
_FIRST_DAMPING, _LEAST_DAMPING = 0.1, 0.003
_FLAT = 1e-3  # the residual's slope, over the most that it could be
_SHORT_STEP = 0.1  # a Newton step that had to be cut to this points the wrong way
_BOLD_ROUNDS = 45


class RootFinding(Search):
    measure = "residual"

    def __init__(
        self,
        polynomials: PolynomialMap,
        start: Array,
        rounds: NewtonRounds,
        tolerance: float | None,
    ) -> None:
        self.polynomials, self.x, self.note = polynomials, start, ""
        self._start, self._rounds, self._tolerance = start, rounds, tolerance
        self._start_sizes = natural_sizes(polynomials, start)
        curved = {j for row in polynomials.rows for m in row if len(m) > 1 for j in m}
        self._curved = np.array(sorted(curved), int)
        self._by_size = self._unevenness() > _VERY_UNEVEN
        self._best, self._bold_rounds = start, -1  # bold steps are yet to be tried
        self._begin(start)

    def _begin(self, x: Array) -> None:
        self.x, self._guess, self._moves = x, Guess(), list[Array]()
        self._effort = self._stalled = 0
        self._near_multiple = False
        self._damping = _FIRST_DAMPING * (self._rounds.options.inversion == Regularised.option)
        self._level = self._record = 1.0  # the product of the rounds' gains, and its least value

    def finished(self) -> bool:
        last = self._moves[-1] if self._moves else np.zeros(len(self.x))
        root = root_near(self.polynomials, self.x, self._tolerance, self._sizes, last)
        if root is None:
            root = multiple_root(self.polynomials, self.x, last, self._sizes)
        if root is not None:
            self.x = root
            if Point(self.polynomials, root).is_singular:
                self.note = (
                    "the root looks multiple, so a small change to the equations moves it far"
                )
        return root is not None

    def next_step(self) -> tuple[Compilation, float]:
        self._require_progress()
        # An equation that holds to its last digit would only add noise to the smaller unknowns.
        point = Point(self.polynomials, self.x, residual=unsettled(self.polynomials, self.x))
        planned = self._newton(point) or self._regularised(point)
        if planned is None:
            self._stalled, self._bold_rounds = PATIENCE, min(self._bold_rounds, 0)
            return self.next_step()
        self._round: PlannedRound = planned
        return self.pace.compilation, self.pace.error * planned.length / 2**self._effort

    def advance(self, measured: Measurement) -> float:
        x, move = self.x, self._round.unit * measured.move
        noise = self._round.unit * norm(measured.errors)
        resolved = noise < 0.6 * norm(move)
        multiple = 1.0 if self._bold_rounds > 0 else self._line_search(move, resolved)
        self.x = x + multiple * move
        gain = self._merit(self.x) / self._merit(x)
        self._note_progress(
            gain, leapt=multiple < 1 and norm(self.x - x) > max(map(norm, (x, self._start))) / 2 > 0
        )
        self._moves = [*self._moves[-3:], self.x - x] if multiple >= 1 else []
        self._near_multiple |= not self._damping and looks_multiple(self._moves, self._sizes)
        self._guess = self._next_guess(x, move, multiple, noise)
        # More accuracy helps only if the step was poor, not if it was merely too long.
        poor = not (multiple and resolved) or (multiple >= 1 and self._stalled > 1)
        self._effort = min(self._effort + 1, MAX_EFFORT) if poor else max(self._effort - 1, 0)
        # Noise the size of a large unknown's step may be what threw a small one off.
        self._by_size |= (poor or multiple < 1) and self._unevenness() > _UNEVEN
        if resolved:
            self._adapt_damping(multiple)
        return multiple

    def give_up(self, reason: str) -> str:
        self.x = min(self._best, self.x, key=self._residual)
        if self._near_multiple:
            return f"the root looks multiple, or is a near miss, and {reason}"
        if self._residual(self.x) <= (self._tolerance or DEFAULT_RESIDUAL):
            return f"the residual is small, but no root could be shown to lie nearby: {reason}"
        return reason

    @property
    def pace(self) -> Pace:
        """Of the latest step."""
        return self._round.pace

    @property
    def _sizes(self) -> Array:
        """They never shrink, or an unknown on its way to 0 would outweigh all the others."""
        return np.maximum(self._start_sizes, np.abs(self.x))

    def _unevenness(self) -> float:
        """Of the unknowns in nonlinear terms, which are those that noise can throw off."""
        sizes = self._sizes[self._curved]
        return float(sizes.max() / sizes.min()) if len(sizes) else 1.0

    def _require_progress(self) -> None:
        if not math.isfinite(self._residual(self.x)):
            raise StuckError("the equations overflow at this point")
        if not unsettled(self.polynomials, self.x, 8 if self._stalled > 1 else 2).any():
            advice = (
                "a larger --tol, or none, would accept this point"
                if self._tolerance
                else "it does not fix six digits of every unknown; --tol asks for a residual"
            )
            residual = f"the residual, {self._residual(self.x):.1g},"
            raise StuckError(f"{residual} is down to the rounding error of the equations; {advice}")
        if self._bold_rounds > 0 or (self._stalled < PATIENCE and self._bold_rounds != 0):
            return
        if (
            self._bold_rounds < 0
            and len(self._curved)
            and not (self._rounds.noisy or self._near_multiple)
        ):
            self._begin(self._start)
            self._bold_rounds = _BOLD_ROUNDS
        else:
            raise StuckError(
                "the rounds made no progress: there may be no root near the start, or the counts "
                "are too noisy; try another start, or --start auto"
            )

    def _newton(self, point: Point) -> PlannedRound | None:
        """None where a regularised step must serve instead."""
        if not (self._damping or point.is_singular):
            units = self._sizes / self._sizes.max() if self._by_size else None
            planned = self._rounds.newton(point, self._guess, units, self._effort)
            degree = max(planned.pace.compilation.degrees, default=0)
            # A long circuit is worth running only while Newton's steps are working.
            bearable = (
                3 / _LEAST_DAMPING
                if self._stalled and not self._moves
                else limits.POLYNOMIAL_DEGREE
            )
            if degree <= bearable or self._near_multiple or not self._rounds.can_regularise:
                return planned
        self._damping = self._damping or _FIRST_DAMPING
        return None

    def _regularised(self, point: Point) -> PlannedRound | None:
        """With each equation in units of its own terms, and each unknown in those of its size.

        None in a local minimum of the residual, where the step is too short to measure.
        """
        terms = np.abs(point.linearised.right) + abs(point.jacobian.matrix) @ self._sizes
        frame = replace(Frame.of(point.linearised), columns=self._sizes / self._sizes.max())
        frame = frame.divided(np.where(terms, terms, 1))
        matrix, right = frame.solve.matrix, frame.solve.right
        is_flat = norm(matrix.transposed @ right) <= _FLAT * matrix.bounds.high * norm(right)
        if is_flat and not point.is_singular:
            return None
        if is_flat or not self._rounds.can_regularise:
            where = "the start" if self.x is self._start else "the last iterate"
            raise StuckError(
                f"the Jacobian is singular at {where}, and no step leads away from there; try "
                "another start, or --start auto"
            )
        return self._rounds.regularised(point, frame, self._damping)

    def _adapt_damping(self, multiple: float) -> None:
        low, high, *_ = self._round.frame.solve.matrix.bounds
        if not self._damping:
            # For a well-conditioned J, regularising would only shorten the step.
            failed = multiple < _SHORT_STEP and high > 3 * low and self._rounds.can_regularise
            self._damping = _FIRST_DAMPING * failed
        elif multiple < 1:
            self._damping = min(2 * self._damping, 1)
        elif self._damping * high > 2 * low or self._rounds.options.inversion == Regularised.option:
            self._damping = max(self._damping / 3, _LEAST_DAMPING)
        else:
            self._damping, self._guess = 0, Guess()
        if self._bold_rounds > 0:
            self._damping = 0

    def _note_progress(self, gain: float, *, leapt: bool) -> None:
        """Leaving a flat region is progress, though the residual hardly shows it."""
        self._level *= gain
        progressed = self._level < 0.97 * self._record
        self._stalled = 0 if progressed or leapt or self._bold_rounds > 0 else self._stalled + 1
        self._record = self._level if progressed else self._record
        if self._bold_rounds > 0:
            escaped = self._residual(self.x) < self._residual(self._best) / 4
            self._bold_rounds = _BOLD_ROUNDS if escaped else self._bold_rounds - 1
        self._best = min(self._best, self.x, key=self._residual)

    def _line_search(self, move: Array, resolved: bool) -> float:
        """The multiple of the move to take, or 0."""
        x, before = self.x, self._merit(self.x)
        # Where J is ill-conditioned, sampling noise raises the residual of a step that does bring
        # x nearer. So a well-measured Newton step is trusted as far as F stays nearly linear.
        trusted = resolved and not (self._damping or self._rounds.noisy)
        for multiple in halvings(x, move):
            after = self._merit(x + multiple * move)
            if multiple == 1:
                longer, stretch = min((self._merit(x + each * move), each) for each in _STRETCHES)
                if longer < min(before, after / (1 if self._rounds.noisy else 4)):
                    return stretch
            if after < before or (
                trusted and self._bend(x, multiple * move) < multiple * before / 2
            ):
                return multiple
        return 0.0

    def _next_guess(self, x: Array, move: Array, multiple: float, noise: float) -> Guess:
        """What is left: the rest of the step, its errors, and what the equations' bend adds."""
        length = math.sqrt(max(norm(move) ** 2 - noise**2, noise**2 / 4))
        bend = self._bend(x, multiple * move) / self._merit(x)
        shares = (max(1 - multiple, 0), 0.6 * self.pace.compilation.options.epsilon, bend)
        distance = math.hypot(multiple * noise, *(share * length for share in shares))
        return Guess(distance if 0 < distance < math.inf else None)

    def _bend(self, x: Array, move: Array) -> float:
        """How far F is from its tangent after the move."""
        polynomials = self.polynomials
        with np.errstate(over="ignore", invalid="ignore"):
            tangent = polynomials.residual(x) + polynomials.jacobian(x) @ ((x + move) - x)
            return norm(self._round.frame.weighted(polynomials.residual(x + move) - tangent))

    def _merit(self, x: Array) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            merit = norm(self._round.frame.weighted(unsettled(self.polynomials, x)))
        return merit if math.isfinite(merit) else math.inf

    def _residual(self, x: Array) -> float:
        residual = norm(self.polynomials.residual(x))
        return residual if math.isfinite(residual) else math.inf
