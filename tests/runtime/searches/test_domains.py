"""The search on equations with functions: domains, overflow, and where they are flat."""

import math

import numpy as np
import pytest

from qncompile.runtime.answers.convergence import is_defined
from qncompile.runtime.searches.states import State
from tests.runtime.searches.scripted import exact, play, times
from tests.runtime.searches.test_root_finding import search


def watched(finding):
    """The list of the points that it comes to stand at."""
    points, advance = [], finding.advance

    def recording(measured):
        multiple = advance(measured)
        points.append(finding.x)
        return multiple

    finding.advance = recording
    return points


@pytest.mark.parametrize("script", [exact, times(0.93), times(1.07)], ids=["1", "0.93", "1.07"])
@pytest.mark.parametrize(
    ("equation", "start", "root", "most_rounds"),
    [
        ("sqrt(x) = 0.01", 4, 1e-4, 20),  # Newton's step leaves the domain
        ("log(x) = -60", 1, math.exp(-60), 30),  # nearly all of the fall is at its edge
        ("exp(x) = 2", -300, math.log(2), 14),  # the step overflows, and a part changes nothing
        ("exp(x) = 2", 300, math.log(2), 22),  # each step gains only a factor of e
        ("tanh(x) = -0.5", 10, math.atanh(-0.5), 16),  # the whole step ends where J is 0
        ("min(x^2, 9) = 6", 0.5, 6**0.5, 14),
    ],
)
def test_roots(equation, start, root, most_rounds, script):
    finding = search(f"{equation}\nstart x = {start}")
    points = watched(finding)
    played = play(finding, then=script)
    assert played.path == [State.NEWTON, State.DONE]
    assert played.outcome.x == pytest.approx([root], rel=1e-6, abs=0)
    assert len(points) <= most_rounds
    assert all(is_defined(finding.equations, x) for x in points)


@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize("equation", ["sqrt(x) = -1", "sqrt(x^2 - 0.25) = -0.1", "asin(x/2) = 2"])
def test_no_iterate_leaves_the_domain_or_stands_on_its_edge(equation, noisy):
    """With no root, the search goes through every state."""
    finding = search(f"{equation}\nstart x = 1", noisy=noisy)
    points = watched(finding)
    assert play(finding, rounds=15).end is State.STUCK
    assert all(is_defined(finding.equations, x) for x in points)


def test_a_step_is_not_stretched_across_a_gap_in_the_domain():
    finding = search("sqrt(x^2 - 1) = 0.1\nstart x = 2")
    play(finding, lambda _: exact(np.array([-1.505])), rounds=1)
    assert finding.x > 1


@pytest.mark.parametrize(("equation", "root"), [("sqrt(x) = 0", 0), ("sqrt(2 - x) = 0", 2)])
@pytest.mark.parametrize("script", [exact, times(0.93)], ids=["1", "0.93"])
def test_an_exact_root_on_the_edge(equation, root, script):
    outcome = play(search(f"{equation}\nstart x = 1"), then=script).outcome
    assert outcome.converged
    assert outcome.x == [root]
    assert "edge" in outcome.message


def test_a_double_root_that_cannot_be_shown_is_called_so():
    outcome = play(search("cos(x) = -1\nstart x = 3")).outcome
    assert not outcome.converged
    assert "looks multiple" in outcome.message
    assert "large unknowns" not in outcome.message


def test_coming_down_an_exponential_is_progress():
    """Beside the start's terms, the diode's residual soon counts for nothing."""
    text = "i = 1e-12*(exp(v/0.026) - 1)\n5 = v + 1000*i\nstart v = 5, i = 1e-3"
    played = play(search(text), then=lambda step: exact(step + np.array([0.05 * step[1], 0])))
    assert played.path == [State.NEWTON, State.DONE]
