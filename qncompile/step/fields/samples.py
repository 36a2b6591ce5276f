"""A formula's values at the nodes of a grid's pieces, and bounds on what lies between them."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qncompile.frontend.families import terms
from qncompile.frontend.families.formula import Formula
from qncompile.frontend.families.terms import Frequency, Term
from qncompile.ir.table import Array, Indices
from qncompile.step.fields.pieces import Pieces
from qncompile.step.fields.remainders import Cover, remainders
from qncompile.support.errors import InputError

_Where: TypeAlias = Sequence[Indices]
"""Components, and then some pieces or nodes of each axis. It stands for their product."""

_SLAB = 2**11  # samples at a time
_FEW = 64  # samples, for which the test of hardware floats would save nothing
_PROBES = 6  # along each axis


@dataclass(frozen=True, eq=False)
class Samples:
    """A cell is a product of pieces, and a line is an axis or a phase. `phases` counts the samples
    round each. Rounding may be `rounding` times the values.

    Cells that `earlier` samples have too are taken from those.
    """

    formula: Formula
    axes: tuple[Pieces, ...]
    phases: dict[Frequency, int]
    rounding: float
    bound: Callable[..., Array] = remainders
    earlier: "Samples | None" = None

    def changed(self, **changes: Any) -> Self:
        return replace(self, earlier=self, **changes)

    @cached_property
    def values(self) -> Array:
        """By component, by node of each axis, and by each phase."""
        values = np.zeros(list(map(len, self._positions)))
        earlier = self.earlier if self.earlier and self.earlier.phases == self.phases else None
        if earlier:
            ours, theirs = self._shared(earlier), earlier._shared(self)
            values[np.ix_(*self._nodes(ours))] = earlier.values[np.ix_(*earlier._nodes(theirs))]
        for pieces, term in self._new_cells(earlier):
            nodes = self._nodes(pieces)
            values[np.ix_(*nodes)] = self._cell_values(term, nodes)
        if not np.isfinite(values).all():
            first = np.argwhere(~np.isfinite(values))[0][1:]
            point = (axis.points[k] + 1 for axis, k in zip(self.axes, first, strict=False))
            raise InputError(
                f"a formula has no finite real value near point {', '.join(map(str, point))} of "
                "the grid, counting from 1",
                hint="check its roots, logarithms and denominators there",
            )
        return values

    @cached_property
    def remainders(self) -> Array:
        """By line, component and cell: how far the formula can lie from a series along that line,
        with as many terms as it has samples."""
        grid, earlier = len(self.axes), self.earlier
        cells = (self.formula.shape[0], *(len(axis.starts) for axis in self.axes))
        lines = np.arange(grid + len(self.phases))
        found = np.zeros((len(lines), *cells))
        if earlier and (earlier.phases, earlier.bound) == (self.phases, self.bound):
            ours, theirs = self._shared(earlier), earlier._shared(self)
            found[np.ix_(lines, *ours)] = earlier.remainders[np.ix_(lines, *theirs)]
        else:
            earlier = None
        phases = {f: Cover.of_phase(n, len(self.phases)) for f, n in self.phases.items()}
        for where, term in self._new_cells(earlier):
            own = self.bound(term, list(map(Cover.of_pieces, self.axes, where[1:])), phases)
            found[np.ix_(lines, *where)] = own.reshape(len(own), 1, *own.shape[1 : 1 + grid])
        return found

    def _shared(self, other: "Samples") -> _Where:
        """Our pieces that the other has too."""

        def sides(axis: Pieces) -> list[tuple[int, int]]:
            return [(at, rule.length) for at, rule in zip(axis.starts, axis.rules, strict=True)]

        pairs = ((sides(a), {*sides(b)}) for a, b in zip(self.axes, other.axes, strict=True))
        pieces = (np.flatnonzero([side in theirs for side in ours]) for ours, theirs in pairs)
        return [np.arange(self.formula.shape[0]), *pieces]

    def _new_cells(self, earlier: "Samples | None") -> Iterator[tuple[_Where, Term]]:
        """Those that `earlier` lacks, in products of pieces on which one term holds."""
        firsts = [np.arange(self.formula.shape[0]), *(np.array(a.starts) for a in self.axes)]
        old = self._shared(earlier) if earlier else [np.zeros(0, np.int64)] * len(firsts)
        for box, term in self.formula.cells():
            sides = zip(firsts, box, strict=True)
            every = [np.flatnonzero((s.start <= at) & (at < s.stop)) for at, s in sides]
            for axis in range(len(every)) if term else ():
                before = map(np.intersect1d, every[:axis], old)
                where = [*before, np.setdiff1d(every[axis], old[axis]), *every[axis + 1 :]]
                if all(map(len, where)):
                    yield where, term

    def _nodes(self, where: _Where) -> _Where:
        def of(axis: Pieces, pieces: Indices) -> Indices:
            owners = np.repeat(np.arange(len(axis.rules)), [len(r.nodes) for r in axis.rules])
            return np.flatnonzero(np.isin(owners, pieces))

        return [where[0], *map(of, self.axes, where[1:])]

    @cached_property
    def _positions(self) -> list[NDArray[np.object_]]:
        """Of the components, of the nodes of each axis, and of the samples round each phase."""

        def of(axis: Pieces) -> NDArray[np.object_]:
            pieces = zip(axis.starts, axis.rules, strict=True)
            with terms.many_digits():
                return np.concatenate([terms.precisely(rule.nodes) + at for at, rule in pieces])

        angles = (terms.precisely(2 * np.pi * np.arange(n) / n) for n in self.phases.values())
        return [terms.precisely(np.arange(self.formula.shape[0])), *map(of, self.axes), *angles]

    def _cell_values(self, term: Term, nodes: _Where) -> Array:
        """In hardware floats, which are quicker, if a thin sample shows that little cancels."""
        shape = (*map(len, nodes), *self.phases.values())
        if math.prod(shape) > _FEW:
            quick = np.broadcast_to(self._evaluated(term, nodes, np.longdouble), shape)
            thin = tuple(slice(None, None, 1 + len(own) // _PROBES) for own in nodes)
            exact = self._evaluated(term, [own[by] for own, by in zip(nodes, thin, strict=True)])
            if np.abs(quick[thin] - exact).mean() <= self.rounding * np.abs(exact).mean():
                return quick.astype(float)
        # In slabs, as every part of the term is kept until the whole is known.
        values, thick = np.empty(shape), max(1, _SLAB * shape[1] // math.prod(shape))
        for rows in (slice(first, first + thick) for first in range(0, shape[1], thick)):
            values[:, rows] = self._evaluated(term, [nodes[0], nodes[1][rows], *nodes[2:]])
        return values

    def _evaluated(
        self, term: Term, nodes: _Where, kind: type[np.floating[Any]] | None = None
    ) -> Array:
        parts = [*nodes, *map(np.arange, self.phases.values())]
        own = (at[p].astype(kind or object) for at, p in zip(self._positions, parts, strict=True))
        grids: Any = np.ix_(*own)
        phases = dict(zip(self.phases, grids[len(nodes) :], strict=True))
        return terms.evaluated([term], dict(enumerate(grids)), phases, rounded_to=kind)[0]
