"""The loop behind `solve` and `minimize`: build, run, decode, move, and start again.

Every direction comes from a circuit's counts. The classical side only evaluates the equations,
to choose how far to go along it and when to stop.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field

from qncompile.compiler.artifact.compilation import Compilation
from qncompile.frontend import Equations
from qncompile.ir.table import Array
from qncompile.runtime.sampling.measurement import Measurement, measure_step, planned
from qncompile.runtime.sampling.samplers import Sampler
from qncompile.runtime.sampling.waiting import WaitForecast
from qncompile.runtime.searches.states import Event, State, after
from qncompile.step.operators.vector import norm
from qncompile.support.errors import LimitError, within_floating_point
from qncompile.support.progress import Progress, doing, during

NO_PROGRESS = (
    "the rounds made no progress: there may be no root near the start, or the counts are too noisy"
)


@dataclass(frozen=True)
class Round:
    """One round of `solve` or `minimize`: a step is compiled, measured and taken.

    Attributes
    ----------
    residual : float
        The 2-norm of the equations, or of the gradient, after the round.
    damping : float
        The multiple of the measured step that was taken, and 0 if none was.
    epsilon : float
        The error that the step was compiled to.
    degrees : tuple of int
        The degree of each polynomial that inverts a Jacobian.
    qubits : int
        The width of the round's last circuit.
    two_qubit_gates : int
        The CX gates of the round's longest circuit.
    shots : int
        The shots of all of the round's circuits.

    Examples
    --------
    >>> import qncompile
    >>> first, *_, last = qncompile.solve("x^2 = 2", start=1).iterations
    >>> last.residual < first.residual
    True
    """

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


class StuckError(Exception):
    """Why no further round is worth running. If it `blames_start`, another may do better."""

    def __init__(self, reason: str, *, blames_start: bool = False) -> None:
        super().__init__(reason)
        self.blames_start = blames_start


class Search(ABC):
    """Drives `equations` to 0 from the point `x`, which it keeps with whatever it has learnt."""

    equations: Equations
    x: Array
    state: State
    measure: str  # what progress lines call the norm that it drives to 0
    note = ""  # a remark to show with the answer
    without_rounds = "the start already meets the tolerance"
    failure: StuckError | None = None  # what ended it, if not an answer

    @property
    def is_astray(self) -> bool:
        """Whether the start is to blame, should a limit end the search now."""
        return False

    @abstractmethod
    def finished(self) -> bool:
        """Whether `x` is the answer."""

    @abstractmethod
    def next_step(self) -> tuple[Compilation, float]:
        """A step from `x`, and the sampling error to measure it to. Or a StuckError."""

    @abstractmethod
    def advance(self, measured: Measurement) -> float:
        """Move by some multiple of the measured step, and return that multiple."""

    def stay_near(self) -> None:
        """From now on, stop where going on could lead to a root far from the start."""
        return

    def react_to(self, event: Event) -> None:
        self.state = after(self.state, event)

    def residual(self) -> float:
        return norm(self.equations.residual(self.x))

    def give_up(self, reason: str) -> str:
        """Leave `x` at the best point that was seen, and add any advice to the reason."""
        return reason


def iterate(
    search: Search,
    sampler: Sampler,
    *,
    max_iterations: int,
    noisy: bool,
    progress: Progress,
    wait: WaitForecast,
    callback: Callable[[Array], object] | None = None,
) -> Outcome:
    outcome = Outcome(search.x, 0.0)
    rounds = outcome.rounds
    doing("checking the start")
    try:
        while not search.finished():
            if len(rounds) >= max_iterations:
                reason = f"stopped after {max_iterations} round{'s' * (max_iterations != 1)}"
                raise StuckError(reason, blames_start=search.is_astray)
            with during(f"round {len(rounds) + 1}"), within_floating_point():
                doing("choosing the step")
                compilation, error = search.next_step()
                experiments = planned(compilation, error, noisy)
                with wait.round(experiments, most_rounds=max_iterations - len(rounds)):
                    measured = measure_step(compilation, experiments, sampler, noisy)
            outcome.first = outcome.first or compilation
            doing("moving along the measured step")
            damping, epsilon = search.advance(measured), compilation.options.epsilon
            degrees = tuple(report.degree for report in compilation.plan.lowered.reports)
            sizes = (
                measured.experiments[-1].program.qubits,
                measured.two_qubit_gates,
                measured.shots,
            )
            rounds.append(Round(search.residual(), damping, epsilon, degrees, *sizes))
            progress(_describe(len(rounds), rounds[-1], search.measure))
            if callback:
                callback(search.x.copy())
            doing("checking whether that is the answer")
        search.react_to(Event.ANSWER)
        outcome.message = search.note if rounds else search.without_rounds
    except StuckError as stuck:
        search.failure = stuck
    except LimitError as error:
        if not rounds:
            raise
        reason = f"after round {len(rounds)}, {error.cause}"
        search.failure = StuckError(reason, blames_start=search.is_astray)
    if search.failure:
        search.react_to(Event.DEAD_END)
        outcome.message = search.give_up(str(search.failure))
    outcome.converged = search.state is State.DONE
    outcome.x, outcome.residual = search.x, search.residual()
    return outcome


def _describe(number: int, last: Round, measure: str) -> str:
    degree = f"degree {'+'.join(map(str, last.degrees))}, " if last.degrees else ""
    remarks = {0.0: ", step rejected", 1.0: ""}
    taken = remarks.get(last.damping, f", step times {last.damping:g}")
    return (
        f"round {number:>2}: {measure} {last.residual:.2e}  ({degree}{last.qubits} qubits, "
        f"{last.two_qubit_gates:,} CX, {last.shots:,} shots{taken})"
    )
