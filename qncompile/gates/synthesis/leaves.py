"""Circuits for the block encodings of data."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from qncompile import ir
from qncompile.gates.circuit.model import Gate
from qncompile.gates.synthesis.builder import Builder, Control, nots, selected
from qncompile.gates.synthesis.logic import (
    AND,
    TOFFOLI,
    add_constant,
    all_zero,
    for_each_run,
    increment,
)
from qncompile.gates.synthesis.preparation import prepare, prepare_rows
from qncompile.gates.synthesis.rotations import multiplexed, rotate_flag
from qncompile.ir.table import Table


def identity(builder: Builder, node: ir.Identity) -> None:
    """No gates."""


def column(builder: Builder, node: ir.Column) -> None:
    prepare(builder, builder.control, node.values, builder.data)


def rejection(builder: Builder, node: ir.Rejection) -> None:
    control, (flag,) = [] if builder.control is None else [builder.control], builder.flags(1)
    with builder.undoing():
        prepare(builder, None, node.values, builder.data)
    with all_zero(builder, builder.data, 2 - len(control)) as zero:
        if len(sources := [*control, *zero]) == 2:
            builder.call(AND, *sources, flag)
        else:
            builder.gate("cx", *sources, flag)
    prepare(builder, None, node.values, builder.data)


def diagonal(builder: Builder, node: ir.Diagonal) -> None:
    _weigh(builder, _normalised(node.values), builder.data)


def band(builder: Builder, node: ir.Band) -> None:
    """p - k is the complement of (the complement of p) + k, so both directions share one adder."""
    # Adding the offset to the index gives the backward term.
    if not (node.forward.largest and node.backward.largest):
        sign, values = (1, node.backward) if node.backward.largest else (-1, node.forward)
        _shift(builder, node, [sign * by for by in node.offset], [])
        _weigh(builder, _normalised(values), builder.data)
        return
    (direction,) = builder.flags(1)
    angle = 2 * math.atan2(math.sqrt(node.forward.largest), math.sqrt(node.backward.largest))
    with builder.conjugated([Gate("ry", (direction,), angle)]):
        _shift(builder, node, node.offset, [direction])
        backward, forward = _normalised(node.backward), _normalised(node.forward)
        if backward.is_constant and forward.is_constant:
            _weigh(builder, Table.of([backward.at(0), forward.at(0)]), [direction])
        else:
            _weigh(builder, Table.stack(backward, forward), [*builder.data, direction])


def _shift(builder: Builder, node: ir.Band, offset: Sequence[int], reverse: list[int]) -> None:
    top = len(builder.data)
    for axis, (width, by) in enumerate(zip(node.forward.bits, offset, strict=True)):
        idle = (by & -by).bit_length() - 1  # low bits that the offset leaves alone
        wires, top = builder.data[top - width + idle : top], top - width
        if not by:
            continue
        mirror = partial(_mirror, reverse, by < 0)
        overflow = None if node.cyclic else builder.flags(1)[0]
        if overflow is not None and node.walls and node.walls[axis] < 2**width:
            _step_to_wall(builder, wires, node.walls[axis] >> idle, overflow, mirror)
        else:
            with builder.conjugated(mirror(wires)):
                add_constant(builder, builder.control, wires, abs(by) >> idle, overflow)


def _mirror(reverse: Sequence[int], always: bool, wires: Sequence[int]) -> list[Gate]:
    """Complement the wires where the step goes down."""
    by_wire = [Gate("cx", (source, wire)) for source in reverse for wire in wires]
    return by_wire + nots(wires if always else [])


def _step_to_wall(
    builder: Builder,
    wires: Sequence[int],
    wall: int,
    flag: int,
    mirror: Callable[[Sequence[int]], list[Gate]],
) -> None:
    """Step by 1, and raise the flag on overflow or on crossing the wall in either direction.

    The wall is the index at which the padding begins. A step crosses it when the carry stops at
    the wall's lowest set bit, and the bits above, which then stay as they are, equal the wall's.
    """
    split = (wall & -wall).bit_length()
    low, high = wires[:split], wires[split:]

    def beyond(carry_in: Control, carry_out: int) -> None:
        builder.flip(carry_in, carry_out)
        with (
            builder.conjugated(nots(selected(wall >> split, high))),
            all_zero(builder, high, 1) as equal,
        ):
            builder.call(AND, carry_out, *equal, flag)
        builder.flip(carry_in, carry_out)
        with builder.conjugated(mirror(high)):
            increment(builder, carry_out, high, flag)

    with builder.conjugated(mirror(low)):
        increment(builder, builder.control, low, flag, beyond)


def _normalised(values: Table) -> Table:
    return values.mapped(lambda entries: entries / values.largest)


def _weigh(builder: Builder, values: Table, wires: Sequence[int]) -> None:
    """Multiply by values[index on wires], with no flag where that is only a sign."""
    if values.is_constant or (len(wires) == 1 and (np.abs(values.values) == 1).all()):
        if values.at(0) < 0:
            builder.negate(builder.control)
        if not values.is_constant:
            _sign(builder, wires[0])
    else:
        rotate_flag(builder, builder.control, values, wires, builder.flags(1)[0])


def _sign(builder: Builder, wire: int) -> None:
    if builder.control is None:
        builder.gate("z", wire)
    else:
        builder.gate("cz", builder.control, wire)


def pauli(builder: Builder, node: ir.Pauli) -> None:
    for wire in selected(node.z, builder.data):
        _sign(builder, wire)
    for wire in selected(node.x, builder.data):
        builder.flip(builder.control, wire)


def permutation(builder: Builder, node: ir.Permutation) -> None:
    """Look up source xor image, apply it, and erase it by looking it up from the image."""
    changing = 0
    for source, image in node.moves:
        changing |= source ^ image
    positions = selected(changing, range(node.qubits))
    with builder.scratch(len(positions)) as scratch:
        difference = dict(zip(positions, scratch, strict=True))

        def write(mask: int, active: Control) -> None:
            for position in selected(mask, range(node.qubits)):
                builder.flip(active, difference[position])

        def look_up(moves: Sequence[tuple[int, int]]) -> None:
            runs = [(j, j + 1, partial(write, i ^ j)) for j, i in sorted(moves) if i != j]
            for_each_run(builder, builder.control, builder.data, runs)

        look_up(node.moves)
        for position, wire in difference.items():
            builder.gate("cx", wire, builder.data[position])
        look_up([(image, source) for source, image in node.moves])


def rewire(builder: Builder, node: ir.Rewire) -> None:
    holding = list(range(len(node.order)))
    for position, wanted in enumerate(node.order):
        found = holding.index(wanted)
        if found == position:
            continue
        holding[position], holding[found] = wanted, holding[position]
        first, second = builder.data[position], builder.data[found]
        if builder.control is None:
            builder.gate("swap", first, second)
        else:
            with builder.conjugated([Gate("cx", (second, first))]):
                builder.call(TOFFOLI, builder.control, first, second)


def match(builder: Builder, node: ir.Match) -> None:
    """Rotate each key qubit to 0 from the value that it should have."""
    index, control = builder.data[: node.outputs], builder.control
    for position, wire in enumerate(builder.data[node.outputs :]):
        angles = np.array([-math.pi * (key >> position & 1) for key in node.keys])
        free = index if control is None else [control]
        builder.operations += multiplexed("ry", angles, control, index, wire, free_end=free)


def dense(builder: Builder, node: ir.Dense) -> None:
    """Move the input onto flags, choose a row by its norm, and project the input on that row."""
    rows, control = node.values.to_array(), builder.control
    moved = builder.flags(node.inputs)
    for wire, flag in zip(builder.data, moved, strict=True):
        if control is None:
            builder.gate("swap", wire, flag)
        else:
            builder.call(AND, control, wire, flag)
            builder.gate("cx", flag, wire)
    prepare(builder, control, Table.of(np.linalg.norm(rows, axis=1)), builder.data)
    with builder.undoing():
        prepare_rows(builder, control, rows, builder.data, moved)


def multiplexor(builder: Builder, node: ir.Multiplexed) -> None:
    """Selector 0 moves nothing, so a control need only reach its values and the preparation."""
    weights, control = node.weights(), builder.control
    selectors, (flag,) = builder.flags(len(node.generators)), builder.flags(1)
    values = node.values.to_array() / np.where(weights, weights, 1)[:, None]
    angles = 2 * np.arccos(values)
    angles[weights == 0] = angles[weights.argmax()]
    amplitudes = Table.of(np.sqrt(weights))
    wires = [*builder.data, *selectors]
    prepare(builder, control, amplitudes, selectors)
    if control is not None:
        builder.operations += multiplexed(
            "ry", angles[0], control, builder.data, flag, free_start=[control, *wires]
        )
        angles = angles - angles[0]
    free = wires if control is None else []
    builder.operations += multiplexed(
        "ry", angles.ravel(), None, wires, flag, free_start=free, free_end=wires
    )
    for selector, generator in zip(selectors, node.generators, strict=True):
        for wire in selected(generator, builder.data):
            builder.gate("cx", selector, wire)
    with builder.undoing():
        prepare(builder, control, amplitudes, selectors)
