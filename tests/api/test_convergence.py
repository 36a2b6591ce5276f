""" "Converged" is a promise: six digits of every unknown, in any units, and no root made up."""

import numpy as np
import pytest

import qncompile
from qncompile.frontend import parse
from qncompile.runtime.answers import zeros
from tests.systems import plain


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize("tol", [None, 1e-3])
@pytest.mark.parametrize(
    "text", ["x^2 + 0.0001 = 0\nstart x = 1", "x^2 + y^2 = 1\nx = 1.00001\nstart x = 1, y = 0.5"]
)
def test_a_near_miss_is_no_root(text, tol):
    solution = qncompile.solve(parse(text), tol=tol, simulator="sparse", max_iterations=15)
    assert not solution.converged
    assert "complex start" in solution.warnings[-1]


def pair(first, second, size, x="x", y="y"):
    return f"{x} + {y} = {first}\n{x} - {y} = {second}\nstart x = {0.9 * size}, y = {0.1 * size}"


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        *(pair(10**k + 1, 10**k - 1, 10.0**k) for k in (15, 17, 40)),
        pair("1e16 + 1", "1e16 - 1", 1e16),  # the constants themselves lose y
        pair(10**17 + 1, 10**17 - 1, 1, "10^17*x", "10^17*y"),
        pair(10**16 + 1, 10**16 - 1, 1e17, "0.1*x"),
        pair("1.000000000000001", "0.999999999999999", 1),
        pair(2 * 10**16 + 1, 2 * 10**16 - 1, 1e8, "x^2"),
        "x^2 = 2\ny = 543339720*x - 768398401\nstart 1",  # y = -6.5e-10
    ],
)
def test_an_unknown_below_the_last_digit_of_another_is_not_zero(text):
    solution = qncompile.solve(parse(text), simulator="sparse")
    assert not solution.converged
    assert "double precision cannot fix" in solution.message
    assert not any("complex start" in warning for warning in solution.warnings)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "most"),
    [
        ("x^2 + y = 2e30\nx*y = 0\nstart x = 1e15, y = 1e29", 0),
        (pair(1, 1, 1, "3*x"), 1e-20),
        (pair(10**15, 10**15, 1e15), 1e-7),
        ("0.1*x + y = 0.3\nx - y = 3\nstart 1", 1e-14),  # in doubles, y = -2.5e-17
        (pair("sqrt(2)", "2/sqrt(2)", 1), 1e-14),
    ],
)
def test_a_true_zero_converges_with_a_bound_unless_it_is_forced(text, most):
    system = parse(text)
    solution = qncompile.solve(system, simulator="sparse")
    assert solution.converged, solution.message
    assert solution.root["y"] == 0
    doubt = zeros.doubt(system.real_form(), solution.vector())
    assert doubt <= most
    assert (f"up to about {doubt:.0e}" in solution.message) == bool(most)


def test_the_bound_on_a_zero_covers_what_the_constants_lose():
    system = parse("x^2 = 2\nx + y = 1.4142135623730951\nstart 1")  # y = 5.1e-17
    assert 5.1e-17 < zeros.doubt(system.real_form(), np.array([2**0.5, 0])) < 1e-14


def test_digits_that_double_precision_lacks_are_not_claimed():
    solution = qncompile.solve(parse("x^2 = 2\nx + y = 1.4142135623731\nstart 1"))
    assert not solution.converged
    assert "six digits" in solution.message
