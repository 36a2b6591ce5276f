"""Newton's method with the iterate as a column: the vector lowering.

In u = x - start, a step is u' = J(u)^-1 (-F_0 + sum over k of (k - 1) F_k(u)), with F_k the part
of degree k. In the first step u = 0, so J and F are data. After it, u exists only as a
block-encoded column, and `coherent` builds both from that.

Where J has no inverse, the one step is -J^+ F. An odd polynomial of J's singular values is 0 at 0,
so it gives the pseudo-inverse as it stands, with an error that is relative to the step.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from qncompile import ir
from qncompile.gates.synthesis.phases import phase_tolerance
from qncompile.lowering.encodings import encodings
from qncompile.lowering.methods import coherent
from qncompile.lowering.methods.nonlinear import polynomials_of
from qncompile.lowering.solvers import DEFAULT_SOLVER
from qncompile.lowering.solvers.solver import Candidate, Solver, Task
from qncompile.step.accuracy import APPROXIMATION_SHARE, Accuracy, rounding_bound
from qncompile.step.equations import Linearisation
from qncompile.step.errors import InapplicableError
from qncompile.step.frame import Frame
from qncompile.step.lowered import Lowered
from qncompile.step.operators.operator import Solve
from qncompile.step.operators.vector import norm, values
from qncompile.step.problem import Problem
from qncompile.step.scalars import Scalar, computed
from qncompile.step.step import Step
from qncompile.support.errors import LimitError

_COARSEST_STEP = 0.25  # of its right side: the linear residual that an early step may leave


@dataclass(frozen=True, eq=False)
class NewtonStep(Step):
    """The defaults are what -O0 does.

    `structured` looks for structure in the matrices, and `tuned` lets a trial run lower the
    degrees. The iterate is amplified after each step in `amplified`.
    """

    frame: Frame[Any]
    solver: Solver = DEFAULT_SOLVER
    structured: bool = False
    tuned: bool = False
    amplified: frozenset[int] = frozenset()

    @classmethod
    def of(cls, problem: Problem) -> Self:
        equations = problem.equations
        equations.require_step()
        frame = Frame.of(equations.linearised)
        if not problem.scalars.allows_scaling:
            return cls(problem, frame)
        if problem.units is not None:
            return cls(problem, replace(frame, columns=problem.units).evened())
        as_written = cls(problem, frame.evened())
        if equations.units is None:
            return as_written
        # Passes improve a step that works, so units that it cannot do without come before them.
        in_units = cls.of(replace(problem, units=equations.units))
        try:
            _ = in_units.lowered
        except InapplicableError as error:
            low, high, *_ = as_written.frame.solve.matrix.bounds
            if rounding_bound(high / low) <= problem.epsilon:
                return as_written
            raise LimitError(
                f"the sizes of the unknowns differ {in_units.frame.spread:.0e} times, and {error}",
                hint="write the unknowns in units that make them alike, as epsilon is measured "
                "over all of them together; `solve` needs no such units",
            ) from None
        return in_units

    @property
    def steps(self) -> int:
        """A linear system's later steps would repeat the first, and have nothing to build on."""
        return self.problem.steps if self.problem.equations.has_later_steps else 1

    def _lower(self) -> Lowered:
        problem, frame, solve = self.problem, self.frame, self.frame.solve
        if not frame.keeps_solution:
            raise InapplicableError("the scaling would change the least-squares step")
        scalars: list[Scalar] = []
        first = coherent.Encoded(
            solve,
            encodings(solve.matrix, problem.cost, structured=self.structured),
            solve.column or ir.Column(solve.matrix.table(solve.right)),
        )
        task = self._task(1, first, scalars)
        chosen = [self.solver.cheapest(task)]
        scalars += chosen[0].scalars
        if frame.blocks is not None:
            scalars.append(computed("block_size", 1, int(np.diff(frame.blocks.indptr).max())))
        if solve.matrix.rank < min(solve.matrix.shape):
            scalars.append(computed("rank", 1, solve.matrix.rank))
        if self.steps > 1:
            later = coherent.LaterSteps(problem, frame, first, structured=self.structured)
            for step in range(2, self.steps + 1):
                encoded = later.after(step - 1, chosen[-1], step - 1 in self.amplified, scalars)
                task = self._task(step, encoded, scalars)
                chosen.append(DEFAULT_SOLVER.cheapest(task))
        last, table = chosen[-1], solve.matrix.table
        length = task.length(last.solution)
        distance = length * float(values(frame.columns).min())
        lowered = Lowered(
            root=last.node,
            layout=frame.layout,
            offset=table(frame.by_slot(problem.equations.start)),
            weights=table(frame.by_slot(frame.columns)),
            row_weights=table(frame.by_slot(frame.rows)),
            length=length,
            distance=distance if last.solution is None else norm(frame.displacement(last.solution)),
            accuracy=self._accuracy(last, length, scalars),
            reports=tuple(each.report for each in chosen),
            scalars=tuple(scalars),
            predicted=last.solution is not None,
            tuned=task.accepts is not None,
            calibration=last.calibration,
            row_layout=None if solve.matrix.is_invertible else frame.row_layout,
        )
        return problem.equations.expanded(lowered, last.solution)

    def _task(self, step: int, encoded: coherent.Encoded, scalars: list[Scalar]) -> Task[Any]:
        problem, (solve, matrices, right) = self.problem, encoded
        matrix, is_last = matrices[0].node, step == self.steps
        # Bounds are estimated from the side of the matrix that has no kernel.
        probed = matrix if solve.matrix.has_independent_columns else ir.Adjoint(matrix)
        support = solve.matrix.layout.leading(solve.matrix.rank).occupied()
        scalars += problem.scalars.singular_values(
            step, probed, support, lambda: solve.matrix.bounds
        )
        low, high = (scalar.value for scalar in scalars[-2:])
        if low <= 0:
            raise InapplicableError("no bound on the singular values can be proven")
        tolerance = problem.epsilon * (APPROXIMATION_SHARE if is_last else 0.5)
        order = ir.Reciprocal.within(tolerance, low, matrix.scale).order
        trial = problem.trial
        tuned = (
            bool(self.tuned and trial and trial.affords(solve, order)) and self._wanted is not None
        )
        if trial and not tuned:
            tolerance /= self.frame.spread
        accepts = self._judge(step, encoded) if tuned or self.steps > 1 else None
        search, guess = tuned and is_last, self._guess(solve, low, high)
        return Task(problem, solve, matrices, right, low, high, tolerance, accepts, search, guess)

    def _guess(self, solve: Solve[Any], low: float, high: float) -> float | None:
        """The likely norm of the scaled step, from within what the bounds allow."""
        if (guess := self.problem.guess) is None:
            return None
        if guess.distance is None:
            return solve.least_reached / math.sqrt(low * high)
        typical = math.sqrt(float((values(self.frame.columns) ** 2).mean()))
        shortest, longest = solve.least_reached / high, norm(solve.right) / low
        return min(max(guess.distance / typical, shortest), longest)

    def _judge(self, step: int, encoded: coherent.Encoded) -> Callable[[Any], bool]:
        """Newton's later steps correct an earlier one, so each is judged by where they end up.

        The earlier steps share half of the error between them.
        """
        epsilon, solve = self.problem.epsilon, encoded.solve
        if step == self.steps:
            return lambda u: self._error(u, step) <= APPROXIMATION_SHARE * epsilon
        allowed = epsilon * step / (2 * (self.steps - 1))
        return lambda u: (
            norm(solve.matrix @ u - solve.right) <= _COARSEST_STEP * norm(solve.right)
            and self._error(u, step) <= allowed
        )

    @property
    def _wanted(self) -> Any:
        problem = self.problem
        trial = problem.trial
        return trial.moved(problem.equations, self.steps, problem.epsilon) if trial else None

    def _error(self, u: Any, step: int) -> float:
        """Of the final iterate, if exact steps follow this one."""
        moved = self.frame.displacement(u)
        for _ in range(step, self.steps):
            moved = moved + coherent.exact_step(self.problem, moved)
        return norm(moved - self._wanted) / norm(self._wanted)

    def _accuracy(self, last: Candidate[Any], length: float, scalars: list[Scalar]) -> Accuracy:
        report, solve, solution = last.report, self.frame.solve, last.solution
        outside = not solve.matrix.has_independent_rows and norm(solve.right) / report.low / length
        rounding = rounding_bound(report.reach / report.low, outside)
        rounding += phase_tolerance(report.degree) * last.node.scale / length
        bound = (last.bound + rounding) * self.frame.spread if self.steps == 1 else math.inf
        assumed = not all(scalar.certain for scalar in scalars)
        epsilon = self.problem.epsilon
        if outside and self.problem.trial and rounding > epsilon:
            raise InapplicableError("so little of F is in J's range that rounding hides the step")
        if solution is not None and self._wanted is not None:
            # A trial run does not see the gates' rounding, which the largest unit magnifies.
            moved = norm(self.frame.displacement(solution))
            leverage = float(values(self.frame.columns).max()) * length / moved if moved else 1
            if rounding_bound(report.reach / report.low) * (leverage - 1) > epsilon:
                raise InapplicableError("the rounding of the large ones would hide the step")
            return Accuracy(bound, assumed, self._error(solution, self.steps))
        if self.problem.trial and self.frame.spread > 1 and not bound <= epsilon:
            raise InapplicableError("neither a bound nor a trial run can vouch for the step")
        if solution is not None and assumed and not outside:
            # Bounds that hold would leave no more of the right side than epsilon.
            missed = norm(solve.matrix @ solution - solve.right) / norm(solve.right)
            if not missed <= epsilon:
                raise InapplicableError(f"the step leaves {missed:.2g} of the linear residual")
        return Accuracy(bound, assumed)


def homogeneity_warning(equations: Linearisation[Any]) -> list[str]:
    """One sentence if every equation is homogeneous, and otherwise none."""
    polynomials = polynomials_of(equations)
    if polynomials is None or len(polynomials.rows) < polynomials.unknowns:
        return []
    degrees = [{len(monomial) for monomial in row} for row in polynomials.rows]
    if any(len(found) != 1 or 0 in found for found in degrees):
        return []
    effect = "Newton's method is drawn to the trivial root 0"
    if len(common := set().union(*degrees)) == 1:
        factor = 1 - 1 / common.pop()
        effect = f"a Newton step only multiplies x by {factor:.3g}, towards the root 0"
    return [
        f"every equation is homogeneous, so {effect}; to find another root, replace one "
        "equation by a normalising one, such as x = 1"
    ]
