"""Vectors come listed, as tables of constant pieces or as fields. All add and multiply."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from qncompile.ir.table import Array, Table
from qncompile.step.fields.field import Field
from qncompile.step.operators.layout import Layout

V = TypeVar("V", Array, Table, Field)


def norm(vector: Array | Table | Field) -> float:
    """Without overflow or underflow in the squares."""
    if isinstance(vector, Table | Field):
        return vector.norm
    largest = float(np.abs(vector).max())
    return largest * float(np.linalg.norm(vector / largest)) if 0 < largest < math.inf else largest


def dot(first: V, second: V) -> float:
    if isinstance(first, Table | Field):
        return ((first + second).norm ** 2 - (first - second).norm ** 2) / 4
    return float(first @ second)


def ones(like: V, layout: Layout) -> V:
    """1 at every unknown, in the same form as `like`."""
    return layout.occupied() if isinstance(like, Table) else mapped(like, np.ones_like)


def mapped(vector: V, function: Callable[[Array], Array]) -> V:
    """Apply a function to each entry."""
    return vector.mapped(function) if isinstance(vector, Table | Field) else function(vector)


def values(vector: Array | Table | Field) -> Array:
    """Every value that the vector holds, at least once."""
    if isinstance(vector, Field):
        return vector.steady
    return vector.values if isinstance(vector, Table) else vector
