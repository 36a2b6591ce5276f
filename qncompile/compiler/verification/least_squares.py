"""The step -J^+ F for a J that has no inverse, from the front end's equations and SciPy alone."""

from typing import TYPE_CHECKING

import numpy as np

from qncompile.compiler.verification.linear import balanced, length, solved
from qncompile.compiler.verification.newton import Iterate
from qncompile.frontend import System, Vector
from qncompile.support.errors import SingularJacobianError
from qncompile.support.progress import doing

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_DENSE_WORK = 10**8  # the longer side times the square of the shorter; a larger J has full rank
_NEGLIGIBLE = 1e-13  # of the largest singular value, once rows and columns are balanced
_EPSILON = float(np.finfo(float).eps)


def least_squares_iterate(system: System) -> Iterate | None:
    """None if J has an inverse, as the step is then Newton's own."""
    if system.size**3 > _DENSE_WORK and system.family():  # which is square
        return None
    doing("taking the least-squares step classically")
    start, equations = system.start_vector(), system.equations()
    jacobian, residual = equations.jacobian(start), equations.residual(start)
    if not (np.isfinite(jacobian.data).all() and np.isfinite(residual).all()):
        raise SingularJacobianError("the equations overflow")
    rank = _rank(jacobian)
    if jacobian.shape == (rank, rank):
        return None
    if rank == min(jacobian.shape):
        step, uncertainty = _of_full_rank(jacobian, residual)
    else:
        step, uncertainty = _truncated(jacobian, residual, rank)
    return Iterate(start, -step, uncertainty)


def _rank(matrix: "csr_array") -> int:
    if max(matrix.shape) * min(matrix.shape) ** 2 > _DENSE_WORK:
        return min(matrix.shape)
    return int(np.linalg.matrix_rank(balanced(matrix)[1].toarray(), rtol=_NEGLIGIBLE))


def _of_full_rank(matrix: "csr_array", right: Vector) -> tuple[Vector, float]:
    """From a square system, with a multiplier for each condition.

    More equations: r + A u = b, with A^T r = 0. Fewer: A u = b, with u in the span of A's rows.
    """
    from scipy.sparse import block_array, eye_array

    (rows, columns), size = matrix.shape, float(abs(matrix).max())
    if rows > columns:
        tall, known, wanted = matrix, (right, np.zeros(columns)), slice(rows, None)
    else:
        tall, known, wanted = matrix.T.tocsr(), (np.zeros(columns), right), slice(columns)
    # Columns of one size keep the multipliers, and so their errors, about as large as the rest.
    units = size / abs(tall).max(axis=0).toarray().ravel()
    tall = tall.multiply(units).tocsr()
    square = block_array([[size * eye_array(tall.shape[0]), tall], [tall.T, None]], format="csr")
    solution, error = solved(square, np.concatenate([known[0], units * known[1]]))
    factors = units if rows > columns else np.ones(1)
    return factors * solution[wanted], error * float(factors.max())


def _truncated(matrix: "csr_array", right: Vector, rank: int) -> tuple[Vector, float]:
    """By the singular value decomposition. The error is Wedin's bound, to first order."""
    if not rank:
        raise SingularJacobianError("the Jacobian is 0")
    left, values, rows = np.linalg.svd(matrix.toarray(), full_matrices=False)
    solution = rows[:rank].T @ (left[:, :rank].T @ right / values[:rank])
    tilt = max(_EPSILON * values[0], values[rank]) / values[rank - 1]
    return solution, tilt * (length(solution) + length(right) / values[rank - 1])
