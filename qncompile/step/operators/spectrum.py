"""Extreme singular values of explicit matrices."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from qncompile.ir.table import Array

Matrix: TypeAlias = sparse.csr_array

DENSE_LIMIT = 400  # unknowns; the search decomposes many matrices, each in time unknowns cubed
_LANCZOS_TOLERANCE = 1e-5  # relative; the estimates are then widened by ten times this
_BISECTION_WIDTH = 1e-3  # relative; bounds this loose raise a degree by about as much
_FACTORING_WORK = 5e8  # unknowns times the squared width of the band


def rounded(values: NDArray[np.floating[Any]], digits: int = 13) -> Array:
    """To significant digits, so that values that differ by rounding alone become equal."""
    with np.errstate(divide="ignore"):
        exponent = np.clip(np.floor(np.log10(np.abs(values))), -280, 280)
    unit = 10.0 ** (digits - 1 - exponent)
    return np.asarray(np.round(values * unit) / unit)


class Bounds(NamedTuple):
    """On singular values. Unless they are `proven`, they are estimates, which may be wrong."""

    low: float
    high: float
    proven: bool = True
    origin: str | None = None


def is_small(matrix: Matrix) -> bool:
    """Whether decomposing it takes no longer than for a square one of `DENSE_LIMIT` unknowns."""
    return max(matrix.shape) * min(matrix.shape) ** 2 <= DENSE_LIMIT**3


def singular_values(matrix: Matrix) -> Array:
    """Of a small matrix, the largest first."""
    return np.linalg.svd(matrix.toarray(), compute_uv=False)


def singular_range(matrix: Matrix, deficiency: int = 0) -> Bounds:
    """The smallest and the largest singular value; for a large matrix, just outside them.

    For a small one, the `deficiency` least ones are left out.
    """
    if is_small(matrix):
        values = singular_values(matrix)
        found = Bounds(values[-1 - deficiency], values[0])
    else:
        tall = matrix if matrix.shape[0] >= matrix.shape[1] else matrix.T.tocsr()
        found = _bisected_range(tall) or _lanczos_range(tall)
    # Fewer digits keep later choices and angles the same from one machine to the next.
    low, high = rounded(np.array([max(found.low, 1e-17 * found.high), found.high]), 11)
    return found._replace(low=float(low), high=float(high))


def norm_bound(matrix: Matrix) -> float:
    """The geometric mean of the largest row sum and the largest column sum."""
    return math.sqrt(abs(matrix).sum(axis=0).max() * abs(matrix).sum(axis=1).max())


def _bisected_range(matrix: Matrix) -> Bounds | None:
    """s is below every singular value exactly if A^T A - s^2 has a Cholesky factorisation.

    That is affordable if some order of the unknowns makes A^T A a narrow band.
    """
    from scipy.linalg import lapack
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    size = matrix.shape[1]
    if matrix.shape[0] * float(np.diff(matrix.indptr).max()) ** 2 > _FACTORING_WORK:
        return None
    normal = (matrix.T @ matrix).tocsr()
    order = reverse_cuthill_mckee(normal, symmetric_mode=True)
    lower = sparse.tril(normal[order][:, order]).tocoo()
    rows, columns = lower.coords
    width = int((rows - columns).max(initial=0)) + 1
    if size * width**2 > _FACTORING_WORK:
        return None
    band = np.zeros((width, size), order="F")
    band[rows - columns, columns] = lower.data
    top = norm_bound(matrix)
    blur = 8 * (width + 1) ** 2 * np.finfo(float).eps * top**2  # of forming and factoring it

    def is_beyond(value: float, sign: int) -> bool:
        shifted = sign * band
        shifted[0] -= sign * value**2 + blur
        return not lapack.dpbtrf(shifted, lower=1, overwrite_ab=1)[1]

    def edge(outside: float, inside: float, sign: int) -> float:
        while abs(outside - inside) > _BISECTION_WIDTH * inside:
            middle = math.sqrt(outside * inside)
            outside, inside = (middle, inside) if is_beyond(middle, sign) else (outside, middle)
        return outside

    least, lengths = math.sqrt(blur), np.sqrt(band[0])
    if not is_beyond(least, 1):
        return None
    return Bounds(edge(least, lengths.min(), 1), edge(top, lengths.max(), -1))


def _lanczos_range(matrix: Matrix) -> Bounds:
    from scipy.sparse import linalg

    size = matrix.shape[1]
    seed = np.random.default_rng(0).normal(size=size)

    def extreme(apply: object, which: str, restarts: int | None) -> float:
        operator = linalg.LinearOperator((size, size), apply, dtype=float)  # type: ignore[call-overload]
        found = linalg.eigsh(  # type: ignore[call-overload]
            operator, 1, which=which, v0=seed, ncv=48, maxiter=restarts, tol=_LANCZOS_TOLERANCE
        )
        return math.sqrt(abs(found[0][0]))

    def normal(vector: Array) -> Array:
        return np.asarray(matrix.T @ (matrix @ vector))

    def inverse_of_normal() -> Callable[[Array], Array]:
        if matrix.shape[0] > size:
            return linalg.splu((matrix.T @ matrix).tocsc()).solve
        factors: Any = linalg.splu(matrix.tocsc())
        return lambda v: factors.solve(factors.solve(v, "T"))

    high = extreme(normal, "LA", None)
    try:
        low = extreme(normal, "SA", 30)
    except linalg.ArpackNoConvergence:
        try:
            low = 1 / extreme(inverse_of_normal(), "LA", None)
        except RuntimeError:
            low = 0.0
    margin = 10 * _LANCZOS_TOLERANCE
    return Bounds(low * (1 - margin), high * (1 + margin), False, "estimated by the Lanczos method")
