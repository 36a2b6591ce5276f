"""A short sum of Pauli strings, as a linear combination of unitaries (LCU)."""

from collections.abc import Iterator

import numpy as np

from qncompile import ir
from qncompile.gates.cost.model import CostModel
from qncompile.gates.synthesis.rotations import walsh_transform
from qncompile.lowering.encodings.encoding import Encoding
from qncompile.step.operators.explicit import Explicit

# Each string adds a controlled term, and its weight to the scale, so long sums seldom win. It is a
# rule of thumb for what is worth pricing.
_MAX_TERMS = 16


def encode(matrix: Explicit, cost: CostModel) -> Iterator[Encoding]:
    (rows, columns, entries), qubits = matrix.entries, matrix.layout.qubits
    masks, group = np.unique(rows ^ columns, return_inverse=True)
    if len(masks) > _MAX_TERMS:
        return
    diagonals = np.zeros((len(masks), 2**qubits))
    diagonals[group, columns] = entries
    weights = walsh_transform(diagonals)
    kept = np.argwhere(np.abs(weights) > 1e-13 * np.abs(weights).max())

    def string(x: int, z: int) -> ir.Node:
        return ir.Pauli(qubits, x, z) if x or z else ir.Identity(qubits)

    if len(kept) <= _MAX_TERMS:
        terms = ((weights[k, z], string(int(masks[k]), z)) for k, z in kept.tolist())
        yield Encoding("pauli", ir.combination(terms))
