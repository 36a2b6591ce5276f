"""Bounding the inverse of J on the whole grid, by dividing each equation by the block of J at its
own point, or by that block's usual value."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from qncompile.frontend import Family
from qncompile.frontend.families.formula import Formula
from qncompile.frontend.families.terms import ONE, ZERO, Term
from qncompile.lowering.forms.banded import blocks
from qncompile.lowering.forms.banded.fitted_bands import FittedBands, fitted_everywhere
from qncompile.step.errors import InapplicableError
from qncompile.support.errors import InputError

_LARGEST_BLOCK = 4  # components that may be solved for together beforehand
_WIDER_GAP = 1.5  # between the norm of N and 1: what dividing by formulas must gain
_GOOD_NORM = 0.75  # of N; below this, dividing by formulas is not worth their gates


class Division(NamedTuple):
    """`inverse` times J is I + N, and N is the `rest`."""

    inverse: blocks.Bands
    rest: FittedBands

    @property
    def low(self) -> float:
        """A lower bound on the singular values of J."""
        return (1 - self.rest.norm) / FittedBands(self.inverse, self.rest.epsilon).norm


def divided(family: Family, epsilon: float, most: float) -> Division | None:
    """The first division that makes N small, or else the best, if its norm is below `most`."""
    shape, found = family.shape, list[Division]()
    centre = (0,) * len(shape)
    for block in _divisors(family, epsilon):
        with suppress(InapplicableError, InputError):
            inverse = blocks.inverse(block, shape)
            bands = blocks.composed(inverse, family.bands)
            bands[centre] = bands.get(centre, Formula.of(shape, ZERO)) - Formula.of(shape, ONE)
            if not all(band.is_piecewise_constant for band in block.values()):
                bands = {o: band for o, band in bands.items() if o not in block}
            rest = FittedBands({o: band for o, band in bands.items() if band}, epsilon)
            if rest.norm < most and all(
                1 - rest.norm > _WIDER_GAP * (1 - earlier.rest.norm) for earlier in found
            ):
                found.append(Division(inverse, rest))
            if found and rest.norm <= _GOOD_NORM:
                break
    return found[-1] if found else None


def _divisors(family: Family, epsilon: float) -> Iterator[blocks.Bands]:
    """The block at a point: first with the middle of each entry's range, and then as it is."""
    count, *sizes = family.shape
    couples = count <= _LARGEST_BLOCK
    block = {o: b for o, b in family.bands.items() if not any(o[1:]) and (couples or not o[0])}
    middles = {}
    for offset, band in block.items():
        steady, swing = fitted_everywhere(band, epsilon)[0].hull
        low, high = (np.reshape(steady + s * swing, (count, -1)) for s in (-1, 1))
        values = np.round(low.min(axis=1) + high.max(axis=1), 9) / 2
        cells = (
            ((range(c, c + 1), *map(range, sizes)), Term.of(v))
            for c, v in enumerate(values.tolist())
        )
        middles[offset] = Formula.painted(family.shape, cells)
    yield middles
    yield block
