"""Real Fourier, sine and cosine transforms, from the complex quantum Fourier transform.

A bit that chooses between cos(k x) and sin(k x) is turned into the sign of k. With the sign on
top, in two's complement, the transform gives the mode on a ring: a periodic axis. Sines and cosines
between two ends (Dirichlet and Neumann) are those of a ring of twice the length, folded in half.
"""

import math
from collections.abc import Sequence
from itertools import compress

from qncompile import ir
from qncompile.gates.synthesis.builder import Builder, Control, nots
from qncompile.gates.synthesis.combinators import Blocks
from qncompile.gates.synthesis.logic import TOFFOLI, all_zero, both, increment
from qncompile.ir.modes import Basis, Modes


def from_modes(builder: Builder, node: ir.FromModes, blocks: Blocks) -> None:
    """The transform reverses the order of its bits, so the input is first moved to allow for it."""
    control = builder.control
    rings, wires = list[list[int]](), list(builder.data)
    holders: list[int] = []
    for axis, spread in zip(node.axes[::-1], node.spread[::-1], strict=True):
        own, wires = wires[spread : spread + axis.grid], wires[spread + axis.grid :]
        rings.append(own + builder.flags(axis.is_folded))
        holders += rings[-1][::-1][: axis.qubits]
    _move(builder, blocks, builder.data[: node.inputs], holders + wires)
    for axis, ring in zip(node.axes[::-1], rings, strict=True):
        *wavenumber, sign = ring[::-1][: axis.qubits + axis.is_folded]
        if axis.basis == Basis.SINE:
            builder.flip(control, sign)
        is_cut = axis.basis == Basis.SINE or (not axis.is_folded and axis.qubits < axis.grid)
        _transform(builder, control, axis, wavenumber, sign, ring, cuts_alternating=is_cut)
        if axis.is_folded:
            _fold(builder, control, axis, ring)
            _hadamard(builder, control, ring[-1])
            if axis.basis == Basis.SINE:
                builder.flip(control, ring[-1])
    for wire in sorted({*builder.data} - {*wires}.union(*rings)):
        _hadamard(builder, control, wire)


def in_modes(builder: Builder, node: ir.InModes, blocks: Blocks) -> None:
    """With the control off the transforms undo each other, so they need no control."""
    control, wires, rings = builder.control, list(builder.data), list[list[int]]()
    axes = node.axes[::-1]
    for axis in axes:
        own, wires = wires[: axis.qubits], wires[axis.qubits :]
        rings.append((own + builder.flags(axis.is_folded))[::-1])

    def to_grid() -> None:
        for axis, ring in zip(axes, rings, strict=True):
            if axis.basis == Basis.SINE:
                builder.gate("x", ring[0])
            _transform(builder, None, axis, ring[:0:-1], ring[0], ring, cuts_alternating=False)
            if axis.is_folded:
                _fold(builder, None, axis, ring)

    turned = list(compress(zip(axes, rings, strict=True), node.turned[::-1]))
    grid = [wire for axis, ring in zip(axes, rings, strict=True) for wire in ring[: axis.grid]]
    block = blocks(node.on_grid, control is not None)
    to_grid()
    builder.embed(block, control, grid + wires, builder.flags(len(block.flags)))
    for axis, ring in turned:
        if axis.is_folded:
            _phase(builder, control, ring[-1], math.pi)
    with builder.undoing():
        to_grid()
    for _, ring in turned:
        builder.flip(control, ring[0])


def _transform(
    builder: Builder,
    control: Control,
    axis: Modes,
    wavenumber: Sequence[int],
    sign: int,
    ring: Sequence[int],
    *,
    cuts_alternating: bool,
) -> None:
    """The top wires of `ring` are `wavenumber` and `sign` in reverse, and the others are in 0."""
    _to_sign(builder, control, axis, wavenumber, sign, cuts_alternating)
    with both(builder, control, sign) as negative:
        _negate(builder, negative, wavenumber, exactly=True)
    signed = [*wavenumber, sign]
    weights = [2**bit for bit in range(len(wavenumber))] + [-(2 ** len(wavenumber))]
    if axis.centred:
        for wire, weight in zip(signed, weights, strict=True):
            _phase(builder, control, wire, math.pi * weight / axis.period)
    for position, wire in enumerate(ring):
        _hadamard(builder, control, wire)
        later = [
            pair for pair in zip(signed, weights, strict=True) if pair[0] in ring[position + 1 :]
        ]
        if later:
            with both(builder, control, wire) as active:
                for source, weight in later:
                    _phase(
                        builder, active, source, 2 * math.pi * (weight << position) / axis.period
                    )


def _to_sign(
    builder: Builder,
    control: Control,
    axis: Modes,
    wavenumber: Sequence[int],
    sign: int,
    cuts: bool,
) -> None:
    """Unless k = 0, cos(k x) is (|k> + |-k>) / sqrt 2, and sin(k x) (|k> - |-k>) / i sqrt 2."""
    _phase(builder, control, sign, -math.pi / 2)
    with all_zero(builder, wavenumber, 1) as (zero,):
        if cuts or not axis.centred:
            with both(builder, control, zero) as active:
                if cuts:
                    builder.call(TOFFOLI, active, sign, *builder.flags(1))
                else:
                    _phase(builder, active, sign, math.pi / 2)
        with builder.conjugated(nots([zero])), both(builder, control, zero) as active:
            _hadamard(builder, active, sign)


def _fold(builder: Builder, control: Control, axis: Modes, ring: Sequence[int]) -> None:
    """Put each point of the ring's far half below its mirror image."""
    with both(builder, control, ring[-1]) as far:
        _negate(builder, far, ring[:-1], exactly=not axis.centred)


def _negate(builder: Builder, control: int, wires: Sequence[int], *, exactly: bool) -> None:
    """p -> -p, or if not `exactly`, -p - 1."""
    for wire in wires[exactly and len(wires) == 1 :]:
        builder.gate("cx", control, wire)
    if exactly and len(wires) > 1:
        increment(builder, control, wires, None)


def _move(builder: Builder, blocks: Blocks, sources: Sequence[int], targets: Sequence[int]) -> None:
    wires = sorted({*sources, *targets})
    origin = dict(zip(targets, sources, strict=True))
    origin.update(
        zip(sorted({*sources} - {*targets}), sorted({*targets} - {*sources}), strict=True)
    )
    rewire = ir.Rewire(tuple(wires.index(origin[wire]) for wire in wires))
    builder.embed(blocks(rewire, builder.control is not None), builder.control, wires, [])


def _hadamard(builder: Builder, control: Control, wire: int) -> None:
    if control is None:
        builder.gate("h", wire)
    else:
        builder.gate("ry", wire, angle=-math.pi / 4)
        builder.gate("cz", control, wire)
        builder.gate("ry", wire, angle=math.pi / 4)


def _phase(builder: Builder, control: Control, wire: int, angle: float) -> None:
    """Multiply by exp(i angle) where the wire is 1."""
    if control is None:
        builder.gate("rz", wire, angle=angle)
        builder.phase += angle / 2
    elif angle == math.pi:
        builder.gate("cz", control, wire)
    else:
        _phase(builder, None, control, angle / 2)
        for half in (angle / 2, -angle / 2):
            builder.gate("rz", wire, angle=half)
            builder.gate("cx", control, wire)
