"""The rounds, shots and price of a whole solve, before any circuit has run."""

import math

from qncompile.artifact.schema import SolveForecast
from qncompile.backends import Target, rough_figures
from qncompile.runtime.convergence import DEFAULT_RESIDUAL
from qncompile.runtime.cost import Cost
from qncompile.runtime.measurement import planned
from qncompile.runtime.root_finding import RootFinding
from qncompile.step.vector import norm


def outlook(
    search: RootFinding, target: Target, tolerance: float | None, noisy: bool
) -> SolveForecast:
    """As if every round were like the first, until the residual is within the tolerance.

    A start from which Newton's steps must be damped takes more.
    """
    compilation, error = search.next_step()
    each = sum(
        (
            Cost.of(rough_figures(experiment.program, target), target, experiment.design.shots)
            for experiment in planned(compilation, error, noisy, angles=False)
        ),
        Cost(),
    )
    residual = tolerance or DEFAULT_RESIDUAL
    needed = math.log(norm(search.polynomials.residual(search.x)) / residual)
    rounds = max(1, math.ceil(needed / -math.log(min(search.pace.left, 0.9))))
    total = each * rounds
    return SolveForecast(
        residual=residual,
        rounds=rounds,
        shots=total.shots,
        two_qubit_gates=total.two_qubit_gates,
        price=total.price,
        currency=target.currency,
        converges=search.pace.left < 0.9,
    )
