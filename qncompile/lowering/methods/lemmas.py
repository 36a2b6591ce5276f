"""The paper's lemmas, one function each.

z has N = 2^qubits entries, and equation i is g_i(z) = (z^T)^(x p) A_i z^(x p) / 2. The registers
are, from the top: the equation's index, p - 1 copies of z, and the last copy. rho encodes z z^T,
`reference` is a unit vector r, and gamma = r . z.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from qncompile import ir
from qncompile.frontend import Monomial

_SPREAD = 0.7  # radians that the largest singular value is turned by in a uniform amplification


@dataclass(frozen=True)
class Registers:
    qubits: int
    p: int

    def identity(self, registers: int = 1) -> ir.Node:
        return ir.Identity(registers * self.qubits)

    def uniform(self) -> ir.Node:
        return ir.Column(ir.Table.constant([self.qubits], 2 ** (-self.qubits / 2)))

    def exchange(self, position: int, count: int) -> ir.Node:
        """Among `count` registers, swap the one at `position` with the lowest."""
        order = list(range(count))
        order[0], order[position] = position, 0
        return ir.Rewire(tuple(r * self.qubits + k for r in order for k in range(self.qubits)))


def outer_product(column: ir.Node) -> ir.Node:
    """z z^T from a preparation of z (Lemma 1, for a pure state)."""
    return ir.product(column, ir.Adjoint(column))


def coefficient_matrix(forms: Sequence[Mapping[Monomial, float]], registers: Registers) -> ir.Node:
    """A = sum of |i><i| (x) A_i / 2, by sparse oracles (Lemmas 4 and 10). Each A_i is symmetric."""
    qubits, p = registers.qubits, registers.p
    entries: defaultdict[tuple[int, int], float] = defaultdict(float)
    for i, form in enumerate(forms):
        for monomial, value in form.items():
            row, column = (
                sum(factor << qubits * k for k, factor in enumerate((*half, i)))
                for half in (monomial[:p], monomial[p:])
            )
            entries[row, column] += value / 2
            entries[column, row] += value / 2
    return ir.Sparse(qubits * (p + 1), tuple((*at, v) for at, v in sorted(entries.items())))


def gradient_matrix(coefficients: ir.Node, registers: Registers) -> ir.Node:
    """M = sum of |i><i| (x) sum over j of Q_j A_i Q_j, from the matrix A (Lemma 6)."""
    swaps = [registers.exchange(j, registers.p + 1) for j in range(registers.p)]
    return ir.combination((2, ir.product(swap, coefficients, swap)) for swap in swaps)


def gradient_blocks(gradients: ir.Node, rho: ir.Node, registers: Registers) -> ir.Node:
    """P = sum of |i><i| (x) rho^(x (p - 1)) (x) (grad g_i) z^T, from the matrix M."""
    identity, copies = registers.identity(), [rho] * (registers.p - 1)
    left, right = ir.tensor(identity, *copies, identity), ir.tensor(identity, *copies, rho)
    return ir.product(left, gradients, right)


def jacobian(blocks: ir.Node, reference: ir.Node, registers: Registers) -> ir.Node:
    """gamma^(2p - 1) J / sqrt(N), from P (Lemma 7). The paper's circuit gives the transpose."""
    identity, copies = registers.identity(), [reference] * (registers.p - 1)
    transposed = ir.product(
        ir.Adjoint(ir.tensor(registers.uniform(), *copies, identity)),
        blocks,
        registers.exchange(registers.p, registers.p + 1),
        ir.tensor(reference, *copies, identity),
    )
    return ir.Adjoint(transposed)


def inverse_jacobian(matrix: ir.Node, low: float, high: float, tolerance: float) -> ir.Inverse:
    """The inverse by QSVT, given bounds on the singular values (Lemma 8)."""
    return ir.Inverse(matrix, ir.Reciprocal.within(tolerance, low, matrix.scale), low, high)


def residual_blocks(coefficients: ir.Node, rho: ir.Node, registers: Registers) -> ir.Node:
    """The sum of g_i(z) |i><i| (x) rho^(x p), from the matrix A."""
    copies = ir.tensor(registers.identity(), *[rho] * registers.p)
    return ir.product(copies, coefficients, copies)


def residual_outer_product(blocks: ir.Node, reference: ir.Node, registers: Registers) -> ir.Node:
    """gamma^(2p - 1) F z^T / sqrt(N), from the residual blocks (Lemma 11)."""
    identity, copies = registers.identity(), [reference] * (registers.p - 1)
    return ir.product(
        ir.Adjoint(ir.tensor(reference, *copies, identity)),
        registers.exchange(registers.p, registers.p + 1),
        blocks,
        ir.tensor(registers.uniform(), *copies, identity),
    )


def newton_update(rho: ir.Node, step: ir.Node, norm_squared: float) -> ir.Node:
    """(z - d)(z - d)^T from z z^T and d z^T, as a sum of four terms (Lemma 5).

    The weights come from the terms' scales, which differ, and the last term carries |z|^2.
    """
    square = ir.product(step, ir.Adjoint(step))
    return ir.combination(
        [(1, rho), (-1, step), (-1, ir.Adjoint(step)), (1 / norm_squared, square)]
    )


def uniform_amplification(matrix: ir.Node, norm: float, tolerance: float) -> ir.Node:
    """The same matrix with a scale near 2 `norm`, to `tolerance` relative to that norm."""
    rounds = 2 * int(_SPREAD / math.asin(min(1, norm / matrix.scale)) / 2) - 1
    if rounds < 3:
        return matrix
    terms = 2
    while True:
        amplified = ir.Amplify(matrix, ir.Amplification(rounds, terms), 0, norm)
        if amplified.own_error <= max(tolerance, 1e-12) * norm:
            return amplified
        terms += 1
