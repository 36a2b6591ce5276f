"""The rounds, shots and price of a whole solve, before any circuit has run."""

import math
import sys

from qncompile.compiler.artifact.schema import SolveForecast
from qncompile.devices import Target, rough_figures
from qncompile.runtime.answers.convergence import DEFAULT_RESIDUAL
from qncompile.runtime.sampling.cost import Cost
from qncompile.runtime.sampling.measurement import planned
from qncompile.runtime.searches.choice import WrittenSearch
from qncompile.runtime.searches.pacing import SLOWEST
from qncompile.support.progress import doing


def outlook(
    search: WrittenSearch, target: Target, tolerance: float | None, noisy: bool
) -> SolveForecast:
    """As if every round were like the first, until the residual is within the tolerance.

    A start from which Newton's steps must be damped takes more.
    """
    doing("forecasting a whole solve")
    compilation, error = search.next_step()
    each = sum(
        (
            Cost.of(rough_figures(experiment.program, target), target, experiment.design.shots)
            for experiment in planned(compilation, error, noisy, angles=False)
        ),
        Cost(),
    )
    residual = tolerance or DEFAULT_RESIDUAL
    rounds = rounds_to_root(search, tolerance)
    total = each * rounds
    return SolveForecast(
        residual=residual,
        rounds=rounds,
        shots=total.shots,
        two_qubit_gates=total.two_qubit_gates,
        price=total.price,
        currency=target.currency,
        converges=search.pace.left < SLOWEST,
    )


def rounds_to_root(search: WrittenSearch, tolerance: float | None) -> int:
    """If every round goes at the pace of the latest step, which is the first of them."""
    return rounds_to_shrink(search.residual(), tolerance or DEFAULT_RESIDUAL, search.pace.left)


def rounds_to_shrink(size: float, wanted: float, left: float = SLOWEST) -> int:
    """If each leaves the share `left` of the size."""
    needed = math.log(max(wanted, min(sys.float_info.max, size))) - math.log(wanted)
    return max(1, math.ceil(needed / -math.log(min(left, SLOWEST))))
