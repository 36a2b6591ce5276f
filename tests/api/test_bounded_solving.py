"""`solve` inside bounds, through real circuits."""

import numpy as np
import pytest

import qncompile
from qncompile.api.solving.attempts import Attempts
from qncompile.api.solving.machine import Machine
from qncompile.api.solving.runner import Runner
from qncompile.compiler.options import Options
from qncompile.devices import load_target
from qncompile.frontend import parse
from qncompile.support.progress import quiet

# Newton's method goes from the start to the negative root.
BOUNDED = "40 + 0.5*q = 0.03*q^2\nq > 0\nstart q = 2"


def solve(text, **options):
    return qncompile.solve(parse(text), simulator="sparse", **options)


@pytest.mark.parametrize("seed", [0, *(pytest.param(k, marks=pytest.mark.slow) for k in (1, 2))])
def test_another_start_finds_the_root_inside(seed):
    iterates, lines = [], []
    solution = solve(BOUNDED, seed=seed, callback=iterates.append, progress=lines.append)
    assert solution.converged
    assert solution.root["q"] == pytest.approx(45.7870084237)
    assert min(iterates) > 0
    assert "the steps lead out through `q > 0`; trying the next start" in lines
    assert len(solution.iterations) == len(iterates)
    assert sum(each.shots for each in solution.iterations) == solution.cost["shots"]


def test_a_solve_that_stays_near_tries_no_other_start():
    options = Options()
    machine = Machine.local(options, load_target(options.target), "sparse", noise=False)
    attempts = Attempts(Runner(machine, 100, quiet), options, None, None)
    solution = attempts.from_given(parse(BOUNDED), stays_near=True)
    assert not solution.converged
    assert solution.message == "the steps lead out through `q > 0`"


def test_a_limit_on_the_rounds_of_a_sound_search_tries_no_other_start():
    assert len(solve("x^2 = 2\nx > 0\nstart x = 1", max_iterations=2).iterations) == 2


def test_a_build_warns_that_its_step_ignores_the_bounds():
    for text, is_warned in ((BOUNDED, True), (BOUNDED.replace("q > 0", ""), False)):
        warnings = qncompile.estimate(parse(text)).manifest["warnings"]
        assert any("may leave the bounds" in each for each in warnings) == is_warned


@pytest.mark.slow
def test_a_failure_says_what_was_seen():
    solution = solve("x^2 + 3*x + 2 = 0\nx > 0\nstart x = 1")
    assert not solution.converged
    assert solution.root["x"] > 0
    assert solution.message.startswith("none of 11 starts led to a root")
    assert solution.message.endswith("the steps lead out through `x > 0`")
    assert not solution.warnings


@pytest.mark.parametrize(
    ("text", "moved"),
    [
        ("log(x) = 1\nx > 0\nstart x = -5", "0.5"),
        ("sqrt(x) = 2\nx >= 0\nstart x = 0", "0.1"),  # where the slope is infinite
    ],
)
def test_a_start_outside_is_moved_with_a_warning(text, moved):
    solution = solve(text, max_iterations=0)
    assert solution.warnings == (f"the start was moved inside the bounds, to x = {moved}",)
    assert solution.root["x"] == float(moved)


def test_a_start_inside_the_bounds_and_outside_the_domain_is_refused():
    with pytest.raises(qncompile.InputError, match=r"`log\(x - 2\)` has no value at the start"):
        solve("log(x - 2) = 1\nx > 0\nstart x = 1")


@pytest.mark.slow
def test_a_time_step_keeps_its_prev_and_tries_no_other_start():
    assert solve("q = prev(q) + 5; q > 0; start q = -2").root["q"] == pytest.approx(3)
    solution = solve(BOUNDED.replace("40", "20*prev(q)"))
    assert (solution.converged, solution.message) == (False, "the steps lead out through `q > 0`")


@pytest.mark.parametrize(
    ("equation", "is_advised"), [("exp(x) = -1", True), ("abs(x) = -1", False)]
)
def test_complex_starts_are_advised_only_where_they_can_be_taken(equation, is_advised):
    solution = solve(f"{equation}\nstart x = -9", max_iterations=4)
    assert any("complex start" in each for each in solution.warnings) == is_advised


def test_the_answer_for_an_opaque_function_is_called_estimated():
    found = qncompile.root(lambda x: [float(np.interp(x[0], [0, 4], [-1, 3]))], [3.0])
    assert found.success
    assert "estimated" in found.message
