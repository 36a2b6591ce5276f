"""Polynomials on the pieces of one axis, known by their values at a few nodes in each."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from qncompile.ir.table import Array, Indices

Turns: TypeAlias = NDArray[np.uint64]
"""Angles in units of 2^-64 turns, so that multiplying by an index of any size is exact."""
Complex: TypeAlias = NDArray[np.complex128]

_SLOW = 40  # radians over a piece; past this, summation by parts is stable up to order 12
_SPARE_NODES = 26  # for a wave's Legendre series to die out, past the degree of half its radians
_ROUNDING = 1e-14  # in the coefficients of a polynomial, relative to the largest
_LONG = 64  # steps; a piece this long can be continued by one more


def radians(angles: Turns) -> Array:
    return np.asarray(np.asarray(angles).view(np.int64) * (2 * math.pi / 2**64), float)


def wave(frequencies: Turns, index: int) -> Complex:
    """exp(i frequency index)."""
    return np.asarray(np.exp(1j * radians(frequencies * np.uint64(index % 2**64))))


class Rule(NamedTuple):
    """Gauss's rule for a sum over the points 0 to length - 1. If they are few, it is them all."""

    length: int
    nodes: Array
    weights: Array
    to_legendre: Array

    def interpolation(self, points: ArrayLike) -> Array:
        """From values at the nodes to values at these points. Lagrange's products stay accurate
        where the nodes are almost evenly spaced, as in a short piece."""
        points = np.concatenate([self.nodes, np.asarray(points, float)])
        factors = np.subtract.outer(points, self.nodes) * (4 / self.length)
        products = np.ones_like(factors)
        products[:, 1:] = np.cumprod(factors[:, :-1], axis=1)
        products[:, :-1] *= np.cumprod(factors[:, :0:-1], axis=1)[:, ::-1]
        return np.asarray(products[len(self.nodes) :] / products.diagonal())

    def sums(self, frequencies: Turns) -> Complex:
        """Weights on the nodes that give the sum of wave times polynomial, for each frequency."""
        angles, order = radians(frequencies), len(self.nodes)
        # The terms of summation by parts grow to about exp(order^2 / radians).
        limit = _SLOW * max(1, order / 12) ** 2
        nodes, weighted = _fine(self.length, order, max(order, 12) + int(limit / 4) + _SPARE_NODES)
        slow = (np.abs(angles) * self.length <= limit) | (self.length == len(nodes))
        sums = np.empty((len(angles), order), complex)
        sums[slow] = np.exp(1j * np.outer(angles[slow], nodes)) @ weighted
        if not slow.all():
            sums[~slow] = self._by_parts(frequencies[~slow])
        return sums

    def _by_parts(self, frequencies: Turns) -> Complex:
        """The sum of z^p f(p) is [z^p G(p)] between the ends, where G is the sum over m of
        (z / (1 - z))^m (the m-th difference of f) / (z - 1)."""
        order, step = len(self.nodes), np.expm1(1j * radians(frequencies))
        ratios = np.vander(-(1 + step) / (step * self.length), order, increasing=True)
        first, last = (ratios @ at for at in _differences(self.length, order))
        between = wave(frequencies, self.length)[:, None] * last - first
        return np.asarray(between / step[:, None] @ self.to_legendre)


@lru_cache(maxsize=512)
def _fine(length: int, order: int, count: int) -> tuple[Array, Array]:
    """The nodes of a finer rule, and from values at ours to weighted values at those."""
    nodes, weights = _gauss(length, count)
    return nodes, weights[:, None] * rule(length, order).interpolation(nodes)


@lru_cache(maxsize=512)
def _differences(length: int, order: int) -> Array:
    """By end of the piece, m and degree: the m-th difference of a Legendre polynomial, times
    length^m so that it does not underflow."""
    slope = np.zeros((order, order))
    slope[: order - 1] = legendre.legder(np.eye(order))[: order - 1] * 2
    difference = sum(
        np.linalg.matrix_power(slope, m) * (float(length) ** (1 - m) / math.factorial(m))
        for m in range(1, order + 1)
    )
    ends = [_legendre([0, length], length, order)]
    for _ in range(order - 1):
        ends.append(ends[-1] @ difference)
    return np.swapaxes(ends, 0, 1)


def _legendre(points: ArrayLike, length: int, order: int) -> Array:
    return legendre.legvander((2 * np.asarray(points, float) + 1) / length - 1, order - 1)


@lru_cache(maxsize=4096)
def _gauss(length: int, order: int) -> tuple[Array, Array]:
    if length <= order:
        return np.arange(length, dtype=float), np.ones(length)
    # Golub and Welsch's method, with the recurrence of the discrete Chebyshev polynomials.
    k = np.arange(1, order)
    coupling = k * np.sqrt((float(length) ** 2 - k**2) / (4 * k**2 - 1)) / 2
    centred, vectors = np.linalg.eigh(np.diag(coupling, -1))
    return centred + (length - 1) / 2, length * vectors[0] ** 2


@lru_cache(maxsize=4096)
def rule(length: int, order: int) -> Rule:
    nodes, weights = _gauss(length, order)
    to_legendre = np.linalg.pinv(_legendre(nodes, length, len(nodes)))
    return Rule(length, nodes, weights, np.asarray(to_legendre, float))


@lru_cache(maxsize=4096)
def _controls(length: int, order: int, parts: int) -> Array:
    """The Bernstein coefficients on equal parts of a piece, or all its values if those are fewer.
    They exceed the polynomial's range by O(1 / parts^2)."""
    if order == 1:
        return np.ones((1, 1))
    own = rule(length, order)
    if length <= parts * order:
        return own.interpolation(np.arange(length))
    k = np.arange(order)
    at = np.sin(np.pi / 2 * k / (order - 1))[:, None] ** 2
    binomials = np.array([math.comb(order - 1, j) for j in range(order)], float)
    to_bernstein = np.linalg.inv(binomials * at**k * (1 - at) ** k[::-1])
    values = (own.interpolation((part + at[:, 0]) * (length - 1) / parts) for part in range(parts))
    return np.vstack([to_bernstein @ each for each in values])


@dataclass(frozen=True)
class Pieces:
    """An axis of `size` points, cut at `starts`, with up to `order` nodes in each piece.

    Across a `seam` the function is smooth: that cut only keeps the polynomials short.
    """

    size: int
    starts: tuple[int, ...] = (0,)
    order: int = 1
    seams: frozenset[int] = field(default_factory=frozenset)

    @cached_property
    def rules(self) -> list[Rule]:
        stops = (*self.starts[1:], self.size)
        return [rule(b - a, self.order) for a, b in zip(self.starts, stops, strict=True)]

    @cached_property
    def slices(self) -> list[slice]:
        """Where each piece's nodes are among all."""
        edges = np.cumsum([0, *(len(each.nodes) for each in self.rules)]).tolist()
        return list(map(slice, edges, edges[1:]))

    @property
    def count(self) -> int:
        return int(self.slices[-1].stop)

    @cached_property
    def weights(self) -> Array:
        return np.concatenate([each.weights for each in self.rules])

    @cached_property
    def points(self) -> Indices:
        """The point at each node, or the one just before it."""
        pieces = zip(self.starts, self.rules, strict=True)
        return np.concatenate([start + rule.nodes.astype(np.int64) for start, rule in pieces])

    def cut(self, starts: Iterable[int], size: int | None = None) -> "Pieces":
        """The same order, with these cuts."""
        return Pieces(size or self.size, tuple(sorted({0, *starts})), self.order)

    def seamless(self) -> "Pieces":
        """Every cut moves with a shift, which is then exact."""
        return replace(self, seams=frozenset())

    def doubled(self) -> "Pieces":
        """With room for the product of two of our polynomials, and no seams."""
        return Pieces(self.size, self.starts, 2 * self.order if self.order > 1 else 1)

    def controls(self, parts: int) -> sparse.csr_array:
        """From our nodes to numbers of which the value at each point is a weighted mean."""
        blocks = [_controls(each.length, self.order, parts) for each in self.rules]
        return sparse.csr_array(sparse.block_diag(blocks))

    def joined(self, other: "Pieces") -> "Pieces":
        """With the cuts of both."""
        edges = {*self.starts} - self.seams | {*other.starts} - other.seams
        starts = tuple(sorted({*self.starts, *other.starts}))
        return Pieces(self.size, starts, max(self.order, other.order), frozenset({*starts} - edges))

    def shifted(self, by: int) -> "Pieces":
        """The pieces of p -> f(p + by). Seams stay in place, so that cuts do not multiply."""
        lengths = zip(self.starts[1:], self.rules, self.rules[1:], strict=False)
        long = {at for at, a, b in lengths if min(a.length, b.length) >= _LONG * abs(by)}
        seams = self.seams & long
        edges = {0, *((start - by) % self.size for start in self.starts if start not in seams)}
        return Pieces(self.size, tuple(sorted(edges | seams)), self.order, seams - edges)

    def resampling(self, target: "Pieces", by: int = 0, *, wraps: bool = False) -> sparse.csr_array:
        """From our nodes to the target's, whose point p is our p + by. Beyond our ends lies 0."""
        return _resampling(self, target, by, wraps)

    def sums(self, frequencies: Turns) -> Complex:
        """As `Rule.sums`, over the whole axis."""
        alike = cache(lambda length: rule(length, self.order).sums(frequencies))
        pieces = zip(self.starts, self.rules, strict=True)
        return np.hstack([wave(frequencies, at)[:, None] * alike(r.length) for at, r in pieces])

    def at(self, points: Indices, values: NDArray[Any]) -> NDArray[Any]:
        """From values at the nodes, along the first axis, to those at these points."""
        found = np.empty((len(points), *values.shape[1:]), values.dtype)
        holders = np.searchsorted(self.starts, points, "right") - 1
        for piece in np.unique(holders):
            inside = holders == piece
            matrix = self.rules[piece].interpolation(points[inside] - self.starts[piece])
            found[inside] = np.tensordot(matrix, values[self.slices[piece]], 1)
        return found

    def turning_points(self, values: Array) -> Indices:
        """Points between each two of which the function with these values at the nodes is
        monotone: the ends of the pieces, and both neighbours of each stationary point."""
        found = []
        for start, own, nodes in zip(self.starts, self.rules, self.slices, strict=True):
            local = own.nodes
            if own.length > self.order:
                slope = legendre.legder(own.to_legendre @ values[nodes])
                slope = legendre.legtrim(slope, _ROUNDING * np.abs(slope).max())
                # Rounding can move a pair of real roots off the axis, so all of them count.
                roots = ((legendre.legroots(slope).real + 1) * own.length - 1) / 2
                local = np.concatenate([[0, own.length], np.floor(roots), np.ceil(roots)])
            found.append(start + np.clip(local, 0, own.length - 1).astype(np.int64))
        return np.unique(np.concatenate(found))


@lru_cache(maxsize=1024)
def _resampling(source: Pieces, target: Pieces, by: int, wraps: bool) -> sparse.csr_array:
    values, columns, counts = [np.zeros(0)], [np.zeros(0, np.int64)], [0]
    for start, own in zip(target.starts, target.rules, strict=True):
        middle = start + own.length // 2 + by
        middle = middle % source.size if wraps else middle
        if not 0 <= middle < source.size:
            counts += [0] * len(own.nodes)
            continue
        piece = bisect_right(source.starts, middle) - 1
        first = middle - own.length // 2 - source.starts[piece]
        block = _within(source.rules[piece].length, source.order, first, own.length, target.order)
        values.append(block.ravel())
        columns.append(np.arange(block.size) % block.shape[1] + source.slices[piece].start)
        counts += [block.shape[1]] * len(block)
    entries = np.concatenate(values), np.concatenate(columns), np.cumsum(counts)
    return sparse.csr_array(entries, (target.count, source.count))


@lru_cache(maxsize=4096)
def _within(length: int, order: int, first: int, new_length: int, new_order: int) -> Array:
    return rule(length, order).interpolation(rule(new_length, new_order).nodes + first)
