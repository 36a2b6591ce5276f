"""A checked program, with everything about it that does not depend on the start."""

import re
from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np

from qncompile.frontend import boxes, limits
from qncompile.frontend.algebra.binding import bind
from qncompile.frontend.algebra.constants import require_float
from qncompile.frontend.algebra.equations import Equations, Vector
from qncompile.frontend.algebra.evaluator import Evaluator, RatioError
from qncompile.frontend.algebra.local import LocalRows, Written
from qncompile.frontend.algebra.observables import check_observations, observed
from qncompile.frontend.algebra.polynomial import (
    Polynomial,
    constant,
    constant_value,
    degree,
    too_many_steps,
)
from qncompile.frontend.algebra.polynomial_map import PolynomialMap
from qncompile.frontend.algebra.ratios import Clearing
from qncompile.frontend.algebra.real_form import Part, RealCoordinates
from qncompile.frontend.algebra.regions import count_passes, loop_box
from qncompile.frontend.algebra.scope import Bindings
from qncompile.frontend.families.search import Rows
from qncompile.frontend.syntax.source import counted, listing, past_limit, refusal
from qncompile.frontend.syntax.tree import Equation, Expression, Program, mentions_imaginary
from qncompile.support.errors import InputError
from qncompile.support.progress import doing

_LEAST_SQUARES = "if the counts are meant to differ, pass --least-squares"


class Model:
    """Shared by every start of one system, so that each expansion is done once."""

    def __init__(self, program: Program, function: Equations | None = None) -> None:
        """A `function` stands in for the equations of a program that has none."""
        self.program, self.function = program, function
        self.scope = bind(program)
        self.unknowns = tuple(self.scope.unknowns.values())
        self.size = self.scope.size
        self.labels = tuple(unknown.label for unknown in self.unknowns)
        self.declares_complex = any(unknown.is_complex for unknown in self.unknowns)
        evaluator = Evaluator(self.scope)
        self._counts = [count_passes(evaluator, each.loops) for each in program.equations]
        self._is_family = any(equation.loops for equation in program.equations)
        self._real_forms: dict[bool, PolynomialMap] = {}
        self.clearing = Clearing(self.scope)
        self._cleared: dict[tuple[object, ...], Expression] = {}
        if function is None:
            self._check()
        check_observations(program.observations, self.scope)

    @cached_property
    def rows(self) -> tuple[Polynomial, ...]:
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
        evaluator, rows, terms = Evaluator(self.scope), [], 0
        for equation, count in zip(self.program.equations, self._counts, strict=True):
            for row in self._family(evaluator, equation, count):
                rows.append(row)
                terms += len(row)
                if terms > limits.EXPANDED_TERMS:
                    cause = f"the system passes the limit of {limits.EXPANDED_TERMS:,} terms here"
                    raise past_limit(cause, equation.span, "use a smaller size")
        return tuple(rows)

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
            return [degree(row) for row in self.rows]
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
        if not any(coefficient.imag for row in self.rows for coefficient in row.values()):
            return False
        coordinates = RealCoordinates(self.unknowns, all_complex=False)
        return not all(map(coordinates.is_real_valued, self.rows))

    def real_form(self, coordinates: RealCoordinates) -> PolynomialMap:
        if coordinates.is_complex not in self._real_forms:
            parts = coordinates.split(self.rows)
            if self.program.is_objective:
                self._require_real_objective(coordinates)
            elif len(parts) != coordinates.size and not self.program.least_squares:
                raise InputError(
                    f"{self.program.file} is not square: its real and imaginary parts make "
                    f"{counted(len(parts), 'equation')} in "
                    f"{counted(coordinates.size, 'real unknown')}",
                    hint="a complex unknown counts twice, and so does an equation unless it is "
                    f"real, as abs2(z) = 1 is; {_LEAST_SQUARES}",
                )
            source = partial(self._about, coordinates, tuple(parts))
            form = PolynomialMap(coordinates.size, tuple(parts.values()), source)
            self._real_forms[coordinates.is_complex] = form
        return self._real_forms[coordinates.is_complex]

    def observed_form(self, coordinates: RealCoordinates) -> PolynomialMap:
        evaluator = Evaluator(self.scope)
        rows = (observed(evaluator, each, coordinates) for each in self.program.observations)
        return PolynomialMap(coordinates.size, tuple(rows))

    def _about(
        self, coordinates: RealCoordinates, parts: tuple[Part, ...], x: Vector, degree: int
    ) -> PolynomialMap:
        rows = LocalRows(self.scope, self._written, coordinates, parts, x, degree)
        return PolynomialMap(coordinates.size, rows)

    @cached_property
    def _written(self) -> list[Written]:
        evaluator = Evaluator(self.scope)
        return [
            Written(self._cleared.get(_instance(equation, bindings), equation.residual), bindings)
            for equation in self.program.equations
            for bindings in evaluator.passes(equation.loops)
        ]

    def _check(self) -> None:
        """Check the system without expanding a family, of which only the ends are evaluated."""
        program, equations = self.program, sum(self._counts)
        if not program.equations:
            raise InputError(f"{program.file} has no equations", hint="write one, such as x^2 = 2")
        sampled = self._ends() if self._is_family else self.rows
        # A real equation counts once and a complex one twice, so counting may not settle it.
        needs_parts = self.declares_complex and (equations != self.size or not self._is_family)
        if program.is_objective or needs_parts:
            self.real_form(RealCoordinates(self.unknowns, all_complex=False))
        elif (equations != self.size and not program.least_squares) or not sampled:
            raise InputError(
                f"{program.file} is not square: {counted(equations, 'equation')} in "
                f"{counted(self.size, 'unknown')} ({listing(self.labels)})",
                hint=f"{self._why_not_square(equations)}; {_LEAST_SQUARES}",
            )

    def _ends(self) -> list[Polynomial]:
        evaluator, rows = Evaluator(self.scope), []
        for equation, count in zip(self.program.equations, self._counts, strict=True):
            box = loop_box(evaluator, equation.loops)
            for end in (0, -1)[:count]:
                if box is None:
                    bindings = evaluator.passes(equation.loops)[end]
                else:
                    pairs = zip(equation.loops, box, strict=True)
                    bindings = {loop.name: constant(axis[end]) for loop, axis in pairs}
                rows.append(self._row(evaluator, equation, bindings))
        return rows

    def _family(self, evaluator: Evaluator, equation: Equation, count: int) -> Iterator[Polynomial]:
        after_first = 0
        for done, bindings in enumerate(evaluator.passes(equation.loops) if count else [], 1):
            yield self._row(evaluator, equation, bindings)
            steps = evaluator.arithmetic.steps
            # Predict the total from rows 2 and 3: row 1 also evaluates the shared definitions.
            if done == 1:
                after_first = steps
            elif (
                done == 3 and steps + (steps - after_first) // 2 * (count - 3) > limits.SYSTEM_STEPS
            ):
                raise too_many_steps(equation.span)

    def _row(self, evaluator: Evaluator, equation: Equation, bindings: Bindings) -> Polynomial:
        try:
            row = evaluator.evaluate(equation.residual, bindings)
        except RatioError:
            if self.program.is_objective:
                raise
            cleared = self.clearing.numerator(equation.residual, bindings)
            self._cleared[_instance(equation, bindings)] = cleared
            row = evaluator.evaluate(cleared, {})
        for coefficient in row.values():
            require_float(coefficient, equation.span)
        if constant_value(row) is None:
            return row
        if self.program.is_objective:
            raise refusal("the objective is constant", equation.span, self._constants_hint())
        where = "".join(f" at {name} = {constant_value(i)}" for name, i in bindings.items())
        cause = "has no unknown, and never holds" if row else "is 0 = 0, and fixes nothing"
        hint = self._constants_hint() or "each equation must constrain the unknowns"
        raise refusal(f"this equation{where} {cause}", equation.span, hint)

    def _require_real_objective(self, coordinates: RealCoordinates) -> None:
        if not coordinates.is_real_valued(self.rows[0]):
            cause, span = "the objective is not real", self.program.equations[0].span
            raise refusal(cause, span, "take re(...) or abs2(...) of it")

    def _constants_hint(self) -> str:
        names = sorted(self.program.constants)
        if not names:
            return ""
        return (
            f"`{names[0]}` is a reserved constant; if it is meant as an unknown, rename it, "
            "or in a .poly file declare the unknowns with `var`"
        )

    def _why_not_square(self, equations: int) -> str:
        names = self.scope.unknowns
        if equations > self.size:
            return self._constants_hint() or "remove an equation, or add an unknown"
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


def _instance(equation: Equation, bindings: Bindings) -> tuple[object, ...]:
    return id(equation), *map(constant_value, bindings.values())


def require_listable(size: int) -> None:
    if size > limits.LISTED_VALUES:
        cause = f"{size:,} unknowns are too many to list; the limit is {limits.LISTED_VALUES:,}"
        raise past_limit(cause, None, "use a smaller size")
