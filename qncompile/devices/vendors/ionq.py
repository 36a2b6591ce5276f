"""IonQ's trapped ions: half and quarter turns about any axis in the XY plane, and ZZ rotations."""

import math
from collections.abc import Iterable, Iterator
from functools import partial

from qncompile.devices.native.matrices import gate_set, pulse, zz
from qncompile.devices.native.program import NativeGate
from qncompile.devices.vendors.on_braket import BraketQpu


class IonQ(BraketQpu):
    vendor = "ionq"
    gates = gate_set(gpi=partial(pulse, math.pi), gpi2=partial(pulse, math.pi / 2), zz=zz)
    pulse_gates, entangler = ("gpi2",), "zz"
    pulses_per_entangler = 2.1
    idle = (NativeGate("gpi", (0,), (0.0,)),) * 2

    def translated(self, gates: Iterable[NativeGate]) -> Iterator[NativeGate]:
        for gate in gates:
            if len(gate.qubits) == 2:
                yield gate._replace(name="zz")
            else:
                angle, axis = gate.angles
                yield NativeGate("gpi" if angle == math.pi else "gpi2", gate.qubits, (axis,))
