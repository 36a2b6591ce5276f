"""What an encoder is."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

from qncompile import ir
from qncompile.gates.cost.model import CostModel
from qncompile.step.operators.explicit import Explicit


class Encoding(NamedTuple):
    name: str
    node: ir.Node


Encoder: TypeAlias = Callable[[Explicit, CostModel], Iterator[Encoding]]
"""Yields nothing if the matrix lacks its structure. The padding, which brings the size up to a
power of two, may hold anything, but must never mix with the unknowns."""

# A rotation takes about one CX, and a look-up about 20 for each entry. These rules of thumb only
# decide what is worth pricing: larger values offer more encodings, and take longer.
_ANGLES_ALWAYS_TRIED = 256
_ANGLES_PER_ENTRY = 32


def affords(matrix: Explicit, angles: int) -> bool:
    """Whether that many rotations can compete with look-up tables for the entries."""
    return angles <= max(_ANGLES_ALWAYS_TRIED, _ANGLES_PER_ENTRY * matrix.matrix.nnz)
