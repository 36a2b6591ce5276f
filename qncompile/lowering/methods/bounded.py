"""One Newton step with no trial run, for an artifact.

A round of `solve` may rest on a guess, since the next round corrects it. An artifact promises
epsilon in the user's unknowns, so here the degree and the shots allow for every step that the
bounds on the singular values leave possible.
"""

import math
from dataclasses import dataclass, replace

from qncompile import ir
from qncompile.gates.synthesis.phases import phase_tolerance
from qncompile.lowering.methods.newton import NewtonStep
from qncompile.lowering.solvers.reflection import KernelMirror, KernelReflection
from qncompile.step.accuracy import PRINTING_SHARE, rounding_bound
from qncompile.step.errors import InapplicableError
from qncompile.step.lowered import Lowered, SolverReport
from qncompile.step.operators.vector import norm, values
from qncompile.step.problem import Guess
from qncompile.step.scalars import Scalar

GUESSED_NORM = "guessed_step_norm"

_SHARES = (1.0, 0.9, 0.5)  # of the tolerance: a later one leaves more for rounding
_BOUND_ROUNDING = 1e-9  # singular values keep 11 digits


@dataclass(frozen=True, eq=False)
class BoundedStep(NewtonStep):
    """Its `length` and `distance` are lower bounds. A gauge is an amplitude that tells the step's
    length; without `allows_gauge`, the unknowns must be linear in the amplitudes."""

    allows_gauge: bool = True

    def _lower(self) -> Lowered:
        reflects, epsilon = isinstance(self.solver, KernelReflection), self.problem.epsilon
        if reflects and not self.allows_gauge:
            raise InapplicableError("the step's length would need a gauge")
        for share in _SHARES:
            tolerance = share * epsilon / self.frame.spread
            lowered = self._reflected(tolerance) if reflects else self._within(tolerance)
            if lowered.accuracy.is_reduced or is_within(lowered, epsilon):
                break
        self._check_bounds(lowered.reports[0])
        return lowered

    def _within(self, epsilon: float, guess: Guess | None = None) -> Lowered:
        """With that error in the scaled unknowns."""
        step = replace(self, problem=replace(self.problem, epsilon=epsilon, guess=guess))
        return NewtonStep._lower(step)

    def _reflected(self, tolerance: float) -> Lowered:
        """For a guess t at the length of x, and |x| = t tan(a), the circuit gives sin(2a) x / |x|,
        and cos(2a) on the gauge. Stereographic projection turns that into x / t.

        A ripple r moves the amplitudes by at most 2 r sin(a), and phases that miss by m move them
        by m. The projection turns the two into a relative error of r / cos(a) + m / sin(2a).
        """
        # The guess is the geometric mean of the bounds, so tan(a)^2 is at most their ratio. The
        # solver allows for tan(a) = 1.
        rough = self._within(tolerance, Guess()).reports[0]
        margin = math.sqrt((1 + rough.high / rough.low) / 2) * (1 + tolerance)
        lowered = self._within(tolerance / margin, Guess())
        report, guess, right = lowered.reports[0], lowered.length, norm(self.frame.solve.right)
        angles = [math.atan(right / bound / guess) for bound in (report.high, report.low)]
        p = ir.Reciprocal(report.degree // 2, report.parameters["interval_low"], report.reach)
        ripple = p.worst_residual(p.low, p.high)
        missed = phase_tolerance(report.degree) / KernelMirror(p).gain
        first_order = max(ripple / math.cos(a) + missed / math.sin(2 * a) for a in angles)
        rest = 1 - 2 * ripple - missed - first_order
        if rest <= 0:
            raise InapplicableError("the bounds leave the step's length too uncertain")
        error = first_order / rest + rounding_bound(report.reach / report.low)
        length = guess * min(math.sin(2 * a) for a in angles) * (1 - first_order)
        return replace(
            lowered,
            length=length,
            distance=length * float(values(self.frame.columns).min()),
            accuracy=replace(lowered.accuracy, bound=error * self.frame.spread),
            scalars=(*lowered.scalars, Scalar(GUESSED_NORM, 1, guess, "follows from the bounds")),
        )

    def _check_bounds(self, report: SolverReport) -> None:
        """A trial run would show up bounds that are wrong. So do a small matrix's own."""
        if (matrix := self.frame.solve.matrix).is_small:
            low, high, *_ = matrix.bounds
            if max(report.low / low, high / report.high) > 1 + _BOUND_ROUNDING:
                raise InapplicableError(f"the singular values run from {low:.6g} to {high:.6g}")


def is_within(lowered: Lowered, epsilon: float) -> bool:
    return lowered.accuracy.bound <= epsilon * (1 - PRINTING_SHARE)
