"""The solves that a path is made of, on equations that are written out or in modes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np
from scipy import sparse

from qncompile.api.report import summaries
from qncompile.api.results import Solution
from qncompile.api.solving.attempts import Attempts
from qncompile.api.solving.runner import Runner
from qncompile.compiler.options import Options
from qncompile.frontend import Equations, Family, System
from qncompile.ir.table import Array
from qncompile.runtime.answers.convergence import distance_to_root, natural_sizes
from qncompile.runtime.answers.observing import listed_values
from qncompile.runtime.answers.smooth_point import SmoothPoint
from qncompile.runtime.searches.modes.choice import ModeChoice
from qncompile.runtime.searches.modes.finding import ModeFinding
from qncompile.runtime.searches.modes.position import Position
from qncompile.step.operators.spectrum import Matrix
from qncompile.step.operators.vector import norm
from qncompile.support.errors import InputError

_ROOTS_ERROR = 1e-6  # of each unknown, for a root that is right to six digits
_OFF_THE_CHORD = 0.2  # of its length: how far a branch may bow; more would take longer steps
_NEAR = 0.1  # of its own size: the same for a root that hardly moves, and so has a short chord
_NEARLY_LINEAR = 0.25  # of the change that J predicts: the most that curvature may add to it
_GROWTH = 2  # of an earlier time step's error by the end: a margin, as only the motion decides it
_COMPARED_BITS = 6  # for all the modes on which Jacobians are compared, as dense matrices


class Solver(ABC):
    """It remembers the last root that it found. A sweep knows a point by its `coordinates`, a
    vector of one length all along the path."""

    @abstractmethod
    def first(self, runner: Runner, system: System) -> Solution:
        """From the system's start."""

    @abstractmethod
    def next_in_time(self, runner: Runner) -> Solution:
        """The time step after the last one that was solved."""

    def begin_sweep(self) -> None:
        """Fix what `coordinates` are measured from, now that the first root is known."""
        return

    @abstractmethod
    def from_guess(self, runner: Runner, system: System, x: Array) -> Solution: ...

    @abstractmethod
    def coordinates(self, iterate: Array | None = None) -> Array:
        """Of what a search calls back with, or else of the last root."""

    @property
    @abstractmethod
    def accuracy(self) -> float:
        """About how far those of the last root may be off."""

    @abstractmethod
    def residual(self, system: System, x: Array) -> float: ...

    @abstractmethod
    def jacobian(self, system: System, x: Array) -> Matrix: ...

    @abstractmethod
    def is_near_a_root(self, system: System, x: Array, move: Array) -> bool:
        """Whether one is shown to lie near x, or F is small for a point halfway along this move."""

    def has_one_root(self, system: System) -> bool:
        return False

    def may_bend(self, system: System, x: Array, move: Array) -> bool:
        """Whether F may be far from linear between x - move and x + move, as far as is known."""
        return False

    def warnings(self) -> list[str]:
        """About a march as a whole."""
        return []


@dataclass
class Listed(Solver):
    """`ranked` holds the starts of --start auto."""

    options: Options
    epsilon: float | None
    tol: float | None
    ranked: list[System] | None = None

    def first(self, runner: Runner, system: System) -> Solution:
        attempts = self._attempts(runner)
        if self.ranked:
            return self._kept(attempts.from_ranked(self.ranked))
        # The other roots of a time step's equations are no part of the motion.
        return self._kept(attempts.from_given(system, stays_near=system.looks_back))

    def next_in_time(self, runner: Runner) -> Solution:
        earlier, x = self._system, self._x
        if earlier.observables:
            self._inherited += _reach(earlier, x)
        system = earlier.after(earlier.named(x))
        solution = self._kept(self._attempts(runner).from_given(system, stays_near=True))
        observed = listed_values(system, system.equations(), solution.vector(), self._inherited)
        return replace(solution, observed=summaries.plain_intervals(observed))

    def from_guess(self, runner: Runner, system: System, x: Array) -> Solution:
        system = self._in_our_coordinates(system, x)
        if bounds := system.bounds():
            system = self._in_our_coordinates(system, np.clip(x, bounds.low, bounds.high))
        return self._kept(self._attempts(runner).from_given(system, stays_near=True))

    def coordinates(self, iterate: Array | None = None) -> Array:
        return self._x if iterate is None else iterate

    @property
    def accuracy(self) -> float:
        return _ROOTS_ERROR * norm(self._x)

    def residual(self, system: System, x: Array) -> float:
        return norm(self._equations(system).residual(x))

    def jacobian(self, system: System, x: Array) -> Matrix:
        return self._equations(system).jacobian(x)

    def is_near_a_root(self, system: System, x: Array, move: Array) -> bool:
        equations = self._equations(system)
        residual, jacobian = np.abs(equations.residual(x)), equations.jacobian(x)
        # Each equation is also judged by itself, or a large one would hide a small one.
        each = abs(jacobian) @ (_OFF_THE_CHORD * np.abs(move) + _ROOTS_ERROR * np.abs(x))
        if norm(residual) <= _OFF_THE_CHORD * norm(jacobian @ move) and (residual <= each).all():
            return True
        reach = distance_to_root(equations, x)
        return reach is not None and bool((reach <= _NEAR * natural_sizes(equations, x)).all())

    def has_one_root(self, system: System) -> bool:
        return self._equations(system).is_linear

    def may_bend(self, system: System, x: Array, move: Array) -> bool:
        equations = self._equations(system)
        straight = norm(equations.jacobian(x) @ move)
        bend = norm(equations.curvature(x, np.abs(move))) if move.any() else 0
        return not bend <= _NEARLY_LINEAR * straight

    def __post_init__(self) -> None:
        self._inherited: Array | float = 0.0  # the errors of the earlier time steps, added up

    def _attempts(self, runner: Runner) -> Attempts:
        return Attempts(runner, self.options, self.epsilon, self.tol)

    def _kept(self, solution: Solution) -> Solution:
        if solution.converged:
            self._system, self._x = solution._system, solution.vector()
        return solution

    def _equations(self, system: System) -> Equations:
        """A root may be complex although the system's own start is real."""
        if system.is_complex != self._system.is_complex:
            system = self._in_our_coordinates(system, self._x)
        return system.equations()

    def _in_our_coordinates(self, system: System, x: Array) -> System:
        return system.guessing(self._system.named(x))


def _reach(system: System, x: Array) -> Array | float:
    reach = distance_to_root(system.equations(), x)
    return np.inf if reach is None else reach


@dataclass
class InModes(Solver):
    """The errors of the time `steps` add up, so each gets a share of `rtol`."""

    options: Options
    epsilon: float | None
    rtol: float
    steps: int = 1
    _root: SmoothPoint = field(init=False)

    def first(self, runner: Runner, system: System) -> Solution:
        return self._solved(runner, system, None)

    def next_in_time(self, runner: Runner) -> Solution:
        self._inherited += self._distance
        system = self._system.after(self._root.formula)
        at = ModeChoice(_family(system)).position_after(self._root, self._share)
        return self._solved(runner, system, at)

    def begin_sweep(self) -> None:
        self._root = ModeChoice(_family(self._system)).position_after(self._root, self.rtol).point

    def from_guess(self, runner: Runner, system: System, x: Array) -> Solution:
        point = self._point(system, x)
        return self._solved(runner, system, Position(point, point.bits))

    def coordinates(self, iterate: Array | None = None) -> Array:
        point = self._root if iterate is None else replace(self._root, coefficients=iterate)
        return point.padded(self._most_bits).ravel()

    @property
    def accuracy(self) -> float:
        return self.rtol * self._root.norm

    def residual(self, system: System, x: Array) -> float:
        return self._point(system, x).residual

    def jacobian(self, system: System, x: Array) -> Matrix:
        """On the first modes, where it turns singular first."""
        bits = max(2, _COMPARED_BITS // len(self._most_bits))
        model = self._point(system, x).model
        splitting = model.splitting(tuple(min(bits, own) for own in self._most_bits))
        assert splitting.inverse is not None
        inverse, identity = splitting.inverse.toarray(), np.eye(splitting.layout.size)
        live = np.ix_(*[np.flatnonzero(inverse.any(axis=1))] * 2)
        rest = np.transpose([splitting.times(each, transposed=False) for each in identity])
        return sparse.csr_array(np.linalg.solve(inverse[live], (identity + rest)[live]))

    def is_near_a_root(self, system: System, x: Array, move: Array) -> bool:
        point = self._point(system, x)
        at = Position(point, point.bits)
        return at.step <= _OFF_THE_CHORD * norm(move) or at.distance <= _NEAR * point.norm

    def warnings(self) -> list[str]:
        total = self._inherited + self._distance
        if total <= self.rtol * self._root.norm:
            return []
        return [
            f"the root has shrunk, so unless the errors of the earlier time steps shrank with it, "
            f"they add up to {total / (self._root.norm or total):.1g} of its norm"
        ]

    def __post_init__(self) -> None:
        self._inherited = 0.0  # the errors of the earlier time steps, added up
        self._latest: tuple[object, ...] = ()

    def _solved(self, runner: Runner, system: System, at: Position | None) -> Solution:
        machine, rtol = runner.machine, self._share
        search = ModeFinding(
            _family(system),
            self.options,
            rtol,
            self.epsilon,
            machine.noisy,
            at,
            system.broken_bound,
            **machine.settings,
        )
        solution = runner.in_modes(system, search, rtol, self._inherited)
        if solution.converged:
            self._system, self._root, self._distance = system, search.point, search.distance
        return solution

    @property
    def _share(self) -> float:
        return self.rtol / (1 + _GROWTH * (self.steps - 1))

    @property
    def _most_bits(self) -> tuple[int, ...]:
        return self._root.model.finest

    def _point(self, system: System, x: Array) -> SmoothPoint:
        """The latest is kept with its fits, since several questions about it come in a row."""
        if self._latest[:2] != (system, x.tobytes()):
            padded = x.reshape(-1, *(2**own for own in self._most_bits))
            point = self._root.carried(_family(system)).with_modes(padded)
            self._latest = system, x.tobytes(), point
        return cast(SmoothPoint, self._latest[2])


def _family(system: System) -> Family:
    family = system.family()
    if family is None:
        raise InputError("the equations are no longer a family on a grid")
    return family
