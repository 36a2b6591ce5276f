"""A system as the lowerings see it: real polynomials in numbered unknowns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qncompile.support.errors import InputError

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Vector: TypeAlias = NDArray[np.float64]
Monomial: TypeAlias = tuple[int, ...]
"""Unknowns in rising order, each repeated by its power: x0^2 x3 is (0, 0, 3)."""

_Terms: TypeAlias = tuple[NDArray[np.intp], NDArray[np.intp], Vector]

_EPSILON = float(np.finfo(float).eps)
_CANCELLATION = 64  # terms this much above the value and the slope together
_NEAR_A_ROOT = 1e-4  # of the terms


@dataclass(frozen=True, eq=False)
class PolynomialMap:
    """F from R^unknowns to R^len(rows). Each row maps its monomials to non-zero coefficients.

    `source(x, degree)` gives u -> F(x + u), up to that degree, from the equations as they were
    written. It is slow but exact, and is used wherever the terms here would cancel.
    """

    unknowns: int
    rows: tuple[Mapping[Monomial, float], ...]
    source: "Callable[[Vector, int], PolynomialMap] | None" = field(default=None, repr=False)

    @cached_property
    def degree(self) -> int:
        return max((len(monomial) for row in self.rows for monomial in row), default=0)

    def residual(self, x: Vector) -> Vector:
        return _linearised(self, _key(x))[0].copy()

    def jacobian(self, x: Vector) -> "csr_array":
        return _linearised(self, _key(x))[1].copy()

    def rounding_error(self, x: Vector) -> Vector:
        """About how much each entry of `residual(x)` changes with the last digit of x."""
        return np.asarray(abs(self.jacobian(x)) @ np.abs(x) * _EPSILON)

    def term_sizes(self, x: Vector) -> Vector:
        """For each row, the sum of its terms' absolute values."""
        return self._row_sums(x, absolute=True)

    def about(self, x: Vector, degree: int) -> "PolynomialMap | None":
        """What `source` gives, unless there is none or it would overflow or take too long."""
        try:
            return self.source(x, degree) if self.source else None
        except (InputError, OverflowError):
            return None

    def _evaluate(self, x: Vector) -> tuple[Vector, "csr_array"]:
        residual, jacobian = self._row_sums(x, absolute=False), self._slopes(x)
        terms = self.term_sizes(x)
        if self.source is None or not np.isfinite(terms).all():
            return residual, jacobian
        with np.errstate(over="ignore"):
            sizes = np.abs(residual) + abs(jacobian) @ np.abs(x)
        near_a_root = (np.abs(residual) <= _NEAR_A_ROOT * terms).all()
        local = self.about(x, 1) if near_a_root or (terms / _CANCELLATION > sizes).any() else None
        return local._evaluate(np.zeros(len(x))) if local else (residual, jacobian)

    def _slopes(self, x: Vector) -> "csr_array":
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


def _key(x: Vector) -> bytes:
    return np.asarray(x, float).tobytes()


@lru_cache(maxsize=16)
def _linearised(equations: PolynomialMap, key: bytes) -> tuple[Vector, "csr_array"]:
    return equations._evaluate(np.frombuffer(key))
