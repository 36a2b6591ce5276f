"""What a solver is given, and what it offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Generic

from qncompile import ir
from qncompile.lowering.encodings.encoding import Encoding
from qncompile.step.errors import InapplicableError
from qncompile.step.lowered import Calibration, SolverReport
from qncompile.step.operators.operator import Solve
from qncompile.step.operators.vector import V, norm
from qncompile.step.problem import DEPTH_MARGIN, Problem
from qncompile.step.scalars import Scalar
from qncompile.step.trial import Trial

# Where a trial run checks the result, the lower edge of a polynomial's interval is also tried at
# these multiples of the bound on the least singular value. A higher edge needs a lower degree, and
# is enough if the right side has little weight below it. The values are a rule of thumb.
LOW_EDGES = (1.0, 0.9, 1.08, 1.16, 1.25, 1.4, 1.6)
# The search for a degree gives up at this multiple of the one that meets the tolerance in theory.
_MOST_EXTRA_DEGREE = 8


@dataclass(frozen=True)
class Candidate(Generic[V]):
    """`node` encodes the solution as a column, in about `gates` on `qubits`.

    `bound` limits its relative error, and `solution` is its entries if a trial run found them.
    `scalars` are any classical inputs beyond the bounds.
    """

    node: ir.Node
    report: SolverReport
    bound: float
    solution: V | None
    gates: float
    qubits: int
    scalars: tuple[Scalar, ...] = ()
    calibration: Calibration | None = None


@dataclass(frozen=True)
class Task(Generic[V]):
    """The linear system `solve`, with block encodings of its matrix in `encodings` and of its right
    side in `right`. The matrix's singular values lie in [low, high].

    A candidate qualifies if its bound is within `tolerance`, or if `accepts` approves of its
    solution. With `search`, the edges of its polynomial's interval may move too.
    `guess` is the likely norm of the solution. A trial run is a classical run of the same
    polynomial, which only some commands allow.
    """

    problem: Problem
    solve: Solve[V]
    encodings: Sequence[Encoding]
    right: ir.Node
    low: float
    high: float
    tolerance: float
    accepts: Callable[[V], bool] | None = None
    search: bool = False
    guess: float | None = None

    def predictor(
        self, predict: Callable[[Trial, ir.Reciprocal], V]
    ) -> Callable[[ir.Reciprocal], V | None]:
        """A polynomial's solution, where there is a trial run that can afford it."""
        trial = self.problem.trial
        return cache(
            lambda p: predict(trial, p) if trial and trial.affords(self.solve, p.order) else None
        )

    def length(self, solution: V | None) -> float:
        """The norm of a solution, or else the guess, or else a lower bound."""
        if solution is not None:
            return norm(solution)
        return self.guess or (1 - self.tolerance) * self.solve.least_reached / self.high

    def least(
        self,
        low: float,
        high: float,
        solution: Callable[[ir.Reciprocal], V | None],
        *,
        covers_spectrum: bool,
    ) -> ir.Reciprocal | None:
        """The polynomial of lowest degree on this interval that qualifies, if any does."""
        safe, accepts = ir.Reciprocal.within(self.tolerance, low, high), self.accepts
        if accepts is None:
            return safe

        def passes(order: int) -> bool:
            predicted = solution(ir.Reciprocal(order, safe.low, safe.high))
            return predicted is not None and accepts(predicted)

        failing, passing = 0, safe.order
        while not passes(passing):
            failing, passing = passing, 2 * passing
            if passing > _MOST_EXTRA_DEGREE * safe.order or not covers_spectrum:
                return None
        while passing - failing > max(1, passing // 100):
            middle = (failing + passing) // 2
            failing, passing = (failing, middle) if passes(middle) else (middle, passing)
        return ir.Reciprocal(passing, safe.low, safe.high)


class Solver(ABC):
    """`name` is the manifest's word for it, `title` a summary's, and `option` that of --inversion.

    One that is `near_identity` needs a heavy diagonal, which passes then try to give it. One that
    `widens` the circuit is not chosen if the result does not fit. One that is
    `for_ill_conditioned` matrices is tried together with the scalings that are made for those.
    `needs` completes the message "<title> needs ..." for a step that it does not suit.
    """

    name: str
    title: str
    option: str
    needs = "a polynomial that reaches the accuracy"
    near_identity = False
    is_exact = True  # whether it aims at Newton's step
    widens = False
    for_ill_conditioned = False

    @abstractmethod
    def candidates(self, task: Task[Any]) -> Iterator[Candidate[Any]]:
        """Those that qualify: none if the solver does not apply."""

    def cheapest(self, task: Task[V]) -> Candidate[V]:
        preparation = task.problem.cost.footprint(task.right).gates

        def price(candidate: Candidate[V]) -> float:
            amplitude = task.length(candidate.solution) / candidate.node.scale
            return task.problem.price(candidate.gates + preparation, candidate.qubits, amplitude**2)

        ranked = sorted(((price(c), c) for c in self.candidates(task)), key=lambda pair: pair[0])
        if not ranked:
            raise InapplicableError(f"{self.title} needs {self.needs}")
        # A much shorter circuit is preferred, if its price is not much higher.
        least, best = ranked[0]
        close = (candidate for each, candidate in ranked if each < DEPTH_MARGIN * least)
        return next((each for each in close if DEPTH_MARGIN * each.gates < best.gates), best)
