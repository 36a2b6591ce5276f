"""The rounding error of a function, measured as its scatter about a short straight line.

Nothing else shows it: in (x + 1e9) - 1e9, or in single precision, it is far above the last digit
of the value.
"""

import sys
from collections.abc import Callable
from itertools import product

import numpy as np

from qncompile.frontend.algebra.equations import Vector
from qncompile.frontend.formats.python.opaque.differences import FINEST_STEP

_LENGTHS = FINEST_STEP * 2.0 ** np.array([0, 8, 16, 24, 30])  # of a line, as shares of the unknowns
_PLACES = np.sqrt([0.03, 0.17, 0.41, 0.71, 1])  # uneven, so that no staircase looks straight
_STRAIGHT = 1e-3  # of the rise along a line; with more, the bend of a square root passes for noise
_DEVIATIONS = 4  # from a standard deviation to about the largest error


@np.errstate(all="ignore")
def noise_near(
    function: Callable[[Vector], Vector], x: Vector, rows: int, low: Vector, high: Vector
) -> Vector:
    """For each equation, from the shortest line along which it clearly rises or falls.

    It is infinite if there is no such line, as where exp(-x) has underflowed. There is a line on
    each side of x, and the quieter one counts, because a jump lies on at most one.
    """
    noise, weights = np.full(rows, np.inf), np.random.default_rng(0).uniform(0.5, 1, len(x))
    # Where an unknown is small, F may still change only on the scale of 1.
    own, at_least_one = np.where(x, np.abs(x), 1), np.maximum(np.abs(x), 1)
    scales = [own] if np.array_equal(own, at_least_one) else [own, at_least_one]
    for length, sizes in product(_LENGTHS, scales):
        moves = (_within(x, side * length * sizes * weights, low, high) for side in (1, -1))
        found = np.minimum(*(_scatter(function, x, move) for move in moves))
        noise = np.where(np.isinf(noise), found, noise)
        if np.isfinite(noise).all():
            break
    return noise


def _within(x: Vector, move: Vector, low: Vector, high: Vector) -> Vector:
    """The move, turned back in each unknown that would pass 0 or a bound."""
    end = x + move
    is_blocked = (np.sign(end) * np.sign(x) < 0) | (end < low) | (end > high)
    return np.asarray(np.clip(np.where(is_blocked, -move, move), low - x, high - x))


def _scatter(function: Callable[[Vector], Vector], x: Vector, move: Vector) -> Vector:
    """The points are rounded too, so this includes the effect of the last digit of x."""
    values = np.array([function(x + place * move) for place in _PLACES])
    places, changes = _PLACES - _PLACES.mean(), values - values[0]
    rise = places @ changes / (places @ places)
    shares = (changes - changes.mean(axis=0)) / rise - places[:, None]
    deviation = np.sqrt((shares**2).sum(axis=0) / (len(places) - 2))
    noise = _DEVIATIONS * np.abs(rise) * np.maximum(deviation, sys.float_info.epsilon)
    return np.where(deviation < _STRAIGHT, noise, np.inf)
