"""One interface to a matrix, whether its entries are listed or follow a stencil."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, Self

import numpy as np

from qncompile.ir.node import Node
from qncompile.ir.table import Array, Table
from qncompile.step.operators.layout import Layout
from qncompile.step.operators.spectrum import Bounds
from qncompile.step.operators.vector import V, mapped, norm, values


class Operator(ABC, Generic[V]):
    """It multiplies, and never solves. Its rows and columns are the first slots of `layout`.

    The solution of A u = b always means A^+ b: of all u that make |A u - b| least, the shortest.
    """

    layout: Layout

    @property
    def shape(self) -> tuple[int, int]:
        return self.layout.size, self.layout.size

    @property
    def rank(self) -> int:
        """How many singular values count. Any others are 0, but for rounding."""
        return min(self.shape)

    @property
    def has_independent_rows(self) -> bool:
        """Then every b can be reached, and scaling the rows does not change the solution."""
        return self.rank == self.shape[0]

    @property
    def has_independent_columns(self) -> bool:
        """Then one u is best, and scaling the columns only changes its units."""
        return self.rank == self.shape[1]

    @property
    def is_invertible(self) -> bool:
        return self.has_independent_rows and self.has_independent_columns

    @property
    def ones(self) -> tuple[V, V]:
        """1 for each row, and 1 for each column."""
        ones = mapped(self.diagonal, np.ones_like)
        return ones, ones

    @abstractmethod
    def __matmul__(self, vector: V) -> V: ...

    @property
    @abstractmethod
    def transposed(self) -> Self: ...

    @property
    @abstractmethod
    def is_symmetric(self) -> bool: ...

    @property
    @abstractmethod
    def diagonal(self) -> V: ...

    @property
    @abstractmethod
    def largest_in_rows(self) -> V: ...

    @property
    @abstractmethod
    def bounds(self) -> Bounds:
        """On the singular values that count. The lower one is not above 0 if none is known."""

    @abstractmethod
    def norm_bound(self) -> float:
        """A proven upper bound on the singular values, which is quick to find."""

    @abstractmethod
    def scaled(self, rows: V, columns: V) -> Self:
        """diag(rows) A diag(columns)."""

    @abstractmethod
    def rounded(self) -> Self:
        """So that entries which differ by rounding alone become equal."""

    @abstractmethod
    def remainder(self, centre: float) -> Self:
        """I - A / centre."""

    @abstractmethod
    def table(self, vector: V) -> Table:
        """The vector on the data register."""

    @abstractmethod
    def work(self, products: int, vector: V) -> float:
        """About how many numbers that many products with A^T A touch, beginning at `vector`."""

    @property
    def is_small(self) -> bool:
        """Whether `to_array` gives it, for a decomposition that is quick."""
        return False

    def to_array(self) -> Array:
        raise TypeError(f"a {type(self).__name__} has no dense form")

    @cached_property
    def centre(self) -> float:
        """The middle of the diagonal's range if it has one sign, and otherwise 0."""
        diagonal = values(self.diagonal)
        low, high = float(diagonal.min()), float(diagonal.max())
        return (low + high) / 2 if low * high > 0 else 0.0


@dataclass(frozen=True, eq=False)
class Solve(Generic[V]):
    """The linear system `matrix` u = `right`.

    One that comes with a `column` for its right side is encoded already, and cannot be scaled.
    """

    matrix: Operator[V]
    right: V
    column: Node | None = None

    @cached_property
    def least_reached(self) -> float:
        """A lower bound on |A u|, the length of the part of b that lies in A's range.

        It is the length of b's projection on A A^T b, which is one direction in that range.
        """
        matrix, size = self.matrix, norm(self.right)
        if matrix.has_independent_rows or not size:
            return size
        gradient = matrix.transposed @ (self.right * (1 / size))
        slope = norm(gradient)
        return slope and size * slope / norm(matrix @ (gradient * (1 / slope)))
