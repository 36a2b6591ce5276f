"""Newton's method, as the loop sees it: which step to run next, and how far to follow it.

It takes damped Newton steps, and regularised ones where those fail. If both end in a local minimum
of the residual, it begins again with bold steps, which may raise the residual for a while.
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
from qncompile.runtime.pacing import EPSILON, Pace
from qncompile.solvers.regularised import Regularised
from qncompile.step.equations import Point
from qncompile.step.frame import Frame
from qncompile.step.problem import Guess
from qncompile.step.vector import norm

_STRETCHES = (1.0, 1.4, 2.0, 3.0)  # noise shrinks a measured step, and so does a multiple root
_UNEVEN, _VERY_UNEVEN = 4, 1000  # the largest size of an unknown over the smallest
# The regularised step's damping, as a share of J's norm. Its degree is about 3 / damping.
_FIRST_DAMPING, _LEAST_DAMPING = 0.1, 0.003
_FLAT = 1e-3  # the residual's slope, over the most that it could be
_SHORT_STEP = 0.1  # a Newton step that had to be cut to this points the wrong way
_DEAR, _TOO_DEAR = 500, 5000  # condition numbers
_CAREFUL_ERROR = 0.02  # of the step, while the equations are far from linear
_MEMORY = 5  # rounds whose residual a step may go back up to
_BOLD_ROUNDS = 30
_BOLD_BEND = 4  # times the residual: how far from linear F may be after a bold step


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
        terms = np.abs(polynomials.residual(start))
        terms += abs(polynomials.jacobian(start)) @ np.where(
            start, np.abs(start), self._start_sizes
        )
        self._start_terms = np.where(terms, terms, 1)
        curved = {j for row in polynomials.rows for m in row if len(m) > 1 for j in m}
        self._curved = np.array(sorted(curved), int)
        self._by_size = self._unevenness() > _VERY_UNEVEN
        self._best, self._bold_rounds = start, -1  # bold steps are yet to be tried
        self._begin(start)

    def _begin(self, x: Array) -> None:
        self.x, self._guess, self._moves = x, Guess(), list[Array]()
        self._effort = self._stalled = 0
        self._near_multiple, self._shortest, self._condition = False, math.inf, math.inf
        self._record = math.inf
        self._damping, self._careful, self._was_flat = _FIRST_DAMPING, False, False
        self._detour = self._detours = 0  # regularised rounds still to run, and their last number
        self._levels = [1.0]  # the residual after each round, as the product of the rounds' gains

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
        planned = self._regularised(point) if self._needs_regularising(point) else None
        self._is_regularised, careful = bool(planned), self._careful and not self._rounds.noisy
        if (
            not planned
            and self._was_flat
            and len(self._levels) > 1
            and point.condition_number > _TOO_DEAR
        ):
            self._stalled, self._bold_rounds = (
                PATIENCE,
                min(self._bold_rounds, 0),
            )  # a local minimum
            return self.next_step()
        units = self._sizes / self._sizes.max() if self._by_size else None
        epsilon = EPSILON / 2 ** min(max(self._effort, 2 * careful), 2)
        self._round: PlannedRound = planned or self._rounds.newton(
            point, self._guess, units, epsilon
        )
        error = min(self.pace.error / 2**self._effort, _CAREFUL_ERROR if careful or planned else 1)
        return self.pace.compilation, error * self._round.length

    def advance(self, measured: Measurement) -> float:
        x, move = self.x, self._round.unit * measured.move
        noise = self._round.unit * norm(measured.errors)
        resolved = noise < 0.6 * norm(move)
        multiple = (
            self._over_the_fold(move)
            if self._bold_rounds > 0
            else self._line_search(move, resolved)
        )
        self.x = x + multiple * move
        bend = self._bend(x, multiple * move) / self._merit(x)
        # Leaving a flat region is progress, though the residual hardly shows it.
        leapt = multiple < 1 and norm(self.x - x) > max(map(norm, (x, self._start))) / 2 > 0
        # Where F is nearly linear, shrinking Newton steps show progress better than the residual.
        length, shrank = norm(move / self._sizes), False
        if resolved and bend < 0.5 and multiple >= 1 and not self._is_regularised:
            shrank, self._shortest = length < 0.7 * self._shortest, min(length, self._shortest)
        gain = self._merit(self.x) / self._merit(x)
        self._note_progress(gain, anyway=shrank or (leapt and 0.99 < gain < 1))
        self._moves = [*self._moves[-2:], self.x - x] if multiple >= 1 else []
        self._guess, self._careful = Guess(), bend > 0.5 or 0 < multiple < 1
        if not self._is_regularised:
            self._near_multiple |= looks_multiple(self._moves, self._sizes)
            self._guess = self._next_guess(move, multiple, noise, bend)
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

    def _needs_regularising(self, point: Point) -> bool:
        if point.is_singular or self._rounds.options.inversion == Regularised.option:
            return True
        if self._near_multiple or not self._rounds.can_regularise or not len(self._curved):
            return False
        # A long circuit is worth running only where J has settled, or as the last resort.
        before, self._condition = self._condition, point.condition_number
        settled = not self._careful and self._condition < 1.3 * before
        bearable = _TOO_DEAR if settled or self._bold_rounds > 0 else _DEAR
        return self._detour > 0 or (not self._was_flat and self._condition > bearable)

    def _regularised(self, point: Point) -> PlannedRound | None:
        """With each equation in units of its own terms, and each unknown in those of its size.

        None where the step would be too short to measure: in a local minimum of the residual, or
        once only J's weakest directions are left.
        """
        sizes = np.where(self._start, np.maximum(np.abs(self._start), np.abs(self.x)), self._sizes)
        terms = np.abs(self.polynomials.residual(self._start)) + abs(point.jacobian.matrix) @ sizes
        frame = replace(Frame.of(point.linearised), columns=self._sizes / self._sizes.max())
        frame = frame.divided(np.where(terms, terms, 1))
        matrix, right = frame.solve.matrix, frame.solve.right
        is_flat = norm(matrix.transposed @ right) <= _FLAT * matrix.bounds.high * norm(right)
        if is_flat and not point.is_singular:
            self._was_flat, self._detour = True, 0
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
        if self._is_regularised:
            self._detour -= 1
            factor = 2 if multiple < 1 else 1 / 4
            self._damping = min(max(factor * self._damping, _LEAST_DAMPING), 1)
        # For a well-conditioned J, regularising would only shorten the step.
        elif (multiple < _SHORT_STEP and high > 3 * low) or (
            multiple < 1 and self._condition > _DEAR
        ):
            self._detour = self._detours = 3 * self._detours or 3
            self._was_flat = False

    def _note_progress(self, gain: float, *, anyway: bool) -> None:
        # Each round weighs the equations in its own way, so progress needs weights that stay.
        level = norm(unsettled(self.polynomials, self.x) / self._start_terms)
        if progressed := level < 0.8 * self._record:
            self._record = level
        self._levels.append(min(max(gain * self._levels[-1], 1e-300), 1e300))
        self._stalled = 0 if progressed or anyway or self._bold_rounds > 0 else self._stalled + 1
        if self._bold_rounds > 0:
            escaped = self._residual(self.x) < self._residual(self._best) / 4
            left = max(self._bold_rounds - (_BOLD_ROUNDS // 3 if self._is_regularised else 1), 0)
            self._bold_rounds = _BOLD_ROUNDS if escaped else left
        self._best = min(self._best, self.x, key=self._residual)

    def _line_search(self, move: Array, resolved: bool) -> float:
        """The multiple of the move to take, or 0.

        Where J is ill-conditioned, a step that brings x nearer may still raise the residual, by its
        sampling noise or by leaving the floor of a curved valley. So a well-measured step may go
        back up to a recent residual, or go as far as F stays nearly linear.
        """
        x, before, noisy = self.x, self._merit(self.x), self._rounds.noisy
        trusted = resolved and not noisy
        allowed = before * (max(self._levels[-_MEMORY:]) / self._levels[-1] if trusted else 1)
        for multiple in halvings(x, move):
            after, bend = self._merit(x + multiple * move), self._bend(x, multiple * move)
            if multiple == 1:
                longer, stretch = min((self._merit(x + each * move), each) for each in _STRETCHES)
                if longer < min(before, after / (1 if noisy else 4)):
                    return stretch
            if after < allowed or (trusted and bend < multiple * before / 2):
                return multiple
            if bend < 1e-3 * multiple * before:  # F is linear from here down, and it rises
                break
        return 0.0

    def _over_the_fold(self, move: Array) -> float:
        """Branin's rule. Where det J has changed its sign, Newton's step points back to the local
        minimum, so the way on is against it, and uphill until the sign changes again."""
        x, jacobian = self.x, self.polynomials.jacobian
        signs = [np.linalg.slogdet(jacobian(point).toarray())[0] for point in (x, self._start)]
        sign, allowed = -1 if signs[0] * signs[1] < 0 else 1, _BOLD_BEND * self._merit(x)
        near = (sign * m for m in halvings(x, move) if self._bend(x, sign * m * move) <= allowed)
        return next(near, 0.0)

    def _next_guess(self, move: Array, multiple: float, noise: float, bend: float) -> Guess:
        """What is left: the rest of the step, its errors, and what the equations' bend adds."""
        length = math.sqrt(max(norm(move) ** 2 - noise**2, noise**2 / 4))
        shares = (max(1 - multiple, 0), 0.6 * self.pace.compilation.options.epsilon, bend)
        length *= max(multiple, 1)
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
