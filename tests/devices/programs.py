"""Seeded programs shaped like the compiler's, and their amplitudes by plain linear algebra."""

import math
import random

import numpy as np
from numpy.typing import NDArray

from qncompile.gates.circuit.model import (
    Call,
    Counts,
    Gate,
    Operation,
    Program,
    Stage,
    Subroutine,
    expanded,
)

_EIGHTH = math.pi / 4
TOFFOLI = Subroutine(
    "toffoli",
    3,
    (
        Gate("ry", (2,), _EIGHTH),
        Gate("cx", (1, 2)),
        Gate("ry", (2,), _EIGHTH),
        Gate("cx", (0, 2)),
        Gate("ry", (2,), -_EIGHTH),
        Gate("cx", (1, 2)),
        Gate("ry", (2,), -_EIGHTH),
    ),
)
PHASE = Subroutine(
    "phase", 2, (Gate("cx", (0, 1)), Gate("rz", (1,), 2.0, parametric=True), Gate("cx", (0, 1)))
)


def random_query(rng: random.Random, width: int, pieces: int) -> Subroutine:
    operations: list[Operation] = []
    for _ in range(pieces):
        wires = tuple(rng.sample(range(width), min(width, 3)))
        pair, target = wires[:2], wires[1:2]
        kind = rng.choice(["toffoli", "toffoli", "multiplexed", "cx", "cz", "swap"])
        operations.append(Gate(rng.choice(["h", "x", "z"]), wires[:1]))
        if kind == "toffoli" and width > 2:
            operations.append(Call(TOFFOLI, wires, inverse=rng.random() < 0.5))
        elif kind in ("cx", "cz", "swap"):
            operations += [Gate("rz", target, rng.uniform(-4, 4)), Gate(kind, pair)]
        else:
            for _ in range(2):
                operations += [Gate("ry", target, rng.uniform(-4, 4)), Gate("cx", pair)]
    return Subroutine("query", width, tuple(operations))


def random_program(
    seed: int, qubits: int = 4, *, pieces: int = 5, queries: int = 3, stages: int = 1
) -> Program:
    """Alternating queries and phases, with the qubits measured in a shuffled order."""
    rng = random.Random(seed)
    query, wires = random_query(rng, qubits, pieces), tuple(range(qubits))
    built = []
    for stage in range(stages):
        operations: list[Operation] = [Gate("ry", (q,), rng.uniform(0.3, 1.5)) for q in wires]
        for use in range(queries):
            operations.append(Call(query, wires, inverse=use % 2 == 1))
            operations.append(Call(PHASE, wires[-2:], argument=rng.uniform(-2, 2)))
        measured = rng.sample(wires, qubits if stage == stages - 1 else 1)
        built.append(Stage(Subroutine("body", qubits, tuple(operations)), tuple(measured)))
    last_bits = range(stages - 1, stages - 1 + qubits)
    return Program(qubits, tuple(built), tuple(rng.sample(last_bits, max(1, qubits - 1))))


def single_stage(qubits: int, *operations: Operation) -> Program:
    wires = tuple(range(qubits))
    return Program(qubits, (Stage(Subroutine("body", qubits, operations), wires),), wires)


def many_flags(rounds: int, tripped: int | None = None) -> Program:
    """One flag a stage, of which `tripped` reads 1; the data qubit is flipped at the end."""
    stages = [
        Stage(Subroutine("check", 2, (Gate("x", (1,)),) if k == tripped else ()), (1,))
        for k in range(rounds)
    ]
    stages.append(Stage(Subroutine("last", 2, (Gate("x", (0,)),)), (0,)))
    return Program(2, tuple(stages), (rounds,))


def _matrix(gate: Gate) -> NDArray[np.complex128]:
    cos, sin = math.cos(gate.angle / 2), math.sin(gate.angle / 2)
    return np.array(
        {
            "h": np.array([[1, 1], [1, -1]]) / math.sqrt(2),
            "x": [[0, 1], [1, 0]],
            "z": [[1, 0], [0, -1]],
            "ry": [[cos, -sin], [sin, cos]],
            "rz": [[cos - 1j * sin, 0], [0, cos + 1j * sin]],
            "cx": np.eye(4)[[0, 1, 3, 2]],
            "cz": np.diag([1, 1, 1, -1]),
            "swap": np.eye(4)[[0, 2, 1, 3]],
        }[gate.name],
        dtype=complex,
    )


def expected_amplitudes(program: Program) -> NDArray[np.complex128]:
    """The data register's amplitudes where every flag reads 0."""
    state = np.zeros((2,) * program.qubits, dtype=complex)
    state.flat[0] = 1
    for stage in program.stages:
        for gate in expanded(stage.body.operations):
            front = range(len(gate.qubits))
            moved = np.moveaxis(state, gate.qubits, front)
            moved = (_matrix(gate) @ moved.reshape(2 ** len(front), -1)).reshape(state.shape)
            state = np.moveaxis(moved, front, gate.qubits)
        if stage is not program.stages[-1]:
            for qubit in stage.measured:
                np.moveaxis(state, qubit, 0)[1] = 0
    measured = [qubit for stage in program.stages for qubit in stage.measured]
    data = [measured[bit] for bit in reversed(program.data_bits)]
    return np.moveaxis(state, data, range(len(data))).reshape(2 ** len(data), -1)[:, 0]


def sampling_error(counts: Counts, program: Program) -> float:
    """The largest gap between an accepted outcome's frequency and its probability."""
    shots = sum(counts.values())
    gaps = []
    for index, amplitude in enumerate(expected_amplitudes(program)):
        outcome = sum((index >> k & 1) << bit for k, bit in enumerate(program.data_bits))
        gaps.append(abs(counts.get(outcome, 0) / shots - abs(amplitude) ** 2))
    return max(gaps)
