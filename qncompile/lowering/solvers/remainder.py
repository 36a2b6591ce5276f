"""A = centre (I - N), for the solvers that work on a small remainder N."""

import math
from collections.abc import Callable
from typing import Any

from qncompile import ir
from qncompile.ir.table import Array
from qncompile.ir.transforms import MAX_RESOLVENT_SCALE
from qncompile.lowering.encodings import encodings
from qncompile.lowering.encodings.encoding import Encoding
from qncompile.lowering.solvers.solver import Task
from qncompile.step.lowered import SolverReport
from qncompile.step.operators.vector import norm


def remainders(task: Task[Any]) -> tuple[float, list[Encoding]]:
    """A proven bound on the norm of N, and its encodings if that is below 1."""
    matrix = task.solve.matrix
    if not (matrix.is_invertible and matrix.centre):
        return math.inf, []
    rest = matrix.remainder(matrix.centre)
    if not norm(rest.largest_in_rows):
        return 0.0, []
    bound = rest.norm_bound()
    if matrix.is_symmetric and bound <= MAX_RESOLVENT_SCALE:
        # I - N and I + N are then positive, and their least eigenvalues may bound N better.
        gaps = (rest.remainder(sign).bounds for sign in (1, -1))
        bound = min(bound, 1 - min(gap.low * gap.proven for gap in gaps))
    return bound, encodings(rest, task.problem.cost) if bound < 1 else []


def applied(task: Task[Any], resolvent: ir.Node) -> ir.Node:
    """The solution, from a node for (I - N)^-1."""
    return ir.product(ir.combination([(1 / task.solve.matrix.centre, resolvent)]), task.right)


def report_of(
    task: Task[Any],
    solver: str,
    encoding: Encoding,
    degree: int,
    response: Callable[[Array], Any],
    **parameters: float,
) -> SolverReport:
    """`response` is the solver's approximation to 1 / (1 - x), at an eigenvalue x of N."""
    centre = task.solve.matrix.centre
    return SolverReport(
        solver,
        encoding.name,
        degree,
        task.low,
        task.high,
        reach=max(task.high, abs(centre) * (1 + encoding.node.scale)),
        response=lambda x: response(1 - x / abs(centre)) / abs(centre),
        parameters={"diagonal_centre": centre, **parameters},
    )
