"""How accurate one round should be, so that the whole solve costs least.

A round leaves a share r of the distance to the root, so the rounds needed go as 1 / ln(1 / r).
Shots go as 1 / r^2, which favours many coarse rounds, and each round's overhead favours few.
"""

import math
from collections.abc import Callable
from itertools import chain
from typing import NamedTuple

from qncompile.compiler.artifact.compilation import Compilation
from qncompile.support import limits
from qncompile.support.errors import LimitError

EPSILON = 0.1  # the degree grows only as ln(1 / epsilon), so without noise this is near the best
_COARSER = (0.2, 0.35, 0.5)  # values of epsilon that shorten the circuit
_SAMPLING_ERRORS = (0.03, 0.05, 0.1, 0.15, 0.2, 0.3)  # shares of the step, of which one is chosen
# These two are rules of thumb.
_LOADING = 300  # shots that cost as much as compiling and loading a circuit
_GOOD_FIDELITY = 0.8  # above this, a device's bias is under 6% of the step, and below epsilon
SLOWEST = 0.9  # the most of the distance that a round may leave, if a solve is to converge
USUAL_ERROR = 0.6  # of epsilon, which is only a bound on the error of the circuit's step
MOST_NOISE = 0.6  # of a move's norm: at this share, the true move is only 4/3 of the noise


class Pace(NamedTuple):
    """`error` is the share of the step to measure to, and `left` the share of the distance that
    the round should leave. `price` is that of cutting the distance by a factor of e."""

    compilation: Compilation
    error: float
    left: float
    price: float


def best_pace(
    compile_at: Callable[[float], Compilation], epsilon: float, *, noisy: bool, fixed: bool
) -> Pace:
    """Unless `epsilon` is `fixed`, coarser polynomials are tried too: on a device, and where the
    degree is past its limit."""
    best = pace_of(_finest(compile_at, epsilon, fixed), noisy=noisy)
    for coarser in _COARSER if noisy and not fixed else ():
        if best.compilation.fidelity > _GOOD_FIDELITY:
            break
        try:
            pace = pace_of(compile_at(coarser), noisy=True)
        except LimitError:
            continue
        best = min(best, pace, key=lambda each: each.price)
    return best


def _finest(compile_at: Callable[[float], Compilation], epsilon: float, fixed: bool) -> Compilation:
    """The finest whose phases can be found. If there is none, the one that was asked for."""
    asked = compile_at(epsilon)
    coarser = (compile_at(each) for each in (EPSILON, *_COARSER) if each > epsilon and not fixed)
    return next(filter(is_within_limit, chain([asked], coarser)), asked)


def is_within_limit(compilation: Compilation) -> bool:
    return max(compilation.degrees, default=0) <= limits.POLYNOMIAL_DEGREE


def pace_of(compilation: Compilation, *, noisy: bool) -> Pace:
    plan, fidelity = compilation.plan, compilation.fidelity if noisy else 1.0
    # Fitted to the readout benchmark, where a fidelity of 75% biases the step by 7%.
    bias = 0.25 * (1 - fidelity) / math.sqrt(max(fidelity, 1e-6))
    sampling = plan.price * plan.lowered.layout.size
    overhead = plan.problem.cost.overhead + _LOADING * plan.price * plan.success_probability

    def pace(error: float) -> Pace:
        left = math.hypot(compilation.options.epsilon, bias, error)
        # Rounds that would not converge must still be ranked, so their progress stays above 0.
        progress = -math.log(left) if left < SLOWEST else 0.09 / left
        price = (overhead + sampling / error**2) / progress
        return Pace(compilation, error, left, price)

    return min(map(pace, _SAMPLING_ERRORS), key=lambda each: each.price)
