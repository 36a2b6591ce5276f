"""Newton's iterate for a system, from the front end's equations and SciPy alone."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from qncompile.compiler.verification.linear import solved
from qncompile.frontend import Family, System, Vector
from qncompile.support.errors import LimitError
from qncompile.support.progress import doing

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Linearise: TypeAlias = Callable[[Vector], tuple["csr_array", Vector]]
"""J and F at a point."""

_EXPANDED_UNKNOWNS = 2**12  # a larger family is evaluated on its grid, which is quicker
_MAX_UNKNOWNS = 2**23  # bounds memory: one vector in extended precision then takes 128 MiB


class Iterate(NamedTuple):
    """`move` is kept apart from `start`, as adding them could lose its digits. `uncertainty`
    estimates its own error, in 2-norm."""

    start: Vector
    move: Vector
    uncertainty: float


def newton_iterate(system: System, steps: int) -> Iterate:
    if system.size > _MAX_UNKNOWNS:
        raise LimitError(f"the classical Newton step is limited to {_MAX_UNKNOWNS:,} unknowns")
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
    family = system.family() if system.size > _EXPANDED_UNKNOWNS else None
    if family is None:
        form = system.equations()
        return system.start_vector(), lambda x: (form.jacobian(x), form.residual(x))
    return system.start_vector(), partial(_on_the_grid, family)


def _on_the_grid(family: Family, x: Vector) -> tuple["csr_array", Vector]:
    """One array operation for each term. The terms cancel, so they are in extended precision."""
    from scipy.sparse import coo_array

    # The parts of a complex unknown lie side by side in x, and are components of the family.
    side_by_side = np.arange(len(x), dtype=np.int32).reshape(-1, *family.shape[1:], family.parts)
    numbers = np.moveaxis(side_by_side, -1, 1).reshape(family.shape)
    values, axes = x[numbers], tuple(range(numbers.ndim))
    residual = np.empty_like(x)
    residual[numbers] = family.equation.to_array(np.longdouble, values)
    slopes = (slope.to_array(np.longdouble, values) for slope in family.slopes.values())
    entries = np.concatenate([slope.ravel().astype(float) for slope in slopes])
    neighbours = [np.roll(numbers, np.negative(offset), axes).ravel() for offset in family.slopes]
    places = (np.tile(numbers.ravel(), len(neighbours)), np.concatenate(neighbours))
    jacobian = coo_array((entries, places), shape=(len(x), len(x))).tocsr()
    jacobian.eliminate_zeros()
    return jacobian, residual
