import threading

import pytest

import qncompile
from qncompile.lowering.passes import search
from qncompile.runtime.sampling import samplers
from qncompile.support import progress


def test_a_watcher_hears_of_the_latest_work(monkeypatch):
    monkeypatch.setattr(progress, "_FIRST_PAUSE", 0.01)
    heard = threading.Event()
    with progress.watched(lambda text: text.startswith("second (") and heard.set(), "first"):
        progress.doing("second")
        assert heard.wait(60)


def now():
    return progress._current.get().description


def test_work_that_has_ended_is_no_longer_reported():
    def inner(fails):
        progress.doing("inner")
        assert now() == "round 2: inner"
        if fails:
            raise KeyError

    with progress.watched(progress.quiet, "usual"):
        with progress.during("round 2"):
            inner(fails=False)
            assert now() == "round 2: usual"
            progress.doing("outer")
            with pytest.raises(KeyError):
                inner(fails=True)
        assert now() == "outer"


def test_a_solve_says_that_it_simulates_while_it_does(monkeypatch):
    heard, simulate = [], samplers.simulate
    monkeypatch.setattr(
        samplers, "simulate", lambda *given, **more: heard.append(now()) or simulate(*given, **more)
    )
    with progress.watched(progress.quiet, "solving"):
        for shots in (None, 0):
            first = qncompile.solve("circle_line", max_iterations=1, shots=shots).iterations[0]
            sizes = f"{first.two_qubit_gates} CX on {first.qubits} qubits"
            assert heard.pop() == f"round 1: simulating {sizes}"
        assert now() == "solving"


def test_no_pass_is_announced_by_its_name():
    for each in search.passes():
        assert each.activity.split()[0].endswith("ing")
        assert "-" not in each.activity


def test_work_is_silent_when_nobody_watches(capsys):
    progress.doing("anything")
    assert capsys.readouterr() == ("", "")


def test_a_watcher_waits_while_the_user_is_asked(monkeypatch):
    monkeypatch.setattr(progress, "_FIRST_PAUSE", 0.01)
    heard = threading.Event()
    with progress.watched(lambda _: heard.set(), "work"):
        with progress.speaking():
            heard.clear()
            assert not heard.wait(0.1)
        assert heard.wait(60)


def test_only_the_outer_watcher_reports(monkeypatch):
    monkeypatch.setattr(progress, "_FIRST_PAUSE", 0.01)
    heard, inner = threading.Event(), []
    with (
        progress.watched(lambda text: text.startswith("inner") and heard.set(), "outer"),
        progress.watched(inner.append, "inner"),
    ):
        assert heard.wait(60)
    assert not inner
