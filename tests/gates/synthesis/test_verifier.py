from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qncompile import ir
from qncompile.gates.circuit.metrics import cx_count
from qncompile.gates.circuit.model import Gate
from qncompile.gates.synthesis.synthesiser import Synthesiser
from qncompile.gates.synthesis.verifier import verify_node
from tests.strategies import SQUARE_LEAVES, graphs, random_axes, random_table, seeds


@pytest.mark.parametrize("kind", SQUARE_LEAVES)
@settings(max_examples=25)
@given(seed=seeds, qubits=st.integers(0, 4))
def test_every_square_leaf(kind, seed, qubits):
    verify_node(SQUARE_LEAVES[kind](np.random.default_rng(seed), qubits))


@settings(max_examples=40)
@given(seed=seeds, qubits=st.integers(0, 7))
def test_piecewise_columns_and_diagonals(seed, qubits):
    rng = np.random.default_rng(seed)
    values = random_table(rng, random_axes(rng, qubits))
    verify_node(ir.Column(values))
    verify_node(ir.Diagonal(values))


@settings(max_examples=200)
@given(node=graphs(), optimise=st.booleans())
def test_random_graphs(node, optimise):
    verify_node(node, Synthesiser(cancel=optimise, hoist=optimise))


@settings(max_examples=60)
@given(node=graphs(), controlled=st.booleans())
def test_counting_without_phases_gives_the_same_counts(node, controlled):
    counted, real = (Synthesiser(counting=flag)(node, controlled) for flag in (True, False))
    assert cx_count(counted) == cx_count(real)
    assert counted.width == real.width


@pytest.mark.parametrize("matrix", [[[1, 2], [0, 1]], [[1, 0.3], [0.2, -2]], [[0, -1], [3, 0]]])
def test_inverse_of_non_symmetric_and_indefinite_matrices(matrix):
    high, low = np.linalg.svd(matrix)[1]
    reciprocal = ir.Reciprocal.within(1e-4, low, high)
    node = ir.Inverse(ir.Dense(ir.Table.of(matrix)), reciprocal, low, high)
    verify_node(node)
    assert np.abs(ir.realised(node) @ matrix - np.eye(2)).max() <= 1e-4


@pytest.mark.parametrize(("terms", "low"), [(1, 5**0.5), (6, 0)])
def test_amplification_shrinks_the_scale(terms, low):
    small = ir.product(ir.Diagonal(ir.Table.of([1, 1, 9, 9])), ir.Column(ir.Table.of([1, 2, 0, 0])))
    node = ir.Amplify(small, ir.Amplification(5, terms), low, 5**0.5)
    verify_node(node)
    assert node.scale < small.scale / 3
    assert node.error < 1e-4


def test_series_inverts_a_non_normal_matrix():
    small = ir.Dense(ir.Table.of([[0.1, 0.2], [0.0, -0.1]]))
    node = ir.Series(small, (1.0, 1.0, 1.0, 1.0))
    verify_node(node)
    assert 0 < node.error < 5e-3


@pytest.mark.parametrize("fault", ["angle", "phase"])
def test_the_verifier_names_the_faulty_leaf(fault):
    class Faulty(Synthesiser):
        def __call__(self, node, controlled=False):
            block = super().__call__(node, controlled)
            if not isinstance(node, ir.Diagonal):
                return block
            if fault == "phase":
                return replace(block, phase=block.phase + 0.01)
            return replace(block, operations=(*block.operations, Gate("ry", block.flags, 0.01)))

    node = ir.product(ir.Shift(1, 1), ir.Diagonal(ir.Table.of([1, 0.5])))
    with pytest.raises(AssertionError, match=r"differs from the meaning:\n%0 = Diagonal[^\n]*\n$"):
        verify_node(node, Faulty())


def test_the_resolvent_inverts_a_symmetric_matrix():
    half = ir.Table.constant([3], 0.5)
    norm = np.cos(np.pi / 9)
    reciprocal = ir.Reciprocal.within(1e-3, np.sqrt(1 - norm**2), 1)
    node = ir.Resolvent(ir.Band((1,), half, half), reciprocal, norm)
    verify_node(node)
    laplacian = np.eye(8) - (np.eye(8, k=1) + np.eye(8, k=-1)) / 2
    assert np.linalg.norm(ir.realised(node) @ laplacian - np.eye(8), 2) <= 1e-3


@pytest.mark.parametrize("wall", range(9, 16))
def test_every_wall(wall):
    tables = (ir.Table.constant([4], value) for value in (1, -2))
    verify_node(ir.Band((1,), *tables, walls=(wall,)))
