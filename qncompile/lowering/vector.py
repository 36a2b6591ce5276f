"""The vector lowering of explicit equations.

In u = x - start, Newton's step is u' = J(u)^-1 (-F_0 + sum over k of (k - 1) F_k(u)), with F_k
the part of degree k. In the first step u = 0, so J and F are data. After it, u exists only as a
block-encoded column, and both are built from that.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from qncompile import ir
from qncompile.ir.sharing import sharing_flags
from qncompile.ir.table import Array
from qncompile.lowering.encoders import Encoding, encodings
from qncompile.lowering.frame import (
    Frame,
    linearised,
    newton_step,
    require_step,
    singular,
    trial_run,
)
from qncompile.lowering.inversion import Choice, Inverter
from qncompile.lowering.linear import ExplicitSystem, norm
from qncompile.lowering.nonlinear import (
    PolynomialMatrix,
    factored_terms,
    jacobian_terms,
    recentred,
    substituted,
)
from qncompile.lowering.problem import InapplicableError, Lowered, Point, Problem, Recipe
from qncompile.step.scalars import Scalar, computed
from qncompile.step.spectrum import singular_range

MARGIN = 0.99  # of epsilon, leaving room for the rounding of printed angles
_COARSEST_STEP = 0.25
LANCZOS = "estimated by the Lanczos method"


class VectorLowering:
    def __init__(self, problem: Problem, point: Point, recipe: Recipe) -> None:
        self._problem, self._point, self._recipe = problem, point, recipe
        require_step(point)
        self._jacobian, self._residual = linearised(point)
        self._frame = frame = Frame.of(self._jacobian, recipe)
        matrix, right = frame.matrix(self._jacobian), frame.right_side(-self._residual)
        self._first = ExplicitSystem(matrix, right, frame.layout)
        self._encodings = encodings(matrix, frame.layout, structured=recipe.structured)
        self._constant = ir.Column(frame.layout.table(right))
        # A linear system's later steps would repeat the first, and have nothing to build on.
        self._steps = problem.steps if point.equations.degree > 1 else 1
        self._scalars: list[Scalar] = []

    def lower(self) -> Lowered:
        choice = self._step(1, self._first, self._encodings, self._constant)
        reports = [choice.report]
        for step in range(2, self._steps + 1):
            choice = self._later_step(step, choice)
            reports.append(choice.report)
        solution, frame = choice.solution, self._frame
        error = None
        if self._problem.trial and solution is not None:
            error = self._final_error(solution, self._steps)
        return Lowered(
            root=choice.node,
            layout=frame.layout,
            offset=self._point.start,
            weights=frame.columns,
            row_weights=frame.rows,
            success_probability=choice.success_probability,
            step_length=choice.length,
            error=error,
            proven=self._steps == 1 and not self._tuned and self._scalars[0].origin != LANCZOS,
            steps=tuple(reports),
            scalars=tuple(self._scalars),
            predicted=solution is not None,
            moved=None if solution is None else norm(frame.displacement(solution)),
        )

    def _later_step(self, step: int, previous: Choice[Array]) -> Choice[Array]:
        column, u = previous.node, previous.solution
        if u is None:
            raise InapplicableError("the system is too large for the trial run that steps need")
        if step - 1 in self._recipe.amplified:
            column, u = self._amplified(step, column, u)
        if step > 2:  # or the width would grow exponentially too
            column = sharing_flags(column)
        equations, frame = recentred(self._point), self._frame
        moved = frame.displacement(u)
        jacobian = equations.jacobian(moved)
        right = jacobian @ moved - equations.residual(moved)
        system = ExplicitSystem(frame.matrix(jacobian), frame.right_side(right), frame.layout)
        varying, curvature = (part.at(column) for part in self._nonlinear_parts)
        assert varying is not None
        assert curvature is not None
        matrices = [
            Encoding(name, ir.combination([(1, node), (1, varying)]))
            for name, node in self._encodings
        ]
        encoded = ir.combination([(1, self._constant), (1, ir.product(curvature, column))])
        return self._step(step, system, matrices, encoded)

    def _step(
        self, step: int, system: ExplicitSystem, matrices: list[Encoding], right: ir.Node
    ) -> Choice[Array]:
        def classical() -> tuple[Scalar, Scalar]:
            low, high, proven, _ = singular_range(system.matrix)
            if not proven:
                return Scalar("sigma_min", step, low, LANCZOS), Scalar(
                    "sigma_max", step, high, LANCZOS
                )
            return computed("sigma_min", step, low), computed("sigma_max", step, high)

        problem, support = self._problem, system.layout.occupied()
        low, high = problem.scalars.singular_values(step, matrices[0].node, support, classical)
        if not low.value:
            raise singular(f"step {step}")
        self._scalars += [low, high]
        tolerance = problem.epsilon * (MARGIN if step == self._steps else 0.5)
        order = ir.Reciprocal.within(tolerance, low.value, matrices[0].node.scale).order
        tuned = self._tuned = self._recipe.tuned and system.affords(order)
        if problem.trial and not tuned:  # scaling the unknowns back can magnify the error so much
            tolerance *= self._frame.columns.min() / self._frame.columns.max()
        accepts = self._judge(step, system) if tuned or self._steps > 1 else None
        search = tuned and step == self._steps
        inverter = Inverter(
            problem, system, right, low.value, high.value, tolerance, accepts, search
        )
        return inverter.by(self._recipe.inversion if step == 1 else "qsvt", matrices)

    def _judge(self, step: int, system: ExplicitSystem) -> Callable[[Array], bool]:
        """Newton's later steps correct an earlier one, so each is judged by where they end up.

        The earlier steps share half of the error between them.
        """
        epsilon = self._problem.epsilon
        if step == self._steps:
            return lambda u: self._final_error(u, step) <= MARGIN * epsilon
        allowed = epsilon * step / (2 * (self._steps - 1))
        coarsest = _COARSEST_STEP * norm(system.right)
        return lambda u: (
            norm(system.matrix @ u - system.right) <= coarsest
            and self._final_error(u, step) <= allowed
        )

    def _final_error(self, u: Array, step: int) -> float:
        point = self._point
        moved = self._frame.displacement(u)
        for _ in range(step, self._steps):
            moved = moved + newton_step(recentred(point), moved)
        wanted = trial_run(point, self._steps)
        return norm(moved - wanted) / norm(wanted)

    def _amplified(self, step: int, column: ir.Node, u: Array) -> tuple[ir.Node, Array]:
        length = self._problem.scalars.norm(column, computed("iterate_norm", step, norm(u)))
        rounds = 2 * round(math.pi / (4 * math.asin(length.value / column.scale)) - 0.5) + 1
        if rounds < 3:
            raise InapplicableError("the amplitude is already large")
        self._scalars.append(length)
        node = ir.Amplify(column, ir.Amplification(rounds), length.value, length.value)
        return node, u * (node.scale * float(node.polynomial(norm(u) / column.scale)) / norm(u))

    @cached_property
    def _nonlinear_parts(self) -> tuple[PolynomialMatrix, PolynomialMatrix]:
        """J(u) - J(0), and G with G(u) u = sum over k of (k - 1) F_k(u)."""
        frame = self._frame
        in_slots = substituted(
            recentred(self._point), np.argsort(frame.unknowns).tolist(), frame.columns
        )
        rows = [
            {monomial: frame.rows[i] * value for monomial, value in in_slots.rows[i].items()}
            for i in frame.equations
        ]
        weighted = [{m: (len(m) - 1) * value for m, value in row.items()} for row in rows]
        structured = self._recipe.structured
        return (
            PolynomialMatrix.of(jacobian_terms(rows), frame.layout, structured=structured),
            PolynomialMatrix.of(factored_terms(weighted), frame.layout, structured=structured),
        )
