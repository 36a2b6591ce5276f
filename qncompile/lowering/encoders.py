"""The ways to block-encode an explicit matrix. Each looks for one kind of structure."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from qncompile import ir
from qncompile.ir.table import Array, Indices, Table
from qncompile.lowering.bands import Banded
from qncompile.lowering.costs import query_cost
from qncompile.step.layout import Layout
from qncompile.step.spectrum import Matrix
from qncompile.synthesis.rotations import walsh_transform

_MAX_PAULI_TERMS = 16
_KEPT = 3


class Encoding(NamedTuple):
    name: str
    node: ir.Node


@dataclass(frozen=True, eq=False)
class _Placed:
    """A matrix by slot, and its entries by basis index."""

    matrix: Matrix
    layout: Layout
    rows: Indices
    columns: Indices
    values: Array

    @classmethod
    def of(cls, matrix: Matrix, layout: Layout) -> "_Placed":
        entries = matrix.tocoo()
        rows, columns = (layout.slots[at] for at in entries.coords)
        return cls(matrix, layout, rows, columns, entries.data)

    def affords(self, angles: int) -> bool:
        """Whether that many rotations can compete with look-up tables for the entries."""
        return angles <= max(256, 32 * len(self.values))


def _dense(placed: _Placed) -> ir.Node | None:
    size = 2**placed.layout.qubits
    if not placed.affords(size * size):
        return None
    values = np.zeros((size, size))
    values[placed.rows, placed.columns] = placed.values
    return ir.Dense(Table.of(values))


def _sparse(placed: _Placed) -> ir.Node:
    items = zip(placed.rows.tolist(), placed.columns.tolist(), placed.values.tolist(), strict=True)
    return ir.Sparse(placed.layout.qubits, tuple(items))


def _few_entries(placed: _Placed) -> ir.Node | None:
    return _sparse(placed) if 4 * len(placed.values) < 4**placed.layout.qubits else None


def _banded(placed: _Placed) -> ir.Node | None:
    banded = Banded.find(placed.matrix, placed.layout)
    return banded.encoding() if banded else None


def _blocks(placed: _Placed) -> ir.Node | None:
    """Entries whose row and column differ in few bits, as in a block-diagonal matrix."""
    masks = placed.rows ^ placed.columns
    generators: list[int] = []
    selectors = np.zeros_like(masks)
    while masks.any():  # Gaussian elimination over GF(2), lightest mask first
        left = np.unique(masks[masks > 0])
        generator = int(left[np.bitwise_count(left).argmin()])
        uses = (masks & (generator & -generator)) > 0
        selectors |= uses << len(generators)
        masks = masks ^ uses * generator
        generators.append(generator)
    shape = (2 ** len(generators), 2**placed.layout.qubits)
    if not placed.affords(shape[0] * shape[1]):
        return None
    values = np.zeros(shape)
    values[selectors, placed.columns] = placed.values
    return ir.Multiplexed(tuple(generators), Table.of(values))


def _paulis(placed: _Placed) -> ir.Node | None:
    masks, group = np.unique(placed.rows ^ placed.columns, return_inverse=True)
    if len(masks) > _MAX_PAULI_TERMS:
        return None
    qubits = placed.layout.qubits
    diagonals = np.zeros((len(masks), 2**qubits))
    diagonals[group, placed.columns] = placed.values
    weights = walsh_transform(diagonals)
    kept = np.argwhere(np.abs(weights) > 1e-13 * np.abs(weights).max()).tolist()
    if len(kept) > _MAX_PAULI_TERMS:
        return None
    return ir.combination(
        (
            weights[k, z],
            ir.Pauli(qubits, int(masks[k]), z) if masks[k] or z else ir.Identity(qubits),
        )
        for k, z in kept
    )


_ENCODERS: dict[str, Callable[[_Placed], ir.Node | None]] = {
    "banded": _banded,
    "dense": _dense,
    "blocks": _blocks,
    "pauli": _paulis,
    "sparse": _few_entries,
}


def diagonal_centre(diagonal: Array) -> float:
    """The middle of a diagonal that has one sign, else 0."""
    low, high = float(diagonal.min()), float(diagonal.max())
    return (low + high) / 2 if low * high > 0 else 0.0


def remainder(matrix: Matrix, centre: float) -> Matrix:
    """I - matrix / centre."""
    rest = matrix.copy()
    rest.data = -rest.data / centre
    result: Matrix = (rest + sparse.eye_array(matrix.shape[0])).tocsr()
    result.eliminate_zeros()
    return result


def encodings(matrix: Matrix, layout: Layout, *, structured: bool) -> list[Encoding]:
    """The most promising encodings, best first. The padding never mixes with the unknowns."""
    placed = _Placed.of(matrix, layout)
    if not structured:
        dense = _dense(placed)
        return [Encoding("dense", dense) if dense else Encoding("sparse", _sparse(placed))]
    found = [Encoding(name, n) for name, encode in _ENCODERS.items() if (n := encode(placed))]
    centre = diagonal_centre(matrix.diagonal())
    if centre and (rest := remainder(matrix, centre)).nnz:
        for name in ("dense", "sparse"):
            if node := _ENCODERS[name](_Placed.of(rest, layout)):
                split = ir.combination([(centre, ir.Identity(layout.qubits)), (-centre, node)])
                found.append(Encoding(f"identity + {name}", split))
    # The degree grows about in proportion to the scale.
    return sorted(found, key=lambda found: (query_cost(found.node) + 1) * found.node.scale)[:_KEPT]
