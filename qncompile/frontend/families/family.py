"""A family of equations whose coefficients and start are formulas of the indices."""

import itertools
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cached_property, reduce
from operator import mul

import numpy as np
from numpy.typing import NDArray

from qncompile.frontend.boxes import Offset
from qncompile.frontend.families.formula import Formula
from qncompile.frontend.families.terms import ZERO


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

    `ends` has an entry for each further axis, which is None if its ends are of no one kind.
    `boundary` has the values just past each fixed end, by its axis and index, if all are written.
    """

    coefficients: Mapping[tuple[Offset, ...], Formula]
    start: Formula
    ends: tuple[Ends | None, ...]
    parts: int = 1
    boundary: Mapping[tuple[int, int], Formula] | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.start.shape

    @property
    def degree(self) -> int:
        return max(map(len, self.coefficients))

    @property
    def has_real_constant_pieces(self) -> bool:
        """Whether it is real, and its coefficients and start are piecewise constant."""
        formulas = (self.start, *self.coefficients.values())
        return self.parts == 1 and all(each.is_piecewise_constant for each in formulas)

    @cached_property
    def residual(self) -> Formula:
        """F at the start."""
        terms = (reduce(mul, map(self._neighbour, m), c) for m, c in self.coefficients.items())
        return sum(terms, self._zero)

    @cached_property
    def bands(self) -> dict[Offset, Formula]:
        """J at the start: (J v)[p] is the sum of bands[o][p] v[p + o]."""
        return {offset: band for (offset,), band in self._about_start(range(1, 2)).items()}

    def higher_terms(self) -> dict[tuple[Offset, ...], Formula]:
        """The `coefficients` of F(start + v) - F(start) - J v, as a polynomial in v."""
        return self._about_start(range(2, self.degree + 1))

    def derivative(self, direction: Formula) -> Formula:
        """J times a formula."""
        return sum((band * direction.shifted(o) for o, band in self.bands.items()), self._zero)

    def residual_at(self, x: NDArray[np.float64]) -> NDArray[np.float64]:
        """F on the whole grid in floating point, for the unknowns in their own order."""
        values = np.moveaxis(x.reshape(-1, *self.shape[1:], self.parts), -1, 1).reshape(self.shape)
        residual, axes = np.zeros(self.shape), tuple(range(values.ndim))
        for monomial, coefficient in self.coefficients.items():
            factors = (np.roll(values, np.negative(offset), axes) for offset in monomial)
            residual += reduce(mul, factors, coefficient.to_array())
        return residual

    def _about_start(self, degrees: range) -> dict[tuple[Offset, ...], Formula]:
        """The terms of F(start + v) that have these degrees in v."""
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
