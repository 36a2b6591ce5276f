"""Flat gate lists to and from pytket, whose angles are half-turns."""

import math
from collections.abc import Iterable
from typing import Any

from pytket.circuit import Circuit, OpType
from pytket.unit_id import Bit, Qubit

from qncompile.devices.native.program import (
    NativeCircuit,
    NativeGate,
    measured_qubits,
    register_sizes,
)

FAILED = "failed"

OP_TYPES = {
    "h": OpType.H,
    "x": OpType.X,
    "z": OpType.Z,
    "ry": OpType.Ry,
    "rz": OpType.Rz,
    "zxz": OpType.TK1,
    "u1q": OpType.PhasedX,
    "cx": OpType.CX,
    "cz": OpType.CZ,
    "swap": OpType.SWAP,
    "rzz": OpType.ZZPhase,
}
_NAMES = {op_type: name for name, op_type in OP_TYPES.items()}


def _half_turns(gate: NativeGate) -> list[float]:
    return [angle / math.pi for angle in gate.angles]


def to_circuit(gates: Iterable[NativeGate], width: int) -> Circuit:
    circuit = Circuit(width)
    for gate in gates:
        circuit.add_gate(OP_TYPES[gate.name], _half_turns(gate), list(gate.qubits))
    return circuit


def from_circuit(circuit: Circuit) -> list[NativeGate]:
    """The gates, with any implicit permutation of the wires spelt out as swaps."""
    circuit.replace_implicit_wire_swaps()
    return [
        NativeGate(
            _NAMES[command.op.type],
            tuple(qubit.index[0] for qubit in command.qubits),
            tuple(float(angle) * math.pi for angle in command.op.params),
        )
        for command in circuit.get_commands()
    ]


def measured_circuit(stages: NativeCircuit, width: int) -> Circuit:
    """Stages with their measurements and resets. Once a flag reads 1, nothing more runs."""
    circuit = Circuit(width)
    sizes = register_sizes(len(measured_qubits(stages)))
    registers = [circuit.add_c_register(f"c{k}", size) for k, size in enumerate(sizes)]
    bits = (register[place] for register in registers for place in range(register.size))
    # OpenQASM 2 can test only one register, so the flags are gathered into one bit.
    failed = Bit(FAILED, 0)
    condition: dict[str, Any] = {}
    for number, stage in enumerate(stages, start=1):
        for gate in stage.gates:
            circuit.add_gate(OP_TYPES[gate.name], _half_turns(gate), list(gate.qubits), **condition)
        readings = [(Qubit(qubit), next(bits)) for qubit in stage.measured]
        for qubit, bit in readings:
            circuit.Measure(qubit, bit, **condition)
        if readings and number < len(stages):
            circuit.add_bit(failed, reject_dups=False)
            for qubit, _ in readings:
                circuit.Reset(qubit, **condition)
            for _, bit in readings:
                circuit.add_clexpr_from_logicexp(failed | bit, [failed])
            condition = {"condition_bits": [failed], "condition_value": 0}
    return circuit
