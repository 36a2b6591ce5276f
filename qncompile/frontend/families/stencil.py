"""A family of equations in a form whose size does not depend on the number of unknowns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

Box: TypeAlias = tuple[range, ...]
Offset: TypeAlias = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Stencil:
    """One real unknown and one equation at each point of a grid.

    Points count from 0, and in row-major order they are the system's unknowns in their order.
    Each piece gives the equation at every point p of its box as a map from monomials to
    coefficients. A monomial lists offsets o, sorted and repeated by power, each standing for
    the unknown at p + o, which is always inside the grid. The boxes of `pieces` tile the grid,
    and so do those of `start`.
    """

    shape: tuple[int, ...]
    pieces: tuple[tuple[Box, Mapping[tuple[Offset, ...], float]], ...]
    start: tuple[tuple[Box, float], ...]
