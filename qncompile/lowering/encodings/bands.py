"""A few diagonals, each a shift of the index by an adder. Gates grow with the index's bits."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from qncompile import ir
from qncompile.frontend.boxes import Offset
from qncompile.gates.cost.model import CostModel
from qncompile.ir.leaves import can_wall
from qncompile.ir.table import Table
from qncompile.lowering.encodings.encoding import Encoding
from qncompile.step.operators.banded import Banded, opposite, wrapped
from qncompile.step.operators.explicit import Explicit
from qncompile.step.operators.layout import Layout
from qncompile.step.operators.spectrum import rounded

# This many bands are always tried, which covers a 9-point stencil. More are tried only if they
# are at least a third full on average.
_FEW_BANDS = 9


def encode(matrix: Explicit, cost: CostModel) -> Iterator[Encoding]:
    """Unless most of each band would be zeros."""
    banded, most = matrix.banded, max(_FEW_BANDS, 3 * matrix.matrix.nnz / matrix.layout.size)
    if banded and len(banded.bands) <= most:
        yield shifted(banded, cost)


def shifted(banded: Banded, cost: CostModel) -> Encoding:
    layout, diagonal = banded.layout, banded.diagonal
    first: tuple[float, ir.Node] = (
        (diagonal.at(0), ir.Identity(layout.qubits))
        if diagonal.is_constant
        else (1, ir.Diagonal(diagonal))
    )
    others = {offset: band for offset, band in sorted(banded.bands.items()) if any(offset)}
    choices = [[first, *_terms(banded, others, cost)]]
    if others and (factored := _factored(others)):
        profile, plain = factored
        rows = ir.Diagonal(profile.extended(layout.box))
        choices.append([first, (1, ir.product(rows, ir.combination(_terms(banded, plain, cost))))])
    return Encoding("banded", min(map(ir.combination, choices), key=cost.query))


def _terms(
    matrix: Banded, bands: Mapping[Offset, Table], cost: CostModel
) -> list[tuple[float, ir.Node]]:
    """One for each pair of opposite bands. A sum runs each under a control."""
    left, terms = dict(bands), list[tuple[float, ir.Node]]()
    while left:
        offset, forward = left.popitem()
        backward = left.pop(wrapped(opposite(offset), matrix.layout), forward * 0)
        nodes = _nodes(matrix, offset, forward, backward)
        terms.append((1, min(nodes, key=partial(cost.query, controlled=True))))
    return terms


def _nodes(matrix: Banded, offset: Offset, forward: Table, backward: Table) -> Iterator[ir.Node]:
    """The ways to stop a band at the grid's ends: zeros in its tables, or a flag from the adder."""
    yield ir.Band(offset, forward, backward, cyclic=True)
    layout, pair = matrix.layout, ((offset, forward), (opposite(offset), backward))
    if any(band.largest and matrix.wraps(by, band) for by, band in pair):
        return
    first, second = (band.extended(matrix.reach(by)) if band.largest else band for by, band in pair)
    if layout.shape != layout.padded_shape and all(
        map(can_wall, offset, layout.shape, layout.bits)
    ):
        yield ir.Band(offset, first, second, walls=layout.shape)
    yield ir.Band(offset, _fenced(layout, offset, first), _fenced(layout, opposite(offset), second))


def _fenced(layout: Layout, offset: Offset, values: Table) -> Table:
    """With zeros where the band would couple an unknown with the padding."""
    whole = [range(size) for size in layout.padded_shape]
    for axis, (size, by) in enumerate(zip(layout.shape, offset, strict=True)):
        end = len(whole[axis])
        crossing = (
            range(size - by, min(size, end - by)) if by > 0 else range(size, min(size - by, end))
        )
        gap = [*whole[:axis], crossing, *whole[axis + 1 :]]
        if crossing:
            values = values * Table.from_boxes(values.bits, [(whole, 1.0), (gap, 0.0)])
    return values


def _factored(bands: Mapping[Offset, Table]) -> tuple[Table, dict[Offset, Table]] | None:
    """A varying profile and the bands divided by it, if each quotient is constant where not 0.

    That is what dividing rows by a varying diagonal makes of a constant stencil.
    """
    profile, plain = next(iter(bands.values())), {}
    for offset, band in bands.items():
        ratios = band.combined(profile, lambda a, b: a / np.where(b, b, np.inf)).values
        ratios = ratios[ratios != 0]
        if not len(ratios) or np.ptp(ratios) > 1e-11 * abs(ratios[0]):
            return None
        factor = float(rounded(ratios[:1], 12)[0])
        profile = profile.combined(band * (1 / factor), lambda a, b: np.where(a, a, b))
        plain[offset] = band.mapped(lambda values: values != 0) * factor
    return (profile, plain) if np.ptp(profile.values[profile.values != 0]) else None
