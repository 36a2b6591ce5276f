"""An observable in either of its two forms: a weight for each unknown, or formulas on a grid."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qncompile.frontend import System
from qncompile.frontend.families.formula import Formula
from qncompile.frontend.families.sums import Sums
from qncompile.ir.table import Array
from qncompile.step.fields.field import Field
from qncompile.step.fields.fitting import fit, too_rough

PRECISION = 1e-9
"""Of a sum over a grid, relative to the sum of the sizes of its terms."""


@dataclass(frozen=True, eq=False)
class Quadratic:
    """`constant` + `linear` . x + `squares` . x^2."""

    constant: float
    linear: Array
    squares: Array

    @classmethod
    def listed(cls, system: System) -> list["Quadratic"]:
        """Each observable, expanded."""
        form, found = system.observed_form(), []
        for row in form.rows:
            weights = np.zeros((3, form.unknowns))
            for monomial, weight in row.items():
                weights[len(monomial), max(monomial, default=0)] = weight
            found.append(cls(float(weights[0, 0]), weights[1], weights[2]))
        return found

    def __call__(self, x: Array) -> float:
        return self.constant + float((self.linear + self.squares * x) @ x)

    def gradient(self, x: Array) -> Array:
        return self.linear + 2 * self.squares * x

    def rounding(self, x: Array) -> float:
        """A bound on the error of its value."""
        sizes = abs(self.constant) + np.abs(self.linear * x).sum() + np.abs(self.squares) @ x**2
        return float((len(x) + 4) * np.finfo(float).eps * sizes)

    def change(self, x: Array, reach: Array) -> float:
        """The most that it can change if each unknown moves by up to `reach`, rounding included."""
        moved = np.abs(self.gradient(x)) @ reach + np.abs(self.squares) @ reach**2
        return float(moved) + self.rounding(x)


class Expansion(NamedTuple):
    """An observable about a point: its value and the error of that, the norm of its gradient, and
    the largest weight of a square."""

    value: float
    rounding: float
    slope: float
    bend: float

    @classmethod
    def of_weights(cls, each: Quadratic, x: Array) -> "Expansion":
        slope, bend = np.linalg.norm(each.gradient(x)), np.abs(each.squares).max()
        return cls(each(x), each.rounding(x), float(slope), float(bend))

    @classmethod
    def of_sums(cls, sums: Sums, x: Formula) -> "Expansion":
        terms = closely((sums.linear + sums.squares * x) * x, 1)
        sizes = abs(sums.constant) + terms.total
        slope, bend = closely(sums.gradient(x)).norm, closely(sums.squares).largest
        return cls(sums.constant + summed(terms), PRECISION * sizes, slope, bend)

    def change(self, distance: float, away: float = 0) -> float:
        """The most that it can change over this distance, from a point that is up to `away` from
        ours; rounding included."""
        return distance * (self.slope + self.bend * (2 * away + distance)) + self.rounding


def grid_sums(system: System) -> list[Sums] | None:
    """Each observable as formulas, if all have that form."""
    return system.observed_sums(lambda formula: summed(closely(formula, 1)))


def closely(formula: Formula, power: float = 2) -> Field:
    field, error, _ = fit(formula, PRECISION / 10, power)
    if not error <= PRECISION:
        raise too_rough()
    return field


def summed(field: Field) -> float:
    return float(field.spectrum([np.zeros(1, np.uint64)] * len(field.axes)).real.sum())
