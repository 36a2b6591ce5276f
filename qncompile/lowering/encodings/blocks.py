"""Entries whose row and column differ in few bits, as in a block-diagonal matrix."""

from collections.abc import Iterator

import numpy as np

from qncompile import ir
from qncompile.gates.cost.model import CostModel
from qncompile.lowering.encodings.encoding import Encoding, affords
from qncompile.step.operators.explicit import Explicit


def encode(matrix: Explicit, cost: CostModel) -> Iterator[Encoding]:
    rows, columns, entries = matrix.entries
    masks = rows ^ columns
    generators: list[int] = []
    selectors = np.zeros_like(masks)
    while masks.any():  # Gaussian elimination over GF(2), lightest mask first
        left = np.unique(masks[masks > 0])
        generator = int(left[np.bitwise_count(left).argmin()])
        uses = (masks & (generator & -generator)) > 0
        selectors |= uses << len(generators)
        masks = masks ^ uses * generator
        generators.append(generator)
    shape = (2 ** len(generators), 2**matrix.layout.qubits)
    if affords(matrix, shape[0] * shape[1]):
        values = np.zeros(shape)
        values[selectors, columns] = entries
        yield Encoding("blocks", ir.Multiplexed(tuple(generators), ir.Table.of(values)))
