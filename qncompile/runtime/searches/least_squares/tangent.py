"""The equations near an iterate, and the linear systems whose solution is the step from there.

In scaled unknowns, F is about b + A u. The step -A^+ b is accepted only as often as b lies in A's
range, and towards a least-squares point it lies there ever less. So the part r that will be left
over is then measured too, and set aside (Bjorck's refinement of the augmented system):

    b + A u = r,    A^T r + B u = 0

B holds any damping, and the second derivatives of F(x) . F. Each round solves for u and for a
correction to r. The right side is then what these equations still miss, and it shrinks with the
step, so that a late round takes about as many shots as an early one.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from qncompile.frontend import Equations, Monomial, PolynomialMap
from qncompile.ir.table import Array, Indices
from qncompile.runtime.answers.convergence import unsettled
from qncompile.step.equations import Point
from qncompile.step.operators.operator import Solve
from qncompile.step.operators.scaling import scaled
from qncompile.step.operators.spectrum import Matrix
from qncompile.step.operators.vector import norm

# Of J's least singular value above 0: the least damping that is given to directions in which F does
# not change. More would slow down the others, and less would raise the degree.
_IDLE_DAMPING = 1 / 3
_OUTWEIGHED = 0.1  # a step that ignored the bend would then be ten times too long


@dataclass(frozen=True, eq=False)
class Tangent:
    """Equation i is multiplied by weights[i], and the unknown free[k] moves by units[k] u[k].

    `bend` is the Hessian of the weighted F(x) . F, if it is known.
    """

    equations: Equations
    x: Array
    weights: Array
    free: Indices
    units: Array
    bend: Array | None = None

    @cached_property
    def point(self) -> Point:
        """A u = -b."""
        matrix = scaled(self.equations.jacobian(self.x)[:, self.free], self.weights, self.units)
        return _linear(matrix, self.weights * unsettled(self.equations, self.x), may_lack_rank=True)

    @property
    def solve(self) -> Solve[Array]:
        return self.point.linearised

    @property
    def gradient(self) -> Array:
        return -(self.solve.matrix.transposed @ self.solve.right)

    @property
    def is_flat(self) -> bool:
        return not self.solve.least_reached or not self.gradient.any()

    @cached_property
    def hessian(self) -> Array:
        """The bend in u."""
        if self.bend is None:
            return np.zeros((len(self.free),) * 2)
        return self.bend[np.ix_(self.free, self.free)] * np.outer(self.units, self.units)

    @property
    def is_outweighed(self) -> bool:
        """Whether |F|^2 curves far more by F's bend than by its slopes, so that A misleads."""
        return self.solve.matrix.bounds.high**2 < _OUTWEIGHED * float(self.hessian.max())

    def move(self, u: Array) -> Array:
        move = np.zeros(len(self.x))
        move[self.free] = self.units * u
        return move


@dataclass(frozen=True, eq=False)
class Augmented:
    """The system for u and for the correction to `aside`, the estimate of r so far.

    With the tangent's `hessian`, the step is Newton's for the minimum, however large F is there.
    `damping` is Levenberg and
    Marquardt's, as a share of A's norm.
    """

    tangent: Tangent
    aside: Array
    hessian: Array
    damping: float

    @cached_property
    def point(self) -> Point:
        slopes, unit = self.tangent.point.jacobian.matrix, self.unit
        corner = self.hessian + self._shift * np.eye(len(self.hessian))
        blocks: list[list[Any]] = [
            [-unit * sparse.eye_array(len(self.aside)), slopes],
            [slopes.T, sparse.csr_array(corner / unit)],
        ]
        missed = -self.tangent.solve.right - self.aside, slopes.T @ self.aside / unit
        return _linear(sparse.block_array(blocks, format="csr"), np.concatenate(missed))

    @property
    def unit(self) -> float:
        """Of the correction to r. It makes the condition number least: about 1.4 times A's."""
        return math.sqrt((self._least + self._shift) / 2)

    def parts(self, solution: Array) -> tuple[Array, Array]:
        """The correction to r, and u."""
        correction, u = np.split(solution, [len(self.aside)])
        return self.unit * correction, u

    @cached_property
    def _least(self) -> float:
        """The least curvature of |F|^2 / 2 in any direction."""
        matrix = self.tangent.solve.matrix
        if not self.hessian.any():
            return matrix.bounds.low**2 * matrix.has_independent_columns
        slopes = matrix.to_array()
        return float(np.linalg.eigvalsh(slopes.T @ slopes + self.hessian)[0])

    @cached_property
    def _shift(self) -> float:
        """The damping's square, with enough more to make every direction curve upwards. So the
        step leads downhill, and not to a saddle."""
        low, high, *_ = self.tangent.solve.matrix.bounds
        wanted = max((_IDLE_DAMPING * low) ** 2, -self._least)
        return max(wanted - self._least, (self.damping * high) ** 2 - min(self._least, 0), 0)


def _linear(matrix: Matrix, constants: Array, *, may_lack_rank: bool = False) -> Point:
    """The equations `constants` + `matrix` u = 0, at u = 0."""
    if not np.isfinite(norm(constants)):
        raise FloatingPointError("overflow")
    rows = list[dict[Monomial, float]]()
    for number, constant in enumerate(constants.tolist()):
        own = slice(*matrix.indptr[number : number + 2])
        terms = zip(matrix.indices[own].tolist(), matrix.data[own].tolist(), strict=True)
        row = {(): constant} | {(column,): value for column, value in terms}
        rows.append({monomial: value for monomial, value in row.items() if value})
    size = matrix.shape[1]
    return Point(PolynomialMap(size, rows), np.zeros(size), may_lack_rank=may_lack_rank)
