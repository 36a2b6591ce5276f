import numpy as np
import pytest
from scipy import sparse

from qncompile.gates.cost.two_qubit import TWO_QUBIT_GATES
from qncompile.gates.simulators.sparse import SparseSimulator
from qncompile.gates.synthesis.synthesiser import Synthesiser
from qncompile.lowering.encodings import walk
from qncompile.step.operators.explicit import Explicit
from qncompile.step.operators.layout import Layout


def encoded(matrix):
    operator = Explicit(Layout((len(matrix),)), sparse.csr_array(matrix))
    return next(walk.encode(operator, TWO_QUBIT_GATES)).node


def random_matrix(size, per_row, seed):
    rng = np.random.default_rng(seed)
    present = rng.random((size, size)) < per_row / size
    return rng.normal(size=(size, size)) * (present | np.eye(size, k=1, dtype=bool)) + np.eye(size)


@pytest.mark.parametrize(("size", "per_row"), [(3, 2), (6, 2), (8, 0), (11, 3), (13, 1)])
def test_the_circuit_holds_the_matrix_apart_from_the_padding(size, per_row):
    matrix = random_matrix(size, per_row, seed=size)
    matrix[0, 1:] = matrix[1:, 0] = 0 if size == 11 else matrix[0, 1]  # in two parts, or in one
    node = encoded(matrix)
    block = SparseSimulator().block(Synthesiser()(node)) * node.scale
    assert np.allclose(block[:size, :size], matrix)
    assert np.allclose(block[:size, size:], 0)
    assert np.allclose(block[size:, :size], 0)
    assert node.scale == pytest.approx(np.linalg.norm(np.abs(matrix), 2))


def test_gates_follow_the_entries():
    thin, full = (encoded(random_matrix(32, per_row, seed=0)) for per_row in (1, 32))
    assert TWO_QUBIT_GATES.query(thin) < TWO_QUBIT_GATES.query(full) / 2
