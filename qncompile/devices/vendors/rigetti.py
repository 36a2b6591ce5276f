"""Rigetti's lattices: half and quarter turns about X, free rotations about Z, and CZ."""

import math
from collections.abc import Iterable, Iterator

from qncompile.devices.native.matrices import gate_set
from qncompile.devices.native.program import NativeGate, wrapped
from qncompile.devices.vendors.on_braket import BraketQpu


class Rigetti(BraketQpu):
    vendor = "rigetti"
    gates = gate_set("rx", "rz", "cz")
    pulse_gates, entangler = ("rx", "rz"), "cz"
    pulses_per_entangler = 2.0
    idle = (NativeGate("rz", (0,), (0.0,)),)

    def translated(self, gates: Iterable[NativeGate]) -> Iterator[NativeGate]:
        """An rz turns each qubit from one pulse's axis to the next."""
        axes: dict[int, float] = {}
        for gate in gates:
            if len(gate.qubits) == 2:
                yield gate
                continue
            (qubit,), (angle, axis) = gate.qubits, gate.angles
            turn = wrapped(axes.get(qubit, axis) - axis)
            if turn == math.pi:
                angle, axis = -angle, axis + math.pi
            elif turn:
                yield NativeGate("rz", gate.qubits, (turn,))
            yield NativeGate("rx", gate.qubits, (angle,))
            axes[qubit] = axis
        for qubit, axis in sorted(axes.items()):
            if turn := wrapped(axis):
                yield NativeGate("rz", (qubit,), (turn,))
