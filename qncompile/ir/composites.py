"""Exact block encodings that are defined by their expansion."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from qncompile.ir.combinators import Adjoint, Tensor, combination, product
from qncompile.ir.leaves import Band, Column, Diagonal, Entries, Identity, Leaf, Match, Permutation
from qncompile.ir.node import Derived, Node, require
from qncompile.ir.table import Table

_Item: TypeAlias = tuple[int, int, float]
_Line: TypeAlias = tuple[int, int]
"""An axis, which is 0 for a row and 1 for a column, and an index on it."""


@dataclass(frozen=True, eq=False, repr=False)
class Shift(Derived):
    """The shift of |j> to |j + offset>, by an adder. Its scale is 1.

    Parameters
    ----------
    qubits : int
        The width of the register.
    offset : int
        How far to shift. It may be negative.
    cyclic : bool, default True
        Whether what passes an end wraps around. Otherwise it is dropped.

    Examples
    --------
    >>> from qncompile import ir
    >>> ir.meaning(ir.Shift(2, 1, cyclic=False)) @ [1, 2, 3, 4]
    array([0., 1., 2., 3.])
    """

    qubits: int
    offset: int
    cyclic: bool = True

    def _expand(self) -> Node:
        zero, one = (Table.constant([self.qubits], value) for value in (0, 1))
        return Band((self.offset,), zero, one, self.cyclic)


@dataclass(frozen=True, eq=False, repr=False)
class DiagonalOf(Derived):
    """The diagonal matrix of an encoded vector, from one use of it. Its scale is the column's.

    Parameters
    ----------
    column : Node
        A node with no inputs.

    Examples
    --------
    >>> from qncompile import ir
    >>> ir.meaning(ir.DiagonalOf(ir.Column(ir.Table.of([3, 4]))))
    array([[3., 0.],
           [0., 4.]])
    """

    column: Node

    def _expand(self) -> Node:
        require(self.column.inputs == 0, f"{self.column} is not a column")
        qubits = self.column.outputs
        return product(
            Match(qubits, tuple(range(2**qubits))), Tensor(self.column, Identity(qubits))
        )


@dataclass(frozen=True, eq=False, repr=False)
class Sparse(Derived, Leaf):
    """A sparse square matrix, as a sum of permutations times diagonals.

    Each term holds at most one item of every row and column: its permutation is the position
    oracle and its diagonal the value oracle. A row or column that is far fuller than the rest
    would need a term for each item, so it is one term of rank 1 instead. Gates grow with the
    number of items, and the scale is the sum of the terms' scales.

    Parameters
    ----------
    qubits : int
        The width of the register.
    items : tuple of (int, int, float)
        The row, column and value of each entry.

    Examples
    --------
    >>> from qncompile import ir
    >>> ir.meaning(ir.Sparse(1, ((0, 1, 2.0), (1, 1, 3.0))))
    array([[0., 2.],
           [0., 3.]])
    """

    qubits: int
    items: tuple[tuple[int, int, float], ...]

    def entries(self) -> Entries:
        rows, columns, values = zip(*self.items, strict=True)
        return np.array(rows), np.array(columns), np.array(values, float)

    def _expand(self) -> Node:
        require(any(value for _, _, value in self.items), "sparse data needs a non-zero item")
        lines: dict[_Line, list[_Item]] = {line: [] for line in self._long_lines()}
        rest: list[_Item] = []
        for row, column, value in self.items:
            if value:
                home = lines.get((0, row), lines.get((1, column), rest))
                (rest if row == column else home).append((row, column, value))
        terms = [self._term(matching) for matching in _matchings(rest)]
        terms += [self._rank_one(line, items) for line, items in lines.items() if items]
        return combination((1.0, term) for term in terms)

    def _long_lines(self) -> list[_Line]:
        """Those whose removal leaves the fewest terms, if that at least halves their number."""
        lengths = Counter(line for row, column, _ in self.items for line in ((0, row), (1, column)))
        lines, longest = zip(*lengths.most_common(), strict=True)
        terms, count = min((k + length, k) for k, length in enumerate(longest))
        return list(lines[:count]) if 2 * terms <= longest[0] else []

    def _rank_one(self, line: _Line, items: list[_Item]) -> Node:
        (axis, index), (rows, columns, values) = line, zip(*items, strict=True)
        unit = Column(Table.from_points(self.qubits, [index], [1.0]))
        along = Column(Table.from_points(self.qubits, rows if axis else columns, values))
        return product(along, Adjoint(unit)) if axis else product(unit, Adjoint(along))

    def _term(self, matching: list[_Item]) -> Node:
        _, columns, values = zip(*matching, strict=True)
        diagonal = Diagonal(Table.from_points(self.qubits, columns, values))
        moves = {column: row for row, column, _ in matching if row != column}
        # Close each open chain of moves; the diagonal is 0 where the closing move begins.
        for first in sorted(moves.keys() - set(moves.values())):
            last = first
            while last in moves:
                last = moves[last]
            moves[last] = first
        if not moves:
            return diagonal
        return product(Permutation(self.qubits, tuple(sorted(moves.items()))), diagonal)


def _matchings(items: list[_Item]) -> list[list[_Item]]:
    """Greedy edge colouring, largest items first, so that later terms weigh little."""
    in_row: defaultdict[int, int] = defaultdict(int)
    in_column: defaultdict[int, int] = defaultdict(int)
    matchings: defaultdict[int, list[_Item]] = defaultdict(list)
    for row, column, value in sorted(items, key=lambda item: (-abs(item[2]), item)):
        taken = in_row[row] | in_column[column]
        colour = ~taken & (taken + 1)  # the lowest free bit
        in_row[row] |= colour
        in_column[column] |= colour
        matchings[colour].append((row, column, value))
    return list(matchings.values())
