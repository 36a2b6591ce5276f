"""One step of one system, planned for one target."""

import math
from dataclasses import dataclass, replace
from typing import Any

from qncompile.artifact.experiments import (
    Experiment,
    Schedule,
    component_experiments,
    norm_experiments,
    reference_experiment,
    step_experiment,
)
from qncompile.artifact.options import Options
from qncompile.artifact.readout import shots_for
from qncompile.backends import Target, load_target, rough_fidelity
from qncompile.frontend import PolynomialMap, Stencil
from qncompile.ir.transforms import polynomial_degrees
from qncompile.lowering.problem import InapplicableError, Point, Problem
from qncompile.passes.driver import Decision, optimise
from qncompile.passes.plan import Plan
from qncompile.step.scalars import GivenScalars, ScalarSource
from qncompile.support import limits
from qncompile.support.errors import InputError, LimitError
from qncompile.synthesis.synthesiser import Synthesiser

_SAMPLING_ERROR = 0.1  # of the step: what the default shots leave
_ESTIMATION_ERROR = 0.02
_LEAST_SHOTS = 100
_BEARABLE_FIDELITY = 0.3
_ESTIMATED_UNKNOWNS = 32
_ESTIMATED_SPREAD = 100
_READOUT_QUBITS = 2  # that the circuits for signs may add


@dataclass(frozen=True, eq=False)
class Compilation:
    options: Options
    target: Target
    plan: Plan
    decisions: tuple[Decision, ...]

    @classmethod
    def of(
        cls,
        system: Point | Stencil,
        options: Options,
        estimator: ScalarSource | None = None,
        **overrides: Any,
    ) -> "Compilation":
        """`overrides` set fields of the `Problem`. An `estimator` supplies the final scalars."""
        target = load_target(options.target)
        low, high = options.given_bounds
        width = target.qubits - _READOUT_QUBITS if target.qubits else None
        problem = Problem(
            system,
            options.lowering,
            options.steps,
            options.epsilon,
            GivenScalars(low, high) if low else ScalarSource(searches_only=bool(estimator)),
            max_qubits=options.max_qubits or (width if target.is_device else None),
            mid_circuit=measures_early(options, target),
        )
        problem = replace(problem, **overrides)
        if estimator and math.prod(problem.shape) > _ESTIMATED_UNKNOWNS:
            raise LimitError(
                f"quantum bounds are simulated for up to {_ESTIMATED_UNKNOWNS} unknowns",
                hint="use --bounds classical",
            )
        plan, decisions = optimise(problem, options.optimization, options.inversion)
        if estimator:
            plan = _with_estimates(plan, estimator)
        compilation = cls(options, target, plan, tuple(decisions))
        compilation._check()
        return compilation

    @property
    def degrees(self) -> list[int]:
        """Of every polynomial that needs phases."""
        return polynomial_degrees(self.plan.root)

    def synthesiser(self) -> Synthesiser:
        """One that gives real angles, if they can be found."""
        if (degree := max(self.degrees, default=0)) > limits.POLYNOMIAL_DEGREE:
            raise self.too_costly(
                f"a polynomial of degree {degree:,}, and phases can be found up to degree "
                f"{limits.POLYNOMIAL_DEGREE:,}"
            )
        return self.plan.synthesiser()

    def too_costly(self, need: str) -> LimitError:
        steps = self.plan.lowered.steps
        if not steps:
            return LimitError(
                f"the circuit is too costly: it needs {need}", hint="use fewer --steps"
            )
        worst = max(steps, key=lambda step: step.reach / step.low)
        cause = f"a condition number of {worst.high / worst.low:.3g} after scaling"
        if worst.reach > 10 * worst.high:
            cause += f", and an encoding {worst.reach / worst.high:.3g} times the matrix's norm"
        return LimitError(
            f"the step is too costly: with {cause}, it needs {need}",
            hint="`qncompile estimate` gives the full cost; another start, fewer --steps or a "
            "larger --epsilon may lower it",
        )

    def experiments(self, synthesiser: Synthesiser) -> list[Experiment]:
        """The step's own circuit, then those that the readout needs."""
        plan, size = self.plan, self.plan.lowered.layout.size
        amplitude = plan.lowered.signal / plan.root.scale
        shots = self.options.shots or max(
            _LEAST_SHOTS, shots_for(size, _SAMPLING_ERROR * amplitude)
        )
        if self.options.readout == "sampling":
            circuits = (step_experiment, reference_experiment)
            return [experiment(plan, synthesiser, shots) for experiment in circuits]
        schedule = self.schedule(max(self.options.epsilon, _ESTIMATION_ERROR) * amplitude)
        return [
            step_experiment(plan, synthesiser, schedule.shots),
            *norm_experiments(synthesiser(plan.root), schedule, plan.program),
            *component_experiments(plan, synthesiser, schedule),
        ]

    def schedule(self, deviation: float) -> Schedule:
        """For amplitudes that are `deviation` off in 2-norm, with powers that the target bears."""
        per_use = -math.log(max(self.fidelity, 1e-300))
        uses = -math.log(_BEARABLE_FIDELITY) / per_use if per_use else math.inf
        angle = deviation / (2 * math.sqrt(self.plan.lowered.layout.size))
        schedule = Schedule.reaching(max(angle, 1e-9), (uses - 1) / 2)
        return replace(schedule, shots=self.options.shots or schedule.shots)

    @property
    def fidelity(self) -> float:
        """Roughly, of one controlled use of the step on the target."""
        figures = self.plan.figures
        cx = figures.cx * 5 // 4 + 4 * (
            figures.qubits + sum(s.degree for s in self.plan.lowered.steps)
        )
        return rough_fidelity(self.target, min(cx, 10**12), figures.qubits + 1)

    def _check(self) -> None:
        options, lowered = self.options, self.plan.lowered
        if lowered.error is not None and not lowered.error <= options.epsilon:
            cause = f"a trial run misses Newton's step by {lowered.error:.2g}, more than epsilon"
            if not self.plan.problem.scalars.is_classical:
                raise InputError(f"the bounds on the singular values do not hold: {cause}")
            raise InputError(f"the problem is too ill-conditioned to compile: {cause}")
        if options.max_qubits and self.plan.figures.qubits > options.max_qubits:
            raise LimitError(
                f"the narrowest circuit found has {self.plan.figures.qubits} qubits, "
                f"and --max-qubits is {options.max_qubits}"
            )


def _with_estimates(plan: Plan, estimator: ScalarSource) -> Plan:
    spread = max(step.reach / step.low for step in plan.lowered.steps)
    if spread > _ESTIMATED_SPREAD:
        raise LimitError(
            f"the smallest singular value is about 1/{spread:,.0f} of its encoding's scale, and "
            f"quantum bounds are simulated down to 1/{_ESTIMATED_SPREAD}",
            hint="use --bounds classical",
        )
    try:
        return replace(plan, problem=replace(plan.problem, scalars=estimator)).following(
            plan.recipe
        )
    except InapplicableError as error:
        raise InputError(f"the estimated scalars do not give the step: {error}") from None


def measures_early(options: Options, target: Target) -> bool:
    """By default wherever a device can; portable text only on request."""
    if target.vendor == "portable":
        return bool(options.mid_circuit)
    return target.mid_circuit and options.mid_circuit is not False


def homogeneity_warning(equations: PolynomialMap) -> str | None:
    degrees = [{len(monomial) for monomial in row} for row in equations.rows]
    if any(len(found) != 1 or 0 in found for found in degrees):
        return None
    effect = "Newton's method is drawn to the trivial root 0"
    if len(common := set().union(*degrees)) == 1:
        effect = (
            f"a Newton step only multiplies x by {1 - 1 / common.pop():.3g}, towards the root 0"
        )
    return (
        f"every equation is homogeneous, so {effect}; to find another root, replace one "
        "equation by a normalising one, such as x = 1"
    )
