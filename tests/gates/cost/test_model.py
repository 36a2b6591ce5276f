import pytest

from qncompile import ir
from qncompile.gates.circuit.metrics import cx_count
from qncompile.gates.cost.two_qubit import TWO_QUBIT_GATES
from qncompile.gates.synthesis.synthesiser import Synthesiser


@pytest.mark.parametrize("factors", range(1, 7))
def test_a_query_is_what_one_more_degree_takes(factors):
    node = ir.product(*(ir.Diagonal(ir.Table.of([1, 2, 3, k + 5])) for k in range(factors)))
    synthesiser = Synthesiser(cancel=False, hoist=False, counting=True)
    low, high = (
        cx_count(synthesiser(ir.Qsvt(node, ir.Chebyshev((0,) * degree + (0.5,)))))
        for degree in (3, 5)
    )
    assert TWO_QUBIT_GATES.query(node) == (high - low) / 2
