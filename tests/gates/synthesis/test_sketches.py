import numpy as np
import pytest

from qncompile import ir
from qncompile.gates.circuit.metrics import gate_counts
from qncompile.gates.circuit.model import subroutines
from qncompile.gates.synthesis.synthesiser import Synthesiser


@pytest.mark.parametrize("controlled", [False, True])
@pytest.mark.parametrize("leaf", [ir.Column, ir.Diagonal])
def test_a_sketch_counts_a_long_table_without_listing_it(leaf, controlled):
    node = leaf(ir.Table.of(np.random.default_rng(0).normal(size=5000)))
    sketch, real = (Synthesiser(cancel=False, sketch=s)(node, controlled) for s in (True, False))
    assert gate_counts(sketch) == gate_counts(real)
    stored = [sum(len(part.operations) for part in subroutines(each)) for each in (sketch, real)]
    assert stored[0] < 0.6 * stored[1]
