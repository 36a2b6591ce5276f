"""A last guard against a fault in a pass: small programs are simulated before and after."""

import numpy as np

from qncompile.devices.native.flatten import flattened
from qncompile.devices.native.matrices import COMMON_GATES, GateSet, Matrix, distance, matrix_of
from qncompile.devices.native.program import NativeCircuit, compacted, used_qubits
from qncompile.gates.circuit.metrics import total_gates
from qncompile.gates.circuit.model import Program
from qncompile.support.errors import QncompileError

# Larger programs go unchecked, so that the check stays quick.
_MAX_WORK = 2**25  # gates times amplitudes: under a second
_MAX_GATES = 20_000  # each is a step of a Python loop, however few the qubits
_TOLERANCE = 1e-4  # pytket rounds off up to about 1e-6 in each nearly degenerate pair of qubits


def check_equivalent(program: Program, circuit: NativeCircuit, natives: GateSet) -> None:
    gates = total_gates(program) + sum(len(stage.gates) for stage in circuit)
    if gates > _MAX_GATES or max(gates, 1) << program.qubits > _MAX_WORK:
        return
    before, after = _last_reading(flattened(program), COMMON_GATES), _last_reading(circuit, natives)
    if not (gap := distance(before, after)) < _TOLERANCE:
        raise QncompileError(
            f"compiling changed the meaning of the circuit, by {gap:.1e}",
            hint="this is a fault in qncompile or pytket; please report it with your input",
        )


def _last_reading(circuit: NativeCircuit, natives: GateSet) -> Matrix:
    """The amplitudes of the last stage's outcomes where every other qubit and bit is 0."""
    circuit = compacted(circuit)
    state = np.zeros((2,) * len(used_qubits(circuit)), dtype=complex)
    state.flat[0] = 1
    for number, (gates, measured) in enumerate(circuit, start=1):
        for gate in gates:
            front = range(len(gate.qubits))
            columns = np.moveaxis(state, gate.qubits, front).reshape(2 ** len(front), -1)
            columns = matrix_of(gate, natives) @ columns
            state = np.moveaxis(columns.reshape(state.shape), front, gate.qubits)
        for qubit in measured if number < len(circuit) else ():
            np.moveaxis(state, qubit, 0)[1] = 0
    last = circuit[-1].measured
    return np.moveaxis(state, last, range(len(last))).reshape(2 ** len(last), -1)[:, 0]
