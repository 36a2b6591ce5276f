"""Long work says what it is doing, and whoever is watching hears of it every few seconds.

A description belongs to the function call that gave it, and ends with that call. So finished work
is never reported, whether it returned or raised.
"""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from types import FrameType
from typing import TypeAlias

Progress: TypeAlias = Callable[[str], None]

_FIRST_PAUSE = 1.25  # seconds before the first report, so that a quick command prints none
_LONGEST_PAUSE = 10.0  # seconds; the pauses double up to this


@dataclass
class _Watcher:
    """`said` holds the description that each running call gave. With none, `usual` is reported."""

    usual: str
    said: dict[FrameType, str] = field(default_factory=dict)
    parts: tuple[str, ...] = ()
    thread: int = field(default_factory=threading.get_ident)
    was_heard: bool = False  # other output came since the last tick, so the next is skipped
    speaking: "threading.RLock" = field(default_factory=threading.RLock)

    @property
    def description(self) -> str:
        said, calls = self.said, _calls(sys._current_frames().get(self.thread))
        innermost = next((said[call] for call in calls if call in said), self.usual)
        return ": ".join([*self.parts, innermost])


_current: ContextVar[_Watcher | None] = ContextVar("watcher", default=None)


def quiet(message: str) -> None:
    """Drop a progress message."""


def doing(description: str) -> None:
    """Name the work that begins now, as in "expanding the equations". This prints nothing.

    It holds until the calling function names other work, or ends.
    """
    if watcher := _current.get():
        caller, said = sys._getframe(1), watcher.said
        under_way = {call: said[call] for call in _calls(caller) if call in said}
        watcher.said = under_way | {caller: description}


@contextmanager
def during(part: str) -> Iterator[None]:
    """Put a part of the whole, such as "round 3", before whatever is being done."""
    watcher = _current.get() or _Watcher("")
    watcher.parts += (part,)
    try:
        yield
    finally:
        watcher.parts = watcher.parts[:-1]


@contextmanager
def speaking() -> Iterator[None]:
    """Keep the watcher quiet while something else prints, or waits for the user to type."""
    watcher = _current.get() or _Watcher("")
    with watcher.speaking:
        watcher.was_heard = True
        yield


@contextmanager
def watched(progress: Progress, description: str) -> Iterator[None]:
    """Report the current work from a thread, so that no loop or library has to."""
    if outer := _current.get():  # it already reports
        before, outer.usual = outer.usual, description
        try:
            yield
        finally:
            outer.usual = before
        return
    watcher, finished, began = _Watcher(description), threading.Event(), time.monotonic()

    def tick() -> None:
        pause = _FIRST_PAUSE
        while not finished.wait(pause):
            with watcher.speaking:
                if not watcher.was_heard:
                    progress(f"{watcher.description} ({time.monotonic() - began:.0f} s)")
                watcher.was_heard = False
            pause = min(2 * pause, _LONGEST_PAUSE)

    token, thread = _current.set(watcher), threading.Thread(target=tick, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
        _current.reset(token)


def _calls(innermost: FrameType | None) -> Iterator[FrameType]:
    while innermost:
        yield innermost
        innermost = innermost.f_back
