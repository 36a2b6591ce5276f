"""The intermediate representation: an immutable, shared graph of block encodings."""

from qncompile.ir.combinators import (
    Adjoint,
    Controlled,
    Product,
    Sum,
    Tensor,
    combination,
    product,
    tensor,
)
from qncompile.ir.composites import DiagonalOf, Shift, Sparse
from qncompile.ir.evaluator import meaning, realised
from qncompile.ir.leaves import (
    Band,
    Column,
    Dense,
    Diagonal,
    Identity,
    Match,
    Multiplexed,
    Pauli,
    Permutation,
    Rewire,
)
from qncompile.ir.node import Node
from qncompile.ir.polynomials import Amplification, Chebyshev, Reciprocal
from qncompile.ir.printer import format_graph
from qncompile.ir.table import Table
from qncompile.ir.transforms import Amplify, Inverse, Qsvt, Resolvent, Series

__all__ = [
    "Adjoint", "Amplification", "Amplify", "Band", "Chebyshev", "Column", "Controlled", "Dense",
    "Diagonal", "DiagonalOf", "Identity", "Inverse", "Match", "Multiplexed", "Node", "Pauli",
    "Permutation", "Product", "Qsvt", "Reciprocal", "Resolvent", "Rewire", "Series", "Shift",
    "Sparse", "Sum", "Table", "Tensor", "combination", "format_graph", "meaning", "product",
    "realised", "tensor",
]  # fmt: skip
