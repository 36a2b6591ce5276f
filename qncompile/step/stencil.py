"""A family with piecewise constant data at its start, linearised without being expanded."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import mul

import numpy as np

from qncompile.frontend import Stencil
from qncompile.ir.table import Table
from qncompile.step.equations import Linearisation, overflow
from qncompile.step.operators.banded import Banded, Offset, wrapped
from qncompile.step.operators.layout import Layout
from qncompile.step.operators.operator import Solve


@dataclass(frozen=True, eq=False)
class StencilEquations(Linearisation[Table]):
    stencil: Stencil
    start: Table

    @classmethod
    def of(cls, stencil: Stencil) -> "StencilEquations":
        return cls(stencil, Table.from_boxes(Layout(stencil.shape).bits, stencil.start))

    @property
    def layout(self) -> Layout:
        return Layout(self.stencil.shape)

    @cached_property
    def linearised(self) -> Solve[Table]:
        jacobian, residual = self._evaluated(absolute=False)
        return Solve(jacobian, residual * -1)

    @property
    def listed(self) -> None:
        return None

    def rounding_share(self) -> float:
        """About how much of J or of F is rounding error, because their terms cancel."""
        sizes, right = self.linearised.matrix.largest_in_rows, self.linearised.right
        if not (sizes.values.all() and right.largest):
            return 1.0
        (jacobian, terms), weights = self._evaluated(absolute=True), sizes.mapped(np.reciprocal)
        of_jacobian = (jacobian.largest_in_rows * weights).largest
        of_residual = (terms * weights).norm / (right * weights).norm
        return max(of_jacobian, of_residual) * float(np.finfo(float).eps)

    def _evaluated(self, *, absolute: bool) -> tuple[Banded, Table]:
        """J and F at the start; or with `absolute`, the sums of the sizes of their terms."""
        layout, start = self.layout, self.start.mapped(np.abs if absolute else np.asarray)
        residual = zero = Table.constant(layout.bits, 0)
        boxes = defaultdict(list)
        for box, equation in self.stencil.pieces:
            for monomial, coefficient in equation.items():
                boxes[monomial].append((box, abs(coefficient) if absolute else coefficient))
        bands: defaultdict[Offset, Table] = defaultdict(lambda: zero)
        with np.errstate(over="ignore", invalid="ignore"):
            for monomial, found in sorted(boxes.items()):
                coefficients = Table.from_boxes(layout.bits, found)
                factors = [start.shifted(offset) for offset in monomial]
                residual += reduce(mul, factors, coefficients)
                for k, offset in enumerate(monomial):
                    others = factors[:k] + factors[k + 1 :]
                    bands[wrapped(offset, layout)] += reduce(mul, others, coefficients)
        if not all(math.isfinite(table.largest) for table in (residual, *bands.values())):
            raise overflow("the start")
        return Banded(layout, {o: band for o, band in bands.items() if band.largest}), residual
