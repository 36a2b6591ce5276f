import inspect

import numpy as np
import pytest
import sympy
from scipy import optimize

import qncompile
from qncompile.frontend import load_objective, parse
from qncompile.step.operators import scaling
from qncompile.step.trial import Trial
from tests import systems
from tests.fakes.noise import feed_uniform_noise
from tests.systems import plain


def residual_at(system, root):
    system = qncompile.load(system).with_start(root)
    return np.linalg.norm(system.real_form().residual(system.start_vector()))


@pytest.mark.parametrize(
    "system",
    [
        "sqrt2",
        "circle_line",
        "cubic_hyperbola",
        "three_quadrics",
        *(parse(systems.broyden(n)) for n in (4, 8, 16)),
    ],
)
def test_sampled_counts_reach_the_tolerance(system):
    solution = qncompile.solve(system)
    assert solution.converged
    assert solution.residual == pytest.approx(residual_at(system, solution.root), abs=1e-15)
    assert solution.residual <= 1e-10
    assert all(each.shots for each in solution.iterations)


def test_uniform_noise_solves_nothing(monkeypatch):
    feed_uniform_noise(monkeypatch)
    solution = qncompile.solve(parse(systems.broyden(8)))
    assert not solution.converged
    assert solution.residual > 1
    assert "no progress" in solution.message


@pytest.mark.parametrize(
    ("system", "options"),
    [("three_quadrics", {}), (parse(systems.broyden(4)), {}), ("sqrt2", {"lowering": "paper"})],
)
def test_nothing_classical_applies_an_inverse(system, options, monkeypatch):
    def forbidden(*_, **__):
        pytest.fail("something was solved classically")

    def values_only(matrix, compute_uv=True, **rest):
        fits_scaling = inspect.stack(0)[1].filename == scaling.__file__  # which never sees F
        return (
            forbidden()
            if compute_uv and not fits_scaling
            else svd(matrix, compute_uv=compute_uv, **rest)
        )

    svd = np.linalg.svd
    monkeypatch.setattr(Trial, "__init__", forbidden)
    for name in ("solve", "inv", "pinv", "lstsq"):
        monkeypatch.setattr(np.linalg, name, forbidden)
    if not options:  # the simulator decomposes the blocks of the paper's wide subroutines
        monkeypatch.setattr(np.linalg, "svd", values_only)
    assert qncompile.solve(system, tol=1e-6, **options).converged


@pytest.mark.parametrize(
    ("text", "root"),
    [
        (plain(["x1 + 2*x2 - 3", "x2 - 1"], 0), [1, 1]),
        (plain(["x1 - 1", "x2 + 2", "x3 - 3"], 0), [1, -2, 3]),
        (plain(["1e-13*(x1^2 - 4)", "x2 - x1"], 3), [2, 2]),
        (plain(["1e6*x1 + 1e-6*x2 - 3", "1e6*x1 - 1e-6*x2 + 1"], 0), [1e-6, 2e6]),
        (plain(["(x1 - 100)^8 - 2"], 101), [100 + 2**0.125]),
        (plain(["x1^3 - 3000*x1^2 + 3000000*x1 - 1000000002"], 1001), [1000 + 2 ** (1 / 3)]),
        ("(z - 1000)^5 = 2*I\nstart z = 1001 + 0.3j", [1000 + 2j**0.2]),
        (plain(["x1 - 1e9", "1e-12*(x2 - 5)"], [1e9, 0]), [1e9, 5]),
        (plain(["x1^50 - 2"], 0.5), [2**0.02]),
        ("x^2 + 1\nstart x = 0.5 + 0.5j", [1j]),
    ],
)
def test_roots(text, root):
    solution = qncompile.solve(parse(text))
    assert solution.converged
    assert np.allclose(list(solution.root.values()), root, rtol=1e-7, atol=0)


def test_other_inputs():
    msolve = parse("x,y\n0\nx/2-y,\ny-3\n", start=0)
    assert qncompile.solve(msolve).root == pytest.approx({"x": 6, "y": 3})
    x, y = sympy.symbols("x y")
    solution = qncompile.solve([sympy.Eq(x * y, 6), x - y - 1], start={"x": 4, "y": 1})
    assert solution.root == pytest.approx({"x": 3, "y": 2})


@pytest.mark.parametrize(("start", "root"), [(5, 4), (1, 2)])
def test_both_roots_of_the_papers_figure(start, root):
    assert qncompile.solve("parabola", start=start).root["x"] == pytest.approx(root)


@pytest.mark.parametrize("name", ["gross_pitaevskii", "lotka_volterra", "varieties"])
def test_the_papers_examples_agree_with_scipy(name):
    system = qncompile.load(name)
    wanted = optimize.root(system.real_form().residual, system.start_vector(), tol=1e-13).x
    found = system.with_start(qncompile.solve(system).root).start_vector()
    assert np.abs(found - wanted).max() <= 1e-8


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"shots": 0},
        {"shots": 500, "epsilon": 0.05, "simulator": "sparse"},
        {"steps": 2},
        {"lowering": "paper"},
        {"readout": "amplitude-estimation"},
        {"bounds": "quantum"},
        {"start": "auto"},
        {"mid_circuit": True, "optimization": 0},
        {"target": "braket/local"},
    ],
    ids=str,
)
def test_options(options):
    solution = qncompile.solve("circle_line", tol=1e-6, **options)
    assert solution.converged
    assert abs(solution.root["x"]) == pytest.approx(0.5**0.5, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("system", "target"),
    [
        ("circle_line", "quantinuum/h2-2"),
        ("circle_line", "ionq/forte-1"),
        ("circle_line", "rigetti/cepheus-1-108q"),
        (parse(systems.broyden(4)), "quantinuum/h2-2"),
    ],
)
def test_convergence_under_a_devices_noise(system, target):
    solution = qncompile.solve(system, target=target, noise=True, tol=1e-8)
    assert solution.converged
    assert target in solution.backend


def test_a_seed_fixes_the_run():
    first, again, other = (qncompile.solve("circle_line", seed=seed) for seed in (1, 1, 2))
    assert first == again != other


def test_long_steps_are_damped():
    solution = qncompile.solve(parse(plain(["x1^3 - 8"], 0.2)))
    assert solution.converged
    assert 0 < solution.iterations[0].damping < 0.1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (plain(["x1^2 - 2*x1"], 1), {}, "singular at the start"),
        (plain(["x1^2 + 1"], 0.7), {}, "no root near the start|singular"),
        (plain(["1e-12*(x1^2 + 1)"], 0.7), {}, "no root could be shown|singular"),
        (plain(["(x1 - 1e8)^2 + 1"], 1e8 + 1), {}, "no root near the start|singular"),
        (
            plain(["x1 - 1e9", "1e-12*(x2^2 + 1)"], [1e9, 1]),
            {},
            "no root near|no root could|singular",
        ),
        (plain(["1e16*(x1^2 - 2)"], 1), {"tol": 1e-10}, "rounding error"),
        (systems.CIRCLE_LINE, {"max_iterations": 2}, "stopped after 2 rounds"),
    ],
)
def test_failure_is_never_called_success(text, options, message):
    solution = qncompile.solve(parse(text), **options)
    assert not solution.converged
    assert any(part in solution.message for part in message.split("|"))


def test_plain_messages():
    at_root = qncompile.solve("parabola", start=2)
    assert (at_root.converged, at_root.iterations) == (True, ())
    assert "already" in at_root.message
    assert "homogeneous" in qncompile.solve("odd_degree", max_iterations=1).warnings[0]
    assert "nothing was sent" in qncompile.solve("sqrt2", target="ionq/forte-1").warnings[0]


@pytest.mark.parametrize("steps", [1, 2, 3])
def test_minimize(steps):
    objective = load_objective("quartic").real_form()
    wanted = optimize.minimize(lambda x: objective.residual(x)[0], [1, 0.5], tol=1e-12)
    found = qncompile.minimize("quartic", steps=steps)
    assert found.converged
    assert list(found.root.values()) == pytest.approx(wanted.x, abs=1e-6)
    assert found.value == pytest.approx(wanted.fun)


@pytest.mark.parametrize("objective", ["1e-10*(x - 5)^2", "(x - 5)^4 + (x - 5)^2 + 1e6"])
def test_flat_and_lifted_minima(objective):
    found = qncompile.minimize(parse(f"minimize {objective}\nstart x = 0"))
    assert found.converged
    assert found.root["x"] == pytest.approx(5, abs=1e-3)


def test_coherent_descent_steps_are_gradient_descent():
    found = qncompile.minimize("quartic", steps=3, shots=0, max_iterations=1)
    x, hessian = np.array([1, 0.5]), np.array([[5, 0.5], [0.5, 2.75]])
    for _ in range(3):
        x = x - (x**3 + 2 * x + x[::-1] / 2 - [1, -0.5]) / np.linalg.norm(hessian, 2)
    assert list(found.root.values()) == pytest.approx(x)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("minimize x^4 - x^2\nstart x = 0", "this is no minimum"),
        ("minimize -x^4\nstart x = 0", "this is no minimum"),
        ("minimize 1e7*x^2 - y^2\nstart 0", "this is no minimum"),
        ("minimize x^3\nstart x = -1", "no minimum"),
    ],
)
def test_minimize_says_when_there_is_none(text, message):
    found = qncompile.minimize(parse(text))
    assert not found.converged
    assert message in found.message
