"""Families whose features once fell between the samples, or between the measured modes."""

import numpy as np
import pytest

import qncompile
from qncompile.frontend import parse
from tests.families import FOLDER


def sampled(name, **settings):
    return qncompile.load(FOLDER / f"sampled/{name}.poly", set=settings)


@pytest.mark.slow
def test_a_narrow_source_is_in_the_root():
    solution = qncompile.solve(sampled("bump"), readout="modes", rtol=1e-3)
    low, high = solution.observed["mean"]["interval"]
    assert solution.converged
    assert low <= 1.5276 <= high < low + 4e-3


@pytest.mark.slow
def test_a_fast_coefficient_that_feeds_back_is_refused():
    with pytest.raises(qncompile.LimitError, match="rough coefficient feeds back"):
        qncompile.build(sampled("beat"))
    solution = qncompile.solve(sampled("beat"), readout="modes", rtol=1e-2)
    assert not solution.converged


def test_a_resonance_past_the_measured_modes_is_seen():
    """The 40th mode holds half of the root's energy, and no circuit can afford to invert it."""
    with pytest.raises(qncompile.LimitError, match="condition number"):
        qncompile.solve(sampled("resonance"), readout="modes")


def test_a_short_step_is_no_root():
    text = (FOLDER / "sampled/rootless_ring.poly").read_text()
    near = text.replace("start u = 1002", "for i in 1..n: start u[i] = 1000.05 + sin(2*pi*i*h)/40")
    solution = qncompile.solve(parse(near), readout="modes", max_iterations=0)
    assert solution.step_bound <= 1e-4
    assert not solution.converged
    assert "no root can be shown" in solution.message


def test_the_ring_converges_once_it_has_a_root():
    text = (FOLDER / "sampled/rootless_ring.poly").read_text().replace("+ 0.001 =", "- 0.01 =")
    solution = qncompile.solve(parse(text), readout="modes")
    x = np.arange(1, 4097) / 4096
    root = 1000 + np.sqrt(0.01 - 1 / (32 * np.pi**4)) + np.sin(2 * np.pi * x) / (4 * np.pi**2)
    assert solution.converged
    assert np.linalg.norm(solution.vector() - root) <= 1e-4 * np.linalg.norm(root)
