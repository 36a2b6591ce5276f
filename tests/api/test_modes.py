"""`solve` in modes, against Newton's method on the expanded equations."""

import json

import numpy as np
import pytest
from scipy.sparse.linalg import spsolve

import qncompile
from qncompile import InputError
from qncompile.frontend import parse
from qncompile.step.trial import Trial
from tests.fakes.noise import feed_uniform_noise
from tests.families import FOLDER, load_family

LAPLACIAN = "for i in 1..n: (2*u[i] - u[i-1] - u[i+1])/h^2"


def line(rest, start, ends="u[0] = 0, u[n+1] = 0", n=255):
    head = f"param n = {n}, h = 1/(n + 1)\nvar u[1..n]\nlet {ends}\n"
    return parse(f"{head}{LAPLACIAN} {rest}\nfor i in 1..n: start u[i] = {start}")


def in_modes(system, **options):
    return qncompile.solve(system, readout="modes", **options)


def newtons_root(system):
    form, x = system.real_form(), system.start_vector()
    for _ in range(8):
        x = x - spsolve(form.jacobian(x).tocsc(), form.residual(x))
    return x


WARM_PLATE = """param n = 15, h = 1/(n + 1)
var u[1..n, 1..n]
for j in 1..n: let u[0, j] = 1 + j*h, u[n+1, j] = 1 + sin(pi*j*h)
for i in 1..n: let u[i, 0] = 1, u[i, n+1] = 2 - i*h
for i in 1..n, j in 1..n:
    (4*u[i,j] - u[i-1,j] - u[i+1,j] - u[i,j-1] - u[i,j+1])/h^2 + u[i,j]^3 = 10*i*j*h^2
start u = 1
"""
CASES = {
    "a ring": (lambda: load_family("burgers", 256), 3e-3),
    "complex": (lambda: load_family("condensate", 32), 0.1),
    "warm ends": (lambda: line("+ u[i]^3 = 10*exp(i*h)", 0, "u[0] = 1, u[n+1] = -0.5"), 1e-3),
    "free ends": (lambda: line("+ u[i]^3 = 20*i*h", 2, "u[0] = u[1], u[n+1] = u[n]", 256), 1e-3),
    "warm edges": (lambda: parse(WARM_PLATE), 3e-3),
    "a rough start": (lambda: line("+ u[i]^3 = 20*sin(pi*i*h)", "1 + sin(0.9*i)/9", n=1023), 1e-3),
    "a squared slope": (
        lambda: line("+ ((u[i+1] - u[i-1])/(2*h))^2 = 8*sin(pi*i*h)", 0, n=2047),
        1e-2,
    ),
    # A start that misses the ends must not be dropped, or the root 0 would be found.
    "one of three roots": (lambda: line("+ 30*(u[i]^3 - u[i]) = 0", 1), 1e-2),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_it_is_within_rtol_of_the_root(case):
    system, rtol = CASES[case][0](), CASES[case][1]
    solution, root = in_modes(system, rtol=rtol), newtons_root(system)
    assert solution.converged
    assert solution.iterations
    assert np.linalg.norm(solution.vector() - root) <= rtol * np.linalg.norm(root)
    assert solution.to_dict()["step_bound"] <= rtol
    assert solution.root == system.named(solution.vector())


@pytest.mark.slow
def test_a_trillion_unknowns_take_no_trial_run_and_are_not_listed(monkeypatch):
    text = (FOLDER / "rod.poly").read_text() + "observe energy = h*sum(i in 1..n: u[i]^2)"
    small = parse(text).with_overrides({"n": 2047}, None)
    [energy] = small.observed_form().residual(newtons_root(small))
    monkeypatch.setattr(Trial, "__init__", lambda *_: pytest.fail("a trial run was made"))
    solution = qncompile.solve(parse(text), set={"n": 2**40 - 1})
    low, high = solution.observed["energy"]["interval"]
    assert solution.converged
    assert low < energy < high < low + 2e-3
    assert solution.cost["shots"] == sum(each.shots for each in solution.iterations) < 10**5
    assert len(json.dumps(solution.to_dict())) < 5000
    assert "<polyline" in solution.report()
    with pytest.raises(qncompile.LimitError, match="past the limit"):
        solution.vector()


@pytest.mark.parametrize("flags_pass", [False, True])
def test_it_fails_on_uniform_noise(monkeypatch, flags_pass):
    feed_uniform_noise(monkeypatch, flags_pass=flags_pass)
    system = load_family("rod", 255)
    solution, root = in_modes(system, rtol=1e-2), newtons_root(system)
    assert not solution.converged
    assert "no progress" in solution.message
    assert np.linalg.norm(solution.vector() - root) > 0.1 * np.linalg.norm(root)


def test_a_ripple_that_no_mode_holds_is_not_taken_for_converged():
    system = line("+ u[i]^3 = 20*sin(pi*i*h) + sin(0.9*i)/h^2/500", 0, n=2**16 - 1)
    solution = in_modes(system)
    assert not solution.converged
    assert "too rough for its modes" in solution.message


def test_a_thin_insulating_layer_is_not_averaged_away():
    """It takes most of the fall in temperature, yet the residual of a straight line is slight."""
    system = parse(
        """param n = 65535, h = 1/(n + 1)
        var u[1..n]
        let u[0] = 0, u[n+1] = 1, a[0..n] = 1, a[30000..30003] = 1e-5
        for i in 1..n: a[i-1]*(u[i] - u[i-1]) + a[i]*(u[i] - u[i+1]) = h^2
        start u = 0"""
    )
    assert not in_modes(system, rtol=0.02, max_iterations=3).converged


def test_no_root_is_not_found():
    solution = in_modes(line("= 6*(1 + u[i] + u[i]^2)", 0))
    assert not solution.converged
    assert "no root" in solution.message


def test_a_conductivity_that_depends_on_the_unknown_converges_on_a_fine_grid():
    def conduction(n):
        flux = "(2 + u[i]^2 + u[{0}]^2)*(u[i] - u[{0}])/(2*h^2)"
        return line(f"* 0 + {flux.format('i-1')} + {flux.format('i+1')} = 8*sin(pi*i*h)", 0, n=n)

    solution, root = in_modes(conduction(2**18 - 1), rtol=1e-2), newtons_root(conduction(255))
    assert solution.converged
    assert np.linalg.norm(solution.vector()[1023::1024] - root) <= 1e-2 * np.linalg.norm(root)


def test_a_root_of_zero_is_exact():
    solution = in_modes(line("+ u[i]^3 = 0", "sin(pi*i*h)"), rtol=1e-2)
    assert solution.converged
    assert not solution.vector().any()


def test_it_says_when_no_circuit_was_needed():
    solution = in_modes(line("= 0", 0, "u[0] = 1, u[n+1] = 3"))
    assert solution.converged
    assert "no circuit ran" in solution.message
    assert np.allclose(solution.vector(), np.linspace(1, 3, 257)[1:-1])


@pytest.mark.parametrize(
    ("system", "options", "cause"),
    [
        ("circle_line", {}, "not a family"),
        (FOLDER / "rod.poly", {"set": {"n": 100}}, "nearest size that suits is 127"),
        (FOLDER / "rod.poly", {"tol": 1e-3}, "use --rtol"),
        (FOLDER / "rod.poly", {"rtol": 0}, "rtol must be"),
        (FOLDER / "rod.poly", {"steps": 2}, "one step in each circuit"),
        (FOLDER / "rod.poly", {"start": "auto"}, "cannot search"),
        (FOLDER / "rod.poly", {"readout": "sampling", "rtol": 0.1}, "is for --readout modes"),
    ],
)
def test_refusals(system, options, cause):
    with pytest.raises(InputError, match=cause):
        qncompile.solve(system, **{"readout": "modes", **options})


def test_only_solve_has_modes():
    with pytest.raises(InputError, match="only `solve`"):
        qncompile.estimate(FOLDER / "rod.poly", readout="modes")


@pytest.mark.parametrize(
    ("bound", "start", "is_found"),
    [("u >= 0", 0, True), ("u <= 0.5", 0, False), ("u < 0", "sin(pi*i*h)", False)],
)
def test_bounds_hold_the_iterates_and_the_root(bound, start, is_found):
    system = line(f"+ u[i]^3 = 10*sin(pi*i*h)\n{bound}", start)
    solution = in_modes(system, rtol=1e-2, max_iterations=4)
    assert solution.converged == is_found
    assert is_found or f"breaks the bound `{bound}`" in solution.message
    assert start or system.bounds().hold_at(solution.vector())
