"""Each reduction's step against Newton's, from the expanded equations and SciPy."""

import numpy as np
import pytest
from qiskit import qasm3, transpile
from qiskit_aer import AerSimulator
from scipy.sparse.linalg import spsolve

import qncompile
from qncompile import ir
from qncompile.compiler.artifact.placement import Placement
from qncompile.compiler.driver import compile_step
from qncompile.compiler.options import Options
from qncompile.frontend import parse
from qncompile.gates.cost.two_qubit import TWO_QUBIT_GATES
from qncompile.lowering.forms.bands import reduce_to_bands
from qncompile.lowering.forms.modes import reduce_to_modes
from qncompile.lowering.forms.spectral import galerkin
from qncompile.lowering.forms.waves import reduce_to_waves
from qncompile.lowering.forms.window import reduce_to_window
from qncompile.step.trial import Trial
from tests.families import load_family, smooth


def newton_move(system, steps=1):
    form, x = system.equations(), system.start_vector()
    for _ in range(steps):
        x = x - spsolve(form.jacobian(x).tocsc(), form.residual(x))
    return x - system.start_vector()


def assert_is_newton(system, equations, trial, epsilon, steps=1):
    """The graph's column is within the error that it states, and that within epsilon."""
    plan = compile_step(equations, Options(epsilon=epsilon, steps=steps), trial=trial).plan
    lowered, wanted = plan.lowered, newton_move(system, steps)
    column = ir.realised(plan.root)[:, 0]
    error = np.linalg.norm(column[lowered.layout.indices] - wanted) / np.linalg.norm(wanted)
    assert error <= 1.001 * lowered.accuracy.measured <= 1.001 * epsilon
    assert lowered.length == pytest.approx(np.linalg.norm(column), epsilon / 2)
    residual = system.equations().residual(system.start_vector())
    guess = residual * (residual @ wanted) / (residual @ residual)
    assert np.linalg.norm(guess - wanted) > 3 * epsilon * np.linalg.norm(wanted)


@pytest.mark.parametrize(
    ("name", "n", "epsilon"),
    [
        ("rod", 1023, 1e-4),
        ("rod", 3, 1e-6),
        ("burgers", 8, 1e-6),
        ("condensate", 128, 1e-2),
        ("hot_ends", 1023, 1e-3),
        ("pair", 511, 1e-2),
        ("graded", 1024, 1e-2),
        ("graded", 8, 1e-6),
        ("two_materials", 1023, 1e-2),
        ("two_materials", 7, 1e-6),
        ("layered_ring", 8, 1e-6),
        ("layered_ring", 256, 1e-2),
        ("drift", 128, 1e-2),
        ("rough_start", 1023, 1e-2),
        ("hot_edge", 31, 1e-2),
        ("pipe", 8, 1e-2),
    ],
)
def test_modes(name, n, epsilon, monkeypatch):
    if n > 500:  # so that the reference is cut short, as it is on a large grid
        monkeypatch.setitem(galerkin._FINEST, 1, 9)
    system, trial = load_family(name, n), Trial()
    equations = reduce_to_modes(system.family(), epsilon, trial, TWO_QUBIT_GATES)
    assert_is_newton(system, equations, trial, epsilon)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "n"), [("ripple", 100), ("heat", 20), ("lattice", 30), ("weave", 7)]
)
def test_formulas_on_bands(name, n):
    system = load_family(name, n)
    equations = reduce_to_bands(system.family(), 1e-2, TWO_QUBIT_GATES, 100)
    assert_is_newton(system, equations, Trial(), 1e-2)


@pytest.mark.parametrize(("name", "n"), [("bratu", 15), ("pair", 63)])
def test_b_acts_only_on_the_modes_where_it_matters(name, n):
    system, trial, epsilon = load_family(name, n), Trial(), 1e-2
    equations = reduce_to_modes(system.family(), epsilon, trial, TWO_QUBIT_GATES)
    splitting = equations.splitting
    assert len(splitting.places) <= splitting.layout.size / 4
    columns = [splitting.times(each, transposed=False) for each in np.eye(splitting.layout.size)]
    assert ir.realised(splitting.node) == pytest.approx(np.transpose(columns), abs=1e-9)
    assert_is_newton(system, equations, trial, epsilon)


def test_a_few_waves():
    system = parse("""param n = 100, w = 2*pi*17/n
        complex x[1..n]
        let x[0] = x[n], x[n+1] = x[1]
        for i in 1..n: (5 + 0.3*cos(w*i))*x[i] - x[i-1] - 2*x[i+1] = 0.5 + exp(I*w*i)
        start x = 0""")
    trial, whole = Trial(), reduce_to_bands(system.family(), 1e-2, TWO_QUBIT_GATES, 100)
    assert_is_newton(system, reduce_to_waves(whole, 1e-2, trial), trial, 1e-2)


@pytest.mark.parametrize(("name", "steps"), [("edges", 1), ("impurity", 2)])
def test_a_window(name, steps):
    system, trial = load_family(name, 100), Trial()
    equations = reduce_to_window(system.family(), steps, 5e-3, trial)
    assert_is_newton(system, equations, trial, 5e-3, steps)


@pytest.mark.slow
@pytest.mark.parametrize("name", smooth.STIFF)
def test_modes_with_functions_of_the_unknowns(name):
    system, trial = smooth.STIFF[name](7), Trial()
    equations = reduce_to_modes(system.family(), 1e-2, trial, TWO_QUBIT_GATES)
    assert_is_newton(system, equations, trial, 1e-2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("form", "rest", "start", "ends"),
    [
        ("window", "sinh(u[i])", "0", "u[0] = 1, u[n+1] = 0"),
        ("bands", "exp(u[i]) - 3", "0.2", "fixed"),
        ("bands", "atan(u[i]) - exp(u[i+1]/2)/2 - i*h", "sin(pi*i*h)", "fixed"),
        ("waves", "sin(u[i]) - 1", "0.2*sin(2*pi*77*i*h)", "ring"),
    ],
)
def test_every_other_form_takes_functions_of_the_unknowns(form, rest, start, ends, tmp_path):
    system = smooth.line(f"4*u[i] - u[i-1] - u[i+1] + {rest}", start, ends, 8 - (form == "bands"))
    qncompile.build(system, form=form, optimization=1).write(tmp_path)
    assert qncompile.verify(tmp_path).passed


def test_several_steps_in_a_window_need_polynomials():
    system = smooth.line("4*u[i] - u[i-1] - u[i+1] + sinh(u[i])", 0, "u[0] = 1, u[n+1] = 0", 20)
    with pytest.raises(qncompile.LimitError, match="need polynomials"):
        reduce_to_window(system.family(), 2, 1e-2, Trial())
    with pytest.raises(qncompile.InputError, match="`sinh`"):
        qncompile.build(system, steps=2)


def accepted_amplitudes(built):
    """From the emitted text, by Qiskit's parser and Aer's matrix product states."""
    circuit = qasm3.loads(built.qasm)
    measured = (item for item in circuit.data if item.operation.name == "measure")
    reads = {
        circuit.find_bit(m.clbits[0]).index: circuit.find_bit(m.qubits[0]).index for m in measured
    }
    data = [reads[bit] for bit in built.manifest["readout"]["data_bits"]]
    assert data == sorted(data)
    circuit.remove_final_measurements()
    circuit = transpile(circuit, basis_gates=["cx", "u"], optimization_level=0)
    circuit.save_matrix_product_state()
    result = AerSimulator(method="matrix_product_state").run(circuit, shots=1).result()
    sites, bonds = result.data()["matrix_product_state"]
    state = np.ones((1, 1))
    for qubit, (site, bond) in enumerate(zip(sites, [*bonds, 1], strict=True)):
        state = np.vstack([state @ part * bond for part in site[: 1 + (qubit in data)]])
    return state[:, 0]


def test_the_text_of_a_coupled_pair_is_newtons_step():
    system = load_family("pair", 31)
    built = qncompile.build(system, optimization=1)
    assert built.resources["encodings"] == ["spectral"]
    placement = Placement.of(built.manifest["readout"], system.size, system)
    move, wanted = (
        placement.scale * accepted_amplitudes(built)[placement.index],
        newton_move(system),
    )
    assert placement.offset == pytest.approx(system.start_vector())
    assert np.linalg.norm(move * np.exp(1j * np.angle(np.vdot(move, wanted))) - wanted) <= (
        1e-2 * np.linalg.norm(wanted)
    )
