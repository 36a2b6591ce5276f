"""Turning the one-qubit gates of a flat circuit into a device's pulses.

An entangler is a device's two-qubit gate, CZ or a ZZ rotation. Both are diagonal, so the Z part of
a one-qubit gate (a virtual Z, or frame) can move back through them, and on to the start of the
circuit, where it acts on |0> and vanishes. What stays between entanglers is a pulse: one rotation
about an axis in the XY plane. The final state keeps its relative phases.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from qncompile.devices.native.matrices import Matrix, matrix_of, rz
from qncompile.devices.native.program import (
    NativeCircuit,
    NativeGate,
    NativeStage,
    rounded,
    wrapped,
)
from qncompile.devices.targets.spec import GateRule

_QUARTER = math.pi / 2


def to_pulses(circuit: NativeCircuit, entangler: GateRule, *, any_angle: bool) -> NativeCircuit:
    """A circuit of one-qubit gates, rzz and cz, with the one-qubit gates as u1q(angle, axis).

    Without `any_angle`, every pulse is a half turn or a quarter turn.
    """
    signed = entangler.allows(-_QUARTER)
    pending: defaultdict[int, Matrix] = defaultdict(lambda: np.eye(2, dtype=complex))
    stages = []
    for stage in reversed(circuit):
        for qubit in stage.measured:
            pending.pop(qubit, None)  # a frame on a qubit just reset has no effect
        backwards: list[NativeGate] = []
        for gate in reversed([part for g in stage.gates for part in _reduced(g, signed)]):
            if len(gate.qubits) == 1:
                pending[gate.qubits[0]] = pending[gate.qubits[0]] @ matrix_of(gate)
            else:
                for qubit in gate.qubits:
                    backwards += _take_pulses(pending, qubit, any_angle)
                backwards.append(gate)
        for qubit in sorted(pending, reverse=True):
            backwards += _take_pulses(pending, qubit, any_angle)
        stages.append(NativeStage(backwards[::-1], stage.measured))
    return stages[::-1]


def _reduced(gate: NativeGate, signed: bool) -> Iterator[NativeGate]:
    """An rzz with its angle within a quarter turn, and positive unless `signed`."""
    if gate.name != "rzz":
        yield gate
        return
    angle = math.remainder(gate.angles[0], math.pi)
    if round((gate.angles[0] - angle) / math.pi) % 2:
        yield from (NativeGate("z", (qubit,)) for qubit in gate.qubits)
    angle = rounded(angle)
    if angle == -_QUARTER:
        yield from (NativeGate("z", (qubit,)) for qubit in gate.qubits)
        angle = _QUARTER
    if angle < 0 and not signed:
        flip = NativeGate("x", gate.qubits[:1])
        yield from (flip, gate._replace(angles=(-angle,)), flip)
    elif angle:
        yield gate._replace(angles=(angle,))


def _take_pulses(pending: dict[int, Matrix], qubit: int, any_angle: bool) -> list[NativeGate]:
    """Split the pending gate into pulses, last first, and a frame that stays pending."""
    stay, flip = pending[qubit][:, 0]
    tilt = rounded(2 * math.atan2(abs(flip), abs(stay)))
    frame = 0.0 if tilt == math.pi else -2 * cmath.phase(stay)
    axis = cmath.phase(flip) + _QUARTER + frame / 2
    if tilt == 0:
        pulses = []
    elif any_angle or tilt in (_QUARTER, math.pi):
        pulses = [(tilt, axis)]
    else:
        pulses = [(_QUARTER, axis + _QUARTER), (_QUARTER, axis - _QUARTER + tilt)]
        frame += tilt
    pending[qubit] = rz(frame)
    return [NativeGate("u1q", (qubit,), (angle, wrapped(axis))) for angle, axis in pulses]
