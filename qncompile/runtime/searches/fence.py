"""The unknowns' bounds, as a search meets them: in its start, its steps and its answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qncompile.frontend import Equations, UnknownBounds
from qncompile.ir.table import Array
from qncompile.runtime.answers import zeros
from qncompile.runtime.answers.convergence import has_root_within, unsettled
from qncompile.runtime.searches.loop import StuckError
from qncompile.step.operators.vector import norm

# Of an unknown's distance from a bound: what a step must leave. Less would near a bound in fewer
# rounds, but F is often singular there, and a step from very close shows little of the way back.
_ROOM = 0.1
_BESIDE = 1e-6  # of an unknown's size: from this near, a bound is tried as the root's value
_MOVES_TO_GO = 4  # and only from so many times the last move, which a multiple root needs
_NO_ROOM = 1e-300  # a box that is narrower cannot be scaled
_LAST_DIGITS = 8  # of x: at a root on a bound, the equations hold to within their effect
_EPSILON = float(np.finfo(float).eps)


class Limit(NamedTuple):
    """One bound on one unknown."""

    unknown: int
    relation: str
    value: float

    def text(self, name: str) -> str:
        return f"`{name} {self.relation} {self.value:.12g}`"


class OutOfBoundsError(StuckError):
    """The steps lead through a bound, or to a root that is `on` a strict one."""

    def __init__(self, limit: Limit, *, on: bool, blames_start: bool) -> None:
        self.limit = limit
        self._lead = "to a root that is just ruled out by" if on else "out through"
        super().__init__(f"the steps lead {self._lead} a bound", blames_start=blames_start)

    def described(self, names: Sequence[str]) -> str:
        return f"the steps lead {self._lead} {self.limit.text(names[self.limit.unknown])}"


@dataclass(frozen=True, eq=False)
class Fence:
    bounds: UnknownBounds

    def moved_inside(self, x: Array, *, off_the_edge: bool = False) -> Array:
        """Each unknown that is outside goes a little way past the bound that it broke. To be
        `off_the_edge`, so does each that is on a closed bound."""
        low, high = self.bounds.limits
        nearest = np.clip(x, low, high)
        size = np.maximum(np.abs(nearest), np.abs(x - nearest))
        way = _ROOM * np.minimum(np.where(size, size, 1), high - low)
        is_below = (x < self.bounds.low) | (off_the_edge & (x == low))
        is_above = (x > self.bounds.high) | (off_the_edge & (x == high))
        inwards = is_below * 1.0 - is_above
        inside: Array = np.clip(nearest + inwards * way, self.bounds.low, self.bounds.high)
        return inside

    def kept(self, x: Array, target: Array) -> Array:
        """The target, with each unknown stopped short of its bounds. The others go all the way, so
        noise in one that is beside a bound does not block the step."""
        low, high, _ = self.bounds
        floor, ceiling = (_ROOM * x + (1 - _ROOM) * end for end in (low, high))
        return np.clip(target, np.clip(floor, low, x), np.clip(ceiling, x, high))

    def beyond(self, target: Array) -> Array:
        """How far each unknown is above its upper bound, or below its lower one."""
        return np.asarray(target - np.clip(target, self.bounds.low, self.bounds.high))

    def worst_broken(self, target: Array, sizes: Array) -> Limit:
        excess = self.beyond(target)
        unknown = int(np.lexsort((np.abs(excess) / sizes, excess != 0))[-1])
        is_upper = bool(excess[unknown] > 0)
        value = float(self.bounds.limits[is_upper][unknown])
        is_strict = value != self.bounds[is_upper][unknown]
        return Limit(unknown, "><"[is_upper] + "=" * (not is_strict), value)

    def root_inside(
        self,
        equations: Equations,
        root_near: Callable[[Array], Array | None],
        x: Array,
        sizes: Array,
        last_move: Array,
    ) -> Array | None:
        """What `root_near` makes of x, if the true root is then inside too.

        Krawczyk's test must put it inside. It cannot for a root on a bound, so the unknowns that
        are beside one are put on it, and the equations must hold there to their last digits.
        """
        if (root := root_near(x)) is not None:
            if _is_within(equations, root, np.minimum(self._room(root), sizes)):
                return root
            x = root
        low, high = self.bounds.limits
        nearest = np.where(x - low < high - x, low, high)
        blur = max(_MOVES_TO_GO * norm(last_move / sizes), _LAST_DIGITS * _EPSILON)
        is_beside = np.abs(x - nearest) <= min(blur, _BESIDE) * sizes
        point = np.where(is_beside, nearest, x)
        if not (is_beside.any() and _is_root_on_bounds(equations, point, point[is_beside])):
            return None
        if (root := root_near(point)) is None:
            return None
        if not self.bounds.hold_at(root):
            limit = self.worst_broken(root, sizes)
            raise OutOfBoundsError(limit, on=True, blames_start=not equations.is_linear)
        room = np.where(is_beside, sizes, np.minimum(self._room(root), sizes))
        return root if _is_within(equations, root, room) else None

    def _room(self, x: Array) -> Array:
        """Half the way to the nearer bound, so that rounding cannot carry a root on to it."""
        return np.minimum(x - self.bounds.low, self.bounds.high - x) / 2


def _is_within(equations: Equations, x: Array, room: Array) -> bool:
    return bool((room > _NO_ROOM).all()) and has_root_within(equations, x, room)


def _is_root_on_bounds(equations: Equations, x: Array, on_bounds: Array) -> bool:
    """Zeros that the equations force are exact, however coarse the other unknowns are."""
    if not on_bounds.any() and zeros.are_forced(equations, x):
        return True
    return not unsettled(equations, x, _LAST_DIGITS).any()
