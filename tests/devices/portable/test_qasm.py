import math

import numpy as np
import pytest
from hypothesis import given, settings

import qncompile
from qncompile import ir, node_qasm
from qncompile.devices.portable.reader import UnreadableError, _without_repeats, read_qasm
from qncompile.devices.portable.writer import format_angle, write_qasm
from qncompile.gates.circuit import staging
from qncompile.gates.simulators.choice import simulate
from qncompile.gates.synthesis.synthesiser import Synthesiser
from tests.judge import final_state
from tests.strategies import graphs, random_leaf

INCLUDE = 'include "stdgates.inc";'


@settings(max_examples=25)
@given(node=graphs(max_qubits=7).filter(lambda node: node.outputs))
def test_qiskit_and_our_reader_get_the_block_with_its_phase(node):
    column = ir.product(node, random_leaf(np.random.default_rng(0), 0, node.inputs))
    wanted = ir.realised(column)[:, 0] / column.scale
    state, reads, _ = final_state(node_qasm(column))
    where = [sum((i >> k & 1) << reads[k] for k in range(node.outputs)) for i in range(len(wanted))]
    assert np.allclose(state[where], wanted)

    circuit = Synthesiser()(column)
    staged = staging.mid_circuit(circuit, circuit.data)
    program = read_qasm(write_qasm(staged), staged.data_bits)
    assert np.allclose(simulate(program, "sparse").state.vector(range(node.outputs)), wanted)


def test_each_subroutine_is_written_once():
    node = ir.Shift(3, 1)
    for _ in range(30):
        node = ir.product(node, ir.Pauli(3, 1, 2), node, ir.Pauli(3, 2, 1))
    assert len(node_qasm(node).splitlines()) < 400


@pytest.mark.parametrize(
    ("angle", "text"),
    [
        (-math.pi / 4, "-pi/4"),
        (1.5 * math.pi, "3*pi/2"),
        (2.0, "2.0"),
        (-1e-17, "0.0"),
        (0.1 + 0.2, "0.3"),
    ],
)
def test_angles(angle, text):
    assert format_angle(angle) == text


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("ry(0.1 q[0];", "not valid OpenQASM 3"),
        ("sx q[0];", "line 5: unknown gate sx"),
        ("cx q[0], q[0];", "different qubits"),
        ("x q[7];", "no such qubit"),
        ("ry(1/0) q[0];", "line 5"),
        ("ry(1/2) q[0];", "not a number"),
        ("x r[0];", "no such qubit"),
        ("ry q[0];", "wrong number of angles"),
        ("gate x a { h a; }", "unexpected statement"),
        ("cx q[0], q[1];", "qubit 1 is used and never measured"),
        ("ctrl @ x q[0];", "modifier"),
        ("reset q[0];", "unexpected statement"),
    ],
)
def test_foreign_text_is_refused(line, complaint):
    text = f"OPENQASM 3.0;\n{INCLUDE}\nqubit[2] q;\nbit[1] c;\n{line}\nc[0] = measure q[0];\n"
    with pytest.raises(UnreadableError, match=complaint):
        read_qasm(text, (0,))


def test_repeated_lines_are_read_as_if_each_were_parsed():
    text = qncompile.build("circle_line", steps=2, mid_circuit=True).qasm
    assert _without_repeats(text)[1]
    quick, slow = (read_qasm(t, ()) for t in (text, text + "/* takes no short cut */"))
    assert write_qasm(quick) == write_qasm(slow)
