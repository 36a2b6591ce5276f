"""Factors that even out the rows and columns of an explicit matrix."""

import numpy as np
from scipy import sparse

from qncompile.ir.table import Array
from qncompile.step.spectrum import Matrix, rounded, singular_range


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


def condition_number(matrix: Matrix, *, geometric: bool = False) -> float:
    """Once rows and columns are balanced. No row or column may be all 0."""
    columns = balancing_columns(matrix, 4, geometric=geometric)
    rows = 1 / row_norms(scaled(matrix, np.ones(len(columns)), columns))
    low, high, *_ = singular_range(scaled(matrix, rows, columns))
    return high / low


def _geometric_columns(matrix: Matrix) -> Array:
    """Curtis and Reid's scaling: the least squares of the logarithms of the scaled entries."""
    from scipy.sparse import linalg

    entries, size = matrix.tocoo(), matrix.shape[0]
    lines = np.concatenate([entries.coords[0], size + entries.coords[1]])
    incidence = sparse.csr_array((np.ones(len(lines)), (np.tile(np.arange(matrix.nnz), 2), lines)))
    logarithms = linalg.lsqr(incidence, -np.log(np.abs(entries.data)), atol=1e-12, btol=1e-12)[0]
    return np.asarray(np.exp(np.maximum(logarithms[size:] - logarithms[size:].max(), -200)))
