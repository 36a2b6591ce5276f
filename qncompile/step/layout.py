"""Where each unknown sits in the data register."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qncompile.ir.table import Array, Indices, Table, qubits_for


@dataclass(frozen=True)
class Layout:
    """Unknowns fill a grid in row-major order, and each axis is padded to a power of two.

    `order[k]` is the unknown in slot k, if that is not k. `first` slots are skipped.
    """

    shape: tuple[int, ...]
    order: tuple[int, ...] | None = None
    first: int = 0

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def box(self) -> tuple[range, ...]:
        *outer, last = self.shape
        return (*map(range, outer), range(self.first, self.first + last))

    @property
    def bits(self) -> tuple[int, ...]:
        return tuple(qubits_for(side.stop) for side in self.box)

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

    def occupied(self) -> Table:
        """1 at the unknowns and 0 on the padding."""
        return Table.from_boxes(self.bits, [(self.box, 1.0)])

    def table(self, by_slot: Array) -> Table:
        padded = np.zeros(2**self.qubits)
        padded[self.slots] = by_slot
        return Table.of(padded.reshape(self.padded_shape))
