"""The states of a search, what moves it from one to another, and the test for a stall."""

from dataclasses import dataclass
from enum import Enum, auto

PATIENCE = 6  # a rule of thumb: more would outlast longer runs of bad luck, and pay for them
_MOST_EFFORT = 4  # halvings of the sampling error, which take 4^4 = 256 times the shots


class State(Enum):
    NEWTON = auto()  # Newton's steps, shortened where they overshoot
    REGULARISED = auto()  # Levenberg-Marquardt steps, which need no inverse of J
    CROSSING_FOLD = auto()  # either kind of step, uphill if need be, out of a local minimum of |F|
    DESCENT = auto()  # gradient steps, which only `minimize` takes
    DONE = auto()
    STUCK = auto()


class Event(Enum):
    NEWTON_SUITS = auto()  # Newton's step is the one to run from here
    NEWTON_FAILS = auto()  # J is singular, too costly to invert, or has just given a bad step
    STALL = auto()  # the steps get nowhere, and a fold of F may be the cause
    ANSWER = auto()  # the point passes the test of convergence
    DEAD_END = auto()  # a StuckError or a limit, which says why


def after(state: State, event: Event) -> State:
    """Every transition of every search. The first case that matches decides."""
    match state, event:
        case _, Event.ANSWER:
            return State.DONE
        case (_, Event.DEAD_END) | (State.CROSSING_FOLD, Event.STALL):
            return State.STUCK
        case (_, Event.STALL) | (State.CROSSING_FOLD, _):
            return State.CROSSING_FOLD
        case _, Event.NEWTON_FAILS:
            return State.REGULARISED
        case _:
            return State.NEWTON


@dataclass
class Stall:
    """A search has stalled after `patience` rounds in a row without progress."""

    patience: int = PATIENCE
    idle_rounds: int = 0

    @property
    def is_reached(self) -> bool:
        return self.idle_rounds >= self.patience

    def record(self, progressed: bool, counts_as: int = 1) -> None:
        self.idle_rounds = 0 if progressed else self.idle_rounds + counts_as


@dataclass
class Effort:
    """Each poor round doubles the accuracy that is asked of the next; each good one halves it."""

    level: int = 0

    @property
    def factor(self) -> int:
        return 1 << self.level

    def record(self, poor: bool) -> None:
        self.level = min(self.level + 1, _MOST_EFFORT) if poor else max(self.level - 1, 0)
