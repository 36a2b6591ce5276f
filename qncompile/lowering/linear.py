"""The linear system of one step, and what a polynomial of its matrix makes of its right side.

These predictions choose degrees and report probabilities. No gate angle depends on them otherwise.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from qncompile.ir import Reciprocal
from qncompile.ir.polynomials import EvenInversion
from qncompile.ir.table import Array, Table
from qncompile.ir.transforms import MAX_RESOLVENT_SCALE
from qncompile.lowering.bands import Banded
from qncompile.lowering.encoders import Encoding, diagonal_centre, encodings, remainder
from qncompile.step.layout import Layout
from qncompile.step.spectrum import DENSE_LIMIT, Matrix, norm_bound, singular_range

V = TypeVar("V", Array, Table)

_MAX_WORK = 3e7


def norm(vector: Array | Table) -> float:
    if isinstance(vector, Table):
        return vector.norm
    largest = float(np.abs(vector).max())
    return largest * float(np.linalg.norm(vector / largest)) if 0 < largest < math.inf else largest


def _chebyshev_iteration(multiply: Callable[[V], V], residual: V, reciprocal: Reciprocal) -> V:
    """p(y) / y of a positive matrix y^2, times a vector."""
    middle = (reciprocal.high**2 + reciprocal.low**2) / 2
    radius = (reciprocal.high**2 - reciprocal.low**2) / 2
    solution = change = residual * (1 / middle)
    ratio = radius / middle
    for _ in range(reciprocal.order - 1):
        residual = residual - multiply(change)
        weight = 1 / (2 * middle - radius * ratio)
        change = change * (radius * weight * ratio) + residual * (2 * weight)
        solution, ratio = solution + change, radius * weight
    return solution


class LinearSystem(ABC, Generic[V]):
    """A u = right, on explicit vectors or on tables."""

    layout: Layout
    matrix: Any
    right: V

    @property
    @abstractmethod
    def transposed(self) -> Any: ...

    @property
    @abstractmethod
    def centre(self) -> float:
        """c such that A is near c I, or 0."""

    @property
    @abstractmethod
    def is_symmetric(self) -> bool: ...

    @abstractmethod
    def remainder(self) -> tuple[float, list[Encoding]]:
        """A bound on the norm of N = I - A / centre, and its encodings if that is below 1."""

    @abstractmethod
    def work(self, order: int) -> float:
        """About how many numbers `solution` touches."""

    def affords(self, order: int) -> bool:
        return self.work(order) <= _MAX_WORK

    def solution(self, reciprocal: Reciprocal) -> V:
        """V p(S) U^T right, from the normal equations."""
        right: V = self.transposed @ self.right
        return _chebyshev_iteration(
            lambda v: self.transposed @ (self.matrix @ v), right, reciprocal
        )

    def symmetric_solution(self, reciprocal: Reciprocal) -> V:
        """From (I - N^2) u = (I + N) right / centre, where I + N = 2 I - A / centre."""

        def plus(v: V) -> V:
            return v * 2 - (self.matrix @ v) * (1 / self.centre)  # type: ignore[no-any-return]

        return _chebyshev_iteration(
            lambda v: plus(self.matrix @ v) * (1 / self.centre),
            plus(self.right) * (1 / self.centre),
            reciprocal,
        )

    def series_solution(self, coefficients: tuple[float, ...]) -> V:
        """The sum of coefficients[k] N^k right / centre."""
        powers = self._powers
        while len(powers) < len(coefficients):
            powers.append(powers[-1] - (self.matrix @ powers[-1]) * (1 / self.centre))
        terms = [power * (c / self.centre) for c, power in zip(coefficients, powers, strict=False)]
        return sum(terms[1:], terms[0])

    def _has_gaps(self, bound: float) -> bool:
        """Whether I - N and I + N are positive, so that their least eigenvalues bound N better."""
        return self.is_symmetric and bound <= MAX_RESOLVENT_SCALE

    @cached_property
    def _powers(self) -> list[V]:
        return [self.right]


class ExplicitSystem(LinearSystem[Array]):
    def __init__(self, matrix: Matrix, right: Array, layout: Layout) -> None:
        self.matrix, self.right, self.layout = matrix, right, layout

    @cached_property
    def transposed(self) -> Any:
        return self.matrix.T.tocsr()

    @cached_property
    def centre(self) -> float:
        return diagonal_centre(self.matrix.diagonal())

    @property
    def is_symmetric(self) -> bool:
        return not (self.matrix != self.transposed).nnz

    def remainder(self) -> tuple[float, list[Encoding]]:
        rest = remainder(self.matrix, self.centre)
        if not rest.nnz:
            return 0.0, []
        if len(self.right) <= DENSE_LIMIT:
            bound = singular_range(rest)[1]
        else:
            bound = norm_bound(rest)
            if self._has_gaps(bound):
                gaps = [singular_range(remainder(rest, sign)) for sign in (1, -1)]
                bound = min(bound, 1 - min(gap.low * gap.proven for gap in gaps))
        return bound, encodings(rest, self.layout, structured=True) if bound < 1 else []

    def work(self, order: int) -> float:
        return 0 if len(self.right) <= DENSE_LIMIT else order * (self.matrix.nnz / 4 + 1000)

    def symmetric_solution(self, reciprocal: Reciprocal) -> Array:
        if len(self.right) > DENSE_LIMIT:
            return super().symmetric_solution(reciprocal)
        basis, values, weights = self._spectrum
        rest = 1 - values / abs(self.centre)
        response = (1 + rest) * EvenInversion(reciprocal, 1).unscaled(rest) / abs(self.centre)
        return basis @ (response * weights)

    def solution(self, reciprocal: Reciprocal) -> Array:
        if len(self.right) > DENSE_LIMIT:
            return super().solution(reciprocal)
        basis, values, weights = self._spectrum
        return basis @ (reciprocal(values) * weights)

    @cached_property
    def _spectrum(self) -> tuple[Array, Array, Array]:
        left, values, right = np.linalg.svd(self.matrix.toarray())
        return right.T, values, left.T @ self.right


class GridSystem(LinearSystem[Table]):
    """A polynomial of degree d only blurs the edges of the pieces by d bands, so its effect is
    found exactly in a time that does not depend on the size of the grid."""

    def __init__(self, matrix: Banded, right: Table, row_weights: Table) -> None:
        self.matrix, self.right, self.layout = matrix, right, matrix.layout
        self.row_weights = row_weights

    @cached_property
    def transposed(self) -> Any:
        return self.matrix.transposed()

    @cached_property
    def centre(self) -> float:
        return diagonal_centre(self.matrix.diagonal.values)

    @property
    def is_symmetric(self) -> bool:
        return bool(self.transposed.bands == self.matrix.bands)

    def remainder(self) -> tuple[float, list[Encoding]]:
        rest = self.matrix.remainder(self.centre)
        if not rest.bands:
            return 0.0, []
        bound = rest.norm_bound()
        if self._has_gaps(bound):
            gaps = (rest.remainder(sign).smallest_singular_value_bound() for sign in (1, -1))
            bound = min(bound, 1 - min(gaps))
        return bound, [Encoding("banded", rest.encoding())] if bound < 1 else []

    def work(self, order: int) -> float:
        cells = 1
        for axis, size in enumerate(self.layout.shape):
            reach = len({offset[axis] for offset in self.matrix.bands})
            cells *= min(size, (len(self.right.starts[axis]) + 1) * order * reach)
        return float(order * len(self.matrix.bands) * (cells + 10_000))
