"""A matrix whose diagonals are formulas: their fits, a bound on its norm, and its products."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import add

import numpy as np

from qncompile.frontend.boxes import Offset
from qncompile.frontend.families.formula import Formula
from qncompile.ir.table import Array
from qncompile.lowering.forms.reduction import fitted
from qncompile.step.fields.field import Field
from qncompile.step.fields.pieces import Pieces
from qncompile.step.operators.banded import opposite

_BATCH = 2**20  # entries of small blocks at a time, to bound the memory


def fitted_everywhere(formula: Formula, epsilon: float) -> tuple[Field, float]:
    """The formula as a field, and the most that the two differ by at any point."""
    field, _, slack = fitted(formula, epsilon, math.inf)
    return field, slack.largest


def common_axes(fields: Iterable[Field]) -> list[Pieces]:
    return [reduce(Pieces.joined, own) for own in zip(*(f.axes for f in fields), strict=True)]


@dataclass(frozen=True, eq=False)
class FittedBands:
    """(M v)[p] is the sum of bands[o][p] v[p + o]."""

    bands: Mapping[Offset, Formula]
    epsilon: float

    @cached_property
    def fits(self) -> dict[Offset, tuple[Field, float]]:
        return {o: fitted_everywhere(band, self.epsilon) for o, band in self.bands.items()}

    @property
    def fields(self) -> dict[Offset, Field]:
        return {offset: field for offset, (field, _) in self.fits.items()}

    @property
    def error(self) -> float:
        """A bound on the norm of what the fits differ by from the formulas."""
        return sum(error for _, error in self.fits.values())

    @cached_property
    def norm(self) -> float:
        """A bound for the formulas and for their fits alike: by the sums of rows and columns, or
        by the norms of the blocks of each shift."""
        if not self.bands:
            return 0.0
        rows = _largest_sum([*self.fields.values()])
        columns = _largest_sum([f.seamless().shifted(opposite(o)) for o, f in self.fields.items()])
        shifts = {offset[1:] for offset in self.bands}
        return min(math.sqrt(rows * columns), sum(map(self._block_norm, shifts))) + self.error

    def times(self, vector: Field, *, transposed: bool = False) -> Field:
        """The exact product with the fits."""
        orders = (axis.order for axis in common_axes(self.fields.values()))
        axes = zip(vector.seamless().axes, orders, strict=False)
        if roomy := [replace(axis, order=axis.order + order - 1) for axis, order in axes]:
            vector = vector.on(roomy)
        products = (
            (band * vector).seamless().shifted(opposite(offset))
            if transposed
            else band * vector.shifted(offset)
            for offset, band in self.fields.items()
        )
        return reduce(add, products, vector * 0)

    def _block_norm(self, shift: Offset) -> float:
        own = {offset[0]: field for offset, field in self.fields.items() if offset[1:] == shift}
        if len(own) == 1:
            return own.popitem()[1].largest
        hulls = _hulls([*own.values()])
        count, points = hulls.shape[-2:]
        rows, largest = np.arange(count), 0.0
        for batch in np.array_split(hulls, min(points, points * count**2 // _BATCH + 1), axis=-1):
            blocks = np.zeros((2, batch.shape[-1], count, count))
            for between, values in zip(own, batch, strict=True):
                blocks[..., rows, (rows + between) % count] += values.swapaxes(1, 2)
            largest = max(largest, float(np.linalg.svdvals(blocks)[..., 0].sum(axis=0).max()))
        return largest


def _hulls(fields: list[Field]) -> Array:
    """By field, steady or swing, component, and control point, which they all share."""
    axes = common_axes(fields)
    return np.array([np.reshape(f.on(axes).hull, (2, f.shape[0], -1)) for f in fields])


def _largest_sum(fields: list[Field]) -> float:
    """A bound on the sum of their absolute values at any one point."""
    return float(np.abs(_hulls(fields)).sum(axis=(0, 1)).max())
