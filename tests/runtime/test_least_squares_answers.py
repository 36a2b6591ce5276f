"""What may be called a common root, and what a least-squares point."""

import numpy as np
import pytest

import qncompile
from qncompile.runtime.answers.least_squares.hessians import hessian
from qncompile.runtime.answers.least_squares.minimum import minimum_near
from qncompile.runtime.answers.least_squares.rank import usual_rank
from qncompile.runtime.searches.least_squares.ending import Ending


def ending(text, x, tolerance=None):
    system = qncompile.load(text, start=1.3, least_squares=True)
    equations = system.equations()
    rank = usual_rank(equations, system.start_vector())
    return Ending(equations, system.bounds(), tolerance, rank), np.array(x, float)


def is_root(text, x, tolerance=None):
    end, x = ending(text, x, tolerance)
    return end.root(x, np.maximum(abs(x), 1), 0 * x) is not None


def minimum(text, x):
    end, x = ending(text, x)
    return minimum_near(end.equations, x, np.maximum(abs(x), 1), end.bounds, end.rank)


@pytest.mark.parametrize(
    ("text", "x"),
    [
        ("x = 0.1; y = 0.2; x + y = 0.3", [0.1, 0.2]),
        ("x^2 = 2; x^4 = 4", [2**0.5 + 1e-12]),
        ("exp(x) = 2; exp(2*x) = 4", [np.log(2) + 1e-12]),
        ("x^2 + y^2 = 1", [0.6, 0.8 + 1e-12]),
        ("x^2 + y^2 = 1; 3*x^2 + 3*y^2 = 3", [0.6, 0.8 + 1e-12]),
        ("(x - 1)^2 = 0; x = 1", [1 + 1e-12]),
        ("x = 0; y = 2; y*sin(x) = 0; x*y = 0", [0, 2]),
    ],
)
def test_equations_that_agree_to_their_rounding_have_a_root(text, x):
    assert is_root(text, x)


@pytest.mark.parametrize(
    ("text", "x"),
    [
        ("x = 1; x = 1 + 1e-7", [1 + 5e-8]),
        ("x = 1; x = 1 + 1e-13", [1 + 5e-14]),
        ("x = 1e7; x = 1e7 + 1e-7", [1e7 + 5e-8]),
        ("x = 1; 1e-20*x^2 = 4e-20", [1]),
        ("x = 1e6 + 1; (x - 1e6)^2 = 1 + 1e-7", [1e6 + 1]),
        ("(x - 1)^2 = 1e-11; (x - 1)^2 = 0", [1]),
        ("x = 800; exp(-x) = 0", [800]),
        ("x^2 + y^2 = -1e-12", [1e-7, 1e-7]),
        ("1e-12*x + 1e-12*y = 2e-12", [1, 1.001]),
        ("x + y = 2; 2*x + 2*y = 4; x + y + (x - y)^4 = 2", [1 + 1e-5, 1 - 1e-5]),
    ],
)
def test_a_small_residual_is_not_enough(text, x):
    assert not is_root(text, x)


def test_a_tolerance_excuses_the_other_equations_but_not_the_subsystem():
    assert is_root("x = 1; x = 1 + 1e-7", [1], 1e-6)
    assert not is_root("x = 1; x = 1 + 1e-5", [1], 1e-6)
    assert not is_root("x^2 = -1e-8; 2*x^2 = -2e-8", [1e-5], 1e-6)


@pytest.mark.parametrize(
    ("text", "x"),
    [
        ("x = 1; x = 2", [1.5]),
        ("x^2 = 1; x^2 = 2", [1.5**0.5]),
        ("exp(x) = 1; exp(x) = 9", [np.log(5)]),
        ("x^2 = -1; x^2 = -2", [0]),  # where J is 0
        ("x + y = 1; x + y = 2", [0.5, 1]),
        ("x = -1; y = 2; x + y = 3; x >= 0", [0, 2.5]),
    ],
)
def test_a_minimum_is_proven_to_six_digits_and_no_fewer(text, x):
    assert minimum(text, np.array(x) * (1 + 1e-10)).is_proven
    assert minimum(text, np.array(x) * (1 + 2e-6) + 2e-6 * (not any(x))) is None


@pytest.mark.parametrize(
    ("text", "x"),
    [
        ("x^2 = 1; x^2 = 2", [0]),  # a maximum
        ("cos(x) = 0; cos(x) = 0.1", [0]),
        ("x^2 - y^2 = -1", [0, 0]),  # a saddle
        ("x = 1; x = 3; y^2 = 1", [2, 0]),
        ("x^3 = -1; x^3 = -2", [0]),  # an inflection
        ("x = 1; x = 2; x >= 0", [0]),  # the bound does not hold it
        ("x = 0.1; y = 0.2; x + y = 0.3", [0.1, 0.2]),  # a root
        ("x^2 = 2; x^4 = 4", [2**0.5 + 1e-9]),
        ("exp(x) = 0; exp(2*x) = -1", [-40]),  # a plateau
    ],
)
def test_other_flat_points_are_no_least_squares_points(text, x):
    assert minimum(text, x) is None


def test_one_of_many_nonlinear_minima_is_only_estimated():
    assert not minimum("x^2 + y^2 = 1; x^2 + y^2 = 3", [1, 1]).is_proven


def test_the_hessian_of_polynomials_holds_over_the_box():
    equations = qncompile.load("x^3*y - 2*y^2; x*y + x", start=1).equations()
    x, weights = np.array([-0.5, 2]), np.array([2.0, -1])
    found = hessian(equations, x, weights, abs(x), np.full(2, 0.1))
    assert found.matrix == pytest.approx(np.array([[-12, 0.5], [0.5, -8]]))
    corner = hessian(equations, x + np.array([-0.1, 0.1]), weights, abs(x)).matrix
    assert (abs(corner - found.matrix) <= found.spread).all()
