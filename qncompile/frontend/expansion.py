"""Writing a program's equations out one by one: as polynomials if they are, or else on a tape."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from qncompile.frontend import limits
from qncompile.frontend.algebra.constants import require_float
from qncompile.frontend.algebra.evaluator import Evaluator, NotPolynomialError, RatioError
from qncompile.frontend.algebra.local import Written
from qncompile.frontend.algebra.polynomial import (
    Polynomial,
    constant,
    constant_value,
    too_many_steps,
)
from qncompile.frontend.algebra.ratios import Clearing
from qncompile.frontend.algebra.regions import loop_box
from qncompile.frontend.algebra.scope import Bindings, Scope
from qncompile.frontend.smooth.tape import Tape
from qncompile.frontend.syntax.source import past_limit, refusal
from qncompile.frontend.syntax.tree import Equation, Expression, Program
from qncompile.support.errors import LimitError

_Rows = Callable[[Evaluator, Equation, int], Iterator[Polynomial]]


class Expansion(NamedTuple):
    """Residuals. With a `tape`, each is only the symbol of one of its entries."""

    values: tuple[Polynomial, ...]
    tape: Tape | None = None


class Expander:
    """`counts` are the passes that each statement makes through its loops."""

    def __init__(self, program: Program, scope: Scope) -> None:
        self._program, self._scope = program, scope
        self.clearing = Clearing(scope)
        self._cleared: dict[tuple[object, ...], Expression] = {}

    def every_row(self, counts: Sequence[int]) -> Expansion:
        return self._expanded(self._family, counts)

    def end_rows(self, counts: Sequence[int]) -> Expansion:
        """The first and the last of each statement."""
        return self._expanded(self._ends, counts)

    @cached_property
    def written(self) -> list[Written]:
        """What the polynomials of `every_row` were multiplied out from."""
        evaluator = Evaluator(self._scope)
        return [
            Written(self._cleared.get(_instance(equation, bindings), equation.residual), bindings)
            for equation in self._program.equations
            for bindings in evaluator.passes(equation.loops)
        ]

    def _expanded(self, rows: _Rows, counts: Sequence[int]) -> Expansion:
        """A tape also takes polynomials that are too long to multiply out, as (1 + r)^360 is."""
        try:
            return self._in_algebra(None, rows, counts)
        except (NotPolynomialError, LimitError) as error:
            if self._program.is_objective or self._program.needs_polynomials:
                if isinstance(error, NotPolynomialError):
                    error.hint = self._why_polynomials()
                raise
        return self._in_algebra(Tape(), rows, counts)

    def _in_algebra(self, tape: Tape | None, rows: _Rows, counts: Sequence[int]) -> Expansion:
        evaluator, found, terms = Evaluator(self._scope, tape), [], 0
        for equation, count in zip(self._program.equations, counts, strict=True):
            for row in rows(evaluator, equation, count):
                found.append(row)
                terms = len(tape.entries) if tape else terms + len(row)
                if terms > limits.EXPANDED_TERMS:
                    cause = f"the system passes the limit of {limits.EXPANDED_TERMS:,} terms here"
                    raise past_limit(cause, equation.span, "use a smaller size")
        return Expansion(tuple(found), tape)

    def _ends(self, evaluator: Evaluator, equation: Equation, count: int) -> Iterator[Polynomial]:
        box = loop_box(evaluator, equation.loops)
        for end in (0, -1)[:count]:
            if box is None:
                bindings = evaluator.passes(equation.loops)[end]
            else:
                pairs = zip(equation.loops, box, strict=True)
                bindings = {loop.name: constant(axis[end]) for loop, axis in pairs}
            yield self._row(evaluator, equation, bindings)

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
        program = self._program
        try:
            row = evaluator.evaluate(equation.residual, bindings)
        except RatioError:
            if not program.needs_polynomials:
                raise
            cleared = self.clearing.numerator(equation.residual, bindings)
            self._cleared[_instance(equation, bindings)] = cleared
            row = evaluator.evaluate(cleared, {})
        for coefficient in row.values():
            require_float(coefficient, equation.span)
        if constant_value(row) is None:
            return row
        if program.is_objective:
            raise refusal("the objective is constant", equation.span, constants_hint(program))
        where = "".join(f" at {name} = {constant_value(i)}" for name, i in bindings.items())
        cause = "has no unknown, and never holds" if row else "is 0 = 0, and fixes nothing"
        hint = constants_hint(program) or "each equation must constrain the unknowns"
        raise refusal(f"this equation{where} {cause}", equation.span, hint)

    def _why_polynomials(self) -> str:
        if self._program.is_objective:
            return "`minimize` takes a polynomial; `solve` can find where the derivatives are 0"
        return (
            "several steps, and the paper's lowering, multiply F together from the iterate inside "
            "the circuit; leave out --steps and --lowering"
        )


def constants_hint(program: Program) -> str:
    names = sorted(program.constants)
    if not names:
        return ""
    return (
        f"`{names[0]}` is a reserved constant; if it is meant as an unknown, rename it, "
        "or in a .poly file declare the unknowns with `var`"
    )


def _instance(equation: Equation, bindings: Bindings) -> tuple[object, ...]:
    return id(equation), *map(constant_value, bindings.values())
