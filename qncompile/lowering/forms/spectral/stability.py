"""A bound on the length of J^-1 r that covers every mode, with their feedback on each other.

The low modes L are held as a dense matrix. On the high ones H, P must outweigh B. In the weighted
coordinates of `Weighting`, write J = T + C. T is P, kept away from singular on L, plus the terms of
B that do not fade on H, so its singular values have a simple lower bound. Let R be J_LL^-1 T_LL on
L, and the identity on H. Then

    J R = T + E,   E = [[0, C_LH], [C_HL R + T_HL (R - I), C_HH]],

and E shrinks as L grows. Once T outweighs it by a `margin`, J is invertible, and the high modes of
J^-1 r are at most |r| / margin. The low modes follow from those, by J_LL^-1.

Only norms of r enter, so no inverse is applied to it. The bounds hold up to rounding.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from typing import NamedTuple

import numpy as np

from qncompile.ir.table import Array, Indices
from qncompile.lowering.forms.spectral.couplings import Coupling, Restricted
from qncompile.lowering.forms.spectral.galerkin import Galerkin
from qncompile.lowering.forms.spectral.shells import Mask, WeightedNorm
from qncompile.lowering.forms.spectral.symbols import Bits
from qncompile.lowering.forms.spectral.weighting import Weighting
from qncompile.support.progress import doing

_FIRST_BITS = 3  # for each axis; the low modes are doubled from there
_MOST_LOW = 1024  # modes, with their components; the work grows as the cube of this
_WORTH_MORE = 0.8  # more low modes are held while they cut the bound to this share or less
_SINGULAR = 1e13  # a condition number at which rounding decides


class Stability:
    """From whichever of the `models` of one family P outweighs B in most clearly."""

    def __init__(self, models: Sequence[Galerkin]) -> None:
        choices = list(Weighting.choices(models))
        self._sizes = list(_growing(choices[0]))
        # Rounded, so that the earlier choice wins unless another is clearly better.
        self.split = max(choices, key=lambda each: round(max(each.margin(self._sizes[-1]), -1), 1))
        self._level = cache(lambda bits: Level(self.split, bits))

    def level(self, residual: WeightedNorm, enough: float = 0.0) -> "Level | None":
        """The low modes that bound J^-1 times this residual well, or by `enough`. None if no
        number of them shows that J is invertible."""
        best, least = None, math.inf
        for bits in self._sizes:
            if self.split.margin(bits) > 0 and (level := self._level(bits)).holds:
                length = level.length(residual)
                is_slow = length > _WORTH_MORE * least
                if length < least:
                    best, least = level, length
                if is_slow or least <= enough:
                    break
        return best

    def rough_length(self, residual: WeightedNorm) -> float:
        """About the length of P^-1 times it, which costs nothing. No bound will be far lower."""
        rows, columns = self.split.weights
        return residual(1 / (rows * columns))

    @property
    def obstacle(self) -> str:
        """Why there is no level."""
        bits = self._sizes[-1]
        past = f"past the first {' by '.join(f'{2**own:,}' for own in bits)} modes"
        if self.split.margin(bits) <= 0:
            return (
                f"J may be singular {past}, where its constant part does not outweigh the rest, "
                "as at a resonance or in a thin insulating layer"
            )
        return f"J is near singular, or a rough coefficient feeds back from {past}"


def _growing(split: Weighting) -> Iterator[Bits]:
    """One more qubit at a time, on the axis past whose modes P is weakest."""
    grid, shells = [axis.grid for axis in split.shells.axes], split.shells
    most = (_MOST_LOW // split.components).bit_length() - 1
    bits = tuple(min(own, max(2, min(_FIRST_BITS, most // len(grid)))) for own in grid)

    def weakest(axis: int) -> float:
        past = ~shells.within(tuple(own if a == axis else grid[a] for a, own in enumerate(bits)))
        return float(split.weights[0][:, past].min(initial=math.inf))

    yield bits
    while sum(bits) < min(most, sum(grid)):
        axis = min(range(len(grid)), key=weakest)
        bits = (*bits[:axis], bits[axis] + 1, *bits[axis + 1 :])
        yield bits


class _Gauge(NamedTuple):
    """For one norm of J^-1 r. Its low modes are at most the norm of r times `low`, plus `feedback`
    times the weighted norm of its high modes. Those count by `high`."""

    low: Array
    feedback: float
    high: Array


class _Inverse(NamedTuple):
    """The weighted J_LL^-1, and the Gram matrix of a bound on J_LH. The weighted high modes of
    J^-1 r are at most |r| / `margin`, and B's share of their equations is `spill` times that."""

    matrix: Array
    inward: Array
    margin: float
    spill: float


@dataclass(frozen=True, eq=False)
class Level:
    """The bounds, where the low modes are those of `bits`."""

    split: Weighting
    bits: Bits

    @property
    def holds(self) -> bool:
        return self._inverse is not None and self._misfit_gain < 1

    def length(self, residual: WeightedNorm, *, weighted: bool = False) -> float:
        """A bound on the 2-norm of J^-1 times the residual, or on its norm with the unknowns'
        weights. The errors of the fitted coefficients act as one more residual."""
        energy = self._fitted_length(residual, self._energy) / (1 - self._misfit_gain)
        if weighted:
            return energy
        misfit = self._fitted_length(self.split.misfit, self._plain)
        return self._fitted_length(residual, self._plain) + energy * misfit

    @cached_property
    def _misfit_gain(self) -> float:
        return self._fitted_length(self.split.misfit, self._energy)

    def _fitted_length(self, residual: WeightedNorm, gauge: _Gauge) -> float:
        assert self._inverse is not None
        split, (*_, margin, spill) = self.split, self._inverse
        whole = residual(1 / split.weights[0]) / margin
        low = residual(gauge.low) + gauge.feedback * whole
        # The high modes are also P^-1 times what B leaves of r, which says more of a rough r.
        direct = gauge.high / np.where(self._is_high, split.least, 1)
        high = residual(direct / split.weights[0]) + float(direct.max()) * spill * whole
        return math.hypot(low, min(high, float(gauge.high.max()) * whole))

    @cached_property
    def _is_high(self) -> Mask:
        return ~self.split.shells.within(self.bits)

    @cached_property
    def _live(self) -> Indices:
        """The slots that hold a mode."""
        lives = (axis.waves()[1] != 0 for axis in self.split.model.modes(self.bits))
        return np.flatnonzero(reduce(np.multiply.outer, [np.ones(self.split.components), *lives]))

    @cached_property
    def _shell(self) -> Indices:
        """Of each of those."""
        return self.split.shells.places(self.split.components, self.bits)[self._live]

    def _by_slot(self, by_shell: Array) -> Array:
        return by_shell.ravel()[self._shell]

    @cached_property
    def _plain(self) -> _Gauge:
        return self._gauge(1 / self.split.weights[1])

    @cached_property
    def _energy(self) -> _Gauge:
        return self._gauge(np.ones_like(self.split.weights[1]))

    def _gauge(self, factors: Array) -> _Gauge:
        """Each shell of r is weighted by the longest column that J_LL^-1 has in it."""
        assert self._inverse is not None
        inverse = self._by_slot(factors)[:, None] * self._inverse.matrix
        longest = np.zeros(factors.size)
        np.maximum.at(longest, self._shell, np.linalg.norm(inverse, axis=0))
        low = _norm(inverse / longest[self._shell]) * longest.reshape(factors.shape)
        feedback = _root(inverse @ self._inverse.inward @ inverse.T)
        return _Gauge(low / self.split.weights[0], feedback, factors.max(axis=0) * self._is_high)

    @cached_property
    def _inverse(self) -> _Inverse | None:
        split, high = self.split, self._is_high
        doing(f"bounding the inverse of J on {len(self._live):,} modes")
        lasting = [c for c in split.couplings if split.size([c], high) > split.size([c]) / 2]
        fading = [each for each in split.couplings if each not in lasting]
        least = float(split.least[high].min()) if high.any() else 1.0
        if (reach := split.size(lasting)) >= least:
            return None
        rows, columns = map(self._by_slot, split.weights)
        constant = split.constant_part(self.bits).toarray()[np.ix_(self._live, self._live)]
        constant /= np.outer(rows, columns)
        of_t, of_c = self._restricted(lasting), self._restricted(fading)
        whole = constant + of_t.matrix + of_c.matrix
        try:
            inverse = np.linalg.inv(whole)
        except np.linalg.LinAlgError:
            return None
        if not np.abs(inverse).sum(axis=0).max() * np.abs(whole).sum(axis=0).max() < _SINGULAR:
            return None
        right = inverse @ (_raised(constant, least) + of_t.matrix)
        change = right - np.eye(len(right))
        outward = _root(right.T @ of_c.outward @ right) + _root(change.T @ of_t.outward @ change)
        within = split.size(fading, high)
        error = np.array([[0, _root(of_c.inward)], [outward, within]])
        # Block by block, only the product of the two couplings between L and H must be small.
        blocks = least * np.eye(2) - reach - error
        by_blocks = np.linalg.svdvals(blocks)[-1] if np.linalg.det(blocks) > 0 else 0.0
        margin = max(least - reach - _norm(error), float(by_blocks))
        spill = reach + math.hypot(outward, within)
        inward = _gram_of_sum([of_t.inward, of_c.inward])
        return _Inverse(inverse, inward, margin, spill) if margin > 0 else None

    def _restricted(self, couplings: Sequence[Coupling]) -> Restricted:
        """The sum of these terms, weighted, and with both their differences in the bounds."""
        split, count, slots = self.split, self.split.components, 1 << sum(self.bits)
        matrix = np.zeros((count, slots, count, slots))
        outward, inward = ([list[tuple[int, Array]]() for _ in range(count)] for _ in range(2))
        for each in couplings:
            own = each.restricted(split.model.modes(self.bits))
            after, before = split.gains(each, self._is_high)
            matrix[each.row, :, each.column] += own.matrix
            outward[each.row].append((each.column, own.outward * after**2))
            inward[each.column].append((each.row, own.inward * before**2))

        def gram(by_target: list[list[tuple[int, Array]]]) -> Array:
            """Terms that end in different components are orthogonal."""
            whole = np.zeros_like(matrix)
            for terms in by_target:
                factors = _shares([own for _, own in terms])
                for (source, own), factor in zip(terms, factors, strict=True):
                    whole[source, :, source] += own * factor
            return whole

        def weighted(blocks: Array, left: Array, right: Array) -> Array:
            own = blocks.reshape(count * slots, -1)[np.ix_(self._live, self._live)]
            return np.asarray(own / np.outer(left, right))

        rows, columns = map(self._by_slot, split.weights)
        return Restricted(
            weighted(matrix, rows, columns),
            weighted(gram(outward), columns, columns),
            weighted(gram(inward), rows, rows),
        )


def _shares(grams: Sequence[Array]) -> Array:
    """|sum of y|^2 is at most the sum of |y|^2 / share, for any shares that add up to 1. These are
    the reciprocals of those that follow the terms' sizes."""
    sizes = np.sqrt([max(float(np.trace(each)), 0.0) for each in grams])
    return np.asarray(sizes.sum() / np.where(sizes, sizes, np.inf))


def _gram_of_sum(grams: Sequence[Array]) -> Array:
    return np.asarray(np.tensordot(_shares(grams), grams, 1))


def _raised(matrix: Array, least: float) -> Array:
    """With no singular value below `least`."""
    diagonal = matrix.diagonal()
    if np.count_nonzero(matrix) == np.count_nonzero(diagonal):
        return np.diag(np.copysign(np.maximum(np.abs(diagonal), least), diagonal))
    left, values, right = np.linalg.svd(matrix)
    return np.asarray(left * np.maximum(values, least) @ right)


def _root(gram: Array) -> float:
    return math.sqrt(max(float(np.linalg.eigvalsh(gram)[-1]), 0.0)) if gram.any() else 0.0


def _norm(matrix: Array) -> float:
    return _root(matrix.T @ matrix)
