"""Functions of a block-encoded matrix: QSVT and what is built from it, and power series."""

import math
from dataclasses import dataclass

import numpy as np

from qncompile.ir.combinators import Adjoint, Product, combination
from qncompile.ir.leaves import Identity
from qncompile.ir.node import Derived, Node, Signature, require
from qncompile.ir.polynomials import Amplification, EvenInversion, Inversion, Polynomial, Reciprocal
from qncompile.ir.table import Array

MAX_RESOLVENT_SCALE = 1 + 1e-12  # 1, with room for rounding


@dataclass(frozen=True, eq=False, repr=False)
class Qsvt(Node):
    """A polynomial of a block's singular values, by quantum singular value transformation.

    With operand / scale = U S V^T, it is U P(S) V^T for an odd P, and V P(S) V^T for an even P.
    Its scale is 1.

    Parameters
    ----------
    operand : Node
        The matrix. It must be square if the polynomial is even.
    polynomial : Chebyshev or Amplification
        The polynomial P. The circuit uses the operand once for each degree.

    Examples
    --------
    >>> from qncompile import ir
    >>> half_square = ir.Chebyshev((0.25, 0, 0.25))
    >>> ir.meaning(ir.Qsvt(ir.Diagonal(ir.Table.of([0.5, 1])), half_square)).diagonal()
    array([0.125, 0.5  ])
    """

    operand: Node
    polynomial: Polynomial

    depends_on_scales = True

    def _signature(self) -> Signature:
        operand, degree = self.operand, self.polynomial.degree
        require(degree % 2 or operand.inputs == operand.outputs, "even QSVT needs a square map")
        # Gilyen, Su, Low and Wiebe's robustness bound, 4 d sqrt(error). The 2 allows for a
        # meaning whose singular values had to be clipped to the scale.
        error = min(2.0, 4 * degree * math.sqrt(2 * operand.error / operand.scale))
        return Signature(operand.inputs, operand.outputs, 1.0, error)


@dataclass(frozen=True, eq=False, repr=False)
class Inverse(Derived):
    """The pseudoinverse, by QSVT. Its scale is about 1.3 / `low`.

    The error bound holds on the subspace where the operand's singular values lie in [low, high].
    Padding outside that subspace may hold anything.

    Parameters
    ----------
    operand : Node
        The matrix to invert.
    reciprocal : Reciprocal
        The polynomial that approximates 1 / x.
    low, high : float
        Bounds on the singular values of the matrix itself, not divided by its scale.

    Examples
    --------
    >>> from qncompile import ir
    >>> matrix = ir.Diagonal(ir.Table.of([1, 2]))
    >>> inverse = ir.Inverse(matrix, ir.Reciprocal.within(1e-3, 1, 2), low=1, high=2)
    >>> ir.realised(inverse).diagonal().round(2), inverse.error < 1e-3
    (array([1. , 0.5]), True)
    """

    operand: Node
    reciprocal: Reciprocal
    low: float
    high: float

    def _expand(self) -> Node:
        if self.reciprocal.order == 1 and self.operand.data_qubits:
            # p(x) = c x needs no phases. A lone number keeps them, or it would have no qubit.
            slope = float(self.reciprocal(self.low)) / self.low
            return combination([(slope, Adjoint(self.operand))])
        polynomial = Inversion(self.reciprocal, self.operand.scale)
        return combination([(polynomial.inverse_scale, Qsvt(Adjoint(self.operand), polynomial))])

    def _signature(self) -> Signature:
        require(0 < self.low <= self.high, "need 0 < low <= high")
        margin = self.low - self.operand.error
        inherited = self.operand.error / (self.low * margin) if margin > 0 else math.inf
        own = self.reciprocal.worst_residual(self.low, self.high) / self.low
        return self.expansion.signature._replace(error=own + inherited)


@dataclass(frozen=True, eq=False, repr=False)
class Resolvent(Derived):
    """(I - N)^-1 = (I + N) (I - N^2)^-1 for a symmetric operand N of at most this `norm` < 1.

    The second factor is even in N, so QSVT gives it, at a degree that grows only with the square
    root of the condition number. The operand's scale may not exceed 1.
    """

    operand: Node
    reciprocal: Reciprocal
    norm: float
    share_flags: bool = False

    @property
    def polynomial(self) -> EvenInversion:
        return EvenInversion(self.reciprocal, self.operand.scale)

    def response(self, eigenvalues: Array) -> Array:
        """The polynomial's approximation of 1 / (1 - eigenvalue)."""
        return (1 + eigenvalues) * self.polynomial.unscaled(eigenvalues)

    def _expand(self) -> Node:
        require(
            self.norm < 1 and self.operand.scale <= MAX_RESOLVENT_SCALE, "the operand is too large"
        )
        require(
            self.reciprocal.order > 1 and self.reciprocal.high == 1, "need order > 1 and high = 1"
        )
        first = combination([(1, Identity(self.operand.inputs)), (1, self.operand)])
        second = Qsvt(self.operand, self.polynomial)
        both = Product((first, second), self.share_flags)
        return combination([(self.polynomial.inverse_scale, both)])

    def _signature(self) -> Signature:
        own = self.reciprocal.worst_residual(math.sqrt(1 - self.norm**2), 1) / (1 - self.norm)
        return self.expansion.signature._replace(error=own + self.expansion.error)


@dataclass(frozen=True, eq=False, repr=False)
class Amplify(Derived):
    """The same matrix with a smaller scale, by amplitude amplification.

    Parameters
    ----------
    operand : Node
        The matrix.
    polynomial : Amplification
        How much to amplify.
    low, high : float
        Bounds on the singular values of the matrix that are not 0. The result is exact at `high`.

    Examples
    --------
    >>> from qncompile import ir
    >>> faint = ir.product(ir.Diagonal(ir.Table.of([1, 4])), ir.Column(ir.Table.of([1, 0])))
    >>> amplified = ir.Amplify(faint, ir.Amplification(3), low=1, high=1)
    >>> faint.scale, round(amplified.scale, 2)
    (4.0, 1.47)
    """

    operand: Node
    polynomial: Amplification
    low: float
    high: float

    depends_on_scales = True

    def _expand(self) -> Node:
        require(0 <= self.low <= self.high and self.high > 0, "need 0 <= low <= high")
        scale = self.high / float(self.polynomial(self.high / self.operand.scale))
        return combination([(scale, Qsvt(self.operand, self.polynomial))])

    @property
    def own_error(self) -> float:
        values = np.linspace(self.low, self.high, 257)
        amplified = self.expansion.scale * self.polynomial(values / self.operand.scale)
        return 1.001 * float(np.abs(amplified - values).max())  # smooth, so the grid is enough

    def _signature(self) -> Signature:
        return self.expansion.signature._replace(error=self.own_error + self.operand.error)


@dataclass(frozen=True, eq=False, repr=False)
class Series(Derived):
    """(I - N)^-1 as the sum of coefficients[k] N^k, by Horner's rule, for a small operand N.

    It transforms eigenvalues where QSVT transforms singular values. That takes a far lower
    degree, but fresh flags for every query.
    """

    operand: Node
    coefficients: tuple[float, ...]
    share_flags: bool = False

    def _expand(self) -> Node:
        require(self.operand.inputs == self.operand.outputs, "a series needs a square map")
        require(len(self.coefficients) > 1, "a series has degree 1 or more")
        identity = Identity(self.operand.inputs)
        *lower, second, top = self.coefficients
        result = combination([(second, identity), (top, self.operand)])
        for coefficient in reversed(lower):
            higher = Product((self.operand, result), self.share_flags)
            result = combination([(coefficient, identity), (1, higher)])
        return result

    def _signature(self) -> Signature:
        norm = self.operand.scale + self.operand.error
        own = series_residual(self.coefficients, norm) / (1 - norm) if norm < 1 else math.inf
        return self.expansion.signature._replace(error=own + self.expansion.error)


def series_residual(coefficients: tuple[float, ...], norm: float) -> float:
    """A bound on |I - (I - N) p(N)| for any N with |N| <= norm."""
    residual: Array = -np.convolve([1.0, -1.0], coefficients)
    residual[0] += 1
    return float(np.polynomial.polynomial.polyval(norm, np.abs(residual)))


def polynomial_degrees(root: Node) -> list[int]:
    """The degree of each distinct QSVT in the graph, those inside expansions included."""
    seen, pending = set[Node](), [root]
    while pending:
        if (node := pending.pop()) not in seen:
            seen.add(node)
            pending += (
                [node.expansion] if isinstance(node, Derived) and node.children else node.children
            )
    return sorted(node.polynomial.degree for node in seen if isinstance(node, Qsvt))
