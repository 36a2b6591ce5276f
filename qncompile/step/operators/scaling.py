"""Factors that even out the rows and columns of an explicit matrix."""

import math

import numpy as np
from scipy import sparse

from qncompile.ir.table import Array
from qncompile.step.operators.spectrum import Matrix, rounded, singular_range, singular_values

_LEAST_LOGARITHM = -640  # of a column factor: about 1e-278, the least that `rounded` can round
_NORM_ORDER = 24  # a Schatten norm of this order is within n^(1/24) of the extreme singular value
_EVENNESS = 0.3  # the weight of uneven columns against the condition number; a rule of thumb
_FITTING_ROUNDS = 40  # of L-BFGS; a rule of thumb
_FITTING_WORK = 500_000_000  # rounds times unknowns cubed, as each round decomposes the matrix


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


def unit_columns(matrix: Matrix) -> Array:
    """Factors that give the columns one norm while the rows stay as they are. None may be all 0."""
    norms = row_norms(matrix.T.tocsr())
    return rounded(norms.min() / norms, 6)


def condition_number(matrix: Matrix, columns: Array) -> float:
    """With these column factors, and then rows of norm 1. No row may be all 0."""
    low, high, *_ = singular_range(_with_unit_rows(matrix, columns))
    return high / low


def numerical_rank(matrix: Matrix, condition: float) -> int:
    """How many singular values of a small matrix are within `condition` times the largest, in the
    scaling that gives the most. So it does not depend on units."""
    if not matrix.nnz:
        return 0
    matrix = without_empty_lines(matrix)
    every = (balancing_columns(matrix, 4, geometric=geometric) for geometric in (False, True))
    spectra = (singular_values(_with_unit_rows(matrix, columns)) for columns in every)
    return max(int((values * condition >= values[0]).sum()) for values in spectra)


def without_empty_lines(matrix: Matrix) -> Matrix:
    return matrix[np.flatnonzero(np.diff(matrix.indptr))][:, np.unique(matrix.indices)]


def _with_unit_rows(matrix: Matrix, columns: Array) -> Matrix:
    rows = 1 / row_norms(scaled(matrix, np.ones(matrix.shape[0]), columns))
    return scaled(matrix, rows, columns)


def _geometric_columns(matrix: Matrix) -> Array:
    """Curtis and Reid's scaling: the least squares of the logarithms of the scaled entries."""
    from scipy.sparse import linalg

    entries, size = matrix.tocoo(), matrix.shape[0]
    lines = np.concatenate([entries.coords[0], size + entries.coords[1]])
    incidence = sparse.csr_array((np.ones(len(lines)), (np.tile(np.arange(matrix.nnz), 2), lines)))
    logarithms = linalg.lsqr(incidence, -np.log(np.abs(entries.data)), atol=1e-12, btol=1e-12)[0]
    return np.asarray(
        np.exp(np.maximum(logarithms[size:] - logarithms[size:].max(), _LEAST_LOGARITHM))
    )


def fitted_scaling(matrix: Matrix) -> tuple[Array, Array]:
    """Row and column factors that about minimise the norm of |A| over A's least singular value.

    Uneven column factors cost shots, so they are penalised. The matrix must be small.
    """
    from scipy.optimize import minimize

    size, first = matrix.shape[0], 1 / largest_in_rows(matrix)
    dense = matrix.toarray() * first[:, None]

    def objective(logarithms: Array) -> tuple[float, Array]:
        rows, columns = np.split(np.exp(logarithms), 2)
        rescaled = rows[:, None] * dense * columns
        value, slope = 0.0, np.zeros(2 * size)
        # Norms of high order are near the extreme singular values, and unlike those are smooth.
        for each, power in ((np.abs(rescaled), _NORM_ORDER), (rescaled, -_NORM_ORDER)):
            left, values, right = np.linalg.svd(each)
            extreme = max(values[0] if power > 0 else values[-1], 1e-300)
            weights = np.maximum(values / extreme, 1e-10) ** power
            value += (power * math.log(extreme) + math.log(weights.sum())) / _NORM_ORDER
            slope += (
                np.vstack([left, right.T]) ** 2 @ weights * power / (_NORM_ORDER * weights.sum())
            )
        for power in (2, -2):
            value += _EVENNESS * math.log(np.mean(columns**power)) / 2
            slope[size:] += _EVENNESS * power / 2 * columns**power / np.sum(columns**power)
        return value, slope

    limits = {"maxiter": min(_FITTING_ROUNDS, _FITTING_WORK // size**3)}
    found = minimize(  # type: ignore[call-overload]
        objective,
        np.zeros(2 * size),
        jac=True,
        method="L-BFGS-B",
        bounds=[(-20, 20)] * 2 * size,
        options=limits,
    )
    # Coarse steps keep the result the same from one machine to the next.
    rows, columns = np.split(2 ** (np.round(found.x * 32 / math.log(2)) / 32), 2)
    return first * rows * columns.max(), columns / columns.max()
