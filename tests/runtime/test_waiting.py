from pathlib import Path

import pytest

import qncompile
from qncompile.runtime.sampling import samplers, waiting

ROD = Path(__file__).parents[1] / "families/rod.poly"


class BegunError(Exception):
    pass


def begin(*_, **__):
    raise BegunError


def warnings_of(heard):
    return [message for message in heard if message.startswith("warning: simulating")]


@pytest.mark.parametrize(
    ("function", "system", "options"),
    [
        (qncompile.solve, "circle_line", {}),
        (qncompile.solve, "circle_line", {"shots": 0}),
        (qncompile.solve, ROD, {"readout": "modes", "set": "n=255"}),
        (qncompile.minimize, "quartic", {}),
    ],
)
def test_a_long_simulation_is_announced_before_it_begins(function, system, options, monkeypatch):
    monkeypatch.setattr(samplers.LocalSampler, "seconds", lambda *_: 3600)
    monkeypatch.setattr(samplers, "simulate", begin)
    heard = []
    with pytest.raises(BegunError):
        function(system, max_iterations=3, progress=heard.append, **options)
    (warning,) = warnings_of(heard)
    assert "3 hours or more: 3 rounds of 60 minutes each" in warning
    assert "--max-iterations" in warning


def test_a_caller_who_follows_no_progress_is_warned_too(monkeypatch):
    monkeypatch.setattr(samplers.LocalSampler, "seconds", lambda *_: 3600)
    with pytest.warns(RuntimeWarning, match="hours") as caught:
        assert qncompile.solve("circle_line").converged
    assert len(caught) == 1


def test_a_short_simulation_is_not_announced():
    heard = []
    assert qncompile.solve("circle_line", progress=heard.append).converged
    assert warnings_of(heard) == []


def test_a_round_that_overruns_corrects_the_forecast(monkeypatch):
    clock = iter(range(0, 10**6, 600))
    monkeypatch.setattr(waiting, "time", type("Time", (), {"monotonic": clock.__next__}))
    heard = []
    qncompile.solve("circle_line", progress=heard.append)
    assert warnings_of(heard) == [heard[1]]
    assert "of 10 minutes each" in heard[1]


@pytest.mark.shared
@pytest.mark.parametrize(
    ("case", "options"), [("case118", {}), ("case9", {"target": "braket/local"})]
)
def test_the_solves_that_take_many_minutes_say_so(case, options, monkeypatch):
    for sampler in (samplers.LocalSampler, samplers.NativeSampler):
        monkeypatch.setattr(sampler, "run", begin)
    heard, path = [], Path(__file__).parents[3] / f"shared/workloads/grids/{case}.m"
    with pytest.raises(BegunError):
        qncompile.solve(path, progress=heard.append, **options)
    assert "minutes" in warnings_of(heard)[0]
