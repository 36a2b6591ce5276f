"""Where each unknown sits in the data register."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from qncompile.ir.table import Array, Indices, Table, qubits_for


@dataclass(frozen=True)
class Layout:
    """Unknowns fill a grid in row-major order, and each axis is padded to a power of two.

    `order[k]` is the unknown in slot k, if that is not k. `first` slots are skipped. A line may
    leave `room` for more slots than it has, where there are more equations than unknowns.
    """

    shape: tuple[int, ...]
    order: tuple[int, ...] | None = None
    first: int = 0
    room: int = field(default=0, kw_only=True)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def box(self) -> tuple[range, ...]:
        *outer, last = self.shape
        return (*map(range, outer), range(self.first, self.first + last))

    @property
    def bits(self) -> tuple[int, ...]:
        return tuple(qubits_for(max(side.stop, self.room)) for side in self.box)

    @property
    def qubits(self) -> int:
        return sum(self.bits)

    @property
    def padded_shape(self) -> tuple[int, ...]:
        return tuple(2**width for width in self.bits)

    @property
    def is_consecutive(self) -> bool:
        return self.order is None and self.shape[1:] == self.padded_shape[1:]

    @cached_property
    def slots(self) -> Indices:
        """The basis index of each slot."""
        points = np.indices(self.shape).reshape(len(self.shape), -1)
        return np.asarray(np.ravel_multi_index(tuple(points), self.padded_shape) + self.first)

    @cached_property
    def indices(self) -> Indices:
        """The basis index of each unknown."""
        return self.slots if self.order is None else self.slots[np.argsort(self.order)]

    def leading(self, count: int) -> "Layout":
        """So many of a line's first slots, in the same register."""
        return self if count == self.size else Layout((count,), room=max(self.size, self.room))

    def occupied(self) -> Table:
        """1 at the unknowns and 0 on the padding."""
        return Table.from_boxes(self.bits, [(self.box, 1.0)])

    def table(self, by_slot: Array) -> Table:
        padded = np.zeros(2**self.qubits)
        padded[self.slots] = by_slot
        return Table.of(padded.reshape(self.padded_shape))


@dataclass(frozen=True)
class GridLayout(Layout):
    """A family's components on axis 0, each array with `parts` of them, above its grid.

    Along each further axis the unknowns begin at `origins`. In their own order, which is that of
    `variables`, the parts of a complex unknown lie side by side.
    """

    parts: int = 1
    origins: tuple[int, ...] = ()

    @property
    def box(self) -> tuple[range, ...]:
        origins = (0, *(self.origins or (0 for _ in self.shape[1:])))
        return tuple(range(at, at + size) for at, size in zip(origins, self.shape, strict=True))

    @property
    def strided(self) -> tuple[list[int], list[int], int]:
        """The shape of the unknowns in their order, each axis's stride, and the first's index."""
        top, *strides = (2 ** sum(self.bits[axis + 1 :]) for axis in range(len(self.shape)))
        first = sum(side.start * by for side, by in zip(self.box[1:], strides, strict=True))
        sizes = (self.shape[0] // self.parts, *self.shape[1:], self.parts)
        axes = zip(sizes, (top * self.parts, *strides, top), strict=True)
        long_axes = [axis for axis in axes if axis[0] > 1] or [(1, 1)]
        shape, strides = map(list, zip(*long_axes, strict=True))
        return shape, strides, first

    @cached_property
    def slots(self) -> Indices:
        shape, strides, first = self.strided
        return np.asarray(np.tensordot(strides, np.indices(shape), 1).ravel() + first)

    def in_order(self, values: Array) -> Array:
        """From an array of our shape to the unknowns in their order."""
        return np.moveaxis(values.reshape(-1, self.parts, *self.shape[1:]), 1, -1).ravel()
