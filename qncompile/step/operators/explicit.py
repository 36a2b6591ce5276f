"""Matrices whose entries are listed."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from qncompile.ir.table import Array, Indices, Table
from qncompile.step.operators import scaling, spectrum
from qncompile.step.operators.banded import Banded
from qncompile.step.operators.layout import Layout
from qncompile.step.operators.operator import Operator
from qncompile.step.operators.spectrum import Bounds, Matrix


@dataclass(frozen=True, eq=False)
class Explicit(Operator[Array]):
    """It need not be square. Its `deficiency` is how far its rank falls short of full."""

    layout: Layout
    matrix: Matrix
    deficiency: int = 0

    @classmethod
    def of(cls, matrix: Matrix, deficiency: int = 0) -> "Explicit":
        return cls(Layout((max(matrix.shape),)), matrix, deficiency)

    @property
    def shape(self) -> tuple[int, int]:
        return self.matrix.shape

    @property
    def rank(self) -> int:
        return min(self.shape) - self.deficiency

    @property
    def ones(self) -> tuple[Array, Array]:
        return np.ones(self.shape[0]), np.ones(self.shape[1])

    def __matmul__(self, vector: Array) -> Array:
        return np.asarray(self.matrix @ vector)

    @cached_property
    def transposed(self) -> "Explicit":
        return replace(self, matrix=self.matrix.T.tocsr())

    @property
    def is_symmetric(self) -> bool:
        rows, columns = self.shape
        return rows == columns and not (self.matrix - self.transposed.matrix).count_nonzero()

    @property
    def diagonal(self) -> Array:
        """With 0 in each slot that lacks a row or a column."""
        return np.pad(self.matrix.diagonal(), (0, self.layout.size - min(self.shape)))

    @property
    def largest_in_rows(self) -> Array:
        return scaling.largest_in_rows(self.matrix)

    @cached_property
    def bounds(self) -> Bounds:
        return spectrum.singular_range(self.matrix, self.deficiency)

    def norm_bound(self) -> float:
        return self.bounds.high if self.is_small else spectrum.norm_bound(self.matrix)

    def scaled(self, rows: Array, columns: Array) -> "Explicit":
        return replace(self, matrix=scaling.scaled(self.matrix, rows, columns))

    def rounded(self) -> "Explicit":
        matrix = self.matrix.copy()
        matrix.data = spectrum.rounded(matrix.data)
        return replace(self, matrix=matrix)

    def reordered(self, rows: Indices, columns: Indices, layout: Layout) -> "Explicit":
        return Explicit(layout, self.matrix[rows][:, columns].sorted_indices())

    def remainder(self, centre: float) -> "Explicit":
        rest = self.matrix.copy()
        rest.data = -rest.data / centre
        rest = (rest + sparse.eye_array(self.layout.size)).tocsr()
        rest.eliminate_zeros()
        return Explicit(self.layout, rest)

    def table(self, vector: Array) -> Table:
        return self.layout.leading(len(vector)).table(vector)

    def work(self, products: int, vector: Array) -> float:
        """0 for a small matrix, as one decomposition then serves for any number of products."""
        return 0 if self.is_small else products * (self.matrix.nnz / 4 + 1000)

    @cached_property
    def banded(self) -> Banded | None:
        """The matrix by its diagonals, if it has few."""
        return Banded.find(self.matrix, self.layout)

    @property
    def is_small(self) -> bool:
        return spectrum.is_small(self.matrix)

    def to_array(self) -> Array:
        return self.matrix.toarray()

    @cached_property
    def entries(self) -> tuple[Indices, Indices, Array]:
        """The basis index of each entry's row and column, and its value."""
        entries = self.matrix.tocoo()
        rows, columns = (self.layout.slots[at] for at in entries.coords)
        return rows, columns, entries.data
