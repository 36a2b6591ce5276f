"""Showing that a root of a family lies near a point, and not just that Newton's step is short.

With Q(e) = F(x + e) - F(x) - J e, a root is a fixed point of e -> -J^-1 (F + Q(e)). By Brouwer's
theorem there is one in any convex set that this maps into itself. The set here bounds both the
2-norm of e and its weighted norm, since the two together also bound its largest entry.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from qncompile.frontend import Family
from qncompile.frontend.boxes import Offset
from qncompile.frontend.families.family import Ends
from qncompile.frontend.families.formula import Formula
from qncompile.ir.table import Array
from qncompile.lowering.forms.spectral.shells import WeightedNorm, summed
from qncompile.lowering.forms.spectral.stability import Level
from qncompile.lowering.forms.spectral.symbols import FLUX
from qncompile.lowering.forms.spectral.weighting import Weighting
from qncompile.step.fields.fitting import Slack, fit

_FIT_ERROR = 0.01  # only the size of a coefficient matters
_WIDER = 1.02  # each set that is tried is this much larger than the image of the last
_ATTEMPTS = 30  # sets; only near a fold does it take more than a few
_DIVERGED = 10  # times Newton's step; a quadratic that has a root has one within twice the step


class _Product(NamedTuple):
    """A part of Q: the coefficient times the factors, and then a difference by `outer`, if any.

    A factor's offset names a component of e, and the point whose value has that at p subtracted
    from it. With no offset along the grid, it is the value at p itself.
    """

    coefficient: Formula
    factors: tuple[Offset, ...]
    outer: Offset = ()


class _Term(NamedTuple):
    """A product in the equations of one component, with the norms of its coefficient there."""

    row: int
    norms: Slack
    product: _Product


def distance_to_root(level: Level, residual: WeightedNorm) -> float:
    """A bound on the 2-norm of the way to a root from the point at which `level` bounds J^-1, and
    where F is `residual`. Infinite if none can be shown to lie near."""

    def lengths(vector: WeightedNorm) -> np.ndarray:
        return np.array([level.length(vector), level.length(vector, weighted=True)])

    split = level.split
    terms, image = list(_terms(split.model.family)), lengths(residual)
    step = image
    for _ in range(_ATTEMPTS):
        radii = _WIDER * image
        image = step + lengths(_remainder(split, terms, *radii))
        if (image <= radii).all():
            return float(image[0])
        if not (image <= _DIVERGED * step).all():
            break
    return math.inf


def _terms(family: Family) -> Iterator[_Term]:
    products = list(_summed_by_parts(_in_differences(family)))
    for axis in (number for number, ends in enumerate(family.ends, 1) if ends == Ends.FIXED):
        products = [part for each in products for part in _apart_at_the_ends(each, axis)]
    for product, row in itertools.product(products, range(family.shape[0])):
        if own := product.coefficient.only(0, range(row, row + 1)):
            field, _, slack = fit(own, _FIT_ERROR, math.inf)
            norms = np.add([field.total, field.norm, field.largest], slack)
            yield _Term(row, Slack(*norms), product)


def _in_differences(family: Family) -> dict[tuple[Offset, ...], Formula]:
    """Q's coefficients, with each neighbour written as the value at p plus a difference. What
    cancels between neighbours then does so in the formulas."""
    found: dict[tuple[Offset, ...], Formula] = {}
    for monomial, coefficient in family.higher_terms().items():
        for choice in itertools.product(*({_moved(o, ()), o} for o in monomial)):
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
        back = _moved(step, [-by for by in step[1:]])
        if (other := products.get(tuple(sorted((*values, back))))) is None:
            yield _Product(coefficient, factors)
        elif step > back:
            other = other.shifted((0, *step[1:]))
            yield _Product(coefficient - other, factors)
            yield _Product(other, factors, step[1:])
            for number, value in enumerate(values):
                rest = values[:number] + values[number + 1 :]
                yield _Product(other, (*rest, _moved(value, step[1:]), step))


def _apart_at_the_ends(product: _Product, axis: int) -> Iterator[_Product]:
    """Beside a fixed end a neighbour is missing, so less cancels. But e is 0 at the end itself, so
    a value near it is a difference too."""
    coefficient, factors, _ = product
    rim = max(1, *(abs(each[axis]) for each in factors)) + 1
    inner = coefficient.only(axis, range(rim, max(rim, coefficient.shape[axis] - rim)))
    across = [2 * rim * (number == axis) for number in range(1, len(coefficient.shape))]
    near = tuple(each if any(each[1:]) else _moved(each, across) for each in factors)
    yield product._replace(coefficient=inner)
    yield product._replace(coefficient=coefficient - inner, factors=near)


def _moved(offset: Offset, along: Sequence[int]) -> Offset:
    """The same component, with another offset along the grid."""
    return (offset[0], *(along or [0] * len(offset[1:])))


def _remainder(split: Weighting, terms: list[_Term], plain: float, weighted: float) -> WeightedNorm:
    """Q(e) for any e within these two radii, by Hoelder's inequality."""
    shells = split.shells
    # Within both, the modes of e divided by these have a norm of at most 1.
    widths = math.sqrt(2) / np.hypot(1 / plain, split.weights[1] / weighted)

    @cache
    def gain(along: Offset) -> Array | float:
        """Of the difference by this offset, which is a sum of steps along the axes."""
        steps = (tuple(FLUX * (a == b) for b in range(len(along))) for a in range(len(along)))
        gains = (abs(by) * shells.largest_symbol(o) for by, o in zip(along, steps, strict=True))
        return sum(gains) if any(along) else 1.0

    @cache
    def sizes(component: int, along: Offset) -> tuple[float, float]:
        """The 2-norm and the largest entry of a factor."""
        own = gain(along) * widths[component]
        return float(own.max()), shells.peak(own)

    parts = []
    for row, norms, (_, factors, outer) in terms:
        each = [sizes((row + factor[0]) % split.components, factor[1:]) for factor in factors]
        peaks = math.prod(peak for _, peak in each)
        first, second, *_ = sorted(norm / peak for norm, peak in each)
        norm = min(norms.largest * first, norms.norm)
        total = min(norms.largest * first * second, norms.norm * first, norms.total)
        parts.append(shells.of_norms(Slack(peaks * total, peaks * norm), gain(outer), row))
    return summed(parts)
