"""Aer's matrix product states: every amplitude of a wide circuit that entangles little."""

import math
from collections.abc import Collection, Sequence
from itertools import count
from typing import Any

import numpy as np

from qncompile.circuit.metrics import global_phase, total_gates
from qncompile.circuit.model import ROTATIONS, Program, expanded
from qncompile.simulators.execution import Accepted, saved_data
from qncompile.simulators.state import Amplitudes, State
from qncompile.support.errors import LimitError

_MAX_GATES = 200_000
_MAX_DATA_QUBITS = 24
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
        from qiskit_aer.library import SaveMatrixProductState

        circuit, read = _deferred(program)
        circuit.append(SaveMatrixProductState(circuit.num_qubits), circuit.qubits)
        # Swapping to the right was three to four times faster on our circuits. `mps_lapack` is
        # faster still, but Aer 0.18 crashes with it.
        options = {"method": "matrix_product_state", "mps_swap_direction": "mps_swap_right"}
        tensors, bonds = saved_data(circuit, shots=1, **options)["matrix_product_state"]
        sites = [np.array(tensor) * bond for tensor, bond in zip(tensors, [*bonds, 1], strict=True)]
        vector = _amplitudes(sites, [read[bit] for bit in program.data_bits])
        vector *= np.exp(1j * sum(global_phase(stage.body) for stage in program.stages))
        return Accepted(
            State(np.arange(len(vector), dtype=np.uint64), vector),
            _chance(sites, ()) - _chance(sites, {read[bit] for bit in program.error_bits}),
            "Aer's matrix product states",
            precision=_ERROR_PER_GATE * math.sqrt(total_gates(program)),
        )


def _deferred(program: Program) -> tuple[Any, list[int]]:
    """The gates with a new qubit in place of each reset, and the qubit that each bit reads."""
    from qiskit import QuantumCircuit

    circuit = QuantumCircuit(program.qubits + program.resets)
    place, unused, read = list(range(program.qubits)), count(program.qubits), []
    for stage in program.stages:
        for gate in expanded(stage.body.operations):
            qubits = [place[wire] for wire in gate.qubits]
            getattr(circuit, gate.name)(*[gate.angle] * (gate.name in ROTATIONS), *qubits)
        for wire in stage.measured:
            read.append(place[wire])
            place[wire] = next(unused)
    return circuit, read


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
    """That these qubits all read 0."""
    density = np.ones((1, 1), complex)
    for qubit, site in enumerate(sites):
        matrices = site[:1] if qubit in zeros else site
        density = (matrices.conj().mT @ density @ matrices).sum(axis=0)
    return float(density.real.item())
