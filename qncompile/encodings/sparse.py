"""Look-up tables for the places and the values of the entries."""

from collections.abc import Iterator
from typing import Any

from qncompile import ir
from qncompile.cost.model import CostModel
from qncompile.encodings.encoding import Encoding
from qncompile.step.operator import Operator


def encode(matrix: Operator[Any], cost: CostModel) -> Iterator[Encoding]:
    qubits = matrix.layout.qubits
    if (listed := matrix.listed) and 4 * listed.matrix.nnz < 4**qubits:
        items = zip(*(part.tolist() for part in listed.entries), strict=True)
        yield Encoding("sparse", ir.Sparse(qubits, tuple(items)))
