"""Newton's method on explicit equations, from one start after another."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import NamedTuple

from qncompile.api.report import summaries
from qncompile.api.results import Solution
from qncompile.api.solving.runner import Runner
from qncompile.api.starts import complex_starts, may_be_complex, start_inside
from qncompile.compiler.driver import as_compiled
from qncompile.compiler.options import Options
from qncompile.frontend import System
from qncompile.ir.table import Array
from qncompile.lowering.methods.newton import homogeneity_warning
from qncompile.runtime.answers.convergence import DEFAULT_RESIDUAL
from qncompile.runtime.paying.journal import CloudSampler
from qncompile.runtime.searches.choice import search_for
from qncompile.runtime.searches.fence import OutOfBoundsError
from qncompile.runtime.searches.least_squares.ending import DisagreementError
from qncompile.runtime.searches.loop import StuckError
from qncompile.runtime.searches.newton_rounds import NewtonRounds
from qncompile.runtime.searches.outlook import outlook, rounds_to_root
from qncompile.runtime.searches.spreading import other_starts
from qncompile.step.equations import Point
from qncompile.support.errors import InputError, LimitError

_AUTO_ATTEMPTS = 4  # real starts, and then as many complex ones; each may cost a whole solve
_SAME_MINIMUM = 3  # starts; more would miss fewer roots, and data that disagree have none to miss
_TRY_COMPLEX = "real starts reach only real roots; for others try a complex start: --start 1+1j"
_ESTIMATED = "convergence is estimated from values of the function, and is not proven"


class _Start(NamedTuple):
    """The point is kept apart from the system, whose own start is what `prev()` stands for."""

    system: System
    x: Array
    stays_near: bool = False


class _Tried(NamedTuple):
    solution: Solution
    failure: StuckError | None


@dataclass(frozen=True)
class Attempts:
    """With no `epsilon`, each round chooses its own."""

    runner: Runner
    options: Options
    epsilon: float | None
    tol: float | None

    def from_given(self, system: System, *, stays_near: bool = False) -> Solution:
        """From the system's start, and then from others inside its bounds.

        One that `stays_near` tries no other start and crosses no fold, so that a path of roots does
        not jump to another branch.
        """
        start, moved = start_inside(system, self.options.seed)
        tried = self._until_root([_Start(system, start, stays_near)], [])
        advice = list[str]()
        if not stays_near and (failure := tried[0].failure) and failure.blames_start:
            # On a device, noise is a likelier cause of any other failure, and rounds are paid for.
            if isinstance(failure, OutOfBoundsError) or not self.runner.machine.noisy:
                tried = self._until_root(self._restarts(system, start), tried)
            advice = [_TRY_COMPLEX] * (may_be_complex(system) and not _minima(tried))
        if not (stays_near or self.runner.machine.noisy):
            tried[-1] = self._or_cleared(tried[-1], system, start)
        solution = _combined(tried)
        warnings = (*moved, *solution.warnings, *(() if solution.converged else advice))
        return replace(solution, warnings=warnings)

    def from_ranked(self, systems: list[System]) -> Solution:
        """For --start auto: the best few, and then others inside the bounds, or complex ones."""
        best, progress, tried = systems[0], self.runner.progress, list[_Tried]()

        def starts() -> Iterator[_Start]:
            yield from (_Start(each, each.start_vector()) for each in systems[:_AUTO_ATTEMPTS])
            yield from self._restarts(best, best.start_vector())
            if may_be_complex(best) and not _minima(tried):
                progress("no real start led to a root, so complex ones are next")
                others = complex_starts(best, self.options.seed, progress)[:_AUTO_ATTEMPTS]
                yield from (_Start(each, each.start_vector()) for each in others)

        return _combined(self._until_root(starts(), tried))

    def _restarts(self, system: System, start: Array) -> Iterator[_Start]:
        """None without bounds. The next is a better buy than crossing a fold from any one."""
        if bounds := system.bounds():
            for x in other_starts(system.equations(), bounds, start, self.options.seed):
                yield _Start(system, x, stays_near=True)

    def _or_cleared(self, last: _Tried, system: System, start: Array) -> _Tried:
        """Newton's steps on a ratio may run off to infinity, where it often tends to 0. Clearing
        denominators ends that. It also changes the residuals, so only a root is taken from it."""
        is_small = last.solution.residual <= (self.tol or DEFAULT_RESIDUAL)
        if not (last.failure and (last.failure.blames_start or is_small)):
            return last
        if as_compiled(system, self.options).is_polynomial or self.options.least_squares:
            return last
        try:
            cleared = system.cleared()
            cleared.equations()
        except InputError:  # some other function holds an unknown
            return last
        self.runner.progress("no root was found, so the denominators are cleared")
        try:
            again = self._attempt(_Start(cleared, start), is_first=False)
        except LimitError:
            return last
        solution, failure = last if again.failure else again
        return _Tried(_after_all(solution, [last.solution, again.solution]), failure)

    def _until_root(self, starts: Iterable[_Start], tried: list[_Tried]) -> list[_Tried]:
        """Each attempt is added to those that were `tried`."""
        for start in starts:
            if tried:
                self.runner.progress(f"{tried[-1].solution.message}; trying the next start")
            try:
                tried.append(self._attempt(start, is_first=not tried))
            except LimitError:  # its first step is too costly, which only a user's start must hear
                if not tried:
                    raise
            if not tried[-1].failure or _keeps_returning(_minima(tried)):
                break
        return tried

    def _attempt(self, start: _Start, *, is_first: bool) -> _Tried:
        machine, system = self.runner.machine, as_compiled(start.system, self.options)
        rounds = NewtonRounds(self.options, self.epsilon, machine.noisy, **machine.settings)
        search = search_for(system, start.x, rounds, self.tol)
        if start.stays_near:
            search.stay_near()
        if is_first and isinstance(machine.sampler, CloudSampler):
            with suppress(StuckError):  # the loop says why
                if not search.finished():
                    expected = outlook(search, machine.target, self.tol, machine.noisy)
                    self.runner.progress(
                        f"the whole solve should take {summaries.of_outlook(expected)}"
                    )
        solution = self.runner.explicit(system, search, partial(rounds_to_root, search, self.tol))
        failure, message = search.failure, solution.message
        if isinstance(failure, OutOfBoundsError):
            message = failure.described(system.real_names())
        elif solution.converged and (divisor := system.vanishing_denominator(search.x)):
            message = (
                f"the denominator {divisor} vanishes here, so this is no root; try another start"
            )
            failure = StuckError(message, blames_start=True)
        elif solution.converged and search.equations.is_estimated:
            message = "; ".join(filter(None, (message, _ESTIMATED)))
        warnings = (*homogeneity_warning(Point(search.equations, start.x)), *solution.warnings)
        solution = replace(solution, converged=not failure, message=message, warnings=warnings)
        return _Tried(solution, failure)


def _minima(tried: list[_Tried]) -> list[Solution]:
    return [each.solution for each in tried if isinstance(each.failure, DisagreementError)]


def _keeps_returning(minima: list[Solution]) -> bool:
    """Whether so many starts have led to the best least-squares point that it is the answer."""
    least = min((each.residual for each in minima), default=0)
    return sum(each.residual <= least * (1 + 1e-6) for each in minima) >= _SAME_MINIMUM


def _combined(tried: list[_Tried]) -> Solution:
    """The root, or else the failure with the least residual, with the rounds and cost of all."""
    solutions = [each.solution for each in tried]
    last = solutions[-1]
    best = last if last.converged else min(solutions, key=lambda each: each.residual)
    message = best.message
    if len(tried) > 1 and any(best is each for each in _minima(tried)):
        message = f"from the best of {len(tried)} starts, {message}"
    elif len(tried) > 1 and not last.converged:
        commonest, times = Counter(each.message for each in solutions).most_common(1)[0]
        message = f"none of {len(tried)} starts led to a root; from {times} of them, {commonest}"
    return _after_all(replace(best, message=message), solutions)


def _after_all(answer: Solution, solutions: list[Solution]) -> Solution:
    """The answer, with the rounds and the cost of all the solutions that it was chosen from."""
    first = solutions[0]
    return replace(
        answer,
        iterations=tuple(chain.from_iterable(each.iterations for each in solutions)),
        cost=solutions[-1].cost,
        _start_residual=first._start_residual,
        _first_step=first._first_step or answer._first_step,
    )
