"""The search in modes, on scripted measurements."""

import numpy as np
import pytest
from scipy.optimize import fsolve

from qncompile.compiler.options import Options
from qncompile.frontend import parse
from qncompile.runtime.searches.modes import finding as mode_finding
from qncompile.runtime.searches.states import State
from tests.runtime.searches.scripted import compiled, drowned, play, times


@pytest.fixture(autouse=True)
def _dense_steps(monkeypatch):
    def compile_step(equations, options):
        splitting, right = equations.splitting, equations.solve.right
        dense = np.column_stack([equations.solve.matrix @ axis for axis in np.eye(len(right))])
        step = np.linalg.solve(dense, splitting.preconditioner @ right / splitting.least_gain)
        return compiled(step / splitting.stretch, options)

    monkeypatch.setattr(mode_finding, "compile_step", compile_step)


def line(rest, n=31, ends="u[0] = 0, u[n+1] = 0", start=0):
    return parse(
        f"param n = {n}, h = 1/(n + 1)\nvar u[1..n]\nlet {ends}\n"
        f"for i in 1..n: (2*u[i] - u[i-1] - u[i+1])/h^2 {rest}\nstart u = {start}"
    )


def search(system, rtol=1e-3):
    return mode_finding.ModeFinding(system.family(), Options(), rtol, None, False)


ROD = "+ u[i]^3 = 20*sin(pi*i*h)"


def test_good_steps_end_with_a_root_within_the_distance_claimed():
    system = line(ROD)
    modes = search(system)
    assert play(modes).path == [State.NEWTON, State.DONE]
    root = fsolve(system.real_form().residual, modes.point.vector(), xtol=1e-12)
    distance = np.linalg.norm(modes.point.vector() - root)
    assert distance <= modes.distance <= 1e-3 * np.linalg.norm(root)


def test_modes_are_added_for_a_source_that_needs_them():
    modes = search(line("= sin(pi*i*h) + 100*sin(11*pi*i*h)"))
    assert play(modes).outcome.converged
    assert modes.point.bits == (4,)


def test_a_step_that_overshoots_is_halved():
    assert play(search(line(ROD)), times(4), rounds=1).multiples == [1 / 4]


def test_noise_stalls_it_after_ever_finer_rounds():
    played = play(search(line(ROD)), then=drowned)
    assert played.path == [State.NEWTON, State.STUCK]
    assert played.multiples == [0, 0, 0]
    assert [played.errors[0] / error for error in played.errors] == [1, 2, 4]
    assert "no progress" in played.outcome.message


def test_well_measured_steps_that_lead_uphill_stall_it_sooner():
    played = play(search(line(ROD)), then=times(-1))
    assert (played.multiples, played.end) == ([0, 0], State.STUCK)


def test_a_root_that_is_too_rough_is_refused():
    played = play(search(line("= sin(pi*i*h) + sin(0.9*i)/h^2/50", n=2047)))
    assert played.end is State.STUCK
    assert "too rough for its modes" in played.outcome.message


@pytest.mark.parametrize(("constant", "end"), [(0.001, State.STUCK), (-0.001, State.DONE)])
def test_a_short_step_is_done_only_if_there_is_a_root(constant, end):
    """On a ring the equations sum to sum((u - 1000)^2) + n constant = 0."""
    ring = line(
        f"+ (u[i] - 1000)^2 + {constant} = 0", 32, "u[0] = u[n], u[n+1] = u[1]", start=1000.05
    )
    modes = search(ring, rtol=1e-4)
    assert modes.relative_step < 1e-4
    assert play(modes).end is end
