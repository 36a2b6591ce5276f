"""Every mode of a grid, in shells of nearly equal wavenumbers, and bounds on vectors by shell.

There are only a few shells in each octave, so a bound can cover 2^40 modes and skip none.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qncompile.ir.modes import Basis, Modes
from qncompile.ir.table import Array, Indices
from qncompile.lowering.forms.spectral.symbols import FLUX, Bits, Order
from qncompile.step.fields.fitting import Slack

Mask: TypeAlias = NDArray[np.bool_]
WeightedNorm: TypeAlias = Callable[[Array], float]
"""What is known of a vector: given a weight for each component and shell, a bound on its 2-norm
once each of its modes is multiplied by that weight."""

_PER_OCTAVE = 32  # a second difference then varies by 6% within a shell
_MOST_SHELLS = 2**15  # with several axes, octaves are cut less finely to stay near this


@dataclass(frozen=True, eq=False)
class Shells:
    """`axes` hold all the modes. A shell is a product of ranges of wavenumbers, one on each."""

    axes: tuple[Modes, ...]

    @cached_property
    def _edges(self) -> list[Indices]:
        """Along each axis, the first wavenumber of each range, and one past the last of all."""
        parts = _PER_OCTAVE
        while parts > 2 and math.prod(parts * axis.grid for axis in self.axes) > _MOST_SHELLS:
            parts //= 2
        edges = []
        for axis in self.axes:
            stop = axis.period // 2 + (not axis.is_folded)
            cuts = {(parts + j << b) // parts for b in range(axis.grid) for j in range(parts)}
            first = int(axis.basis == Basis.SINE)
            edges.append(np.array(sorted({first, stop, *(cut for cut in cuts if cut < stop)})))
        return edges

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(edges) - 1 for edges in self._edges)

    @cached_property
    def counts(self) -> Array:
        """At least the number of modes in each. A ring has a sine and a cosine for each k > 0."""
        pairs = zip(self.axes, self._edges, strict=True)
        return _outer(np.diff(k) * (1.0 + (k[:-1] > 0) * (not a.is_folded)) for a, k in pairs)

    def within(self, bits: Bits) -> Mask:
        """The shells of the modes that so many qubits count."""
        sides = (
            (edges[:-1] <= axis._replace(qubits=own).wavenumbers.max()) | (own == axis.grid)
            for axis, edges, own in zip(self.axes, self._edges, bits, strict=True)
        )
        return _outer(sides) > 0

    def places(self, components: int, bits: Bits) -> Indices:
        """By component and slot, the number of its shell among those of all components. A slot
        with no mode gets any."""
        own = (a._replace(qubits=b).waves()[0] for a, b in zip(self.axes, bits, strict=True))
        pairs = zip(self._edges, own, strict=True)
        ranges = (np.searchsorted(edges[1:-1], k, "right") for edges, k in pairs)
        every = np.ix_(np.arange(components), *ranges)
        return np.asarray(np.ravel_multi_index(every, (components, *self.shape))).ravel()

    def symbol_range(self, order: Order) -> tuple[Array, Array]:
        """The least and the greatest size of a difference's symbol in each shell.

        Each factor is monotone there, as the top of the sine lies on the edge of an octave.
        """
        lows, highs = [], []
        for axis, edges, own in zip(self.axes, self._edges, order, strict=True):
            angles = 2 * np.pi / axis.period * np.array([edges[:-1], edges[1:] - 1], float)
            even = (2 * np.sin(angles / 2)) ** (abs(own) - own % 2)
            odd = np.abs(np.sin(angles)) ** (own % 2)
            lows.append(even[0] * odd.min(axis=0))
            highs.append(even[1] * odd.max(axis=0))
        return _outer(lows), _outer(highs)

    def largest_symbol(self, order: Order) -> Array:
        """Of the differences on one side of a coefficient. A flux has half of its order on each."""
        fluxes = self.symbol_range(tuple(own if own == FLUX else 0 for own in order))[1]
        others = self.symbol_range(tuple(0 if own == FLUX else own for own in order))[1]
        return np.asarray(others * np.sqrt(fluxes))

    def directions(self, orders: Sequence[Order]) -> Iterator[tuple[int, ...]]:
        """The signs of the wavenumbers, as far as these differences tell them apart."""
        has_odd = (any(order[a] % 2 for order in orders) for a in range(len(self.axes)))
        return itertools.product(*((1, -1)[: 1 + own] for own in has_odd))

    def peak(self, weights: Array) -> float:
        """The most that a sum of weights times coefficients times modes can be at a point, if the
        coefficients have norm 1. A mode is at most sqrt(2 / n) along each axis."""
        height = math.prod(2.0 ** (1 - axis.grid) for axis in self.axes)
        return math.sqrt(height * float((self.counts * weights**2).sum()))

    def of_coefficients(self, coefficients: Array, bits: Bits) -> WeightedNorm:
        """Of a vector with these coefficients, by component and slot, and no further modes."""
        squares = np.zeros((len(coefficients), *self.shape))
        np.add.at(squares.reshape(-1), self.places(len(squares), bits), coefficients.ravel() ** 2)
        return lambda weights: math.sqrt(float((squares * weights**2).sum()))

    def of_norms(
        self, norms: Slack, factors: Array | Mask | float, row: int | None = None
    ) -> WeightedNorm:
        """Of a vector of which only the norms are known, with its modes multiplied by `factors`.
        The 1-norm says more of a spike. It lies in the component `row`, or in any."""

        def bound(weights: Array) -> float:
            own = (weights.max(axis=0) if row is None else weights[row]) * factors
            by_sum = norms.total * self.peak(own) if norms.total < math.inf else math.inf
            return min(norms.norm * float(own.max()), by_sum)

        return bound


def summed(vectors: Sequence[WeightedNorm]) -> WeightedNorm:
    return lambda weights: sum(each(weights) for each in vectors)


def _outer(factors: Iterator[NDArray[np.generic]] | Sequence[Array]) -> Array:
    return np.asarray(reduce(np.multiply.outer, factors), float)
