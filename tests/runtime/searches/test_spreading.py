"""Starts that are drawn inside the bounds and the domain."""

import numpy as np
import pytest

from qncompile.frontend import parse
from qncompile.runtime.answers.convergence import is_defined
from qncompile.runtime.searches.spreading import into_domain, other_starts


def starts(text, seed=0):
    system = parse(text.replace("; ", "\n"))
    equations, bounds = system.equations(), system.bounds()
    found = list(other_starts(equations, bounds, system.start_vector(), seed))
    assert all(bounds.hold_at(x) and is_defined(equations, x) for x in found)
    return np.array(found)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("bound", "start", "ranges"),
    [
        ("x > 0", 1, [(0, 0.01), (2, 60), (1e5, np.inf)]),
        ("x < -5", -6, [(-5.1, -5), (-1e3, -10), (-np.inf, -1e5)]),
        ("0 < x < 1e15", 1, [(0, 0.01), (2, 60), (1e5, 1e15)]),
        ("0 < x < 1", 0.2, [(0, 0.01), (0.6, 1)]),
        ("1 < x < 1 + 1e-9", 1 + 1e-10, [(1, 1 + 5e-10), (1 + 5e-10, 2)]),
        ("-1e300 < x < 1e300", 1, [(-10, 10)]),
    ],
)
def test_they_cover_every_size_that_the_bounds_allow(bound, start, ranges, seed):
    found = starts(f"x = 0.5; {bound}; start x = {start!r}", seed)
    assert len(np.unique(found)) == 10
    assert all(((low < found) & (found < high)).any() for low, high in ranges)


def test_a_seed_fixes_them():
    first, again, other = (starts("x*y = 2; y = x; x > 0; start 1", seed) for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).all()


def test_an_unknown_with_no_bounds_stays_near_its_own_size():
    assert np.abs(starts("x*y = 2; y = x; x > 0; start 1")[:, 1]).max() < 20


def test_they_keep_to_the_domain():
    assert len(starts("log(5 - x) = exp(x); x > 0; start x = 1")) >= 5


@pytest.mark.parametrize(
    "text",
    [
        "log(x - 100) = 1",
        "log(-x) + sqrt(y - 3) = 1\nasin(1000*z) = 0\nz = x",
        "var x[1..30]\nfor i in 1..30: x[i] = sum(j in 1..30: log(x[j]))",
    ],
)
def test_a_point_is_found_in_the_domain(text):
    system, rng = parse(text), np.random.default_rng(0)
    x = into_domain(system.equations(), None, rng.uniform(-2, 2, system.size), rng)
    assert is_defined(system.equations(), x)


def test_an_empty_domain_has_none():
    equations = parse("log(x) + log(-x) = 1").equations()
    assert into_domain(equations, None, np.ones(1), np.random.default_rng(0)) is None
