"""Programs as the circuit objects of other toolkits, gate for gate."""

import math
from typing import TYPE_CHECKING, Any

from qncompile.devices.native.flatten import flattened
from qncompile.gates.circuit.metrics import global_phase
from qncompile.gates.circuit.model import Program
from qncompile.support.errors import InputError

if TYPE_CHECKING:
    from pytket.circuit import Circuit


def to_pytket(program: Program) -> "Circuit":
    """A pytket circuit with the same global phase. Bit k is `c{k // 32}[k % 32]`."""
    from qncompile.devices.native.tket import measured_circuit

    circuit = measured_circuit(flattened(program), program.qubits)
    circuit.add_phase(sum(global_phase(stage.body) for stage in program.stages) / math.pi)
    return circuit


def to_braket(program: Program) -> Any:
    """A Braket circuit, up to a global phase. Bit k is the k-th character of an outcome."""
    from braket.circuits import Circuit

    if len(program.stages) > 1:
        raise InputError(
            "a Braket circuit cannot hold mid-circuit measurements",
            hint="build the program without them, or use to_pytket() or to_qiskit()",
        )
    ((gates, measured),) = flattened(program)
    circuit = Circuit()
    for name, qubits, angles in gates:
        getattr(circuit, "cnot" if name == "cx" else name)(*qubits, *angles)
    for qubit in range(program.qubits):
        if qubit not in circuit.qubits:
            circuit.i(qubit)  # Braket forgets a qubit that no gate touches
    return circuit.measure(measured)
