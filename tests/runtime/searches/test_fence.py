"""The search inside bounds: its steps, its answer, and what it says when they are in its way."""

import numpy as np
import pytest

from qncompile.frontend import parse
from qncompile.runtime.searches.fence import Fence, OutOfBoundsError
from qncompile.runtime.searches.states import State
from tests.runtime.searches.scripted import exact, play, times
from tests.runtime.searches.test_domains import watched
from tests.runtime.searches.test_root_finding import search

coarse = times(0.97)


def bounded(text, **settings):
    return search(text.replace("; ", "\n"), **settings)


@pytest.mark.parametrize(
    ("bound", "start", "moved"),
    [
        ("x > 0", -5, 0.5),
        ("x > 0", 0, 0.1),
        ("x >= 0", 0, 0),
        ("x <= -300", 0, -330),
        ("1 < x < 1.001", 7, 1.0009),
        ("1 < x < 1.001", 1.0005, 1.0005),
    ],
)
def test_a_start_is_moved_a_little_way_inside(bound, start, moved):
    fence = Fence(parse(f"x^2 = 2\n{bound}").bounds())
    assert fence.moved_inside(np.array([float(start)])) == pytest.approx([moved])


def test_a_step_that_keeps_leading_out_is_given_up_in_three_rounds():
    finding = bounded("40 + 0.5*q = 0.03*q^2; q > 0; start q = 2")
    points = watched(finding)
    assert play(finding).path == [State.NEWTON, State.STUCK]
    assert np.ravel(points) == pytest.approx([0.2, 0.02, 0.002])
    assert finding.failure.described(["q"]) == "the steps lead out through `q > 0`"
    assert finding.failure.blames_start


def test_steps_that_lead_out_ever_less_are_followed():
    outcome = play(bounded("log(x) = -20; x > 0; start x = 1")).outcome
    assert outcome.converged
    assert outcome.x == pytest.approx([np.exp(-20)], rel=1e-6, abs=0)


def test_linear_equations_have_no_other_root_to_look_for():
    finding = bounded("x + y = 1; x - y = 3; y >= 0; start 1")
    play(finding)
    assert finding.failure.limit == (1, ">=", 0)
    assert not finding.failure.blames_start


def test_noise_in_an_unknown_on_its_bound_does_not_block_the_others():
    def outwards(step):
        return exact(step - [0, 0.1 * np.abs(step).max()])

    played = play(bounded("x^2 + y = 2; x*y = 0; y >= 0; start x = 3, y = 0"), then=outwards)
    assert played.outcome.converged
    assert min(played.multiples) >= 1


def test_a_fold_inside_the_bounds_is_still_crossed():
    played = play(bounded("x^3 - 3*x + 5; -10 < x < 10; start x = 2"))
    assert played.path == [State.NEWTON, State.CROSSING_FOLD, State.DONE]


ON_A_BOUND = [
    ("x*(x - 3) = 0; x >{} 0; start x = 1", 0),
    ("x^2 = 0; x >{} 0; start x = 1", 0),
    ("sqrt(x) + x = 0; x >{} 0; start x = 1", 0),
    ("x^2 = 2; x >{} sqrt(2); start x = 3", 2**0.5),
    ("x + y = 2; y = x; x <{} 1; start x = 0.5, y = 2", 1),
]


@pytest.mark.parametrize("tol", [None, 1e-3])
@pytest.mark.parametrize(("text", "root"), ON_A_BOUND)
def test_a_root_on_a_bound_counts_only_if_that_is_closed(text, root, tol):
    closed, strict = (bounded(text.format(equals), tol=tol) for equals in ("=", ""))
    assert play(closed, then=coarse).outcome.converged
    assert closed.x[0] == root
    assert not play(strict, then=coarse).outcome.converged
    assert isinstance(strict.failure, OutOfBoundsError)
    assert strict.bounds.hold_at(strict.x)


@pytest.mark.parametrize("tol", [None, 1e-3])
@pytest.mark.parametrize(("root", "is_inside"), [("1 + 1e-12", True), ("1 - 1e-12", False)])
def test_a_root_is_told_from_a_bound_within_its_six_digits(root, is_inside, tol):
    finding = bounded(f"x^2 = ({root})^2; x >= 1; start x = 3", tol=tol)
    assert play(finding, then=coarse).outcome.converged == is_inside


def test_a_zero_on_its_bound_does_not_excuse_another_unknown():
    text = "x^2 = 1.00001; x*y = 0; x <= 1; y >= 0; start x = 0.5, y = 0"
    assert not play(bounded(text, tol=1e-3), then=coarse).outcome.converged
