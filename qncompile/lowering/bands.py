"""Matrices with few diagonals, on a line or on a grid, stored without listing their entries."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np

from qncompile import ir
from qncompile.frontend.families.stencil import Offset
from qncompile.ir.leaves import can_wall
from qncompile.ir.table import Table
from qncompile.lowering.costs import query_cost
from qncompile.step.layout import Layout
from qncompile.step.spectrum import Matrix, rounded

_MAX_BANDS = 32


def wrapped(offset: Offset, layout: Layout) -> Offset:
    """The shortest offset with the same cyclic effect on the padded register."""
    return tuple(
        size // 2 - (size // 2 - by) % size
        for by, size in zip(offset, layout.padded_shape, strict=True)
    )


def _opposite(offset: Offset) -> Offset:
    return tuple(-by for by in offset)


def _factored(bands: Mapping[Offset, Table]) -> tuple[Table, dict[Offset, Table]] | None:
    """One varying profile, and the bands over it, if those are constant wherever they are not 0.

    That is what dividing rows by a varying diagonal makes of a constant stencil.
    """
    profile, plain = next(iter(bands.values())), {}
    for offset, band in bands.items():
        ratios = band.combined(profile, lambda a, b: a / np.where(b, b, np.inf)).values
        ratios = ratios[ratios != 0]
        if not len(ratios) or np.ptp(ratios) > 1e-11 * abs(ratios[0]):
            return None
        factor = float(rounded(ratios[:1], 12)[0])
        profile = profile.combined(band * (1 / factor), lambda a, b: np.where(a, a, b))
        plain[offset] = band.mapped(lambda values: values != 0) * factor
    return (profile, plain) if np.ptp(profile.values[profile.values != 0]) else None


@dataclass(frozen=True, eq=False)
class Banded:
    """(A v)[p] is the sum of bands[o][p] v[p + o]. Offsets are `wrapped`, and the padding is 0."""

    layout: Layout
    bands: Mapping[Offset, Table]

    @classmethod
    def find(cls, matrix: Matrix, layout: Layout) -> "Banded | None":
        entries = matrix.tocoo()
        rows, columns = (np.array(np.unravel_index(at, layout.shape)) for at in entries.coords)
        offsets, band = np.unique((columns - rows).T, axis=0, return_inverse=True)
        if len(offsets) > _MAX_BANDS:
            return None
        values: dict[Offset, np.ndarray] = {}
        for number, offset in enumerate(offsets.tolist()):
            row = values.setdefault(wrapped(tuple(offset), layout), np.zeros(layout.size))
            row[entries.coords[0][band == number]] = entries.data[band == number]
        return cls(layout, {offset: layout.table(row) for offset, row in values.items()})

    @property
    def diagonal(self) -> Table:
        """Continued over the padding, so that a constant one is a constant table."""
        zero = Table.constant(self.layout.bits, 0)
        return self.bands.get((0,) * len(zero.bits), zero).extended(self.layout.box)

    def __matmul__(self, vector: Table) -> Table:
        terms = (band * vector.shifted(offset) for offset, band in self.bands.items())
        return reduce(add, terms, Table.constant(vector.bits, 0))

    def transposed(self) -> "Banded":
        return Banded(
            self.layout,
            {
                wrapped(_opposite(offset), self.layout): band.shifted(_opposite(offset))
                for offset, band in self.bands.items()
            },
        )

    def remainder(self, centre: float) -> "Banded":
        """I - A / centre."""
        bands = {offset: band * (-1 / centre) for offset, band in self.bands.items()}
        diagonal = self.diagonal.mapped(lambda values: 1 - values / centre)
        bands[(0,) * len(diagonal.bits)] = diagonal * self.layout.occupied()
        return Banded(self.layout, {o: band for o, band in bands.items() if band.largest})

    def norm_bound(self) -> float:
        """The geometric mean of the largest row sum and the largest column sum."""
        sums = [
            reduce(add, (band.mapped(np.abs) for band in matrix.bands.values())).largest
            for matrix in (self, self.transposed())
        ]
        return math.sqrt(sums[0] * sums[1])

    def smallest_singular_value_bound(self) -> float:
        """A proven lower bound, or a value of at most 0 if none is known.

        With S the signs of the diagonal, sigma_min is at least the least eigenvalue of the
        symmetric part H of S A. Gershgorin's discs bound that. So does the fact that a shift
        along a path of n points, plus its transpose, has norm 2 cos(pi / (n + 1)).
        """
        signs = self.diagonal.mapped(np.sign)
        signed = Banded(self.layout, {o: band * signs for o, band in self.bands.items()})
        symmetric: dict[Offset, Table] = {}
        for matrix in (signed, signed.transposed()):
            for offset, band in matrix.bands.items():
                if any(offset):
                    half = band * 0.5
                    symmetric[offset] = symmetric[offset] + half if offset in symmetric else half
        diagonal = self.diagonal.mapped(np.abs)
        discs = reduce(lambda rest, band: rest - band.mapped(np.abs), symmetric.values(), diagonal)
        paths = sum(band.largest * self._path_norm(o, band) for o, band in symmetric.items())
        return float(
            max(discs.extended(self.layout.box).values.min(), diagonal.values.min() - paths)
        )

    def encoding(self) -> ir.Node:
        terms: list[tuple[float, ir.Node]] = []
        diagonal = self.diagonal
        if diagonal.is_constant:
            terms.append((diagonal.at(0), ir.Identity(self.layout.qubits)))
        else:
            terms.append((1, ir.Diagonal(diagonal)))
        off_diagonal = {offset: band for offset, band in sorted(self.bands.items()) if any(offset)}
        choices = [terms + self._band_terms(off_diagonal)]
        if off_diagonal and (factored := _factored(off_diagonal)):
            profile, plain = factored
            rows = ir.Diagonal(profile.extended(self.layout.box))
            choices.append([*terms, (1, ir.product(rows, ir.combination(self._band_terms(plain))))])
        return min(map(ir.combination, choices), key=query_cost)

    def _band_terms(self, bands: Mapping[Offset, Table]) -> list[tuple[float, ir.Node]]:
        left, terms = dict(bands), list[tuple[float, ir.Node]]()
        while left:
            offset, forward = left.popitem()
            backward = left.pop(wrapped(_opposite(offset), self.layout), forward * 0)
            terms.append((1, min(self._band_nodes(offset, forward, backward), key=query_cost)))
        return terms

    def _band_nodes(self, offset: Offset, forward: Table, backward: Table) -> Iterator[ir.Node]:
        """The ends of the grid can be zeros in the tables, or be left to the adder."""
        yield ir.Band(offset, forward, backward, cyclic=True)
        pair = ((offset, forward), (_opposite(offset), backward))
        if any(band.largest and self._wraps(by, band) for by, band in pair):
            return
        first, second = (
            band.extended(self._reach(by)) if band.largest else band for by, band in pair
        )
        shape = self.layout.shape
        if shape != self.layout.padded_shape and all(
            map(can_wall, offset, shape, self.layout.bits)
        ):
            yield ir.Band(offset, first, second, walls=shape)
        yield ir.Band(offset, self._fenced(offset, first), self._fenced(_opposite(offset), second))

    def _reach(self, offset: Offset) -> list[range]:
        """The rows whose neighbour at `offset` is an unknown, with no wrapping."""
        sides = zip(self.layout.shape, offset, strict=True)
        return [range(max(0, -by), max(0, min(size, size - by))) for size, by in sides]

    def _wraps(self, offset: Offset, band: Table) -> bool:
        reach = self._reach(offset)
        return not all(reach) or band * Table.from_boxes(band.bits, [(reach, 1.0)]) != band

    def _path_norm(self, offset: Offset, band: Table) -> float:
        if self._wraps(offset, band):
            return 1.0
        sides = zip(self.layout.shape, offset, strict=True)
        return math.cos(math.pi / (min(math.ceil(size / abs(by)) for size, by in sides if by) + 1))

    def _fenced(self, offset: Offset, values: Table) -> Table:
        """With zeros where the band would couple an unknown with the padding."""
        whole = [range(size) for size in self.layout.padded_shape]
        for axis, (size, by) in enumerate(zip(self.layout.shape, offset, strict=True)):
            end = len(whole[axis])
            crossing = (
                range(size - by, min(size, end - by))
                if by > 0
                else range(size, min(size - by, end))
            )
            gap = [*whole[:axis], crossing, *whole[axis + 1 :]]
            if crossing:
                values = values * Table.from_boxes(values.bits, [(whole, 1.0), (gap, 0.0)])
        return values
