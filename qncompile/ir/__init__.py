"""The intermediate representation: an immutable, shared graph of block encodings.

`__all__` is public. The other names here are what the optimiser makes, and may change.
"""

from qncompile.ir.combinators import Adjoint, Controlled, combination, product, tensor
from qncompile.ir.combinators import Product as Product
from qncompile.ir.combinators import Sum as Sum
from qncompile.ir.combinators import Tensor as Tensor
from qncompile.ir.composites import DiagonalOf, Shift, Sparse
from qncompile.ir.evaluator import meaning, realised
from qncompile.ir.formulas import Blocks as Blocks
from qncompile.ir.formulas import Cosine as Cosine
from qncompile.ir.formulas import Scatter as Scatter
from qncompile.ir.formulas import Train as Train
from qncompile.ir.leaves import Band as Band
from qncompile.ir.leaves import Column, Dense, Diagonal, Identity, Permutation
from qncompile.ir.leaves import Match as Match
from qncompile.ir.leaves import Multiplexed as Multiplexed
from qncompile.ir.leaves import Pauli as Pauli
from qncompile.ir.leaves import Rejection as Rejection
from qncompile.ir.leaves import Rewire as Rewire
from qncompile.ir.leaves import Walk as Walk
from qncompile.ir.modes import FromModes as FromModes
from qncompile.ir.modes import InModes as InModes
from qncompile.ir.node import Node
from qncompile.ir.polynomials import Amplification, Chebyshev, Reciprocal
from qncompile.ir.printer import format_graph
from qncompile.ir.table import Table
from qncompile.ir.transforms import Amplify, Inverse, Qsvt
from qncompile.ir.transforms import Resolvent as Resolvent
from qncompile.ir.transforms import Series as Series

__all__ = [
    "Adjoint", "Amplification", "Amplify", "Chebyshev", "Column", "Controlled", "Dense",
    "Diagonal", "DiagonalOf", "Identity", "Inverse", "Node", "Permutation", "Qsvt", "Reciprocal",
    "Shift", "Sparse", "Table", "combination", "format_graph", "meaning", "product", "realised",
    "tensor",
]  # fmt: skip
