"""What the vendors' own parsers make of our text, along the path on which every flag reads 0."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from qncompile.backends.matrices import Matrix
from qncompile.backends.native import REGISTER_BITS


class Apply(NamedTuple):
    """A matrix whose most significant index bit is `qubits[0]`."""

    matrix: Matrix
    qubits: tuple[int, ...]


class Measure(NamedTuple):
    qubit: int
    bit: int


class Reset(NamedTuple):
    qubit: int


Step: TypeAlias = Apply | Measure | Reset


def read_with_braket(text: str) -> Iterator[Step]:
    from braket.default_simulator.openqasm.interpreter import Interpreter

    circuit = Interpreter().build_circuit(text)
    for gate in circuit.instructions:
        if type(gate).__name__ not in ("StartVerbatimBox", "EndVerbatimBox"):
            yield Apply(np.asarray(gate.matrix, dtype=complex), tuple(gate.targets))
    for _, bit, qubit in circuit.measurement_slots:
        yield Measure(qubit, bit)


def read_with_qiskit(text: str) -> Iterator[Step]:
    from qiskit import qasm3

    circuit = qasm3.loads(text)
    return _qiskit_steps(circuit, list(range(circuit.num_qubits)), list(range(circuit.num_clbits)))


def _qiskit_steps(circuit: Any, qubit_numbers: list[int], bit_numbers: list[int]) -> Iterator[Step]:
    from qiskit.quantum_info import Operator

    for instruction in circuit.data:
        operation = instruction.operation
        qubits = [qubit_numbers[circuit.find_bit(qubit).index] for qubit in instruction.qubits]
        bits = [bit_numbers[circuit.find_bit(bit).index] for bit in instruction.clbits]
        if operation.name == "if_else":
            taken = operation.params[1 if operation.condition[1] else 0]
            if taken is not None:
                yield from _qiskit_steps(taken, qubits, bits)
        elif operation.name == "measure":
            yield Measure(qubits[0], bits[0])
        elif operation.name == "reset":
            yield Reset(qubits[0])
        else:
            yield Apply(Operator(operation).data, tuple(reversed(qubits)))


def read_pytket_json(text: str) -> Iterator[Step]:
    from pytket.circuit import Circuit

    return _pytket_steps(Circuit.from_dict(json.loads(text)))


def read_openqasm2(text: str) -> Iterator[Step]:
    from pytket.qasm.qasm import circuit_from_qasm_str

    return _pytket_steps(circuit_from_qasm_str(text))


def _pytket_steps(circuit: Any) -> Iterator[Step]:
    for command in circuit.get_commands():
        op, qubits = command.op, tuple(qubit.index[0] for qubit in command.qubits)
        if op.type.name == "Conditional":
            if op.value:
                continue
            op = op.op
        if op.type.name == "Measure":
            bit = command.args[-1]
            register = int(bit.reg_name.removeprefix("c"))
            yield Measure(qubits[0], register * REGISTER_BITS + bit.index[0])
        elif op.type.name == "Reset":
            yield Reset(qubits[0])
        elif op.type.name != "ClExpr" or op.expr.expr.op.name != "BitOr":
            # An OR of flags is 0 on this path. Other classical steps have no matrix, and fail.
            yield Apply(op.get_unitary(), qubits)
