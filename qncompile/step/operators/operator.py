"""One interface to a square matrix, whether its entries are listed or follow a stencil."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, Self

from qncompile.ir.node import Node
from qncompile.ir.table import Array, Table
from qncompile.step.operators.layout import Layout
from qncompile.step.operators.spectrum import Bounds
from qncompile.step.operators.vector import V, values


class Operator(ABC, Generic[V]):
    """It multiplies, and never solves. Its rows and columns are the slots of `layout`."""

    layout: Layout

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
        """On the singular values. The lower one is not above 0 if none is known."""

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
