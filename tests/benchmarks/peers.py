"""Solve J d = F with a peer's own block encoding and QSVT, and print the cost as a JSON line.

Usage: python peers.py pennylane|qrisp, with {"jacobian", "residual", "epsilon"} on standard input.
Each peer may have its own environment, so nothing here imports qncompile. Both need qiskit and
qiskit-aer, and PennyLane needs nlft-qsp. Exit code 4 means that the peer is not installed.
"""

import contextlib
import functools
import importlib.metadata
import importlib.util
import itertools
import json
import sys
import time

# Checked ahead of the other imports: an interpreter without the peer may well lack them too.
if __name__ == "__main__":
    if sys.argv[1:] not in (["pennylane"], ["qrisp"]):
        sys.exit(__doc__)
    if importlib.util.find_spec(sys.argv[1]) is None:
        sys.exit(4)

import numpy as np
from numpy.polynomial import Chebyshev
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PhaseGate
from qiskit.quantum_info import SparsePauliOp
from qiskit_aer import AerSimulator

SIMULATION_SECONDS = 20


def state_error(state, exact):
    overlap = abs(np.vdot(state, exact)) / (np.linalg.norm(state) * np.linalg.norm(exact))
    return float(np.sqrt(2 * max(1 - overlap, 0)))


def reciprocal(x, degree, edge, absolute):
    """The odd polynomial of least absolute (Sünderhauf et al.) or relative error from 1/x."""
    order = (degree + 1) // 2
    angle = np.arccos((1 + edge**2 - 2 * np.append(x, 0) ** 2) / (1 - edge**2) + 0j)
    weight = (1 - edge) / (1 + edge) if absolute else 0
    remainder = (np.cos(order * angle) - weight * np.cos((order - 1) * angle)).real
    return (1 - remainder[:-1] / remainder[-1]) / x


def inversion_polynomial(block, rhs, epsilon):
    """Chebyshev coefficients of the lowest degree that solves this instance."""
    left, singular, _ = np.linalg.svd(block)
    weights = left.T @ rhs
    # One right-hand side seldom needs the whole spectrum, so the interval's edge is tuned too.
    edges = np.minimum(singular[-1] * np.linspace(0.8, 1.6, 41), 0.99)
    for degree in itertools.count(1, 2):
        passing = [
            Chebyshev.interpolate(reciprocal, degree, args=(degree, *shape))
            for shape in itertools.product(edges, (False, True))
            if state_error(reciprocal(singular, degree, *shape) * weights, weights / singular)
            <= epsilon
        ]
        if passing:
            break
    grid = np.cos(np.linspace(0, np.pi / 2, 32 * degree))
    # Phase solvers need some room below 1. The largest output post-selects best.
    scaled = [0.99 * p / np.abs(p(grid)).max() for p in passing]
    best = max(scaled, key=lambda p: np.linalg.norm(p(singular) * weights))
    return best.coef * (np.arange(degree + 1) % 2)


def lower(circuit):
    return transpile(circuit, basis_gates=["cx", "u"], optimization_level=3, seed_transpiler=1)


def plan_pennylane(jacobian, rhs, epsilon):
    """Return the encoding's name, the degree, and a builder of (circuit, solution qubits)."""
    # PennyLane's own phase solvers take monomial coefficients and lose accuracy by degree 41.
    import nlft_qsp
    import pennylane as qml

    bits = len(rhs).bit_length() - 1
    system, real_part = list(range(bits))[::-1], bits  # PennyLane lists the top bit first

    def fable():
        ancillas, peak = list(range(bits + 1, 2 * bits + 2)), np.abs(jacobian).max()
        return qml.FABLE(jacobian.T / peak, ancillas + system, tol=1e-9), ancillas, peak * len(rhs)

    def prepselprep():
        terms = qml.pauli_decompose(jacobian.T, wire_order=system, check_hermitian=False)
        weights = np.abs(terms.terms()[0])
        ancillas = [bits + 1 + k for k in range(max(len(weights) - 1, 1).bit_length())]
        return qml.PrepSelPrep(terms, ancillas), ancillas, weights.sum()

    def projector(ancillas, phase):
        # Only the real part of QSVT's polynomial is 1/x: this qubit averages phase and -phase.
        mark = qml.ctrl(qml.X(real_part), ancillas, [0] * len(ancillas))
        return qml.prod(mark, qml.RZ(2 * phase, real_part), mark)

    def translate(operations, circuit):
        for op in operations:
            wires = list(op.wires)
            if isinstance(op, qml.GlobalPhase | qml.Identity):
                continue
            if len(wires) == 1:
                circuit.unitary(qml.matrix(op), wires)
            elif isinstance(op, qml.SWAP):
                circuit.swap(*wires)
            elif isinstance(op, qml.ops.Controlled) and op.base.pauli_rep is not None:
                ((word, factor),) = op.base.pauli_rep.items()
                controlled_word(circuit, op, word, np.angle(factor))
            elif isinstance(op, qml.ops.Controlled) and isinstance(op.base, qml.GlobalPhase):
                controlled_word(circuit, op, {}, -float(op.base.data[0]))
            else:
                translate(op.decomposition(), circuit)
        return circuit

    def build(encode, coefficients):
        block, ancillas, _ = encode()
        expansion = nlft_qsp.ChebyshevTExpansion(coefficients.tolist())
        phases = np.array(nlft_qsp.ChebyshevQSPPhaseFactors.solve(expansion).phi)
        projectors = [projector(ancillas, p) for p in qml.transform_angles(phases, "QSP", "QSVT")]
        operations = [qml.StatePrep(rhs, system), qml.H(real_part)]
        operations += [qml.QSVT(block, projectors), qml.H(real_part)]
        return translate(operations, QuantumCircuit(ancillas[-1] + 1)), range(bits)

    # Lowering both whole circuits would take minutes, so one round stands for each.
    plans = []
    for name, encode in (("FABLE", fable), ("PrepSelPrep", prepselprep)):
        block, ancillas, norm = encode()
        coefficients = inversion_polynomial(jacobian / norm, rhs, epsilon)
        # The Hadamards keep Qiskit from borrowing these qubits as clean ancillas.
        operations = [*map(qml.H, [*system, real_part]), block, projector(ancillas, 1)]
        one_round = translate(operations, QuantumCircuit(ancillas[-1] + 1))
        degree = len(coefficients) - 1
        cost = degree * lower(one_round).count_ops().get("cx", 0)
        plans.append((cost, name, degree, functools.partial(build, encode, coefficients)))
    return min(plans)[1:]


def controlled_word(circuit, op, word, phase):
    """Spend one multi-controlled X on a Pauli word, where PennyLane spends one on each letter."""
    controls, targets = list(op.control_wires), list(word)
    frame = QuantumCircuit(circuit.num_qubits)
    for wire, value in zip(controls, op.control_values, strict=True):
        if not value:
            frame.x(wire)
    for wire, letter in word.items():
        if letter != "X":
            (frame.h if letter == "Z" else frame.sdg)(wire)
    for wire in targets[1:]:
        frame.cx(targets[0], wire)
    circuit.compose(frame, inplace=True)
    if targets:
        circuit.mcx(controls, targets[0])
    if phase:
        circuit.append(PhaseGate(phase).control(len(controls) - 1), controls)
    circuit.compose(frame.inverse(), inplace=True)


def plan_qrisp(jacobian, rhs, epsilon):
    import qrisp
    from qrisp.algorithms.gqsp import QSVT
    from qrisp.block_encodings import BlockEncoding

    def shifts():
        diagonals = {k: jacobian.diagonal(k)[0] for k in range(1 - len(rhs), len(rhs))}
        terms = [float(v) * BlockEncoding.from_eye(k) for k, v in diagonals.items() if v]
        return sum(terms[1:], terms[0])

    def apply_word(label, register):
        for qubit, letter in enumerate(reversed(label)):
            if letter != "I":
                {"X": qrisp.x, "Y": qrisp.y, "Z": qrisp.z}[letter](register[qubit])

    def paulis():
        # from_array would keep only the Hermitian part of J.
        terms = SparsePauliOp.from_operator(jacobian)
        words = [functools.partial(apply_word, label) for label in terms.paulis.to_labels()]
        return BlockEncoding.from_lcu(terms.coeffs, words)

    def build():
        solver = QSVT(encode().dagger(), coefficients, kind="Chebyshev", rescale=False)
        register = qrisp.QuantumFloat(len(rhs).bit_length() - 1)
        qrisp.prepare(register, rhs)
        solver.apply(register)
        compiled = register.qs.compile()
        names = [qubit.identifier for qubit in compiled.qubits]
        return compiled.to_qiskit(), [names.index(qubit.identifier) for qubit in register]

    constant_diagonals = np.array_equal(jacobian[1:, 1:], jacobian[:-1, :-1])
    name, encode = ("from_eye shifts", shifts) if constant_diagonals else ("Pauli LCU", paulis)
    coefficients = inversion_polynomial(jacobian / float(encode().alpha), rhs, epsilon)
    return name, len(coefficients) - 1, build


def simulate(circuit, solution_qubits):
    """The solution's amplitudes with every other qubit at 0, or None if that would be slow."""
    # Aer pays a fixed price for each gate, and another for each amplitude that the gate touches.
    if circuit.size() * (3e-5 + 2e-9 * 2**circuit.num_qubits) > SIMULATION_SECONDS:
        return None
    # Level 3 removes swaps by renaming qubits.
    moved = circuit.layout.final_index_layout() if circuit.layout else range(circuit.num_qubits)
    indices = [0]
    for qubit in solution_qubits:
        indices += [index | 1 << moved[qubit] for index in indices]
    circuit.save_amplitudes(indices)
    simulator = AerSimulator(method="statevector", enable_truncation=False, max_parallel_threads=1)
    return np.asarray(simulator.run(circuit, shots=1).result().data()["amplitudes"])


def measure(peer, problem):
    jacobian, rhs = (np.array(problem[key], float) for key in ("jacobian", "residual"))
    if len(rhs) not in (2, 4, 8, 16, 32, 64) or jacobian.shape != 2 * rhs.shape:
        sys.exit("jacobian must be n by n and residual of length n, a power of two from 2 to 64")
    if np.linalg.matrix_rank(jacobian) < len(rhs) or not rhs.any() or problem["epsilon"] < 1e-6:
        sys.exit("jacobian must be invertible, residual not zero, and epsilon at least 1e-6")
    planner = {"pennylane": plan_pennylane, "qrisp": plan_qrisp}[peer]
    encoding, degree, build = planner(jacobian, rhs / np.linalg.norm(rhs), problem["epsilon"])
    # The searches for encoding and degree are ours, so the peer is not charged for them.
    start = time.perf_counter()
    circuit, solution_qubits = build()
    lowered = lower(circuit)
    seconds = time.perf_counter() - start
    state = simulate(lowered, solution_qubits)
    return {
        "peer": peer,
        "version": importlib.metadata.version(peer),
        "encoding": encoding,
        "qubits": lowered.num_qubits,
        "degree": degree,
        "cx": lowered.count_ops().get("cx", 0),
        "success_probability": None if state is None else float(np.vdot(state, state).real),
        "error": None if state is None else state_error(state, np.linalg.solve(jacobian, rhs)),
        "seconds": seconds,
    }


if __name__ == "__main__":
    with contextlib.redirect_stdout(sys.stderr):  # Qrisp prints progress bars
        row = measure(sys.argv[1], json.load(sys.stdin))
    print(json.dumps(row))
