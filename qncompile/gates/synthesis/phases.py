"""Phase factors for QSVT, found by nlft-qsp and checked here before any use."""

import math
from functools import lru_cache

import numpy as np

from qncompile.ir.polynomials import Polynomial
from qncompile.ir.table import Array
from qncompile.support import limits
from qncompile.support.errors import LimitError


def phase_tolerance(degree: int) -> float:
    """How far the phases may miss their polynomial. They usually do a thousand times better."""
    return 1e-9 * max(1, degree / 100)


@lru_cache(maxsize=256)
def find_phases(polynomial: Polynomial) -> tuple[float, ...]:
    """psi, such that P(x) = Re <0| e^(i psi_0) R e^(i psi_1 Z) R ... e^(i psi_(d-1) Z) R |0>,
    with the reflection R = [[x, s], [s, -x]] and s = sqrt(1 - x^2)."""
    degree = polynomial.degree
    if degree > limits.POLYNOMIAL_DEGREE:
        raise LimitError(
            f"the circuit needs a polynomial of degree {degree:,}, "
            f"and phases can be found up to degree {limits.POLYNOMIAL_DEGREE:,}",
            hint="`qncompile estimate` still gives the cost",
        )
    phases = np.arccos(polynomial([1.0])) if degree == 1 else _solve(polynomial)
    x = np.cos(np.linspace(0, np.pi / 2, min(4 * degree, 512) + 1))
    # Points near 0 as well, where the polynomials of inversion and amplification are steepest.
    x = np.concatenate([x, np.geomspace(0.1 / degree, 1, 64)])
    error = np.abs(realised_polynomial(phases, x) - polynomial(x)).max()
    if not error <= phase_tolerance(degree):
        raise LimitError(
            f"the phases found for a polynomial of degree {degree:,} miss it by {error:.1e}",
            hint="a larger --epsilon lowers the degree",
        )
    return tuple(phases.tolist())


def _solve(polynomial: Polynomial) -> Array:
    import nlft_qsp

    expansion = nlft_qsp.ChebyshevTExpansion(polynomial.chebyshev_coefficients().tolist())
    solved = np.array(nlft_qsp.ChebyshevQSPPhaseFactors.solve(expansion).phi, float)
    # The solver's signal is e^(i acos(x) X) = i e^(-i pi Z / 4) R e^(-i pi Z / 4).
    outer = solved[0] + solved[-1] + (polynomial.degree - 1) % 4 * math.pi / 2
    return np.concatenate([[outer], solved[1:-1] - math.pi / 2])


def realised_polynomial(phases: Array, x: Array) -> Array:
    sine = np.sqrt(1 - x * x)
    top, bottom = x.astype(complex), sine.astype(complex)
    for turn in np.exp(1j * phases[1:]):
        top, bottom = top * turn, bottom / turn
        top, bottom = x * top + sine * bottom, sine * top - x * bottom
    return np.asarray((top * np.exp(1j * phases[0])).real)
