"""State preparation for real vectors, signs included."""

import math
from collections.abc import Sequence
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qncompile.gates.synthesis.builder import Builder, Control
from qncompile.gates.synthesis.logic import branch
from qncompile.gates.synthesis.rotations import (
    add_multiplexed_ry,
    cheaper_way,
    commonest,
    for_each_piece,
    rotation_count,
)
from qncompile.ir.table import Array, Table

Mask: TypeAlias = NDArray[np.bool_]

_EVEN = math.pi / 2  # the angle that splits an amplitude equally


def prepare(builder: Builder, control: Control, values: Table, wires: Sequence[int]) -> None:
    """Take |0> to the normalised table. With the control off, nothing happens to any state."""

    def listed() -> None:
        prepare_rows(builder, control, values.to_array().reshape(1, -1), [], wires)

    cheaper_way(builder, values, listed, partial(_by_axes, builder, values, wires, control))


def prepare_rows(
    builder: Builder, control: Control, rows: Array, index: Sequence[int], wires: Sequence[int]
) -> None:
    """Take |i>|0> to |i>|rows[i] normalised>, one multiplexed rotation for each wire."""
    if not wires:
        if rows.item() < 0:
            builder.negate(control)
        return
    levels: list[Array] = []
    amplitudes = rows.ravel()
    for _ in wires:
        low, high = amplitudes[::2], amplitudes[1::2]
        # Signs move up the tree where they can, which keeps equal branches' angles equal.
        amplitudes = np.hypot(low, high)
        if len(levels) < len(wires) - 1:
            amplitudes = np.copysign(amplitudes, np.where(low, low, high))
        sign = np.where(amplitudes < 0, -1, 1)
        levels.append(filled(2 * np.arctan2(sign * high + 0.0, sign * low), amplitudes != 0))
    for position in reversed(range(len(wires))):
        known = [*wires[position + 1 :], *index]
        free = known if control is None else [control]
        add_multiplexed_ry(
            builder, levels[position], control, known, wires[position], free_start=free
        )


def filled(angles: Array, matters: Mask) -> Array:
    """Choose the angles that do not matter so that the multiplexor has few rotations."""
    if matters.all():
        return angles
    angles, matters = np.where(matters, angles, 0.0), matters.copy()
    for level in reversed(range(len(angles).bit_length() - 1)):  # ignore every bit that can be
        values, known = angles.reshape(-1, 2, 2**level), matters.reshape(-1, 2, 2**level)
        if (np.abs(values[:, 0] - values[:, 1]) < 1e-14)[known.all(axis=1)].all():
            values[:] = np.where(known[:, 0], values[:, 0], values[:, 1])[:, None]
            known[:] = known.any(axis=1, keepdims=True)
    return min(angles, _interpolated(angles, matters), key=rotation_count)


def _interpolated(angles: Array, matters: Mask) -> Array:
    """A polynomial in the index bits with one term for each angle that matters. Its multiplexor
    has no more rotations than it has terms."""
    given = angles[matters]
    if len(given) == len(angles):
        return angles
    if len(given) < 2:
        return np.full(len(angles), given.sum())
    half = len(angles) // 2
    low, high, low_matters = angles[:half], angles[half:], matters[:half]
    # The top bit is needed only where both of its values matter.
    change = _interpolated(high - low, low_matters & matters[half:])
    base = _interpolated(np.where(low_matters, low, high - change), low_matters | matters[half:])
    return np.concatenate([base, base + change])


def _by_axes(builder: Builder, values: Table, wires: Sequence[int], control: Control) -> None:
    """Prepare the leading axis, then the commonest slab, then replace it where it is wrong."""
    if len(values.bits) == 1:
        _along_axis(builder, control, values, wires)
        return
    split = len(wires) - values.bits[0]
    slabs = [values.slab(piece) for piece in range(len(values.values))]
    norms = Table(values.bits[:1], values.starts[:1], [slab.norm for slab in slabs])
    prepare(builder, control, norms, wires[split:])
    shapes = [slab * (1 / slab.norm) if slab.norm else None for slab in slabs]
    common = commonest(values, shapes)
    prepare(builder, control, common, wires[:split])

    def exchange(shape: Table, active: Control) -> None:
        with builder.undoing():
            prepare(builder, active, common, wires[:split])
        prepare(builder, active, shape, wires[:split])

    actions = [None if s is None or s == common else partial(exchange, s) for s in shapes]
    for_each_piece(builder, control, values, wires, actions)


def _along_axis(builder: Builder, control: Control, values: Table, wires: Sequence[int]) -> None:
    """Start from the uniform state and correct only the branches that hold an edge of a piece."""
    starts = values.starts[0]
    stops = starts + values.lengths(0)
    heights = values.values / values.largest

    def amplitude(first: int, level: int) -> tuple[float, bool]:
        """The weight of an aligned block, signed if it is flat, and whether it is."""
        pieces = slice(*np.searchsorted(starts, [first + 1, first + 2**level]) - [1, 0])
        covered = np.minimum(stops[pieces], first + 2**level) - np.maximum(starts[pieces], first)
        norm = math.sqrt(np.dot(covered, heights[pieces] ** 2))
        flat = len(covered) == 1
        return math.copysign(norm, heights[pieces][0] if flat else 1), flat

    def correct(first: int, level: int, active: Control) -> None:
        halves = (first, first + 2 ** (level - 1))
        (low, low_flat), (high, high_flat) = (amplitude(half, level - 1) for half in halves)
        _steer(builder, active, wires[level - 1], _EVEN, 2 * math.atan2(high, low))
        on_zero = None if low_flat else partial(correct, halves[0], level - 1)
        on_one = None if high_flat else partial(correct, halves[1], level - 1)
        branch(builder, active, wires[level - 1], on_zero, on_one)

    for wire in wires:
        _steer(builder, control, wire, 0.0, _EVEN)
    if not values.is_constant:
        correct(0, len(wires), control)
    elif heights[0] < 0:
        builder.negate(control)


def _steer(builder: Builder, control: Control, wire: int, current: float, wanted: float) -> None:
    """Turn a qubit in the known state ry(current)|0> into ry(wanted)|0>, by one reflection."""
    if control is None:
        builder.gate("ry", wire, angle=wanted - current)
    elif abs(wanted - current) > 1e-14:
        builder.gate("ry", wire, angle=-(current + wanted) / 2)
        builder.gate("cz", control, wire)
        builder.gate("ry", wire, angle=(current + wanted) / 2)
