"""Going along a path, and keeping what each point gave."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace

from qncompile.api.report.paths import TIME_STEP, Trail
from qncompile.api.results import Solution
from qncompile.api.solving.paths.solvers import Solver
from qncompile.api.solving.runner import Runner
from qncompile.frontend import System
from qncompile.runtime.answers.answer import Answer, ListedAnswer
from qncompile.runtime.answers.smooth_point import SmoothPoint
from qncompile.runtime.paying.journal import UnsentError
from qncompile.runtime.searches.loop import Round
from qncompile.runtime.searches.remarks import TRY_ANOTHER
from qncompile.support.errors import InputError
from qncompile.support.progress import during, quiet


@dataclass
class Record:
    """`over` is the parameter's name, or `TIME_STEP`. `after_point` hears of the path so far."""

    runner: Runner
    over: str
    length: int
    after_point: Callable[[Solution], object] | None
    warnings: list[str] = field(default_factory=list)
    rounds: list[Round] = field(default_factory=list)
    _points: list[dict[str, object]] = field(default_factory=list)
    _roots: list[Answer] = field(default_factory=list)
    _first: System | None = None

    def label(self, value: float) -> str:
        if self.over == TIME_STEP:
            return f"{TIME_STEP} {value} of {self.length}"
        return f"{self.over} = {value:.10g}"

    @contextmanager
    def at(self, value: float) -> Iterator[Runner]:
        """A runner whose progress names the point."""
        runner, label = self.runner, self.label(value)
        if (progress := runner.progress) is not quiet:
            runner = replace(runner, progress=lambda line: progress(f"{label}: {line}"))
        with during(label):
            yield runner

    def add(self, value: float, solution: Solution) -> Solution:
        """The whole path, now that it ends with this point."""
        self._first = first = self._first or solution._system
        self.warnings += solution.warnings
        is_last = len(self._points) + 1 == self.length
        if solution.converged and solution.message and solution.iterations and not is_last:
            self.warnings.append(f"at {self.label(value)}, {solution.message}")
        entry = {"converged": solution.converged, "root": solution.root}
        self._points.append({"value": value, **entry, "observed": solution.observed})
        if solution.converged:
            self._roots.append(_without_its_work(solution._answer, first))
        whole = replace(
            solution,
            converged=len(self._roots) == self.length,
            warnings=tuple(dict.fromkeys(self.warnings)),
            cost=solution.cost | asdict(self.runner.machine.sampler.cost),
            path=tuple(self._points),
            _system=first,
            _trail=Trail(self.over, self.length, tuple(self._roots), tuple(self.rounds)),
        )
        if self._roots[1:] and solution.converged and not solution.iterations:
            whole = replace(whole, message="")  # it would speak of a start that the user never gave
        if solution.converged and not whole.converged:
            whole = replace(whole, message=f"the path has only reached {self.label(value)}")
        if self.after_point:
            self.after_point(whole)
        return whole


def march(record: Record, solver: Solver, system: System) -> Solution:
    """Each time step starts from the root before. A start that is extrapolated would save rounds,
    but in a stiff system it can lie nearer to another root."""
    for step in range(1, record.length + 1):
        with record.at(step) as runner:
            if step == 1:
                solution = solver.first(runner, system)
            else:
                solution = _next_in_time(runner, solver, solution)
        record.rounds += solution.iterations
        if not solution.converged:
            # The start of a time step is the state before it, so no other can be tried.
            reason = solution.message.replace(TRY_ANOTHER, "try a shorter time step")
            message = f"{record.label(step)} failed: {reason}"
            return record.add(step, replace(solution, message=message))
        if step == record.length:
            record.warnings += solver.warnings()
        whole = record.add(step, solution)
    return whole


def _next_in_time(runner: Runner, solver: Solver, before: Solution) -> Solution:
    """A root may make the next equations ones that are refused, as by leaving a domain."""
    try:
        return solver.next_in_time(runner)
    except UnsentError:
        raise
    except InputError as refusal:
        return unsolved(before, refusal.cause, float("inf"))


def unsolved(before: Solution, message: str, residual: float) -> Solution:
    """For a point that has nothing better to show than the root before."""
    return replace(
        before,
        converged=False,
        message=message,
        residual=residual,
        iterations=(),
        observed={},
        step_bound=None,
        _start_residual=residual,
        _first_step=None,
    )


def _without_its_work(answer: Answer, first: System) -> Answer:
    """The expanded equations and the fits of each point would fill the memory on a long path."""
    if isinstance(answer, SmoothPoint):
        return replace(answer)
    return ListedAnswer(first, answer.vector())
