"""A real vector on a grid, as a sum of waves that each have a piecewise polynomial envelope."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from qncompile.ir.table import Array, Indices, qubits_for
from qncompile.step.fields.pieces import Complex, Pieces, Turns, radians, wave

_Values = TypeVar("_Values", bound=NDArray[Any])

_NEGLIGIBLE = 1e-11  # of the largest envelope, both at its peak and in norm
_THIN = 8  # points
_MOST_PARTS = 16  # of a piece, for its hull
_HULL_SIZE = 2**16  # control points, past which a piece has fewer parts
_BATCH = 2048  # frequencies at a time, to bound the memory


def along(matrix: Any, values: _Values, axis: int) -> _Values:
    """Multiply by a dense or sparse matrix along one axis."""
    moved = np.moveaxis(values, axis, 0)
    product = matrix @ moved.reshape(len(moved), -1)
    return cast(_Values, np.moveaxis(product.reshape(-1, *moved.shape[1:]), 0, axis))


@dataclass(frozen=True, eq=False)
class Field:
    """Component c at point p is the sum over w of exp(i waves[w] . p) envelopes[c, w](p).

    An envelope is given at the nodes of `axes`. With each wave its conjugate is listed too. Work
    on a field depends on its waves and pieces, and not on the size of the grid.
    """

    axes: tuple[Pieces, ...]
    waves: Turns
    envelopes: Complex

    __array_ufunc__ = None  # so that a NumPy scalar times a field is a field

    @classmethod
    def gathered(cls, axes: Sequence[Pieces], waves: Turns, envelopes: Complex) -> "Field":
        """With equal waves added up, and without those that vanish."""
        distinct, places = np.unique(waves, axis=0, return_inverse=True)
        if len(distinct) < len(waves):
            added = np.zeros((len(envelopes), len(distinct), *envelopes.shape[2:]), complex)
            for place, envelope in zip(places, envelopes.swapaxes(0, 1), strict=True):
                added[:, place] += envelope
            waves, envelopes = distinct, added
        field = cls(tuple(axes), waves, envelopes)
        if len(waves) == 1:
            return field
        sizes = np.abs(envelopes).max(axis=0).reshape(len(waves), -1)
        sizes /= sizes.max() or 1
        kept = (sizes.max(axis=1) > _NEGLIGIBLE) | ~waves.any(axis=1)
        if kept.all():
            return field
        norms = np.sqrt(sizes**2 @ field.weights.ravel())
        kept |= norms > _NEGLIGIBLE * norms.max()
        return cls(field.axes, waves[kept], envelopes[:, kept])

    @classmethod
    def plain(cls, axes: Sequence[Pieces], values: Array) -> "Field":
        """With no waves, from its values at the nodes."""
        return cls(
            tuple(axes), np.zeros((1, len(axes)), np.uint64), values[:, None].astype(complex)
        )

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.envelopes), *(axis.size for axis in self.axes))

    @cached_property
    def norm(self) -> float:
        return math.sqrt(max(0.0, float(np.trace(self.gram()))))

    @property
    def steady(self) -> Array:
        """At the nodes, what is left without the waves."""
        return np.asarray(self.envelopes[:, ~self.waves.any(axis=1)].real.sum(axis=1))

    @property
    def swing(self) -> Array:
        """At the nodes, the most that the waves can add."""
        return np.asarray(np.abs(self.envelopes[:, self.waves.any(axis=1)]).sum(axis=1))

    @cached_property
    def hull(self) -> tuple[Array, Array]:
        """As `steady` and `swing`, at control points that depend only on the axes.

        The envelopes at any point are a weighted mean of those at the control points. So a convex
        function of the values is at most its maximum over steady +- swing here.
        """
        parts = _MOST_PARTS
        while (
            parts > 1
            and math.prod(
                sum(min(each.length, parts * axis.order) for each in axis.rules)
                for axis in self.axes
                if axis.order > 1
            )
            > _HULL_SIZE
        ):
            parts //= 2
        matrices = [axis.controls(parts) for axis in self.axes]

        def controls(values: _Values) -> _Values:
            for number, matrix in enumerate(matrices, 1):
                values = along(matrix, values, number)
            return values

        steady, moving = controls(self.steady), np.flatnonzero(self.waves.any(axis=1))
        sizes = (np.abs(controls(self.envelopes[:, number])) for number in moving)
        return steady, sum(sizes, np.zeros_like(steady))

    @property
    def largest(self) -> float:
        """A bound on the absolute value."""
        steady, swing = self.hull
        return float((np.abs(steady) + swing).max())

    @cached_property
    def total(self) -> float:
        """A bound on the 1-norm. Gauss's rule is exact for squares, so each cell uses those."""
        squares, volumes = np.abs(self.envelopes) ** 2 * self.weights, self.weights
        for number, axis in enumerate(self.axes):
            firsts = [nodes.start for nodes in axis.slices]
            squares = np.add.reduceat(squares, firsts, number + 2)
            volumes = np.add.reduceat(volumes, firsts, number)
        return float(np.sqrt(squares * volumes).sum())

    @property
    def weights(self) -> Array:
        """How many points each node stands for."""
        return np.asarray(reduce(np.multiply.outer, (axis.weights for axis in self.axes)))

    def __add__(self, other: "Field") -> "Field":
        left, right = self.aligned(other)
        if np.array_equal(left.waves, right.waves):
            return replace(left, envelopes=left.envelopes + right.envelopes)
        envelopes = np.concatenate([left.envelopes, right.envelopes], axis=1)
        return Field.gathered(left.axes, np.vstack([left.waves, right.waves]), envelopes)

    def __sub__(self, other: "Field") -> "Field":
        return self + other * -1

    def __mul__(self, other: "Field | float") -> "Field":
        if not isinstance(other, Field):
            return replace(self, envelopes=self.envelopes * other)
        few, many = sorted(self.aligned(other), key=lambda field: len(field.waves))
        products = (
            Field(many.axes, many.waves + frequency, many.envelopes * few.envelopes[:, [number]])
            for number, frequency in enumerate(few.waves)
        )
        return reduce(Field.__add__, products)

    __rmul__ = __mul__

    def mapped(self, function: Callable[[Array], Array]) -> "Field":
        """Apply a function to each value. The field may have no waves."""
        assert not self.waves.any()
        return Field.plain(self.axes, function(self.steady))

    def aligned(self, other: "Field") -> tuple["Field", "Field"]:
        axes = [a.joined(b) for a, b in zip(self.axes, other.axes, strict=True)]
        return self.on(axes), other.on(axes)

    def on(self, axes: Sequence[Pieces]) -> "Field":
        """The same values on finer pieces, and 0 where an axis has grown."""
        field = self
        for number, (own, new) in enumerate(zip(self.axes, axes, strict=True)):
            if own != new:
                field = field.moved(number, new, 0)
        return field

    def seamless(self) -> "Field":
        """The same values, on which shifts are exact."""
        return replace(self, axes=tuple(axis.seamless() for axis in self.axes))

    def doubled(self) -> "Field":
        """The same values, on which shifts and one product with a field like us are exact."""
        return self.on([axis.doubled() for axis in self.axes])

    def shifted(self, offset: Sequence[int]) -> "Field":
        """The field whose value at p is ours at p + offset, wrapping around each axis."""
        field = replace(self, envelopes=np.roll(self.envelopes, -offset[0], 0))
        for number, (axis, by) in enumerate(zip(self.axes, offset[1:], strict=True)):
            if by:
                field = field.moved(number, axis.shifted(by), by, wraps=True)
        return field

    def moved(self, number: int, target: Pieces, by: int, *, wraps: bool = False) -> "Field":
        """With a new axis `number`, whose point p is our p + by."""
        own = self.axes[number]
        envelopes = along(own.resampling(target, by, wraps=wraps), self.envelopes, number + 2)
        if by and self.waves[:, number].any():
            for start, nodes in zip(target.starts, target.slices, strict=True):
                distance = (start + by) % own.size - start if wraps else by
                piece = np.moveaxis(envelopes, (number + 2, 1), (0, -1))[nodes]
                piece *= wave(self.waves[:, number], distance)
        return Field((*self.axes[:number], target, *self.axes[number + 1 :]), self.waves, envelopes)

    def dot(self, other: "Field") -> float:
        return float(np.trace(self.gram(other)))

    def gram(self, other: "Field | None" = None) -> Array:
        """The inner products of our components with the other's, or with each other."""
        left, right = self.aligned(other) if other else (self, self)
        # Gauss's rule sums a product of two envelopes exactly, but not with a wave on it.
        has_waves = map(np.any, np.vstack([left.waves, right.waves]).T)
        axes = [a.doubled() if wavy else a for a, wavy in zip(left.axes, has_waves, strict=True)]
        left = left.on(axes)
        right = right.on(axes) if other else left
        sums = []
        for axis, ours, theirs in zip(axes, left.waves.T, right.waves.T, strict=True):
            distinct, places = np.unique(np.add.outer(ours, theirs), return_inverse=True)
            sums.append((axis.sums(distinct) if distinct.any() else axis.weights[None], places))
        gram = np.zeros((len(left.envelopes), len(right.envelopes)))
        for first, envelope in enumerate(left.envelopes.swapaxes(0, 1)):
            weights = np.ones(len(right.waves))
            for table, places in sums:
                weights = np.einsum("w...,wn->w...n", weights, table[places[first]])
            paired = np.einsum("cw...,w...->c...", right.envelopes, weights)
            gram += (envelope.reshape(len(envelope), -1) @ paired.reshape(len(paired), -1).T).real
        return gram

    def spectrum(self, frequencies: Sequence[Turns]) -> Complex:
        """The sum over p of exp(-i k . p) times the field, for k on a grid of frequencies."""

        def summed(axis: int, carried: np.uint64, values: Complex) -> Complex:
            batches = np.array_split(
                carried - frequencies[axis], len(frequencies[axis]) // _BATCH + 1
            )
            return np.concatenate([along(self.axes[axis].sums(k), values, 0) for k in batches])

        return self._by_axes(summed)

    def sampled(self, points: Sequence[Indices]) -> Array:
        """The values on the product of the points of each axis."""

        def evaluated(axis: int, carried: np.uint64, values: Complex) -> Complex:
            angles = radians(points[axis].astype(np.uint64) * carried)
            return np.asarray((self.axes[axis].at(points[axis], values).T * np.exp(1j * angles)).T)

        return self._by_axes(evaluated).real

    def to_array(self) -> Array:
        return self.sampled([np.arange(axis.size) for axis in self.axes])

    def without_thin_pieces(self) -> "Field":
        """Each piece of a few points takes the values of a long neighbour, continued."""
        field = self
        for number, axis in enumerate(self.axes):
            is_long = [rule.length > _THIN for rule in axis.rules]
            if any(is_long) and not all(is_long):
                starts = tuple(itertools.compress(axis.starts, is_long))
                wide = axis.cut(starts[1:])
                matrix = np.zeros((wide.count, axis.count))
                for piece, rule, rows in zip(
                    np.flatnonzero(is_long), wide.rules, wide.slices, strict=True
                ):
                    lead = axis.starts[piece] if not rows.start else 0
                    matrix[rows, axis.slices[piece]] = axis.rules[piece].interpolation(
                        rule.nodes - lead
                    )
                axes = (*field.axes[:number], wide, *field.axes[number + 1 :])
                field = Field.gathered(
                    axes, field.waves, along(matrix, field.envelopes, number + 2)
                )
        return field

    def padded(self, origins: Sequence[int] = ()) -> "Field":
        """With each axis grown to a power of two, and point 0 moved to its origin."""
        field = self
        for number, axis in enumerate(self.axes):
            origin = origins[number] if origins else 0
            size = 2 ** qubits_for(axis.size + origin)
            starts = ((start + origin) % size for start in (*axis.starts, axis.size))
            field = field.moved(number, axis.cut(starts, size), -origin)
        return field

    def _by_axes(self, apply: Callable[[int, np.uint64, Complex], Complex]) -> Complex:
        """Apply a linear map, which depends on the wave, along each axis in turn, and add up."""

        def from_axis(axis: int, members: Indices) -> Complex:
            if axis == len(self.axes):
                return np.asarray(self.envelopes[:, members].sum(axis=1))
            own = self.waves[members, axis]
            groups = ((w, from_axis(axis + 1, members[own == w])) for w in np.unique(own))
            parts = (apply(axis, w, np.moveaxis(rest, axis + 1, 0)) for w, rest in groups)
            return np.moveaxis(reduce(np.add, parts), 0, axis + 1)

        return from_axis(0, np.arange(len(self.waves)))
