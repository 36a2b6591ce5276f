"""Rotations whose angle depends on an index: multiplexed, or uniformly controlled, rotations.

A `Table` is constant on the pieces of each axis. A slab is what it holds within one piece of its
leading axis: a table with one axis fewer.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from qncompile.gates.circuit.model import Call, Gate, GateName, Subroutine
from qncompile.gates.synthesis.builder import Builder, Control, selected
from qncompile.gates.synthesis.logic import Action, for_each_run
from qncompile.ir.table import Array, Indices, Table

_NEGLIGIBLE = 1e-13  # radians: what rounding leaves of an angle that should be 0
_MAX_LISTED_QUBITS = 18  # loading a table entry by entry takes up to 2^qubits rotations
_LISTED_IN_A_SKETCH = 2048  # beyond this many rotations, a sketch counts them without making them
# Loading entry by entry costs about one CX an entry, and piece by piece some AND gates a piece.
# Between these two rules of thumb both ways are built, and the cheaper one is kept.
_SHORT_PIECE = 8  # entries; if the mean piece is shorter, the table is loaded entry by entry
_LONG_PIECE = 256  # entries for each qubit; if it is longer, piece by piece


def walsh_transform(values: Array) -> Array:
    """w along the last axis, such that values[j] = sum of w[m] (-1)^popcount(m & j)."""
    result = np.array(values, float)
    for level in range(result.shape[-1].bit_length() - 1):
        pairs = result.reshape(-1, 2, 2**level)
        pairs[:, 0], pairs[:, 1] = (pairs[:, 0] + pairs[:, 1]) / 2, (pairs[:, 0] - pairs[:, 1]) / 2
    return result


def rotation_count(angles: Array) -> int:
    return int(np.count_nonzero(np.abs(walsh_transform(angles)) > _NEGLIGIBLE))


def multiplexed(
    name: GateName,
    angles: Array,
    control: Control,
    wires: Sequence[int],
    target: int,
    *,
    free_start: Sequence[int] = (),
    free_end: Sequence[int] = (),
) -> list[Gate]:
    """Rotate `target` by angles[index on wires], in at most one two-qubit gate an angle.

    An ry multiplexor is built on CZ, which does nothing to a target in 0. So it leaves out its
    first CZs from the wires `free_start`, and its last ones from the wires `free_end`.
    """
    masks, weights, wires = _gray_code(angles, control, wires, bool(free_start and not free_end))
    link: GateName = "cz" if name == "ry" else "cx"
    links = [Gate(link, (wire, target)) for wire in wires]
    gates, current, on = list[Gate](), 0, (target,)
    for mask, weight in zip(masks.tolist(), weights.tolist(), strict=True):
        changed = mask ^ current
        if gates and changed.bit_count() == 1:  # as nearly always, in a long table
            gates.append(links[changed.bit_length() - 1])
        else:
            free = () if gates else free_start
            gates += [Gate(link, (w, target)) for w in selected(changed, wires) if w not in free]
        gates.append(Gate(name, on, weight))
        current = mask
    return gates + [Gate(link, (w, target)) for w in selected(current, wires) if w not in free_end]


def _gray_code(
    angles: Array, control: Control, wires: Sequence[int], ends_at_zero: bool
) -> tuple[Indices, Array, Sequence[int]]:
    """The parity mask and the angle of each rotation in order, and the wires of the masks' bits."""
    if control is not None:
        # As the lowest bit, the control's gates fall between rotations that merge without it.
        angles, wires = np.column_stack([np.zeros_like(angles), angles]).ravel(), [control, *wires]
    weights = walsh_transform(angles)
    numbers = np.arange(len(weights))
    gray = numbers ^ numbers >> 1
    order = np.roll(gray, -1) if ends_at_zero else gray
    masks = order[np.abs(weights[order]) > _NEGLIGIBLE]
    return masks, weights[masks], wires


def add_multiplexed_ry(
    builder: Builder,
    angles: Array,
    control: Control,
    wires: Sequence[int],
    target: int,
    *,
    free_start: Sequence[int],
    free_end: Sequence[int] = (),
) -> None:
    """For a long table a sketch only counts the gates, as a search tries dozens of such tables."""
    if builder.sketch and len(angles) > _LISTED_IN_A_SKETCH:
        masks, _, bits = _gray_code(angles, control, wires, bool(free_start and not free_end))
        if len(masks) > _LISTED_IN_A_SKETCH:
            changes = np.bitwise_xor(np.append(0, masks), np.append(masks, 0))
            for position, wire in enumerate(bits):
                used = changes[int(wire in free_start) : len(changes) - (wire in free_end)]
                times = int(np.count_nonzero(used >> position & 1))
                _add_many(builder, Gate("cz", (0, 1)), (wire, target), times)
            _add_many(builder, Gate("ry", (0,), 1.0), (target,), len(masks))
            return
    builder.operations += multiplexed(
        "ry", angles, control, wires, target, free_start=free_start, free_end=free_end
    )


def _add_many(builder: Builder, gate: Gate, wires: tuple[int, ...], times: int) -> None:
    if times:
        builder.operations.append(Call(Subroutine("many", len(wires), (gate,)), wires, times=times))


def rotate_flag(
    builder: Builder, control: Control, values: Table, wires: Sequence[int], flag: int
) -> None:
    """Multiply the accepted branch by values[index on wires], each in [-1, 1]."""
    angles = values.mapped(lambda value: 2 * np.arccos(np.clip(value, -1, 1)))

    def listed() -> None:
        every = [*wires, *([] if control is None else [control])]
        flat = angles.to_array().ravel()
        add_multiplexed_ry(builder, flat, control, wires, flag, free_start=every, free_end=every)

    cheaper_way(builder, angles, listed, partial(_by_pieces, builder, angles, wires, flag, control))


def _by_pieces(
    builder: Builder, angles: Table, wires: Sequence[int], target: int, control: Control
) -> None:
    """Rotate by the commonest slab everywhere, then correct the pieces that differ."""
    if angles.is_constant:
        builder.operations += multiplexed("ry", angles.values.ravel(), control, [], target)
        return
    inner = wires[: len(wires) - angles.bits[0]]
    slabs = [angles.slab(piece) for piece in range(len(angles.values))]
    common = commonest(angles, slabs)
    _by_pieces(builder, common, inner, target, control)
    corrections = [
        None if slab == common else partial(_by_pieces, builder, slab - common, inner, target)
        for slab in slabs
    ]
    for_each_piece(builder, control, angles, wires, corrections)


def commonest(table: Table, slabs: Sequence[Table | None]) -> Table:
    """The slab that covers most of the leading axis."""
    covered: dict[Table, int] = {}
    for slab, length in zip(slabs, table.lengths(0).tolist(), strict=True):
        if slab is not None:
            covered[slab] = covered.get(slab, 0) + length
    return max(covered, key=covered.__getitem__)


def for_each_piece(
    builder: Builder,
    control: Control,
    table: Table,
    wires: Sequence[int],
    actions: Sequence[Action | None],
) -> None:
    """Run actions[k] where the index on the table's leading axis lies in piece k."""
    pieces = zip(table.starts[0].tolist(), table.lengths(0).tolist(), actions, strict=True)
    runs = [(start, start + length, action) for start, length, action in pieces if action]
    for_each_run(builder, control, wires[len(wires) - table.bits[0] :], runs)


def cheaper_way(
    builder: Builder, table: Table, listed: Callable[[], None], by_pieces: Callable[[], None]
) -> None:
    """Load a table entry by entry or piece by piece, whichever takes fewer two-qubit gates."""
    if table.qubits > _MAX_LISTED_QUBITS:
        by_pieces()
    elif _SHORT_PIECE * table.values.size > 2**table.qubits:
        listed()
    elif 2**table.qubits > _LONG_PIECE * table.qubits * table.values.size:
        by_pieces()
    else:
        min((listed, by_pieces), key=builder.cost_of)()
