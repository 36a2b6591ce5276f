"""Aer's matrix product states: every amplitude of a wide circuit that entangles little."""

import math
from collections.abc import Collection, Iterable, Sequence
from itertools import count
from typing import Any

import numpy as np

from qncompile.gates.circuit.metrics import global_phase, total_gates
from qncompile.gates.circuit.model import Gate, Operation, Program, Subroutine, inlined
from qncompile.gates.simulators.execution import (
    Accepted,
    DirtyScratchError,
    append_gates,
    saved_data,
)
from qncompile.gates.simulators.state import Amplitudes, State
from qncompile.support.errors import LimitError

_MAX_GATES = 200_000  # each is handed to Aer from Python
_MAX_DATA_QUBITS = 24  # every amplitude of the data is returned: 270 MB
# Two-qubit gates times the cube of their bond dimension. A 1000 by 1000 grid takes 8e8.
_MAX_WORK = 4e9
# The work is checked when the waiting gates times the largest bond dimension reach this, and at
# least every 40 gates, since a faulty circuit can double that dimension every ten gates.
_PAUSE = 640
_LEAK = 1e-6  # the chance of scratch not being 0 that is put down to Aer's truncation
_SECONDS_PER_GATE_AND_QUBIT = 2e-4  # timed on a 100 by 100 grid; a line is ten times faster
# Aer drops Schmidt values below 1e-8. Against exact amplitudes of lines and grids, the error
# was at most 6e-11 times the square root of the gates.
_ERROR_PER_GATE = 1e-9


class MatrixProductSimulator:
    def seconds(self, program: Program) -> float:
        gates, data = total_gates(program), len(program.data_bits)
        if gates > _MAX_GATES or data > _MAX_DATA_QUBITS:
            raise LimitError(
                f"{gates:,} gates on {data} data qubits, and matrix product states are used for "
                f"up to {_MAX_GATES:,} on {_MAX_DATA_QUBITS}"
            )
        return gates * program.qubits * _SECONDS_PER_GATE_AND_QUBIT

    def accepted(self, program: Program) -> Accepted:
        line, read = _Line(program.qubits, program.resets), list[int]()
        for stage in program.stages:
            line.apply(stage.body.operations)
            read += map(line.measure, stage.measured)
        sites, read = line.sites(), list(map(line.order.index, read))
        vector = _amplitudes(sites, [read[bit] for bit in program.data_bits])
        vector *= np.exp(1j * sum(global_phase(stage.body) for stage in program.stages))
        return Accepted(
            State(np.arange(len(vector), dtype=np.uint64), vector),
            _chance(sites, ()) - _chance(sites, {read[bit] for bit in program.error_bits}),
            "Aer's matrix product states",
            precision=_ERROR_PER_GATE * math.sqrt(total_gates(program)),
        )


class _Line:
    """Qubits in a row, and their state. Aer is given gates between neighbours only, as it would
    sort the qubits again at every pause.

    It pauses often, so as to give up in time: a faulty circuit may entangle everything.
    """

    def __init__(self, wires: int, resets: int) -> None:
        self.order = list(range(wires + resets))
        self._qubit_of, self._unused = list(range(wires)), count(wires)
        self._waiting: list[Gate] = []
        self._checked: set[Subroutine] = set()
        self._state: Any = None
        self._work, self._bond = 0.0, 1

    def apply(self, operations: Iterable[Operation]) -> None:
        for op in operations:
            if isinstance(op, Gate):
                self._add(op)
                continue
            self.apply(inlined(op) * op.times)
            if op.subroutine.scratch and op.subroutine not in self._checked:
                self._checked.add(op.subroutine)
                scratch = self._places(op.qubits[wire] for wire in op.subroutine.scratch)
                if _chance(self.sites(), scratch) < 1 - _LEAK:
                    raise DirtyScratchError(op.subroutine)

    def measure(self, wire: int) -> int:
        """The qubit to read at the end. A new one takes over the wire."""
        qubit, self._qubit_of[wire] = self._qubit_of[wire], next(self._unused)
        return qubit

    def sites(self) -> list[Amplitudes]:
        self._run()
        tensors, bonds = self._state
        return [np.array(tensor) * bond for tensor, bond in zip(tensors, [*bonds, 1], strict=True)]

    def _places(self, wires: Iterable[int]) -> tuple[int, ...]:
        return tuple(self.order.index(self._qubit_of[wire]) for wire in wires)

    def _add(self, gate: Gate) -> None:
        # The lower qubit moves up and stays there, which was three times faster than the reverse.
        places = self._places(gate.qubits)
        for at in range(min(places), max(places) - 1):
            self._queue(Gate("swap", (at, at + 1)))
            self.order[at], self.order[at + 1] = self.order[at + 1], self.order[at]
        self._queue(gate._replace(qubits=self._places(gate.qubits)))

    def _queue(self, gate: Gate) -> None:
        self._waiting.append(gate)
        if len(self._waiting) * max(self._bond, 16) >= _PAUSE:
            self._run()

    def _run(self) -> None:
        from qiskit import QuantumCircuit
        from qiskit_aer.library import SaveMatrixProductState, SetMatrixProductState

        circuit = QuantumCircuit(len(self.order))
        if self._state:
            circuit.append(SetMatrixProductState(self._state), circuit.qubits)
        append_gates(circuit, self._waiting)
        circuit.append(SaveMatrixProductState(len(self.order)), circuit.qubits)
        # `mps_lapack` would be faster, but Aer 0.18 crashes with it.
        self._state = saved_data(circuit, method="matrix_product_state")["matrix_product_state"]
        bonds = [len(bond) for bond in self._state[1]]
        self._work += sum(bonds[min(g.qubits)] ** 3 for g in self._waiting if len(g.qubits) == 2)
        self._waiting, self._bond = [], max(bonds, default=1)
        if self._work > _MAX_WORK:
            raise LimitError(f"it entangles too much: its bond dimension has reached {self._bond}")


def _amplitudes(sites: Sequence[Amplitudes], data: Sequence[int]) -> Amplitudes:
    """By the index that `data` spell, with every other qubit 0.

    A site holds a matrix for each value of its qubit. The two halves are multiplied out apart,
    so that nothing is larger than the result.
    """
    ordered = sorted(data)
    middle = ordered[len(data) // 2] if data else 0
    kept = [site[: 1 + (qubit in data)] for qubit, site in enumerate(sites)]
    left = right = np.ones((1, 1), complex)
    for site in kept[:middle]:
        left = np.einsum("ia,vab->ivb", left, site, optimize=True).reshape(-1, site.shape[2])
    for site in reversed(kept[middle:]):
        right = np.einsum("vab,bi->avi", site, right, optimize=True).reshape(site.shape[1], -1)
    by_qubit = (left @ right).reshape([2] * len(data))
    return by_qubit.transpose([ordered.index(qubit) for qubit in reversed(data)]).flatten()


def _chance(sites: Sequence[Amplitudes], zeros: Collection[int]) -> float:
    """The chance that the qubits in `zeros` all read 0."""
    density = np.ones((1, 1), complex)
    for qubit, site in enumerate(sites):
        matrices = site[:1] if qubit in zeros else site
        density = (matrices.conj().mT @ density @ matrices).sum(axis=0)
    return float(density.real.item())
