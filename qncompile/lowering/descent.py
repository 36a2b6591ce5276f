"""Gradient descent on a polynomial objective: the paper's corollary.

With g the gradient, H its Jacobian and u = x - start, a step is
u' = -rate g_0 + (I - rate H - rate G(u)) u, where G(u) u is the nonlinear part of g.
"""

import numpy as np

from qncompile import ir
from qncompile.frontend import PolynomialMap
from qncompile.ir.sharing import sharing_flags
from qncompile.lowering.encoders import encodings, remainder
from qncompile.lowering.linear import norm
from qncompile.lowering.nonlinear import PolynomialMatrix, factored_terms, recentred, without
from qncompile.lowering.problem import Lowered, Point, Problem, Recipe
from qncompile.step.layout import Layout
from qncompile.step.scalars import computed
from qncompile.step.spectrum import singular_range


def gradient(objective: PolynomialMap) -> PolynomialMap:
    rows: list[dict[tuple[int, ...], float]] = [{} for _ in range(objective.unknowns)]
    for monomial, value in objective.rows[0].items():
        for unknown in set(monomial):
            rows[unknown][without(monomial, unknown)] = monomial.count(unknown) * value
    source = objective.source
    exact = (lambda x, degree: gradient(source(x, degree + 1))) if source else None
    return PolynomialMap(objective.unknowns, tuple(rows), exact)


def lower_descent(problem: Problem, point: Point, recipe: Recipe) -> Lowered:
    """`point.equations` is the gradient. Nothing is approximated, so there is no error."""
    slope, start = point.equations, point.start
    layout, hessian, first = Layout(problem.shape), slope.jacobian(start), slope.residual(start)
    # The second bound keeps a step in a flat region no longer than the iterate.
    curvature = max(singular_range(hessian)[1], norm(first) / max(1.0, norm(start)))
    rate = problem.rate / curvature
    terms = factored_terms(recentred(point).rows) if problem.steps > 1 else {}
    nonlinear = PolynomialMatrix.of(terms, layout, structured=recipe.structured)
    linear = remainder(hessian, 1 / rate)
    constant = (
        [encodings(linear, layout, structured=recipe.structured)[0].node] if linear.nnz else []
    )

    column: ir.Node = ir.Column(layout.table(-rate * first))
    first_step, u = column, -rate * first
    for _ in range(problem.steps - 1):
        column = sharing_flags(column)
        parts = [(1.0, node) for node in constant]
        if varying := nonlinear.at(column):
            parts.append((-rate, varying))
        if parts:
            column = ir.combination(
                [(1, first_step), (1, ir.product(ir.combination(parts), column))]
            )
        u = u - rate * slope.residual(start + u)
    return Lowered(
        root=column,
        layout=layout,
        offset=start,
        weights=np.ones(len(start)),
        success_probability=(norm(u) / column.scale) ** 2,
        step_length=norm(u),
        error=None,
        proven=True,
        steps=(),
        scalars=(computed("learning_rate", 1, rate),),
    )
