"""The linear system of one step, and what a polynomial of its matrix makes of its right side.

These predictions choose degrees and report probabilities. No gate angle depends on them otherwise.
"""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from qncompile.ir import Reciprocal
from qncompile.ir.table import Array, Table
from qncompile.lowering.bands import Banded
from qncompile.lowering.encoders import Encoding, diagonal_centre, encodings, remainder
from qncompile.lowering.layout import Layout
from qncompile.lowering.spectrum import DENSE_LIMIT, Matrix, singular_range

V = TypeVar("V", Array, Table)

_MAX_WORK = 3e7


def norm(vector: Array | Table) -> float:
    if isinstance(vector, Table):
        return vector.norm
    largest = float(np.abs(vector).max())
    return largest * float(np.linalg.norm(vector / largest)) if 0 < largest < math.inf else largest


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

    @abstractmethod
    def remainder(self) -> tuple[float, list[Encoding]]:
        """A bound on the norm of N = I - A / centre, and its encodings if that is below 1."""

    @abstractmethod
    def work(self, order: int) -> float:
        """About how many numbers `solution` touches."""

    def affords(self, order: int) -> bool:
        return self.work(order) <= _MAX_WORK

    def solution(self, reciprocal: Reciprocal) -> V:
        """V p(S) U^T right, by Chebyshev iteration on the normal equations."""
        middle = (reciprocal.high**2 + reciprocal.low**2) / 2
        radius = (reciprocal.high**2 - reciprocal.low**2) / 2
        residual = self.transposed @ self.right
        solution = change = residual * (1 / middle)
        ratio = radius / middle
        for _ in range(reciprocal.order - 1):
            residual = residual - self.transposed @ (self.matrix @ change)
            weight = 1 / (2 * middle - radius * ratio)
            change = change * (radius * weight * ratio) + residual * (2 * weight)
            solution, ratio = solution + change, radius * weight
        return solution  # type: ignore[no-any-return]

    def series_solution(self, coefficients: tuple[float, ...]) -> V:
        """The sum of coefficients[k] N^k right / centre."""
        powers = self._powers
        while len(powers) < len(coefficients):
            powers.append(powers[-1] - (self.matrix @ powers[-1]) * (1 / self.centre))
        terms = [power * (c / self.centre) for c, power in zip(coefficients, powers, strict=False)]
        return sum(terms[1:], terms[0])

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

    def remainder(self) -> tuple[float, list[Encoding]]:
        rest = remainder(self.matrix, self.centre)
        if not rest.nnz:
            return 0.0, []
        if len(self.right) <= DENSE_LIMIT:
            bound = singular_range(rest)[1]
        else:
            bound = math.sqrt(abs(rest).sum(axis=0).max() * abs(rest).sum(axis=1).max())
        return bound, encodings(rest, self.layout, structured=True) if bound < 1 else []

    def work(self, order: int) -> float:
        return 0 if len(self.right) <= DENSE_LIMIT else order * (self.matrix.nnz / 4 + 1000)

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

    def __init__(self, matrix: Banded, right: Table) -> None:
        self.matrix, self.right, self.layout = matrix, right, matrix.layout

    @cached_property
    def transposed(self) -> Any:
        return self.matrix.transposed()

    @cached_property
    def centre(self) -> float:
        return diagonal_centre(self.matrix.diagonal.values)

    def remainder(self) -> tuple[float, list[Encoding]]:
        rest = self.matrix.remainder(self.centre)
        if not rest.bands:
            return 0.0, []
        bound = rest.norm_bound()
        return bound, [Encoding("banded", rest.encoding())] if bound < 1 else []

    def work(self, order: int) -> float:
        cells = 1
        for axis, size in enumerate(self.layout.shape):
            reach = len({offset[axis] for offset in self.matrix.bands})
            cells *= min(size, (len(self.right.starts[axis]) + 1) * order * reach)
        return float(order * len(self.matrix.bands) * (cells + 10_000))
