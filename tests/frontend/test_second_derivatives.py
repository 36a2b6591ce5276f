"""The enclosure of a smooth map's Hessian, against differences of its Jacobian."""

import numpy as np
import pytest

import qncompile
from qncompile.frontend.smooth.rules import CALLS

FUNCTIONS = sorted(CALLS.keys() - {"acosh"})
TEXTS = [
    *(f"{name}(x*y + 0.1) + exp(x)" for name in FUNCTIONS),
    "acosh(2 + x*y)",
    "x/y + 1/(x - y)^3",
    "x^y + 0^x + 2^x + y^2.5 + (x - 1)^-2",
    "max(x^2, y^3)*min(x, y)",
]


def differenced(equations, x, weights):
    steps = 1e-6 * np.eye(len(x))
    changes = (equations.jacobian(x + u) - equations.jacobian(x - u) for u in steps)
    return np.array([change.T @ weights for change in changes]) / 2e-6


@pytest.mark.parametrize("text", TEXTS)
def test_it_holds_the_hessian_all_over_the_box(text):
    equations = qncompile.load([text, "sin(x) = y"], variables="x y", start=1).equations()
    x, weights, reach = np.array([0.3, 0.7]), np.array([-2.0, 0.5]), np.full(2, 1e-3)
    middle, radius = equations.hessian(x, weights, 0 * reach)
    assert middle == pytest.approx(differenced(equations, x, weights), rel=1e-6, abs=1e-7)
    assert radius.max() < 1e-11
    middle, radius = equations.hessian(x, weights, reach)
    for corner in (x + 0.99 * reach, x + 0.99 * reach * [1, -1]):
        assert (abs(differenced(equations, corner, weights) - middle) <= radius + 1e-7).all()


def test_complex_unknowns():
    equations = qncompile.load("exp(z)*conj(z) = 2/z", start=1j).equations()
    x, weights = np.array([0.3, 0.7]), np.array([-2.0, 0.5])
    middle, _ = equations.hessian(x, weights, np.zeros(2))
    assert middle == pytest.approx(differenced(equations, x, weights), rel=1e-6)


def test_there_is_none_over_a_kink():
    equations = qncompile.load("abs(x) = exp(x)", start=1).equations()
    assert not np.isfinite(sum(equations.hessian(np.array([0.1]), np.ones(1), np.ones(1)))).any()
