"""Following one root through a parameter (natural continuation).

A step counts only if the chord from the root before stays near a root, and J stays much the same
all along it, since between two branches J turns singular. Otherwise the step is halved. Its solve
is stopped as soon as J has changed too much, so that overshooting a fold costs about one round.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from qncompile.api.results import Solution
from qncompile.api.solving.paths import curves
from qncompile.api.solving.paths.curves import Fold, Root
from qncompile.api.solving.paths.record import Record, unsolved
from qncompile.api.solving.paths.solvers import Solver
from qncompile.frontend import System
from qncompile.ir.table import Array
from qncompile.runtime.paying.journal import UnsentError
from qncompile.runtime.searches.loop import StuckError
from qncompile.step.operators.vector import norm
from qncompile.support.errors import InputError
from qncompile.support.progress import doing

# These are rules of thumb, which trade the solves that a sweep pays for against what it can miss.
_MOST_DRIFT = 0.6  # so J may grow or shrink 4 times in a step, and turn by 62 degrees
_PIECES, _MOST_PIECES = 4, 128  # of a chord, where J is sampled; more only where F may bend
_FAILED_SOLVES = 3  # on the way to one value, that were not stopped early; each is costly
_OFF_CENTRE = (
    5**0.5 - 2
)  # of half a piece; it is irrational, so that no period hides between samples
_SOLVES = 40  # of any kind on the way to one value
# As shares of the way that has been covered, or of that between two values if it is shorter:
_LEAP_BELOW = 2**-8  # shorter steps try to leap over a singular J
_SHORTEST = 2**-20
_RESOLUTION = 1e-13  # of the way between two values, where none has been covered yet
_LEAP = 3  # times the step that failed, so as to land clear of the singular point
_STRAIGHT_ON = 0.1  # of the predicted move: how far from the prediction a leap may land

_TOO_FAST = "J turns singular or changes abruptly there, or the root runs off to infinity"


def follow(record: Record, solver: Solver, system: System, values: Sequence[float]) -> Solution:
    """`system` is at the first of the values."""
    first, *later = values
    with record.at(first) as runner:
        solution = solver.first(runner, system)
    record.rounds += solution.iterations
    if not solution.converged:
        message = f"no root to follow was found at {record.label(first)}: {solution.message}"
        return record.add(first, replace(solution, message=message))
    whole, branch = record.add(first, solution), _Branch(record, solver, system, first, solution)
    for value in later:
        solution = branch.reach(value)
        whole = record.add(value, solution)
        if not solution.converged:
            break
    return whole


class _Miss(NamedTuple):
    """Why a step does not count. If it `strayed`, a shorter one is sure to stray less."""

    reason: str
    strayed: bool = False


class _Branch:
    def __init__(
        self, record: Record, solver: Solver, system: System, value: float, solution: Solution
    ) -> None:
        self._record, self._solver, self._first = record, solver, value
        self._system_at = lru_cache(maxsize=2 * _PIECES)(
            lambda value: system.with_overrides({record.over: value}, None)
        )
        self._roots: list[Root] = []
        self._stride, self._solves = math.inf, 0
        solver.begin_sweep()
        self._accept(value, solution)

    def reach(self, target: float) -> Solution:
        origin, failures, self._solves = self._here.value, 0, 0
        way, span = math.copysign(1, target - origin), abs(target - origin)
        if not span:
            return replace(self._solution, iterations=())
        if self._roots[1:] and way * (origin - self._roots[-2].value) < 0:
            del self._roots[:-1]
        growth = 2
        while (left := abs(target - self._here.value)) > 0:
            if fold := self._fold_before(target):
                return self._turned_back(origin, target, fold)
            step = min(self._stride, left)
            if (miss := self._step(self._ahead(step, target))) is None:
                self._stride, growth = max(self._stride, growth * step), 2
            else:
                self._stride, growth = step / 2, 1
                covered = min(span, abs(self._here.value - self._first))
                shortest = max(_SHORTEST * min(covered, left), _RESOLUTION * span)
                is_short = step <= max(_LEAP_BELOW * covered, shortest)
                if miss.strayed and is_short and self._leap(self._ahead(_LEAP * step, target)):
                    continue
                failures += not miss.strayed
                if step <= shortest or failures >= _FAILED_SOLVES or self._solves >= _SOLVES:
                    return self._lost(origin, target, miss.reason)
        return self._solution

    @property
    def _here(self) -> Root:
        return self._roots[-1]

    def _ahead(self, step: float, target: float) -> float:
        left = target - self._here.value
        return target if 1.1 * step >= abs(left) else self._here.value + math.copysign(step, left)

    def _step(self, value: float) -> _Miss | None:
        found = self._solved(value, lambda x: self._drifts(value, x))
        if isinstance(found, _Miss):
            return found
        doing("checking that the root is on the same branch")
        with suppress(InputError), np.errstate(all="ignore"):
            if self._is_joined(Root(value, self._solver.coordinates())):
                self._accept(value, found)
                return None
        return _Miss(_TOO_FAST, strayed=True)

    def _leap(self, value: float) -> bool:
        """Where two branches cross, J is singular on both, and each goes straight on."""
        here, guess = self._here, curves.extrapolated(self._roots, value)
        allowed = _STRAIGHT_ON * norm(guess - here.x) + 2 * self._solver.accuracy
        found = self._solved(value, lambda x: norm(x - guess) > allowed)
        if isinstance(found, _Miss):
            return False
        if self._drifts(value, self._solver.coordinates()):
            self._record.warnings.append(
                f"J is singular or changes abruptly {self._between(here.value, value, 6)}, so "
                "another branch may cross there; this is the root that goes straight on"
            )
        self._accept(value, found)
        return True

    def _solved(self, value: float, strays: Callable[[Array], bool]) -> Solution | _Miss:
        solver, guess = self._solver, curves.extrapolated(self._roots, value)
        try:
            system = self._system_at(value)
        except InputError as refusal:
            return _Miss(f"at {self._record.label(value)}, {refusal.cause}")
        if value == self._here.value or strays(guess):
            return _Miss(_TOO_FAST, strayed=True)
        has_strayed, theirs = False, self._record.runner.callback

        def watch(iterate: Array) -> None:
            nonlocal has_strayed
            if theirs:
                theirs(iterate.copy())
            if has_strayed := strays(solver.coordinates(iterate)):
                raise StuckError(_TOO_FAST)

        self._solves += 1
        try:
            with self._record.at(value) as runner:
                solution = solver.from_guess(replace(runner, callback=watch), system, guess)
        except UnsentError:
            raise
        except InputError as refusal:
            return _Miss(refusal.cause)
        self._record.rounds += solution.iterations
        if solution.converged:
            return solution
        return _Miss(_TOO_FAST, strayed=True) if has_strayed else _Miss(solution.message)

    def _accept(self, value: float, solution: Solution) -> None:
        solver, system, self._solution = self._solver, self._system_at(value), solution
        self._roots = [*self._roots, Root(value, solver.coordinates())][-curves.KEPT :]
        self._jacobian = None
        with suppress(InputError):
            self._jacobian = solver.jacobian(system, self._here.x)
        self._has_one_root = solver.has_one_root(system)

    def _drifts(self, value: float, x: Array) -> bool:
        """Equations that are refused, or have no J at this point, count as having drifted."""
        with suppress(InputError), np.errstate(all="ignore"):
            system = self._system_at(value)
            if self._has_one_root and self._solver.has_one_root(system):
                return False
            if self._jacobian is not None:
                now = self._solver.jacobian(system, x)
                is_alike = now.shape == self._jacobian.shape
                return not (is_alike and curves.drift(self._jacobian, now) <= _MOST_DRIFT)
        return True

    def _is_joined(self, there: Root) -> bool:
        here, move, solver = self._here, there.x - self._here.x, self._solver
        pending = [((k + 0.5) / _PIECES, 0.5 / _PIECES) for k in range(_PIECES)]
        for middle, half in pending:
            share = middle + _OFF_CENTRE * half
            value, x = here.value + share * (there.value - here.value), here.x + share * move
            try:
                system = self._system_at(value)
            except InputError:  # the parameter may have to be whole, as an index is
                continue
            if self._has_one_root and solver.has_one_root(system):
                continue
            if self._drifts(value, x) or not solver.is_near_a_root(system, x, move):
                return False
            reach = (1 + _OFF_CENTRE) * half * move
            if half > 0.5 / _MOST_PIECES and solver.may_bend(system, x, reach):
                pending += [(middle - half / 2, half / 2), (middle + half / 2, half / 2)]
        return not self._drifts(*there)

    def _fold_before(self, target: float) -> Fold | None:
        """One that is clearly before it, or cannot be told apart from it."""
        if (fold := curves.fold_ahead(self._roots)) is None:
            return None
        beyond = (target - fold.value) / (target - self._here.value)
        blur = fold.error / abs(target - self._here.value)
        return fold if beyond > 2 * blur or max(abs(beyond), blur) < 1e-6 else None

    def _turned_back(self, origin: float, target: float, fold: Fold) -> Solution:
        scale = max(abs(fold.value), abs(fold.value - origin))
        places = -math.floor(math.log10(max(fold.error / 3, 1e-6 * scale)))
        near = round(fold.value, places) + 0.0
        where = f"{self._between(origin, target)}, near {near:.10g}"
        return replace(self._ended(target, f"the root turns back at a fold {where}"), fold=near)

    def _lost(self, origin: float, target: float, reason: str) -> Solution:
        return self._ended(target, f"the root is lost {self._between(origin, target)}: {reason}")

    def _ended(self, target: float, message: str) -> Solution:
        residual = math.inf
        with suppress(InputError), np.errstate(all="ignore"):
            residual = self._solver.residual(self._system_at(target), self._here.x)
        message += f"; the point shown is the root at {self._record.label(self._here.value)}"
        return unsolved(self._solution, message, residual)

    def _between(self, first: float, second: float, digits: int = 10) -> str:
        return f"between {self._record.over} = {first:.{digits}g} and {second:.{digits}g}"
