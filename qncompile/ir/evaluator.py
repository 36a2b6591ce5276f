"""Nodes as matrices, computed without any circuit."""

import numpy as np

from qncompile.ir.combinators import Adjoint, Controlled, Product, Sum, Tensor
from qncompile.ir.composites import DiagonalOf
from qncompile.ir.leaves import Leaf
from qncompile.ir.node import Derived, Node
from qncompile.ir.table import Array
from qncompile.ir.transforms import Amplify, Inverse, Qsvt, Resolvent, Series
from qncompile.support.errors import LimitError

_MAX_ENTRIES = 2**25  # 256 MiB of floats in one array
# The matrix of a node this narrow (32 KiB) is kept, so that a shared node is evaluated once.
_REMEMBERED_QUBITS = 6


class Evaluator:
    """Computes matrices of nodes, and remembers them.

    An `ideal` one gives meanings: an `Inverse` is the true inverse. Otherwise it follows each
    approximation, and gives exactly scale times the circuit's block.
    """

    def __init__(self, *, ideal: bool) -> None:
        self._ideal = ideal
        self._matrices: dict[Node, Array] = {}

    def matrix(self, node: Node) -> Array:
        if node not in self._matrices:
            _check_size(node, 2**node.inputs)
            function = self._function(node)
            identity = np.eye(2**node.inputs)
            self._matrices[node] = self._act(node, identity) if function is None else function
        return self._matrices[node]

    def _function(self, node: Node) -> Array | None:
        """The matrix of a node that is a function of its operand's whole matrix."""
        match node:
            case Qsvt(operand, polynomial):
                left, values, right = np.linalg.svd(self.matrix(operand), full_matrices=False)
                transformed = polynomial(np.minimum(values / operand.scale, 1))
                return np.asarray(
                    (left if polynomial.degree % 2 else right.T) * transformed @ right
                )
            case DiagonalOf(column):
                return np.diag(self.matrix(column)[:, 0])
            case Inverse(operand) if self._ideal:
                return np.asarray(np.linalg.pinv(self.matrix(operand), rcond=1e-13))
            case Series(operand) | Resolvent(operand) if self._ideal:
                return np.asarray(np.linalg.inv(np.eye(2**node.inputs) - self.matrix(operand)))
            case Amplify(operand) if self._ideal:
                return self.matrix(operand)
        return None

    def _apply(self, node: Node, columns: Array, transposed: bool) -> Array:
        whole = isinstance(node, Qsvt | DiagonalOf | Inverse | Series | Resolvent | Amplify)
        if whole or node.data_qubits <= _REMEMBERED_QUBITS:
            return (self.matrix(node).T if transposed else self.matrix(node)) @ columns
        return self._act(node, columns, transposed)

    def _act(self, node: Node, columns: Array, transposed: bool = False) -> Array:
        """Multiply by the node without forming it, as wide intermediate maps would not fit."""
        _check_size(node, columns.shape[1])
        match node:
            case Leaf():
                from scipy.sparse import csr_array

                rows, sources, values = node.entries()
                matrix = csr_array((values, (rows, sources)), (2**node.outputs, 2**node.inputs))
                return np.asarray((matrix.T if transposed else matrix) @ columns)
            case Derived():
                return self._apply(node.expansion, columns, transposed)
            case Adjoint(operand):
                return self._apply(operand, columns, not transposed)
            case Product(factors):
                for factor in factors if transposed else reversed(factors):
                    columns = self._apply(factor, columns, transposed)
                return columns
            case Sum():
                terms = (w * self._apply(term, columns, transposed) for w, term in node.weighted())
                return np.asarray(sum(terms))
            case Controlled(operand):
                off, on = np.split(columns, 2)
                return np.vstack([node.scale * off, self._apply(operand, on, transposed)])
            case Tensor(high, low):
                count = columns.shape[1]
                size = 2 ** (high.outputs if transposed else high.inputs)
                upper = self._apply(high, columns.reshape(size, -1), transposed)
                turned = upper.reshape(len(upper), -1, count).swapaxes(0, 1)
                lower = self._apply(low, turned.reshape(len(turned), -1), transposed)
                return lower.reshape(len(lower), -1, count).swapaxes(0, 1).reshape(-1, count)
        raise TypeError(f"{type(node).__name__} has no meaning")


def _check_size(node: Node, columns: int) -> None:
    if columns << node.data_qubits > _MAX_ENTRIES:
        raise LimitError(f"a map on {node.data_qubits} qubits is too large to evaluate as a matrix")


def meaning(node: Node) -> Array:
    """Compute the matrix that a node stands for, with an `Inverse` as the true inverse.

    Parameters
    ----------
    node : Node
        The block encoding.

    Returns
    -------
    numpy.ndarray
        With 2^outputs rows and 2^inputs columns.

    Raises
    ------
    LimitError
        If the matrix is too large to compute.

    Examples
    --------
    >>> from qncompile import ir
    >>> ir.meaning(ir.Shift(1, 1))
    array([[0., 1.],
           [1., 0.]])
    """
    return Evaluator(ideal=True).matrix(node)


def realised(node: Node) -> Array:
    """Compute the matrix that a node's circuit encodes, with its approximations.

    Parameters
    ----------
    node : Node
        The block encoding.

    Returns
    -------
    numpy.ndarray
        The circuit's block times `node.scale`. It is within `node.error` of `meaning(node)`.

    Raises
    ------
    LimitError
        If the matrix is too large to compute.

    Examples
    --------
    >>> from qncompile import ir
    >>> matrix = ir.Diagonal(ir.Table.of([1, 2]))
    >>> rough = ir.Inverse(matrix, ir.Reciprocal.within(0.1, 1, 2), low=1, high=2)
    >>> ir.realised(rough).diagonal().round(2), ir.meaning(rough).diagonal()
    (array([0.93, 0.54]), array([1. , 0.5]))
    """
    return Evaluator(ideal=False).matrix(node)
