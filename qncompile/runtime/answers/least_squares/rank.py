"""How many of the equations are independent: the rank of J."""

import numpy as np

from qncompile.frontend import Equations
from qncompile.ir.table import Array
from qncompile.runtime.answers.convergence import is_defined
from qncompile.step.equations import Point

_REACHES = (0.0, 0.01, 0.1, 1.0)  # of each unknown: how far from a start the rank is looked at


@np.errstate(all="ignore")
def rank_at(equations: Equations, x: Array) -> int:
    """0 where it cannot be told: outside the domain, or for a large J that lacks rank."""
    if not is_defined(equations, x):
        return 0
    point = Point(equations, x, may_lack_rank=True)
    return 0 if point.is_singular else point.jacobian.rank


def usual_rank(equations: Equations, start: Array) -> int:
    """A start may be special, so a few points round it are tried too."""
    full, found = min(len(equations.residual(start)), len(start)), 0
    rng, sizes = np.random.default_rng(0), np.where(start, start, 1)
    for reach in _REACHES:
        x = start + reach * sizes * rng.uniform(0.5, 1, len(start))
        if (found := max(found, rank_at(equations, x))) == full:
            break
    return found or full
