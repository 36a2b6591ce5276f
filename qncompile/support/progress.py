"""Long work says what it is doing, and whoever is watching hears of it every few seconds."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeAlias

Progress: TypeAlias = Callable[[str], None]

_FIRST_PAUSE, _LONGEST_PAUSE = 1.0, 10.0  # seconds


@dataclass
class _Activity:
    description: str


_current: ContextVar[_Activity | None] = ContextVar("activity", default=None)


def quiet(message: str) -> None:
    """Drop a progress message."""


def doing(description: str) -> None:
    """Name the work that begins now, as in "expanding the equations". This prints nothing."""
    if activity := _current.get():
        activity.description = description


@contextmanager
def watched(progress: Progress, description: str) -> Iterator[None]:
    """Report the current work from a thread, so that no loop or library has to."""
    activity, finished, began = _Activity(description), threading.Event(), time.monotonic()

    def tick() -> None:
        pause = _FIRST_PAUSE
        while not finished.wait(pause):
            progress(f"{activity.description} ({time.monotonic() - began:.0f} s)")
            pause = min(2 * pause, _LONGEST_PAUSE)

    token, thread = _current.set(activity), threading.Thread(target=tick, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
        _current.reset(token)
