"""A sparse linear solve that does not depend on units, and says how accurate it is."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from qncompile.frontend import Vector
from qncompile.support.errors import SingularJacobianError

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# These rules of thumb trade time only: `solved` estimates its error whatever they are.
_FACTORED_UNKNOWNS = 2_000  # up to here even dense LU factors are cheap
_ITERATIONS = 200  # of BiCGSTAB; a matrix that needs more is factored
_BALANCING_ITERATIONS = 10  # each about halves the exponents, which in a double reach 2^10
_REFINEMENTS = 4  # the most corrections after the first solve


def length(vector: np.ndarray) -> float:
    """The 2-norm, without overflow or underflow in the squares."""
    largest = float(np.abs(vector).max(initial=0))
    return largest * float(np.linalg.norm(vector / largest)) if 0 < largest < np.inf else largest


def solved(matrix: "csr_array", right: Vector) -> tuple[Vector, float]:
    """The solution, and the length of its last correction, which estimates its error.

    Corrections come from residuals in extended precision (iterative refinement).
    """
    if not (np.isfinite(matrix.data).all() and np.isfinite(right).all()):
        raise SingularJacobianError("the equations overflow")
    rows, matrix, columns = balanced(matrix)
    solve, precise = _solver(matrix, rows * right), matrix.astype(np.longdouble)
    solution = np.zeros(len(right))
    for _ in range(1 + _REFINEMENTS):
        correction = solve((rows * right - precise @ solution.astype(np.longdouble)).astype(float))
        solution += correction
        if length(columns * correction) <= 1e-12 * length(columns * solution):
            break
    return columns * solution, length(columns * correction)


def balanced(matrix: "csr_array") -> tuple[Vector, "csr_array", Vector]:
    """Ruiz's scaling towards a largest entry of 1 in each row and column, by exact powers of 2."""
    from scipy.sparse import diags_array

    rows, columns = np.ones(matrix.shape[0]), np.ones(matrix.shape[1])
    for _ in range(_BALANCING_ITERATIONS):
        largest = [abs(matrix).max(axis=axis).toarray().ravel() for axis in (1, 0)]
        by_row, by_column = (np.ldexp(1.0, -(np.frexp(sizes)[1] // 2)) for sizes in largest)
        if (by_row == 1).all() and (by_column == 1).all():
            break
        matrix = (diags_array(by_row) @ matrix @ diags_array(by_column)).tocsr()
        rows, columns = rows * by_row, columns * by_column
    return rows, matrix, columns


def _solver(matrix: "csr_array", typical: Vector) -> Callable[[Vector], Vector]:
    """BiCGSTAB for a large matrix on which it converges quickly, since LU factors may fill in.
    Otherwise sparse LU."""
    from scipy.sparse import linalg

    def iterated(right: Vector) -> Vector:
        size = length(right) or 1.0
        solution, _ = linalg.bicgstab(matrix, right / size, rtol=1e-8, maxiter=_ITERATIONS)
        return np.asarray(size * solution)

    if len(typical) > _FACTORED_UNKNOWNS:
        # A random right side, as a smooth one may converge where its corrections do not.
        noise = np.random.default_rng(0).normal(size=len(typical))
        if all(length(matrix @ iterated(b) - b) <= 1e-6 * length(b) for b in (noise, typical)):
            return iterated
    try:
        return linalg.splu(matrix.tocsc()).solve
    except RuntimeError:
        raise SingularJacobianError("the Jacobian is singular") from None
