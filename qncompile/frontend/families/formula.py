"""A value at every point of a grid, given by one term in each cell."""

import itertools
import operator
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qncompile.frontend import boxes
from qncompile.frontend.boxes import Box, Offset
from qncompile.frontend.families.terms import ZERO, Term, evaluated, precisely


class Formula:
    """Piece k of axis a begins at `starts[a][k]`, and `terms` holds one for each product of pieces.

    Points count from 0. A term's index a is the point's position along axis a.
    """

    def __init__(
        self, shape: Sequence[int], starts: Sequence[Sequence[int]], terms: NDArray[Any]
    ) -> None:
        kept = []
        for axis, begins in enumerate(starts):
            slabs = np.moveaxis(terms, axis, 0).reshape(len(begins), -1)
            differs = [True, *(slabs[1:] != slabs[:-1]).any(axis=1)]
            terms = np.compress(differs, terms, axis)
            kept.append(tuple(itertools.compress(begins, differs)))
        self.shape, self.starts, self.terms = tuple(shape), tuple(kept), terms

    @classmethod
    def of(cls, shape: Sequence[int], term: Term) -> "Formula":
        return cls.painted(shape, [(tuple(map(range, shape)), term)])

    @classmethod
    def painted(cls, shape: Sequence[int], pieces: Iterable[tuple[Box, Term]]) -> "Formula":
        """Each term in its box, and zero elsewhere. Where boxes overlap, the later one holds."""
        pieces = list(pieces)
        starts = [
            sorted({0, *(e for box, _ in pieces for e in (box[a].start, box[a].stop))} - {size})
            for a, size in enumerate(shape)
        ]
        terms = np.full([len(begins) for begins in starts], ZERO, object)
        for box, term in pieces:
            sides = zip(starts, box, strict=True)
            terms[tuple(slice(*np.searchsorted(b, [s.start, s.stop])) for b, s in sides)] = term
        return cls(shape, starts, terms)

    def __bool__(self) -> bool:
        return any(self.terms.flat)

    def cells(self) -> Iterator[tuple[Box, Term]]:
        sides = (
            list(map(range, begins, [*begins[1:], size]))
            for begins, size in zip(self.starts, self.shape, strict=True)
        )
        return zip(itertools.product(*sides), self.terms.flat, strict=True)

    def within(self, box: Box) -> Iterator[tuple[Box, Term]]:
        """The cells, cut to the box."""
        cells = ((boxes.intersection(cell, box), term) for cell, term in self.cells())
        return ((cell, term) for cell, term in cells if all(cell))

    def __add__(self, other: "Formula") -> "Formula":
        return self._combined(other, operator.add)

    def __sub__(self, other: "Formula") -> "Formula":
        return self._combined(other, operator.sub)

    def __mul__(self, other: "Formula | Term | float") -> "Formula":
        if isinstance(other, Formula):
            return self._combined(other, operator.mul)
        return self.mapped(lambda term: term * other)

    def mapped(self, function: Callable[[Term], Term]) -> "Formula":
        return Formula(self.shape, self.starts, np.vectorize(function, "O")(self.terms))

    def shifted(self, offset: Offset) -> "Formula":
        """The formula whose value at p is ours at p + offset, wrapping around each axis."""
        if not any(offset):
            return self
        moves = [(by % n, by % n - n) for by, n in zip(offset, self.shape, strict=True)]
        pieces = []
        for move in itertools.product(*moves):
            indices = {axis: Term.index(axis) + by for axis, by in enumerate(move) if by}
            source = tuple(range(by, by + n) for by, n in zip(move, self.shape, strict=True))
            pieces += [
                (boxes.relative_to(source, cell), term.substituted(indices))
                for cell, term in self.within(source)
            ]
        return Formula.painted(self.shape, pieces)

    def continued(self, axis: int, index: int, side: range | None = None) -> "Formula":
        """Extend the terms at one index of an axis over `side`, or all of the axis; 0 elsewhere."""
        whole = tuple(map(range, self.shape))
        slab = self.within(boxes.with_side(whole, axis, range(index, index + 1)))
        side = whole[axis] if side is None else side
        return Formula.painted(self.shape, ((boxes.with_side(c, axis, side), t) for c, t in slab))

    def repeated(self, axis: int, index: int, side: range | None = None) -> "Formula":
        """As `continued`, but with the values at that index, which may lie just past an end."""
        inside, fixed = min(max(index, 0), self.shape[axis] - 1), {axis: Term.of(index)}
        return self.continued(axis, inside, side).mapped(lambda term: term.substituted(fixed))

    def only(self, axis: int, side: range) -> "Formula":
        """0 outside this range of one axis."""
        box = boxes.with_side(tuple(map(range, self.shape)), axis, side)
        return Formula.painted(self.shape, self.within(box))

    @property
    def is_piecewise_constant(self) -> bool:
        return not any(term.weights for term in self.terms.flat)

    def at(self, points: ArrayLike) -> NDArray[np.float64]:
        """The values, right to their last digit, at points given as rows of indices."""
        points = np.asarray(points, np.int64).reshape(-1, len(self.shape))
        values = np.empty(len(points))
        for box, term in self.cells():
            low, high = np.transpose([(side.start, side.stop) for side in box])
            inside = ((low <= points) & (points < high)).all(axis=1)
            [values[inside]] = evaluated([term], dict(enumerate(precisely(points[inside].T))))
        return values

    def to_array(self, kind: type[np.floating[Any]] = np.float64) -> NDArray[Any]:
        """Every value, worked out in floating point. A finite difference would lose its digits."""
        values = np.empty(self.shape, kind)
        for box, term in self.cells():
            indices = np.ix_(*(np.arange(side.start, side.stop) for side in box))
            on_grid = {axis: index.astype(kind) for axis, index in enumerate(indices)}
            [values[boxes.slices(box)]] = evaluated([term], on_grid, rounded_to=kind)
        return values

    def _combined(self, other: "Formula", function: Callable[[Term, Term], Term]) -> "Formula":
        starts = [sorted({*a, *b}) for a, b in zip(self.starts, other.starts, strict=True)]
        terms = np.vectorize(function, "O")(self._on(starts), other._on(starts))
        return Formula(self.shape, starts, terms)

    def _on(self, starts: Sequence[Sequence[int]]) -> NDArray[Any]:
        pairs = zip(self.starts, starts, strict=True)
        return self.terms[np.ix_(*([bisect_right(own, s) - 1 for s in new] for own, new in pairs))]
