"""Block encodings made from others by matrix algebra."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise

from qncompile.ir.node import Node, Signature, require


def _multiplied(factors: Sequence[Node]) -> tuple[float, float]:
    """Scale and error of a product: each factor's error is weighed by the others' norms."""
    scale, error = 1.0, 0.0
    for factor in factors:
        error = (error and error * (factor.scale + factor.error)) + scale * factor.error
        scale *= factor.scale
    return scale, error


@dataclass(frozen=True, eq=False, repr=False)
class Product(Node):
    """The matrix product, so the last factor acts first.

    With `share_flags`, later factors take over the flags of earlier ones, after one more flag
    has recorded whether those were all 0. That trades gates for qubits.
    """

    factors: tuple[Node, ...]
    share_flags: bool = False

    def _signature(self) -> Signature:
        require(self.factors, "a product needs a factor")
        for left, right in pairwise(self.factors):
            require(left.inputs == right.outputs, f"cannot multiply {left} by {right}")
        inputs, outputs = self.factors[-1].inputs, self.factors[0].outputs
        return Signature(inputs, outputs, *_multiplied(self.factors))


@dataclass(frozen=True, eq=False, repr=False)
class Tensor(Node):
    """The Kronecker product, with `low` on the least significant qubits."""

    high: Node
    low: Node

    def _signature(self) -> Signature:
        inputs = self.high.inputs + self.low.inputs
        outputs = self.high.outputs + self.low.outputs
        # Otherwise the high factor's qubits would have to move.
        in_place = self.low.inputs == self.low.outputs or 0 in (inputs, outputs)
        require(in_place, "the low factor must be square, unless both are columns or both rows")
        return Signature(inputs, outputs, *_multiplied([self.high, self.low]))


@dataclass(frozen=True, eq=False, repr=False)
class Sum(Node):
    """The linear combination of `terms`. Its scale is the sum of |weight| * scale."""

    weights: tuple[float, ...]
    terms: tuple[Node, ...]

    def _signature(self) -> Signature:
        require(self.terms and len(self.terms) == len(self.weights), "need one weight a term")
        require(all(self.weights), "a weight is 0; leave its term out")
        first = self.terms[0]
        for term in self.terms:
            require(term.signature[:2] == first.signature[:2], f"cannot add {first} and {term}")
        scale = math.fsum(abs(weight) * term.scale for weight, term in self.weighted())
        error = math.fsum(abs(weight) * term.error for weight, term in self.weighted())
        return Signature(first.inputs, first.outputs, scale, error)

    def weighted(self) -> list[tuple[float, Node]]:
        return list(zip(self.weights, self.terms, strict=True))


@dataclass(frozen=True, eq=False, repr=False)
class Adjoint(Node):
    """The transpose, by running the circuit backwards. Its scale is the operand's.

    Parameters
    ----------
    operand : Node
        The matrix to transpose.

    Examples
    --------
    >>> from qncompile import ir
    >>> ir.meaning(ir.Adjoint(ir.Column(ir.Table.of([3, 4]))))
    array([[3., 4.]])
    """

    operand: Node

    def _signature(self) -> Signature:
        return self.operand.signature._replace(
            inputs=self.operand.outputs, outputs=self.operand.inputs
        )


@dataclass(frozen=True, eq=False, repr=False)
class Controlled(Node):
    """A node under the control of a new most significant qubit. Its scale is the operand's.

    With the control off the circuit does nothing, so that block of the matrix is the identity
    times the scale.

    Parameters
    ----------
    operand : Node
        A square matrix.

    Examples
    --------
    >>> from qncompile import ir
    >>> ir.meaning(ir.Controlled(ir.Diagonal(ir.Table.of([1, 2])))).diagonal()
    array([2., 2., 1., 2.])
    """

    operand: Node

    depends_on_scales = True

    def _signature(self) -> Signature:
        require(self.operand.inputs == self.operand.outputs, "only a square map can be controlled")
        qubits = self.operand.inputs + 1
        return self.operand.signature._replace(inputs=qubits, outputs=qubits)


def product(*factors: Node) -> Node:
    """Multiply block encodings as matrices, so that the last factor acts first.

    Parameters
    ----------
    *factors : Node
        One or more matrices.

    Returns
    -------
    Node
        Its scale is the product of theirs.

    Raises
    ------
    ValueError
        If the shapes do not fit.

    Examples
    --------
    >>> from qncompile import ir
    >>> ir.meaning(ir.product(ir.Diagonal(ir.Table.of([1, 2])), ir.Column(ir.Table.of([3, 4]))))
    array([[3.],
           [8.]])
    """
    return factors[0] if len(factors) == 1 else Product(factors)


def tensor(*factors: Node) -> Node:
    """Take the Kronecker product of block encodings.

    Parameters
    ----------
    *factors : Node
        One or more matrices, with that on the most significant qubits first.

    Returns
    -------
    Node
        Its scale is the product of theirs.

    Raises
    ------
    ValueError
        If a factor after the first is not square, unless all are columns or all are rows.

    Examples
    --------
    >>> from qncompile import ir
    >>> ir.meaning(ir.tensor(ir.Diagonal(ir.Table.of([1, 2])), ir.Identity(1))).diagonal()
    array([1., 1., 2., 2.])
    """
    return reduce(Tensor, factors)


def combination(weighted: Iterable[tuple[float, Node]]) -> Node:
    """Add block encodings with weights, as a linear combination of unitaries (LCU).

    Parameters
    ----------
    weighted : iterable of (float, Node)
        Each weight with its term. Terms of weight 0 are left out.

    Returns
    -------
    Node
        Its scale is the sum of each absolute weight times its term's scale.

    Raises
    ------
    ValueError
        If the shapes differ, or no term is left.

    Examples
    --------
    >>> from qncompile import ir
    >>> node = ir.combination([(3, ir.Identity(1)), (-1, ir.Shift(1, 1))])
    >>> ir.meaning(node), node.scale
    (array([[ 3., -1.],
            [-1.,  3.]]), 4.0)
    """
    kept = [(float(weight), term) for weight, term in weighted if weight]
    if len(kept) == 1 and kept[0][0] == 1:
        return kept[0][1]
    return Sum(tuple(weight for weight, _ in kept), tuple(term for _, term in kept))
