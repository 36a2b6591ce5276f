"""Long work says what it is doing, and whoever is watching hears of it every few seconds."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TypeAlias

Progress: TypeAlias = Callable[[str], None]

_FIRST_PAUSE, _LONGEST_PAUSE = 1.25, 10.0  # seconds


@dataclass
class _Activity:
    description: str
    was_heard: bool = False  # since the last tick, which the next need then not follow
    speaking: "threading.RLock" = field(default_factory=threading.RLock)


_current: ContextVar[_Activity | None] = ContextVar("activity", default=None)


def quiet(message: str) -> None:
    """Drop a progress message."""


def doing(description: str) -> None:
    """Name the work that begins now, as in "expanding the equations". This prints nothing."""
    if activity := _current.get():
        activity.description = description


@contextmanager
def speaking() -> Iterator[None]:
    """Keep the watcher quiet while something else prints, or waits for the user to type."""
    activity = _current.get() or _Activity("")
    with activity.speaking:
        activity.was_heard = True
        yield


@contextmanager
def watched(progress: Progress, description: str) -> Iterator[None]:
    """Report the current work from a thread, so that no loop or library has to."""
    if _current.get():  # the outer watcher already reports
        doing(description)
        yield
        return
    activity, finished, began = _Activity(description), threading.Event(), time.monotonic()

    def tick() -> None:
        pause = _FIRST_PAUSE
        while not finished.wait(pause):
            with activity.speaking:
                if not activity.was_heard:
                    progress(f"{activity.description} ({time.monotonic() - began:.0f} s)")
                activity.was_heard = False
            pause = min(2 * pause, _LONGEST_PAUSE)

    token, thread = _current.set(activity), threading.Thread(target=tick, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
        _current.reset(token)
