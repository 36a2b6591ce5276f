"""A system as the lowerings see it: real polynomials in numbered unknowns."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Vector: TypeAlias = NDArray[np.float64]
Monomial: TypeAlias = tuple[int, ...]
"""Unknowns in rising order, each repeated by its power: x0^2 x3 is (0, 0, 3)."""

_Terms: TypeAlias = tuple[NDArray[np.intp], NDArray[np.intp], Vector]


@dataclass(frozen=True, eq=False)
class PolynomialMap:
    """F from R^unknowns to R^len(rows). Each row maps its monomials to non-zero coefficients."""

    unknowns: int
    rows: tuple[Mapping[Monomial, float], ...]

    @cached_property
    def degree(self) -> int:
        return max((len(monomial) for row in self.rows for monomial in row), default=0)

    def residual(self, x: Vector) -> Vector:
        return self._row_sums(x, absolute=False)

    def rounding_error(self, x: Vector) -> Vector:
        """About how far floating point can put each entry of `residual(x)` from the truth."""
        return self._row_sums(x, absolute=True) * float(np.finfo(float).eps)

    def jacobian(self, x: Vector) -> "csr_array":
        from scipy.sparse import csr_array

        rows, columns, values = [np.zeros(0, np.intp)], [np.zeros(0, np.intp)], [np.zeros(0)]
        with np.errstate(over="ignore", invalid="ignore"):
            for row, factors, coefficient in self._terms_by_degree:
                for position in range(factors.shape[1]):
                    others = np.delete(factors, position, axis=1)
                    rows.append(row)
                    columns.append(factors[:, position])
                    values.append(coefficient * x[others].prod(axis=1))
        entries = (np.concatenate(values), (np.concatenate(rows), np.concatenate(columns)))
        matrix = csr_array(entries, shape=(len(self.rows), self.unknowns))
        matrix.eliminate_zeros()
        return matrix

    def _row_sums(self, x: Vector, *, absolute: bool) -> Vector:
        sums = np.zeros(len(self.rows))
        with np.errstate(over="ignore", invalid="ignore"):
            for row, factors, coefficient in self._terms_by_degree:
                terms = coefficient * x[factors].prod(axis=1)
                sums += np.bincount(row, np.abs(terms) if absolute else terms, len(self.rows))
        return sums

    @cached_property
    def _terms_by_degree(self) -> list[_Terms]:
        grouped: dict[int, list[tuple[int, Monomial, float]]] = {}
        for index, row in enumerate(self.rows):
            for monomial, coefficient in sorted(row.items()):
                grouped.setdefault(len(monomial), []).append((index, monomial, coefficient))
        return [
            (
                np.array([term[0] for term in terms], np.intp),
                np.array([term[1] for term in terms], np.intp).reshape(len(terms), degree),
                np.array([term[2] for term in terms], float),
            )
            for degree, terms in sorted(grouped.items())
        ]
