"""Qrisp's QSVT and its `dalzell_inversion`, on shifts or on Pauli terms."""

from functools import cache, partial

import numpy as np
import qrisp
from qiskit.quantum_info import SparsePauliOp
from qrisp.algorithms.gqsp import QSVT, dalzell_inversion
from qrisp.block_encodings import BlockEncoding

from .plans import Plan, cheapest, padded, query_cx
from .polynomials import inversions, reflections


def encoded(squares):
    """A name and an encoding. `from_array` would keep only the Hermitian part."""
    square = squares[-1]
    if np.allclose(square[1:, 1:], square[:-1, :-1], rtol=1e-9, atol=0):
        diagonals = {k: square.diagonal(k)[0] for k in range(1 - len(square), len(square))}
        terms = [float(v) * BlockEncoding.from_eye(k) for k, v in diagonals.items() if v]
        return "shifts", sum(terms[1:], terms[0])
    terms = min(map(SparsePauliOp.from_operator, squares), key=lambda t: np.abs(t.coeffs).sum())
    words = [partial(apply_word, label) for label in terms.paulis.to_labels()]
    return "Pauli terms", BlockEncoding.from_lcu(terms.coeffs, words)


def apply_word(label, register):
    for qubit, letter in enumerate(reversed(label)):
        if letter != "I":
            {"X": qrisp.x, "Y": qrisp.y, "Z": qrisp.z}[letter](register[qubit])


def gain(tuned, degree):
    """Qrisp scales a polynomial so that its power series peaks at 0.99 on the unit circle."""
    series = tuned.coefficients(degree)[degree % 2 :: 2]
    return 0.99 / np.abs(np.fft.fft(series, max(1024, 8 * len(series)))).max()


def exported(register):
    compiled = register.qs.compile()
    names = [qubit.identifier for qubit in compiled.qubits]
    return compiled.to_qiskit(), [names.index(qubit.identifier) for qubit in register]


def plans(matrix, rhs, epsilon):
    squares, state = padded(matrix, rhs)
    name, encoding = encoded(squares)
    bits = len(state).bit_length() - 1

    def prepare(register):
        qrisp.prepare(register, state)

    def qsvt(tuned, degree):
        register, coefficients = qrisp.QuantumFloat(bits), tuned.coefficients(degree)
        prepare(register)
        QSVT(encoding.dagger(), coefficients, kind="Chebyshev", rescale=False).apply(register)
        return exported(register)

    def dalzell(tuned, degree):
        register, (t, edge) = qrisp.QuantumFloat(bits), tuned.shape
        # Qrisp derives the edge and the degree from these two.
        kappa, error = 1 / (edge * (1 + 1 / t)), 2 * np.exp(-edge * (degree - 1))
        dalzell_inversion(encoding, prepare, float(t), error, kappa).apply(register)
        return exported(register)

    @cache
    def query():
        register = qrisp.QuantumFloat(bits)
        encoding.apply(register)
        return query_cx(exported(register)[0])

    for method, build, tunings in (("QSVT", qsvt, inversions), ("Dalzell", dalzell, reflections)):
        yield cheapest(
            Plan(method, name, each, partial(gain, each), partial(build, each), query)
            for each in tunings(matrix / float(encoding.alpha), rhs, epsilon)
        )
