"""Gradient descent, on scripted measurements."""

from types import SimpleNamespace

import pytest

from qncompile.compiler.options import Options
from qncompile.frontend import load_objective
from qncompile.lowering.methods.descent import gradient
from qncompile.runtime.searches import minimising
from qncompile.runtime.searches.states import PATIENCE, State
from tests.runtime.searches.scripted import compiled, drowned, play, times

RATE = 0.25


@pytest.fixture
def search(monkeypatch):
    def of(text, start):
        loaded = load_objective(text, start=start)
        objective = loaded.real_form()

        def compile_step(point, options, method):
            step = -RATE * gradient(objective).residual(point.start)
            return compiled(step, options, scalars=[SimpleNamespace(value=RATE)])

        monkeypatch.setattr(minimising, "compile_step", compile_step)
        return minimising.Minimising(objective, loaded.start_vector(), Options(), 1e-6)

    return of


def test_good_steps_reach_the_minimum(search):
    played = play(search("(x - 1)^2 + 2*y^2", 3))
    assert played.path == [State.DESCENT, State.DONE]
    assert played.outcome.x == pytest.approx([1, 0], abs=1e-6)


def test_a_step_that_overshoots_is_halved_until_the_objective_falls(search):
    assert play(search("(x - 1)^2", 3), times(20)).multiples[0] == 1 / 8


def test_noise_stalls_it_after_ever_finer_rounds(search):
    played = play(search("(x - 1)^2", 3), then=drowned)
    assert played.path == [State.DESCENT, State.STUCK]
    assert played.multiples == [0] * PATIENCE
    assert [played.errors[0] / error for error in played.errors] == [1, 2, 4, 8, 16, 16]


def test_a_saddle_is_not_done(search):
    played = play(search("x^2 - y^2", {"x": 1, "y": 0}), rounds=30)
    assert played.end is State.STUCK
    assert "no minimum" in played.outcome.message
