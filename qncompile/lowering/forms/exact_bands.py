"""Bands whose entries are exact tables, for a real family with piecewise constant data.

Nothing is fitted or left out, and the bounds on the singular values are proven.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import mul
from typing import Any

import numpy as np

from qncompile.frontend import Family
from qncompile.frontend.boxes import Box, Offset
from qncompile.frontend.families.formula import Formula
from qncompile.ir.table import Table
from qncompile.lowering.forms.form import DeclinedError, Form, Request
from qncompile.step.equations import Linearisation, overflow
from qncompile.step.frame import Frame
from qncompile.step.operators.banded import Banded, wrapped
from qncompile.step.operators.layout import Layout
from qncompile.step.operators.operator import Solve
from qncompile.step.operators.spectrum import DENSE_LIMIT

_ROUNDING_SHARE = 1e-3  # of epsilon: so little that the error account may leave it out
# Up to this bound on the condition number the polynomial is short, and exact tables are kept
# without trying the forms that approximate. It is a rule of thumb.
_GOOD_CONDITION = 20


class ExactBandsForm(Form):
    name = "bands"
    subject = "constant bands"

    def check(self, request: Request) -> None:
        if request.steps > 1 or not request.family.has_real_constant_pieces:
            raise DeclinedError("exact tables hold one step on real, piecewise constant data")

    def equations(self, request: Request) -> "ExactBands":
        equations = ExactBands(request.family.for_one_step)
        if equations.rounding_share() > _ROUNDING_SHARE * request.epsilon:
            raise DeclinedError("the terms of the equations cancel in floating point")
        # A small system can be written out, and its exact singular values beat a loose bound.
        is_small = equations.layout.size <= DENSE_LIMIT and not request.is_insisted
        most = _GOOD_CONDITION if is_small else math.inf
        if not (request.given_low or equations.condition < most):
            raise DeclinedError("the bands give no good bound on the inverse of the Jacobian")
        return equations

    def ends_search(self, request: Request, equations: Linearisation[Any]) -> bool:
        assert isinstance(equations, ExactBands)
        return bool(request.given_low) or equations.condition <= _GOOD_CONDITION


@dataclass(frozen=True, eq=False)
class ExactBands(Linearisation[Table]):
    """A family of polynomials at its start. A single array takes no axis for its components."""

    family: Family

    @property
    def layout(self) -> Layout:
        return Layout(self.family.shape[self._first_axis :])

    @cached_property
    def start(self) -> Table:  # type: ignore[override]
        cells = self.family.start.cells()
        pieces = [(box[self._first_axis :], float(term.constant)) for box, term in cells]
        return Table.from_boxes(self.layout.bits, pieces)

    @cached_property
    def linearised(self) -> Solve[Table]:
        jacobian, residual = self._evaluated(absolute=False)
        return Solve(jacobian, residual * -1)

    @cached_property
    def condition(self) -> float:
        """A bound on the condition number of J, once its rows are scaled."""
        low, high, *_ = Frame.of(self.linearised).evened().solve.matrix.bounds
        return high / low if low > 0 else math.inf

    def rounding_share(self) -> float:
        """About how much of J or of F is rounding error, because their terms cancel."""
        sizes, right = self.linearised.matrix.largest_in_rows, self.linearised.right
        if not (sizes.values.all() and right.largest):
            return 1.0
        (jacobian, terms), weights = self._evaluated(absolute=True), sizes.mapped(np.reciprocal)
        of_jacobian = (jacobian.largest_in_rows * weights).largest
        of_residual = (terms * weights).norm / (right * weights).norm
        return max(of_jacobian, of_residual) * float(np.finfo(float).eps)

    @property
    def _first_axis(self) -> int:
        return int(self.family.shape[0] == 1)

    @cached_property
    def _coefficients(self) -> dict[tuple[Offset, ...], Table]:
        """The family's, but with offsets that do not wrap, as the register may be padded."""
        first, pieces = self._first_axis, defaultdict(list)
        for monomial, formula in self.family.coefficients.items():
            for offsets, box, value in _unwrapped(monomial, formula):
                pieces[tuple(sorted(o[first:] for o in offsets))].append((box[first:], value))
        return {m: Table.from_boxes(self.layout.bits, found) for m, found in sorted(pieces.items())}

    def _evaluated(self, *, absolute: bool) -> tuple[Banded, Table]:
        """J and F at the start; or with `absolute`, the sums of the sizes of their terms."""
        layout, start = self.layout, self.start.mapped(np.abs if absolute else np.asarray)
        residual = zero = Table.constant(layout.bits, 0)
        bands: defaultdict[Offset, Table] = defaultdict(lambda: zero)
        with np.errstate(over="ignore", invalid="ignore"):
            for monomial, table in self._coefficients.items():
                coefficients = table.mapped(np.abs) if absolute else table
                factors = [start.shifted(offset) for offset in monomial]
                residual += reduce(mul, factors, coefficients)
                for k, offset in enumerate(monomial):
                    others = factors[:k] + factors[k + 1 :]
                    bands[wrapped(offset, layout)] += reduce(mul, others, coefficients)
        if not all(math.isfinite(table.largest) for table in (residual, *bands.values())):
            raise overflow("the start")
        return Banded(layout, {o: band for o, band in bands.items() if band.largest}), residual


def _unwrapped(
    monomial: tuple[Offset, ...], coefficient: Formula
) -> Iterator[tuple[list[Offset], Box, float]]:
    """The boxes where a coefficient is not 0, each with the offsets that stay inside the grid."""
    shape, sides = coefficient.shape, []
    for axis, size in enumerate(shape):
        cuts = sorted({0, size, *(-offset[axis] % size for offset in monomial)})
        sides.append(list(itertools.starmap(range, itertools.pairwise(cuts))))
    for region in itertools.product(*sides):
        corner = np.array([side.start for side in region])
        offsets = [tuple(((corner + o) % shape - corner).tolist()) for o in monomial]
        for box, term in coefficient.within(region):
            if term:
                yield offsets, box, float(term.constant)
