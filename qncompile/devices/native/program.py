"""Flat circuits of a device's own gates, and the figures that describe them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

ANGLE_TOLERANCE = 1e-10  # radians: a hundred times the last of the 12 decimals that are printed
TWO_QUBIT_GATES = frozenset({"cnot", "cx", "cz", "zz", "rzz"})
REGISTER_BITS = 32  # wider registers are refused by some of Quantinuum's tools


class NativeGate(NamedTuple):
    """One gate, with its angles in radians."""

    name: str
    qubits: tuple[int, ...]
    angles: tuple[float, ...] = ()

    def on(self, placement: Sequence[int] | dict[int, int]) -> "NativeGate":
        return NativeGate(self.name, tuple(placement[qubit] for qubit in self.qubits), self.angles)


class NativeStage(NamedTuple):
    """Gates, then measurements into the next classical bits, as in `circuit.model.Stage`."""

    gates: Sequence[NativeGate]
    measured: tuple[int, ...]


NativeCircuit: TypeAlias = Sequence[NativeStage]


@dataclass(frozen=True)
class NativeFigures:
    """The size of a program on a target. Bit k is read from `measured_qubits[k]`."""

    qubits: int
    gate_counts: dict[str, int]
    depth: int
    measured_qubits: tuple[int, ...]
    resets: int
    exact: bool

    @property
    def gates(self) -> int:
        return sum(self.gate_counts.values())

    @property
    def two_qubit_gates(self) -> int:
        return sum(count for name, count in self.gate_counts.items() if name in TWO_QUBIT_GATES)

    @property
    def one_qubit_gates(self) -> int:
        """Those that take a pulse; rz is virtual (a change of frame), and has no cost or error."""
        return self.gates - self.two_qubit_gates - self.gate_counts.get("rz", 0)


@dataclass(frozen=True)
class NativeProgram(NativeFigures):
    """A compiled program. `files` maps a suffix to text, and ".qasm" is OpenQASM 3.

    `circuit` is empty where the text keeps its subroutines.
    """

    circuit: NativeCircuit = field(repr=False)
    files: dict[str, str] = field(repr=False)


def figures_of(circuit: NativeCircuit) -> NativeFigures:
    counts = Counter(gate.name for gate in all_gates(circuit))
    return NativeFigures(
        qubits=len(used_qubits(circuit)),
        gate_counts=dict(sorted(counts.items())),
        depth=sum(_depth(stage.gates) for stage in circuit),
        measured_qubits=measured_qubits(circuit),
        resets=len(measured_qubits(circuit[:-1])),
        exact=True,
    )


def all_gates(circuit: NativeCircuit) -> Iterator[NativeGate]:
    return (gate for stage in circuit for gate in stage.gates)


def measured_qubits(circuit: NativeCircuit) -> tuple[int, ...]:
    return tuple(qubit for stage in circuit for qubit in stage.measured)


def used_qubits(circuit: NativeCircuit) -> list[int]:
    touched = {qubit for gate in all_gates(circuit) for qubit in gate.qubits}
    return sorted(touched.union(measured_qubits(circuit)))


def count_two_qubit_gates(circuit: NativeCircuit) -> int:
    return sum(len(gate.qubits) == 2 for gate in all_gates(circuit))


def relabelled(circuit: NativeCircuit, placement: Sequence[int] | dict[int, int]) -> NativeCircuit:
    return [
        NativeStage(
            [gate.on(placement) for gate in stage.gates],
            tuple(placement[qubit] for qubit in stage.measured),
        )
        for stage in circuit
    ]


def compacted(circuit: NativeCircuit) -> NativeCircuit:
    """The circuit with its qubits numbered from 0 without gaps."""
    return relabelled(circuit, {qubit: k for k, qubit in enumerate(used_qubits(circuit))})


def register_sizes(bits: int) -> list[int]:
    """Bit k lives at place k % REGISTER_BITS of register k // REGISTER_BITS."""
    return [min(REGISTER_BITS, bits - first) for first in range(0, bits, REGISTER_BITS)]


def rounded(angle: float) -> float:
    """Twelve decimals, except that quarter turns stay exact, as devices demand."""
    quarters = round(angle / (math.pi / 2))
    if abs(angle - quarters * math.pi / 2) < ANGLE_TOLERANCE:
        return quarters * math.pi / 2
    return round(angle, 12)


def wrapped(angle: float) -> float:
    """The angle in (-pi, pi], rounded for printing."""
    angle = rounded(math.remainder(angle, math.tau))
    return math.pi if angle == -math.pi else angle


def statement(gate: NativeGate, operand: str) -> str:
    """The gate in OpenQASM, with `operand` as the template for a qubit."""
    angles = ", ".join(np.format_float_positional(angle, trim="0") for angle in gate.angles)
    qubits = ", ".join(operand.format(qubit) for qubit in gate.qubits)
    return f"{gate.name}({angles}) {qubits};" if angles else f"{gate.name} {qubits};"


def _depth(gates: Iterable[NativeGate]) -> int:
    layers: defaultdict[int, int] = defaultdict(int)
    for gate in gates:
        layer = 1 + max(layers[qubit] for qubit in gate.qubits)
        layers.update(dict.fromkeys(gate.qubits, layer))
    return max(layers.values(), default=0)
