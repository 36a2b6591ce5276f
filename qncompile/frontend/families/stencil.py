"""A box of grid points, and the offset from a point to a neighbour."""

from typing import TypeAlias

Box: TypeAlias = tuple[range, ...]
Offset: TypeAlias = tuple[int, ...]
