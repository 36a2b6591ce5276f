"""How a solver's result changes with its matrix.

A trial run sees the fitted formulas, and the circuit only their encoding. A polynomial of high
degree ripples, so the two results can differ by far more than the exact solutions do.
"""

import math
from typing import NamedTuple

import numpy as np

from qncompile import ir
from qncompile.ir.node import walk
from qncompile.ir.transforms import series_residual


class Sensitivity(NamedTuple):
    """The solver misses x = A^-1 b by r(A) x. `size` bounds the norm of r(A), and `slope` that of
    r(A) - r(B) over that of A - B."""

    size: float
    slope: float

    @classmethod
    def of_step(cls, root: ir.Node, low: float, norm: float) -> "Sensitivity | None":
        """For singular values from `low`, and A = I + N with N of at most this `norm`. It is None
        for a solver of another kind."""
        for node in walk(root):
            if isinstance(node, ir.Inverse):
                return cls.of_reciprocal(node.reciprocal, low, node.high, node.high)
            if isinstance(node, ir.Resolvent):
                return cls.of_reciprocal(node.reciprocal, math.sqrt(1 - node.norm**2), 1, node.norm)
            if isinstance(node, ir.Series):
                sizes = np.polynomial.Polynomial(np.abs(np.convolve([1, -1], node.coefficients)))
                return cls(series_residual(node.coefficients, norm), float(sizes.deriv()(norm)))
        return None

    @classmethod
    def of_reciprocal(cls, p: ir.Reciprocal, low: float, high: float, norm: float) -> "Sensitivity":
        """r is a Chebyshev polynomial in the square of a matrix of this norm, and Markov's
        inequality bounds its slope by its size times its order squared."""
        size = max(p.worst_residual(low, high), abs(float(p.residual(p.low))))
        return cls(size, size * p.order**2 * 4 * norm / ((p.high - p.low) * (p.high + p.low)))

    def drift(self, shift: float, change: float) -> float:
        """How far r(A) x moves, relative to x, if x moves by `shift` and A by `change`."""
        return self.size * shift + self.slope * change * (1 + shift)
