"""The observables of a point that `solve` has reached, with intervals that hold the root's.

The point is the start plus steps that came from counts. Their sampling errors and epsilons need no
account here, since the residual bounds how far from the root they have left it.
"""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from qncompile.compiler.readout.likelihood import Measured
from qncompile.compiler.readout.observables import require_listable
from qncompile.frontend import Equations, System
from qncompile.ir.table import Array
from qncompile.runtime.answers.least_squares.common_root import distance_to_common_root
from qncompile.runtime.answers.smooth_point import SmoothPoint
from qncompile.step.fields.quadratics import Expansion, Quadratic, grid_sums

Observed: TypeAlias = dict[str, Measured]


def listed_values(
    system: System, equations: Equations, x: Array, inherited: Array | float = 0.0
) -> Observed:
    """An interval has no ends unless a root can be shown to lie near x. `inherited` is an error of
    earlier time steps, which widens it."""
    if not system.observables:
        return {}
    reach, every = distance_to_common_root(equations, x), Quadratic.listed(system)
    with np.errstate(all="ignore"):
        return {
            name: _around(each(x), math.inf if reach is None else each.change(x, reach + inherited))
            for name, each in zip(system.observables, every, strict=True)
        }


def observer(system: System) -> Callable[[SmoothPoint, float | None], Observed]:
    """The same for a family's point, given its distance from the root in 2-norm, if known."""
    sums = grid_sums(system)
    if sums is None:
        require_listable(system)
    listed = Quadratic.listed(system) if sums is None else []

    def observe(point: SmoothPoint, distance: float | None) -> Observed:
        every = [Expansion.of_sums(each, point.formula) for each in sums or ()]
        every += (Expansion.of_weights(each, point.vector()) for each in listed)
        return {
            name: _around(each.value, math.inf if distance is None else each.change(distance))
            for name, each in zip(system.observables, every, strict=True)
        }

    return observe


def _around(value: float, margin: float) -> Measured:
    return Measured(value, value, value).widened(margin)
