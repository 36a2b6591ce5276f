"""A square part of a system, and the choice of the part that is furthest from singular."""

import sys
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from qncompile.frontend import Equations
from qncompile.ir.table import Array, Indices
from qncompile.step.operators.spectrum import Matrix


@dataclass(frozen=True, eq=False)
class Subsystem:
    """The `Equations` that some `rows` of the `whole` are in some `columns`. Each other unknown
    keeps the value that it has `at` a point."""

    whole: Equations
    at: Array
    rows: Indices
    columns: Indices

    def embedded(self, x: Array) -> Array:
        point = self.at.copy()
        point[self.columns] = x
        return point

    @property
    def is_linear(self) -> bool:
        return self.whole.is_linear

    @property
    def is_polynomial(self) -> bool:
        return self.whole.is_polynomial

    @property
    def is_estimated(self) -> bool:
        return self.whole.is_estimated

    def residual(self, x: Array) -> Array:
        return self.whole.residual(self.embedded(x))[self.rows]

    def jacobian(self, x: Array) -> Matrix:
        return self.whole.jacobian(self.embedded(x))[self.rows][:, self.columns]

    def require_defined(self, x: Array, where: str) -> None:
        self.whole.require_defined(self.embedded(x), where)

    def curvature(self, x: Array, reach: Array) -> Array:
        """The box has some width in every unknown, as bounds on a flat one may be far looser."""
        share = float((reach / (np.abs(x) + reach)).min())
        box = np.maximum(share * np.abs(self.at), sys.float_info.min)
        box[self.columns] = reach
        return self.whole.curvature(self.embedded(x), box)[self.rows]

    def dependencies(self) -> Iterator[Collection[int]]:
        every = list(self.whole.dependencies())
        return (self._renumbered(every[row]) for row in self.rows)

    def nonlinear_unknowns(self) -> Collection[int]:
        return self._renumbered(self.whole.nonlinear_unknowns())

    def constants(self) -> Iterator[Collection[float]]:
        """The unknowns that are kept as they are count among them."""
        numbers, unknowns = list(self.whole.constants()), list(self.whole.dependencies())
        for row in self.rows:
            kept = np.setdiff1d(np.array(list(unknowns[row]), int), self.columns)
            yield [*numbers[row], *self.at[kept].tolist()]

    def residual_error(self, x: Array) -> Array:
        return self.whole.residual_error(self.embedded(x))[self.rows]

    def rounding_error(self, x: Array) -> Array:
        return np.asarray(abs(self.jacobian(x)) @ np.abs(x) * sys.float_info.epsilon)

    def term_sizes(self, x: Array) -> Array:
        return self.whole.term_sizes(self.embedded(x))[self.rows]

    def _renumbered(self, unknowns: Collection[int]) -> list[int]:
        return list(np.flatnonzero(np.isin(self.columns, list(unknowns))).tolist())


def independent_columns(matrix: Array, count: int) -> Indices:
    """So many columns, each the furthest from the span of those before it."""
    from scipy.linalg import qr

    if count == matrix.shape[1]:
        return np.arange(count)
    _, order = qr(matrix, mode="r", pivoting=True)
    return np.sort(order[:count]).astype(np.int64)


def split(matrix: Array, vector: Array) -> tuple[float, float]:
    """The lengths of a vector's parts inside and outside the span of some independent columns.

    They are the last column of a triangular factor, so nothing is solved for.
    """
    last = np.asarray(np.linalg.qr(np.column_stack([matrix, vector]), mode="r"))[:, -1]
    inside, outside = np.split(last, [matrix.shape[1]])
    return float(np.linalg.norm(inside)), float(np.linalg.norm(outside))
