"""Every entry, zero or not. The scale (subnormalisation) is the Frobenius norm."""

from collections.abc import Iterator

import numpy as np

from qncompile import ir
from qncompile.gates.cost.model import CostModel
from qncompile.ir.table import qubits_for
from qncompile.lowering.encodings.encoding import Encoding, affords
from qncompile.step.operators.explicit import Explicit

_MOST_PADDED = 2**18  # entries of the square table for a thin matrix; more are slow to compile


def encode(matrix: Explicit, cost: CostModel) -> Iterator[Encoding]:
    # Rows and columns that only make the matrix square take no rotations.
    size, angles = 2**matrix.layout.qubits, 2 ** sum(map(qubits_for, matrix.shape))
    if affords(matrix, angles) and size * size <= max(angles, _MOST_PADDED):
        rows, columns, entries = matrix.entries
        values = np.zeros((size, size))
        values[rows, columns] = entries
        yield Encoding("dense", ir.Dense(ir.Table.of(values)))
