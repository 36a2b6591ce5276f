"""Built steps, judged by Qiskit against SymPy."""

import re
from dataclasses import replace

import numpy as np
import pytest

import qncompile
from qncompile import ir
from qncompile.frontend import parse
from qncompile.lowering.methods.newton import NewtonStep
from qncompile.lowering.passes.plan import Plan
from qncompile.step.equations import Point
from qncompile.step.problem import Problem
from qncompile.step.trial import Trial
from qncompile.support.errors import InputError, LimitError, SingularJacobianError
from tests import systems
from tests.judge import assert_is_newton, newton
from tests.systems import CIRCLE_LINE, CUBIC_HYPERBOLA, SQRT2, THREE_QUADRICS, plain


def check(text, **options):
    built = qncompile.build(parse(text), **options)
    assert_is_newton(built, text)
    return built


@pytest.mark.parametrize("epsilon", [1e-2, 1e-6])
@pytest.mark.parametrize(
    "text", [SQRT2, CIRCLE_LINE, CUBIC_HYPERBOLA, THREE_QUADRICS, systems.broyden(8)]
)
def test_one_step(text, epsilon):
    check(text, epsilon=epsilon)


@pytest.mark.slow
@pytest.mark.parametrize("size", range(2, 10))
def test_random_non_symmetric_systems(size):
    check(systems.random_system(size, seed=size), optimization=size % 3)


def test_the_jacobian_is_not_transposed():
    built = check(plain(["x1 + 2*x2 - 3", "x2 - 1"], 0), epsilon=1e-6)
    step = ir.realised(built.ir)[:, 0] / built.ir.scale * built.manifest["readout"]["scale"]
    assert np.allclose(step, [1, 1], atol=1e-5)


@pytest.mark.parametrize(
    ("text", "steps", "epsilon"),
    [
        (CIRCLE_LINE, 2, 5e-4),
        (CUBIC_HYPERBOLA, 2, 1e-2),
        (SQRT2, 3, 2e-4),
        (plain(["2*x1 - 1"], 0), 3, 1e-2),
    ],
)
def test_coherent_steps(text, steps, epsilon):
    check(text, steps=steps, epsilon=epsilon, max_qubits=16)


def test_a_second_step_does_what_one_cannot():
    one, two = (newton(CIRCLE_LINE, [0.8, 0.6], steps) for steps in (1, 2))
    assert np.linalg.norm(one - two) > 50 * 5e-4 * np.linalg.norm(two - [0.8, 0.6])


def test_amplifying_between_steps_keeps_the_result():
    system = parse(THREE_QUADRICS)
    step = NewtonStep.of(
        Problem(Point(system.real_form(), system.start_vector()), 2, trial=Trial())
    )
    plain_plan, amplified = (Plan(replace(step, amplified=frozenset(s))) for s in ((), (1,)))
    wanted = newton(THREE_QUADRICS, system.start_vector(), 2) - system.start_vector()
    assert "Amplify" in ir.format_graph(amplified.root)
    assert np.linalg.norm(ir.realised(amplified.root)[:3, 0] - wanted) <= 1e-2 * np.linalg.norm(
        wanted
    )
    assert amplified.success_probability > plain_plan.success_probability


def test_text_grows_with_subroutines_not_with_gates():
    built = qncompile.build(parse(systems.broyden(4)), steps=4, optimization=1)
    assert built.resources["two_qubit_gates"] > 100 * len(built.qasm.splitlines())


@pytest.mark.slow
@pytest.mark.parametrize("factors", [[1000] * 8, [1e-9, *[1] * 7], [1e16, 1e-13, -1, *[1] * 5]])
def test_scaled_equations_give_the_same_circuit(factors):
    equations = systems.line_equations(8, systems.BROYDEN)
    scaled = plain([f"{k}*({e})" for k, e in zip(factors, equations, strict=True)], -1)
    assert qncompile.build(parse(scaled)).qasm == qncompile.build(parse(systems.broyden(8))).qasm


@pytest.mark.slow
def test_unknowns_in_very_uneven_units():
    units = 10.0 ** np.arange(-8, 10, 2)
    equations = [
        re.sub(r"x(\d)", lambda name: f"({units[int(name[1]) - 1]}*{name[0]})", equation)
        for equation in systems.line_equations(9, systems.BROYDEN)
    ]
    system = parse(plain(equations, -1 / units))
    assert qncompile.estimate(system).resources["qsvt_degrees"][0] < 50
    root = list(qncompile.solve(system).root.values())
    assert root * units == pytest.approx(list(qncompile.solve("broyden", set="n=9").root.values()))


def test_the_users_own_bounds():
    built = check(systems.broyden(4), sigma_min=4.5, sigma_max=10)
    inputs = built.manifest["classical_inputs"][:2]
    assert [(entry["value"], entry["origin"]) for entry in inputs] == [
        (4.5, "given by the user"),
        (10, "given by the user"),
    ]
    with pytest.raises(InputError, match="bounds on the singular values do not hold"):
        qncompile.build(parse(systems.broyden(4)), sigma_min=9)


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        (plain(["x1^2 - 2*x1"], 1), SingularJacobianError, "singular at the start"),
        (plain(["x1 + x2 - 1", "2*x1 + 2*x2"], 1), SingularJacobianError, "singular"),
        (plain(["0.1*x1^3 - 0.027*x1 - 1"], 0.3), SingularJacobianError, "singular"),
        (plain(["x1^2 - 4"], 2), InputError, "already a root"),
        (plain(["x1^2 - 2"], 2**0.5), InputError, "already a root"),
        (plain(["x1 - 1e-300"], 0), LimitError, "floating point"),
        (plain(["x1^9 - 1"], 1e300), InputError, "overflow"),
        (
            plain(["x1 + 2*x2 - 1", "3*x1 + 6.0000006*x2"], 1),
            LimitError,
            r"condition number of 5e\+07 .* degree [\d,]{10}",
        ),
    ],
)
def test_refusals(text, error, message):
    with pytest.raises(error, match=message):
        qncompile.build(parse(text))


@pytest.mark.slow
@pytest.mark.parametrize("steps", [1, 2])
def test_equations_written_about_a_distant_point(steps):
    far, near = (
        qncompile.build(parse(plain([f"(x1 - {centre})^5 - 2"], centre + 1.125)), steps=steps)
        for centre in (1000, 0)
    )
    assert far.qasm == near.qasm
    assert far.manifest["readout"]["scale"] == pytest.approx(near.manifest["readout"]["scale"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (plain(["x1^3 - 2*x1 + 2"], 0), "back at the start"),
        (plain(["x1^200 - 2"], 1), "degree 200"),
    ],
)
def test_refusals_of_several_steps(text, message):
    with pytest.raises(InputError, match=message):
        qncompile.estimate(parse(text), steps=2)


def test_a_degree_without_phases_is_still_estimated():
    estimate = qncompile.estimate(parse(plain(["x1 + 2*x2 - 1", "3*x1 + 6.0000006*x2"], 1)))
    assert estimate.resources["two_qubit_gates"] > estimate.resources["qsvt_degrees"][0] > 10**7


def test_a_homogeneous_system_compiles_with_a_warning():
    (warning,) = qncompile.build("odd_degree").manifest["warnings"]
    assert "multiplies x by 0.667" in warning
