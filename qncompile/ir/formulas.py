"""Block encodings of data whose gates grow with its number of qubits, not of entries."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qncompile.ir.leaves import Entries, Leaf
from qncompile.ir.node import Signature, require
from qncompile.ir.table import Array, Indices, Table


class Angle(NamedTuple):
    """A function of an index p: the sum of weight * (-1)^popcount(mask & p) over `terms`.

    To that is added `low` where the top bit of p is 0 and `high` where it is 1. Those two are
    functions of the remaining bits.
    """

    terms: tuple[tuple[int, float], ...]
    low: "Angle | None" = None
    high: "Angle | None" = None

    def at(self, points: Indices, qubits: int) -> Array:
        angles = np.zeros(len(points))
        for mask, weight in self.terms:
            angles += weight * (-1.0) ** np.bitwise_count(points & mask)
        for bit, half in enumerate((self.low, self.high)):
            if half is not None:
                inside = points >> qubits - 1 & 1 == bit
                angles[inside] += half.at(points[inside], qubits - 1)
        return angles

    def fits(self, qubits: int) -> bool:
        halves = (half for half in (self.low, self.high) if half is not None)
        inside = all(0 <= mask < 2**qubits for mask, _ in self.terms)
        return inside and all(qubits and half.fits(qubits - 1) for half in halves)


@dataclass(frozen=True, eq=False, repr=False)
class Cosine(Leaf):
    """diag(cos(angle(p))), by rotating one flag. A wave of any frequency has one term per qubit."""

    qubits: int
    angle: Angle

    def _signature(self) -> Signature:
        require(self.angle.fits(self.qubits), "the angle reads more bits than the register has")
        return Signature(self.qubits, self.qubits, 1.0)

    def entries(self) -> Entries:
        points = np.arange(2**self.qubits)
        return points, points, np.cos(self.angle.at(points, self.qubits))


@dataclass(frozen=True, eq=False, repr=False)
class Train(Leaf):
    """Orthonormal columns, most often one, as a tensor train or matrix product state.

    The first core's rows are the values of the `leading` top qubits. Row 2r + b of each further
    core continues column r of the one before with the next bit b. The last core's columns are ours.
    In each core they are orthonormal, but for zeros that pad those before the last.
    """

    leading: int
    cores: tuple[Table, ...]

    def _signature(self) -> Signature:
        rows = [self.leading, *(core.bits[1] + 1 for core in self.cores[:-1])]
        fits = [core.bits[0] for core in self.cores] == rows
        require(fits, "the shapes of the cores do not match")
        rank = 2**self.leading
        for matrix in (core.to_array() for core in self.cores):
            used = matrix[:rank, matrix.any(axis=0)]
            is_orthonormal = np.allclose(used.T @ used, np.eye(used.shape[1]), atol=1e-10)
            require(used.size and is_orthonormal, "a core's columns must be orthonormal")
            rank = 2 * used.shape[1]
        require(rank == 2 << self.cores[-1].bits[1], "the last core may have no column of zeros")
        return Signature(self.cores[-1].bits[1], self.leading + len(self.cores) - 1, 1.0)

    def entries(self) -> Entries:
        values = self.cores[0].to_array()
        for core in self.cores[1:]:
            matrix = core.to_array()
            values = (values @ matrix.reshape(len(matrix) // 2, -1)).reshape(-1, matrix.shape[1])
        rows, columns = np.indices(values.shape)
        return rows.ravel(), columns.ravel(), values.ravel()


def completed(columns: Array) -> Array:
    """An orthogonal matrix that begins with those of the orthonormal columns that are not 0."""
    used = columns[:, columns.any(axis=0)]
    return np.hstack([used, np.linalg.svd(used)[0][:, used.shape[1] :]])


@dataclass(frozen=True, eq=False, repr=False)
class Blocks(Leaf):
    """A small matrix on the qubits in `mask`, for each value of the others: values[other, row,
    column]. It is applied by its singular values, so its scale is its norm."""

    mask: int
    values: Table

    @classmethod
    def of(cls, rows: Indices, columns: Indices, entries: Array, qubits: int) -> "Blocks":
        mask = int(np.bitwise_or.reduce(rows ^ columns))
        members = _members(mask, qubits)
        blocks, places = np.divmod(np.argsort(members.ravel()), members.shape[1])
        values = np.zeros((*members.shape, members.shape[1]))
        values[blocks[rows], places[rows], places[columns]] = entries
        return cls(mask, Table.of(values))

    def _signature(self) -> Signature:
        others, rows, columns = self.values.bits
        fits = rows == columns == self.mask.bit_count() and self.mask < 2 ** (others + rows)
        require(fits, "the blocks do not suit the mask")
        norm = float(np.linalg.svdvals(self.values.to_array()).max())
        return Signature(others + rows, others + rows, norm)

    def entries(self) -> Entries:
        members = _members(self.mask, self.inputs)
        rows, columns = np.broadcast_arrays(members[:, :, None], members[:, None, :])
        return rows.ravel(), columns.ravel(), self.values.to_array().ravel()


def _members(mask: int, qubits: int) -> Indices:
    """The basis states of each block, in rising order."""
    states = np.arange(2**qubits)
    return np.asarray(np.argsort(states & ~mask, kind="stable").reshape(-1, 2 ** mask.bit_count()))


@dataclass(frozen=True, eq=False, repr=False)
class Scatter(Leaf):
    """|j> -> |places[j]>, from a small register into one of `qubits` qubits."""

    qubits: int
    places: tuple[int, ...]

    def _signature(self) -> Signature:
        count = len(self.places)
        require(count.bit_count() == 1, "there must be a place for every basis state")
        require(len(set(self.places)) == count, "the places must differ")
        require(all(0 <= p < 2**self.qubits for p in self.places), "a place leaves the register")
        return Signature(count.bit_length() - 1, self.qubits, 1.0)

    def entries(self) -> Entries:
        return np.array(self.places), np.arange(len(self.places)), np.ones(len(self.places))
