"""IQM's lattices: a rotation by any angle about any axis in the XY plane, and CZ."""

from collections.abc import Iterable, Iterator

from qncompile.devices.native.matrices import gate_set, pulse
from qncompile.devices.native.program import NativeGate
from qncompile.devices.vendors.on_braket import BraketQpu


class IQM(BraketQpu):
    vendor = "iqm"
    gates = gate_set("cz", prx=pulse)
    pulse_gates, entangler = ("prx",), "cz"
    pulses_per_entangler = 1.6
    any_angle = True
    idle = (NativeGate("prx", (0,), (0.0, 0.0)),)

    def translated(self, gates: Iterable[NativeGate]) -> Iterator[NativeGate]:
        return (gate if len(gate.qubits) == 2 else gate._replace(name="prx") for gate in gates)
