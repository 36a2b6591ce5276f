"""The loop behind `solve` and `minimize`: build, run, decode, damp, and start again.

Every direction comes from a circuit's counts. The classical side only evaluates the equations,
to choose how far to go and when to stop.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from qncompile.artifact.compilation import Compilation
from qncompile.frontend import PolynomialMap
from qncompile.ir.table import Array
from qncompile.runtime.rounds import measure_step
from qncompile.runtime.samplers import Sampler
from qncompile.step.equations import Point
from qncompile.step.vector import norm
from qncompile.support.errors import LimitError, SingularJacobianError, within_floating_point

_SAMPLING_ERROR = 0.1
_DAMPINGS = 0.5 ** np.arange(200)  # trying one costs no shots
_STRETCHES = (1.0, 1.4, 2.0, 3.0)  # noise shrinks the measured step
_PATIENCE = 6
_MAX_EFFORT = 4


@dataclass(frozen=True)
class Round:
    """One circuit run. `damping` is the multiple of its step that was taken, and 0 if none."""

    residual: float
    damping: float
    epsilon: float
    degrees: tuple[int, ...]
    qubits: int
    two_qubit_gates: int
    shots: int


@dataclass
class Outcome:
    x: Array
    residual: float
    converged: bool = False
    message: str = ""
    rounds: list[Round] = field(default_factory=list)
    first: Compilation | None = None


@dataclass(frozen=True)
class Attempt:
    """A compiled step from some point.

    `length` is a lower bound on the norm of its root, and `unit` turns the decoded move into a
    move of x. `gain` is the factor by which a point improves on the start: below 1 is better.
    """

    compilation: Compilation
    length: float
    gain: Callable[[Array], float]
    unit: float = 1.0


class Method(ABC):
    """Drives `equations` to 0."""

    equations: PolynomialMap
    slow_gain: float  # a full step that gains less than this was measured too coarsely
    stalled_gain: float

    @abstractmethod
    def attempt(self, x: Array, effort: int, needed: float) -> Attempt:
        """`effort` rises after poor rounds. The residual has to fall by the factor `needed`."""

    @abstractmethod
    def objection(self, x: Array, tolerance: float) -> str | None:
        """Why a point with a small residual is still no answer, if it is not."""


def iterate(
    method: Method,
    start: Array,
    sampler: Sampler,
    *,
    tolerance: float,
    max_iterations: int,
    noisy: bool,
    progress: Callable[[str], None],
) -> Outcome:
    equations = method.equations
    outcome = Outcome(start, norm(equations.residual(start)))
    effort = stalled = 0
    while True:
        x, rounds = outcome.x, outcome.rounds
        objection = method.objection(x, tolerance) if outcome.residual <= tolerance else ""
        if objection is None:
            outcome.converged = True
            outcome.message = "" if rounds else "the start already meets the tolerance"
            return outcome
        if reason := _reason_to_stop(equations, outcome, stalled, tolerance, max_iterations):
            outcome.message = objection or reason
            return outcome
        try:
            with within_floating_point():
                attempt = method.attempt(x, effort, tolerance / outcome.residual)
                error_allowed = _SAMPLING_ERROR * attempt.length / 2**effort
                measured = measure_step(attempt.compilation, sampler, error_allowed, noisy)
        except LimitError as error:
            if not rounds:
                raise
            outcome.message = f"after round {len(rounds)}, {error.cause}"
            return outcome
        except SingularJacobianError as error:
            where = f"the iterate after round {len(rounds)}" if rounds else "the start"
            outcome.message = f"{error.cause.replace('the start', where)}; {error.hint}"
            return outcome
        compilation = attempt.compilation
        outcome.first = outcome.first or compilation
        damping, gain = _line_search(attempt, x, attempt.unit * measured.move, noisy)
        outcome.x = x + damping * attempt.unit * measured.move
        outcome.residual = norm(equations.residual(outcome.x))
        # Leaving a flat region is progress, though the residual hardly shows it.
        leapt = damping < 1 and norm(outcome.x - x) > norm(x) / 2 > 0
        stalled = stalled + 1 if gain >= method.stalled_gain and not leapt else 0
        # More accuracy helps only if the step was poor, not if it was merely too long.
        poor = not damping or (damping >= 1 and gain > method.slow_gain)
        effort = min(effort + 1, _MAX_EFFORT) if poor else max(effort - 1, 0)
        degrees = tuple(step.degree for step in compilation.plan.lowered.reports)
        sizes = (measured.qubits, measured.two_qubit_gates, measured.shots)
        rounds.append(
            Round(outcome.residual, damping, compilation.options.epsilon, degrees, *sizes)
        )
        progress(_describe(len(rounds), rounds[-1]))


def _reason_to_stop(
    equations: PolynomialMap, outcome: Outcome, stalled: int, tolerance: float, max_iterations: int
) -> str:
    rounding = equations.rounding_error(outcome.x)
    residual = np.abs(equations.residual(outcome.x))
    at_floor = norm(rounding) > tolerance / 4 and (residual <= 4 * rounding + tolerance).all()
    if not np.isfinite(outcome.residual):
        return "the equations overflow at this point"
    if Point(equations, outcome.x).is_root or (at_floor and stalled > 1):
        return (
            "the residual is down to the rounding error of the equations, about "
            f"{norm(rounding):.1g}; a larger --tol would accept this point"
        )
    if stalled >= _PATIENCE:
        return (
            f"{stalled} rounds in a row made no progress: there may be no root near the start, "
            "or the counts are too noisy"
        )
    return f"stopped after {max_iterations} rounds" if len(outcome.rounds) >= max_iterations else ""


def _line_search(attempt: Attempt, x: Array, move: Array, noisy: bool) -> tuple[float, float]:
    """The multiple of the move to take, and what it gains."""
    for damping in _DAMPINGS.tolist():
        if (x + damping * move == x).all():
            break
        factors = _STRETCHES if noisy and damping == 1 else (damping,)
        gain, factor = min((attempt.gain(x + factor * move), factor) for factor in factors)
        if gain < 1:
            return factor, gain
    return 0.0, 1.0


def _describe(number: int, last: Round) -> str:
    degree = f"degree {'+'.join(map(str, last.degrees))}, " if last.degrees else ""
    remarks = {0.0: ", step rejected", 1.0: ""}
    taken = remarks.get(last.damping, f", step times {last.damping:g}")
    return (
        f"round {number:>2}: residual {last.residual:.2e}  ({degree}{last.qubits} qubits, "
        f"{last.two_qubit_gates:,} CX, {last.shots:,} shots{taken})"
    )
