"""Fused steps and compiled matrices against Aer, phases included."""

import numpy as np
import pytest
from hypothesis import given, settings

import qncompile
from qncompile import ir
from qncompile.devices.portable.reader import read_qasm
from qncompile.frontend import parse
from qncompile.gates.circuit import staging
from qncompile.gates.circuit.model import ROTATIONS, Call, Gate, Program, Stage, Subroutine
from qncompile.gates.simulators import choice
from qncompile.gates.simulators.compiled import CompiledSimulator
from qncompile.gates.simulators.fusion import fused
from qncompile.gates.simulators.partwise import PartwiseSimulator
from qncompile.gates.simulators.state_vector import StateVectorSimulator
from qncompile.gates.synthesis.readout import Grover, interference
from qncompile.gates.synthesis.rotations import multiplexed
from qncompile.gates.synthesis.synthesiser import Synthesiser
from tests import systems
from tests.strategies import seeds


def assert_aer_agrees(program, simulators=None):
    wanted = StateVectorSimulator().accepted(program).state
    assert wanted.chance > 1e-4
    for simulator in simulators or (CompiledSimulator(), PartwiseSimulator()):
        assert simulator.accepted(program).state.distance(wanted) < 1e-10


def unmeasured(body):
    wires = tuple(range(body.width))
    return Program(body.width, (Stage(body, wires),), wires)


def random_body(rng, depth):
    """Long runs on one target, and calls with arguments, so that every kind of part occurs."""
    operations, target = [], 0
    for _ in range(rng.integers(1, 25)):
        target = rng.integers(4) if rng.random() < 0.3 else target
        qubits = (*rng.permutation([w for w in range(4) if w != target]).tolist(), int(target))
        name = str(rng.choice(["h", "x", "z", "ry", "ry", "rz", "cx", "cx", "cz", "swap", "call"]))
        if name in ROTATIONS:
            operations.append(
                Gate(name, qubits[-1:], rng.normal(), depth < 2 and rng.random() < 0.2)
            )
        elif name != "call":
            operations.append(Gate(name, qubits[-1:] if len(name) == 1 else qubits[-2:]))
        elif depth:
            callee, times = random_body(rng, depth - 1), int(rng.integers(1, 3))
            operations += [
                Call(callee, qubits, rng.random() < 0.5, rng.normal(), times) for _ in "ab"
            ]
    return Subroutine("random", 4, tuple(operations), rng.normal())


@settings(max_examples=60)
@given(seed=seeds)
def test_random_circuits(seed):
    assert_aer_agrees(unmeasured(random_body(np.random.default_rng(seed), 2)))


@pytest.mark.parametrize("name", ["ry", "rz"])
def test_a_multiplexor_with_eleven_controls_is_one_step(name):
    gates = multiplexed(name, np.random.default_rng(0).normal(size=2**11), None, range(11), 11)
    assert len(fused(Subroutine("multiplexor", 12, tuple(gates)))) == 1
    spread = [Gate("ry", (wire,), 1 + wire / 9) for wire in range(12)]
    assert_aer_agrees(unmeasured(Subroutine("all", 12, (*spread, *gates))))


def inverse_column(condition):
    rng = np.random.default_rng(0)
    matrix = np.linalg.qr(rng.normal(size=(8, 8)))[0] * np.geomspace(1 / condition, 1, 8)
    dense, low = ir.Dense(ir.Table.of(matrix)), 1 / condition
    inverse = ir.Inverse(dense, ir.Reciprocal.within(0.05, low, dense.scale), low, 1)
    return ir.product(inverse, ir.Column(ir.Table.of(rng.normal(size=8))))


@pytest.mark.parametrize("stage", [staging.deferred, staging.mid_circuit])
def test_readout_circuits_of_a_qsvt_sequence(stage):
    column, synthesiser = inverse_column(2), Synthesiser()
    reference = interference(column, ir.Table.of(np.ones(8)), synthesiser)
    for circuit in (reference, Grover(synthesiser(column)).circuit(2)):
        assert_aer_agrees(stage(circuit, circuit.data), [CompiledSimulator()])


def test_auto_compiles_a_long_sequence(monkeypatch):
    column = inverse_column(200)
    circuit = Synthesiser()(column)
    program = staging.deferred(circuit, circuit.data)
    for other in (StateVectorSimulator, PartwiseSimulator):
        monkeypatch.delattr(other, "accepted")
    found = choice.simulate(program).state.vector(range(3))
    assert np.allclose(found, ir.realised(column)[:, 0] / column.scale, atol=1e-10)


def test_trusted_stand_ins_bear_the_phases_that_text_drops():
    system = qncompile.build(parse(systems.SQRT2), lowering="paper", epsilon=0.5)
    data_bits = system.manifest["circuits"][1]["data_bits"]
    program = read_qasm(system.files["reference.qasm"], tuple(data_bits))
    found = PartwiseSimulator(trusted=True).accepted(program)
    assert found.parts
    assert found.state.distance(CompiledSimulator().accepted(program).state) < 1e-10
