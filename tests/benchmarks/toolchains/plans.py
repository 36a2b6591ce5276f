"""What each toolchain offers, and how its circuits are counted and simulated."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from qiskit import transpile
from qiskit_aer import AerSimulator

from .polynomials import Tuned

SIMULATION_SECONDS = 12


@dataclass(frozen=True)
class Plan:
    """`build(degree)` gives a Qiskit circuit and the solution's qubits. Its amplitudes should be
    `tuned.state(degree) * gain(degree)`. `query()` counts the CX of the encoding alone, which are
    at least `least_cx`."""

    method: str
    encoding: str
    tuned: Tuned
    gain: Callable
    build: Callable
    query: Callable
    least_cx: int = 0

    def state(self, degree):
        return self.tuned.state(degree) * self.gain(degree)

    @property
    def probability(self):
        return float(np.linalg.norm(self.state(self.tuned.degree)) ** 2)

    @property
    def queries_per_accepted_shot(self):
        return self.tuned.degree / self.probability


def cheapest(plans):
    return min(plans, key=lambda plan: plan.queries_per_accepted_shot)


def padded(matrix, rhs):
    """To a power of two, with zeros or with a typical diagonal entry: either may encode better."""
    extra = 2 ** (len(rhs) - 1).bit_length() - len(rhs)
    spare = np.diag(np.arange(len(rhs) + extra) >= len(rhs))
    fills = (0, np.median(matrix.diagonal()))[: 2 if extra else 1]
    return [np.pad(matrix, (0, extra)) + fill * spare for fill in fills], np.pad(rhs, (0, extra))


def lower(circuit):
    return transpile(circuit, basis_gates=["cx", "u"], optimization_level=3, seed_transpiler=1)


def query_cx(circuit):
    """The Hadamards keep Qiskit from taking any qubit for a clean one."""
    opened = circuit.copy_empty_like()
    opened.h(range(circuit.num_qubits))
    return lower(opened.compose(circuit)).count_ops().get("cx", 0)


def simulation_seconds(gates, qubits):
    """Aer pays a fixed price for each gate, and another for each amplitude that it touches."""
    return gates * (3e-5 + 1e-9 * 2**qubits)


def simulate(circuit, solution_qubits):
    """The solution's amplitudes with every other qubit at 0, or None if that would be slow."""
    if simulation_seconds(circuit.size(), circuit.num_qubits) > SIMULATION_SECONDS:
        return None
    # Level 3 removes swaps by renaming qubits.
    moved = circuit.layout.final_index_layout() if circuit.layout else range(circuit.num_qubits)
    indices = [0]
    for qubit in solution_qubits:
        indices += [index | 1 << moved[qubit] for index in indices]
    circuit = circuit.copy()
    circuit.save_amplitudes(indices)
    simulator = AerSimulator(method="statevector", enable_truncation=False, max_parallel_threads=1)
    return np.asarray(simulator.run(circuit, shots=1).result().data()["amplitudes"])
