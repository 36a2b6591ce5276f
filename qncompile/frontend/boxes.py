"""Boxes of grid points: a range along each axis."""

import math
from collections.abc import Iterator, Sequence
from typing import TypeAlias

Box: TypeAlias = tuple[range, ...]
Offset: TypeAlias = tuple[int, ...]
"""From a point of a grid to a neighbour."""


def volume(box: Box) -> int:
    # len() fails past 2^63, and a range that long must reach the limit check that refuses it.
    return math.prod(max(0, axis.stop - axis.start) for axis in box)


def shifted(axis: range, by: int) -> range:
    return range(axis.start + by, axis.stop + by)


def corner(box: Box) -> tuple[int, ...]:
    return tuple(axis.start for axis in box)


def holds(box: Box, point: Sequence[int]) -> bool:
    return all(map(range.__contains__, box, point))


def position(box: Box, point: Sequence[int]) -> int:
    """The point's number within the box, in row-major order."""
    number = 0
    for axis, index in zip(box, point, strict=True):
        number = number * (axis.stop - axis.start) + index - axis.start
    return number


def encloses(outer: Box, inner: Box) -> bool:
    return all(a.start <= b.start and b.stop <= a.stop for a, b in zip(outer, inner, strict=True))


def intersection(first: Box, second: Box) -> Box:
    pairs = zip(first, second, strict=True)
    return tuple(range(max(a.start, b.start), min(a.stop, b.stop)) for a, b in pairs)


def overlap(first: Box, second: Box) -> bool:
    return all(intersection(first, second))


def relative_to(outer: Box, inner: Box) -> Box:
    return tuple(shifted(b, -a.start) for a, b in zip(outer, inner, strict=True))


def with_side(box: Box, axis: int, side: range) -> Box:
    return (*box[:axis], side, *box[axis + 1 :])


def slices(box: Box) -> tuple[slice, ...]:
    return tuple(slice(axis.start, axis.stop) for axis in box)


def without(box: Box, hole: Box) -> Iterator[Box]:
    """Disjoint boxes that cover what is in `box` and not in `hole`."""
    if not overlap(box, hole):
        yield box
        return
    inside = intersection(box, hole)
    for number, (axis, cut) in enumerate(zip(box, inside, strict=True)):
        for side in (range(axis.start, cut.start), range(cut.stop, axis.stop)):
            if side:
                yield (*inside[:number], side, *box[number + 1 :])


def label(name: str, box: Box) -> str:
    """`x`, `x[1..8]` or `u[0,1..4]`."""
    axes = (str(a.start) if a.stop == a.start + 1 else f"{a.start}..{a.stop - 1}" for a in box)
    return f"{name}[{','.join(axes)}]" if box else name


def element_name(name: str, point: Sequence[int]) -> str:
    return f"{name}[{','.join(map(str, point))}]" if point else name
