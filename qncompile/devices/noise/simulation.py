"""Shots of a native program on this computer, with the device's errors."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qncompile.devices.native.matrices import Matrix, matrix_of
from qncompile.devices.native.program import NativeFigures, NativeProgram, NativeStage, used_qubits
from qncompile.devices.noise.aer import KEEP_ZERO, append_matrix, check_simulable
from qncompile.devices.noise.fidelity import error_probability
from qncompile.devices.targets.backend import no_error_rates
from qncompile.devices.targets.spec import TargetSpec
from qncompile.gates.circuit.model import Counts
from qncompile.gates.simulators.execution import drawn, saved_data

# Up to this width the density matrix is simulated exactly, for the work of 2^10 state vectors.
_DENSITY_MATRIX_QUBITS = 10
# A wider circuit is averaged over trajectories: state vectors with errors drawn at random. The
# average is off by about 1 / sqrt(trajectories), so these two limits give 3% and 18%.
_MOST_TRAJECTORIES = 1_000
_FEWEST_TRAJECTORIES = 32
_TRAJECTORY_WORK = 2**32  # gates times amplitudes over all trajectories: some tens of seconds
_SECONDS_PER_STEP, _SECONDS_PER_AMPLITUDE = 5e-4, 1.2e-8  # timed on the 4-bus grid, on one core


class _NoisyGate(NamedTuple):
    """A random Pauli, with its chances in the order I, X, Y, Z for each qubit, then a matrix."""

    paulis: NDArray[np.float64]
    matrix: Matrix
    qubits: tuple[int, ...]


def run_noisy(
    native: NativeProgram, target: TargetSpec, shots: int, rng: np.random.Generator
) -> Counts:
    """Shots under depolarising gate errors and readout errors at the target's rates."""
    if not target.is_device:
        raise no_error_rates(target)
    chances = _stage_chances(native, target, shots, seed=int(rng.integers(2**31)))
    # A stage before the last ends the shot with any outcome but 0.
    for stage_chances in chances[:-1]:
        stage_chances[0] = 0
    hits = drawn(np.concatenate(chances), shots, rng)
    counts: Counts = {}
    first_bit = 0
    for stage in native.circuit:
        outcomes, hits = np.split(hits, [1 << len(stage.measured)])
        counts |= {int(k) << first_bit: int(outcomes[k]) for k in np.flatnonzero(outcomes)}
        first_bit += len(stage.measured)
    return counts


def noisy_seconds(figures: NativeFigures, shots: int) -> float:
    """Roughly how long `run_noisy` takes. A density matrix is as much work as 2^qubits states."""
    qubits, steps = figures.qubits, _steps(figures)
    check_simulable(qubits, steps * _FEWEST_TRAJECTORIES)
    states = 1 << qubits if qubits <= _DENSITY_MATRIX_QUBITS else _trajectories(figures, shots)
    return steps * (_SECONDS_PER_STEP + (states << qubits) * _SECONDS_PER_AMPLITUDE)


def _steps(figures: NativeFigures) -> int:
    """A channel and a matrix for each entangler, and for each qubit at the end."""
    return 2 * (figures.two_qubit_gates + figures.qubits)


def _trajectories(figures: NativeFigures, shots: int) -> int:
    affordable = _TRAJECTORY_WORK // (_steps(figures) << figures.qubits)
    return min(shots, max(_FEWEST_TRAJECTORIES, affordable), _MOST_TRAJECTORIES)


def _stage_chances(
    native: NativeProgram, target: TargetSpec, shots: int, seed: int
) -> list[NDArray[np.float64]]:
    """For each stage, the chance that a shot gets that far and reads each outcome."""
    from qiskit import QuantumCircuit
    from qiskit_aer.library import SaveProbabilities

    place = {qubit: k for k, qubit in enumerate(used_qubits(native.circuit))}
    check_simulable(native.qubits, _steps(native) * _FEWEST_TRAJECTORIES)
    circuit = QuantumCircuit(native.qubits)
    for number, stage in enumerate(native.circuit):
        for paulis, matrix, qubits in _noisy_gates(stage, target):
            wires = [place[qubit] for qubit in qubits]
            if paulis[0] < 1:
                circuit.append(_pauli_channel(paulis), wires[::-1])
            append_matrix(circuit, matrix, wires)
        wires = [place[qubit] for qubit in stage.measured]
        circuit.append(SaveProbabilities(len(wires), label=str(number)), wires)
        for wire in wires:
            append_matrix(circuit, KEEP_ZERO, [wire])
    if native.qubits <= _DENSITY_MATRIX_QUBITS:
        data = saved_data(circuit, method="density_matrix")
    else:
        trajectories = _trajectories(native, shots)
        data = saved_data(circuit, method="statevector", shots=trajectories, seed_simulator=seed)
    return [np.array(data[str(number)], dtype=float) for number in range(len(native.circuit))]


def _noisy_gates(stage: NativeStage, target: TargetSpec) -> Iterator[_NoisyGate]:
    """The stage with its one-qubit gates folded into the next entangler, which is exact.

    Depolarising a set of qubits commutes with every gate within that set. It leaves the share
    `kept` of their state, and replaces the rest by the maximally mixed state.
    """
    waiting: dict[int, tuple[Matrix, float]] = {}  # the gates' product, and `kept`
    idle = (np.eye(2, dtype=complex), 1.0)
    for gate in stage.gates:
        levels = 4 ** len(gate.qubits)
        kept = 1 - error_probability(gate, target) * levels / (levels - 1)
        matrix = matrix_of(gate, target.backend.gates)
        if len(gate.qubits) == 1:
            earlier, before = waiting.get(gate.qubits[0], idle)
            waiting[gate.qubits[0]] = (matrix @ earlier, before * kept)
        else:
            (first, a), (second, b) = (waiting.pop(qubit, idle) for qubit in gate.qubits)
            paulis = kept * np.kron(_depolarising(a), _depolarising(b)) + (1 - kept) / levels
            yield _NoisyGate(paulis, matrix @ np.kron(first, second), gate.qubits)
    for qubit in sorted({*waiting, *stage.measured}):
        matrix, kept = waiting.get(qubit, idle)
        if qubit in stage.measured:
            # Just before a measurement, depolarising is the same as misreading.
            kept *= 1 - 2 * target.errors_of(qubit).readout
        yield _NoisyGate(_depolarising(kept), matrix, (qubit,))


def _depolarising(kept: float) -> NDArray[np.float64]:
    lost = (1 - kept) / 4
    return np.array([kept + lost, lost, lost, lost])


def _pauli_channel(chances: NDArray[np.float64]) -> Any:
    from qiskit_aer.noise import PauliError

    qubits = 1 if len(chances) == 4 else 2
    labels = ["".join(letters) for letters in itertools.product("IXYZ", repeat=qubits)]
    return PauliError(labels, chances).to_instruction()
