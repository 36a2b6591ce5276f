"""Roots of equations with functions, from sampled counts and over several seeds."""

import pytest

import qncompile
from qncompile.frontend import parse
from tests.fakes.noise import feed_uniform_noise

DIODE = "var v, i\ni = 1e-12*(exp(v/0.026) - 1)\n5 = v + 1000*i\n"
PIPE = "1/sqrt(f) = -2*log10(1e-4/3.7 + 2.51/(1e5*sqrt(f)))\nstart f = 0.1"
LINKAGE = (
    "2*cos(1) + 5*cos(a) - 4*cos(b) = 6\n2*sin(1) + 5*sin(a) - 4*sin(b) = 0\nstart a = 0.5, b = 1.5"
)
ROOTS = {
    "diode": (DIODE + "start v = 0.3, i = 1e-3", 0.577459483785),
    "diode, where it is flat": (DIODE + "start v = 0, i = 0", 0.577459483785),
    "pipe": (PIPE, 0.0185138660775),
    "linkage": (LINKAGE, 0.475489408807),
    "power law": ("c*2^p = 3.1\nc*7^p = 19.4\nstart c = 1, p = 1", 1.12381700329),
    # With its denominators cleared, this start leads to 0.0161.
    "basin": ("0.01/w = 0.5 - 0.2*w + 0.002/w\nstart w = 0.5", 2.48389626793),
}


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("name", ROOTS)
def test_roots(name, seed):
    text, root = ROOTS[name]
    solution = qncompile.solve(parse(text), seed=seed, simulator="sparse")
    assert solution.converged, solution.message
    assert solution.vector()[0] == pytest.approx(root)


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [PIPE, LINKAGE, "40 + 0.5*q = 0.03*q^2\nq > 0\nstart q = 2"],
    ids=["one unknown", "two unknowns", "bounded"],
)
def test_uniform_noise_solves_nothing(text, monkeypatch):
    """Even for one unknown, where the line is all that there is to search."""

    feed_uniform_noise(monkeypatch)
    solution = qncompile.solve(parse(text))
    assert not solution.converged
    assert solution.residual > 1e-4
