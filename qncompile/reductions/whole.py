"""A step that is spread over the whole grid, where J is well conditioned. It may be of any
frequency.

Each equation is divided by the block of J at its own point, or by that block's usual value. What
remains is a sum of shifts, each weighted by a formula on a diagonal.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import add

import numpy as np

from qncompile import ir
from qncompile.cost.model import CostModel
from qncompile.encodings import bands as band_encoding
from qncompile.fields.diagonals import diagonal_of
from qncompile.fields.field import Field
from qncompile.fields.pieces import Pieces
from qncompile.frontend import Family
from qncompile.frontend.families import boxes
from qncompile.frontend.families.family import shortest
from qncompile.frontend.families.formula import Formula
from qncompile.frontend.families.stencil import Offset
from qncompile.frontend.families.terms import ONE, ZERO, Term
from qncompile.ir.table import Table
from qncompile.reductions import blocks
from qncompile.reductions.columns import cheapest_column
from qncompile.reductions.reduction import LENGTH_GAIN, Outlet, Reduced, fitted
from qncompile.step.banded import Banded, opposite, wrapped
from qncompile.step.equations import already_a_root
from qncompile.step.errors import InapplicableError
from qncompile.step.layout import GridLayout, Layout
from qncompile.step.near_identity import NearIdentity, Remainder
from qncompile.step.operator import Solve
from qncompile.step.scalars import Scalar
from qncompile.support.errors import InputError, LimitError

# Shares of epsilon.
_MATRIX_SHARE = 0.15
_RIGHT_SHARE = 0.1
_LARGEST_BLOCK = 4  # components that may be solved for together beforehand
_PASSES = 20  # over the nodes in one product, to resample, multiply and add complex numbers
_WIDER_GAP = 1.5  # between the norm of N and 1: what dividing by formulas must gain
_GOOD_NORM = 0.75  # of N; below this, dividing by formulas is not worth their gates


@dataclass(frozen=True, eq=False)
class FormulaBands(Remainder[Field]):
    """(N v)[p] is the sum of bands[o][p] v[p + o]. Its encoding is within `tolerance` of that."""

    layout: Layout
    bands: Mapping[Offset, Formula]
    epsilon: float
    cost: CostModel
    tolerance: float = 0.0

    name = "banded formula"

    @cached_property
    def fits(self) -> dict[Offset, tuple[Field, float]]:
        return {o: fitted(band, self.epsilon, math.inf) for o, band in self.bands.items()}

    @cached_property
    def ones(self) -> Field:  # type: ignore[override]
        count, *sizes = self.layout.shape
        return Field.plain([Pieces(size) for size in sizes], np.ones((count, *(1 for _ in sizes))))

    @cached_property
    def is_symmetric(self) -> bool:  # type: ignore[override]
        """Only where the encoding is too, which approximating two formulas would spoil."""
        shape = self.layout.shape

        def is_mirrored(offset: Offset, band: Formula) -> bool:
            other = self.bands.get(shortest(opposite(offset), shape), band * 0)
            return band.is_piecewise_constant and not band - other.shifted(offset)

        return all(is_mirrored(offset, band) for offset, band in self.bands.items() if any(offset))

    def times(self, vector: Field, *, transposed: bool) -> Field:
        products = (
            (band * vector).shifted(opposite(offset))
            if transposed
            else band * vector.shifted(offset)
            for offset, (band, _) in self.fits.items()
        )
        return reduce(add, products, vector * 0)

    def work(self, products: int, vector: Field) -> float:
        """Each product blurs the edges of the pieces, and adds harmonics until they die out."""
        fields = [vector, *(field for field, _ in self.fits.values())]
        nodes = vector.shape[0]
        for number, size in enumerate(vector.shape[1:]):
            axis = reduce(Pieces.joined, (field.axes[number] for field in fields))
            reach = len({offset[number + 1] for offset in self.bands}) - 1
            nodes *= min(size, axis.count + len({*axis.starts} - axis.seams) * products * reach)
        waves = [len(field.waves) for field in fields]
        harmonics = max(waves) * (5 if max(waves[1:], default=1) > 1 else 1)
        return float(
            products * (_PASSES * sum(waves[1:]) * harmonics * nodes + 30_000 * len(self.bands))
        )

    @cached_property
    def exact_norm(self) -> float:
        """A bound by the sums of rows and columns, or by the norms of the blocks of each shift."""
        if not self.bands:
            return 0.0
        sizes = {
            o: Field.plain(f.axes, np.abs(f.steady) + f.swing) for o, (f, _) in self.fits.items()
        }
        rows = reduce(add, sizes.values()).largest
        columns = reduce(add, (size.shifted(opposite(o)) for o, size in sizes.items())).largest
        shifts = {offset[1:] for offset in self.bands}
        return min(math.sqrt(rows * columns), sum(map(self._block_norm, shifts)))

    def _block_norm(self, shift: Offset) -> float:
        own = {offset[0]: field for offset, (field, _) in self.fits.items() if offset[1:] == shift}
        axes, rows = reduce(add, own.values()).axes, np.arange(self.layout.shape[0])
        steady, swing = np.zeros((2, *(axis.count for axis in axes), len(rows), len(rows)))
        for between, field in own.items():
            for block, values in ((steady, field.on(axes).steady), (swing, field.on(axes).swing)):
                block[..., rows, (rows + between) % len(rows)] = np.moveaxis(values, 0, -1)
        return float((np.linalg.svdvals(steady) + np.linalg.svdvals(swing)).max())

    @property
    def norm(self) -> float:
        return self.exact_norm + self.error

    @property
    def node(self) -> ir.Node | None:
        return self._encoding[0]

    @property
    def error(self) -> float:
        """The norm of what the encoding differs by from the formulas."""
        return self._encoding[1]

    @cached_property
    def _encoding(self) -> tuple[ir.Node | None, float]:
        plain = {o: band for o, band in self.bands.items() if band.is_piecewise_constant}
        terms, error = [(1.0, self._shifts(plain))] if plain else [], 0.0
        products = list(self._products(sorted(self.bands.keys() - plain.keys())))
        for field, fit_error, shifts in products:
            size = shifts.scale if shifts else 1
            diagonal, missed = diagonal_of(field, self.tolerance / len(products) / size)
            error += size * (missed + fit_error * field.largest)
            if diagonal:
                terms.append((1.0, ir.product(diagonal, shifts) if shifts else diagonal))
        return (ir.combination(terms) if terms else None), error

    def _products(self, offsets: list[Offset]) -> Iterator[tuple[Field, float, ir.Node | None]]:
        """These bands as fitted diagonals times plain shifts. Multiples of one formula, such as
        dividing by a varying diagonal leaves, share that diagonal."""
        shared = defaultdict[Term, dict[Offset, Formula]](dict)
        for offset in offsets:
            band = self.bands[offset]
            first, *others = {term for term in band.terms.flat if term}
            support = band.mapped(lambda term: ONE if term else ZERO)
            if not any(offset):
                yield *self.fits[offset], None
            elif others:
                yield *self.fits[offset], self._shifts({offset: support})
            else:
                weight, term = first.factored()
                shared[term][offset] = support * float(weight)
        for term, bands in shared.items():
            formula = Formula.of(self.layout.shape, term)
            yield *fitted(formula, self.epsilon, math.inf), self._shifts(bands)

    def _shifts(self, bands: Mapping[Offset, Formula]) -> ir.Node:
        """Piecewise constant bands. Where one wraps around, its offset on the register differs."""
        layout, tables = Layout(self.layout.shape), dict[Offset, Table]()
        for offset, band in bands.items():
            moves = [(by % n, by % n - n) for by, n in zip(offset, layout.shape, strict=True)]
            for move in itertools.product(*moves):
                reach = tuple(
                    boxes.shifted(range(n), -by) for by, n in zip(move, layout.shape, strict=True)
                )
                cells = [(box, float(term.constant)) for box, term in band.within(reach) if term]
                if cells:
                    table, key = Table.from_boxes(layout.bits, cells), wrapped(move, layout)
                    tables[key] = tables[key] + table if key in tables else table
        return next(band_encoding.encode(Banded(layout, tables), self.cost)).node


def reduce_to_bands(
    family: Family, epsilon: float, cost: CostModel, most: float, given_low: float | None = None
) -> Reduced[Field]:
    """Refuses unless it can bound the condition number by `most`. With `given_low`, a bound on the
    singular values of J as written, nothing is divided or refused."""
    layout = GridLayout(family.shape, parts=family.parts)
    rest, right = FormulaBands(layout, family.bands, epsilon, cost), family.residual * -1
    low, identity = given_low or 0.0, 0 if given_low else 1
    if not given_low:
        rest, right = _preconditioned(rest, right, (most - 1) / (most + 1))
        low = 1 - rest.exact_norm
    rest = replace(rest, tolerance=_MATRIX_SHARE * epsilon * low / (1 + epsilon))
    # An error in the right side grows by up to the condition number, and one in N by 1 / low.
    condition = (identity + rest.norm) / (low - rest.error)
    field, fit_error = fitted(right, epsilon / condition)
    if not field.norm:
        raise already_a_root()
    queries = condition * cost.query(rest.node) if rest.node else 0
    _, column, missed = cheapest_column(field, _RIGHT_SHARE * epsilon / condition, queries, cost)
    error = rest.error / (low - rest.error) + (missed + fit_error) * condition
    error *= 1 + LENGTH_GAIN
    scalars = (Scalar("right_norm", 1, field.norm, "computed at the start"),)
    return Reduced(
        Solve(NearIdentity(rest, identity), field, column), Outlet(family, layout, error, scalars)
    )


def _preconditioned(
    jacobian: FormulaBands, right: Formula, most: float
) -> tuple[FormulaBands, Formula]:
    """N and the right side, after the first division that makes N small, or else the best."""
    shape, found = right.shape, list[tuple[float, FormulaBands, Formula]]()
    centre = (0,) * len(shape)
    for block in _divisors(jacobian):
        with suppress(InapplicableError, InputError):
            inverse = blocks.inverse(block, shape)
            bands = blocks.composed(inverse, jacobian.bands)
            bands[centre] = bands.get(centre, right * 0) - Formula.of(shape, ONE)
            if not all(band.is_piecewise_constant for band in block.values()):
                bands = {o: band for o, band in bands.items() if o not in block}
            rest = replace(jacobian, bands={o: band for o, band in bands.items() if band})
            if (
                not found
                or 1 - rest.exact_norm > _WIDER_GAP * (1 - found[0][0])
                or found[0][0] > most
            ):
                found.append((rest.exact_norm, rest, blocks.times(inverse, right)))
            if rest.exact_norm <= _GOOD_NORM:
                break
    if not found or (best := min(found, key=lambda each: each[0]))[0] > most:
        raise LimitError(
            "its Jacobian is not diagonally dominant, so no bound on its inverse can be proven",
            hint="give a lower bound on its singular values with --sigma-min",
        )
    return best[1:]


def _divisors(jacobian: FormulaBands) -> Iterator[blocks.Bands]:
    """The block at a point: first with the middle of each entry's range, and then as it is."""
    count, *sizes = shape = jacobian.layout.shape
    couples = count <= _LARGEST_BLOCK
    block = {o: b for o, b in jacobian.bands.items() if not any(o[1:]) and (couples or not o[0])}
    middles = {}
    for offset in block:
        field, _ = jacobian.fits[offset]
        low, high = (np.reshape(field.steady + s * field.swing, (count, -1)) for s in (-1, 1))
        values = np.round(low.min(axis=1) + high.max(axis=1), 9) / 2
        cells = (
            ((range(c, c + 1), *map(range, sizes)), Term.of(v))
            for c, v in enumerate(values.tolist())
        )
        middles[offset] = Formula.painted(shape, cells)
    yield middles
    yield block
