import threading

from qncompile.support import progress


def test_a_watcher_hears_of_the_latest_work(monkeypatch):
    monkeypatch.setattr(progress, "_FIRST_PAUSE", 0.01)
    heard = threading.Event()
    with progress.watched(lambda text: text.startswith("second (") and heard.set(), "first"):
        progress.doing("second")
        assert heard.wait(60)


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
