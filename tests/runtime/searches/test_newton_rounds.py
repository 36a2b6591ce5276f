"""The choice of epsilon and of units for one round."""

import numpy as np
import pytest

import qncompile
from qncompile.compiler.options import Options
from qncompile.runtime.searches.newton_rounds import NewtonRounds
from qncompile.runtime.searches.pacing import EPSILON, is_within_limit
from qncompile.step.equations import Point
from qncompile.step.problem import Guess


@pytest.mark.parametrize(("given", "fits"), [(None, True), (EPSILON, False)])
def test_a_degree_past_the_limit_is_lowered_unless_epsilon_was_given(given, fits):
    system = qncompile.load(["x + y = 1", "x + 1.00055*y = 2"], start=0)  # condition number 7,300
    point = Point(system.equations(), system.start_vector())
    planned = NewtonRounds(Options(), given, noisy=False).newton(point, Guess(), None, EPSILON)
    assert is_within_limit(planned.pace.compilation) == fits
    assert (planned.pace.compilation.options.epsilon > EPSILON) == fits


@pytest.mark.parametrize(("sizes", "is_distorted"), [(None, True), (np.array([2e-4, 1]), False)])
def test_a_flat_exponential_gets_no_vast_unit(sizes, is_distorted):
    system = qncompile.load(["i = 1e-12*exp(v/0.026)", "5 = v + 1000*i"], start=[1e-3, -1])
    point = Point(system.equations(), system.start_vector())
    planned = NewtonRounds(Options(), None, noisy=False).newton(
        point, Guess(), None, EPSILON, sizes
    )
    assert (planned.frame.spread > 1e6) == is_distorted
