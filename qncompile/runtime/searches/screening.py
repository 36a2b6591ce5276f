"""Ranks candidate starts by max |f_i|, estimated from the block-encoded residual.

The circuit multiplies and adds the terms of polynomials. For other equations it could only read
back values that were worked out beforehand, so those are ranked by the values themselves.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from qncompile.compiler.readout.quantum_scalars import Estimator
from qncompile.frontend import System
from qncompile.lowering.methods.residual import residual_diagonal
from qncompile.runtime.searches.spreading import box_near_origin, latin_hypercube, usable
from qncompile.step.equations import Point
from qncompile.step.operators.layout import Layout
from qncompile.support.errors import LimitError, within_floating_point

_PRECISION = 0.3  # of each estimate, which only has to rank the starts; finer takes more shots
_RESOLUTION = 1 / 32  # of the size of the terms; the filter's degree is inverse to it
_MAX_UNKNOWNS = 64  # a rule of thumb: each candidate's circuits are simulated, and grow with them
_SLOW = 120  # seconds: a longer screening is announced before it runs


@dataclass(frozen=True)
class Candidate:
    """A start, with an estimate of how nearly it solves the system. `screen` returns these.

    Attributes
    ----------
    start : dict
        The value of each unknown, by name. It can be given as a `start`.
    residual : float
        The estimate of the largest absolute value of any equation there.
    interval : tuple of float
        The confidence interval of that estimate. Equations that are not polynomials are evaluated
        classically, and then both of its ends are the residual.

    Examples
    --------
    >>> import qncompile
    >>> (candidate,) = qncompile.screen("x^2 = 2", starts=[3])
    >>> low, high = candidate.interval
    >>> low <= 3**2 - 2 <= high
    True
    """

    start: dict[str, float | complex]
    residual: float
    interval: tuple[float, float]


def random_starts(system: System, count: int, radius: float, seed: int) -> list[System]:
    """Spread by a Latin hypercube over [-radius, radius], or its like inside the bounds."""
    _check_size(system)
    rng, size = np.random.default_rng(seed), len(system.real_names())
    low, high = box_near_origin(system.bounds(), size, radius)
    points = low + (high - low) * latin_hypercube(rng, count, size)
    return [system.with_start(system.named(x)) for x in usable(system, points, 4, rng)]


@within_floating_point()
def rank_starts(
    starts: Sequence[System], seed: int, progress: Callable[[str], None]
) -> list[Candidate]:
    """The best first. The largest |f_i| is the largest singular value of diag(F)."""
    rng = np.random.default_rng(seed)
    candidates = []
    for number, system in enumerate(starts, 1):
        _check_size(system)
        equations, x = system.equations(), system.start_vector()
        equations.require_defined(x, "this start")
        values = equations.residual(x)
        if not equations.is_polynomial:
            low = high = value = float(np.abs(values).max())
            said = f"is {value:.2g}, by classical evaluation"
        elif (residual := residual_diagonal(Point(equations, x))) is None:
            low = high = value = 0.0
            said = "is 0"
        else:
            support, estimator = Layout(values.shape).occupied(), Estimator(rng)
            if number == 1:
                _warn_if_slow(
                    len(starts) * estimator.search_seconds(residual, support, _RESOLUTION), progress
                )
            found = estimator.largest_singular_value(residual, support, _PRECISION, _RESOLUTION)
            value, low, high, said = found.value, found.low, found.high, f"about {found.value:.2g}"
        progress(f"candidate {number} of {len(starts)}: max |f| {said}")
        candidates.append(Candidate(system.named(x), value, (low, high)))
    return sorted(candidates, key=lambda candidate: candidate.residual)


def _warn_if_slow(seconds: float, progress: Callable[[str], None]) -> None:
    if seconds > _SLOW:
        span = f"up to {seconds / 60:,.0f} minutes" if seconds < 2 * 86_400 else "days"
        progress(f"warning: screening may take {span}; a start of your own with --start skips it")


def _check_size(system: System) -> None:
    if system.size > _MAX_UNKNOWNS:
        raise LimitError(
            f"screening is limited to {_MAX_UNKNOWNS} unknowns, and there are {system.size:,}",
            hint="give a start with --start",
        )
