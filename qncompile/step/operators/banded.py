"""Matrices with few diagonals, on a line or on a grid, stored without listing their entries."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import add

import numpy as np

from qncompile.frontend.boxes import Offset
from qncompile.ir.table import Table
from qncompile.step.operators.layout import Layout
from qncompile.step.operators.operator import Operator
from qncompile.step.operators.spectrum import Bounds, Matrix, rounded

_MAX_BANDS = 32  # each costs an adder in every query, so other encodings win long before this


def wrapped(offset: Offset, layout: Layout) -> Offset:
    """The shortest offset with the same cyclic effect on the padded register."""
    return tuple(
        size // 2 - (size // 2 - by) % size
        for by, size in zip(offset, layout.padded_shape, strict=True)
    )


def opposite(offset: Offset) -> Offset:
    return tuple(-by for by in offset)


@dataclass(frozen=True, eq=False)
class Banded(Operator[Table]):
    """(A v)[p] is the sum of bands[o][p] v[p + o]. Offsets are `wrapped`, and the padding is 0."""

    layout: Layout
    bands: Mapping[Offset, Table]

    @classmethod
    def find(cls, matrix: Matrix, layout: Layout) -> "Banded | None":
        entries = matrix.tocoo()
        rows, columns = (np.array(np.unravel_index(at, layout.shape)) for at in entries.coords)
        # One number for each offset, as sorting rows of numbers is slow.
        sizes = np.array(layout.shape)
        codes = np.ravel_multi_index(tuple(columns - rows + sizes[:, None]), tuple(2 * sizes))
        codes, band = np.unique(codes, return_inverse=True)
        if len(codes) > _MAX_BANDS:
            return None
        offsets = np.transpose(np.unravel_index(codes, tuple(2 * sizes))) - sizes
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

    @cached_property
    def transposed(self) -> "Banded":
        return Banded(
            self.layout,
            {
                wrapped(opposite(offset), self.layout): band.shifted(opposite(offset))
                for offset, band in self.bands.items()
            },
        )

    @property
    def is_symmetric(self) -> bool:
        return self.transposed.bands == self.bands

    @property
    def largest_in_rows(self) -> Table:
        largest = Table.constant(self.layout.bits, 0)
        for band in self.bands.values():
            largest = largest.combined(band.mapped(np.abs), np.maximum)
        return largest.extended(self.layout.box)

    @cached_property
    def bounds(self) -> Bounds:
        high = self.norm_bound()
        # The allowance covers the rounding of the bands.
        return Bounds(self._least_singular_value() - 1e-13 * high, high, origin="proven bound")

    def scaled(self, rows: Table, columns: Table) -> "Banded":
        bands = {o: band * rows * columns.shifted(o) for o, band in self.bands.items()}
        return Banded(self.layout, bands)

    def rounded(self) -> "Banded":
        return Banded(self.layout, {o: band.mapped(rounded) for o, band in self.bands.items()})

    def table(self, vector: Table) -> Table:
        return vector

    def work(self, products: int, vector: Table) -> float:
        """A product changes a constant piece only near its edges, at any size of the grid."""
        cells = 1
        for axis, size in enumerate(self.layout.shape):
            reach = len({offset[axis] for offset in self.bands})
            cells *= min(size, (len(vector.starts[axis]) + 1) * products * reach)
        return float(products * len(self.bands) * (cells + 10_000))

    def remainder(self, centre: float) -> "Banded":
        bands = {offset: band * (-1 / centre) for offset, band in self.bands.items()}
        diagonal = self.diagonal.mapped(lambda values: 1 - values / centre)
        bands[(0,) * len(diagonal.bits)] = diagonal * self.layout.occupied()
        return Banded(self.layout, {o: band for o, band in bands.items() if band.largest})

    def norm_bound(self) -> float:
        """The geometric mean of the largest row sum and the largest column sum."""
        zero = Table.constant(self.layout.bits, 0)
        sums = [
            reduce(add, (band.mapped(np.abs) for band in matrix.bands.values()), zero).largest
            for matrix in (self, self.transposed)
        ]
        return math.sqrt(sums[0] * sums[1])

    def _least_singular_value(self) -> float:
        """A proven lower bound, or a value of at most 0 if none is known.

        With S the signs of the diagonal, sigma_min is at least the least eigenvalue of the
        symmetric part H of S A. Gershgorin's discs bound that. So does the fact that a shift
        along a path of n points, plus its transpose, has norm 2 cos(pi / (n + 1)).
        """
        signs = self.diagonal.mapped(np.sign)
        signed = Banded(self.layout, {o: band * signs for o, band in self.bands.items()})
        symmetric: dict[Offset, Table] = {}
        for matrix in (signed, signed.transposed):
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

    def reach(self, offset: Offset) -> list[range]:
        """The rows whose neighbour at `offset` is an unknown, with no wrapping."""
        sides = zip(self.layout.shape, offset, strict=True)
        return [range(max(0, -by), max(0, min(size, size - by))) for size, by in sides]

    def wraps(self, offset: Offset, band: Table) -> bool:
        reach = self.reach(offset)
        return not all(reach) or band * Table.from_boxes(band.bits, [(reach, 1.0)]) != band

    def _path_norm(self, offset: Offset, band: Table) -> float:
        if self.wraps(offset, band):
            return 1.0
        sides = zip(self.layout.shape, offset, strict=True)
        return math.cos(math.pi / (min(math.ceil(size / abs(by)) for size, by in sides if by) + 1))
