"""A step that is spread over the whole grid, where J is well conditioned. It may be of any
frequency.

Each equation is divided by the block of J at its own point, or by that block's usual value. What
remains is a sum of shifts, each weighted by a formula on a diagonal.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qncompile import ir
from qncompile.frontend import Family, boxes
from qncompile.frontend.boxes import Offset
from qncompile.frontend.families.family import shortest
from qncompile.frontend.families.formula import Formula
from qncompile.frontend.families.terms import ONE, ZERO, Term
from qncompile.gates.cost.model import CostModel
from qncompile.ir.table import Table
from qncompile.lowering.encodings import bands as band_encoding
from qncompile.lowering.encodings import encodings
from qncompile.lowering.forms.banded import blocks
from qncompile.lowering.forms.banded.columns import cheapest_column
from qncompile.lowering.forms.banded.dominance import divided
from qncompile.lowering.forms.banded.fitted_bands import FittedBands, common_axes, fitted_everywhere
from qncompile.lowering.forms.banded.sensitivity import Sensitivity
from qncompile.lowering.forms.form import DeclinedError, Form, Request
from qncompile.lowering.forms.reduction import LENGTH_GAIN, TRIAL_SHARE, Outlet, Reduced, fitted
from qncompile.step.equations import already_a_root
from qncompile.step.errors import InapplicableError
from qncompile.step.fields.diagonals import diagonal_of
from qncompile.step.fields.field import Field
from qncompile.step.fields.fitting import too_rough
from qncompile.step.fields.pieces import Pieces
from qncompile.step.fields.projection import projected
from qncompile.step.lowered import Lowered
from qncompile.step.operators.banded import Banded, opposite, wrapped
from qncompile.step.operators.layout import GridLayout, Layout
from qncompile.step.operators.near_identity import NearIdentity, Remainder
from qncompile.step.operators.operator import Solve
from qncompile.step.scalars import Scalar
from qncompile.support.errors import LimitError

# The shares of epsilon that encoding J and F may use. The polynomial gets most of the rest.
_MATRIX_SHARE = 0.15
_RIGHT_SHARE = 0.1

# Up to so many real unknowns, tables of every entry cost less than fitted formulas, as a rule.
_SMALL = 256
_HOPELESS_CONDITION = 1e5  # no polynomial within the limit on its degree could invert such a J
# Queries to the bands for each accepted shot, rejected shots included, that even a short series
# takes. The families `heat` and `ripple` of the tests take 11 and 15.
_FEW_QUERIES = 10

_DROPPED = 1e-9  # the share of a vector that the trial run may drop in one product
_PASSES = 20  # over the nodes in one product, to resample, multiply and add complex numbers
# Amplifying for a length that is off by m turns an error e into at most hypot(e, _MISLED m).
_MISLED = math.sqrt(LENGTH_GAIN / (2 - LENGTH_GAIN))
_SPARE = 1.5  # times the drift of a typical polynomial, to leave room for that of the chosen one


class BandsForm(Form):
    name = "bands"
    subject = "formulas on bands"

    def check(self, request: Request) -> None:
        request.require_one_step()
        if request.real_size <= _SMALL and not request.is_insisted:
            raise DeclinedError("so few entries are best listed in a table")

    def predicted_cost(self, request: Request) -> float:
        """Loading F, and a polynomial whose degree is at least the condition number. Constant data
        is fitted only as a last resort, since it has had its chance as exact tables."""
        if request.family.has_real_constant_pieces:
            return math.inf
        whole = self.equations(request)
        query = request.cost.query(encodings(whole.solve.matrix, request.cost)[0].node)
        assert whole.solve.column is not None
        queries = max(_FEW_QUERIES, whole.solve.matrix.norm_bound() / whole.low)
        return request.cost.footprint(whole.solve.column).gates + queries * query

    def equations(self, request: Request) -> "Whole":
        return request.once(_whole_grid)


@dataclass(frozen=True, eq=False)
class FormulaBands(Remainder[Field]):
    """N is `matrix`. Its encoding is within about `tolerance` of that."""

    layout: Layout
    matrix: FittedBands
    cost: CostModel
    tolerance: float

    name = "banded formula"

    @property
    def bands(self) -> Mapping[Offset, Formula]:
        return self.matrix.bands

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
        axes = common_axes([vector, *self.matrix.fields.values()])
        product = self.matrix.times(vector, transposed=transposed)
        return projected(product, axes, _DROPPED * self.matrix.norm * vector.norm)

    def work(self, products: int, vector: Field) -> float:
        """Each product blurs the edges of the pieces, and adds harmonics until they die out. It
        is formed at a higher order, and a varying band has the pieces halved about once."""
        fields = list(self.matrix.fields.values())
        nodes = float(vector.shape[0])
        for number, axis in enumerate(common_axes([vector, *fields])):
            reach = len({0, *(offset[number + 1] for offset in self.bands)}) - 1
            varies = any(field.axes[number].order > 1 for field in fields)
            blurred = len({*axis.starts} - axis.seams) * products * reach
            nodes *= min(axis.size, axis.count * (4 if varies else 1) + blurred)
        waves = [len(field.waves) for field in (vector, *fields)]
        harmonics = max(waves) * (5 if max(waves[1:], default=1) > 1 else 1)
        return float(
            products * (_PASSES * sum(waves[1:]) * harmonics * nodes + 30_000 * len(self.bands))
        )

    @property
    def norm(self) -> float:
        return self.matrix.norm + self.error

    @property
    def node(self) -> ir.Node | None:
        return self._encoding[0]

    @property
    def error(self) -> float:
        """A bound on the norm of what the encoding differs by from the formulas."""
        return self._encoding[1]

    @cached_property
    def _encoding(self) -> tuple[ir.Node | None, float]:
        plain = {o: band for o, band in self.bands.items() if band.is_piecewise_constant}
        terms, error = [(1.0, self._shifts(plain))] if plain else [], 0.0
        products = list(self._products(sorted(self.bands.keys() - plain.keys())))
        for field, fit_error, shifts in products:
            size = shifts.scale if shifts else 1
            diagonal, missed = diagonal_of(field, self.tolerance / len(products) / size)
            error += size * (missed + fit_error)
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
                yield *self.matrix.fits[offset], None
            elif others:
                yield *self.matrix.fits[offset], self._shifts({offset: support})
            else:
                weight, term = first.factored()
                shared[term][offset] = support * float(weight)
        for term, bands in shared.items():
            formula = Formula.of(self.layout.shape, term)
            yield *fitted_everywhere(formula, self.matrix.epsilon), self._shifts(bands)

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
        return band_encoding.shifted(Banded(layout, tables), self.cost).node


@dataclass(frozen=True, eq=False, kw_only=True)
class Whole(Reduced[Field]):
    """The equations as the formulas give them, as they are fitted, and as they are encoded.

    The outlet's error bounds how far the solutions of the three lie apart. A trial run knows only
    the fitted ones: `right_error` is that of their right side, and `trial_error` that of their
    solution as the run finds it, both relative. `low` bounds the singular values.
    """

    outlet: Outlet
    rest: FormulaBands
    low: float
    right_error: float
    trial_error: float

    def budget(self, epsilon: float) -> float:
        """Room for one of the two accounts of `expanded`, whichever needs less."""
        room = self.outlet.budget(epsilon / (1 + epsilon))
        high = self.solve.matrix.norm_bound()
        p = ir.Reciprocal.within(room, self.low, high)
        drift = self._drift(Sensitivity.of_reciprocal(p, self.low, high, high))
        return max(room - _SPARE * drift, room / math.hypot(1, _MISLED))

    def expanded(self, lowered: Lowered, solution: Field | None) -> Lowered:
        """A predicted step's error is what the trial run found plus the circuit's drift from that,
        or else the polynomial's own bound plus what amplifying by the predicted length adds."""
        own, outlet, epsilon = lowered.accuracy, self.outlet, self.rest.matrix.epsilon
        sensitivity = Sensitivity.of_step(lowered.root, self.low, self.rest.norm)
        # A bound that the user gave holds for J, and the encoding may lie just below it.
        own = replace(own, bound=max(own.bound, sensitivity.size if sensitivity else 0))
        whole = super().expanded(replace(lowered, accuracy=own), solution)
        if solution is None:
            return whole
        found = outlet.share * (own.bound if own.measured is None else own.measured)
        bound = math.hypot(whole.accuracy.bound, _MISLED * (found + self.trial_error))
        error = min(bound, found + outlet.error + self._drift(sensitivity))
        # Amplifying also stretches the error, by as much as it corrects the length.
        bound, error = bound * (1 + bound), error * (1 + error)
        if error <= epsilon:
            bound, measured = (error, None) if own.measured is None else (bound, error)
            return replace(whole, accuracy=replace(whole.accuracy, bound=bound, measured=measured))
        if not whole.accuracy.bound <= epsilon:
            raise InapplicableError("the polynomial is too sensitive to the encoding's error")
        least = (1 - epsilon) * self.solve.right.norm / self.solve.matrix.norm_bound()
        accuracy = replace(whole.accuracy, measured=None)
        return replace(whole, accuracy=accuracy, length=least, distance=least, predicted=False)

    def _drift(self, sensitivity: Sensitivity | None) -> float:
        change = self.rest.error + self.rest.matrix.error
        return sensitivity.drift(self.outlet.error, change) if sensitivity else math.inf


def _whole_grid(request: Request) -> Whole:
    family, low = request.family, request.given_low
    return reduce_to_bands(family, request.epsilon, request.cost, _HOPELESS_CONDITION, low)


def reduce_to_bands(
    family: Family, epsilon: float, cost: CostModel, most: float, given_low: float | None = None
) -> Whole:
    """Refuses unless it can bound the condition number by `most`. With `given_low`, a bound on the
    singular values of J as written, nothing is divided or refused."""
    layout, right = GridLayout(family.shape, parts=family.parts), family.residual * -1
    if given_low:
        matrix, low, identity = FittedBands(family.bands, epsilon), given_low, 0
    elif division := divided(family, epsilon, (most - 1) / (most + 1)):
        matrix, low, identity = division.rest, 1 - division.rest.norm, 1
        right = blocks.times(division.inverse, right)
    else:
        raise LimitError(
            "its Jacobian is not diagonally dominant, so no bound on its inverse can be proven",
            hint="give a lower bound on its singular values with --sigma-min",
        )
    rest = FormulaBands(layout, matrix, cost, _MATRIX_SHARE * epsilon * low / (1 + epsilon))
    if not (low := low - max(rest.error, matrix.error)) > 0:
        raise LimitError(
            "the family is too ill-conditioned for its Jacobian to be loaded exactly enough",
            hint="lower --epsilon, or leave out --sigma-min so that it can be preconditioned",
        )
    # An error in the right side grows by up to the condition number, and one in N by 1 / low.
    condition = (identity + rest.norm) / low
    field, _, slack = fitted(right, epsilon / condition)
    if not field.norm:
        raise already_a_root()
    if slack.norm >= field.norm:
        raise too_rough()
    queries = condition * cost.query(rest.node) if rest.node else 0
    _, column, missed = cheapest_column(field, _RIGHT_SHARE * epsilon / condition, queries, cost)
    least = field.norm - slack.norm
    fit_error, missed = slack.norm / least, missed * field.norm / least
    trial_error = matrix.error / low + fit_error * condition + TRIAL_SHARE * epsilon
    error = rest.error / low + (missed + fit_error) * condition + 2 * trial_error
    scalars = (Scalar("right_norm", 1, field.norm, "computed at the start"),)
    return Whole(
        Solve(NearIdentity(rest, identity), field, column),
        outlet=Outlet(family, layout, error, scalars, share=1 + error),
        rest=rest,
        low=low,
        right_error=fit_error,
        trial_error=trial_error,
    )
