"""The small matrix that couples the components at one point, when its entries are formulas.

It is held as bands: entry (c, c + k) is component c of `block[k]`, with k wrapping around.
"""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from qncompile.frontend.boxes import Offset
from qncompile.frontend.families.formula import Formula
from qncompile.frontend.families.terms import ONE, ZERO
from qncompile.step.errors import InapplicableError

Bands: TypeAlias = Mapping[Offset, Formula]


def on_site(bands: Bands) -> dict[Offset, Formula]:
    """The bands added up along the grid, so that only their offsets between components remain."""
    block: dict[Offset, Formula] = {}
    for (between, *along), band in bands.items():
        key = (between, *(0 for _ in along))
        block[key] = block[key] + band if key in block else band
    return block


def times(block: Bands, vector: Formula) -> Formula:
    products = (band * vector.shifted(offset) for offset, band in block.items())
    return sum(products, Formula.of(vector.shape, ZERO))


def composed(block: Bands, bands: Bands) -> dict[Offset, Formula]:
    """The bands of the product of the two matrices."""
    result: dict[Offset, Formula] = {}
    for first, factor in block.items():
        for (between, *along), band in bands.items():
            count = band.shape[0]
            key = (count // 2 - (count // 2 - first[0] - between) % count, *along)
            term = factor * band.shifted(first)
            result[key] = result[key] + term if key in result else term
    return {offset: band for offset, band in result.items() if band}


def inverse(block: Bands, shape: tuple[int, ...]) -> dict[Offset, Formula]:
    """By Gauss and Jordan's elimination, with the pivots that are largest in the grid's middle."""
    count, zero, middle = shape[0], Formula.of(shape, ZERO), [size // 2 for size in shape]
    rows = [
        [Formula.of(shape, ONE) if c == count + r else zero for c in range(2 * count)]
        for r in range(count)
    ]
    for offset, band in block.items():
        for r in range(count):
            rows[r][(r + offset[0]) % count] = band.repeated(0, r)
    for c in range(count):
        sizes = np.abs([row[c].at(middle).item() for row in rows[c:]])
        best = c + int(sizes.argmax())
        rows[c], rows[best] = rows[best], rows[c]
        if not (sizes.max() > 0 and all(rows[c][c].terms.flat)):
            raise InapplicableError("the coupling between the components at a point is singular")
        reciprocal = rows[c][c].mapped(lambda term: ONE / term)
        pivot = [entry * reciprocal for entry in rows[c]]
        rows = [[a - row[c] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows[c] = pivot
    bands = {
        (k, *(0 for _ in shape[1:])): sum(
            (rows[r][count + (r + k) % count].only(0, range(r, r + 1)) for r in range(count)), zero
        )
        for k in range(count)
    }
    return {offset: band for offset, band in bands.items() if band}
