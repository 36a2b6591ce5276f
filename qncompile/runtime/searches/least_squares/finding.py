"""The Gauss-Newton method, as the loop sees it.

It ends at a common root, or else at a local minimum of the residual. That is no root, so the search
stops there as a failure, with a message that says what was found.
"""

import math
from copy import copy
from typing import NamedTuple

import numpy as np

from qncompile.compiler.artifact.compilation import Compilation
from qncompile.frontend import Equations, UnknownBounds
from qncompile.ir.table import Array
from qncompile.runtime.answers.convergence import unsettled
from qncompile.runtime.answers.least_squares.hessians import hessian
from qncompile.runtime.answers.least_squares.minimum import pressed_on_bounds
from qncompile.runtime.answers.least_squares.rank import rank_at
from qncompile.runtime.sampling.measurement import Measurement
from qncompile.runtime.searches.fence import Fence, OutOfBoundsError
from qncompile.runtime.searches.least_squares import damping, messages
from qncompile.runtime.searches.least_squares.damping import Damping
from qncompile.runtime.searches.least_squares.ending import DisagreementError, Ending
from qncompile.runtime.searches.least_squares.headway import Headway
from qncompile.runtime.searches.least_squares.line import SquaresLine
from qncompile.runtime.searches.least_squares.tangent import Augmented, Tangent
from qncompile.runtime.searches.least_squares.weighing import Weighing
from qncompile.runtime.searches.loop import Search, StuckError
from qncompile.runtime.searches.newton_rounds import NewtonRounds, PlannedRound
from qncompile.runtime.searches.pacing import EPSILON, MOST_NOISE, USUAL_ERROR, Pace
from qncompile.runtime.searches.scales import Scales
from qncompile.runtime.searches.states import Event, State
from qncompile.step.operators.operator import Solve
from qncompile.step.operators.spectrum import DENSE_LIMIT
from qncompile.step.operators.vector import norm
from qncompile.step.problem import Guess

# These are rules of thumb. With less than the first share of F in J's range, the larger system is
# the cheaper one, as a plain step takes ten times the shots. The second is for going back.
_MOSTLY_OUTSIDE, _MOSTLY_INSIDE = 0.3, 0.7
_CAREFUL_ERROR = 0.05  # of a step that F's bend could turn towards another answer
_FINEST_EPSILON = EPSILON / 4  # more shots, not a finer polynomial, are then what helps
_SLIGHT_BEND = 0.5  # of the change that the tangent predicts for F
_STRETCHES = (0.0, 0.5, 1.0, 1.4, 2.0, 3.0)  # a device's noise shrinks a measured step


class _Moved(NamedTuple):
    """The `multiple` of a step that was taken, and F's `bend` as a share of its change. The damping
    `was_eased` if it fell after a gain."""

    multiple: float = 1.0
    bend: float = 0.0
    was_eased: bool = False


class LeastSquares(Search):
    """`rank` is the usual rank of J."""

    measure = "residual"
    state = State.NEWTON
    _round: PlannedRound
    _tangent: Tangent

    def __init__(
        self,
        equations: Equations,
        start: Array,
        rounds: NewtonRounds,
        tol: float | None,
        bounds: UnknownBounds | None,
        rank: int,
    ) -> None:
        self.equations, self.x, self.bounds = equations, start, bounds
        self._tolerance, self._rank = tol, rank
        self._rounds, self._fresh_rounds = rounds, copy(rounds)
        self._kind: object = None  # of the last round's linear system
        self._scales, self._weighing = Scales(equations, start), Weighing(equations, start, rank)
        self._damping = Damping(damping.LEAST) if equations.is_linear else Damping()
        self._headway, self._guess = Headway(), Guess()
        self._best, self._last_move = start, np.zeros(len(start))
        self._is_bent = self._is_outside = False
        self._blocked = np.zeros(len(start), bool)  # the last step would have crossed their bounds
        self._augmented: Augmented | None = None
        self._aside = np.zeros(len(equations.residual(start)))

    @property
    def pace(self) -> Pace:
        """Of the latest step."""
        return self._round.pace

    @property
    def is_astray(self) -> bool:
        return self._headway.stall.idle_rounds > 0

    def finished(self) -> bool:
        self._rank = max(self._rank, rank_at(self.equations, self.x))
        if (root := self._ending.root(self.x, self._sizes, self._last_move)) is None:
            return False
        self.x, self.note = root, messages.of_root(self.equations, root, self._rank)
        self.without_rounds = "; ".join(filter(None, [Search.without_rounds, self.note]))
        return True

    def next_step(self) -> tuple[Compilation, float]:
        if found := self._ending.disagreement(self.x, self._sizes):
            raise found
        self._tangent = tangent = self._usable_tangent()
        share = self._damping.at(self._condition)
        self._is_outside = self._is_mostly_outside()
        if self._is_outside and self._weighing.is_provisional:
            self._weigh_as_written()
            return self.next_step()
        self.react_to(Event.NEWTON_FAILS if share else Event.NEWTON_SUITS)
        self._choose_system(share)
        point = (self._augmented or tangent).point
        is_careful = self._is_bent and not self._rounds.noisy
        effort = self._headway.effort.factor
        epsilon = max(EPSILON / max(effort, 2 if is_careful else 1), _FINEST_EPSILON)
        self._round = self._rounds.newton(point, self._guess, None, epsilon)
        error = min(self.pace.error / effort, _CAREFUL_ERROR if is_careful else 1)
        return self.pace.compilation, error * self._round.length

    def advance(self, measured: Measurement) -> float:
        augmented, tangent = self._augmented, self._tangent
        stretch = self._stretch(measured, (augmented or tangent).point.linearised)
        u, errors, foreseen = stretch * measured.move, stretch * measured.errors, 0.0
        length, noise = norm(u), max(stretch, 1) * norm(measured.errors)
        if augmented:
            (correction, u), (_, errors) = augmented.parts(u), augmented.parts(errors)
            self._aside, foreseen = augmented.aside + correction, float(u @ augmented.hessian @ u)
        # While the correction to what is set aside is most of the solution, u may be mere noise.
        moved = self._move(tangent.move(u), foreseen) if _is_resolved(u, errors) else _Moved()
        self._headway.record(
            norm(tangent.weights * self.equations.residual(self.x)),
            length if stretch and moved.multiple else None,
            was_eased=moved.was_eased,
        )
        # The next solution is made of this one's errors, and of what its step has left undone.
        error = USUAL_ERROR * self.pace.compilation.options.epsilon
        is_damped = self.state is State.REGULARISED
        undone = 1.0 if is_damped else math.hypot(1 - moved.multiple, moved.bend)
        distance = math.hypot(noise, error * length, undone * norm(u))
        is_credible = 0 < distance < math.inf and not self._headway.is_struggling
        self._guess = Guess(distance if is_credible else None)
        return stretch * moved.multiple

    def give_up(self, reason: str) -> str:
        """The last round that was allowed may have reached the least-squares point."""
        if not isinstance(self.failure, DisagreementError | OutOfBoundsError):
            self.failure = self._ending.disagreement(self.x, self._sizes) or self.failure
        self.x = self.failure.x if isinstance(self.failure, DisagreementError) else self._best
        return str(self.failure)

    # Before a round: which step to run.

    def _usable_tangent(self) -> Tangent:
        equations, x = self.equations, self.x
        if not math.isfinite(self.residual()):
            raise StuckError("the equations overflow at this point")
        if not unsettled(equations, x, 8 if self._headway.is_struggling else 2).any():
            raise StuckError(messages.of_rounding(self.residual(), self._tolerance))
        if self._headway.stall.is_reached:
            raise StuckError(
                messages.of_stall(self._condition), blames_start=not equations.is_linear
            )
        weights = self._weighing.weights
        bend = self._hessian(weights)
        units = self._weighing.units(x, bend)
        gradient = equations.jacobian(x).T @ (weights**2 * equations.residual(x))
        pressed = pressed_on_bounds(x, gradient, self.bounds)
        for held in (pressed | self._blocked, pressed):
            free = np.flatnonzero(~held)
            tangent = Tangent(equations, x, weights, free, units[free], bend)
            if len(free) and not tangent.is_flat:
                return tangent
        if not self._weighing.is_provisional:
            raise StuckError(messages.NO_SLOPE, blames_start=not equations.is_linear)
        self._weigh_as_written()
        return self._usable_tangent()

    def _is_mostly_outside(self) -> bool:
        """Whether the step can remove little of F, by bounds and by the last counts."""
        solve, guess = self._tangent.solve, self._guess.distance
        (low, high, *_), size = solve.matrix.bounds, norm(solve.right)
        if self._tangent.is_outweighed:
            return True
        if self._is_outside:
            return solve.least_reached < _MOSTLY_INSIDE * size
        most = norm(self._tangent.gradient) / low
        if self._augmented:
            most = min(most, math.sqrt(max(size**2 - norm(self._aside) ** 2, 0)))
        elif guess:
            most = min(most, high * guess)
        return max(solve.least_reached, most) < _MOSTLY_OUTSIDE * size

    def _choose_system(self, share: float) -> None:
        """The augmented one, for a step that is damped or that leaves most of F."""
        before, tangent = self._augmented, self._tangent
        self._aside = self._aside * bool(before)
        hessian = tangent.hessian * self._is_outside
        is_needed = share or self._is_outside
        self._augmented = Augmented(tangent, self._aside, hessian, share) if is_needed else None
        if bool(before) != bool(self._augmented):
            self._guess, self._headway.shortest = Guess(), math.inf
            if self._augmented and self._is_outside:
                self._guess = Guess(norm(tangent.solve.right) / self._augmented.unit)
        # Rounds reuse the compiler's choices. The first to set F aside is unlike those after it.
        matrix = (self._augmented or tangent).point.jacobian
        if (kind := (matrix.shape, matrix.rank, self._aside.any())) != self._kind:
            self._kind, self._rounds = kind, copy(self._fresh_rounds)

    def _weigh_as_written(self) -> None:
        self._weighing = Weighing(self.equations, self.x, self._rank, as_written=True)
        self._aside, self._guess, self._headway = 0 * self._aside, Guess(), Headway()

    def _hessian(self, weights: Array) -> Array | None:
        """Of the weighted F(x) . F, where F's bend may matter and that is quick to find."""
        equations, x = self.equations, self.x
        if not (self._is_bent or self._is_outside) or len(x) > DENSE_LIMIT:
            return None
        found = hessian(equations, x, weights**2 * equations.residual(x), self._sizes)
        return found.matrix if np.isfinite(found.matrix).all() else None

    # After a round: where to go, and what it teaches.

    def _stretch(self, measured: Measurement, solve: Solve[Array]) -> float:
        """The multiple of the measured solution to believe: none, if it is lost in its noise."""
        if not _is_resolved(measured.move, measured.errors):
            return 0.0
        if not self._rounds.noisy:
            return 1.0
        image = solve.matrix @ measured.move
        return min(_STRETCHES, key=lambda t: norm(solve.right - t * image))

    def _move(self, move: Array, foreseen: float) -> _Moved:
        weights, before = self._tangent.weights, self.residual()
        line = SquaresLine(self.equations, weights, self._reach, self.x, move, foreseen)
        multiple = line.downhill(is_trusted=not self._rounds.noisy)
        reached = line.at(multiple)
        self.x, self._last_move = reached.x, reached.x - self.x
        if is_best := self.residual() < norm(self.equations.residual(self._best)):
            self._best = self.x
        # An unknown that the others can do without stays where a bound has stopped it.
        can_spare = self._tangent.solve.matrix.has_independent_rows
        self._blocked = (line.room <= multiple) | (self._blocked & can_spare)
        # A step that only a bound cut short says nothing against F's tangent.
        trusted = 1.0 if multiple == line.room.min() else multiple
        bend = reached.bend / reached.along if reached.along else 0.0
        self._is_bent = trusted < 1 or bend > _SLIGHT_BEND
        was_eased = self._damping.record(trusted, self.residual() / before, self._condition)
        return _Moved(multiple, bend, was_eased and is_best)

    @property
    def _reach(self) -> UnknownBounds | None:
        """How far a step may go. A least-squares point may lie on a bound. But among many roots,
        one that only just keeps a strict bound is a poor choice, so a step then stops short."""
        bounds, x = self.bounds, self.x
        if not bounds or self._rank == len(x):
            return bounds
        pairs = zip(bounds[:2], bounds.limits, strict=True)
        low, high = (np.where(end == at, end, Fence(bounds).kept(x, end)) for end, at in pairs)
        return bounds._replace(low=low, high=high)

    @property
    def _ending(self) -> Ending:
        return Ending(self.equations, self.bounds, self._tolerance, self._rank)

    @property
    def _sizes(self) -> Array:
        return self._scales.sizes(self.x)

    @property
    def _condition(self) -> float:
        low, high, *_ = self._tangent.solve.matrix.bounds
        return high / low


def _is_resolved(move: Array, errors: Array) -> bool:
    """Whether it stands out from its sampling noise."""
    return norm(errors) < MOST_NOISE * norm(move)
