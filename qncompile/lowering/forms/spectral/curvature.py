"""Showing that a root of a family lies near a point, and not just that Newton's step is short.

With Q(e) = F(x + e) - F(x) - J e, a root is a fixed point of e -> -J^-1 (F + Q(e)). By Brouwer's
theorem there is one in any convex set that this maps into itself. The set here bounds both the
2-norm of e and its weighted norm, since the two together also bound its largest entry.

For polynomials Q is written out here. For other equations `hessians.py` bounds it.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from qncompile.frontend import Family
from qncompile.frontend.boxes import Box, Offset
from qncompile.frontend.families.family import Ends
from qncompile.frontend.families.formula import Formula
from qncompile.ir.table import Array
from qncompile.lowering.forms.spectral.hessians import Hessians, Summand, moved, near_an_end
from qncompile.lowering.forms.spectral.shells import WeightedNorm, summed
from qncompile.lowering.forms.spectral.stability import Level
from qncompile.lowering.forms.spectral.symbols import FLUX
from qncompile.lowering.forms.spectral.weighting import Weighting
from qncompile.step.fields.fitting import Slack, fit

_FIT_ERROR = 0.01  # only the size of a coefficient matters
_WIDER = 1.02  # each set that is tried is this much larger than the image of the last
_SPARE = 1.4  # a Hessian is enclosed on a set this much larger, so that it serves for the next few
_ATTEMPTS = 30  # sets; only near a fold does it take more than a few
_DIVERGED = 10  # times Newton's step; a quadratic that has a root has one within twice the step


class _Product(NamedTuple):
    """A `Summand` of a polynomial, in all the components, with its coefficient as a formula."""

    coefficient: Formula
    factors: tuple[Offset, ...]
    outer: Offset = ()


def distance_to_root(level: Level, residual: WeightedNorm) -> float:
    """A bound on the 2-norm of the way to a root from the point at which `level` bounds J^-1, and
    where F is `residual`. Infinite if none can be shown to lie near."""

    def lengths(vector: WeightedNorm) -> np.ndarray:
        return np.array([level.length(vector), level.length(vector, weighted=True)])

    curvature = Curvature(level.split)
    step = image = lengths(residual)
    for _ in range(_ATTEMPTS):
        radii = _WIDER * image
        if (remainder := curvature.remainder(*radii)) is None:
            break
        image = step + lengths(remainder)
        if (image <= radii).all():
            return float(image[0])
        if not (image <= _DIVERGED * step).all():
            break
    return math.inf


class Curvature:
    """Bounds on Q at the point where J is `split`."""

    def __init__(self, split: Weighting) -> None:
        family = split.model.family
        self._split, self._hessians = split, Hessians(family)
        # The summands hold within these radii. Those of a polynomial hold everywhere.
        self._radii = np.full(2, math.inf if family.is_polynomial else 0.0)
        self._summands = list(_of_polynomials(family)) if family.is_polynomial else None

    def remainder(self, plain: float, weighted: float) -> WeightedNorm | None:
        """Q(e) for any e within these two radii. None if F may not be smooth that far."""
        if (self._radii < [plain, weighted]).any():
            self._radii = _SPARE * np.array([plain, weighted])
            self._summands = self._hessians.summands(_Ball(self._split, *self._radii).reach)
        if self._summands is None:
            return None
        return _Ball(self._split, plain, weighted).remainder(self._summands)


def _of_polynomials(family: Family) -> Iterator[Summand]:
    products = list(_summed_by_parts(_in_differences(family)))
    for axis in (number for number, ends in enumerate(family.ends, 1) if ends == Ends.FIXED):
        products = [part for each in products for part in _apart_at_the_ends(each, axis)]
    for product, row in itertools.product(products, range(family.shape[0])):
        if own := product.coefficient.only(0, range(row, row + 1)):
            field, _, slack = fit(own, _FIT_ERROR, math.inf)
            norms = np.add([field.total, field.norm, field.largest], slack)
            yield Summand(row, Slack(*norms), product.factors, product.outer)


def _in_differences(family: Family) -> dict[tuple[Offset, ...], Formula]:
    """Q's coefficients, with each neighbour written as the value at p plus a difference. What
    cancels between neighbours then does so in the formulas."""
    found: dict[tuple[Offset, ...], Formula] = {}
    for monomial, coefficient in family.higher_terms().items():
        for choice in itertools.product(*({moved(o), o} for o in monomial)):
            factors = tuple(sorted(choice))
            found[factors] = found[factors] + coefficient if factors in found else coefficient
    return {factors: found[factors] for factors in sorted(found)}


def _summed_by_parts(products: dict[tuple[Offset, ...], Formula]) -> Iterator[_Product]:
    """Forward and backward differences make a second one, which the norms of e do not bound.

    So with g a product of values, D the difference by an offset o, and A and B the coefficients of
    the differences by o and -o, their sum is (A - B') g De - B' Dg De - D^T (B' g' De), where a
    prime means the value at p + o.
    """
    for factors, coefficient in products.items():
        values = tuple(each for each in factors if not any(each[1:]))
        if len(values) != len(factors) - 1:
            yield _Product(coefficient, factors)
            continue
        [step] = (each for each in factors if any(each[1:]))
        back = moved(step, [-by for by in step[1:]])
        if (other := products.get(tuple(sorted((*values, back))))) is None:
            yield _Product(coefficient, factors)
        elif step > back:
            other = other.shifted((0, *step[1:]))
            yield _Product(coefficient - other, factors)
            yield _Product(other, factors, step[1:])
            for number, value in enumerate(values):
                rest = values[:number] + values[number + 1 :]
                yield _Product(other, (*rest, moved(value, step[1:]), step))


def _apart_at_the_ends(product: _Product, axis: int) -> Iterator[_Product]:
    """Beside a fixed end a neighbour is missing, so less cancels, but e is small too."""
    coefficient, factors, _ = product
    rim = max(1, *(abs(each[axis]) for each in factors)) + 1
    inner = coefficient.only(axis, range(rim, max(rim, coefficient.shape[axis] - rim)))
    yield product._replace(coefficient=inner)
    yield product._replace(coefficient=coefficient - inner, factors=near_an_end(factors, axis, rim))


class _Ball:
    """The vectors e within two radii: of the 2-norm, and of the weighted norm."""

    def __init__(self, split: Weighting, plain: float, weighted: float) -> None:
        self._split, self._shells = split, split.shells
        # Within both, the modes of e divided by these have a norm of at most 1.
        self._widths = math.sqrt(2) / np.hypot(1 / plain, split.weights[1] / weighted)
        self._gain, self._sizes = cache(self._difference_gain), cache(self._factor_sizes)

    def remainder(self, summands: Sequence[Summand]) -> WeightedNorm:
        """Q(e), by Hoelder's inequality."""
        parts = []
        for row, norms, factors, outer in summands:
            each = [self._sizes(row + factor[0], factor[1:]) for factor in factors]
            peaks = math.prod(peak for _, peak in each)
            first, second, *_ = sorted(norm / peak for norm, peak in each)
            norm = min(norms.largest * first, norms.norm)
            total = min(norms.largest * first * second, norms.norm * first, norms.total)
            product = Slack(peaks * total, peaks * norm)
            parts.append(self._shells.of_norms(product, self._gain(outer), row))
        return summed(parts)

    def reach(self, factor: Offset, box: Box) -> float:
        """The most that a factor can be in a box. A value is less towards a fixed end."""
        family, depths = self._split.model.family, []
        for side, size, ends in zip(box[1:], family.shape[1:], family.ends, strict=True):
            depth = 1 << (min(side.stop, size - side.start) - 1).bit_length()  # few to remember
            depths.append(depth if ends == Ends.FIXED and not any(factor[1:]) else 0)
        return self._sizes(box[0].start + factor[0], factor[1:], tuple(depths))[1]

    def _difference_gain(self, along: Offset) -> Array | float:
        """Of the difference by this offset, which is a sum of steps along the axes."""
        steps = (tuple(FLUX * (a == b) for b in range(len(along))) for a in range(len(along)))
        pairs = zip(along, steps, strict=True)
        return (
            sum(abs(by) * self._shells.largest_symbol(o) for by, o in pairs) if any(along) else 1.0
        )

    def _factor_sizes(
        self, component: int, along: Offset, depths: Offset = ()
    ) -> tuple[float, float]:
        """The 2-norm and the largest entry of a factor. The latter holds within the `depths` that
        are not 0 of fixed ends, where a sine is at most its difference over that depth."""
        own = self._gain(along) * self._widths[component % self._split.components]
        for axis, depth in enumerate(depths):
            inwards = tuple(depth * (a == axis) for a in range(len(depths)))
            own = own * np.minimum(1, self._gain(inwards))
        return float(own.max()), self._shells.peak(own)
