"""Showing that a root of a family lies near a point, and not just that Newton's step is short.

With Q(e) = F(x + e) - F(x) - J e, a root is a fixed point of e -> -J^-1 (F + Q(e)). By Brouwer's
theorem there is one in any convex set that this maps into itself. The set here bounds both the
2-norm of e and its weighted norm, since the two together also bound its largest entry.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np

from qncompile.frontend import Family
from qncompile.frontend.families.family import Ends
from qncompile.frontend.families.formula import Formula
from qncompile.frontend.families.stencil import Offset
from qncompile.lowering.forms.spectral.shells import WeightedNorm, summed
from qncompile.lowering.forms.spectral.stability import Level
from qncompile.lowering.forms.spectral.symbols import FLUX, Order, in_differences
from qncompile.lowering.forms.spectral.weighting import Weighting
from qncompile.step.fields.fitting import Slack, fit

_Factor: TypeAlias = tuple[int, Order]
"""A difference of one component of e."""

_FIT_ERROR = 0.01  # only the size of a coefficient matters
_WIDER = 1.02  # each set that is tried is this much larger than the image of the last
_ATTEMPTS = 30  # sets; only near a fold does it take more than a few
_DIVERGED = 10  # times Newton's step; a quadratic that has a root has one within twice the step


class _Term(NamedTuple):
    """A part of Q in equation `row`: a coefficient with these norms, times the factors."""

    row: int
    norms: Slack
    factors: tuple[_Factor, ...]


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
    """Each neighbour is written in differences, so that what cancels does so in the formulas."""
    count, formulas = family.shape[0], dict[tuple[_Factor, ...], Formula]()
    for monomial, coefficient in family.higher_terms().items():
        for factors, weight in _in_differences(monomial).items():
            term = coefficient * weight
            formulas[factors] = formulas[factors] + term if factors in formulas else term
    for factors, formula in _apart_at_fixed_ends(family, list(formulas.items())):
        for row in range(count):
            if own := formula.only(0, range(row, row + 1)):
                field, _, slack = fit(own, _FIT_ERROR, math.inf)
                norms = Slack(*np.add([field.total, field.norm, field.largest], slack))
                placed = tuple(((row + between) % count, order) for between, order in factors)
                yield _Term(row, norms, placed)


def _apart_at_fixed_ends(
    family: Family, products: list[tuple[tuple[_Factor, ...], Formula]]
) -> list[tuple[tuple[_Factor, ...], Formula]]:
    """Beside a fixed end a neighbour is missing, so less cancels. But e is 0 at the end itself, so
    its value there is a first difference, as in a flux."""
    for axis in (a for a, ends in enumerate(family.ends) if ends == Ends.FIXED):
        earlier, products = products, []
        for factors, formula in earlier:
            inner = formula.only(axis + 1, range(1, family.shape[axis + 1] - 1))
            across = tuple((c, (*o[:axis], o[axis] or FLUX, *o[axis + 1 :])) for c, o in factors)
            products += [(factors, inner), (across, formula - inner)]
    return products


def _in_differences(monomial: tuple[Offset, ...]) -> Counter[tuple[_Factor, ...]]:
    products: Counter[tuple[_Factor, ...]] = Counter({(): 1})
    for between, *offset in monomial:
        earlier, products = products, Counter()
        for parts in itertools.product(*map(in_differences, offset)):
            factor = between, tuple(order for order, _ in parts)
            for factors, weight in earlier.items():
                key = tuple(sorted((*factors, factor)))
                products[key] += weight * math.prod(own for _, own in parts)  # type: ignore[assignment]
    return products


def _remainder(split: Weighting, terms: list[_Term], plain: float, weighted: float) -> WeightedNorm:
    """Q(e) for any e within these two radii, by Hoelder's inequality."""
    shells = split.shells
    # Within both, the modes of e divided by these have a norm of at most 1.
    widths = math.sqrt(2) / np.hypot(1 / plain, split.weights[1] / weighted)

    @cache
    def sizes(component: int, order: Order) -> tuple[float, float]:
        """The 2-norm and the largest entry of a factor."""
        own = shells.largest_symbol(order) * widths[component]
        return float(own.max()), shells.peak(own)

    parts = []
    for row, norms, factors in terms:
        each = [sizes(*factor) for factor in factors]
        if peaks := math.prod(peak for _, peak in each):
            first, second, *_ = sorted(norm / peak for norm, peak in each)
            norm = min(norms.largest * first, norms.norm)
            total = min(norms.largest * first * second, norms.norm * first, norms.total)
            parts.append(shells.of_norms(Slack(peaks * total, peaks * norm), 1.0, row))
    return summed(parts)
