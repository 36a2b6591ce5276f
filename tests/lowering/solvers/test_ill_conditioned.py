"""Kernel reflection, amplification and preconditioning, judged by Qiskit against SymPy."""

import pytest
from scipy import optimize

import qncompile
from qncompile.frontend import parse
from qncompile.lowering.passes.preconditioning import _unknowns_per_point
from tests import systems
from tests.fakes.noise import feed_uniform_noise
from tests.judge import assert_is_newton, newton, true_error
from tests.systems import ILL_CONDITIONED


def inputs(built):
    return {entry["name"]: entry["value"] for entry in built.manifest["classical_inputs"]}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "options"),
    [
        (ILL_CONDITIONED, {}),
        (ILL_CONDITIONED, {"epsilon": 1e-6, "optimization": 0}),
        (systems.random_system(5, seed=1), {"optimization": 1}),
        (systems.CIRCLE_LINE, {"steps": 2, "max_qubits": 16}),
        (systems.plain(["x1 - 1", "x2 - 1"], 0), {}),  # the step is the anchor
    ],
)
def test_reflection_gives_newtons_step(text, options):
    built = qncompile.build(parse(text), inversion="reflection", **options)
    assert_is_newton(built, text)
    assert built.resources["inversions"][0] == "reflection"
    assert "steps" in options or built.resources["success_probability"] > 0.8


def test_reflection_on_a_family_that_stays_symbolic(monkeypatch):
    template = "2.5*{0} + 0.1*{0}^2 - {-1} - {1} - 1"
    family = parse(systems.line_family(12, template, 0.5))
    monkeypatch.setattr(type(family), "real_form", lambda self: pytest.fail("it was expanded"))
    built = qncompile.build(family, inversion="reflection")
    assert_is_newton(built, systems.plain(systems.line_equations(12, template), 0.5))


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [{"readout": "amplitude-estimation"}, {"mid_circuit": True}, {"target": "quantinuum/h2-2"}],
    ids=str,
)
def test_reflection_with_other_readouts_and_targets(options, tmp_path):
    qncompile.build("circle_line", inversion="reflection", epsilon=0.1, **options).write(tmp_path)
    assert qncompile.verify(tmp_path).passed


def test_a_step_with_a_small_amplitude_is_amplified():
    text = systems.plain(["x1 + x2 - 2", "x1 + 1.2*x2 - 2.2"], 0)
    built = qncompile.build(parse(text), inversion="qsvt")
    assert_is_newton(built, text)
    assert inputs(built)["amplification"] >= 3
    assert built.resources["success_probability"] > 0.5


@pytest.mark.slow
def test_a_grid_gets_blocks_a_walk_and_a_reflection():
    text = systems.ring_grid(8)
    built, start = qncompile.estimate(parse(text)), parse(text).start_vector()
    assert true_error(built, newton(text, start, 1) - start) <= 0.01
    assert (built.resources["inversions"], built.resources["encodings"]) == (
        ["reflection"],
        ["walk"],
    )
    assert inputs(built)["block_size"] == 2


@pytest.mark.parametrize(
    ("text", "width"),
    [
        (systems.ring_grid(5), 2),
        (systems.plain(["x1*x2 + x3", "x1 - x2*x4", "x3*x4 - 1", "x3 + x4"], 1), 1),
        (systems.broyden(16), 1),
        (systems.random_system(8, seed=0), 1),
    ],
)
def test_blocks_hold_one_point_and_at_most_a_quarter(text, width):
    equations = parse(text).real_form()
    assert _unknowns_per_point(equations, len(equations.rows)) == width


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"inversion": "reflection"},
        {"inversion": "reflection", "shots": 0},
        {"inversion": "reflection", "readout": "amplitude-estimation", "tol": 1e-3},
        {"inversion": "qsvt"},
        {"inversion": "regularised"},
    ],
    ids=str,
)
def test_solve_corrects_its_guess_from_counts(options):
    system = parse(systems.plain(["x1 + x2 + 0.01*x1^2 - 2.01", "x1 + 1.4*x2 - 2.4"], [0, 0.5]))
    solution = qncompile.solve(system, **options)
    assert solution.converged
    assert list(solution.root.values()) == pytest.approx([1, 1], abs=100 * options.get("tol", 1e-9))


@pytest.mark.slow
def test_a_grid_is_solved_and_its_cost_is_reported():
    system = parse(systems.ring_grid(4))
    wanted = optimize.root(system.real_form().residual, system.start_vector(), tol=1e-13).x
    solution = qncompile.solve(system)
    assert list(solution.root.values()) == pytest.approx(wanted, abs=1e-8)
    rounds = solution.iterations
    assert solution.to_dict()["cost"] == {
        "shots": sum(each.shots for each in rounds),
        "two_qubit_gates": sum(each.shots * each.two_qubit_gates for each in rounds),
        "price": 0,
    }


@pytest.mark.slow
def test_reflection_fails_on_uniform_noise(monkeypatch):
    feed_uniform_noise(monkeypatch)
    solution = qncompile.solve(parse(ILL_CONDITIONED), inversion="reflection", max_iterations=12)
    assert not solution.converged
    assert solution.residual > 0.01


def test_only_solve_takes_a_regularised_step():
    with pytest.raises(qncompile.InputError, match="needs `solve`"):
        qncompile.build("circle_line", inversion="regularised")
