"""Paths in modes, against Newton's method on the expanded equations."""

import numpy as np
import pytest
from scipy.sparse.linalg import spsolve

import qncompile
from qncompile.frontend import parse
from qncompile.frontend.families.terms import applications
from tests.fakes.noise import feed_uniform_noise

ROD = """param n = 255, h = 1/(n + 1), a = 1, step_number = 1
var u[1..n]
let u[0] = {left}, u[n+1] = 0
for i in 1..n: let lap[i] = (2*u[i] - u[i-1] - u[i+1])/h^2
for i in 1..n: {equation}
for i in 1..n: start u[i] = {start}
"""
COOLING = "u[i] - prev(u[i]) + (lap[i] + u[i]^3)/20 = 0"


def rod(equation, start="0", left="0", more=""):
    return parse(ROD.format(equation=equation, start=start, left=left) + more)


def newtons_root(system):
    equations, x = system.equations(), system.start_vector()
    for _ in range(8):
        x = x - spsolve(equations.jacobian(x).tocsc(), equations.residual(x))
    return x


def errors(solution, expected):
    found = np.array([list(point["root"].values()) for point in solution.path])
    return np.linalg.norm(found - expected, axis=1) / np.linalg.norm(expected, axis=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("start", "left"),
    [("8*i*h*(1 - i*h)", "0"), ("0", "sin(step_number)")],
    ids=["a smooth start", "an end that moves"],
)
def test_time_steps_stay_within_rtol(start, left):
    system = rod(COOLING, start, left, "observe heat = h*sum(i in 1..n: u[i])")
    solution = qncompile.solve(system, readout="modes", time_steps=3, rtol=1e-2)
    expected = []
    for _ in range(3):
        expected.append(newtons_root(system))
        system = system.after(system.named(expected[-1]))
    assert solution.converged
    assert errors(solution, expected).max() <= 1e-2
    low, high = solution.observed["heat"]["interval"]
    assert low < expected[-1].sum() / 256 < high


@pytest.mark.slow
def test_the_formula_does_not_grow_on_a_trillion_points():
    sizes = []

    def measure(path):
        sizes.append(len(applications(path._answer.formula.terms.flat)) - path.modes[0])

    system = rod(COOLING, "exp(i*h)*sin(pi*i*h)", "step_number/10")
    options = {"set": {"n": 2**40 - 1}, "rtol": 0.1, "after_point": measure}
    solution = qncompile.solve(system, readout="modes", time_steps=6, **options)
    assert solution.converged
    assert max(sizes) <= 3  # beside the modes, the three functions of the start
    assert "u[i] by time step" in solution.report()


@pytest.mark.slow
def test_a_sweep_of_a_boundary_value_stays_within_rtol():
    system = rod("lap[i] + u[i]^3 = 10", left="a")
    solution = qncompile.solve(system, readout="modes", sweep="a=0,1,2", rtol=1e-2)
    expected = [newtons_root(system.with_overrides({"a": a}, None)) for a in range(3)]
    assert solution.converged
    assert errors(solution, expected).max() <= 1e-2


@pytest.mark.slow
def test_a_sweep_passes_through_the_root_0_though_the_start_is_no_mode():
    system = rod("lap[i] + u[i]^3 = a*sin(pi*i*h)", "i*h*(1 - i*h)")
    solution = qncompile.solve(system, readout="modes", sweep="a=9,0,-9", rtol=1e-2)
    first, middle, last = (np.array([*point["root"].values()]) for point in solution.path)
    assert solution.converged
    assert not middle.any()
    assert np.linalg.norm(first + last) <= 2e-2 * np.linalg.norm(first)


@pytest.mark.slow
def test_a_sweep_finds_the_fold_of_bratus_equation():
    system = rod("lap[i] = a*exp(u[i])")
    solution = qncompile.solve(system, readout="modes", sweep="a=2,3,4", rtol=1e-3)
    assert [point["converged"] for point in solution.path] == [True, True, False]
    assert solution.fold == pytest.approx(3.5138, abs=0.02)


@pytest.mark.parametrize("path", [{"time_steps": 2}, {"sweep": "a=0,1"}])
def test_a_path_fails_on_uniform_noise(monkeypatch, path):
    feed_uniform_noise(monkeypatch, flags_pass=True)
    system = rod("u[i] - prev(u[i]) + lap[i] + u[i]^3 = a*(1 + 9*sin(3*pi*i*h))")
    solution = qncompile.solve(system, readout="modes", rtol=1e-2, **path)
    assert not solution.converged
    assert not any(point["converged"] for point in solution.path if point["value"])
