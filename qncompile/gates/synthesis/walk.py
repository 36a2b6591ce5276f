"""The circuit of a quantum walk, `ir.Walk`.

It prepares the column's state on a register of slots, xors the index with the slot's mask, and
unprepares the row's state.
"""

import math

import numpy as np

from qncompile import ir
from qncompile.gates.synthesis.builder import Builder, selected
from qncompile.gates.synthesis.preparation import filled, prepare_rows
from qncompile.gates.synthesis.rotations import multiplexed


def walk(builder: Builder, node: ir.Walk) -> None:
    """With the control off the slots stay 0, and slot 0 moves nothing."""
    rows, columns, masks = node.rows.to_array(), node.columns.to_array(), np.array(node.masks)
    slots, control = builder.flags(node.rows.bits[1]), builder.control
    numbers, indices = np.arange(len(masks)), np.arange(len(columns))
    used = columns.any(axis=0) | (numbers == 0)
    # A column of padding prepares whatever is cheapest, so it could reach an unknown's row. That
    # row's amplitude in such a slot is 0, and so nothing mixes.
    moves = []
    for position, wire in enumerate(builder.data):
        flips = (masks ^ masks[0]) >> position & 1
        parities = np.bitwise_count(numbers[:, None] & numbers) & 1
        if len(linear := np.flatnonzero((parities == flips)[:, used].all(axis=1))):
            moves.append((wire, int(linear[np.bitwise_count(linear).argmin()]), None))
        else:  # ry(pi) flips a bit too, but negates a 1
            moves.append((wire, 0, math.pi * flips))
            columns = columns * (1 - 2 * np.outer(indices >> position & 1, flips))
    prepare_rows(builder, control, columns, builder.data, slots)
    for wire, sources, angles in moves:
        for slot in selected(sources, slots):
            builder.gate("cx", slot, wire)
        if angles is not None:
            builder.operations += multiplexed("ry", filled(angles, used), None, slots, wire)
    for wire in selected(int(masks[0]), builder.data):
        builder.flip(control, wire)
    with builder.undoing():
        prepare_rows(builder, control, rows, builder.data, slots)
