"""Compiles the step of each round of `solve`. No trial run is made for a single step."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from qncompile.compiler.artifact.compilation import Compilation
from qncompile.compiler.driver import compile_step
from qncompile.compiler.options import Options
from qncompile.ir.table import Array
from qncompile.lowering.methods.newton import NewtonStep
from qncompile.lowering.methods.nonlinear import recentred, substituted
from qncompile.lowering.solvers.regularised import Regularised
from qncompile.runtime.searches.detours import regularised_length
from qncompile.runtime.searches.pacing import EPSILON, Pace, best_pace, is_within_limit, pace_of
from qncompile.step.equations import Point
from qncompile.step.errors import InapplicableError
from qncompile.step.frame import Frame
from qncompile.step.operators.explicit import Explicit
from qncompile.step.operators.operator import Operator, Solve
from qncompile.step.operators.spectrum import norm_bound
from qncompile.step.operators.vector import norm
from qncompile.step.problem import Guess
from qncompile.step.scalars import ScalarSource
from qncompile.step.trial import Trial

# Reusing a round's work saves compiling time. Larger values would reuse more, for a less accurate
# step or a longer circuit; both are rules of thumb.
_DRIFT = 0.03  # of its least singular value: how far J may change before it is encoded afresh
_GROWTH = 1.25  # how much the gate count may grow before the passes choose afresh
# Units that are this far from the unknowns' sizes are dropped, if the condition number then rises
# by no more than the second factor. These are rules of thumb too.
_DISTORTED = 100
_WORTH_STEADYING = 4


class _Unscaled(ScalarSource):
    allows_scaling = False


@dataclass(frozen=True)
class PlannedRound:
    """`length` is the likely norm of the step in the circuit's coordinates, and `unit` turns a
    decoded move into one of x."""

    pace: Pace
    frame: Frame[Array]
    length: float
    unit: float = 1.0
    is_regularised: bool = False


class NewtonRounds:
    """With `epsilon` None, each round chooses its own. `settings` go to every compilation."""

    def __init__(
        self, options: Options, epsilon: float | None, noisy: bool, **settings: Any
    ) -> None:
        self.options, self.noisy = options, noisy
        self._epsilon, self._settings = epsilon, settings
        self._circumstances: tuple[float, bool] | None = None  # when the passes last ran
        self._searched: Compilation
        self._last: Compilation

    @property
    def can_regularise(self) -> bool:
        options = self.options
        return options.is_plain_step and options.inversion in ("auto", "qsvt", Regularised.option)

    def newton(
        self,
        point: Point,
        guess: Guess,
        units: Array | None,
        epsilon: float,
        sizes: Array | None = None,
    ) -> PlannedRound:
        """Scaling begins from `units`, and does not stray far from `sizes` without need."""
        if self.options.lowering != "vector":
            return self._about_the_origin(point, epsilon)
        circumstances = (epsilon, units is None)
        if circumstances == self._circumstances and (again := self._reused(point, guess)):
            pace = pace_of(again, noisy=self.noisy)
        else:
            single = self.options.steps == 1  # later steps are built on a trial run of the first
            settings = {"guess": guess} if single else {"trial": Trial()}
            pace = self._paced(point, epsilon, units=units, **settings)
            if sizes is not None and (frame := self._in_place_of(pace, point, sizes)):
                method = partial(NewtonStep, frame=frame)
                pace = self._paced(point, epsilon, method=method, scalars=_Unscaled(), guess=guess)
            self._searched = pace.compilation
            self._circumstances = circumstances if single else None
        self._last = pace.compilation
        step = pace.compilation.plan.step
        assert isinstance(step, NewtonStep)
        return PlannedRound(pace, step.frame, step.lowered.length)

    def regularised(self, point: Point, frame: Frame[Array], regularisation: float) -> PlannedRound:
        """The frame decides what the step minimises, so no pass may rescale it."""
        level = min(self.options.optimization, 1)
        options = replace(self.options, optimization=level, inversion="auto")
        method = partial(NewtonStep, frame=frame, solver=Regularised())
        pace = self._paced(
            point, EPSILON / 2, options, method=method, regularisation=regularisation
        )
        length = regularised_length(frame.solve, regularisation)
        return PlannedRound(pace, frame, length, is_regularised=True)

    def _in_place_of(self, pace: Pace, point: Point, sizes: Array) -> Frame[Array] | None:
        """A frame in these sizes, if the passes have distorted theirs for little gain.

        Where an exponential is flat, J is nearly triangular, and a vast unit for one unknown makes
        it diagonal. That saves a few gates, and makes the unknown's sampling noise vast too.
        """
        step = pace.compilation.plan.step
        assert isinstance(step, NewtonStep)
        distortion = step.frame.columns / sizes
        if not self.can_regularise or distortion.max() <= _DISTORTED * distortion.min():
            return None
        frame = replace(Frame.of(point.linearised), columns=sizes).evened()
        ours, theirs = (each.solve.matrix.bounds for each in (frame, step.frame))
        is_affordable = ours.high / ours.low <= _WORTH_STEADYING * theirs.high / theirs.low
        return frame if is_affordable else None

    def _about_the_origin(self, point: Point, epsilon: float) -> PlannedRound:
        """The paper's circuit gives the iterate, so put the origin here and the step near 1."""
        frame, size = Frame.of(point.linearised).evened(), len(point.start)
        unit = norm(frame.solve.right) / frame.solve.matrix.bounds.high
        local = Point(
            substituted(recentred(point), range(size), np.full(size, unit)), np.zeros(size)
        )
        trial = Trial() if self.options.steps > 1 else None
        return PlannedRound(self._paced(local, epsilon, trial=trial), frame, 1.0, unit)

    def _paced(
        self, point: Point, epsilon: float, options: Options | None = None, **more: Any
    ) -> Pace:
        def compile_at(epsilon: float) -> Compilation:
            chosen = replace(options or self.options, epsilon=epsilon)
            # Far out on an exponential, a scaling that a pass tries may overflow, and then loses.
            with np.errstate(over="ignore"):
                return compile_step(point, chosen, **self._settings, **more)

        epsilon = self._epsilon or float(f"{epsilon:.2g}")
        return best_pace(compile_at, epsilon, noisy=self.noisy, fixed=bool(self._epsilon))

    def _reused(self, point: Point, guess: Guess) -> Compilation | None:
        """The last round's choices, while they give about as many gates as when they were made.

        If J has hardly changed it is kept too, and with it the query and the phases.
        """
        plan = self._last.plan
        assert isinstance(plan.step, NewtonStep)
        before = plan.step.frame
        frame = replace(before, written=point.linearised)
        if _has_hardly_changed(before.solve.matrix, frame.solve.matrix):
            frame = replace(before, written=Solve(before.written.matrix, point.linearised.right))
        problem = replace(plan.problem, equations=point, guess=guess)
        plan = replace(plan, step=replace(plan.step, problem=problem, frame=frame))
        with suppress(InapplicableError, ArithmeticError):
            now, then = plan.figures, self._searched.plan.figures
            if then.gates / 2 <= now.gates <= _GROWTH * then.gates and now.qubits <= then.qubits:
                again = replace(self._last, plan=plan)
                return again if is_within_limit(again) else None
        return None


def _has_hardly_changed(old: Operator[Array], new: Operator[Array]) -> bool:
    return (
        isinstance(old, Explicit)
        and isinstance(new, Explicit)
        and norm_bound(new.matrix - old.matrix) <= _DRIFT * old.bounds.low
    )
