"""Gradient descent on a polynomial objective: the paper's corollary.

With g the gradient, H its Jacobian and u = x - start, a step is
u' = -rate g_0 + (I - rate H - rate G(u)) u, where G(u) u is the nonlinear part of g.
"""

from dataclasses import dataclass

import numpy as np

from qncompile import ir
from qncompile.frontend import PolynomialMap
from qncompile.ir.sharing import sharing_flags
from qncompile.lowering.encodings import encodings
from qncompile.lowering.methods.nonlinear import (
    PolynomialMatrix,
    factored_terms,
    recentred,
    require_polynomials,
    without,
)
from qncompile.step.accuracy import Accuracy
from qncompile.step.lowered import Lowered
from qncompile.step.operators.explicit import Explicit
from qncompile.step.operators.vector import norm
from qncompile.step.scalars import computed
from qncompile.step.step import Step


def gradient(objective: PolynomialMap) -> PolynomialMap:
    rows: list[dict[tuple[int, ...], float]] = [{} for _ in range(objective.unknowns)]
    for monomial, value in objective.rows[0].items():
        for unknown in set(monomial):
            rows[unknown][without(monomial, unknown)] = monomial.count(unknown) * value
    source = objective.source
    exact = (lambda x, degree: gradient(source(x, degree + 1))) if source else None
    return PolynomialMap(objective.unknowns, tuple(rows), exact)


@dataclass(frozen=True, eq=False)
class DescentStep(Step):
    """The problem's equations are the gradient. Nothing is approximated, so there is no error.

    The rate is `boldness` over the curvature at the start.
    """

    boldness: float = 1.0
    structured: bool = False

    may_amplify = False  # its length is a prediction, which only a trial run may supply

    def _lower(self) -> Lowered:
        problem, point, cost = self.problem, self.problem.equations, self.problem.cost
        slope, start, layout = require_polynomials(point), point.start, point.layout
        hessian, first = Explicit(layout, slope.jacobian(start)), slope.residual(start)
        # The second bound keeps a step in a flat region no longer than the iterate.
        rate = self.boldness / max(hessian.bounds.high, norm(first) / max(1.0, norm(start)))
        terms = factored_terms(recentred(point).rows) if problem.steps > 1 else {}
        nonlinear = PolynomialMatrix.of(terms, layout, cost, structured=self.structured)
        linear = hessian.remainder(1 / rate)
        constant = encodings(linear, cost, structured=self.structured) if linear.matrix.nnz else []

        column: ir.Node = ir.Column(layout.table(-rate * first))
        first_step, u = column, -rate * first
        for _ in range(problem.steps - 1):
            column = sharing_flags(column)
            parts = [(1.0, node) for _, node in constant[:1]]
            if varying := nonlinear.at(column):
                parts.append((-rate, varying))
            if parts:
                moved = ir.product(ir.combination(parts), column)
                column = ir.combination([(1, first_step), (1, moved)])
            u = u - rate * slope.residual(start + u)
        ones = layout.table(np.ones(len(start)))
        return Lowered(
            root=column,
            layout=layout,
            offset=layout.table(start),
            weights=ones,
            row_weights=ones,
            length=norm(u),
            distance=norm(u),
            accuracy=Accuracy(bound=0),
            reports=(),
            scalars=(computed("learning_rate", 1, rate),),
        )
