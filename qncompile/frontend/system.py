"""A loaded system: its unknowns, its equations in several forms, and its start."""

import cmath
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qncompile.frontend.algebra.equations import Equations, Vector
from qncompile.frontend.algebra.polynomial_map import PolynomialMap
from qncompile.frontend.algebra.real_form import RealCoordinates
from qncompile.frontend.algebra.scope import Unknown
from qncompile.frontend.families.family import Family
from qncompile.frontend.families.formula import Formula
from qncompile.frontend.families.past import FormulaPast
from qncompile.frontend.families.search import start_formula
from qncompile.frontend.families.sums import Sums, Total, sums_of
from qncompile.frontend.model import Model, require_listable
from qncompile.frontend.syntax.printer import equation_text, program_text, short_text
from qncompile.frontend.syntax.source import counted, listing, refusal
from qncompile.frontend.syntax.tree import Assignment, Program, Table
from qncompile.frontend.values.bounds import (
    UnknownBounds,
    broken_bound,
    check_bounds,
    listed_bounds,
)
from qncompile.frontend.values.description import start_text, start_warnings
from qncompile.frontend.values.overrides import (
    Settings,
    StartLike,
    start_assignments,
    with_settings,
)
from qncompile.frontend.values.past import StartPast
from qncompile.frontend.values.start import Start
from qncompile.support.errors import InputError

_QUOTED_ELEMENT = re.compile(r"`(\w+\[[0-9,]+\])`")  # V[2] reads better without its backticks


@dataclass(frozen=True, eq=False, repr=False)
class System:
    """Equations with their unknowns and their start. `load` returns it.

    It is immutable. Only the members that are listed here are public.

    Attributes
    ----------
    name : str
        The name of its file, without the suffix.
    size : int
        The number of unknowns. A complex one counts once.
    warnings : tuple of str
        Where the input was read in a way that its author may not expect.

    Methods
    -------
    names()
        The unknowns.
    degrees()
        The degree of each equation.
    with_start(start)
        The same equations from another start.
    to_poly()
        The system as text.
    polar(values)
        A power grid's voltages as magnitudes and angles.

    Examples
    --------
    >>> import qncompile
    >>> system = qncompile.load("circle_line")
    >>> system.name, system.size
    ('circle_line', 2)
    """

    _model: Model
    _start: Start
    _stays_complex: bool = False

    @classmethod
    def of(
        cls,
        program: Program,
        settings: Settings | None,
        start: StartLike | None,
        function: Equations | None = None,
    ) -> "System":
        """A `function` stands in for the equations of a program that has none."""
        model = Model(with_settings(program, settings) if settings else program, function)
        check_bounds(model)
        return cls._started(model, program.start, start)

    def __repr__(self) -> str:
        return f"<System {self.name}: {counted(self.size, 'unknown')}>"

    @property
    def name(self) -> str:
        return PurePath(self._model.program.file).stem.strip("<>")

    @property
    def size(self) -> int:
        """The number of unknowns. A complex one counts once."""
        return self._model.size

    @property
    def labels(self) -> tuple[str, ...]:
        """The unknowns in order, with an array listed once: `x[1..1024]`."""
        return self._model.labels

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names that `set` may override."""
        return tuple(each.target.name for each in self._model.program.parameters)

    @property
    def is_objective(self) -> bool:
        return self._model.program.is_objective

    @property
    def has_start(self) -> bool:
        return bool(self._start.assignments)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Where the input was read in a way that its author may not expect."""
        notes = list(self._model.program.notes)
        if denominators := list(islice(self._model.expander.clearing.denominators.values(), 4)):
            shown = listing([f"`{short_text(each.expression)}`" for each in denominators], 3)
            notes.append(
                f"denominators that hold unknowns were cleared ({shown}), so residuals are those "
                "of the cleared equations, and a root at which a denominator vanishes is not valid"
            )
        return (*notes, *start_warnings(self._model, self._start))

    @property
    def solutions(self) -> tuple[tuple[complex, ...], ...]:
        """The solutions that a PHCpack file lists, in the order of the unknowns."""
        return self._model.program.solutions

    @property
    def is_complex(self) -> bool:
        return self._coordinates.is_complex

    @property
    def real_labels(self) -> tuple[str, ...]:
        """As `labels`, with `z.re` and `z.im`, or `z[1..8].re,im` for alternating parts."""
        return self._coordinates.labels()

    def names(self) -> list[str]:
        """List the unknowns.

        Returns
        -------
        list of str
            Their names in order, with one for each element of an array.

        Raises
        ------
        LimitError
            If there are too many to list.

        Examples
        --------
        >>> import qncompile
        >>> qncompile.load("circle_line").names()
        ['x', 'y']
        """
        require_listable(self.size)
        return [name for unknown in self._model.unknowns for name in unknown.names()]

    def real_names(self) -> list[str]:
        require_listable(self.size)
        return self._coordinates.names()

    def degrees(self) -> list[int]:
        """Give the total degree of each equation.

        Returns
        -------
        list of int
            In the order of the equations, once any denominators are cleared.

        Raises
        ------
        InputError
            If an equation holds another function of the unknowns.

        Examples
        --------
        >>> import qncompile
        >>> qncompile.load(["x^2 + y^2 = 1", "y = x^3"]).degrees()
        [2, 3]
        """
        return self._model.degrees()

    def equations(self) -> Equations:
        """Written out in their order, with the parts of complex values side by side."""
        return self._model.equations(self._coordinates)

    @property
    def has_bounds(self) -> bool:
        return bool(self._model.program.bounds)

    def bounds(self) -> UnknownBounds | None:
        """In the coordinates of `equations`; None if no unknown has any."""
        return listed_bounds(self._model, self._coordinates)

    def broken_bound(self, point: Formula) -> str | None:
        """None only if every bound is shown to hold at a point on the grid of `family`."""
        return broken_bound(self._model, point)

    def real_form(self) -> PolynomialMap:
        """The `equations` as polynomials, with any denominators cleared."""
        found = self.equations()
        return found if isinstance(found, PolynomialMap) else self.cleared().real_form()

    @property
    def is_polynomial(self) -> bool:
        return self._model.is_polynomial

    def cleared(self) -> "System":
        """For the methods that need polynomials. Denominators are cleared, and any other function
        of an unknown is refused."""
        return replace(self, _model=self._model.cleared)

    @property
    def observables(self) -> tuple[str, ...]:
        """The names that `observe` gives."""
        return tuple(each.target.name for each in self._model.program.observations)

    def observed_form(self) -> PolynomialMap:
        """A row for each observable, expanded, in the coordinates of `equations`."""
        return self._model.observed_form(self._coordinates)

    def observed_sums(self, total: Total) -> list[Sums] | None:
        """Each observable as formulas on the grid of `family`, if all have that form."""
        if (family := self.family()) is None:
            return None
        model, found = self._model, []
        for _, expression, _ in model.program.observations:
            assert not isinstance(expression, Table)
            found.append(sums_of(expression, model.scope, family.shape, family.parts, total))
        return list(filter(None, found)) if all(found) else None

    def vanishing_denominator(self, x: Vector, error: Vector | None = None) -> str | None:
        """The text of a cleared denominator that may be zero at the root that x is near.

        `error` bounds the distance from that root in each unknown. By default it is six digits.
        """
        clearing, x = self._model.expander.clearing, np.asarray(x, float)
        if not clearing.denominators:
            return None
        self.real_form()  # a family's denominators are all known only once it is expanded
        found = clearing.vanishing(self._coordinates, x, 1e-6 * abs(x) if error is None else error)
        return None if found is None else short_text(found)

    def start_vector(self) -> Vector:
        """The start in the coordinates of `equations`."""
        if not self.has_start:
            hint = f"give one with --start {self.labels[0].partition('[')[0]}=1,..."
            if not self.is_objective:
                hint += " or search for one with --start auto"
            if count := len(self.solutions):
                hint += f"; the file lists {counted(count, 'solution')}: try --start solution:1"
            raise InputError(f"{self._model.program.file} has no start", hint=hint)
        return self._coordinates.vector(self._start.values)

    def start_text(self, limit: int = 100) -> str:
        """The start by name, as `x = 0.8, u[1..64] = -1`, cut near `limit` characters."""
        return start_text(self._model, self._start, limit)

    def named(self, x: Vector) -> dict[str, float | complex]:
        """A vector in the coordinates of `equations`, as a value for each unknown."""
        return dict(zip(self.names(), self._coordinates.values(np.asarray(x)), strict=True))

    @property
    def arrays(self) -> Sequence[Unknown]:
        """The unknowns as they were declared. A single one has no axes."""
        return self._model.unknowns

    def elements(self, array: int, x: Vector) -> NDArray[Any]:
        """The values that a vector gives to one of `arrays`, in its shape."""
        return self._coordinates.elements(array, x)

    def polar(self, values: Mapping[str, complex]) -> dict[str, tuple[float, float]]:
        """Give a power grid's voltages as magnitudes and angles.

        Parameters
        ----------
        values : mapping
            Complex values by name, such as a solution's `root`.

        Returns
        -------
        dict
            The magnitude, and the angle in degrees, of each value that the system marks as `polar`.

        Examples
        --------
        >>> import qncompile
        >>> qncompile.load("five_bus").polar({"V[2]": 1j})
        {'V[2]': (1.0, 90.0)}
        """
        shown = self._model.program.polar
        return {
            name: (abs(value), math.degrees(cmath.phase(value)))
            for name, value in values.items()
            if name in shown or name.partition("[")[0] in shown
        }

    def with_start(self, start: StartLike) -> "System":
        """Give the same equations with another start.

        Parameters
        ----------
        start : str, path, number, sequence or mapping
            As for `load`. An unknown that it does not name keeps its value.

        Returns
        -------
        System
            A new system.

        Raises
        ------
        InputError
            If the start does not suit the unknowns.

        Examples
        --------
        >>> import qncompile
        >>> moved = qncompile.load("circle_line").with_start({"x": 2})
        >>> qncompile.estimate(moved).manifest["start"]
        [2.0, 0.6]
        """
        return self._started(self._model, self._start.assignments, start)

    def with_overrides(self, settings: Settings | None, start: StartLike | None) -> "System":
        if not settings:
            return self if start is None else self.with_start(start)
        model = Model(with_settings(self._model.program, settings))
        check_bounds(model)
        return self._started(model, self._start.assignments, start)

    def family(self) -> Family | None:
        """The equations and the start as formulas on a grid, if they have that form.

        Each equation goes to the grid point that it is about, wherever it was written, so the
        rows may be those of `equations` in another order.
        """
        model = self._model
        if not (self.has_start and model.symbolic):
            return None
        rows = model.symbolic_if_complex if self.is_complex else model.symbolic
        found = rows.family(self._start.regions) if rows else None
        if found and (past := model.scope.past):  # the start is of the time step before
            start = start_formula(past.scope, self._start.regions, found.parts)
            return None if start is None else replace(found, start=start)
        return found

    @property
    def looks_back(self) -> bool:
        """Whether it holds `prev()`. Its equations then change with its start."""
        return self._model.looks_back

    def guessing(self, values: Mapping[str, complex]) -> "System":
        """The same equations from a value for each unknown, with `prev()` left as it was."""
        model = self._model
        start = Start(model, start_assignments(values, model))
        return System(model, start, self.is_complex or np.iscomplexobj([*values.values()]))

    def after(self, root: Mapping[str, complex] | Formula) -> "System":
        """The next time step, if this one has that root. A formula does not become the start."""
        later = self._model.moved_in_time(1)
        if isinstance(root, Formula):
            past = FormulaPast(later.moved_in_time(-1).scope, root)
            return System(Model(later.program, past=past), self._start, self.is_complex)
        return replace(self._started(later, (), root), _stays_complex=self.is_complex)

    def to_poly(self) -> str:
        """Write the system in the `.poly` format.

        Returns
        -------
        str
            Text that `load` reads back, with the current parameters and start.

        Examples
        --------
        >>> import qncompile
        >>> print(qncompile.load("x**2 = 2", start=1).to_poly())
        format 1
        var x
        x^2 = 2
        start x = 1
        """
        return program_text(self._model.program, self._start.assignments)

    def equation_lines(self, limit: int) -> list[str]:
        """At most `limit` lines, a family on one; the last says how many are left out."""
        equations = self._model.program.equations
        shown = equations if len(equations) <= limit else equations[: max(0, limit - 1)]
        lines = [equation_text(each, is_objective=self.is_objective) for each in shown]
        lines = [_QUOTED_ELEMENT.sub(r"\1", line) for line in lines]
        if len(shown) < len(equations):
            lines.append(f"... and {len(equations) - len(shown):,} more")
        return lines[:limit]

    @classmethod
    def _started(
        cls, model: Model, earlier: tuple[Assignment, ...], override: StartLike | None
    ) -> "System":
        later = () if override is None else start_assignments(override, model)
        before = model.moved_in_time(-1) if model.looks_back else model
        start = Start(before, (*earlier, *later))
        if model.looks_back and start.assignments:
            model = Model(model.program, past=StartPast(before.scope, start))
        if (model.declares_complex or model.program.is_objective) and start.is_complex:
            for unknown in start.complex_unknowns():
                if not unknown.is_complex:
                    cause = f"`{unknown.name}` is real, but its start is complex"
                    raise InputError(cause, hint=f"declare it with `complex {unknown.label}`")
        system = cls(model, start)
        if system.has_bounds and not model.declares_complex and system.is_complex:
            name, _, span = next(model.program.named_bounds()).target
            cause = f"`{name}` has a bound, so it is real, but a coefficient or the start"
            hint = "keep them real, or declare the complex unknowns with `complex`"
            raise refusal(f"{cause} is complex", span, hint)
        if model.program.real and not model.declares_complex and system.is_complex:
            cause = f"`{min(model.program.real)}` is assumed real, but a coefficient or the start"
            hint = (
                "to allow complex values, drop the assumption; to keep it, give a real start, and "
                "write the real and imaginary parts of a complex equation as two equations"
            )
            raise InputError(f"{cause} is complex", hint=hint)
        return system

    @cached_property
    def _coordinates(self) -> RealCoordinates:
        """Where no unknown is declared complex, all follow the coefficients and the start."""
        model = self._model
        is_fixed = model.declares_complex or self.is_objective
        all_complex = not is_fixed and (
            self._stays_complex or self._start.is_complex or model.has_complex_coefficients
        )
        return RealCoordinates(model.unknowns, all_complex=all_complex)
