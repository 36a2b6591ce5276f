"""Piecewise-constant data on a register, stored by piece so that 2^30 entries can be small."""

import hashlib
import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, reduce
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]


def qubits_for(size: int) -> int:
    """The fewest qubits that index `size` entries."""
    return (size - 1).bit_length()


class Table:
    """An immutable real array, stored by its constant pieces so that a huge one can be small.

    Make one with `of`, `constant` or `from_boxes`. Axis a has 2^bits[a] entries, and the last
    axis is on the least significant qubits.

    Methods
    -------
    of(values)
        From an array.
    constant(bits, value)
        From one number.
    from_boxes(bits, boxes)
        From boxes of constant value.

    Examples
    --------
    >>> from qncompile import ir
    >>> ir.Table.from_boxes([30], [([range(5, 2**29)], 1.0)])
    <3 pieces, 0 to 1>
    """

    __array_ufunc__ = None  # so that a NumPy scalar times a table is a table

    def __init__(self, bits: Sequence[int], starts: Sequence[Indices], values: ArrayLike) -> None:
        """Piece k of axis a begins at `starts[a][k]`, and `values` has one entry for each product
        of pieces. Equal neighbours are merged, so that equal tables are stored alike."""
        merged = np.array(values, float) + 0.0  # also turns -0.0 into 0.0
        kept = []
        for axis, begins in enumerate(starts):
            slabs = np.moveaxis(merged, axis, 0).reshape(len(begins), -1)
            differs = np.concatenate([[True], (slabs[1:] != slabs[:-1]).any(axis=1)])
            merged = np.compress(differs, merged, axis)
            kept.append(np.asarray(begins, np.int64)[differs])
        self.bits = tuple(bits)
        self.starts = tuple(kept)
        self.values: Array = np.asarray(merged)
        self.values.flags.writeable = False

    @classmethod
    def of(cls, values: ArrayLike) -> "Table":
        """Make a table from an array.

        Parameters
        ----------
        values : array_like
            Real numbers.

        Returns
        -------
        Table
            With each axis padded by zeros to a power of two.

        Examples
        --------
        >>> from qncompile import ir
        >>> ir.Table.of([1, 2, 3])
        [1, 2, 3, 0]
        """
        array = np.atleast_1d(np.asarray(values, float))
        bits = [qubits_for(size) for size in array.shape]
        array = np.pad(array, [(0, 2**b - size) for b, size in zip(bits, array.shape, strict=True)])
        return cls(bits, [np.arange(size) for size in array.shape], array)

    @classmethod
    def constant(cls, bits: Sequence[int], value: float) -> "Table":
        """Make a table with one value everywhere.

        Parameters
        ----------
        bits : sequence of int
            The qubits of each axis.
        value : float
            Every entry.

        Returns
        -------
        Table
            Of one piece.

        Examples
        --------
        >>> from qncompile import ir
        >>> ir.Column(ir.Table.constant([20], 1.0))
        <Column: 0 -> 20 qubits, scale 1024>
        """
        return cls(bits, [np.zeros(1, np.int64)] * len(bits), np.full([1] * len(bits), value))

    @classmethod
    def from_boxes(
        cls, bits: Sequence[int], boxes: Iterable[tuple[Sequence[range], float]]
    ) -> "Table":
        """Make a table that is 0 except in some boxes.

        Parameters
        ----------
        bits : sequence of int
            The qubits of each axis.
        boxes : iterable of (sequence of range, float)
            Each box, as a range on each axis, with its value. Where boxes overlap, the last holds.

        Returns
        -------
        Table
            Its size depends on the number of boxes, and not on their volume.

        Examples
        --------
        >>> from qncompile import ir
        >>> ir.Table.from_boxes([2], [([range(1, 3)], 5.0)])
        [0, 5, 5, 0]
        """
        boxes = list(boxes)
        starts = []
        for axis, width in enumerate(bits):
            edges = {edge for box, _ in boxes for edge in (box[axis].start, box[axis].stop)}
            starts.append(np.array(sorted((edges | {0}) - {2**width}), np.int64))
        values = np.zeros([len(begins) for begins in starts])
        for box, value in boxes:
            where = (
                slice(*np.searchsorted(begins, [side.start, side.stop]))
                for begins, side in zip(starts, box, strict=True)
            )
            values[tuple(where)] = value
        return cls(bits, starts, values)

    @classmethod
    def from_points(cls, qubits: int, indices: ArrayLike, values: ArrayLike) -> "Table":
        """One axis that is zero except at `indices`."""
        points = np.asarray(indices, np.int64)
        starts = np.unique(np.concatenate([[0], points, points + 1]))
        starts = starts[starts < 2**qubits]
        filled = np.zeros(len(starts))
        filled[np.searchsorted(starts, points)] = values
        return cls([qubits], [starts], filled)

    @classmethod
    def stack(cls, first: "Table", second: "Table") -> "Table":
        """Both tables along a new leading axis of one bit."""
        starts, left, right = first._aligned(second)
        return cls((1, *first.bits), [np.arange(2), *starts], np.stack([left, right]))

    @property
    def qubits(self) -> int:
        return sum(self.bits)

    @property
    def is_constant(self) -> bool:
        return self.values.size == 1

    @property
    def largest(self) -> float:
        """The largest absolute value."""
        return float(np.abs(self.values).max())

    @cached_property
    def norm(self) -> float:
        if not self.largest:
            return 0.0
        lengths = [self.lengths(axis).astype(float) for axis in range(len(self.bits))]
        volumes = reduce(np.multiply.outer, lengths, np.ones(()))
        return self.largest * math.sqrt(np.sum(volumes * (self.values / self.largest) ** 2))

    def lengths(self, axis: int) -> Indices:
        return np.asarray(np.diff(self.starts[axis], append=2 ** self.bits[axis]))

    def slab(self, piece: int) -> "Table":
        """The table on the remaining axes, within one piece of the leading axis."""
        return Table(self.bits[1:], self.starts[1:], self.values[piece])

    def to_array(self) -> Array:
        return self.sampled([np.arange(2**width) for width in self.bits])

    def sampled(self, points: Sequence[Indices]) -> Array:
        """The values on the product of the points of each axis."""
        values = self.values
        for axis, (begins, wanted) in enumerate(zip(self.starts, points, strict=True)):
            values = values.take(np.searchsorted(begins, wanted, side="right") - 1, axis)
        return values

    def at(self, index: int) -> float:
        """The value at a basis index of the whole register."""
        point = np.unravel_index(index, [2**width for width in self.bits])
        return float(self.sampled([np.array([coordinate]) for coordinate in point]).item())

    def shifted(self, offset: Sequence[int]) -> "Table":
        """The table whose entry p is our entry p + offset, wrapping around each axis."""
        starts, points = [], []
        for begins, width, by in zip(self.starts, self.bits, offset, strict=True):
            moved = np.union1d((begins - by) % 2**width, [0])
            starts.append(moved)
            points.append((moved + by) % 2**width)
        return Table(self.bits, starts, self.sampled(points))

    def extended(self, box: Sequence[range]) -> "Table":
        """Unchanged inside the box, and outside it equal to the nearest entry inside."""
        points = [
            np.clip(begins, side.start, side.stop - 1)
            for begins, side in zip(self.starts, box, strict=True)
        ]
        return Table(self.bits, self.starts, self.sampled(points))

    def mapped(self, function: Callable[[Array], ArrayLike]) -> "Table":
        return Table(self.bits, self.starts, function(self.values))

    def combined(self, other: "Table", function: Callable[[Array, Array], ArrayLike]) -> "Table":
        starts, left, right = self._aligned(other)
        return Table(self.bits, starts, function(left, right))

    def __add__(self, other: "Table") -> "Table":
        return self.combined(other, np.add)

    def __sub__(self, other: "Table") -> "Table":
        return self.combined(other, np.subtract)

    def __mul__(self, other: "Table | float") -> "Table":
        if isinstance(other, Table):
            return self.combined(other, np.multiply)
        return Table(self.bits, self.starts, self.values * other)

    __rmul__ = __mul__

    @cached_property
    def digest(self) -> bytes:
        parts = [repr((self.bits, self.values.shape)).encode(), self.values.tobytes()]
        return hashlib.sha256(b"".join(parts + [s.tobytes() for s in self.starts])).digest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        if self.is_constant:
            return f"{self.values.item():.6g}"
        if self.qubits <= 3:
            return "[" + ", ".join(f"{value:.6g}" for value in self.to_array().flat) + "]"
        span = f"{self.values.min():.6g} to {self.values.max():.6g}"
        return f"<{self.values.size} pieces, {span}>"

    def _aligned(self, other: "Table") -> tuple[list[Indices], Array, Array]:
        starts = [np.union1d(a, b) for a, b in zip(self.starts, other.starts, strict=True)]
        return starts, self.sampled(starts), other.sampled(starts)
