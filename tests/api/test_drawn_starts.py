"""Starts that are drawn for the user keep to the bounds and to the domain."""

import math

import pytest

import qncompile
from qncompile.api.starts import assumed_start
from qncompile.frontend import parse


@pytest.mark.parametrize(
    ("text", "low", "high"),
    [
        ("log(x - 100) = 1", 100, math.inf),
        ("exp(x) = 2\nx < -50", -math.inf, -50),
        ("exp(x) = 2\n1 < x < 1.00001", 1, 1.00001),
        ("sqrt(x) = 2\nstart x = -1", 0, math.inf),
        ("x^2 = 2\nx > 5\nstart x = 1", 5, math.inf),
    ],
)
def test_candidates_and_the_assumed_start(text, low, high):
    system = parse(text)
    starts = [each.start["x"] for each in qncompile.screen(system, candidates=3)]
    assert len(set(starts)) == 3
    assert all(low < x < high for x in (*starts, *assumed_start(system)[0].start_vector()))


def test_functions_are_ranked_classically_and_progress_says_so():
    lines = []
    best, worst = qncompile.screen("exp(x) = 2", starts=[3, 1], progress=lines.append)
    assert (best.start, worst.start) == ({"x": 1}, {"x": 3})
    assert best.interval == (best.residual, best.residual) == pytest.approx([math.e - 2] * 2)
    assert "candidate 2 of 2: max |f| is 0.72, by classical evaluation" in lines


def test_a_start_of_the_users_outside_the_domain_is_refused():
    with pytest.raises(qncompile.InputError, match="no value at this start"):
        qncompile.screen("log(x) = 2", starts=[1, -1])


def test_an_empty_domain_is_refused():
    with pytest.raises(qncompile.InputError, match="no point was found"):
        qncompile.estimate("log(x) + log(-x) = 1")


@pytest.mark.parametrize(
    ("term", "bound", "value"),
    [("u[i]^2", "", "1"), ("log(1 - u[i])", "", "0.5"), ("u[i]^2", "u > 1", "2")],
)
def test_a_large_family_is_assumed_to_start_at_a_constant_that_suits_it(term, bound, value):
    system = parse(
        "param n = 2^20\nvar u[1..n]\nlet u[0] = 0, u[n+1] = 0\n"
        f"for i in 1..n: 4*u[i] - u[i-1] - u[i+1] + {term} = 1\n{bound}"
    )
    assert assumed_start(system)[1].endswith(f"start at {value}")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "root"),
    [("log(x - 100) = 1", 100 + math.e), ("40 + 0.5*x = 0.03*x^2\nx > 0", 45.7870084237)],
)
def test_auto(text, root):
    solution = qncompile.solve(parse(text), start="auto", simulator="sparse")
    assert solution.converged
    assert solution.root["x"] == pytest.approx(root)
