"""A quantum walk on the matrix's graph. Its scale is the norm of the entrywise absolute matrix,
which is usually close to the matrix's own, and its gates grow with the entries that are not 0.

With u the leading left singular vector of |A| and v = |A|^T u, column j prepares amplitudes
sqrt(|A_ij| u_i / v_j), and row i those proportional to sqrt(|A_ij| v_j). They are prepared on a
register with one value, or slot, for each mask i xor j that the entries have.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations

import numpy as np

from qncompile import ir
from qncompile.gates.cost.model import CostModel
from qncompile.ir.table import Array, Indices, qubits_for
from qncompile.lowering.encodings.encoding import Encoding
from qncompile.step.operators.explicit import Explicit
from qncompile.step.operators.spectrum import DENSE_LIMIT

# Rules of thumb, which bound the time that finding a walk takes.
_MAX_ANGLES = 2**16  # in each of its two dense tables
_MAX_SEARCHED_SLOTS = 32  # the search for their order tries every exchange of two, again and again
_POLISHING_ROUNDS = 50  # of power iteration, after `eigh`


def encode(matrix: Explicit, cost: CostModel) -> Iterator[Encoding]:
    if not is_affordable(matrix):
        return
    (rows, columns, entries), size = matrix.entries, 2**matrix.layout.qubits
    masks, group = np.unique(rows ^ columns, return_inverse=True)
    complete = matrix.largest_in_rows.all() and matrix.transposed.largest_in_rows.all()
    if not complete or len(masks) < 2:
        return
    weights, equations = np.zeros(size), matrix.layout.slots[: matrix.shape[0]]
    weights[equations] = _leading_vector(matrix)
    through_columns = np.abs(entries) * weights[rows]
    column_sums = np.bincount(columns, through_columns, size)
    through_rows = np.abs(entries) * column_sums[columns]
    row_sums = np.bincount(rows, through_rows, size)
    # The same for every row, unless the graph falls into parts of different norms.
    norms = np.sqrt(row_sums[equations] / weights[equations])

    def walk(labels: Indices) -> ir.Node:
        slots = 2 ** qubits_for(int(labels.max()) + 1)
        moves, (left, right) = np.zeros(slots, np.int64), np.zeros((2, size, slots))
        moves[labels] = masks
        left[rows, labels[group]] = np.sign(entries) * np.sqrt(through_rows / row_sums[rows])
        right[columns, labels[group]] = np.sqrt(through_columns / column_sums[columns])
        node = ir.Walk(tuple(moves.tolist()), ir.Table.of(left), ir.Table.of(right))
        if np.ptp(norms) <= 1e-13 * norms.max():
            return ir.combination([(norms.max(), node)])
        return ir.product(ir.Diagonal(matrix.table(norms)), node)

    yield Encoding("walk", min(map(walk, _labellings(masks, group, columns)), key=cost.query))


def is_affordable(matrix: Explicit) -> bool:
    """A walk is found from dense tables, with an angle for each index and each xor mask."""
    rows, columns, _ = matrix.entries
    slot_qubits = qubits_for(len(np.unique(rows ^ columns)))
    is_small = matrix.layout.size <= DENSE_LIMIT
    return is_small and 2 ** (matrix.layout.qubits + slot_qubits) <= _MAX_ANGLES


def _leading_vector(matrix: Explicit) -> Array:
    """The positive leading (Perron) eigenvector of |A| |A|^T, found for each connected part."""
    from scipy.sparse.csgraph import connected_components

    sizes = abs(matrix.matrix).toarray()
    square, vector = sizes @ sizes.T, np.zeros(len(sizes))
    count, parts = connected_components(square > 0)
    for part in (np.flatnonzero(parts == number) for number in range(count)):
        block = square[np.ix_(part, part)]
        leading = np.maximum(np.abs(np.linalg.eigh(block)[1][:, -1]), 1e-30)
        for _ in range(_POLISHING_ROUNDS):  # `eigh` leaves tiny entries with no correct digits
            leading = block @ leading
            leading = np.maximum(leading / leading.max(), 1e-100)
        vector[part] = leading
    return vector


def _labellings(masks: Indices, group: Indices, columns: Indices) -> Iterator[Indices]:
    """A slot for each mask, where entry k has the mask group[k]."""
    # Unknowns in pairs, such as real and imaginary parts, have masks in pairs.
    for shift in (0, 1):
        kinds, kind = np.unique(masks >> shift, return_inverse=True)
        if len(kinds) > 1 and qubits_for(len(kinds)) + shift == qubits_for(len(masks)):
            users = [set(columns[kind[group] == k].tolist()) for k in range(len(kinds))]
            slots = _sharing_branches(tuple(sum(1 << j for j in each) for each in users))
            yield np.array(slots)[kind] << shift | masks & shift


@lru_cache(maxsize=32)
def _sharing_branches(users: tuple[int, ...]) -> list[int]:
    """A slot for each mask, where bit j of users[k] says that column j uses mask k.

    Slots are the leaves of a binary tree, and a column takes one rotation for each fork above its
    slots. So masks that the same columns use should be near each other.
    """

    def forks(leaves: list[int]) -> int:
        level, total = [users[k] if k < len(users) else 0 for k in leaves], 0
        while len(level) > 2:
            level = [low | high for low, high in zip(level[::2], level[1::2], strict=True)]
            total += sum(lines.bit_count() for lines in level)
        return total

    leaves = sorted(range(len(users)), key=lambda k: -users[k].bit_count())
    leaves += range(len(users), 2 ** qubits_for(len(users)))
    least, improved = forks(leaves), len(leaves) <= _MAX_SEARCHED_SLOTS
    while improved:
        improved = False
        for a, b in combinations(range(len(leaves)), 2):
            leaves[a], leaves[b] = leaves[b], leaves[a]
            if (count := forks(leaves)) < least:
                least, improved = count, True
            else:
                leaves[a], leaves[b] = leaves[b], leaves[a]
    return [leaves.index(k) for k in range(len(users))]
