"""Exact block encodings that are defined by their expansion."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from qncompile.ir.combinators import Tensor, combination, product
from qncompile.ir.leaves import Band, Diagonal, Entries, Identity, Leaf, Match, Permutation
from qncompile.ir.node import Derived, Node, require
from qncompile.ir.table import Table


@dataclass(frozen=True, eq=False, repr=False)
class Shift(Derived):
    """|j> -> |j + offset>. Past an end it wraps around if `cyclic`, and gives 0 otherwise."""

    qubits: int
    offset: int
    cyclic: bool = True

    def _expand(self) -> Node:
        zero, one = (Table.constant([self.qubits], value) for value in (0, 1))
        return Band((self.offset,), zero, one, self.cyclic)


@dataclass(frozen=True, eq=False, repr=False)
class DiagonalOf(Derived):
    """diag(u) from one use of the column u: prepare it, and keep the part that matches."""

    column: Node

    def _expand(self) -> Node:
        require(self.column.inputs == 0, f"{self.column} is not a column")
        qubits = self.column.outputs
        return product(
            Match(qubits, tuple(range(2**qubits))), Tensor(self.column, Identity(qubits))
        )


@dataclass(frozen=True, eq=False, repr=False)
class Sparse(Derived, Leaf):
    """A square matrix of (row, column, value) items, as a sum of permutations times diagonals.

    Each term holds at most one item of every row and column: its permutation is the position
    oracle and its diagonal the value oracle. Gates grow with the number of items.
    """

    qubits: int
    items: tuple[tuple[int, int, float], ...]

    def entries(self) -> Entries:
        rows, columns, values = zip(*self.items, strict=True)
        return np.array(rows), np.array(columns), np.array(values, float)

    def _expand(self) -> Node:
        require(any(value for _, _, value in self.items), "sparse data needs a non-zero item")
        return combination((1.0, self._term(matching)) for matching in self._matchings())

    def _matchings(self) -> list[list[tuple[int, int, float]]]:
        """Greedy edge colouring, largest items first, so that later terms weigh little."""
        in_row: defaultdict[int, int] = defaultdict(int)
        in_column: defaultdict[int, int] = defaultdict(int)
        matchings: defaultdict[int, list[tuple[int, int, float]]] = defaultdict(list)
        for row, column, value in sorted(self.items, key=lambda item: (-abs(item[2]), item)):
            if value:
                taken = in_row[row] | in_column[column]
                colour = ~taken & (taken + 1)  # the lowest free bit
                in_row[row] |= colour
                in_column[column] |= colour
                matchings[colour].append((row, column, value))
        return list(matchings.values())

    def _term(self, matching: list[tuple[int, int, float]]) -> Node:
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
