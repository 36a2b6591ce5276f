"""Circuits for waves, smooth diagonals, tensor trains and scattered entries."""

from collections.abc import Sequence
from functools import partial, reduce
from operator import and_, or_

import numpy as np

from qncompile import ir
from qncompile.gates.circuit.model import Gate, inverted
from qncompile.gates.synthesis.builder import Builder, Control, selected
from qncompile.gates.synthesis.logic import AND, branch
from qncompile.gates.synthesis.rotations import multiplexed, rotate_flag
from qncompile.ir.formulas import Angle, completed
from qncompile.ir.table import Array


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
            masks = np.fromiter(waiting, np.uint64)
            mask = int(masks[np.bitwise_count(masks ^ np.uint64(current)).argmin()])
        for wire in selected(mask ^ current, wires):
            builder.gate("cz", wire, flag)
        builder.gate("ry", flag, angle=waiting.pop(mask))
        current = mask
    for wire in selected(current, wires):
        builder.gate("cz", wire, flag)


def train(builder: Builder, node: ir.Train) -> None:
    """From the lowest bit up, each core turns the bond into one bit and the next bond above it.

    The cores are decomposed in the other order. Each leaves over an orthogonal matrix on its own
    bond, which is multiplied into the next core to be decomposed, and so takes no gates.
    """
    backwards, turn = list[Gate](), np.eye(2**node.leading)
    for lowest, core in zip(reversed(range(len(node.cores))), node.cores, strict=True):
        wires = builder.data[lowest : lowest + core.bits[0]]
        matrix = completed(np.kron(turn, np.eye(2 ** core.bits[0] // len(turn))) @ core.to_array())
        while len(wires) > core.bits[1]:  # the top wire starts in 0
            matrix = _peel(backwards, builder.control, matrix[None], wires, [])[0, 0]
            wires = wires[:-1]
        turn = matrix
    if node.inputs:
        _apply_blocks(builder, turn[None], builder.data[: node.inputs], [])
    elif turn.item() < 0:
        builder.negate(builder.control)
    builder.operations += reversed(backwards)


def blocks(builder: Builder, node: ir.Blocks) -> None:
    wires, index = (selected(mask, builder.data) for mask in (node.mask, ~node.mask))
    _apply_blocks(builder, node.values.to_array() / node.scale, wires, index)


def _apply_blocks(builder: Builder, matrices: Array, wires: list[int], index: list[int]) -> None:
    """Each is U S V^T. The signs that U and V leave join the singular values."""
    left, values, right = np.linalg.svd(matrices)
    if np.allclose(values, 1, rtol=0, atol=1e-12):
        left, right = matrices, np.broadcast_to(np.eye(matrices.shape[1]), matrices.shape)
    last, first = list[Gate](), list[Gate]()
    for gates, orthogonal in ((last, left), (first, right.swapaxes(1, 2))):
        values = values * _decompose(gates, builder.control, orthogonal, wires, index)
    builder.operations += inverted(reversed(first))
    (flag,) = builder.flags(1)
    rotate_flag(builder, builder.control, ir.Table.of(values.ravel()), wires + index, flag)
    builder.operations += reversed(last)


def _decompose(
    backwards: list[Gate], control: Control, matrices: Array, wires: list[int], index: list[int]
) -> Array:
    """Gates for the orthogonal matrices[index], last first. Returns the signs that precede them."""
    if not wires:
        return matrices[:, 0]
    rights = _peel(backwards, control, matrices, wires, index)
    halves = rights.reshape(-1, *rights.shape[2:])
    signs = _decompose(backwards, control, halves, wires[:-1], [wires[-1], *index])
    return signs.reshape(len(matrices), -1)


def _peel(
    backwards: list[Gate], control: Control, matrices: Array, wires: list[int], index: list[int]
) -> Array:
    """The cosine-sine decomposition gives a matrix on the lower wires for each value of the top
    one, a rotation of that wire, and two such matrices again. Returns the pair that acts first."""
    from scipy.linalg import cossin

    *lower, top = wires
    half = matrices.shape[1] // 2
    parts = (cossin(matrix, half, half, separate=True) for matrix in matrices)
    lefts, angles, rights = map(np.array, zip(*parts, strict=True))
    signs = _decompose(backwards, control, lefts.reshape(-1, half, half), lower, [top, *index])
    signs, known = signs.reshape(-1, 2, half), [*lower, *index]
    angles = 2 * angles * signs[:, 0] * signs[:, 1]
    free = known if control is None else [control]
    gates = multiplexed("ry", angles.ravel(), control, known, top, free_start=free)
    backwards += reversed(gates)
    # The CZs that were left out are signs too.
    for position, wire in enumerate([*known, control]):
        if sum(gate.qubits == (wire, top) for gate in gates) % 2:
            is_one = np.arange(angles.size) >> position & 1 if wire != control else 1
            signs[:, 1] *= np.resize(1 - 2 * is_one, angles.shape)
    return np.asarray(rights * signs[..., None])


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
