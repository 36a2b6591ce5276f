"""Expanding a program into a flat circuit."""

from qncompile.devices.native.program import NativeCircuit, NativeGate, NativeStage
from qncompile.gates.circuit.metrics import total_gates
from qncompile.gates.circuit.model import ROTATIONS, Gate, Program, expanded
from qncompile.support import limits
from qncompile.support.errors import LimitError


def check_expandable(program: Program) -> None:
    if (gates := total_gates(program)) > limits.EXPANDED_GATES:
        raise LimitError(
            f"the circuit expands to {gates:,} gates, and a flat program may have at most "
            f"{limits.EXPANDED_GATES:,}",
            hint="use fewer steps or a larger epsilon; the qasm3 target keeps subroutines",
        )


def flattened(program: Program) -> NativeCircuit:
    check_expandable(program)
    return [
        NativeStage([*map(_flat, expanded(stage.body.operations))], stage.measured)
        for stage in program.stages
    ]


def _flat(gate: Gate) -> NativeGate:
    return NativeGate(gate.name, gate.qubits, (gate.angle,) if gate.name in ROTATIONS else ())


def without_swaps(circuit: NativeCircuit, width: int) -> NativeCircuit:
    """The same measured bits, with each swap replaced by renaming the qubits after it."""
    holder = list(range(width))
    stages = []
    for stage in circuit:
        gates = []
        for gate in stage.gates:
            if gate.name == "swap":
                first, second = gate.qubits
                holder[first], holder[second] = holder[second], holder[first]
            else:
                gates.append(gate.on(holder))
        stages.append(NativeStage(gates, tuple(holder[qubit] for qubit in stage.measured)))
    return stages
