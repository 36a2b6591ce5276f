"""Circuits for waves, smooth diagonals, tensor trains and scattered entries."""

from collections.abc import Sequence
from functools import partial, reduce
from operator import and_, or_

import numpy as np

from qncompile import ir
from qncompile.circuit.model import Gate, inverted
from qncompile.ir.formulas import Angle
from qncompile.ir.table import Array
from qncompile.synthesis.builder import Builder, Control, selected
from qncompile.synthesis.logic import AND, branch
from qncompile.synthesis.rotations import multiplexed, rotate_flag


def cosine(builder: Builder, node: ir.Cosine) -> None:
    (flag,) = builder.flags(1)

    def rotate(angle: Angle, wires: Sequence[int], control: Control) -> None:
        _walsh_rotation(builder, control, angle.terms, wires, flag)
        low, high = (h and partial(rotate, h, wires[:-1]) for h in (angle.low, angle.high))
        if low or high:
            branch(builder, control, wires[-1], low, high)

    rotate(node.angle, builder.data, builder.control)


def _walsh_rotation(
    builder: Builder,
    control: Control,
    terms: Sequence[tuple[int, float]],
    wires: Sequence[int],
    flag: int,
) -> None:
    """A CZ from a wire reverses the flag's rotations where that wire is 1. Under a control each
    rotation has two halves, which cancel unless the control reverses one of them."""
    waiting = {mask: 2 * weight for mask, weight in terms}
    if control is not None:
        bit, wires = 1 << len(wires), [*wires, control]
        waiting = {m | on * bit: (-1) ** on * w / 2 for m, w in waiting.items() for on in (0, 1)}
    current = 0
    while waiting:
        near = (current ^ 1 << position for position in reversed(range(len(wires))))
        mask = next((m for m in (current, *near) if m in waiting), None)
        if mask is None:
            mask = min(waiting, key=lambda other: (other ^ current).bit_count())
        for wire in selected(mask ^ current, wires):
            builder.gate("cz", wire, flag)
        builder.gate("ry", flag, angle=waiting.pop(mask))
        current = mask
    for wire in selected(current, wires):
        builder.gate("cz", wire, flag)


def train(builder: Builder, node: ir.Train) -> None:
    """From the lowest bit up, each core turns the bond into one bit and the next bond above it.

    The cores are decomposed in the other order, as each leaves signs for the one before to take.
    """
    backwards, signs = list[Gate](), np.ones(2**node.leading)
    for lowest, core in zip(reversed(range(len(node.cores))), node.cores, strict=True):
        wires = builder.data[lowest : lowest + core.bits[0]]
        matrix = _completed(core.to_array() * signs[:, None])
        left = _decompose(backwards, builder.control, matrix[None], wires, [], core.bits[1])
        signs = np.repeat(left[0, : 2 ** core.bits[1]], 2)
    if signs[0] < 0:
        builder.negate(builder.control)
    builder.operations += reversed(backwards)


def blocks(builder: Builder, node: ir.Blocks) -> None:
    """Each block is U S V^T. The signs that U and V leave join the singular values."""
    wires, index = (selected(mask, builder.data) for mask in (node.mask, ~node.mask))
    left, values, right = np.linalg.svd(node.values.to_array() / node.scale)
    last, first = list[Gate](), list[Gate]()
    for gates, orthogonal in ((last, left), (first, right.swapaxes(1, 2))):
        values = values * _decompose(gates, builder.control, orthogonal, wires, index, len(wires))
    builder.operations += inverted(reversed(first))
    rotate_flag(
        builder, builder.control, ir.Table.of(values.ravel()), wires + index, *builder.flags(1)
    )
    builder.operations += reversed(last)


def _completed(columns: Array) -> Array:
    """An orthogonal matrix that begins with those of the columns that are not 0."""
    used = columns[:, columns.any(axis=0)]
    return np.hstack([used, np.linalg.svd(used)[0][:, used.shape[1] :]])


def _decompose(
    backwards: list[Gate],
    control: Control,
    blocks: Array,
    wires: Sequence[int],
    index: Sequence[int],
    live: int,
) -> Array:
    """Gates for the orthogonal blocks[index], by cosine-sine decomposition, last gate first.

    Returns the signs that must precede them. Wires from `live` on start in 0.
    """
    from scipy.linalg import cossin

    if not wires:
        return blocks[:, 0]
    *lower, top = wires
    half = blocks.shape[1] // 2
    lefts, angles, rights = map(
        np.array, zip(*(cossin(block, half, half, separate=True) for block in blocks), strict=True)
    )
    signs = _decompose(
        backwards, control, lefts.reshape(-1, half, half), lower, [top, *index], len(lower)
    ).reshape(-1, 2, half)
    known = [*lower, *index]
    free = known if control is None else [control]
    angles = 2 * angles * signs[:, 0] * signs[:, 1]
    gates = multiplexed("ry", angles.ravel(), control, known, top, free_start=free)
    backwards += reversed(gates)
    # The CZs that were left out are signs too.
    for position, wire in enumerate([*known, control]):
        if sum(gate.qubits == (wire, top) for gate in gates) % 2:
            is_one = np.arange(angles.size) >> position & 1 if wire != control else 1
            signs[:, 1] *= np.resize(1 - 2 * is_one, angles.shape)
    rights = rights * signs[..., None]
    if live < len(wires):
        return np.tile(_decompose(backwards, control, rights[:, 0], lower, index, live), 2)
    rights = rights.reshape(-1, half, half)
    left = _decompose(backwards, control, rights, lower, [top, *index], len(lower))
    return left.reshape(len(blocks), -1)


def scatter(builder: Builder, node: ir.Scatter) -> None:
    """Move the input aside, write its place, and erase it from the place."""
    control, data = builder.control, builder.data
    aside = builder.flags(node.inputs)
    for wire, flag in zip(data, aside, strict=False):
        if control is None:
            builder.gate("cx", wire, flag)
        else:
            builder.call(AND, control, wire, flag)
        builder.gate("cx", flag, wire)
    numbers = range(len(node.places))
    _look_up(builder, dict(zip(numbers, node.places, strict=True)), aside, data, control)
    _look_up(builder, dict(zip(node.places, numbers, strict=True)), data, aside, control)


def _look_up(
    builder: Builder,
    table: dict[int, int],
    keys: Sequence[int],
    targets: Sequence[int],
    control: Control,
) -> None:
    """Xor table[key] into the targets, for a key that is known to be in the table."""
    shared = reduce(and_, table.values())
    for wire in selected(shared, targets):
        builder.flip(control, wire)
    if len(table) > 1:
        bit = (reduce(or_, table) ^ reduce(and_, table)).bit_length() - 1
        halves = ({k: v ^ shared for k, v in table.items() if k >> bit & 1 == b} for b in (0, 1))
        low, high = (
            partial(_look_up, builder, half, keys, targets) if any(half.values()) else None
            for half in halves
        )
        branch(builder, control, keys[bit], low, high)
