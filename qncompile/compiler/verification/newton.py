"""Newton's iterate for a system, from the front end's equations and SciPy alone."""

import math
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
    values, axes = x.astype(np.longdouble), tuple(range(numbers.ndim))
    offsets = {offset for monomial in family.coefficients for offset in monomial}
    neighbours = {offset: np.roll(numbers, np.negative(offset), axes) for offset in offsets}
    slopes = {offset: np.zeros(family.shape, np.longdouble) for offset in offsets}
    residual = np.zeros_like(values)
    for monomial, formula in family.coefficients.items():
        coefficient = formula.to_array(np.longdouble)
        factors = [values[neighbours[offset]] for offset in monomial]
        residual[numbers] += math.prod(factors, start=coefficient)
        for k, offset in enumerate(monomial):
            slopes[offset] += math.prod(factors[:k] + factors[k + 1 :], start=coefficient)
    entries = np.concatenate([slopes[offset].ravel().astype(float) for offset in offsets])
    columns = np.concatenate([neighbours[offset].ravel() for offset in offsets])
    places = (np.tile(numbers.ravel(), len(offsets)), columns)
    jacobian = coo_array((entries, places), shape=(len(x), len(x))).tocsr()
    jacobian.eliminate_zeros()
    return jacobian, residual.astype(float)
