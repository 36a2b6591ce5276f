"""What a step that was taken tells the search for a root."""

import numpy as np
import pytest

from qncompile.runtime.searches.attempt import Attempt, Taken
from qncompile.runtime.searches.line_search import Line


def taken(multiple=1.0, left=0.5, move=1.0):
    return Taken(Line(None, None, np.ones(1), np.array([move]), noise=0), multiple, left, bend=0)


def attempt_after(*steps):
    attempt = Attempt()
    attempt.steps.extend(steps)
    return attempt


@pytest.mark.parametrize(
    ("step", "crosses"),
    [
        (taken(0.25, left=0.995, move=4), True),
        (taken(0.25, left=0.995, move=1), False),  # it hardly moved
        (taken(0.25, left=1.001, move=4), False),  # the residual rose
        (taken(1, left=0.995, move=4), False),  # a whole step should have done better
    ],
)
def test_a_plateau(step, crosses):
    assert step.crosses_plateau(start=np.ones(1)) == crosses


@pytest.mark.parametrize(
    ("lefts", "rise"), [((), 1), ((2,), 1), ((0.1, 2), 5), ((1e-9, 0.5, 0.5, 0.5, 0.5), 16)]
)
def test_the_residual_may_rise_to_the_highest_of_the_last_five(lefts, rise):
    steps = (taken(left=left) for left in lefts)
    assert attempt_after(*steps).allowed_rise == pytest.approx(rise)


def test_a_shortened_step_ends_a_run_of_whole_ones():
    attempt = attempt_after(taken(move=1), taken(0.5), taken(move=3), taken(2, move=4))
    assert np.ravel(attempt.whole_moves).tolist() == [3, 8]
