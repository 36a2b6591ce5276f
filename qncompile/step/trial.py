"""The classical trial run: the only code of the compiler that applies an inverse to F.

It chooses degrees and checks results, and no gate angle depends on it otherwise. A compilation
that is not handed a `Trial` has no way to solve anything classically.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from qncompile import ir
from qncompile.frontend import Equations
from qncompile.ir.evaluator import Evaluator
from qncompile.ir.table import Array
from qncompile.step.equations import Linearisation, Point, singular
from qncompile.step.frame import Frame
from qncompile.step.operators.explicit import Explicit
from qncompile.step.operators.operator import Operator, Solve
from qncompile.step.operators.scaling import largest_in_rows, scaled
from qncompile.step.operators.spectrum import DENSE_LIMIT, Matrix
from qncompile.step.operators.vector import V
from qncompile.support.errors import InputError

_MAX_WORK = 3e7  # numbers touched in trying one polynomial; past it, degrees follow from bounds
ITERATED_ACCURACY = 1e-3  # of epsilon
_STALLED_RESIDUAL = 1e-9  # rounding can keep GMRES from its aim, but not from this


class Trial:
    """It remembers what it has computed, so make one for each compilation."""

    def __init__(self) -> None:
        self.moved: Callable[[Linearisation[Any], int, float], Any] = cache(self._moved)
        self.realised = Evaluator(ideal=False).matrix
        self._decomposed = cache(_decomposed)

    def affords(self, solve: Solve[Any], products: int) -> bool:
        return solve.matrix.work(products, solve.right) <= _MAX_WORK

    def transformed(self, solve: Solve[Any], function: Callable[[Array], Array]) -> Any:
        """V function(S) U^T b for A = U S V^T, or None if A is too large to decompose."""
        if not (matrix := solve.matrix).is_small:
            return None
        left, singular_values, right = self._decomposed(matrix)
        return right.T @ (function(singular_values) * (left.T @ solve.right))

    def solution(
        self, solve: Solve[V], low: float, high: float, accuracy: float = 1e-11
    ) -> V | None:
        """Given bounds on the singular values; or None if that would take too long."""
        if isinstance(solve.matrix, Explicit) and solve.matrix.is_invertible:
            return _solved(solve.matrix.matrix, solve.right)
        if isinstance(solve.matrix, Explicit):
            found = self.transformed(solve, np.reciprocal)
            return _least_squares(solve.matrix.matrix, solve.right) if found is None else found
        reciprocal = ir.Reciprocal.within(accuracy, low, high)
        return self.inverted(solve, reciprocal) if self.affords(solve, reciprocal.order) else None

    def inverted(self, solve: Solve[V], reciprocal: ir.Reciprocal) -> V:
        """What QSVT with this polynomial makes of the right side."""
        if (found := self.transformed(solve, reciprocal)) is not None:
            return found  # type: ignore[no-any-return]
        matrix, transposed = solve.matrix, solve.matrix.transposed
        return self.iterated(
            lambda v: transposed @ (matrix @ v), transposed @ solve.right, reciprocal
        )

    def iterated(self, multiply: Callable[[V], V], residual: V, reciprocal: ir.Reciprocal) -> V:
        """p(y) / y of a positive matrix y^2, times a vector, by Chebyshev's iteration."""
        middle = (reciprocal.high**2 + reciprocal.low**2) / 2
        radius = (reciprocal.high**2 - reciprocal.low**2) / 2
        solution = change = residual * (1 / middle)
        ratio = radius / middle
        for _ in range(reciprocal.order - 1):
            residual = residual - multiply(change)
            weight = 1 / (2 * middle - radius * ratio)
            change = change * (radius * weight * ratio) + residual * (2 * weight)
            solution, ratio = solution + change, radius * weight
        return solution

    def powers(self, solve: Solve[V]) -> Callable[[int], V]:
        """N^k b for N = I - A / centre."""
        matrix, known = solve.matrix, [solve.right]

        def power(k: int) -> V:
            while len(known) <= k:
                known.append(known[-1] - (matrix @ known[-1]) * (1 / matrix.centre))
            return known[k]

        return power

    def preconditioned(self, inverse: Matrix, right: Array) -> Array:
        """What the circuit's own preconditioner makes of the right side."""
        return np.asarray(inverse @ right)

    def solved(self, matrix: Operator[Array], right: Array) -> Array | None:
        """By GMRES, for a matrix near the identity; None if that does not converge."""
        from scipy.sparse import linalg

        operator: Any = linalg.LinearOperator((len(right),) * 2, matrix.__matmul__, dtype=float)
        solution, _ = linalg.gmres(operator, right, rtol=1e-11, restart=100, maxiter=3)
        missed = np.linalg.norm(matrix @ solution - right) / np.linalg.norm(right)
        return np.asarray(solution) if missed <= _STALLED_RESIDUAL else None

    def newton_step(self, function: Equations, x: Array, units: Array | None) -> Array:
        """Neither pivoting nor iterating is blind to the `units` of the unknowns."""
        ones = np.ones(len(x))
        columns = ones if units is None else units
        jacobian = scaled(function.jacobian(x), ones, columns)
        rows = 1 / np.maximum(largest_in_rows(jacobian), 1e-300)
        return -columns * _solved(scaled(jacobian, rows, ones), rows * function.residual(x))

    def _moved(self, point: Linearisation[Any], steps: int, epsilon: float) -> Any:
        """How far Newton's steps move the start, or None if that would take too long to find."""
        if not (isinstance(point, Point) and point.is_invertible):
            frame, accuracy = Frame.of(point.linearised), ITERATED_ACCURACY * epsilon
            frame = (frame if point.units is None else replace(frame, columns=point.units)).evened()
            low, high, *_ = frame.solve.matrix.bounds
            solution = self.solution(frame.solve, low, high, accuracy) if low > 0 else None
            return None if solution is None else frame.displacement(solution)
        # The move is kept apart from the start, as adding them would lose its digits.
        moved = self.newton_step(point.function, point.start, point.units)
        for step in range(1, steps):
            later = Point(point.function, point.start + moved, f"the iterate after step {step}")
            if later.is_singular:
                raise singular(later.where)
            further = self.newton_step(point.function, later.start, point.units)
            moved = (later.start - point.start) + further
        if not moved.any():
            raise InputError(
                f"after {steps} steps Newton's method is back at the start, so there is no step",
                hint="give another point with --start",
            )
        return moved


def _decomposed(matrix: Operator[Any]) -> tuple[Array, Array, Array]:
    """Without the singular values that count as 0."""
    left, values, right = np.linalg.svd(matrix.to_array(), full_matrices=False)
    return left[:, : matrix.rank], values[: matrix.rank], right[: matrix.rank]


def _least_squares(matrix: Matrix, right: Array) -> Array | None:
    """For a large matrix. LSQR keeps to the span of its rows, so its solution is the shortest."""
    from scipy.sparse import linalg

    limits: dict[str, Any] = {"atol": 1e-15, "btol": 1e-15, "iter_lim": 20_000}
    solution, stop, *_ = linalg.lsqr(matrix, right, **limits)
    return np.asarray(solution) if stop in (1, 2, 4, 5) else None


def _solved(matrix: Matrix, right: Array) -> Array:
    if len(right) <= DENSE_LIMIT:
        try:
            return np.asarray(np.linalg.solve(matrix.toarray(), right))
        except np.linalg.LinAlgError:
            raise singular("an iterate") from None
    from scipy.sparse import linalg

    # Iterating first, as a factorisation of a random sparse matrix fills in.
    solution, stop, *_ = linalg.lsqr(matrix, right, atol=1e-15, btol=1e-15, iter_lim=2000)
    return np.asarray(solution if stop in (1, 4) else linalg.spsolve(matrix.tocsc(), right))
