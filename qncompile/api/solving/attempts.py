"""Newton's method on explicit equations, from one start after another."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from qncompile.api.report import summaries
from qncompile.api.results import Solution
from qncompile.api.solving.runner import Runner
from qncompile.api.starts import complex_starts
from qncompile.compiler.driver import as_compiled
from qncompile.compiler.options import Options
from qncompile.frontend import System
from qncompile.lowering.methods.newton import homogeneity_warning
from qncompile.runtime.answers.convergence import unsettled
from qncompile.runtime.paying.journal import CloudSampler
from qncompile.runtime.searches.choice import search_for
from qncompile.runtime.searches.loop import StuckError
from qncompile.runtime.searches.newton_rounds import NewtonRounds
from qncompile.runtime.searches.outlook import outlook, rounds_to_root
from qncompile.runtime.searches.root_finding import LAST_DIGITS_IF_STRUGGLING
from qncompile.step.equations import Point
from qncompile.support.errors import InputError

_AUTO_ATTEMPTS = 4  # real starts, and then as many complex ones; each may cost a whole solve


@dataclass(frozen=True)
class Attempts:
    """With no `epsilon`, each round chooses its own."""

    runner: Runner
    options: Options
    epsilon: float | None
    tol: float | None

    def from_given(self, system: System, *, stays_near: bool = False) -> Solution:
        """One that `stays_near` tries no other start and crosses no fold, so that a path of roots
        does not jump to another branch."""
        system.equations().require_defined(system.start_vector(), "the start")
        solution = self._attempt(system, is_first=True, stays_near=stays_near)
        if solution.converged or stays_near or not _may_miss_complex_roots(system, solution):
            return solution
        advice = "real starts reach only real roots; for others try a complex start: --start 1+1j"
        return replace(solution, warnings=(*solution.warnings, advice))

    def from_ranked(self, systems: list[System]) -> Solution:
        """For --start auto: the best few, and then some complex ones."""

        def starts() -> Iterator[System]:
            yield from systems[:_AUTO_ATTEMPTS]
            if not systems[0].is_complex:
                progress = self.runner.progress
                progress("no real start led to a root, so complex ones are next")
                yield from complex_starts(systems[0], self.options.seed, progress)[:_AUTO_ATTEMPTS]

        return self._first_root(starts())

    def _first_root(self, starts: Iterable[System]) -> Solution:
        """Or else the failure with the least residual, at the cost of them all."""
        failures: list[Solution] = []
        for system in starts:
            if failures:
                self.runner.progress(f"{failures[-1].message}; trying the next start")
            solution = self._attempt(system, is_first=not failures)
            if solution.converged:
                return solution
            failures.append(solution)
        return replace(min(failures, key=lambda each: each.residual), cost=failures[-1].cost)

    def _attempt(self, system: System, *, is_first: bool, stays_near: bool = False) -> Solution:
        machine, system = self.runner.machine, as_compiled(system, self.options)
        rounds = NewtonRounds(self.options, self.epsilon, machine.noisy, **machine.settings)
        search = search_for(system, system.start_vector(), rounds, self.tol)
        if stays_near:
            search.stay_near()
        equations, start = search.equations, search.x
        if is_first and isinstance(machine.sampler, CloudSampler) and not search.finished():
            with suppress(StuckError):  # the loop says why
                expected = outlook(search, machine.target, self.tol, machine.noisy)
                self.runner.progress(
                    f"the whole solve should take {summaries.of_outlook(expected)}"
                )
        solution = self.runner.explicit(system, search, partial(rounds_to_root, search, self.tol))
        warnings = (*homogeneity_warning(Point(equations, start)), *solution.warnings)
        if solution.converged and (divisor := system.vanishing_denominator(search.x)):
            cause = (
                f"the denominator {divisor} vanishes here, so this is no root; try another start"
            )
            return replace(solution, converged=False, message=cause, warnings=warnings)
        return replace(solution, warnings=warnings)


def _may_miss_complex_roots(system: System, failure: Solution) -> bool:
    """Not if the search came to a real root, and only lacked the digits to confirm it."""
    if system.is_complex:
        return False
    equations, x = system.equations(), failure.vector()
    digits = LAST_DIGITS_IF_STRUGGLING
    if math.isfinite(failure.residual) and not unsettled(equations, x, digits).any():
        return False
    try:
        system.with_start(1j)
    except InputError:
        return False
    return True
