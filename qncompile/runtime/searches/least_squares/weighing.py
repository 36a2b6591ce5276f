"""The weights of the equations and the units of the unknowns in which a step is taken."""

import numpy as np

from qncompile.frontend import Equations
from qncompile.ir.table import Array
from qncompile.runtime.searches.scales import Scales
from qncompile.step.operators.explicit import Explicit
from qncompile.step.operators.scaling import scaled
from qncompile.step.operators.spectrum import Matrix

# These are rules of thumb.
_WORTH_WEIGHING = 30  # the factor by which weights must lower the condition number
_FADING = 0.5  # a column counts as no shorter than this share of what it was a round ago


class Weighing:
    """Weights move a least-squares point, but no root. So they are used where there are no more
    equations than J's `rank`. Otherwise they are used only if the equations as written are far
    worse conditioned, and are provisional: they must go if the equations turn out to disagree.

    Units change which step is the shortest. So they are used only where one step is the best.
    """

    def __init__(
        self, equations: Equations, start: Array, rank: int, *, as_written: bool = False
    ) -> None:
        self._equations, self._has_units = equations, rank == len(start)
        self._lengths = np.zeros(len(start))
        slopes = equations.jacobian(start)
        self.weights = ones = np.ones(slopes.shape[0])
        self.is_provisional = False
        if as_written:
            return
        sizes = Scales(equations, start).sizes(start) if self._has_units else np.ones(len(start))
        even = 1 / _filled(_column_norms(scaled(slopes, ones, sizes).T.tocsr()))
        if rank == len(ones):
            self.weights = even
        elif _WORTH_WEIGHING * self._condition(slopes, even, rank) < self._condition(
            slopes, ones, rank
        ):
            self.weights, self.is_provisional = even, True

    def units(self, x: Array, hessian: Array | None) -> Array:
        """In them, |F|^2 curves alike along each unknown: by J's column, and by any `hessian`.

        An unknown that F has just stopped feeling keeps most of its unit, or it would be sent far.
        """
        if not self._has_units:
            return np.ones(len(x))
        lengths = _column_norms(scaled(self._equations.jacobian(x), self.weights, np.ones(len(x))))
        if hessian is not None:
            lengths = np.hypot(lengths, np.sqrt(np.abs(hessian.diagonal())))
        self._lengths = np.maximum(lengths, _FADING * self._lengths)
        return 1 / _filled(self._lengths)

    def _condition(self, slopes: Matrix, weights: Array, rank: int) -> float:
        matrix = scaled(slopes, weights, np.ones(slopes.shape[1]))
        if self._has_units:
            matrix = scaled(matrix, np.ones(len(weights)), 1 / _filled(_column_norms(matrix)))
        low, high, *_ = Explicit.of(matrix, min(matrix.shape) - rank).bounds
        return high / low if low else np.inf


def _column_norms(matrix: Matrix) -> Array:
    largest = abs(matrix).max(axis=0).toarray().ravel()
    unit = scaled(matrix, np.ones(matrix.shape[0]), 1 / np.where(largest, largest, 1))
    return np.asarray(largest * np.sqrt(unit.multiply(unit).sum(axis=0)))


def _filled(lengths: Array) -> Array:
    """With the largest in place of each 0."""
    return np.where(lengths, lengths, lengths.max() or 1)
