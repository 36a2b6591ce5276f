"""Look-up tables for the places and the values of the entries."""

import math
from collections.abc import Iterator
from typing import Any

from qncompile import ir
from qncompile.cost.model import CostModel
from qncompile.encodings.encoding import Encoding
from qncompile.step.operator import Operator


def encode(matrix: Operator[Any], cost: CostModel) -> Iterator[Encoding]:
    """A look-up takes about 20 CX per entry, so a walk is cheaper wherever there is one, and so
    are a few long bands that are mostly full."""
    if not (listed := matrix.listed):
        return
    entries, layout = listed.matrix.nnz, matrix.layout
    if listed.is_small:
        is_beaten = entries >= 2 * layout.size
    else:
        bands = len(matrix.banded.bands) if matrix.banded else math.inf
        is_beaten = bands * 2**layout.qubits <= 3 * entries
    if not is_beaten:
        yield from looked_up(matrix, cost)


def looked_up(matrix: Operator[Any], cost: CostModel) -> Iterator[Encoding]:
    qubits = matrix.layout.qubits
    if (listed := matrix.listed) and 4 * listed.matrix.nnz < 4**qubits:
        items = zip(*(part.tolist() for part in listed.entries), strict=True)
        yield Encoding("sparse", ir.Sparse(qubits, tuple(items)))
