"""Newton's method, as the loop sees it: which step to run next, and when to stop trying.

It takes damped Newton steps, and regularised ones where those fail. If both end in a local minimum
of the residual, it begins again with bold steps, which may raise the residual for a while.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from qncompile.compiler.artifact.compilation import Compilation
from qncompile.frontend import PolynomialMap
from qncompile.ir.table import Array
from qncompile.lowering.solvers.regularised import Regularised
from qncompile.runtime.answers import convergence, zeros
from qncompile.runtime.answers.convergence import unsettled
from qncompile.runtime.sampling.measurement import Measurement
from qncompile.runtime.searches.detours import TOO_DEAR, Detours
from qncompile.runtime.searches.line_search import Line
from qncompile.runtime.searches.loop import MAX_EFFORT, PATIENCE, Search, StuckError
from qncompile.runtime.searches.newton_rounds import NewtonRounds, PlannedRound
from qncompile.runtime.searches.pacing import EPSILON, Pace
from qncompile.step.equations import Point
from qncompile.step.frame import Frame
from qncompile.step.operators.vector import norm
from qncompile.step.problem import Guess

_UNEVEN, _VERY_UNEVEN = 4, 1000  # the largest size of an unknown over the smallest
_CAREFUL_ERROR = 0.02  # of the step, while the equations are far from linear
_MEMORY = 5  # rounds whose residual a step may go back up to
_BOLD_ROUNDS = 30
_TRY_ANOTHER = "try another start, or --start auto"


@dataclass
class _Attempt:
    """What has been learnt since leaving the start. Only the second attempt has `bold_rounds`."""

    bold_rounds: int | None = None
    detours: Detours = field(default_factory=Detours)
    guess: Guess = field(default_factory=Guess)
    moves: list[Array] = field(default_factory=list)  # the last few, if they were taken whole
    levels: list[float] = field(default_factory=lambda: [1.0])  # products of the rounds' gains
    least_residual: float = math.inf
    shortest_step: float = math.inf
    effort: int = 0  # rises after poor rounds
    stalled: int = 0
    nearly_linear: bool = True
    near_multiple: bool = False


class RootFinding(Search):
    measure = "residual"
    _round: PlannedRound
    _is_regularised: bool

    def __init__(
        self, polynomials: PolynomialMap, start: Array, rounds: NewtonRounds, tol: float | None
    ) -> None:
        self.polynomials, self.x = polynomials, start
        self._start = self._best = start
        self._rounds, self._tolerance, self._attempt = rounds, tol, _Attempt()
        self._start_sizes = convergence.natural_sizes(polynomials, start)
        self._start_terms = self._terms()
        curved = {j for row in polynomials.rows for m in row if len(m) > 1 for j in m}
        self._curved = sorted(curved)
        self._by_size = self._unevenness() > _VERY_UNEVEN

    @property
    def pace(self) -> Pace:
        """Of the latest step."""
        return self._round.pace

    def finished(self) -> bool:
        polynomials, x, moves = self.polynomials, self.x, self._attempt.moves
        last = moves[-1] if moves else np.zeros(len(x))
        root = convergence.root_near(polynomials, x, self._tolerance, self._sizes, last)
        if root is None:
            root = convergence.multiple_root(polynomials, x, last, self._sizes)
        if root is None:
            return False
        if Point(polynomials, root).is_singular or convergence.looks_multiple(moves, self._sizes):
            self.note = "the root looks multiple, so a small change to the equations moves it far"
        elif self._tolerance is None and (doubt := zeros.doubt(polynomials, root)):
            self.note = (
                f"a value shown as 0 may be up to about {doubt:.0e}: "
                "double precision cannot fix it further"
            )
        self.x = root
        return True

    def next_step(self) -> tuple[Compilation, float]:
        self._require_progress()
        # An equation that holds to its last digit would only add noise to the smaller unknowns.
        point = Point(self.polynomials, self.x, residual=unsettled(self.polynomials, self.x))
        attempt = self._attempt
        # J grows singular on the way to a multiple root, and noise must not carry x past it.
        worsening = point.condition_number > max(10, 1.5 * attempt.detours.condition)
        planned = self._regularised(point)
        has_moved, self._is_regularised = len(attempt.levels) > 1, bool(planned)
        if (
            not planned
            and has_moved
            and attempt.detours.was_flat
            and point.condition_number > TOO_DEAR
        ):
            attempt.stalled = PATIENCE  # this is a local minimum
            return self.next_step()
        careful = (worsening or not attempt.nearly_linear) and not self._rounds.noisy
        units = self._sizes / self._sizes.max() if self._by_size else None
        epsilon = EPSILON / 2 ** (2 if careful else min(attempt.effort, 2))
        self._round = planned or self._rounds.newton(point, attempt.guess, units, epsilon)
        error = min(
            self.pace.error / 2**attempt.effort, _CAREFUL_ERROR if careful or planned else 1
        )
        return self.pace.compilation, error * self._round.length

    def advance(self, measured: Measurement) -> float:
        attempt, unit, noisy = self._attempt, self._round.unit, self._rounds.noisy
        line = Line(self.polynomials, self._round.frame, self.x, unit * measured.move)
        noise = unit * norm(measured.errors)
        resolved = noise < 0.6 * norm(line.move)
        if attempt.bold_rounds:
            t = line.over_folds(self._start)
        else:
            allowed = max(attempt.levels[-_MEMORY:]) / attempt.levels[-1]
            t = line.downhill(allowed=allowed, trusted=resolved and not noisy, shrunk=noisy)
        self.x = line.at(t)
        attempt.nearly_linear = line.bend(t) <= 0.5 and not 0 < t < 1
        attempt.moves = [*attempt.moves[-2:], self.x - line.x] if t >= 1 else []
        self._note_progress(line, t, resolved)
        if self._is_regularised:
            attempt.guess = Guess()
            if resolved:
                attempt.detours.after_regularised(t)
        else:
            attempt.near_multiple |= convergence.looks_multiple(attempt.moves, self._sizes)
            attempt.guess = self._next_guess(line, t, noise)
            if resolved and not attempt.bold_rounds:
                attempt.detours.after_newton(t, self._round.frame.solve)
        # More accuracy helps only if the step was poor, not if it was merely too long.
        poor = not (t and resolved) or (t >= 1 and attempt.stalled > 1)
        attempt.effort = min(attempt.effort + 1, MAX_EFFORT) if poor else max(attempt.effort - 1, 0)
        # Noise the size of a large unknown's step may be what threw a small one off.
        self._by_size |= (poor or t < 1) and self._unevenness() > _UNEVEN
        return t

    def give_up(self, reason: str) -> str:
        self.x = self._best
        if self._attempt.near_multiple:
            return f"the root looks multiple, or is a near miss, and {reason}"
        if self._residual(self.x) <= (self._tolerance or convergence.DEFAULT_RESIDUAL):
            return f"the residual is small, but no root could be shown to lie nearby: {reason}"
        return reason

    @property
    def _sizes(self) -> Array:
        """They never shrink, or an unknown on its way to 0 would outweigh all the others."""
        return np.maximum(self._start_sizes, np.abs(self.x))

    def _terms(self) -> Array:
        """The usual size of each equation's terms."""
        sizes = np.where(self._start, np.maximum(np.abs(self._start), np.abs(self.x)), self._sizes)
        slopes = abs(self.polynomials.jacobian(self.x))
        terms = np.abs(self.polynomials.residual(self._start)) + slopes @ sizes
        return np.where(terms, terms, 1)

    def _unevenness(self) -> float:
        """Of the unknowns in nonlinear terms, which are those that noise can throw off."""
        sizes = self._sizes[self._curved]
        return float(sizes.max() / sizes.min()) if self._curved else 1.0

    def _require_progress(self) -> None:
        attempt, residual = self._attempt, self._residual(self.x)
        if not math.isfinite(residual):
            raise StuckError("the equations overflow at this point")
        if not unsettled(self.polynomials, self.x, 8 if attempt.stalled > 1 else 2).any():
            advice = (
                "double precision cannot fix six digits of every unknown, or show that it is 0; "
                "measure the large unknowns from a nearby value, or ask for a residual with --tol"
            )
            raise StuckError(
                f"the residual, {residual:.1g}, is down to the rounding error of the equations; "
                + (
                    "a larger --tol, or none, would accept this point"
                    if self._tolerance
                    else advice
                )
            )
        if attempt.stalled < PATIENCE and attempt.bold_rounds != 0:
            return
        hopeless = self._rounds.noisy or attempt.near_multiple or not self._curved
        if hopeless or attempt.bold_rounds is not None:
            raise StuckError(
                "the rounds made no progress: there may be no root near the start, or the counts "
                f"are too noisy; {_TRY_ANOTHER}"
            )
        self.x, self._attempt = self._start, _Attempt(_BOLD_ROUNDS)

    def _regularised(self, point: Point) -> PlannedRound | None:
        """A regularised step, if one is due. It weighs each equation by its own terms."""
        attempt, rounds, detours = self._attempt, self._rounds, self._attempt.detours
        optional = rounds.can_regularise and self._curved and not attempt.near_multiple
        due = detours.is_due(
            point.condition_number,
            nearly_linear=attempt.nearly_linear,
            last_resort=bool(attempt.bold_rounds),
        )
        if not (
            point.is_singular
            or rounds.options.inversion == Regularised.option
            or (optional and due)
        ):
            return None
        frame = replace(Frame.of(point.linearised), columns=self._sizes / self._sizes.max())
        frame = frame.divided(self._terms())
        if rounds.can_regularise and not detours.ends_at(frame.solve):
            return rounds.regularised(point, frame, detours.damping)
        if point.is_singular:
            where = "the start" if self.x is self._start else "the last iterate"
            cause = f"the Jacobian is singular at {where}, and no step leads away from there"
            raise StuckError(f"{cause}; {_TRY_ANOTHER}")
        return None

    def _note_progress(self, line: Line, t: float, resolved: bool) -> None:
        attempt, gain = self._attempt, line.gain(t)
        attempt.levels.append(min(max(gain * attempt.levels[-1], 1e-300), 1e300))
        # Each round weighs the equations in its own way, so progress needs weights that stay.
        residual = norm(unsettled(self.polynomials, self.x) / self._start_terms)
        if progressed := residual < 0.8 * attempt.least_residual:
            attempt.least_residual = residual
        # Where F is nearly linear, shrinking Newton steps show progress better than the residual.
        if resolved and attempt.nearly_linear and t and not self._is_regularised:
            length = norm(line.move / self._sizes)
            progressed |= length < 0.7 * attempt.shortest_step
            attempt.shortest_step = min(length, attempt.shortest_step)
        # Leaving a flat region is progress, though the residual hardly shows it.
        far = norm(self.x - line.x) > max(norm(line.x), norm(self._start)) / 2 > 0
        progressed |= far and t < 1 and 0.99 < gain < 1
        attempt.stalled = 0 if progressed or attempt.bold_rounds else attempt.stalled + 1
        if attempt.bold_rounds:
            escaped = self._residual(self.x) < self._residual(self._best) / 4
            used = _BOLD_ROUNDS // 3 if self._is_regularised else 1
            attempt.bold_rounds = _BOLD_ROUNDS if escaped else max(attempt.bold_rounds - used, 0)
        self._best = min(self.x, self._best, key=self._residual)

    def _next_guess(self, line: Line, t: float, noise: float) -> Guess:
        """What is left: the rest of the step, its errors, and what the equations' bend adds."""
        length = max(t, 1) * math.sqrt(max(norm(line.move) ** 2 - noise**2, noise**2 / 4))
        shares = (max(1 - t, 0), 0.6 * self.pace.compilation.options.epsilon, line.bend(t))
        distance = math.hypot(t * noise, *(share * length for share in shares))
        return Guess(distance if 0 < distance < math.inf else None)

    def _residual(self, x: Array) -> float:
        residual = norm(self.polynomials.residual(x))
        return residual if math.isfinite(residual) else math.inf
