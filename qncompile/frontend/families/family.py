"""A family of equations whose coefficients and start are formulas of the indices."""

import itertools
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property, partial, reduce
from operator import mul

import numpy as np
from numpy.typing import NDArray

from qncompile.frontend.boxes import Offset
from qncompile.frontend.families.calculus import derivative
from qncompile.frontend.families.domains import Locate, require_inside
from qncompile.frontend.families.formula import Formula
from qncompile.frontend.families.increments import neighbour
from qncompile.frontend.families.kinks import without_kinks
from qncompile.frontend.families.terms import ONE, ZERO, Term, Variable
from qncompile.support.errors import InputError


class Ends(Enum):
    """What lies just beyond the two ends of an axis."""

    RING = "joined in a ring"
    FIXED = "fixed"
    FREE = "free"


@dataclass(frozen=True, eq=False)
class Family:
    """One real unknown and one equation at each point of a grid.

    Axis 0 counts the components: the arrays in their order, each with `parts` real parts. The
    equation at p is the sum of coefficients[m][p] times the product of x[p + o] over the offsets
    o in m. Offsets wrap around, so a coefficient is 0 where its neighbour does not exist.

    Where the equations are no polynomials, the coefficients hold unknowns too, as the atoms
    `Variable(o)`. F and J then raise an `InputError` if the start is outside a function's domain.

    `ends` has an entry for each further axis, which is None if its ends are of no one kind.
    `boundary` has the values just past each fixed end, by its axis and index, if all are written.
    """

    coefficients: Mapping[tuple[Offset, ...], Formula]
    start: Formula
    ends: tuple[Ends | None, ...]
    parts: int = 1
    boundary: Mapping[tuple[int, int], Formula] | None = None
    locate: Locate = lambda point: (f"the equation at point {point} of the grid", None)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.start.shape

    @cached_property
    def is_polynomial(self) -> bool:
        return not any(coefficient.variables for coefficient in self.coefficients.values())

    @property
    def degree(self) -> float:
        return max(map(len, self.coefficients)) if self.is_polynomial else math.inf

    @property
    def has_real_constant_pieces(self) -> bool:
        """Whether it is real, and its start and the data of one step are piecewise constant."""
        if self.parts > 1 or not self.start.is_piecewise_constant:
            return False
        return all(each.is_piecewise_constant for each in self.for_one_step.coefficients.values())

    @property
    def vanishes_at_zero(self) -> bool:
        """Whether 0 is a root, at which J is finite."""
        try:
            return not replace(self, start=self._zero).residual
        except InputError:
            return False

    @cached_property
    def equation(self) -> Formula:
        """F, with every unknown as an atom."""

        def product(monomial: tuple[Offset, ...]) -> Term:
            return reduce(mul, (Term.alone(Variable(offset)) for offset in monomial), ONE)

        return sum((c * product(m) for m, c in self.coefficients.items()), self._zero)

    @cached_property
    def slopes(self) -> dict[Offset, Formula]:
        """The derivative of the `equation` by each unknown."""
        equation = self.equation
        return {v.offset: equation.mapped(partial(derivative, by=v)) for v in equation.variables}

    @cached_property
    def residual(self) -> Formula:
        """F at the start."""
        if not self.is_polynomial:
            return self.equation.substituted(self._inside)
        terms = (reduce(mul, map(self._neighbour, m), c) for m, c in self.coefficients.items())
        return sum(terms, self._zero)

    @cached_property
    def bands(self) -> dict[Offset, Formula]:
        """J at the start: (J v)[p] is the sum of bands[o][p] v[p + o]."""
        if not self.is_polynomial:
            bands = {o: slope.substituted(self._inside) for o, slope in self.slopes.items()}
            return {offset: band for offset, band in bands.items() if band}
        return {offset: band for (offset,), band in self._about_start(range(1, 2)).items()}

    @cached_property
    def for_one_step(self) -> "Family":
        """Polynomials with the same F and J at the start: our own, or else our tangent."""
        if self.is_polynomial:
            return self
        linear: dict[tuple[Offset, ...], Formula] = {(o,): b for o, b in self.bands.items()}
        constant = self.residual - self.derivative(self.start)
        return replace(self, coefficients={(): constant, **linear})

    def higher_terms(self) -> dict[tuple[Offset, ...], Formula]:
        """The `coefficients` of F(start + v) - F(start) - J v, as a polynomial in v."""
        assert self.is_polynomial
        return self._about_start(range(2, int(self.degree) + 1))

    def start_at(self, offset: Offset) -> Formula:
        """The start of that neighbour, written so that its difference from the start at p is
        enclosed closely."""
        return neighbour(self._smooth_start, offset)

    def derivative(self, direction: Formula) -> Formula:
        """J times a formula."""
        return sum((band * direction.shifted(o) for o, band in self.bands.items()), self._zero)

    def residual_at(self, x: NDArray[np.float64]) -> NDArray[np.float64]:
        """F on the whole grid in floating point, for the unknowns in their own order."""
        values = np.moveaxis(x.reshape(-1, *self.shape[1:], self.parts), -1, 1).reshape(self.shape)
        return self.equation.to_array(x=values)

    @cached_property
    def _inside(self) -> dict[Variable, Formula]:
        """The start of each unknown, once every function is shown to be smooth there."""
        start = {variable: self.start_at(variable.offset) for variable in self.equation.variables}
        require_inside(self.equation, start, self.locate)
        return start

    @cached_property
    def _smooth_start(self) -> Formula:
        return without_kinks(self.start)

    def _about_start(self, degrees: range) -> dict[tuple[Offset, ...], Formula]:
        """The terms of F(start + v) that have these degrees in v.

        Monomials are expanded by the binomial theorem, which is quicker than differentiating, and
        makes like terms of neighbouring equations cancel in the formulas.
        """
        found: dict[tuple[Offset, ...], Formula] = {}
        for monomial, coefficient in self.coefficients.items():
            powers = Counter(monomial)
            each = (range(min(power, degrees[-1]) + 1) for power in powers.values() if degrees)
            for counts in itertools.product(*each):
                if sum(counts) in degrees:
                    moved = Counter(dict(zip(powers, counts, strict=True)))
                    held = map(self._neighbour, (powers - moved).elements())
                    ways = math.prod(map(math.comb, powers.values(), counts))
                    key = tuple(moved.elements())
                    found[key] = found.get(key, self._zero) + reduce(mul, held, coefficient) * ways
        return {monomial: formula for monomial, formula in sorted(found.items()) if formula}

    def _neighbour(self, offset: Offset) -> Formula:
        if offset not in self._shifted_starts:
            self._shifted_starts[offset] = self.start.shifted(offset)
        return self._shifted_starts[offset]

    @cached_property
    def _shifted_starts(self) -> dict[Offset, Formula]:
        return {}

    @property
    def _zero(self) -> Formula:
        return Formula.of(self.shape, ZERO)


def shortest(offset: Offset, shape: tuple[int, ...]) -> Offset:
    """The shortest offset with the same effect, when each axis wraps around."""
    return tuple(n // 2 - (n // 2 - by) % n for by, n in zip(offset, shape, strict=True))
