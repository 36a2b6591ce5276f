import inspect

import numpy as np
import pytest
from qiskit.quantum_info import Statevector

import qncompile
from qncompile import ir


@pytest.fixture(scope="module")
def built():
    return qncompile.build("three_quadrics", epsilon=0.3)


def test_each_sdk_gets_the_same_circuit(built):
    from braket.circuits import Circuit
    from pytket import OpType
    from pytket.passes import RemoveRedundancies

    wanted = np.sort(np.abs(Statevector(built.to_qiskit().remove_final_measurements(False)).data))
    tket = built.to_pytket()
    unmeasured = type(tket)(tket.n_qubits)
    RemoveRedundancies().apply(tket)
    for command in tket.get_commands():
        if command.op.type != OpType.Measure:
            unmeasured.add_gate(command.op, command.qubits)
    gates = [item for item in built.to_braket().instructions if item.operator.name != "Measure"]
    for state in (unmeasured.get_statevector(), Circuit(gates).to_unitary()[:, 0]):
        assert np.allclose(np.sort(np.abs(state)), wanted)
    assert built.to_qiskit("reference").num_qubits > built.resources["qubits"]


def test_displays(built):
    assert "two-qubit gates" in built._repr_html_()
    assert repr(built).startswith("<Build of three_quadrics: ")


def test_an_estimate_without_a_start_says_what_it_assumed():
    import sympy

    x = sympy.Symbol("x")
    assert "no start was given" in qncompile.estimate(x**2 - 3).manifest["warnings"][0]
    with pytest.raises(qncompile.InputError, match="--start auto"):
        qncompile.build(x**2 - 3)


@pytest.mark.parametrize(
    "options",
    [
        {"steps": 0},
        {"steps": 50},
        {"epsilon": 0},
        {"epsilon": "x"},
        {"lowering": "x"},
        {"stepz": 1},
        {"sigma_max": 1},
        {"target": 3},
    ],
    ids=str,
)
def test_bad_options_are_refused(options):
    with pytest.raises(qncompile.InputError, match=next(iter(options))):
        qncompile.build("sqrt2", **options)


def test_the_public_names_all_exist_and_are_documented():
    for module in (qncompile, ir):
        for name in set(module.__all__) - {"__version__"}:
            assert inspect.getdoc(getattr(module, name)), name
