"""`solve(sweep=...)` keeps to one branch, or says where that ends."""

import math

import numpy as np
import pytest

import qncompile
from qncompile import InputError
from qncompile.frontend import parse


def swept(equations, start, values, **options):
    system = parse(f"param a = 1\n{equations}")
    return qncompile.solve(system, start=start, sweep=f"a={values}", **options)


def roots(solution, name="x"):
    return [point["root"][name] for point in solution.path if point["converged"]]


def test_each_value_has_its_root_and_the_cost_covers_them_all():
    lines = []
    solution = swept("x^2 = a\nobserve twice = 2*x", -1, "1,1.5,1.5,2,1", progress=lines.append)
    expected = -np.sqrt([1, 1.5, 1.5, 2, 1])
    assert solution.converged
    assert [point["value"] for point in solution.path] == [1, 1.5, 1.5, 2, 1]
    assert roots(solution) == pytest.approx(expected)
    observed = [point["observed"]["twice"]["value"] for point in solution.path]
    assert observed == pytest.approx(2 * expected)
    assert solution.root == solution.path[-1]["root"]
    assert solution.cost["shots"] > sum(each.shots for each in solution.iterations)
    assert any(line.startswith("a = 2: round  1") for line in lines)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("equation", "start", "values", "fold"),
    [
        ("x^3 - x = a", 1.3, "1,0.5,...,-1", -2 / 27**0.5),
        ("x^3 - x = a", 2, "6,-6", -2 / 27**0.5),  # J is the same at the far root
        ("x = a*exp(x)", 0, "0,0.1,...,1", 1 / math.e),
        ("x - 3*(x - 5)*exp(-100*(x - 5)^2) = a", 1, "1,2,11", 5.0666),  # a narrow loop
    ],
)
def test_it_says_where_the_root_turns_back(equation, start, values, fold):
    solution = swept(equation, start, values)
    *_, last, beyond = solution.path
    assert not solution.converged
    assert (last["converged"], beyond["converged"]) == (True, False)
    assert (last["value"] - fold) * (beyond["value"] - fold) < 0
    assert f"fold between a = {last['value']} and {beyond['value']}" in solution.message
    assert solution.fold == solution.to_dict()["fold"] == pytest.approx(fold, abs=2e-3)
    assert solution.residual > 0.01


@pytest.mark.slow
@pytest.mark.parametrize(
    ("equation", "start", "values", "root"),
    [
        ("(x - a)*((x - a)^2 - 1) = 0", 1, "0,2", 3),  # the old root is a root again
        ("sin(x - a) = 0", 0, "0,2*pi", 2 * math.pi),
        ("complex x\nx^2 = exp(I*a)", 1, "0,2*pi", -1),
        ("x^2 = a", 1, "1,1e-4", 1e-2),  # a fold lies just past the end
    ],
)
def test_a_long_step_does_not_land_on_another_branch(equation, start, values, root):
    solution = swept(equation, start, values)
    assert solution.converged
    assert solution.root["x"] == pytest.approx(root)
    assert not solution.warnings


@pytest.mark.parametrize(
    ("equation", "start", "values", "root"),
    [("x^3 = a*x", 0, "-1,0,1", 0), ("(x - a)*(x + a + a^3) = 0", -1, "-1,0.7", 0.7)],
)
def test_where_branches_cross_it_goes_straight_on_and_says_so(equation, start, values, root):
    solution = swept(equation, start, values)
    assert solution.converged
    assert solution.root["x"] == pytest.approx(root)
    assert any("another branch may cross" in warning for warning in solution.warnings)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("equation", "start", "values"),
    [("tanh(x) = a", 0, "0,2"), ("x > 0\nx^3 + x = a", 1, "1,-1"), ("sqrt(x) = a", 1, "1,-1")],
)
def test_a_root_that_runs_off_or_leaves_its_bounds_is_lost(equation, start, values):
    solution = swept(equation, start, values)
    assert not solution.converged
    assert "lost between" in solution.message or "sqrt" in equation
    assert solution.root["x"] > 0


def test_a_linear_system_has_no_other_branch_and_takes_no_extra_step():
    lines = []
    solution = swept("a*x = 1", 1, "2,-2", progress=lines.append)
    assert roots(solution) == pytest.approx([0.5, -0.5])
    assert {line.partition(":")[0] for line in lines} == {"a = 2", "a = -2"}


def test_a_parameter_that_must_be_whole_says_why_no_shorter_step_is_taken():
    solution = swept("var x\nlet c[1..2] = [1, 900]\nx^2 = c[a]", 1, "1..2")
    assert "lost between a = 1 and 2: at a = 1.125, " in solution.message


def test_prev_stays_at_the_start_all_along_a_sweep():
    solution = swept("x - prev(x) = a", 5, "1,2,3")
    assert roots(solution) == pytest.approx([6, 7, 8])


def test_no_root_at_the_first_value_ends_it():
    solution = swept("x^2 = a", 1, "-1,1", max_iterations=2)
    assert [point["converged"] for point in solution.path] == [False]
    assert solution.message.startswith("no root to follow was found at a = -1")


@pytest.mark.parametrize(
    ("system", "options", "cause"),
    [
        ("broyden", {"sweep": "n=4,8"}, "no one root to follow"),
        ("broyden", {"sweep": {"m": [1]}}, "no parameter `m`"),
        ("broyden", {"sweep": "epsilon=0.1"}, "no parameter `epsilon`"),
        ("broyden", {"sweep": {"n": []}}, "from 1 to 1,000"),
        ("broyden", {"sweep": {"n": [math.nan]}}, "finite real"),
        ("broyden", {"sweep": ["n", 4]}, "one name"),
        ("param a = 1\nx = 1/a\nstart x = 1", {"sweep": "a=1,0"}, "by zero, where a = 0"),
        ("predators", {"sweep": "dt=1", "time_steps": 2}, "each make a path"),
    ],
)
def test_refusals(system, options, cause):
    with pytest.raises(InputError, match=cause):
        qncompile.solve(system, **options)
