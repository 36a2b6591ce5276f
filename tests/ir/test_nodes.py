import dataclasses

import numpy as np
import pytest

from qncompile import ir
from qncompile.ir.node import walk

A, B = np.array([[1.0, 2], [3, -4]]), np.array([[0.0, 1], [5, 2]])
DENSE_A, DENSE_B = ir.Dense(ir.Table.of(A)), ir.Dense(ir.Table.of(B))
COLUMN = ir.Column(ir.Table.of([3, -4]))


@pytest.mark.parametrize(
    ("node", "matrix"),
    [
        (ir.product(DENSE_A, DENSE_B), A @ B),
        (ir.Tensor(DENSE_A, DENSE_B), np.kron(A, B)),
        (ir.combination([(2, DENSE_A), (-1, ir.Adjoint(DENSE_B))]), 2 * A - B.T),
        (ir.DiagonalOf(COLUMN), np.diag([3, -4])),
        (ir.Shift(2, 1), np.roll(np.eye(4), 1, axis=0)),
        (ir.Shift(2, -1, cyclic=False), np.eye(4, k=1)),
        (ir.Controlled(ir.Pauli(1, 1, 0)), np.eye(4)[[0, 1, 3, 2]]),
        (ir.Sparse(1, ((0, 1, 2.0), (1, 1, -3.0))), [[0, 2], [0, -3]]),
    ],
)
def test_meanings(node, matrix):
    assert np.allclose(ir.meaning(node), matrix)


def test_nodes_are_frozen_values():
    twin = ir.product(ir.Dense(ir.Table.of(A.copy())), COLUMN)
    assert {twin: 1}[ir.product(DENSE_A, COLUMN)] == 1
    assert twin != ir.product(DENSE_B, COLUMN)
    with pytest.raises(dataclasses.FrozenInstanceError):
        twin.factors = ()


def test_a_shared_graph_is_never_unfolded():
    def tower():
        node = ir.Shift(1, 1)
        for _ in range(60):
            node = ir.product(node, node)
        return node

    assert tower() == tower()
    assert len(walk(tower())) == len(ir.format_graph(tower()).splitlines()) == 61


def test_an_error_is_weighed_by_the_other_factors():
    rough = ir.Inverse(ir.Diagonal(ir.Table.of([1, 0.5])), ir.Reciprocal(1, 0.5, 1), 0.5, 1)
    node = ir.product(ir.combination([(10, ir.Identity(1))]), rough)
    actual = np.linalg.norm(ir.realised(node) - ir.meaning(node), 2)
    assert node.error == pytest.approx(10 * rough.error) == pytest.approx(actual)


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: ir.product(COLUMN, DENSE_A), "cannot multiply"),
        (lambda: ir.combination([(1, COLUMN), (1, DENSE_A)]), "cannot add"),
        (lambda: ir.Column(ir.Table.of([0, 0])), "scale above 0"),
        (lambda: ir.Permutation(1, ((0, 1),)), "permutation"),
        (lambda: ir.Controlled(COLUMN), "square"),
        (lambda: ir.Chebyshev((0.0, 1.5)), "below 1"),
        (lambda: ir.Chebyshev((0.1, 0.5)), "odd or even"),
    ],
)
def test_nodes_check_themselves(make, complaint):
    with pytest.raises(ValueError, match=complaint):
        make()
