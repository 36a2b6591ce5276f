"""The one driver behind `build`, `estimate`, `solve` and `minimize`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from qncompile.compiler.artifact.assembly import Artifact, assemble
from qncompile.compiler.artifact.compilation import Compilation
from qncompile.compiler.options import Options
from qncompile.compiler.readout.quantum_scalars import QuantumScalars
from qncompile.devices import load_target
from qncompile.frontend import System
from qncompile.lowering.forms.choice import Forms
from qncompile.lowering.methods import LOWERINGS
from qncompile.lowering.methods.bounded import BoundedStep, is_within
from qncompile.lowering.passes.plan import Plan
from qncompile.lowering.passes.search import optimise
from qncompile.lowering.solvers.reflection import KernelReflection
from qncompile.step.equations import Linearisation
from qncompile.step.errors import InapplicableError
from qncompile.step.no_trial import NeedsTrialError, WithheldTrial
from qncompile.step.problem import Problem
from qncompile.step.scalars import GivenScalars, ScalarSource
from qncompile.step.step import Step
from qncompile.step.trial import Trial
from qncompile.support.errors import InputError, LimitError, within_floating_point
from qncompile.support.progress import doing

_ESTIMATED_UNKNOWNS = 32
_ESTIMATED_SPREAD = 100
_STIFF = 100  # a condition number from which a preconditioner is missed
_READOUT_QUBITS = 2  # that the circuits for signs may add


@within_floating_point()
def compile_system(
    system: System, options: Options, *, emit: bool, warnings: Sequence[str] = ()
) -> Artifact:
    """The manifest of a step from the system's start and, with `emit`, the text of its circuits."""
    if not system.has_start:
        system.start_vector()  # raises the error that offers the ways to give one
    symbolic = options.lowering == "vector" and options.bounds == "classical"
    low = min(options.given_bounds[0], default=None)
    trial, method = (None, _bounded(system, options)) if options.no_trial else (Trial(), None)
    target = load_target(options.target)
    cost = target.backend.cost_model(target)
    doing("choosing a form for the equations")
    forms = Forms(
        system, options.steps, options.epsilon, trial or WithheldTrial(), cost, symbolic, low
    )
    compiled, refusals = [], []
    for equations in forms.found:
        try:
            compiled.append(compile_step(equations, options, method, trial=trial))
        except InputError as refusal:
            refusals.append(refusal)
    if not compiled:
        raise refusals[-1]
    best = min(compiled, key=lambda each: each.plan.price)
    is_stiff = any(report.high > _STIFF * report.low for report in best.plan.lowered.reports)
    warnings = [*system.warnings, *warnings, *(forms.warnings if is_stiff else ())]
    if is_stiff and any(isinstance(each, NeedsTrialError) for each in forms.objections):
        warnings.append(
            "forms that keep only a few modes or points may cost far less, but need a trial run"
        )
    return assemble(system, best, emit=emit, warnings=warnings)


def _bounded(system: System, options: Options) -> Callable[[Problem], Step]:
    """The method that needs no trial run. An observable's circuits cannot read a gauge."""
    if system.observables and options.inversion == KernelReflection.option:
        raise InputError(
            "kernel reflection needs a trial run to read out observables, as it must be told the "
            "step's length",
            hint="use --inversion auto, or leave out --no-trial",
        )
    return lambda problem: replace(BoundedStep.of(problem), allows_gauge=not system.observables)


def compile_step(
    equations: Linearisation[Any],
    options: Options,
    method: Callable[[Problem], Step] | None = None,
    **settings: Any,
) -> Compilation:
    """Lower and optimise. `method` stands in for the lowering that the options name, and
    `settings` are fields of the `Problem`, such as its `trial`."""
    target, quantum = load_target(options.target), options.bounds == "quantum"
    low, high = options.given_bounds
    width = target.qubits - _READOUT_QUBITS if target.qubits and target.is_device else None
    problem = Problem(
        equations,
        options.steps,
        equations.budget(options.epsilon),
        scalars=GivenScalars(low, high) if low else ScalarSource(searches_only=quantum),
        max_qubits=options.max_qubits or width,
        cost=target.backend.cost_model(target),
        mid_circuit=target.measures_early(options.mid_circuit),
    )
    if quantum and equations.layout.size > _ESTIMATED_UNKNOWNS:
        raise LimitError(
            f"quantum bounds are simulated for up to {_ESTIMATED_UNKNOWNS} unknowns",
            hint="use --bounds classical",
        )
    doing("designing the circuit")
    try:
        step = (method or LOWERINGS[options.lowering])(replace(problem, **settings))
        plan, decisions = optimise(step, options.optimization, options.inversion)
        plan = _with_estimates(plan, options.seed) if quantum else plan
        _check(plan, options)
    except InapplicableError as error:
        if not problem.scalars.is_classical:
            raise InputError(f"the bounds on the singular values do not hold: {error}") from None
        raise InputError(f"cannot compile this step: {error}", hint="raise --epsilon") from None
    return Compilation(options, target, plan, tuple(decisions))


def _with_estimates(plan: Plan, seed: int) -> Plan:
    """The same choices, with every scalar from an estimation circuit."""
    spread = max(report.reach / report.low for report in plan.lowered.reports)
    if spread > _ESTIMATED_SPREAD:
        raise LimitError(
            f"the smallest singular value is about 1/{spread:,.0f} of its encoding's scale, and "
            f"quantum bounds are simulated down to 1/{_ESTIMATED_SPREAD}",
            hint="use --bounds classical",
        )
    doing("estimating the bounds by simulated circuits")
    problem = replace(plan.problem, scalars=QuantumScalars(seed))
    estimated = replace(plan, step=replace(plan.step, problem=problem))
    _ = estimated.lowered  # which is when the circuits run
    return estimated


def _check(plan: Plan, options: Options) -> None:
    error = plan.lowered.accuracy.measured
    if error is not None and not error <= options.epsilon:
        raise InapplicableError(
            f"a trial run misses Newton's step by {error:.2g}, more than epsilon"
        )
    if isinstance(plan.step, BoundedStep) and not is_within(plan.lowered, options.epsilon):
        raise LimitError(
            f"with no trial run, rounding lets the error be bounded only by "
            f"{plan.lowered.accuracy.bound:.2g}, which is more than epsilon",
            hint="raise --epsilon, or leave out --no-trial",
        )
    if options.max_qubits and plan.figures.qubits > options.max_qubits:
        raise LimitError(
            f"the narrowest circuit found has {plan.figures.qubits} qubits, "
            f"and --max-qubits is {options.max_qubits}"
        )
