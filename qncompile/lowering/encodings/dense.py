"""Every entry, zero or not. The scale (subnormalisation) is the Frobenius norm."""

from collections.abc import Iterator

import numpy as np

from qncompile import ir
from qncompile.gates.cost.model import CostModel
from qncompile.lowering.encodings.encoding import Encoding, affords
from qncompile.step.operators.explicit import Explicit


def encode(matrix: Explicit, cost: CostModel) -> Iterator[Encoding]:
    size = 2**matrix.layout.qubits
    if affords(matrix, size * size):
        rows, columns, entries = matrix.entries
        values = np.zeros((size, size))
        values[rows, columns] = entries
        yield Encoding("dense", ir.Dense(ir.Table.of(values)))
