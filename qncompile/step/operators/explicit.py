"""Matrices whose entries are listed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from qncompile.ir.table import Array, Indices, Table
from qncompile.step.operators import scaling, spectrum
from qncompile.step.operators.banded import Banded
from qncompile.step.operators.layout import Layout
from qncompile.step.operators.operator import Operator
from qncompile.step.operators.spectrum import DENSE_LIMIT, Bounds, Matrix


@dataclass(frozen=True, eq=False)
class Explicit(Operator[Array]):
    layout: Layout
    matrix: Matrix

    def __matmul__(self, vector: Array) -> Array:
        return np.asarray(self.matrix @ vector)

    @cached_property
    def transposed(self) -> "Explicit":
        return Explicit(self.layout, self.matrix.T.tocsr())

    @property
    def is_symmetric(self) -> bool:
        return not (self.matrix - self.transposed.matrix).count_nonzero()

    @property
    def diagonal(self) -> Array:
        return self.matrix.diagonal()

    @property
    def largest_in_rows(self) -> Array:
        return scaling.largest_in_rows(self.matrix)

    @cached_property
    def bounds(self) -> Bounds:
        return spectrum.singular_range(self.matrix)

    def norm_bound(self) -> float:
        return self.bounds.high if self.is_small else spectrum.norm_bound(self.matrix)

    def scaled(self, rows: Array, columns: Array) -> "Explicit":
        return Explicit(self.layout, scaling.scaled(self.matrix, rows, columns))

    def rounded(self) -> "Explicit":
        matrix = self.matrix.copy()
        matrix.data = spectrum.rounded(matrix.data)
        return Explicit(self.layout, matrix)

    def reordered(self, rows: Indices, columns: Indices, layout: Layout) -> "Explicit":
        return Explicit(layout, self.matrix[rows][:, columns].sorted_indices())

    def remainder(self, centre: float) -> "Explicit":
        rest = self.matrix.copy()
        rest.data = -rest.data / centre
        rest = (rest + sparse.eye_array(self.layout.size)).tocsr()
        rest.eliminate_zeros()
        return Explicit(self.layout, rest)

    def table(self, vector: Array) -> Table:
        return self.layout.table(vector)

    def work(self, products: int, vector: Array) -> float:
        """0 for a small matrix, as one decomposition then serves for any number of products."""
        return 0 if self.is_small else products * (self.matrix.nnz / 4 + 1000)

    @cached_property
    def banded(self) -> Banded | None:
        """The matrix by its diagonals, if it has few."""
        return Banded.find(self.matrix, self.layout)

    @property
    def is_small(self) -> bool:
        return self.layout.size <= DENSE_LIMIT

    def to_array(self) -> Array:
        return self.matrix.toarray()

    @cached_property
    def entries(self) -> tuple[Indices, Indices, Array]:
        """The basis index of each entry's row and column, and its value."""
        entries = self.matrix.tocoo()
        rows, columns = (self.layout.slots[at] for at in entries.coords)
        return rows, columns, entries.data
