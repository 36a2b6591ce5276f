"""A value at every point of a grid, given by one term in each cell."""

import itertools
import operator
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qncompile.frontend import boxes
from qncompile.frontend.boxes import Box, Offset
from qncompile.frontend.families.terms import ZERO, Term, Variable, evaluated, precisely

_SLAB = 2**18  # points at a time, as every part of a term is kept until the whole is known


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
        return zip(_cells(self.starts, self.shape), self.terms.flat, strict=True)

    def within(self, box: Box) -> Iterator[tuple[Box, Term]]:
        """The cells, cut to the box."""
        cells = ((boxes.intersection(cell, box), term) for cell, term in self.cells())
        return ((cell, term) for cell, term in cells if all(cell))

    def __add__(self, other: "Formula") -> "Formula":
        return self.combined(other, operator.add)

    def __sub__(self, other: "Formula") -> "Formula":
        return self.combined(other, operator.sub)

    def __mul__(self, other: "Formula | Term | float") -> "Formula":
        if isinstance(other, Formula):
            return self.combined(other, operator.mul)
        return self.mapped(lambda term: term * other)

    def mapped(self, function: Callable[[Term], Term]) -> "Formula":
        return Formula(self.shape, self.starts, np.vectorize(function, "O")(self.terms))

    def combined(self, other: "Formula", function: Callable[[Term, Term], Term]) -> "Formula":
        starts = self._joint_starts([other])
        terms = np.vectorize(function, "O")(self._on(starts), other._on(starts))
        return Formula(self.shape, starts, terms)

    @property
    def variables(self) -> list[Variable]:
        """The unknowns that it depends on anywhere."""
        return sorted(frozenset().union(*(term.variables for term in self.terms.flat)))

    def cells_with(
        self, values: Mapping[Variable, "Formula"]
    ) -> Iterator[tuple[Box, Term, dict[Variable, Term]]]:
        """Cells in which the formula for each of its unknowns is one term too, and those terms."""
        for cell, term in self.cells():
            own = [values[variable] for variable in sorted(term.variables)]
            starts = self._joint_starts(own)
            within = [[at for at in s if at in side] for s, side in zip(starts, cell, strict=True)]
            terms = (each._on(within).flat for each in own)
            for box, *given in zip(_cells(within, [s.stop for s in cell]), *terms, strict=True):
                yield box, term, dict(zip(sorted(term.variables), given, strict=True))

    def substituted(self, values: Mapping[Variable, "Formula"]) -> "Formula":
        """With a formula in the place of each unknown."""
        cells = ((box, term.substituted(given)) for box, term, given in self.cells_with(values))
        return Formula.painted(self.shape, cells)

    def renamed(self, moved: Callable[[Offset], Offset]) -> "Formula":
        return self.mapped(lambda term: term.renamed(moved))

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
            if inside.any():
                [values[inside]] = evaluated([term], dict(enumerate(precisely(points[inside].T))))
        return values

    def to_array(
        self, kind: type[np.floating[Any]] = np.float64, x: NDArray[Any] | None = None
    ) -> NDArray[Any]:
        """Every value, worked out in floating point. A finite difference would lose its digits.

        `x` holds the unknowns on the grid, if it depends on any.
        """
        values = np.empty(self.shape, kind)
        for cell, term in self.cells():
            for box in _slabs(cell):
                indices = np.ix_(*(np.arange(side.start, side.stop) for side in box))
                given: dict[Any, Any] = {a: index.astype(kind) for a, index in enumerate(indices)}
                for variable in term.variables:
                    assert x is not None
                    sides = zip(indices, variable.offset, self.shape, strict=True)
                    given[variable] = x[tuple((i + by) % n for i, by, n in sides)].astype(kind)
                [values[boxes.slices(box)]] = evaluated([term], given, rounded_to=kind)
        return values

    def _joint_starts(self, others: Sequence["Formula"]) -> list[list[int]]:
        by_axis = zip(self.starts, *(each.starts for each in others), strict=True)
        return [sorted({at for starts in own for at in starts}) for own in by_axis]

    def _on(self, starts: Sequence[Sequence[int]]) -> NDArray[Any]:
        pairs = zip(self.starts, starts, strict=True)
        return self.terms[np.ix_(*([bisect_right(own, s) - 1 for s in new] for own, new in pairs))]


def _cells(starts: Sequence[Sequence[int]], stops: Sequence[int]) -> Iterator[Box]:
    pairs = zip(starts, stops, strict=True)
    return itertools.product(*(list(map(range, own, [*own[1:], stop])) for own, stop in pairs))


def _slabs(box: Box) -> Iterator[Box]:
    axis = max(range(len(box)), key=lambda a: len(box[a]))
    side = box[axis]
    thick = max(1, _SLAB * len(side) // boxes.volume(box))
    return (boxes.with_side(box, axis, side[k : k + thick]) for k in range(0, len(side), thick))
