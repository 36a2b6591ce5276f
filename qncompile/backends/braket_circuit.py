"""The back ends that go through Amazon Braket: its simulators, IonQ and Rigetti."""

from pytket.circuit import OpType
from pytket.passes import FullPeepholeOptimise

from qncompile.backends.fidelity import log_fidelity
from qncompile.backends.flatten import flattened, without_swaps
from qncompile.backends.native import (
    NativeCircuit,
    NativeGate,
    NativeStage,
    compacted,
    rounded,
    used_qubits,
)
from qncompile.backends.optimise import Entangler, optimised
from qncompile.backends.pulses import to_pulses
from qncompile.backends.target import Target
from qncompile.circuit.model import Program

# Braket forgets a qubit that no gate touches, so an idle one gets gates that do nothing.
_IDLE = {
    "braket": [NativeGate("i", (0,))],
    "ionq": [NativeGate("gpi", (0,), (0.0,))] * 2,
    "rigetti": [NativeGate("rz", (0,), (0.0,))],
}


def braket_circuit(program: Program, target: Target) -> NativeCircuit:
    if target.vendor == "braket":
        ((gates, measured),) = compacted(without_swaps(flattened(program), program.qubits))
        gates = [_for_simulator(gate) for gate in gates]
    else:
        ((gates, measured),) = _for_qpu(program, target)
    touched = {qubit for gate in gates for qubit in gate.qubits}
    idle = [gate.on([q]) for q in measured if q not in touched for gate in _IDLE[target.vendor]]
    return [NativeStage([*gates, *idle], measured)]


def _for_simulator(gate: NativeGate) -> NativeGate:
    name = "cnot" if gate.name == "cx" else gate.name
    return NativeGate(name, gate.qubits, tuple(map(rounded, gate.angles)))


def _for_qpu(program: Program, target: Target) -> NativeCircuit:
    entangler: Entangler = "rzz" if target.vendor == "ionq" else "cz"
    heavy = FullPeepholeOptimise(target_2qb_gate=OpType.TK2 if entangler == "rzz" else OpType.CX)
    circuit = compacted(optimised(program, heavy, entangler))
    if not target.edges:
        return to_pulses(circuit, target)

    from qncompile.backends.routing import routings  # only a lattice is worth importing Qiskit

    routed = routings(circuit[0], len(used_qubits(circuit)), target, entangler)
    candidates = [to_pulses([stage], target) for stage in routed]
    return max(candidates, key=lambda candidate: log_fidelity(candidate, target))
