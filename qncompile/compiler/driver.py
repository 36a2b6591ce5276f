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
from qncompile.lowering.forms.choice import Choice
from qncompile.lowering.forms.form import Request
from qncompile.lowering.methods import LOWERINGS
from qncompile.lowering.methods.bounded import BoundedStep, is_within
from qncompile.lowering.passes.plan import Plan
from qncompile.lowering.passes.search import optimise
from qncompile.lowering.solvers.reflection import KernelReflection
from qncompile.step.equations import Linearisation
from qncompile.step.errors import InapplicableError
from qncompile.step.problem import Problem
from qncompile.step.scalars import GivenScalars, ScalarSource
from qncompile.step.step import Step
from qncompile.step.trial import Trial
from qncompile.support.errors import InputError, LimitError, within_floating_point
from qncompile.support.progress import doing

# Quantum bounds are found by simulating circuits, whose width grows with the unknowns and whose
# depth grows with the encoding's scale over the least singular value. These limit the wait.
_ESTIMATED_UNKNOWNS = 32
_ESTIMATED_SPREAD = 100

_STIFF = 100  # a condition number from which the user is told why there is no preconditioner
_READOUT_QUBITS = 2  # that the circuits for signs may add


@within_floating_point()
def compile_system(
    system: System, options: Options, *, emit: bool, warnings: Sequence[str] = ()
) -> Artifact:
    """The manifest of a step from the system's start and, with `emit`, the text of its circuits."""
    system = as_compiled(system, options)
    trial, method = (None, _bounded(system, options)) if options.no_trial else (Trial(), None)
    choice = Choice(_request(system, options, trial))

    def compiled(equations: Linearisation[Any]) -> Compilation:
        equations = equations.in_least_squares() if options.least_squares else equations
        return compile_step(equations, _suited(options, equations), method, trial=trial)

    best = choice.cheapest(compiled, price=lambda compilation: compilation.plan.price)
    is_stiff = any(report.high > _STIFF * report.low for report in best.plan.lowered.reports)
    warnings = [*system.warnings, *warnings, *(choice.missed_preconditioners if is_stiff else ())]
    return assemble(system, best, emit=emit, warnings=warnings)


def as_compiled(system: System, options: Options) -> System:
    """With its denominators cleared, if the circuit needs polynomials."""
    return system.cleared() if options.needs_polynomials else system


def _suited(options: Options, equations: Linearisation[Any]) -> Options:
    """A system that was loaded with leave not to be square keeps it, and its manifest says so."""
    if equations.is_invertible:
        return options
    if options.needs_polynomials:
        raise InputError(
            "a least-squares step is built only by the vector lowering, one in each circuit: later "
            "steps and the paper's construction rest on J^-1 J = I and on a square J",
            hint="leave out --steps and --lowering; `solve` takes one step after another",
        )
    matrix = equations.linearised.matrix
    if options.bounds == "quantum" and matrix.rank < min(matrix.shape):
        raise InputError(
            "the Jacobian lacks rank, and a circuit cannot tell a singular value of 0 from a "
            "small one",
            hint="use --bounds classical",
        )
    return replace(options, least_squares=True)


def form_for_rounds(system: System, options: Options) -> str:
    """The name of the form in which `solve` takes its steps."""
    return Choice(_request(system, options, None, in_rounds=True)).first().name


def _request(
    system: System, options: Options, trial: Trial | None, *, in_rounds: bool = False
) -> Request:
    if not system.has_start:
        system.start_vector()  # raises the error that offers the ways to give one
    target = load_target(options.target)
    return Request(
        system=system,
        steps=options.steps,
        epsilon=options.epsilon,
        cost=target.backend.cost_model(target),
        trial=trial,
        form=options.form,
        given_low=min(options.given_bounds[0], default=None),
        needs_listing=options.lowering != "vector" or options.bounds != "classical",
        in_rounds=in_rounds,
    )


def _bounded(system: System, options: Options) -> Callable[[Problem], Step]:
    """The method that needs no trial run. Kernel reflection then leaves the step's length to be
    measured on one more basis state, the gauge, which an observable's circuits cannot read."""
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
    """Lower and optimise. `method` replaces the lowering that the options name, and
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
