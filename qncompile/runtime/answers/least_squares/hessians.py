"""The second derivatives of a weighted sum of the equations."""

import sys
from collections import Counter
from itertools import product
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from qncompile.frontend import Equations, PolynomialMap
from qncompile.ir.table import Array

# Differences of J are taken over this share of an unknown, which is about the width of six digits.
_STEP = 1e-7
_LEAST_SIZE = 1e-2  # of its usual size, for an unknown near 0
_ROUNDING = 1e-12  # of a sum of terms in floats, relative to the sum of their sizes


class Hessian(NamedTuple):
    """Over a box, each entry is within its `spread` of that in `matrix`, if it `is_proven`."""

    matrix: Array
    spread: Array
    is_proven: bool


@runtime_checkable
class Enclosing(Protocol):
    def hessian(self, x: Array, weights: Array, reach: Array) -> tuple[Array, Array]:
        """The middle and the radius of each second derivative of weights . F over a box."""


def hessian(
    equations: Equations, x: Array, weights: Array, sizes: Array, reach: Array | None = None
) -> Hessian:
    """Of weights . F, at x or within `reach` of it. `sizes` are the unknowns' usual sizes."""
    reach = np.zeros(len(x)) if reach is None else reach
    if isinstance(equations, PolynomialMap):
        return Hessian(*_of_polynomials(equations, x, weights, reach), is_proven=True)
    if isinstance(equations, Enclosing):
        matrix, spread = equations.hessian(x, weights, reach)
        if np.isfinite(matrix + spread).all():
            return Hessian(matrix, spread, is_proven=True)
    return Hessian(*_by_differences(equations, x, weights, sizes), is_proven=False)


def _of_polynomials(
    polynomials: PolynomialMap, x: Array, weights: Array, reach: Array
) -> tuple[Array, Array]:
    """A term changes by no more than its absolute value does, with every unknown at its largest."""
    points = np.array([x, np.abs(x), np.abs(x) + reach])
    sums = np.zeros((3, len(x), len(x)))
    for weight, row in zip(weights.tolist(), polynomials.rows, strict=True):
        for monomial, coefficient in row.items():
            if len(monomial) < 2:
                continue
            powers, term = Counter(monomial), weight * coefficient
            for first, second in product(powers, repeat=2):
                if count := powers[first] * (powers[second] - (first == second)):
                    rest = list((powers - Counter([first, second])).elements())
                    values = points[:, rest].prod(axis=1) * (term, abs(term), abs(term))
                    sums[:, first, second] += count * values
    return sums[0], sums[2] * (1 + _ROUNDING) - sums[1]


def _by_differences(
    equations: Equations, x: Array, weights: Array, sizes: Array
) -> tuple[Array, Array]:
    """The two sides' differences are averaged, and how far apart they are stands for the error.

    A slope that is itself a difference has half the digits, so it takes a longer step.
    """
    share = sys.float_info.epsilon**0.25 if equations.is_estimated else _STEP
    steps = share * np.maximum(np.abs(x), _LEAST_SIZE * sizes)
    here, sides = equations.jacobian(x).T @ weights, np.zeros((2, len(x), len(x)))
    for unknown, (side, sign) in product(equations.nonlinear_unknowns(), enumerate((1, -1))):
        moved = x.copy()
        moved[unknown] += sign * steps[unknown]
        change = equations.jacobian(moved).T @ weights - here
        sides[side, unknown] = change / (moved - x)[unknown]
    sides = np.where(np.isfinite(sides), sides, sides[::-1])  # the domain may end on one side
    mean = sides.mean(axis=0)
    return (mean + mean.T) / 2, np.abs(sides[0] - sides[1]) + np.abs(mean - mean.T)
