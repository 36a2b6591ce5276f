"""The Levenberg-Marquardt step, (A^T A + l^2)^-1 A^T b, by QSVT with s / (s^2 + l^2).

Its degree follows the regularisation l and not the condition number, so it suits a singular matrix
too. It is not Newton's step, and so only `solve` asks for it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qncompile import ir
from qncompile.ir.polynomials import PEAK, Shrunk
from qncompile.ir.table import Array
from qncompile.lowering.solvers.solver import Candidate, Solver, Task
from qncompile.step.lowered import SolverReport
from qncompile.step.operators.vector import V


@dataclass(frozen=True)
class RegularisedReciprocal(Shrunk):
    """s p(y) / y for y^2 = s^2 + l^2, where p(y) is near 1 / y for y >= l. Shrunk to below 1."""

    @cached_property
    def inverse_scale(self) -> float:
        """s / (s^2 + l^2) is at most 1 / (2 l), and p's relative error is at most its residual."""
        p = self.reciprocal
        return (1 + p.worst_residual(p.low, p.high)) / (2 * p.low * PEAK)

    def unscaled(self, s: Array) -> Array:
        y = np.hypot(s, self.reciprocal.low)
        return np.asarray(s * self.reciprocal(y) / y)


class Regularised(Solver):
    name, title, option = "regularised", "a regularised inverse", "regularised"
    needs = "`solve`, since its result is not Newton's step"
    is_exact = False

    def candidates(self, task: Task[V]) -> Iterator[Candidate[V]]:
        cost, shift = task.problem.cost, task.problem.regularisation * task.high
        for name, matrix in task.encodings if shift else ():
            p = ir.Reciprocal.within(task.tolerance, shift, math.hypot(shift, matrix.scale))
            polynomial = RegularisedReciprocal(p, matrix.scale)
            solved = ir.product(ir.Qsvt(ir.Adjoint(matrix), polynomial), task.right)
            spectrum = max(task.low, shift), task.high, matrix.scale
            inputs = {"regularisation": shift}
            yield Candidate(
                ir.combination([(polynomial.inverse_scale, solved)]),
                SolverReport(self.name, name, p.degree, *spectrum, polynomial.unscaled, inputs),
                bound=math.inf,
                solution=None,
                gates=p.degree * cost.query(matrix),
                qubits=cost.footprint(matrix).qubits + 1,
            )
