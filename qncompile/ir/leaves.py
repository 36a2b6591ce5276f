"""Block encodings of data. Each lists its entries, which is its meaning."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from qncompile.ir.node import Node, Signature, require
from qncompile.ir.table import Array, Indices, Table

Entries: TypeAlias = tuple[Indices, Indices, Array]


@dataclass(frozen=True, eq=False, repr=False)
class Leaf(Node):
    @abstractmethod
    def entries(self) -> Entries:
        """Rows, columns and values. Values at the same place add up."""


def _permuting(images: Indices) -> Entries:
    return images, np.arange(len(images)), np.ones(len(images))


@dataclass(frozen=True, eq=False, repr=False)
class Identity(Leaf):
    """The identity matrix, which takes no gates. Its scale is 1.

    Parameters
    ----------
    qubits : int
        The width of the register.

    Examples
    --------
    >>> from qncompile import ir
    >>> ir.meaning(ir.Identity(1))
    array([[1., 0.],
           [0., 1.]])
    """

    qubits: int

    def _signature(self) -> Signature:
        require(self.qubits >= 0, "a register cannot have fewer than 0 qubits")
        return Signature(self.qubits, self.qubits, 1.0)

    def entries(self) -> Entries:
        return _permuting(np.arange(2**self.qubits))


@dataclass(frozen=True, eq=False, repr=False)
class Column(Leaf):
    """A vector, by state preparation. Its scale is the vector's norm.

    Parameters
    ----------
    values : Table
        The entries, which may not all be 0.

    Examples
    --------
    >>> from qncompile import ir
    >>> ir.Column(ir.Table.of([3, 4]))
    <Column: 0 -> 1 qubits, scale 5>
    """

    values: Table

    def _signature(self) -> Signature:
        return Signature(0, self.values.qubits, self.values.norm)

    def entries(self) -> Entries:
        values = self.values.to_array().ravel()
        return np.arange(len(values)), np.zeros(len(values), np.int64), values


@dataclass(frozen=True, eq=False, repr=False)
class Diagonal(Leaf):
    """A diagonal matrix, by rotating one ancilla. Its scale is the largest absolute entry.

    Parameters
    ----------
    values : Table
        The diagonal, which may not be all 0.

    Examples
    --------
    >>> from qncompile import ir
    >>> ir.Diagonal(ir.Table.of([3, -4]))
    <Diagonal: 1 -> 1 qubits, scale 4>
    """

    values: Table

    def _signature(self) -> Signature:
        return Signature(self.values.qubits, self.values.qubits, self.values.largest)

    def entries(self) -> Entries:
        values = self.values.to_array().ravel()
        return np.arange(len(values)), np.arange(len(values)), values


@dataclass(frozen=True, eq=False, repr=False)
class Band(Leaf):
    """(A v)[p] = forward[p] v[p + offset] + backward[p] v[p - offset], by one adder an axis.

    Beyond the end of an axis, v wraps around if `cyclic` and is 0 otherwise. The scale is the
    sum of the largest entries of the two tables.

    `walls` drops the entries that would cross from below walls[a] to above it, or back, which
    fences off the padding. Each must be a multiple of its offset, and that a power of two.
    """

    offset: tuple[int, ...]
    forward: Table
    backward: Table
    cyclic: bool = False
    walls: tuple[int, ...] = ()

    def _signature(self) -> Signature:
        bits = self.forward.bits
        require(self.backward.bits == bits, "a band's two tables need the same axes")
        require(len(self.offset) == len(bits), "a band needs one offset for each axis")
        inside = all(abs(by) < 2**width for by, width in zip(self.offset, bits, strict=True))
        require(inside, "a band's offset must be shorter than its axis")
        if self.walls:
            fits = len(self.walls) == len(bits) and all(
                map(can_wall, self.offset, self.walls, bits)
            )
            require(fits and not self.cyclic, "these walls do not suit the offset")
        return Signature(sum(bits), sum(bits), self.forward.largest + self.backward.largest)

    def entries(self) -> Entries:
        shape = np.array([2**width for width in self.forward.bits])
        points = np.tile(np.indices(tuple(shape)).reshape(len(shape), -1), 2)
        offsets = np.outer(self.offset, np.repeat([1, -1], shape.prod()))
        values = np.concatenate([self.forward.to_array().ravel(), self.backward.to_array().ravel()])
        sources = points + offsets
        if not self.cyclic:
            values *= ((sources >= 0) & (sources < shape[:, None])).all(axis=0)
        for axis, wall in enumerate(self.walls):
            values *= (points[axis] < wall) == (sources[axis] < wall)
        rows, columns = (
            np.ravel_multi_index(tuple(p), tuple(shape), mode="wrap") for p in (points, sources)
        )
        return rows, columns, values


def can_wall(offset: int, wall: int, bits: int) -> bool:
    if not offset or wall == 2**bits:
        return True
    return (
        2**bits < 2 * wall < 2 ** (bits + 1) and abs(offset).bit_count() == 1 and wall % offset == 0
    )


@dataclass(frozen=True, eq=False, repr=False)
class Permutation(Leaf):
    """A permutation of basis states, by table look-up. Its scale is 1.

    Parameters
    ----------
    qubits : int
        The width of the register.
    moves : tuple of (int, int)
        Each pair (j, i) takes |j> to |i>. Other basis states stay.

    Examples
    --------
    >>> from qncompile import ir
    >>> ir.meaning(ir.Permutation(2, ((0, 3), (3, 0)))) @ [1, 2, 3, 4]
    array([4., 2., 3., 1.])
    """

    qubits: int
    moves: tuple[tuple[int, int], ...]

    def _signature(self) -> Signature:
        sources = {source for source, _ in self.moves}
        closed = len(sources) == len(self.moves) and sources == {to for _, to in self.moves}
        require(closed, "the moves do not form a permutation")
        require(all(0 <= j < 2**self.qubits for j in sources), "a move leaves the register")
        return Signature(self.qubits, self.qubits, 1.0)

    def entries(self) -> Entries:
        images = np.arange(2**self.qubits)
        for source, image in self.moves:
            images[source] = image
        return _permuting(images)


@dataclass(frozen=True, eq=False, repr=False)
class Rewire(Leaf):
    """Output qubit k is input qubit `order[k]`."""

    order: tuple[int, ...]

    def _signature(self) -> Signature:
        require(sorted(self.order) == list(range(len(self.order))), "not an order of the qubits")
        return Signature(len(self.order), len(self.order), 1.0)

    def entries(self) -> Entries:
        sources = np.arange(2 ** len(self.order))
        images = np.zeros_like(sources)
        for output, source in enumerate(self.order):
            images |= (sources >> source & 1) << output
        return _permuting(images)


@dataclass(frozen=True, eq=False, repr=False)
class Pauli(Leaf):
    """X on the qubits in the mask `x`, after Z on those in the mask `z`."""

    qubits: int
    x: int
    z: int

    def _signature(self) -> Signature:
        require(0 <= self.x | self.z < 2**self.qubits, "a mask is wider than the register")
        return Signature(self.qubits, self.qubits, 1.0)

    def entries(self) -> Entries:
        sources = np.arange(2**self.qubits)
        return sources ^ self.x, sources, (-1.0) ** np.bitwise_count(sources & self.z)


@dataclass(frozen=True, eq=False, repr=False)
class Match(Leaf):
    """|a>|j> -> |j> if a = keys[j], else 0. The upper register, a, has `key_qubits` qubits."""

    key_qubits: int
    keys: tuple[int, ...]

    def _signature(self) -> Signature:
        require(len(self.keys).bit_count() == 1, "there must be a key for every basis state")
        require(all(0 <= key < 2**self.key_qubits for key in self.keys), "a key is too wide")
        qubits = len(self.keys).bit_length() - 1
        return Signature(qubits + self.key_qubits, qubits, 1.0)

    def entries(self) -> Entries:
        rows = np.arange(len(self.keys))
        return rows, np.array(self.keys) << self.outputs | rows, np.ones(len(rows))


@dataclass(frozen=True, eq=False, repr=False)
class Dense(Leaf):
    """Any square matrix, by unpreparing each row as a state. Its scale is the Frobenius norm.

    Parameters
    ----------
    values : Table
        The matrix, with two axes of equal length.

    Examples
    --------
    >>> from qncompile import ir
    >>> ir.Dense(ir.Table.of([[1, 2], [2, 4]]))
    <Dense: 1 -> 1 qubits, scale 5>
    """

    values: Table

    def _signature(self) -> Signature:
        bits = self.values.bits
        require(len(bits) == 2 and bits[0] == bits[1], "dense data must be a square matrix")
        return Signature(bits[0], bits[0], self.values.norm)

    def entries(self) -> Entries:
        matrix = self.values.to_array()
        rows, columns = np.nonzero(matrix)
        return rows, columns, matrix[rows, columns]


@dataclass(frozen=True, eq=False, repr=False)
class Multiplexed(Leaf):
    """A[j xor mask(s), j] = values[s, j], where mask(s) xors the generators that s selects.

    Blocks on the diagonal need few generators. The scale sums the largest entry of each s.
    """

    generators: tuple[int, ...]
    values: Table

    def _signature(self) -> Signature:
        bits = self.values.bits
        require(len(bits) == 2 and bits[0] == len(self.generators), "need a row for each mask")
        require(all(0 < g < 2 ** bits[1] for g in self.generators), "a generator is too wide")
        return Signature(bits[1], bits[1], float(self.weights().sum()))

    def weights(self) -> Array:
        largest: Array = np.abs(self.values.to_array()).max(axis=1)
        return largest

    def entries(self) -> Entries:
        values = self.values.to_array()
        selectors, columns = np.nonzero(values)
        rows = columns.copy()
        for position, generator in enumerate(self.generators):
            rows ^= (selectors >> position & 1) * generator
        return rows, columns, values[selectors, columns]


@dataclass(frozen=True, eq=False, repr=False)
class Walk(Leaf):
    """A[i, j] = rows[i, s] columns[j, s] for i = j xor masks[s], as in a quantum walk.

    The circuit prepares line j of `columns` on a register of slots, moves the index by the slot's
    mask, and unprepares line i of `rows`. Each line has norm 1, or is padding and all 0.
    """

    masks: tuple[int, ...]
    rows: Table
    columns: Table

    def _signature(self) -> Signature:
        bits = self.rows.bits
        require(len(bits) == 2 and self.columns.bits == bits, "need a line for each index, twice")
        require(len(self.masks) == 2 ** bits[1] > 1, "need a mask for each of two or more slots")
        require(all(0 <= mask < 2 ** bits[0] for mask in self.masks), "a mask is too wide")
        for table in (self.rows, self.columns):
            norms = np.linalg.norm(table.to_array(), axis=1)
            require(np.allclose(norms[norms > 0], 1, rtol=1e-12, atol=0), "a line's norm is not 1")
        return Signature(bits[0], bits[0], 1.0)

    def entries(self) -> Entries:
        rows, columns = self.rows.to_array(), self.columns.to_array()
        sources, slots = np.nonzero(columns)
        images = sources ^ np.array(self.masks)[slots]
        return images, sources, rows[images, slots] * columns[sources, slots]


@dataclass(frozen=True, eq=False, repr=False)
class Rejection(Leaf):
    """I - b b^T for the normalised table b: unprepare b, flag the state 0, and prepare b again."""

    values: Table

    def _signature(self) -> Signature:
        require(
            self.values.qubits and self.values.largest, "need a qubit, and a vector that is not 0"
        )
        return Signature(self.values.qubits, self.values.qubits, 1.0)

    def entries(self) -> Entries:
        unit = self.values.to_array().ravel() / self.values.norm
        matrix = np.eye(len(unit)) - np.outer(unit, unit)
        rows, columns = np.nonzero(matrix)
        return rows, columns, matrix[rows, columns]
