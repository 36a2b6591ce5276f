"""A circuit in a device's gates as a portable program, which every simulator can run."""

import cmath
import math
from collections.abc import Iterator, Sequence

import numpy as np

from qncompile.devices.native.matrices import COMMON_GATES, GateSet, Matrix, matrix_of
from qncompile.devices.native.program import NativeCircuit, NativeGate, compacted, used_qubits
from qncompile.gates.circuit.model import Gate, GateName, Program, Stage, Subroutine

_ENTANGLERS: tuple[GateName, ...] = ("cx", "cz")


def portable_program(
    circuit: NativeCircuit, gates: GateSet, data_bits: Sequence[int], error_bits: Sequence[int]
) -> Program:
    """The same amplitudes in accepted shots, up to a global phase."""
    width = len(used_qubits(circuit))
    stages = (
        Stage(Subroutine("stage", width, tuple(_translated(stage.gates, gates))), stage.measured)
        for stage in compacted(circuit)
    )
    return Program(width, tuple(stages), tuple(data_bits), tuple(error_bits))


def _translated(native: Sequence[NativeGate], gates: GateSet) -> Iterator[Gate]:
    """Each run of one-qubit gates is merged."""
    waiting: dict[int, Matrix] = {}
    for gate in native:
        matrix = matrix_of(gate, gates)
        if len(gate.qubits) == 1:
            waiting[gate.qubits[0]] = matrix @ waiting.get(gate.qubits[0], np.eye(2))
            continue
        for qubit in sorted(waiting.keys() & set(gate.qubits)):
            yield from _rotations(waiting.pop(qubit), qubit)
        yield from _entangler(matrix, gate.qubits)
    for qubit, matrix in waiting.items():
        yield from _rotations(matrix, qubit)


def _rotations(matrix: Matrix, qubit: int) -> Iterator[Gate]:
    """With determinant 1, the first column is exp(-i (a + b) / 2) cos t, exp(i (a - b) / 2) sin t
    for rz(a) ry(2 t) rz(b)."""
    top, bottom = matrix[:, 0] / cmath.sqrt(np.linalg.det(matrix))
    half_sum, half_difference = -cmath.phase(top), cmath.phase(bottom)
    turns = (
        Gate("rz", (qubit,), half_sum - half_difference),
        Gate("ry", (qubit,), 2 * math.atan2(abs(bottom), abs(top))),
        Gate("rz", (qubit,), half_sum + half_difference),
    )
    return (gate for gate in turns if abs(gate.angle) > 1e-14)


def _entangler(matrix: Matrix, qubits: tuple[int, ...]) -> list[Gate]:
    """Devices have CX, CZ, or a rotation about ZZ."""
    for name in _ENTANGLERS:
        if np.array_equal(matrix, COMMON_GATES[name]()):
            return [Gate(name, qubits)]
    angle = cmath.phase(matrix[1, 1] / matrix[0, 0])
    return [Gate("cx", qubits), Gate("rz", qubits[1:], angle), Gate("cx", qubits)]
