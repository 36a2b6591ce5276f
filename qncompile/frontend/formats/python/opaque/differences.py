"""A Jacobian from differences, with a step that suits each entry.

A column takes two calls. They give two secants, and so the slope of a parabola and a measure of
its error. Only a column with an entry in doubt is taken again: with shorter steps in case F bends,
and then with longer ones in case its change was lost in rounding.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qncompile.frontend.algebra.equations import Vector

# Steps are shares of an unknown, or of 1 if that is larger.
_FIRST_STEP = 2.0**-20  # rounding then costs about ten digits of a slope, and bending twelve
_RATIO = 2.0**8  # between one step and the next; a smaller one would take more calls
_LONGER_STEPS = 2  # up to 1/16: further out, a secant says little about the slope
_SHORTER_STEPS = 16
FINEST_STEP = 2.0**-36  # as a share of the unknown itself, which leaves it five digits
_SIZE_OF_ZERO = 2.0**-16  # so the finest step from 0 is one last digit of 1

# The points to try, as multiples of the step. Their ratios are irrational, so that neither an odd
# function nor a staircase of roundings can pass for a straight line.
_GOLDEN = (5**0.5 - 1) / 2
_OFFSETS = (1, -_GOLDEN, _GOLDEN**2, -1)

_GOOD = 1e-4  # the error of a slope that will do; a circuit inverts condition numbers up to 5,000
_ROUGH = 0.1
_ROUNDING = 4 * sys.float_info.epsilon  # of an equation's terms: the error of a difference


class Slopes(NamedTuple):
    """`errors` are estimates."""

    values: NDArray[np.float64]
    errors: NDArray[np.float64]

    @property
    def shares(self) -> NDArray[np.float64]:
        """Each error as a share of its slope. It is infinite where there is no slope."""
        shares = np.full(self.values.shape, np.inf)
        np.divide(self.errors, np.abs(self.values), out=shares, where=self.values != 0)
        return shares

    @property
    def are_good(self) -> NDArray[np.bool_]:
        return self.shares <= _GOOD

    def replaced(self, where: NDArray[np.bool_], other: "Slopes") -> "Slopes":
        return Slopes(*(np.where(where, new, old) for old, new in zip(self, other, strict=True)))


class _Secants(NamedTuple):
    """`spread` is how far the two differ. It is infinite if there was no room for them.

    `gentler` is the smaller one where they have the same sign, and otherwise 0.
    """

    slopes: Vector
    gentler: Vector
    spread: Vector
    step: float

    def given(self, rounding: Vector) -> Slopes:
        """A change that rounding explains is none, lest it be scaled up into a pivot."""
        blur = rounding / self.step
        return Slopes(np.where(np.abs(self.slopes) > blur, self.slopes, 0), self.spread + blur)

    def bend(self, rounding: Vector) -> NDArray[np.bool_]:
        return self.spread > np.maximum(_GOOD * np.abs(self.slopes), 16 * rounding / self.step)


@dataclass(frozen=True)
class Differences:
    """`function` gives NaN outside its domain, and `value` at x."""

    function: Callable[[Vector], Vector]
    x: Vector
    value: Vector

    @np.errstate(all="ignore")
    def jacobian(self) -> Slopes:
        sizes = np.maximum(np.abs(self.x), 1)
        first = [self._secants(j, _FIRST_STEP * size) for j, size in enumerate(sizes)]
        steepness = np.abs([each.gentler for each in first]).T
        rounding = _ROUNDING * (np.abs(self.value) + steepness @ np.abs(self.x))
        columns = [self._shortened(j, each, rounding) for j, each in enumerate(first)]
        largest = (np.abs([each.values for each in columns]).T * sizes).max(axis=1)
        for j, size in enumerate(sizes):
            columns[j] = self._lengthened(j, columns[j], rounding, _GOOD * largest / size)
        return Slopes(*np.transpose(columns, (1, 2, 0)))

    def _shortened(self, j: int, secants: _Secants, rounding: Vector) -> Slopes:
        best, bends = secants.given(rounding), secants.bend(rounding)
        finest = FINEST_STEP * (abs(self.x[j]) or _SIZE_OF_ZERO)
        for _ in range(_SHORTER_STEPS):
            if not bends.any() or secants.step / _RATIO < finest:
                break
            secants = self._secants(j, secants.step / _RATIO)
            finer = secants.given(rounding)
            # Where the two agree, the longer step has less rounding in it.
            differs = np.abs(finer.values - best.values) > finer.errors
            is_better = (differs & (finer.shares < best.shares)) | np.isinf(best.errors)
            best = best.replaced(bends & is_better, finer)
            bends &= secants.bend(rounding)
        # What still bends is a kink or a jump. Too gentle a slope then gives too long a step, which
        # the line search shortens, but one too steep would creep.
        is_kink = bends & (np.abs(secants.gentler) * secants.step > rounding)
        return best.replaced(is_kink, Slopes(secants.gentler, secants.spread))

    def _lengthened(self, j: int, best: Slopes, rounding: Vector, harmless: Vector) -> Slopes:
        """An error is `harmless` if it is small for its row, and the column has a good entry."""
        step = _FIRST_STEP * max(abs(self.x[j]), 1)
        for _ in range(_LONGER_STEPS):
            if best.are_good.any() and (best.are_good | (best.errors <= harmless)).all():
                break
            step *= _RATIO
            coarser = self._secants(j, step).given(rounding)
            # A secant across a jump is rough at any length, and only better than no slope at all.
            to_beat = np.where(best.values, np.minimum(best.shares / 2, _ROUGH), np.inf)
            best = best.replaced(coarser.shares < to_beat, coarser)
        return best

    def _secants(self, j: int, step: float) -> _Secants:
        """From the first two points at which F has a value. None lies across 0, where so many
        functions end or have a kink."""
        here, found = self.x[j], []
        for offset in _OFFSETS:
            point = self.x.copy()
            point[j] += offset * (step if here >= 0 else -step)
            if np.sign(point[j]) * np.sign(here) >= 0:
                moved = point[j] - here
                secant = (self.function(point) - self.value) / moved
                found += [(moved, secant)] * bool(np.isfinite(secant).all())
            if len(found) == 2:
                (a, along_a), (b, along_b) = found
                slopes = along_a + (along_b - along_a) * (a / (a - b))
                gentler = np.median([along_a, along_b, 0 * along_a], axis=0)
                return _Secants(slopes, gentler, np.abs(along_a - along_b), step)
        none = np.zeros(len(self.value))
        return _Secants(none, none, none + np.inf, step)
