"""Newton's iterate for a system, from the front end's equations and SciPy alone."""

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from qncompile.frontend import Stencil, System, Vector
from qncompile.support.errors import LimitError
from qncompile.support.progress import doing
from qncompile.verification.linear import solved

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Linearise: TypeAlias = Callable[[Vector], tuple["csr_array", Vector]]
"""J and F at a point."""

_EXPANDED_UNKNOWNS = 2**12
_MAX_UNKNOWNS = 2**23


class Iterate(NamedTuple):
    """`move` is kept apart from `start`, as adding them could lose its digits. `uncertainty`
    estimates its own error, in 2-norm."""

    start: Vector
    move: Vector
    uncertainty: float


def newton_iterate(system: System, steps: int) -> Iterate:
    if system.size > _MAX_UNKNOWNS:
        raise LimitError(f"Newton's step is found for up to {_MAX_UNKNOWNS:,} unknowns")
    start, linearise = _equations(system)
    move, uncertainty = np.zeros(len(start)), 0.0
    for number in range(1, steps + 1):
        doing(f"taking Newton's step {number} of {steps} classically")
        point = start + move
        with np.errstate(all="ignore"):
            step, error = solved(*linearise(point))
        move, uncertainty = (point - start) - step, uncertainty + error
    return Iterate(start, move, uncertainty)


def _equations(system: System) -> tuple[Vector, Linearise]:
    stencil = system.stencil() if system.size > _EXPANDED_UNKNOWNS and system.has_start else None
    if stencil is None:
        form = system.real_form()
        return system.start_vector(), lambda x: (form.jacobian(x), form.residual(x))
    start = np.zeros(stencil.shape)
    for box, value in stencil.start:
        start[_window(box, (0,) * len(box))] = value
    return start.ravel(), partial(_on_the_grid, stencil)


def _on_the_grid(stencil: Stencil, x: Vector) -> tuple["csr_array", Vector]:
    """One array operation for each term of each piece."""
    from scipy.sparse import coo_array

    values = x.reshape(stencil.shape).astype(np.longdouble)  # the terms of F cancel near a root
    numbers = np.arange(len(x), dtype=np.int32).reshape(stencil.shape)
    residual = np.zeros_like(values)
    rows, columns, entries = [], [], []
    for box, terms in stencil.pieces:
        here = _window(box, (0,) * len(box))
        slopes = {offset: np.zeros_like(values[here]) for term in terms for offset in term}
        for offsets, coefficient in terms.items():
            factors = [values[_window(box, offset)] for offset in offsets]
            residual[here] += math.prod(factors, start=coefficient)
            for k, offset in enumerate(offsets):
                slopes[offset] += math.prod(factors[:k] + factors[k + 1 :], start=coefficient)
        for offset, slope in slopes.items():
            rows.append(numbers[here].ravel())
            columns.append(numbers[_window(box, offset)].ravel())
            entries.append(slope.ravel().astype(float))
    places = (np.concatenate(rows), np.concatenate(columns))
    jacobian = coo_array((np.concatenate(entries), places), shape=(len(x), len(x)))
    return jacobian.tocsr(), residual.ravel().astype(float)


def _window(box: tuple[range, ...], offset: tuple[int, ...]) -> tuple[slice, ...]:
    return tuple(slice(a.start + by, a.stop + by) for a, by in zip(box, offset, strict=True))
