import pytest

import qncompile
from qncompile.frontend import parse
from tests.benchmarks.hard_starts import PROBLEMS


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "root", "is_multiple"),
    [
        ("(a - 2)^2 = 0\na + b = 0\nstart a = 2, b = 3", [2, -2], True),
        ("var x, y\ny = x^2 - 3*x + 4\ny = 2*x - 2.25\nstart x = 4, y = 5", [2.5, 2.75], True),
        ("(x^2 - 2)^2\nstart x = 2", [2**0.5], False),
        ("x^2 + y^2 = 5\nx + 2*y = 4\nstart x = 0.5, y = 1", None, False),
        (PROBLEMS["Rosenbrock"], [1, 1], False),
        (PROBLEMS["Freudenstein-Roth"], [5, 4], False),
    ],
)
def test_starts_that_plain_newton_steps_do_not_serve(text, root, is_multiple):
    solution = qncompile.solve(parse(text))
    assert solution.converged, solution.message
    assert solution.residual < 1e-10
    assert root is None or list(solution.root.values()) == pytest.approx(root)
    assert not is_multiple or "looks multiple" in solution.message


def test_a_failure_keeps_the_best_point_and_says_what_to_try():
    solution = qncompile.solve(parse("x^2 + 1\nstart x = 0.7"))
    assert not solution.converged
    assert solution.residual == min(each.residual for each in solution.iterations)
    assert "try another start" in solution.message
    assert "complex start" in solution.warnings[-1]


@pytest.mark.slow
def test_auto_draws_complex_starts_when_real_ones_fail():
    solution = qncompile.solve(parse("x^2 + 1"), start="auto", max_iterations=15)
    assert solution.converged
    assert abs(solution.root["x"].imag) == pytest.approx(1)


def test_a_root_at_which_a_denominator_vanishes_is_rejected():
    system = parse("(x^2 - 1)/(x - 1) = 0\nstart x = 1.4")
    assert qncompile.solve(system).root == pytest.approx({"x": -1})
    solution = qncompile.solve(system, steps=2)  # several steps clear the denominator
    assert not solution.converged
    assert "denominator" in solution.message


@pytest.mark.parametrize(
    ("equation", "converges"),
    [("(x - 0.1)^2/(1 + x)", True), ("(x - 0.1)^3/(x - 0.1)", False)],
)
def test_a_double_root_of_a_ratio_counts_unless_its_denominator_vanishes(equation, converges):
    solution = qncompile.solve(parse(equation), start=1, simulator="sparse", max_iterations=20)
    assert solution.converged == converges
    assert solution.root["x"] == pytest.approx(0.1)


@pytest.mark.slow
@pytest.mark.parametrize(("text", "start"), [("1/(x - 1) = 1", 0), ("(x - 2)/(x^2 + 1)", 9)])
def test_a_start_that_runs_off_is_tried_again_without_denominators(text, start):
    solution = qncompile.solve(parse(text), start=start, simulator="sparse")
    assert solution.converged
    assert solution.root["x"] == pytest.approx(2)
    assert not any("complex" in each for each in solution.warnings)


def test_a_step_is_not_stretched_to_the_root_beyond_the_next():
    """Newton's step from 3 ends at 1.75, and twice that step at the other root."""
    solution = qncompile.solve(parse("x/(1 + x^2) = 0.4"), start=3, simulator="sparse")
    assert solution.root["x"] == pytest.approx(2)
