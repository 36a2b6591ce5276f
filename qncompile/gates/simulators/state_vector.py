"""Aer's state vector: every amplitude, gate for gate."""

import numpy as np

from qncompile.gates.circuit.metrics import global_phase, total_gates
from qncompile.gates.circuit.model import Program, Subroutine, expanded
from qncompile.gates.simulators.execution import (
    Accepted,
    append_gates,
    data_qubits,
    saved_data,
    stage_by_stage,
)
from qncompile.gates.simulators.state import State, gathered
from qncompile.support import limits
from qncompile.support.errors import LimitError

_WORK_PER_SECOND = 2**28  # gates times amplitudes, timed on one core
_LEAST_TIMED_QUBITS = 12  # on fewer, handing a gate to Aer takes longer than applying it


class StateVectorSimulator:
    def seconds(self, program: Program) -> float:
        work = total_gates(program) << max(program.qubits, _LEAST_TIMED_QUBITS)
        if program.qubits > limits.SIMULATED_QUBITS or work > limits.SIMULATED_WORK:
            size = f"{total_gates(program):,} gates on {program.qubits} qubits"
            raise LimitError(f"{size}, which is too much for Aer", hint="try --simulator auto")
        return work / _WORK_PER_SECOND

    def accepted(self, program: Program) -> Accepted:
        (keys, amplitudes), discarded = stage_by_stage(program, _run, State.basis(0))
        return Accepted(State(gathered(keys, data_qubits(program)), amplitudes), discarded, "Aer")


def _run(subroutine: Subroutine, state: State) -> State:
    from qiskit import QuantumCircuit
    from qiskit_aer.library import SaveStatevector, SetStatevector

    circuit = QuantumCircuit(subroutine.width)
    norm = state.amplitudes[0]
    if state.keys.any():
        norm = np.linalg.norm(state.amplitudes)
        circuit.append(SetStatevector(state.vector(range(subroutine.width)) / norm), circuit.qubits)
    append_gates(circuit, expanded(subroutine.operations))
    circuit.append(SaveStatevector(subroutine.width), circuit.qubits)
    vector = np.asarray(saved_data(circuit, method="statevector")["statevector"].data)
    keys = np.flatnonzero(np.abs(vector) > 1e-14)
    phase = np.exp(1j * global_phase(subroutine))
    return State(keys.astype(np.uint64), vector[keys] * norm * phase)
