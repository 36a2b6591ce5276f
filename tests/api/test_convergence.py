""" "Converged" is a promise: six digits of every unknown, in any units, and no root made up."""

import numpy as np
import pytest

import qncompile
from qncompile.frontend import parse

from ..systems import plain


@pytest.mark.parametrize(
    ("text", "root"),
    [
        ("H*OH = 1e-14\nOH = 0.1 + H\nstart H = 1e-7, OH = 0.1", [1e-13, 0.1]),
        ("H*OH = 1e-14\nOH = 0.1 + H\nstart H = 1, OH = 1", [1e-13, 0.1]),
        ("x^2 = 2e7\nstart x = 4000", [2e7**0.5]),
        ("x^2 = 2e-28\ny^2 = 3e12\nstart x = 1e-14, y = 1e6", [2e-28**0.5, 3e12**0.5]),
        ("x + 1e20*x^2 = 2e-20\ny + 1e-6*y^2 = 2e6\nstart 0", [1e-20, 1e6]),
        ("x^2 + y = 2\n1e12*x*y = 0\nstart x = 1, y = 0.3", [2**0.5, 0]),
        ("x^2 = 2\ny^2 = 2\nz = x - y\nstart x = 1, y = 2, z = 1", [2**0.5, 2**0.5, 0]),
        ("x^2 = 2\ny*x = 1e-30\nz*(1 + x) = y*z\nstart 1", [2**0.5, 1e-30 / 2**0.5, 0]),
    ],
)
def test_every_unknown_has_six_digits_or_is_zero(text, root):
    solution = qncompile.solve(parse(text), simulator="sparse")
    assert solution.converged, solution.message
    assert np.allclose(list(solution.root.values()), root, rtol=5e-7, atol=0)


@pytest.mark.parametrize("seed", range(8))
def test_rows_and_unknowns_in_any_units(seed):
    rng, size = np.random.default_rng(seed), 2 + seed % 3
    root = rng.uniform(0.5, 2, size) * rng.choice([-1, 1], size)
    linear = 2 * np.linalg.qr(rng.normal(size=(size, size)))[0]
    linear = np.tril(linear) + 3 * np.eye(size) if seed % 2 else linear
    rows, units = 10 ** rng.uniform(-12, 12, (2, size))
    u = [f"(x{j + 1}/{units[j].item()!r} - ({root[j].item()!r}))" for j in range(size)]
    sums = (" + ".join(map("({:.4f})*{}".format, row, u)) for row in linear)
    equations = [
        f"{rows[i]:.3e}*({total} + 0.3*{u[i]}*{u[i // 2]})" for i, total in enumerate(sums)
    ]
    start = units * root * rng.uniform(0.7, 1.3, size)
    solution = qncompile.solve(parse(plain(equations, start)), simulator="sparse")
    assert solution.converged, solution.message
    assert np.allclose(list(solution.root.values()), units * root, rtol=5e-7, atol=0)


@pytest.mark.parametrize("tol", [None, 1e-3])
@pytest.mark.parametrize(
    "text", ["x^2 + 0.0001 = 0\nstart x = 1", "x^2 + y^2 = 1\nx = 1.00001\nstart x = 1, y = 0.5"]
)
def test_a_near_miss_is_no_root(text, tol):
    solution = qncompile.solve(parse(text), tol=tol, simulator="sparse", max_iterations=15)
    assert not solution.converged
    assert "complex start" in solution.warnings[-1]


def test_digits_that_double_precision_lacks_are_not_claimed():
    solution = qncompile.solve(parse("x^2 = 2\nx + y = 1.4142135623731\nstart 1"))
    assert not solution.converged
    assert "six digits" in solution.message
