"""The scaled and reordered coordinates that a circuit works in."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, Self, cast

import numpy as np

from qncompile.ir.table import Array, Indices
from qncompile.step.errors import InapplicableError
from qncompile.step.operators.explicit import Explicit
from qncompile.step.operators.layout import Layout
from qncompile.step.operators.operator import Operator, Solve
from qncompile.step.operators.spectrum import Matrix, rounded
from qncompile.step.operators.vector import V, mapped, values


@dataclass(frozen=True, eq=False)
class Frame(Generic[V]):
    """Equation i of `written` is multiplied by rows[i], and x = start + columns * u.

    With an `order`, which needs an `Explicit` matrix, slot k holds equation order[0][k] and unknown
    order[1][k]. Before all that, `blocks` may combine the equations of each point.

    A scaling must not change the solution. So rows that depend on each other all get one factor,
    as their weights decide which equation gives way; and so do such columns.
    """

    written: Solve[V]
    layout: Layout
    rows: V
    columns: V
    order: tuple[Indices, Indices] | None = None
    blocks: Matrix | None = None

    @classmethod
    def of(cls, written: Solve[V]) -> "Frame[V]":
        matrix = written.matrix
        return cls(written, matrix.layout.leading(matrix.shape[1]), *matrix.ones)

    @property
    def keeps_solution(self) -> bool:
        matrix = self.written.matrix
        by_rows = matrix.has_independent_rows or not np.ptp(values(self.rows))
        return by_rows and (matrix.has_independent_columns or self.spread == 1)

    @property
    def row_layout(self) -> Layout:
        """Where the equations sit. `layout` is where the unknowns do."""
        return self.solve.matrix.layout.leading(self.written.matrix.shape[0])

    @cached_property
    def solve(self) -> Solve[V]:
        return self.written if self.written.column else self.placed(self.mixed)

    @cached_property
    def mixed(self) -> Solve[V]:
        if self.blocks is None:
            return self.written
        matrix = cast(Explicit, self.written.matrix)
        product, terms = self.blocks @ matrix.matrix, abs(self.blocks) @ abs(matrix.matrix)
        product = product.multiply(abs(product) > 1e-14 * terms).tocsr()  # what cancels is 0
        product.eliminate_zeros()
        return Solve(Explicit(matrix.layout, product), self.blocks @ self.written.right)  # type: ignore[arg-type, operator]

    def weighted(self, residual: Array) -> Array:
        """A value for each equation, combined and scaled as they are."""
        return values(self.rows) * (residual if self.blocks is None else self.blocks @ residual)

    def placed(self, solve: Solve[V]) -> Solve[V]:
        """Any system in the same equations and unknowns, in these coordinates."""
        matrix = self._in_slots(solve.matrix.scaled(self.rows, self.columns).rounded())
        return Solve(matrix, self.by_slot(mapped(self.rows * solve.right, rounded), 0))

    def by_slot(self, vector: V, axis: int = 1) -> V:
        """A value for each equation (axis 0) or for each unknown (axis 1), in slot order."""
        return vector if self.order is None else vector[self.order[axis]]  # type: ignore[index]

    def displacement(self, u: V) -> V:
        """x - start, from the scaled unknowns by slot."""
        return self._from_slots(u, 1) * self.columns

    @property
    def slots(self) -> tuple[Indices, Indices]:
        """The equation and the unknown in each slot."""
        return self.order or (np.arange(self.layout.size), np.arange(self.layout.size))

    @property
    def spread(self) -> float:
        """How much larger a relative error in u can be in x."""
        return float(values(self.columns).max() / values(self.columns).min())

    def arranged(self, equations: Indices, unknowns: Indices, shape: tuple[int, ...] = ()) -> Self:
        """In another order, or on a grid of another shape."""
        natural = (unknowns == np.arange(len(unknowns))).all()
        layout = Layout(shape or self.layout.shape, None if natural else tuple(unknowns.tolist()))
        return replace(self, layout=layout, order=(equations, unknowns))

    def divided(self, divisors: V) -> Self:
        if not values(divisors).all():
            raise InapplicableError("a row would be divided by 0")
        return replace(self, rows=mapped(divisors, np.reciprocal))

    def evened(self) -> Self:
        """With each row divided by its largest entry, or else all by the largest of all."""
        largest = self._unweighted.largest_in_rows
        if not self.written.matrix.has_independent_rows:
            largest = mapped(largest, lambda sizes: np.full_like(sizes, sizes.max()))
        return self.divided(largest)

    def with_unit_diagonal(self) -> Self:
        return self.divided(self._from_slots(self._in_slots(self._unweighted).diagonal, 0))

    def as_written(self) -> Self:
        return replace(self, rows=mapped(self.rows, np.ones_like))

    @property
    def _unweighted(self) -> Operator[V]:
        return self.mixed.matrix.scaled(mapped(self.rows, np.ones_like), self.columns)

    def _in_slots(self, matrix: Operator[V]) -> Operator[V]:
        if self.order is None:
            return matrix
        return cast(Explicit, matrix).reordered(*self.order, self.layout)  # type: ignore[return-value]

    def _from_slots(self, vector: V, axis: int) -> V:
        return vector if self.order is None else vector[np.argsort(self.order[axis])]  # type: ignore[index]
