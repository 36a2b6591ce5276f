"""Every entry, zero or not. The scale (subnormalisation) is the Frobenius norm."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from qncompile import ir
from qncompile.gates.cost.model import CostModel
from qncompile.lowering.encodings.encoding import Encoding, affords
from qncompile.step.operators.operator import Operator


def encode(matrix: Operator[Any], cost: CostModel) -> Iterator[Encoding]:
    size = 2**matrix.layout.qubits
    if (listed := matrix.listed) and affords(listed, size * size):
        rows, columns, entries = listed.entries
        values = np.zeros((size, size))
        values[rows, columns] = entries
        yield Encoding("dense", ir.Dense(ir.Table.of(values)))
