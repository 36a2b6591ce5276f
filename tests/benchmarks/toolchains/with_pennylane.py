"""PennyLane's QSVT, on FABLE or on Pauli terms. Its dense BlockEncode takes a matrix square
root, which is as hard as solving the system, and is left out."""

import nlft_qsp
import numpy as np
import pennylane as qml
from qiskit import QuantumCircuit
from qiskit.circuit.library import PhaseGate
from qiskit.quantum_info import SparsePauliOp

from .plans import Plan, cheapest, padded, query_cx
from .polynomials import inversions

PEAK = 0.99  # phase solvers need some room below 1


def plans(matrix, rhs, epsilon):
    squares, state = padded(matrix, rhs)
    bits = len(state).bit_length() - 1
    system, real_part = list(range(bits))[::-1], bits  # PennyLane lists the top bit first

    def projector(ancillas, phase):
        # Only the real part of QSVT's polynomial is 1/x: this qubit averages phase and -phase.
        mark = qml.ctrl(qml.X(real_part), ancillas, [0] * len(ancillas))
        return qml.prod(mark, qml.RZ(2 * phase, real_part), mark)

    def planned(name, flags, encode, least_cx, tuned):
        ancillas = [bits + 1 + k for k in range(flags)]

        def gain(degree):
            return PEAK / tuned.peak(degree)

        def build(degree):
            # PennyLane's own phase solvers take monomials, and lose accuracy by degree 41.
            coefficients = tuned.coefficients(degree) * gain(degree)
            expansion = nlft_qsp.ChebyshevTExpansion(coefficients.tolist())
            phases = np.array(nlft_qsp.ChebyshevQSPPhaseFactors.solve(expansion).phi)
            turns = [projector(ancillas, p) for p in qml.transform_angles(phases, "QSP", "QSVT")]
            operations = [qml.StatePrep(state, system), qml.H(real_part)]
            operations += [qml.QSVT(encode(ancillas), turns), qml.H(real_part)]
            return translate(operations, QuantumCircuit(ancillas[-1] + 1)), range(bits)

        def query():
            return query_cx(translate([encode(ancillas)], QuantumCircuit(ancillas[-1] + 1)))

        return Plan("QSVT", name, tuned, gain, build, query, least_cx)

    def fable(ancillas):
        return qml.FABLE(squares[0].T / peak, ancillas + system, tol=1e-9)

    def prepselprep(ancillas):
        terms = qml.pauli_decompose(square.T, wire_order=system, check_hermitian=False)
        return qml.PrepSelPrep(terms, ancillas)

    peak = np.abs(matrix).max()
    square = min(squares, key=lambda each: pauli_weights(each).sum())
    weights = pauli_weights(square)
    selectors = max(len(weights) - 1, 1).bit_length()
    # A gate with k controls takes at least 2k CX, for k above 1.
    selection = 2 * selectors * len(weights) * (selectors > 1)
    for name, scale, *rest in (
        ("FABLE", peak * len(state), bits + 1, fable, 0),
        ("Pauli terms", weights.sum(), selectors, prepselprep, selection),
    ):
        tunings = inversions(matrix / scale, rhs, epsilon)
        yield cheapest(planned(name, *rest, tuned) for tuned in tunings)


def pauli_weights(matrix):
    return np.abs(SparsePauliOp.from_operator(matrix).coeffs)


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
