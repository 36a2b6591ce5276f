"""A checked program, with everything about it that does not depend on the start."""

import re
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from qncompile.frontend import boxes, limits
from qncompile.frontend.algebra.binding import bind
from qncompile.frontend.algebra.equations import Equations, Vector
from qncompile.frontend.algebra.evaluator import Evaluator
from qncompile.frontend.algebra.local import LocalRows
from qncompile.frontend.algebra.observables import check_observations, observed
from qncompile.frontend.algebra.polynomial import (
    degree,
)
from qncompile.frontend.algebra.polynomial_map import PolynomialMap
from qncompile.frontend.algebra.real_form import Part, RealCoordinates
from qncompile.frontend.algebra.regions import count_passes
from qncompile.frontend.algebra.scope import Past
from qncompile.frontend.expansion import Expander, Expansion, constants_hint
from qncompile.frontend.families.search import Rows
from qncompile.frontend.smooth.smooth_map import SmoothMap
from qncompile.frontend.syntax.source import counted, listing, past_limit, refusal
from qncompile.frontend.syntax.time_steps import STEP_NUMBER, at_step, looks_back
from qncompile.frontend.syntax.tree import Program, Reference, mentions_imaginary
from qncompile.support.errors import InputError
from qncompile.support.progress import doing

_LEAST_SQUARES = "if the counts are meant to differ, pass --least-squares"


class Model:
    """Shared by every start of one system, so that each expansion is done once."""

    def __init__(
        self, program: Program, function: Equations | None = None, past: Past | None = None
    ) -> None:
        """A `function` stands in for the equations of a program that has none. Equations that
        hold `prev()` can be checked and expanded only once they have a `past`."""
        self.program, self.function = program, function
        self.scope = replace(bind(program), past=past)
        self.looks_back = looks_back(program)
        self.unknowns = tuple(self.scope.unknowns.values())
        self.size = self.scope.size
        self.labels = tuple(unknown.label for unknown in self.unknowns)
        self.declares_complex = any(unknown.is_complex for unknown in self.unknowns)
        evaluator = Evaluator(self.scope)
        self._counts = [count_passes(evaluator, each.loops) for each in program.equations]
        self._is_family = any(equation.loops for equation in program.equations)
        self._equations: dict[bool, Equations] = {}
        self.expander = Expander(program, self.scope)
        if self.looks_back and past is None:
            return
        if function is None:
            self._check()
        check_observations(program.observations, self.scope)

    @cached_property
    def rows(self) -> Expansion:
        """Each equation's residual, in the order written."""
        total = sum(self._counts)
        if total > limits.EXPANDED_EQUATIONS:
            raise past_limit(
                f"{self.program.file} has {total:,} equations, and the limit for writing them "
                f"out is {limits.EXPANDED_EQUATIONS:,}",
                None,
                "a larger family can be built and estimated if its indices are of the form "
                "i + constant, and its coefficients and start are formulas, not lists",
            )
        doing(f"expanding {counted(total, 'equation')}")
        return self.expander.every_row(self._counts)

    @property
    def is_polynomial(self) -> bool:
        """As the equations were written, or once their denominators are cleared if they must be."""
        if self.function or self._sampled.tape:
            return False
        return self.symbolic.is_polynomial if self.symbolic else self.rows.tape is None

    @cached_property
    def cleared(self) -> "Model":
        """The same system as polynomials. An `InputError` if a function is in the way."""
        if self.function:
            cause = "several steps and the paper's lowering need polynomials"
            raise InputError(f"{cause}, and this function is only called on numbers")
        if self.program.needs_polynomials or (not self._is_family and self.is_polynomial):
            return self
        return Model(replace(self.program, needs_polynomials=True), past=self.scope.past)

    def moved_in_time(self, steps: int) -> "Model":
        """With no past yet."""
        program = self.program
        if any(each.target.name == STEP_NUMBER for each in program.parameters):
            now = Evaluator(self.scope).number(Reference(STEP_NUMBER), {}, "a parameter")
            program = at_step(program, now + steps)
        return Model(program)

    @cached_property
    def symbolic(self) -> Rows | None:
        """A family's equations, with real unknowns unless it says otherwise."""
        return Rows.find(self.program, self.scope)

    @cached_property
    def symbolic_if_complex(self) -> Rows | None:
        if self.symbolic is None or self.symbolic.parts == 2:
            return self.symbolic
        return Rows.find(self.program, self.scope, is_complex=True)

    def degrees(self) -> list[int]:
        family = self.symbolic if self.size > limits.EXPANDED_EQUATIONS else None
        if family is None or not family.has_one_degree_in_each_cell:
            return [degree(row) for row in (self.cleared if self.rows.tape else self).rows.values]
        require_listable(self.size)
        degrees = np.zeros(family.shape, np.intp)
        for box, row in family.cells:
            degrees[boxes.slices(box)] = max(map(len, row))
        return list(degrees.ravel().tolist())

    @cached_property
    def names_imaginary_constants(self) -> bool:
        constants = (*self.program.parameters, *self.program.definitions)
        return mentions_imaginary(assignment.value for assignment in constants)

    @cached_property
    def has_complex_coefficients(self) -> bool:
        if self.function:
            return False
        if self._is_family:
            residuals = (equation.residual for equation in self.program.equations)
            if not (self.names_imaginary_constants or mentions_imaginary(residuals)):
                return False
            if self.symbolic and not self.declares_complex:
                return self.symbolic.parts == 2
        (rows, tape), coordinates = self.rows, RealCoordinates(self.unknowns, all_complex=False)
        if tape:
            return any(part.is_imaginary for part in SmoothMap(tape, rows, coordinates).parts)
        if not any(coefficient.imag for row in rows for coefficient in row.values()):
            return False
        return not all(map(coordinates.is_real_valued, rows))

    def equations(self, coordinates: RealCoordinates) -> Equations:
        if self.function:
            return self.function
        if coordinates.is_complex not in self._equations:
            rows, tape = self.rows
            found: Equations
            if tape:
                found = smooth = SmoothMap(tape, rows, coordinates)
                count = len(smooth.parts)
            else:
                parts = coordinates.split(rows)
                source = partial(self._about, coordinates, tuple(parts))
                found = PolynomialMap(coordinates.size, tuple(parts.values()), source)
                count = len(parts)
            self._check_parts(count, coordinates)
            self._equations[coordinates.is_complex] = found
        return self._equations[coordinates.is_complex]

    def observed_form(self, coordinates: RealCoordinates) -> PolynomialMap:
        evaluator = Evaluator(self.scope)
        rows = (observed(evaluator, each, coordinates) for each in self.program.observations)
        return PolynomialMap(coordinates.size, tuple(rows))

    def _about(
        self, coordinates: RealCoordinates, parts: tuple[Part, ...], x: Vector, degree: int
    ) -> PolynomialMap:
        rows = LocalRows(self.scope, self.expander.written, coordinates, parts, x, degree)
        return PolynomialMap(coordinates.size, rows)

    @cached_property
    def _sampled(self) -> Expansion:
        return self.expander.end_rows(self._counts) if self._is_family else self.rows

    def _check(self) -> None:
        """Check the system without expanding a family, of which only the ends are evaluated."""
        program, equations = self.program, sum(self._counts)
        if not program.equations:
            raise InputError(f"{program.file} has no equations", hint="write one, such as x^2 = 2")
        sampled = self._sampled.values
        # A real equation counts once and a complex one twice, so counting may not settle it.
        needs_parts = self.declares_complex and (equations != self.size or not self._is_family)
        if program.is_objective or needs_parts:
            self.equations(RealCoordinates(self.unknowns, all_complex=False))
        elif (equations != self.size and not program.least_squares) or not sampled:
            raise InputError(
                f"{program.file} is not square: {counted(equations, 'equation')} in "
                f"{counted(self.size, 'unknown')} ({listing(self.labels)})",
                hint=f"{self._why_not_square(equations)}; {_LEAST_SQUARES}",
            )

    def _check_parts(self, count: int, coordinates: RealCoordinates) -> None:
        program = self.program
        if program.is_objective:
            if not coordinates.is_real_valued(self.rows.values[0]):
                cause, span = "the objective is not real", program.equations[0].span
                raise refusal(cause, span, "take re(...) or abs2(...) of it")
        elif count != coordinates.size and not program.least_squares:
            raise InputError(
                f"{program.file} is not square: its real and imaginary parts make "
                f"{counted(count, 'equation')} in {counted(coordinates.size, 'real unknown')}",
                hint="a complex unknown counts twice, and so does an equation unless it is "
                f"real, as abs2(z) = 1 is; {_LEAST_SQUARES}",
            )

    def _why_not_square(self, equations: int) -> str:
        names = self.scope.unknowns
        if equations > self.size:
            return constants_hint(self.program) or "remove an equation, or add an unknown"
        for name in names:
            if name in ("i", "j", "im"):
                return f"if `{name}` is meant as the imaginary unit, write `I`"
            if name in ("e", "E"):
                return f"if `{name}` is meant as Euler's number, write exp(1)"
            if name == "Pi":
                return "if `Pi` is meant as the constant, write `pi`"
            if re.fullmatch("[dD]0?", name):
                return f"if `{name}` is part of a Fortran number, write its exponent with `e`"
            if len(name) > 1 and all(letter in names for letter in name):
                return f"`{name}` is read as one name; write {'*'.join(name)} for a product"
        if equations == 1 and self.program.equations[0].right is None:
            return "add equations; to find this expression's minimum, use `qncompile minimize`"
        return "add an equation, or replace an unknown by a number"


def require_listable(size: int) -> None:
    if size > limits.LISTED_VALUES:
        cause = f"{size:,} unknowns are too many to list; the limit is {limits.LISTED_VALUES:,}"
        raise past_limit(cause, None, "use a smaller size")
