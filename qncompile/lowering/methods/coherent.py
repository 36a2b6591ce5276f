"""The linear system of a later Newton step, built from the encoded result of the one before."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from qncompile import ir
from qncompile.ir.sharing import sharing_flags
from qncompile.ir.table import Array
from qncompile.lowering.encodings.encoding import Encoding
from qncompile.lowering.methods.nonlinear import (
    PolynomialMatrix,
    factored_terms,
    jacobian_terms,
    recentred,
    substituted,
)
from qncompile.lowering.solvers.solver import Candidate
from qncompile.step.errors import InapplicableError
from qncompile.step.frame import Frame
from qncompile.step.operators.explicit import Explicit
from qncompile.step.operators.operator import Solve
from qncompile.step.operators.vector import norm
from qncompile.step.problem import Problem
from qncompile.step.scalars import Scalar, computed


class Encoded(NamedTuple):
    """A linear system, with block encodings of its matrix and of its right side."""

    solve: Solve[Any]
    matrices: Sequence[Encoding]
    right: ir.Node


def exact_step(problem: Problem, moved: Array) -> Array:
    """The trial run's Newton step from start + moved."""
    assert problem.trial
    return problem.trial.newton_step(recentred(problem.equations), moved, problem.equations.units)


class LaterSteps:
    def __init__(
        self, problem: Problem, frame: Frame[Array], first: Encoded, *, structured: bool
    ) -> None:
        self._problem, self._frame, self._first = problem, frame, first
        self._polynomials = recentred(problem.equations)
        equations, unknowns = frame.slots
        in_slots = substituted(self._polynomials, np.argsort(unknowns).tolist(), frame.columns)
        rows = [{m: frame.rows[i] * c for m, c in in_slots.rows[i].items()} for i in equations]
        weighted = [{m: (len(m) - 1) * c for m, c in row.items()} for row in rows]
        # J(u) - J(0), and G with G(u) u = sum over k of (k - 1) F_k(u).
        self._parts = [
            PolynomialMatrix.of(terms, frame.layout, problem.cost, structured=structured)
            for terms in (jacobian_terms(rows), factored_terms(weighted))
        ]

    def after(
        self, step: int, previous: Candidate[Array], amplify: bool, scalars: list[Scalar]
    ) -> Encoded:
        column, u = previous.node, previous.solution
        if u is None:
            raise InapplicableError("the system is too large for the trial run that steps need")
        if amplify:
            length = self._problem.scalars.norm(column, computed("iterate_norm", step + 1, norm(u)))
            scalars.append(length)
            column, u = _amplified(column, u, length.value)
        if step > 1:  # or the width would grow exponentially too
            column = sharing_flags(column)
        moved = self._frame.displacement(u)
        jacobian = Explicit(self._problem.equations.layout, self._polynomials.jacobian(moved))
        right = jacobian @ moved - self._polynomials.residual(moved)
        varying, curvature = (part.at(column) for part in self._parts)
        assert varying is not None
        assert curvature is not None
        _, constants, constant = self._first
        return Encoded(
            self._frame.placed(Solve(jacobian, right)),
            [Encoding(name, ir.combination([(1, node), (1, varying)])) for name, node in constants],
            ir.combination([(1, constant), (1, ir.product(curvature, column))]),
        )


def _amplified(column: ir.Node, u: Array, length: float) -> tuple[ir.Node, Array]:
    rounds = 2 * round(math.pi / (4 * math.asin(length / column.scale)) - 0.5) + 1
    if rounds < 3:
        raise InapplicableError("the success amplitude is already too large to amplify")
    node = ir.Amplify(column, ir.Amplification(rounds), length, length)
    return node, u * (node.scale * float(node.polynomial(norm(u) / column.scale)) / norm(u))
