"""How far Newton's iterates within a window can be from those on the whole grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from qncompile.frontend import Family
from qncompile.frontend.families.formula import Formula
from qncompile.ir.table import Array
from qncompile.lowering.forms.banded.fitted_bands import fitted_everywhere
from qncompile.step.equations import Point
from qncompile.step.operators.spectrum import Matrix


@dataclass(frozen=True, eq=False)
class Surroundings:
    """What is known of the whole grid: `low` bounds the singular values of J at the start."""

    family: Family
    epsilon: float
    low: float

    def distance(self, wider: Point, moves: Sequence[Array], ignored: float) -> float:
        """A bound on the norm of the last of the `moves`, less the true move of as many steps.

        The moves lie in the first unknowns of `wider`, which hold every entry of F and J that
        those change. F has the norm `ignored` in all other rows.

        If the true iterate is within e of w, and w goes on by d, then the next ones are within
        (|F(w) + J(w) d| + L e (|d| + e / 2)) / (least singular value of J(w) - L e),
        where L is a Lipschitz constant of J.
        """
        inside, at, error = len(moves[0]), wider.start, 0.0
        equations = wider.function
        first = equations.jacobian(at)
        for move in moves:
            step, jacobian = np.pad(move, (0, len(at) - inside)) - at, equations.jacobian(at)
            residual = math.hypot(np.linalg.norm(equations.residual(at) + jacobian @ step), ignored)
            low, bend = self.low, 0.0
            if at.any():
                bend = error * self._lipschitz(float(np.abs(at).max()) + error)
                low = self._low_after(first, jacobian, inside) - bend
            if not low > 0:
                return math.inf
            error = (residual + bend * (float(np.linalg.norm(step)) + error / 2)) / low
            at = at + step
        return error

    def _low_after(self, first: Matrix, later: Matrix, inside: int) -> float:
        """A lower bound on the singular values of the later J on the whole grid.

        Let U be the change within the window W, and A = J + U. With X = A[W, W]^-1 U,
        A (I - X) = J - J[rim, W] X, so |A^-1| <= |I - X| / (low - |J[rim, W] X|).
        """
        from scipy.sparse.linalg import splu

        change = later - first
        within = change[:inside, :inside].toarray()
        rest = _norm(change[inside:]) + _norm(change[:inside, inside:])
        response = splu(later[:inside, :inside].tocsc()).solve(within)
        leak = _norm(first[inside:, :inside] @ response)
        return (self.low - leak) / max(1, _norm(np.eye(inside) - response)) - rest

    def _lipschitz(self, reach: float) -> float:
        """Of J, while no unknown is further than `reach` from the start."""
        return sum(
            size * degree * (degree - 1) * (self._largest_start + reach) ** (degree - 2)
            for degree, size in self._nonlinear
        )

    @cached_property
    def _nonlinear(self) -> list[tuple[int, float]]:
        """The degree and the largest coefficient of each such monomial."""
        return [
            (len(m), self._largest(c)) for m, c in self.family.coefficients.items() if len(m) > 1
        ]

    @cached_property
    def _largest_start(self) -> float:
        return self._largest(self.family.start)

    def _largest(self, formula: Formula) -> float:
        field, error = fitted_everywhere(formula, self.epsilon)
        return field.largest + error


def _norm(matrix: Matrix | Array) -> float:
    """A bound by the sums of rows and columns."""
    sizes: Any = abs(matrix)
    return math.sqrt(math.prod(sizes.sum(axis=a).max(initial=0) for a in (0, 1)))
