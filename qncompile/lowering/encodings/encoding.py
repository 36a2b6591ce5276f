"""What an encoder is."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

from qncompile import ir
from qncompile.gates.cost.model import CostModel
from qncompile.step.operators.explicit import Explicit
from qncompile.step.operators.operator import Operator


class Encoding(NamedTuple):
    name: str
    node: ir.Node


Encoder: TypeAlias = Callable[[Operator[Any], CostModel], Iterator[Encoding]]
"""Yields nothing if the matrix lacks its structure. The padding may hold anything, but must never
mix with the unknowns."""


def affords(matrix: Explicit, angles: int) -> bool:
    """Whether that many rotations can compete with look-up tables for the entries."""
    return angles <= max(256, 32 * matrix.matrix.nnz)
