"""`Equations` that are real polynomials in numbered unknowns."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, ClassVar, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qncompile.frontend.algebra.equations import Vector
from qncompile.support.errors import InputError
from qncompile.support.progress import doing

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Monomial: TypeAlias = tuple[int, ...]
"""Unknowns in rising order, each repeated by its power: x0^2 x3 is (0, 0, 3)."""

_Terms: TypeAlias = tuple[NDArray[np.intp], NDArray[np.intp], Vector]

_EPSILON = float(np.finfo(float).eps)
_VALUE_CANCELS = 1e-4  # a residual below this share of its terms is worked out exactly
_SLOPE_CANCELS = 1 / 64  # and so is the Jacobian's row, if it and the residual are below this share
_NOT_EXACT = (InputError, ArithmeticError)  # exact arithmetic overflowed, or passed a limit


class _Linearisation(NamedTuple):
    residual: Vector
    jacobian: "csr_array"
    is_exact: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class PolynomialMap:
    """F from R^unknowns to R^len(rows). Each row maps its monomials to non-zero coefficients.

    `source(x, degree)` gives u -> F(x + u), up to that degree, from the equations as they were
    written. Its rows are slow but exact, and are asked for only where the terms here cancel.
    """

    unknowns: int
    rows: Sequence[Mapping[Monomial, float]]
    source: "Callable[[Vector, int], PolynomialMap] | None" = field(default=None, repr=False)

    is_polynomial: ClassVar[bool] = True
    is_estimated: ClassVar[bool] = False

    @cached_property
    def degree(self) -> int:
        return max((len(monomial) for row in self.rows for monomial in row), default=0)

    @property
    def is_linear(self) -> bool:
        return self.degree <= 1

    def dependencies(self) -> Iterator[Collection[int]]:
        return ({unknown for monomial in row for unknown in monomial} for row in self.rows)

    def nonlinear_unknowns(self) -> Collection[int]:
        monomials = (monomial for row in self.rows for monomial in row if len(monomial) > 1)
        return {unknown for monomial in monomials for unknown in monomial}

    def constants(self) -> Iterator[Collection[float]]:
        return (row.values() for row in self.rows)

    def residual(self, x: Vector) -> Vector:
        return _linearised(self, _key(x)).residual.copy()

    def jacobian(self, x: Vector) -> "csr_array":
        return _linearised(self, _key(x)).jacobian.copy()

    def require_defined(self, x: Vector, where: str) -> None:
        """A polynomial is defined everywhere."""

    def curvature(self, x: Vector, reach: Vector) -> Vector:
        """The terms of degree 2 in u, taken exactly if they can be, plus a bound on the rest."""
        local = self.about(x, 2)
        rows = local.rows if local else ({},) * len(self.rows)
        quadratic = tuple({m: c for m, c in row.items() if len(m) > 1} for row in rows)
        # Taylor's remainder of order k is at most (degree choose k) share^k times the terms.
        outer, order = np.abs(x) + reach, 3 if local else 2
        # An unknown near 0 is taken larger, or its share would be 1.
        widened = np.maximum(outer, reach / math.sqrt(float((reach / outer).min())))
        share = float((reach / widened).max())
        rest = math.comb(self.degree, order) * share**order * self.term_sizes(widened)
        return np.asarray(PolynomialMap(len(x), quadratic).term_sizes(reach) + rest)

    def residual_error(self, x: Vector) -> Vector:
        """A bound on how far each entry of `residual(x)` is from its exact value at x.

        It is measured against `source`. For a row that has no exact value, it is the usual bound
        for a sum of products (Higham, Accuracy and Stability of Numerical Algorithms, ch. 3).
        """
        residual, _, is_exact = _linearised(self, _key(x))
        operations = np.array([len(row) for row in self.rows]) + self.degree
        with np.errstate(over="ignore", invalid="ignore"):
            error = np.where(is_exact, 0, _EPSILON * operations * self.term_sizes(x))
            for row, terms in self._exact_rows(x, 0, ~is_exact & np.isfinite(residual)):
                error[row] = abs(residual[row] - terms.get((), 0)) * (1 + 4 * _EPSILON)
            error += np.spacing(np.abs(residual))
        return np.where(np.isnan(error), np.inf, error)

    def rounding_error(self, x: Vector) -> Vector:
        """About how much each entry of `residual(x)` changes with the last digit of x."""
        return np.asarray(abs(self.jacobian(x)) @ np.abs(x) * _EPSILON)

    def term_sizes(self, x: Vector) -> Vector:
        """For each row, the sum of its terms' absolute values."""
        return self._row_sums(x, absolute=True)

    def about(self, x: Vector, degree: int) -> "PolynomialMap | None":
        """All of `source`, or None if there is none or it would overflow or take too long."""
        rows = [terms for _, terms in self._exact_rows(x, degree, np.ones(len(self.rows), bool))]
        return PolynomialMap(self.unknowns, tuple(rows)) if len(rows) == len(self.rows) else None

    def _exact_rows(
        self, x: Vector, degree: int, wanted: NDArray[np.bool_]
    ) -> Iterator[tuple[int, Mapping[Monomial, float]]]:
        """Each wanted row of `source` that can be had, with its number."""
        if self.source is None or not wanted.any() or not np.isfinite(x).all():
            return
        if wanted.sum() > 1000:
            doing(f"evaluating {wanted.sum():,} equations exactly")
        with suppress(*_NOT_EXACT):
            local = self.source(np.asarray(x, float), degree).rows
            for row in np.flatnonzero(wanted).tolist():
                with suppress(*_NOT_EXACT):
                    yield row, local[row]

    def _evaluate(self, x: Vector) -> _Linearisation:
        from scipy.sparse import diags_array

        residual, jacobian = self._row_sums(x, absolute=False), self._slopes(x)
        terms, is_exact = self.term_sizes(x), np.zeros(len(self.rows), bool)
        with np.errstate(over="ignore", invalid="ignore"):
            slope_cancels = np.abs(residual) + abs(jacobian) @ np.abs(x) < _SLOPE_CANCELS * terms
            value_cancels = np.abs(residual) < _VALUE_CANCELS * terms
        redone = dict(self._exact_rows(x, 1, slope_cancels))
        if redone:
            is_exact[list(redone)] = True
            rows = tuple(redone.get(row, {}) for row in range(len(self.rows)))
            slopes = PolynomialMap(self.unknowns, rows)._slopes(np.zeros(len(x)))
            jacobian = (diags_array(1.0 - is_exact) @ jacobian + slopes).tocsr().sorted_indices()
        redone.update(self._exact_rows(x, 0, value_cancels & ~is_exact))
        for row, exact in redone.items():
            residual[row], is_exact[row] = exact.get((), 0), True
        return _Linearisation(residual, jacobian, is_exact)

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
def _linearised(equations: PolynomialMap, key: bytes) -> _Linearisation:
    return equations._evaluate(np.frombuffer(key))
