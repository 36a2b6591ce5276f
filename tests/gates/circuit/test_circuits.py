"""The circuit layer on random circuits, against Qiskit."""

import numpy as np
import pytest
from hypothesis import given, settings
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

from qncompile import ir
from qncompile.gates.circuit import metrics, staging
from qncompile.gates.circuit.model import ROTATIONS, Call, Gate, Subroutine, expanded
from qncompile.gates.circuit.peephole import simplified
from qncompile.gates.circuit.specialise import switched_on
from qncompile.gates.simulators.compiled import CompiledSimulator
from qncompile.gates.simulators.matrix_product import MatrixProductSimulator
from qncompile.gates.simulators.partwise import PartwiseSimulator
from qncompile.gates.simulators.sparse import SparseSimulator
from qncompile.gates.simulators.state import State
from qncompile.gates.simulators.state_vector import StateVectorSimulator
from qncompile.gates.synthesis.synthesiser import Synthesiser
from tests.strategies import graphs, random_leaf, seeds


def random_circuit(rng, width=3, depth=2):
    operations = []
    for _ in range(rng.integers(1, 14)):
        qubits = tuple(rng.permutation(width).tolist())
        name = rng.choice(["h", "x", "z", "ry", "rz", "cx", "cx", "cz", "swap", "call"])
        if name != "call":
            angle = rng.choice([0.3, -0.3, np.pi]) * (name in ROTATIONS)
            operations.append(Gate(str(name), qubits[: 1 + (name in metrics.CX_COST)], angle))
        elif depth:
            callee = random_circuit(rng, width, depth - 1)
            operations.append(
                Call(callee, qubits, bool(rng.integers(2)), times=int(rng.integers(1, 4)))
            )
    return Subroutine("random", width, tuple(operations), rng.normal())


def in_qiskit(subroutine):
    circuit = QuantumCircuit(subroutine.width, global_phase=metrics.global_phase(subroutine))
    for gate in expanded(subroutine.operations):
        getattr(circuit, gate.name)(*[gate.angle] * (gate.name in ROTATIONS), *gate.qubits)
    return circuit


@given(seed=seeds)
def test_simulator_and_metrics_agree_with_qiskit(seed):
    subroutine = random_circuit(np.random.default_rng(seed))
    circuit = in_qiskit(subroutine)
    assert np.allclose(SparseSimulator().block(subroutine), Operator(circuit).data)
    assert metrics.gate_counts(subroutine) == circuit.count_ops()
    whole = staging.deferred(subroutine, [0]).stages[0].body
    assert metrics.depth(staging.deferred(whole, [0])) == in_qiskit(whole).depth()


@settings(max_examples=200)
@given(seed=seeds)
def test_the_peephole_optimiser_keeps_the_unitary(seed):
    subroutine = random_circuit(np.random.default_rng(seed), width=2, depth=1)
    simpler = simplified(subroutine)
    assert np.allclose(Operator(in_qiskit(simpler)).data, Operator(in_qiskit(subroutine)).data)
    assert metrics.cx_count(simpler) <= metrics.cx_count(subroutine)


def test_gates_cancel_through_what_commutes():
    cx = Gate("cx", (0, 1))
    between = (Gate("rz", (0,), 0.2), Gate("x", (1,)), Gate("rz", (0,), 0.3))
    left = simplified(Subroutine("s", 2, (cx, *between, cx))).operations
    assert left == (Gate("rz", (0,), 0.5), Gate("x", (1,)))


@settings(max_examples=30)
@given(node=graphs(depth=2, max_qubits=4))
def test_removing_a_control_keeps_the_whole_unitary(node):
    controlled = Synthesiser()(node, True)
    plain = switched_on(controlled)
    for key in np.random.default_rng(0).integers(2**plain.width, size=4).tolist():
        wide = (
            SparseSimulator()
            .run(controlled, State.basis(2 * key + 1))
            .vector(range(controlled.width))
        )
        assert np.allclose(
            SparseSimulator().run(plain, State.basis(key)).vector(range(plain.width)), wide[1::2]
        )


def applied_to_a_column(node):
    column = ir.product(node, random_leaf(np.random.default_rng(1), 0, node.inputs))
    return Synthesiser()(column), ir.realised(column)[:, 0] / column.scale


@settings(max_examples=60)
@given(node=graphs())
def test_every_way_to_run_a_column_gives_its_block(node):
    circuit, wanted = applied_to_a_column(node)
    for stage in (staging.deferred, staging.mid_circuit):
        program = stage(circuit, circuit.data)
        simulators = [CompiledSimulator(), PartwiseSimulator(), PartwiseSimulator(trusted=True)]
        if 0 < program.qubits <= 10:
            simulators += [StateVectorSimulator(), MatrixProductSimulator()]
        for simulator in simulators:
            found = simulator.accepted(program)
            assert np.allclose(found.state.vector(range(node.outputs)), wanted, atol=1e-7)
            assert found.discarded < 1e-12


def test_counts_follow_the_accepted_amplitudes():
    body = Subroutine("s", 3, (Gate("ry", (2,), 1.0), Gate("h", (0,))), scratch=(1,))
    program = staging.deferred(body, [2])
    counts = PartwiseSimulator().accepted(program).counts(program, 10**6, np.random.default_rng(0))
    shares = {outcome: count / 10**6 for outcome, count in counts.items()}
    wanted = {0: np.cos(0.5) ** 2 / 2, 1: np.sin(0.5) ** 2 / 2, 2: 0.5}
    assert shares == pytest.approx(wanted, abs=2e-3)
