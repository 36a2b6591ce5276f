"""Look-up tables for the places and the values of the entries."""

import math
from collections.abc import Iterator

from qncompile import ir
from qncompile.gates.cost.model import CostModel
from qncompile.lowering.encodings import walk
from qncompile.lowering.encodings.encoding import Encoding
from qncompile.step.operators.explicit import Explicit


def encode(matrix: Explicit, cost: CostModel) -> Iterator[Encoding]:
    if not _is_beaten(matrix):
        yield looked_up(matrix)


def looked_up(matrix: Explicit) -> Encoding:
    items = zip(*(part.tolist() for part in matrix.entries), strict=True)
    return Encoding("sparse", ir.Sparse(matrix.layout.qubits, tuple(items)))


def _is_beaten(matrix: Explicit) -> bool:
    """A look-up takes about 20 CX per entry. So the dense encoding of a matrix that is a quarter
    full is cheaper, and so is a walk, and so are a few long bands that are mostly full."""
    entries, side = matrix.matrix.nnz, 2**matrix.layout.qubits
    if 4 * entries >= side**2:
        return True
    if walk.is_affordable(matrix):
        return bool(entries >= 2 * matrix.layout.size)
    bands = len(matrix.banded.bands) if matrix.banded else math.inf
    return bool(bands * side <= 3 * entries)
