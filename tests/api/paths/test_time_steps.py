"""`solve(time_steps=...)` on equations that are written out."""

import numpy as np
import pytest
from scipy.optimize import fsolve

import qncompile
from qncompile import InputError
from qncompile.frontend import parse
from tests.fakes.noise import feed_uniform_noise


def marched(text, steps, **options):
    return qncompile.solve(parse(text), time_steps=steps, **options)


@pytest.mark.slow
def test_the_predators_agree_with_scipy_at_every_step():
    solution, x = qncompile.solve("predators", time_steps=20), np.array([1.5, 1])
    for number, point in enumerate(solution.path, 1):
        x = fsolve(lambda y, x: y - x - 0.1 * y * [1 - y[1], y[0] - 1], x, (x,), xtol=1e-12)
        assert (point["value"], point["converged"]) == (number, True)
        assert list(point["root"].values()) == pytest.approx(x, abs=1e-8)
    assert solution.converged
    assert solution.root == pytest.approx({"v": 0.771349926476, "p": 1.32324739342}, abs=1e-8)
    assert not solution.warnings


def test_a_step_whose_start_is_its_root_costs_nothing():
    solution = marched("x - prev(x) = x*(1 - x)/4\nstart x = 1", 3)
    assert solution.converged
    assert (len(solution.path), solution.cost["shots"]) == (3, 0)


def test_the_step_number_counts_on_from_where_it_is_set():
    text = "param step_number = 1\nx = prev(x) + step_number\nstart x = 0"
    solution = marched(text, 3, set={"step_number": 10})
    assert [point["root"]["x"] for point in solution.path] == pytest.approx([10, 21, 33])


@pytest.mark.slow
def test_intervals_allow_for_the_errors_of_earlier_steps():
    solution = marched("x = prev(x) + 1\nobserve y = x\nstart x = 0", 4, tol=0.05, epsilon=0.3)
    for number, point in enumerate(solution.path, 1):
        low, high = point["observed"]["y"]["interval"]
        assert low <= number <= high


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x = prev(x) - 2 + 0*sqrt(prev(x))\nstart x = 3", "has no real value"),
        ("x^2 = prev(x) - 2\nstart x = 3.1^2", ""),
    ],
)
def test_a_step_that_fails_ends_the_path_and_keeps_the_rest(text, cause):
    seen = []
    solution = marched(text, 9, max_iterations=8, after_point=seen.append)
    *earlier, last = solution.path
    assert (solution.converged, last["converged"]) == (False, False)
    assert len(earlier) >= 2
    assert all(point["converged"] for point in earlier)
    assert solution.message.startswith(f"time step {last['value']} of 9 failed")
    assert cause in solution.message
    assert "another start" not in solution.message
    assert [len(each.path) for each in seen] == list(range(1, len(solution.path) + 1))
    assert not any(each.converged for each in seen)


@pytest.mark.slow
@pytest.mark.parametrize("path", [{"time_steps": 3}, {"sweep": "dt=0,0.5"}])
def test_a_path_fails_on_uniform_noise(monkeypatch, path):
    feed_uniform_noise(monkeypatch)
    text = "param dt = 0.5\nvar x[1..6]\nlet x[0] = 1\n"
    text += "for i in 1..6: x[i] - prev(x[i]) = dt*(x[i-1] - x[i]^2 + i)\nstart x = 1"
    solution = qncompile.solve(parse(text), max_iterations=7, **path)
    assert not solution.converged
    assert not any(point["converged"] for point in solution.path if point["value"])


@pytest.mark.parametrize(
    ("system", "options", "cause"),
    [
        ("circle_line", {"time_steps": 2}, "there is no prev"),
        ("predators", {"time_steps": 0}, "time_steps"),
        ("predators", {"time_steps": 2.5}, "time_steps"),
        ("predators", {"time_steps": 10**9}, "past the limit"),
        ("predators", {"start": "auto"}, "cannot be searched for"),
    ],
)
def test_refusals(system, options, cause):
    with pytest.raises(InputError, match=cause):
        qncompile.solve(system, **options)
