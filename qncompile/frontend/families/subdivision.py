"""Bounding a function over a box of grid points, by bisection in interval arithmetic."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qncompile.frontend import boxes
from qncompile.frontend.boxes import Box
from qncompile.frontend.families import balls

Sizes: TypeAlias = Callable[[Sequence[Box]], NDArray[np.float64]]
"""A bound on a function's absolute value in each box, which is infinite if it has none."""

# These rules of thumb trade time for tightness. Any parts give a true bound.
_LOOSE = 4  # times the largest value that was seen: a finite bound above this is worth refining
_FEW_PARTS = 64  # past which any finite bound will do
_MOST_PARTS = 2**13  # past which even an infinite one stays


def index_balls(parts: Sequence[Box]) -> dict[Any, NDArray[np.object_]]:
    """For each axis, a ball round the indices of each part."""
    sides = enumerate(zip(*parts, strict=True))
    return {axis: np.array(list(map(balls.spanning, own))) for axis, own in sides}


def bounded(box: Box, sizes: Sizes) -> list[tuple[Box, float]]:
    """Parts that tile the box, each with its bound. If a single point is met that has none, the
    result is that point alone."""
    done, pending, seen = list[tuple[Box, float]](), [box], 0.0
    while pending:
        bounds, count = sizes(pending).tolist(), len(done) + len(pending)
        centres = [_centre(p) for p, own in zip(pending, bounds, strict=True) if own > seen]
        for centre, own in zip(centres, sizes(centres).tolist() if centres else (), strict=True):
            if own == math.inf:
                return [(centre, own)]
            seen = max(seen, own)
        enough = _LOOSE * seen if count < _FEW_PARTS else np.finfo(float).max
        loose = []
        for part, own in zip(pending, bounds, strict=True):
            if own <= enough or count > _MOST_PARTS:
                done.append((part, own))
            else:
                loose.append(part)
        pending = _halved(loose, box, lambda parts, most=enough: sizes(parts) > most)  # type: ignore[misc]
    return done


def _halved(
    parts: list[Box], whole: Box, is_loose: Callable[[list[Box]], NDArray[np.bool_]]
) -> list[Box]:
    """Each along the axes that spoil its bound on their own. If none does, along the one on which
    it is longest for its distance from the edge, as that is where a start is likely to be 0."""
    axes = [axis for axis, side in enumerate(whole) if len(side) > 1]
    spoils = np.ones((len(parts), len(axes)), bool)
    if len(axes) > 1 and parts:
        lines = [boxes.with_side(_centre(part), a, part[a]) for part in parts for a in axes]
        spoils = is_loose(lines).reshape(spoils.shape)
    halves: list[Box] = []
    for part, own in zip(parts, spoils, strict=True):
        cut = list(itertools.compress(axes, own)) or [longest_axis(part, whole)]
        sides = (halves_of(side) if axis in cut else [side] for axis, side in enumerate(part))
        halves += itertools.product(*sides)
    return halves


def longest_axis(part: Box, whole: Box) -> int:
    ratios = [
        (len(own) - 1) / (1 + min(own.start - side.start, side.stop - own.stop))
        for own, side in zip(part, whole, strict=True)
    ]
    return ratios.index(max(ratios))


def halves_of(side: range) -> list[range]:
    return [half for half in (side[: len(side) // 2], side[len(side) // 2 :]) if half]


def _centre(box: Box) -> Box:
    return tuple(side[len(side) // 2 :][:1] for side in box)
