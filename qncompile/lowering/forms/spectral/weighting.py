"""J = P + B over all the modes of a grid, weighted so that P is near 1 on the high ones.

It tells by how much P outweighs B on the modes that a bound does not hold one by one.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from qncompile.ir.modes import Basis
from qncompile.ir.table import Array
from qncompile.lowering.forms.spectral import symbols
from qncompile.lowering.forms.spectral.couplings import Coupling
from qncompile.lowering.forms.spectral.galerkin import Galerkin
from qncompile.lowering.forms.spectral.shells import Mask, Shells, WeightedNorm, summed
from qncompile.lowering.forms.spectral.symbols import FLUX, Bits, Order
from qncompile.step.fields.field import Field
from qncompile.step.fields.fitting import Slack
from qncompile.step.fields.pieces import Pieces
from qncompile.step.operators.spectrum import Matrix


class _Entry(NamedTuple):
    """One coefficient of J, as it was fitted, and how far the true one can be from that."""

    order: Order
    row: int
    column: int
    field: Field
    slack: float

    def centre(self, *, is_mean: bool) -> float:
        """The mean, or the middle of the range without any spike at an end."""
        if is_mean:
            return float(np.average(self.field.steady[0], weights=self.field.weights))
        steady, swing = self.field.without_thin_pieces().hull
        return float((steady - swing).min() + (steady + swing).max()) / 2


@dataclass(frozen=True, eq=False)
class Weighting:
    """P takes the mean of each coefficient, or else the middle of its range.

    A mode's weight is the size of P there. The unknowns are multiplied by its power `share`, and
    the equations are divided by the rest of it. A share of 1/2 gives the energy norm, which suits a
    flux. A share of 0 suits a coefficient that stands under all its differences.
    """

    model: Galerkin
    is_mean: bool
    share: float

    @classmethod
    def choices(cls, models: Sequence[Galerkin]) -> Iterator["Weighting"]:
        for share, model, is_mean in itertools.product((0.5, 0.0), models, (True, False)):
            yield cls(model, is_mean, share)

    @property
    def shells(self) -> Shells:
        return self.model.shells

    @property
    def components(self) -> int:
        return self.model.family.shape[0]

    @cached_property
    def _entries(self) -> list[_Entry]:
        count, found = self.components, []
        for (order, between), (field, _, slack) in self.model.fits.items():
            for row in range(count):
                own = Field.gathered(field.axes, field.waves, field.envelopes[[row]])
                if own.envelopes.any() or slack.largest:
                    found.append(_Entry(order, row, (row + between) % count, own, slack.largest))
        return found

    @cached_property
    def constants(self) -> dict[Order, Array]:
        """P's block for each difference."""
        found: dict[Order, Array] = {}
        for entry in self._entries:
            if symbols.keeps_modes(entry.order, self.shells.axes):
                block = found.setdefault(entry.order, np.zeros((self.components,) * 2))
                block[entry.row, entry.column] += entry.centre(is_mean=self.is_mean)
        return found

    @cached_property
    def couplings(self) -> list[Coupling]:
        """The terms of B."""
        found = []
        for entry in self._entries:
            centre = entry.centre(is_mean=self.is_mean) if entry.order in self.constants else 0.0
            axes = [Pieces(axis.size) for axis in entry.field.axes]
            field = entry.field - Field.plain(axes, np.full([1] * (1 + len(axes)), centre))
            if size := field.largest:
                found.append(Coupling(*entry[:3], field, size))
        return found

    def constant_part(self, bits: Bits) -> Matrix:
        axes, size = self.model.modes(bits), self.components << sum(bits)
        terms: Any = (
            sparse.kron(block, symbols.difference(axes, order), "csr")
            for order, block in self.constants.items()
        )
        return sum(terms, sparse.csr_array((size, size)))

    @cached_property
    def weights(self) -> tuple[Array, Array]:
        """Of the equations and of the unknowns, by component and shell."""
        sizes = np.zeros((2, self.components, *self.shells.shape))
        for order, block in self.constants.items():
            sums = np.array([np.abs(block).sum(axis=1), np.abs(block).sum(axis=0)])
            sizes += np.multiply.outer(sums, self._ranges[order][1])
        if all(axis.basis != Basis.SINE for axis in self.shells.axes):
            # No difference sees the constant mode, and its weight should not rest on a mean of 0.
            flat = sizes.reshape(2, self.components, -1)
            flat[..., 0] = np.maximum(flat[..., 0], flat[..., 1:].min(axis=-1))
        sizes[sizes == 0] = 1
        return sizes[0] ** (1 - self.share), sizes[1] ** self.share

    @cached_property
    def least(self) -> Array:
        """In each shell, a lower bound on the singular values of the weighted P."""
        rows, columns = (np.moveaxis(each, 0, -1) for each in self.weights)
        scale = 1 / (rows[..., None] * columns[..., None, :])
        least = np.full(self.shells.shape, np.inf)
        for signs in self.shells.directions(list(self.constants)):
            middle, radius = np.zeros(scale.shape, complex), np.zeros(scale.shape)
            for order, block in self.constants.items():
                low, high = self._ranges[order]
                turn = math.prod((1j * s) ** (o % 2) for s, o in zip(signs, order, strict=True))
                middle += np.multiply.outer((low + high) / 2, block * turn)
                radius += np.multiply.outer((high - low) / 2, np.abs(block))
            own = _singular_values(middle * scale)[..., -1]
            least = np.minimum(least, own - _singular_values(radius * scale)[..., 0])
        return least

    def gains(self, term: Coupling | _Entry, shells: Mask | bool = True) -> tuple[float, float]:
        """The most that a term's weighted differences multiply by in these shells: the one after
        the coefficient, and the one before it."""
        after, (rows, columns) = self.shells.largest_symbol(term.order), self.weights
        before = after if FLUX in term.order else 1
        pair = after / rows[term.row], before / columns[term.column]
        first, second = (float((each * shells).max()) for each in pair)
        return first, second

    def size(self, couplings: Sequence[Coupling], shells: Mask | bool = True) -> float:
        """A bound on the norm of the sum of these weighted terms, from these shells to them."""
        norms = np.zeros((self.components,) * 2)
        for each in couplings:
            norms[each.row, each.column] += each.size * math.prod(self.gains(each, shells))
        return float(np.linalg.norm(norms, 2))

    def margin(self, bits: Bits) -> float:
        """By how much P outweighs B on the modes past these, as a share of P."""
        high = ~self.shells.within(bits)
        if not high.any():
            return 1.0
        least = float(self.least[high].min())
        return 1 - self.size(self.couplings, high) / least if least > 0 else -math.inf

    @cached_property
    def misfit(self) -> WeightedNorm:
        """What the errors of the coefficients' fits add to J times a vector of weighted norm 1."""
        return summed(
            [
                self.shells.of_norms(
                    Slack(math.inf, entry.slack * self.gains(entry)[1]),
                    self.shells.largest_symbol(entry.order),
                    entry.row,
                )
                for entry in self._entries
                if entry.slack
            ]
        )

    def applied(self, coefficients: Array, bits: Bits) -> tuple[Array, WeightedNorm]:
        """J times a vector on these modes: its coefficients on them, and what more there is."""
        axes, shells = self.model.modes(bits), self.shells
        product = (self.constant_part(bits) @ coefficients.ravel()).reshape(coefficients.shape)
        length = shells.of_coefficients(coefficients, bits)(self.weights[1])
        more: list[WeightedNorm] = [lambda weights: length * self.misfit(weights)]
        for each in self.couplings:
            own, beyond = each.applied(axes, coefficients[each.column])
            product[each.row] += own
            factors = self.shells.largest_symbol(each.order) * ~shells.within(bits)
            more.append(shells.of_norms(Slack(math.inf, beyond), factors, each.row))
        return product, summed(more)

    @cached_property
    def _ranges(self) -> dict[Order, tuple[Array, Array]]:
        return {order: self.shells.symbol_range(order) for order, _ in self.model.fits}


def _singular_values(blocks: NDArray[Any]) -> Array:
    return np.asarray(
        np.abs(blocks[..., 0]) if blocks.shape[-1] == 1 else np.linalg.svdvals(blocks)
    )
