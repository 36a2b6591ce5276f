"""Extreme singular values and scalings of explicit matrices."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from qncompile.ir.table import Array

Matrix: TypeAlias = sparse.csr_array

DENSE_LIMIT = 400
_LANCZOS_TOLERANCE = 1e-5


def rounded(values: NDArray[np.floating[Any]], digits: int = 13) -> Array:
    """To significant digits, so that values that differ by rounding alone become equal."""
    with np.errstate(divide="ignore"):
        exponent = np.clip(np.floor(np.log10(np.abs(values))), -280, 280)
    unit = 10.0 ** (digits - 1 - exponent)
    return np.asarray(np.round(values * unit) / unit)


def singular_range(matrix: Matrix) -> tuple[float, float]:
    """The smallest and the largest singular value; for a large matrix, just outside them."""
    if matrix.shape[0] <= DENSE_LIMIT:
        values = np.linalg.svd(matrix.toarray(), compute_uv=False)
        low, high = values[-1], values[0]
    else:
        low, high = _iterated_range(matrix)
    # Fewer digits keep later choices and angles the same from one machine to the next.
    low, high = rounded(np.array([max(low, 1e-17 * high), high]), 11)
    return float(low), float(high)


def _iterated_range(matrix: Matrix) -> tuple[float, float]:
    from scipy.sparse import linalg

    size = matrix.shape[0]
    seed = np.random.default_rng(0).normal(size=size)

    def extreme(apply: object, which: str, restarts: int | None) -> float:
        operator = linalg.LinearOperator((size, size), apply, dtype=float)  # type: ignore[call-overload]
        found = linalg.eigsh(  # type: ignore[call-overload]
            operator, 1, which=which, v0=seed, ncv=48, maxiter=restarts, tol=_LANCZOS_TOLERANCE
        )
        return math.sqrt(abs(found[0][0]))

    def normal(vector: Array) -> Array:
        return np.asarray(matrix.T @ (matrix @ vector))

    high = extreme(normal, "LA", None)
    try:
        low = extreme(normal, "SA", 30)
    except linalg.ArpackNoConvergence:
        try:
            factors: Any = linalg.splu(matrix.tocsc())
            low = 1 / extreme(lambda v: factors.solve(factors.solve(v, "T")), "LA", None)
        except RuntimeError:
            low = 0.0
    return low * (1 - 10 * _LANCZOS_TOLERANCE), high * (1 + 10 * _LANCZOS_TOLERANCE)


def scaled(matrix: Matrix, rows: Array, columns: Array) -> Matrix:
    result = matrix.copy()
    result.data = result.data * np.repeat(rows, np.diff(matrix.indptr)) * columns[matrix.indices]
    return result


def largest_in_rows(matrix: Matrix) -> Array:
    return np.asarray(abs(matrix).max(axis=1).toarray().ravel())


def row_norms(matrix: Matrix) -> Array:
    largest = largest_in_rows(matrix)
    unit = scaled(matrix, 1 / largest, np.ones(matrix.shape[1]))
    return np.asarray(largest * np.sqrt(unit.multiply(unit).sum(axis=1)))


def balancing_columns(matrix: Matrix, rounds: int, *, geometric: bool = False) -> Array:
    """Column factors from scaling rows and columns to norm 1 in turn. No line may be all 0.

    That is slow to undo very uneven units, which a `geometric` start removes at once.
    """
    columns = _geometric_columns(matrix) if geometric else np.ones(matrix.shape[1])
    ones = np.ones(matrix.shape[0])
    for _ in range(rounds):
        rows = 1 / row_norms(scaled(matrix, ones, columns))
        columns = columns / row_norms(scaled(matrix, rows, columns).T.tocsr())
    return rounded(columns / columns.max(), 6)


def _geometric_columns(matrix: Matrix) -> Array:
    """Curtis and Reid's scaling: the least squares of the logarithms of the scaled entries."""
    from scipy.sparse import linalg

    entries, size = matrix.tocoo(), matrix.shape[0]
    lines = np.concatenate([entries.coords[0], size + entries.coords[1]])
    incidence = sparse.csr_array((np.ones(len(lines)), (np.tile(np.arange(matrix.nnz), 2), lines)))
    logarithms = linalg.lsqr(incidence, -np.log(np.abs(entries.data)), atol=1e-12, btol=1e-12)[0]
    return np.asarray(np.exp(np.maximum(logarithms[size:] - logarithms[size:].max(), -200)))
