"""For a symmetric N, (I - N)^-1 = (I + N) (I - N^2)^-1, and QSVT gives the second factor.

Its degree grows only with the square root of the condition number.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from qncompile import ir
from qncompile.ir.polynomials import EvenInversion
from qncompile.ir.table import Array
from qncompile.ir.transforms import MAX_RESOLVENT_SCALE
from qncompile.lowering.solvers.remainder import applied, remainders, report_of
from qncompile.lowering.solvers.solver import LOW_EDGES, Candidate, Solver, Task
from qncompile.step.operators.operator import Solve
from qncompile.step.operators.vector import V
from qncompile.step.trial import Trial

_HIGHEST_EDGE = 0.999  # the polynomial's interval ends at 1, and must not be empty


class SymmetricQsvt(Solver):
    name, title, option = "symmetric qsvt", "symmetric QSVT", "qsvt"
    needs = "a symmetric Jacobian whose diagonal outweighs the rest"
    near_identity = True

    def candidates(self, task: Task[V]) -> Iterator[Candidate[V]]:
        if not task.solve.matrix.is_symmetric:
            return
        (norm, encodings), cost = remainders(task), task.problem.cost
        solution = task.predictor(lambda trial, p: _predicted(trial, task.solve, p))
        for encoding in (each for each in encodings if each.node.scale <= MAX_RESOLVENT_SCALE):
            rest, low = encoding.node, math.sqrt(1 - norm**2)
            for edge in LOW_EDGES[::3] if task.search else (1,):
                if low * edge < _HIGHEST_EDGE and (
                    p := task.least(low * edge, 1, solution, covers_spectrum=edge <= 1)
                ):
                    p = replace(p, order=max(2, p.order))
                    inverse = ir.Resolvent(rest, p, norm)
                    yield Candidate(
                        applied(task, inverse),
                        report_of(
                            task,
                            self.name,
                            encoding,
                            p.degree,
                            inverse.response,
                            interval_low=p.low,
                        ),
                        p.worst_residual(low, 1),
                        solution(p),
                        p.degree * cost.query(rest),
                        cost.footprint(rest).qubits + 3,
                    )


def _predicted(trial: Trial, solve: Solve[V], reciprocal: ir.Reciprocal) -> V:
    matrix, centre = solve.matrix, solve.matrix.centre

    def response(singular_values: Array) -> Array:
        rest = 1 - singular_values / abs(centre)
        return (1 + rest) * EvenInversion(reciprocal, 1).unscaled(rest) / abs(centre)

    def plus(v: V) -> V:
        """(I + N) v / centre."""
        return (v * 2 - (matrix @ v) * (1 / centre)) * (1 / centre)

    if (found := trial.transformed(solve, response)) is not None:
        return found  # type: ignore[no-any-return]
    return trial.iterated(lambda v: plus(matrix @ v), plus(solve.right), reciprocal)
