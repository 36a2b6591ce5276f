"""Newton's method, as the loop sees it: which step to run next, and when to stop trying.

It takes damped Newton steps, and regularised ones where those fail. If both end in a local minimum
of the residual, it goes back to the start and crosses folds, which may raise the residual for a
while. `_event` says which of these is called for, and `states.after` holds the transitions.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from qncompile.compiler.artifact.compilation import Compilation
from qncompile.frontend import Equations, UnknownBounds
from qncompile.ir.table import Array
from qncompile.lowering.solvers.regularised import Regularised
from qncompile.runtime.answers import convergence
from qncompile.runtime.answers.convergence import unsettled
from qncompile.runtime.sampling.measurement import Measurement
from qncompile.runtime.searches import remarks
from qncompile.runtime.searches.attempt import Attempt, Taken
from qncompile.runtime.searches.fence import Fence, OutOfBoundsError
from qncompile.runtime.searches.line_search import Line
from qncompile.runtime.searches.loop import NO_PROGRESS, Search, StuckError
from qncompile.runtime.searches.newton_rounds import NewtonRounds, PlannedRound
from qncompile.runtime.searches.pacing import EPSILON, Pace
from qncompile.runtime.searches.scales import Scales
from qncompile.runtime.searches.states import Event, Stall, State
from qncompile.step.equations import Point
from qncompile.step.frame import Frame
from qncompile.step.operators.vector import norm
from qncompile.step.problem import Guess

# These are rules of thumb. Measuring each unknown in units of its own size protects the small ones
# from noise, but may raise J's condition number. So it waits for this much `Scales.unevenness`:
_UNEVEN_AT_THE_START = 1000
_UNEVEN_AFTER_A_BAD_STEP = 4
# Where F is far from linear, an error in the step can lead to another root or none.
_CAREFUL_ERROR = 0.02  # of the step, from sampling
_CAREFUL_EPSILON = EPSILON / 4
_HARMLESS_NOISE = 0.3  # of an unknown's value
_HARMLESS_BEND = 0.05  # after a step that bent less, F counts as linear as far as any noise reaches
# A crossing shows no progress until it is over, so it gets more rounds than a descent.
_CROSSING_PATIENCE = 30
_FUTILE_CROSSING = 10  # rounds that one counts as, if it leads back downhill or into a bound
_FENCED_IN = 3  # and in a descent, one that pushes against a bound in vain
_ESCAPED = 0.25  # of the lowest residual so far: below this, a crossing has left that minimum
# An equation holds if its residual is within so many times the effect of x's last digit.
_LAST_DIGITS = 2
_LAST_DIGITS_IF_STRUGGLING = 8


class RootFinding(Search):
    measure = "residual"
    state = State.NEWTON
    _round: PlannedRound
    _stays_near = False
    _stalled: StuckError | None = None

    def __init__(
        self,
        equations: Equations,
        start: Array,
        rounds: NewtonRounds,
        tol: float | None,
        bounds: UnknownBounds | None = None,
        is_root_too: Callable[[Array, float | None, Array], bool] = lambda *_: False,
    ) -> None:
        """`is_root_too` is a second test, of a point, the tolerance and the unknowns' sizes."""
        self._is_root_too = is_root_too
        self.equations, self.x, self.bounds = equations, start, bounds
        self._start = self._best = start
        self._fence = Fence(bounds) if bounds else None
        self._rounds, self._tolerance, self._attempt = rounds, tol, Attempt()
        self._scales = Scales(equations, start)
        self._in_own_units = self._scales.unevenness(start) > _UNEVEN_AT_THE_START

    @property
    def pace(self) -> Pace:
        """Of the latest step."""
        return self._round.pace

    @property
    def is_astray(self) -> bool:
        return self._is_crossing or self._attempt.stall.idle_rounds > 0

    def stay_near(self) -> None:
        self._stays_near = True

    def finished(self) -> bool:
        equations, x, steps = self.equations, self.x, self._attempt.steps
        last, sizes = steps[-1].move if steps else np.zeros(len(x)), self._scales.sizes(x)

        def root_near(x: Array) -> Array | None:
            root = convergence.root_near(equations, x, self._tolerance, sizes, last)
            if root is None and self._is_root_too(x, self._tolerance, sizes):
                return x
            return convergence.multiple_root(equations, x, last, sizes) if root is None else root

        if self._fence:
            root = self._fence.root_inside(equations, root_near, x, sizes, last)
        else:
            root = root_near(x)
        if root is None:
            return False
        is_multiple = convergence.looks_multiple(self._attempt.whole_moves, sizes)
        self.x = root
        self.note = remarks.on_root(equations, root, self._tolerance, looks_multiple=is_multiple)
        return True

    def next_step(self) -> tuple[Compilation, float]:
        self._require_a_usable_residual(self._is_struggling)
        # An equation that holds to its last digit would only add noise to the smaller unknowns.
        point = Point(self.equations, self.x, residual=unsettled(self.equations, self.x))
        event = self._event(point)
        self.react_to(event)
        if event is not Event.STALL:
            return self._plan(point, regularised=event is Event.NEWTON_FAILS)
        self._require_a_usable_residual(is_struggling=True)
        # A crossing that fails says nothing about why the way downhill did.
        self._stalled = self._stalled or self._cause_of_stall()
        may_be_a_fold = self._stalled.blames_start and not self._is_blocked
        if self.state is State.STUCK or not (may_be_a_fold and self._may_cross_folds):
            raise self._stalled
        self.x, self._attempt = self._start, Attempt(Stall(_CROSSING_PATIENCE))
        return self.next_step()

    def advance(self, measured: Measurement) -> float:
        unit, frame = self._round.unit, self._round.frame
        move, noise = unit * measured.move, unit * norm(measured.errors)
        line = Line(self.equations, frame, self.x, move, noise, self._fence)
        if self._is_crossing:
            multiple = line.over_folds(self._start)
        else:
            multiple = line.downhill(allowed=self._attempt.allowed_rise, noisy=self._rounds.noisy)
        self.x, step = line.at(multiple), Taken.along(line, multiple)
        self._attempt.steps.append(step)
        self._note_progress(step)
        self._note_kind_of_step(step)
        self._note_accuracy(step)
        return multiple

    def give_up(self, reason: str) -> str:
        self.x = self._best
        if self._attempt.near_multiple_root:
            return f"the root looks multiple, or is a near miss, and {reason}"
        if self._residual(self.x) <= (self._tolerance or convergence.DEFAULT_RESIDUAL):
            return f"the residual is small, but no root could be shown to lie nearby: {reason}"
        return reason

    # Before a round: which step to run.

    def _event(self, point: Point) -> Event:
        attempt = self._attempt
        attempt.detours.observe(point.condition_number)
        if attempt.stall.is_reached:
            return Event.STALL
        if self._rounds.can_regularise and self._regularised_suits(point):
            return Event.NEWTON_FAILS
        if point.is_singular:
            where = "the start" if self.x is self._start else "the last iterate"
            cause = f"the Jacobian is singular at {where}, and no step leads away from there"
            is_local = not self.equations.is_linear
            raise StuckError(f"{cause}; {remarks.TRY_ANOTHER}", blames_start=is_local)
        if attempt.steps and attempt.detours.is_at_an_impasse:
            return Event.STALL
        return Event.NEWTON_SUITS

    def _regularised_suits(self, point: Point) -> bool:
        detours = self._attempt.detours
        is_asked_for = self._rounds.options.inversion == Regularised.option
        is_forced = is_asked_for or (point.is_singular and not detours.is_spent)
        if not (is_forced or (detours.is_due and self._may_have_local_minima)):
            return False
        solve = self._regularised_frame(point).solve
        return not detours.ends_at(solve) and (
            is_forced or not detours.is_dearer_than_newton(solve)
        )

    def _cause_of_stall(self) -> StuckError:
        if self._fence and self._is_blocked:
            line = self._attempt.steps[-1].line
            limit = self._fence.worst_broken(line.x + line.move, self._scales.sizes(self.x))
            return OutOfBoundsError(limit, on=False, blames_start=not self.equations.is_linear)
        detours = self._attempt.detours
        if not detours.blames_condition:
            return StuckError(f"{NO_PROGRESS}; {remarks.TRY_ANOTHER}", blames_start=True)
        may_be_local = detours.was_ever_in_reach or not detours.is_steady
        return StuckError(remarks.on_condition(detours.condition), blames_start=may_be_local)

    def _regularised_frame(self, point: Point) -> Frame[Array]:
        """Each unknown is weighed by its own size, and each equation by its own terms."""
        frame = replace(Frame.of(point.linearised), columns=self._scales.units(self.x))
        return frame.divided(self._scales.terms(self.x))

    def _plan(self, point: Point, *, regularised: bool) -> tuple[Compilation, float]:
        attempt, effort = self._attempt, self._attempt.effort.factor
        if regularised:
            frame, most = self._regularised_frame(point), _CAREFUL_ERROR
            self._round = self._rounds.regularised(point, frame, attempt.detours.regularisation)
        else:
            most = self._plan_newton(point, max(EPSILON / effort, _CAREFUL_EPSILON))
        return self.pace.compilation, min(self.pace.error / effort, most) * self._round.length

    def _plan_newton(self, point: Point, epsilon: float) -> float:
        """Returns the largest sampling error that the step can bear."""
        attempt, sizes = self._attempt, self._scales.units(self.x)
        units = sizes if self._in_own_units else None
        compiled = partial(self._rounds.newton, point, attempt.guess, units, sizes=sizes)
        if self._rounds.noisy:
            self._round = compiled(epsilon)
            return 1.0
        # J grows singular on the way to a multiple root, and noise must not carry x past it.
        if attempt.is_nearly_linear and not attempt.detours.is_worsening:
            self._round = compiled(epsilon)
            if (harmless := self._harmless_error()) > epsilon / 2:
                return harmless
        self._round = compiled(_CAREFUL_EPSILON)
        return _CAREFUL_ERROR

    def _harmless_error(self) -> float:
        """The error, as a share of the step, that would throw no nonlinear unknown off."""
        planned, steps = self._round, self._attempt.steps
        if steps and steps[-1].bend < _HARMLESS_BEND:
            return 1.0
        noise = planned.unit * planned.length * planned.frame.columns / math.sqrt(len(self.x))
        harm = self._scales.largest_share(self.x, noise)
        return _HARMLESS_NOISE / harm if harm else 1.0

    def _require_a_usable_residual(self, is_struggling: bool) -> None:
        residual = self._residual(self.x)
        if not math.isfinite(residual):
            raise StuckError("the equations overflow at this point")
        digits = _LAST_DIGITS_IF_STRUGGLING if is_struggling else _LAST_DIGITS
        if not unsettled(self.equations, self.x, digits).any():
            is_simple = convergence.distance_to_root(self.equations, self.x) is not None
            self._attempt.near_multiple_root |= not is_simple
            reason = remarks.on_rounding(residual, self._tolerance, is_simple_root=is_simple)
            raise StuckError(reason)

    # After a round: what it teaches.

    def _note_progress(self, step: Taken) -> None:
        stall, is_regularised = self._attempt.stall, self._round.is_regularised
        if self._is_crossing:
            escaped = self._residual(self.x) < _ESCAPED * self._residual(self._best)
            is_futile = is_regularised or self._attempt.is_fenced_in
            stall.record(escaped, counts_as=_FUTILE_CROSSING if is_futile else 1)
        else:
            records = self._attempt.records
            is_lower = records.note_residuals(self._scales.residual(self.x), self.residual())
            # Where F is nearly linear, Newton's step is the way to the root, so its length shows
            # progress better than the residual does.
            is_the_way = step.is_useful and step.is_nearly_linear and not is_regularised
            length = norm(step.line.move / self._scales.sizes(self.x))
            is_nearer = is_the_way and records.note_step(length)
            progressed = is_lower or is_nearer or step.crosses_plateau(self._start)
            stall.record(progressed, counts_as=_FENCED_IN if self._attempt.is_fenced_in else 1)
        self._best = min(self.x, self._best, key=self._residual)

    def _note_kind_of_step(self, step: Taken) -> None:
        attempt = self._attempt
        if self._round.is_regularised:
            attempt.guess = Guess()
            attempt.detours.after_regularised(overshot=step.overshot, left=step.left)
        else:
            sizes = self._scales.sizes(self.x)
            attempt.near_multiple_root |= convergence.looks_multiple(attempt.whole_moves, sizes)
            attempt.guess = step.next_length(self.pace.compilation.options.epsilon)
            is_telling = (step.line.is_resolved or step.overshot) and not step.is_blocked
            if is_telling and not self._is_crossing:
                attempt.detours.after_newton(step.multiple, self._round.frame.solve)

    def _note_accuracy(self, step: Taken) -> None:
        # More accuracy helps only if the step was poor, not if it was merely too long.
        poor = not step.is_useful or (step.is_whole and self._is_struggling)
        poor = poor and not step.is_blocked
        self._attempt.effort.record(poor)
        # Noise the size of a large unknown's step may be what threw a small one off.
        if poor or not step.is_whole:
            self._in_own_units |= self._scales.unevenness(self.x) > _UNEVEN_AFTER_A_BAD_STEP

    @property
    def _is_crossing(self) -> bool:
        return self.state is State.CROSSING_FOLD

    @property
    def _is_blocked(self) -> bool:
        return bool(self._attempt.steps) and self._attempt.steps[-1].is_blocked

    @property
    def _is_struggling(self) -> bool:
        """One round without progress may be chance, and a crossing expects many."""
        return self._attempt.stall.idle_rounds > 1 and not self._is_crossing

    @property
    def _may_have_local_minima(self) -> bool:
        """Linear equations have none, and at a multiple root a singular J is no sign of one."""
        return not (self.equations.is_linear or self._attempt.near_multiple_root)

    @property
    def _may_cross_folds(self) -> bool:
        """On a device, noise is the likelier cause of a stall, and each round is paid for."""
        return self._may_have_local_minima and not (self._rounds.noisy or self._stays_near)

    def _residual(self, x: Array) -> float:
        residual = norm(self.equations.residual(x))
        return residual if math.isfinite(residual) else math.inf
