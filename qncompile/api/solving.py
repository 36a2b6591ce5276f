"""Finding a root, or a minimum, from the counts of circuits."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any
from warnings import warn

import numpy as np

from qncompile.api.report import summaries
from qncompile.api.results import Solution
from qncompile.api.running import check_simulation
from qncompile.api.starts import complex_starts, is_auto, started
from qncompile.compiler.artifact.schema import SolveForecast
from qncompile.compiler.options import MODES, Options, require_whole
from qncompile.compiler.readout.sampling import Sampling
from qncompile.devices import Target, load_target
from qncompile.devices.price_model import DevicePrice
from qncompile.frontend import Family, Settings, StartLike, System, Variables, load_objective
from qncompile.gates.simulators.choice import SimulatorName
from qncompile.lowering.methods.newton import homogeneity_warning
from qncompile.runtime.answers.answer import ListedAnswer
from qncompile.runtime.answers.convergence import DEFAULT_RESIDUAL
from qncompile.runtime.answers.observing import listed_values, observer
from qncompile.runtime.cloud import CloudOptions
from qncompile.runtime.paying.journal import CloudSampler, start_journal
from qncompile.runtime.paying.spending import Budget
from qncompile.runtime.sampling.samplers import LocalSampler, NativeSampler, Sampler
from qncompile.runtime.sampling.waiting import Wait, WaitForecast
from qncompile.runtime.searches.loop import Search, StuckError, iterate
from qncompile.runtime.searches.minimising import Minimising
from qncompile.runtime.searches.mode_finding import DEFAULT_RTOL, ModeFinding
from qncompile.runtime.searches.newton_rounds import NewtonRounds
from qncompile.runtime.searches.outlook import outlook, rounds_to_root, rounds_to_shrink
from qncompile.runtime.searches.root_finding import RootFinding
from qncompile.step.equations import Point
from qncompile.support.errors import InputError, LimitError
from qncompile.support.progress import Progress, doing, quiet

_MAX_UNKNOWNS = 2**12
_AUTO_ATTEMPTS = 4
_FINEST_RTOL = 1e-12
_LEFT_IN_MODES = 0.3  # about what a round leaves of the step
_NOISY_QUBITS = 9  # so that the density matrix of the readout circuit fits


def solve(
    system: object,
    *,
    start: StartLike | None = None,
    set: Settings | None = None,
    format: str = "auto",
    variables: Variables | None = None,
    rhs: object = None,
    tol: float | None = None,
    rtol: float | None = None,
    max_iterations: int = 100,
    epsilon: float | None = None,
    noise: bool = False,
    simulator: SimulatorName = "auto",
    submit: bool = False,
    journal: str | Path | None = None,
    confirm: Callable[[str], bool] | bool = False,
    max_cost: float | None = None,
    retry_failed: bool = False,
    s3_folder: str | None = None,
    project: str = "qncompile",
    batch: bool = True,
    syntax_check: bool = True,
    ignore_drift: bool = False,
    wait: float = 3600,
    progress: Progress = quiet,
    **options: Any,
) -> Solution:
    """Build a step, run it, decode the counts and repeat, until it has a root.

    By default every unknown must be right to six digits, or be 0. With `tol`, the residual's 2-norm
    must be that small, and a root must lie nearby.

    With `readout="modes"` it solves a family of any size without expanding it, until a root lies
    within `rtol` times its norm. A large family with observables is always solved that way.

    It takes the options of `build`; by default each round chooses its `epsilon` and `shots`.
    Nothing leaves this computer unless `submit` is true, and then `confirm` is asked before
    each payment, unless it is True.
    """
    in_modes = options.get("readout") == MODES
    options |= {"readout": Sampling.name} if in_modes else {}
    chosen = Options.of(options if epsilon is None else options | {"epsilon": epsilon})
    target, rng = load_target(chosen.target), np.random.default_rng(chosen.seed)
    _check_stopping(DEFAULT_RESIDUAL if tol is None else tol, max_iterations)
    _check_mode(chosen, target, noise, submit, simulator)
    if in_modes and is_auto(start):
        raise InputError("--readout modes cannot search for a start", hint="give one with --start")
    doing("reading the system")
    systems = started(system, start, set, format, chosen.seed, progress, variables, rhs)
    doing("preparing the equations")
    in_modes = in_modes or (systems[0].size > _MAX_UNKNOWNS and bool(systems[0].observables))
    family = _smooth(systems[0], chosen, tol, rtol) if in_modes else None
    if rtol is not None and not in_modes:
        raise InputError("--rtol is for --readout modes", hint="other solves stop at --tol")
    sampler: Sampler = LocalSampler(rng, simulator)
    # A local run is bounded by the simulator, long before the target's width.
    overrides: dict[str, Any] = {} if submit else {"max_qubits": chosen.max_qubits}
    if submit:
        cloud = CloudOptions(s3_folder, project, batch, syntax_check, ignore_drift)
        store = start_journal(Path(journal or f"{systems[0].name}.journal"), target, cloud)
        ask = confirm if callable(confirm) else lambda question: bool(confirm)
        sampler = CloudSampler(store, Budget(ask, max_cost), wait, retry_failed, progress)
    elif noise or (target.has_own_simulator and chosen.shots != 0):
        sampler = NativeSampler(rng, target)
        overrides["simulable_qubits"] = _NOISY_QUBITS if noise else 14
    noisy = target.is_device and (noise or submit)
    overrides |= {"cost": DevicePrice(target)} if noisy else {}
    run = _Run(sampler, target, max_iterations, noisy, progress)
    if family:
        modes = ModeFinding(family, chosen, rtol or DEFAULT_RTOL, epsilon, noisy, **overrides)
        return run.in_modes(systems[0], modes, rtol or DEFAULT_RTOL)
    failures: list[Solution] = []
    for loaded in _starts(systems, is_auto(start), chosen.seed, progress):
        if failures:
            progress(f"{failures[-1].message}; trying the next start")
        point = Point(_explicit(loaded).real_form(), loaded.start_vector())
        rounds = NewtonRounds(chosen, epsilon, noisy, **overrides)
        search = RootFinding(point.polynomials, point.start, rounds, tol)
        if submit and not (failures or search.finished()):
            with suppress(StuckError):  # the loop says why
                expected = outlook(search, target, tol, noisy)
                progress(f"the whole solve should take {summaries.of_outlook(expected)}")
        solution = run(loaded, search, partial(rounds_to_root, search, tol))
        solution = replace(solution, warnings=(*homogeneity_warning(point), *solution.warnings))
        if solution.converged and (divisor := loaded.vanishing_denominator(search.x)):
            cause = (
                f"the denominator {divisor} vanishes here, so this is no root; try another start"
            )
            solution = replace(solution, converged=False, message=cause)
        if solution.converged:
            return solution
        failures.append(solution)
    best = replace(min(failures, key=lambda each: each.residual), cost=failures[-1].cost)
    if not (systems[0].is_complex or is_auto(start)) and _may_be_complex(systems[0]):
        advice = "real starts reach only real roots; for others try a complex start: --start 1+1j"
        best = replace(best, warnings=(*best.warnings, advice))
    return best


def _may_be_complex(system: System) -> bool:
    try:
        system.with_start(1j)
    except InputError:
        return False
    return True


def whole_solve(system: System, options: Options, tol: float | None) -> SolveForecast | None:
    """What `solve` should cost on the target. None if it could not begin."""
    _check_stopping(DEFAULT_RESIDUAL if tol is None else tol, 0)
    target = load_target(options.target)
    settings: dict[str, Any] = {"cost": DevicePrice(target)} if target.is_device else {}
    with suppress(StuckError, LimitError):
        rounds = NewtonRounds(options, None, target.is_device, **settings)
        search = RootFinding(_explicit(system).real_form(), system.start_vector(), rounds, tol)
        return outlook(search, target, tol, target.is_device)
    return None


def _starts(systems: list[System], auto: bool, seed: int, progress: Progress) -> Iterator[System]:
    """The best few, and for --start auto then some complex ones."""
    yield from systems[:_AUTO_ATTEMPTS]
    if auto and not systems[0].is_complex:
        progress("no real start led to a root, so complex ones are next")
        yield from complex_starts(systems[0], seed, progress)[:_AUTO_ATTEMPTS]


def minimize(
    objective: object,
    *,
    start: StartLike | None = None,
    set: Settings | None = None,
    steps: int = 2,
    tol: float = 1e-8,
    max_iterations: int = 500,
    optimization: int = 2,
    shots: int | None = None,
    seed: int = 0,
    progress: Progress = quiet,
) -> Solution:
    """Gradient descent, `steps` coherent steps a circuit, until the gradient's norm is `tol`."""
    chosen = Options.of(
        {"steps": steps, "optimization": optimization, "shots": shots, "seed": seed}
    )
    _check_stopping(tol, max_iterations)
    if is_auto(start):
        raise InputError("`minimize` cannot search for a start", hint="give values with --start")
    loaded = _explicit(load_objective(objective, set=set, start=start))
    sampler = LocalSampler(np.random.default_rng(seed))
    run = _Run(sampler, load_target(chosen.target), max_iterations, False, progress)
    search = Minimising(loaded.real_form(), loaded.start_vector(), chosen, tol)
    solution = run(loaded, search, lambda: rounds_to_shrink(search.residual(), tol))
    minimiser = loaded.with_start(solution.root).start_vector()
    return replace(solution, value=float(loaded.real_form().residual(minimiser)[0]))


def _check_stopping(tolerance: object, max_iterations: object) -> None:
    require_whole("max_iterations", max_iterations, 0)
    if not (isinstance(tolerance, Real) and 0 < float(tolerance) < math.inf):
        raise InputError(f"tol must be a number above 0, not {tolerance!r}")


def _check_mode(
    options: Options, target: Target, noise: bool, submit: bool, simulator: str
) -> None:
    if noise and submit:
        raise InputError("--noise simulates a device and --submit pays for one; choose either")
    check_simulation(target, simulator, noise=noise)
    if options.shots == 0 and (noise or submit):
        raise InputError("--shots 0 reads exact amplitudes, which only a noiseless simulator has")


def _explicit(system: System) -> System:
    if system.size > _MAX_UNKNOWNS:
        raise LimitError(
            f"reading out {system.size:,} unknowns in every round is past the limit of "
            f"{_MAX_UNKNOWNS:,}",
            hint="--readout modes solves a family with a smooth root at any size, and "
            "`qncompile build` compiles one step",
        )
    return system


def _smooth(system: System, options: Options, tol: float | None, rtol: object) -> Family:
    """The family for a solve in modes, unless the system or an option does not suit one."""
    if tol is not None:
        cause = "a solve in modes stops by the size of its step, not of its residual"
        raise InputError(cause, hint="use --rtol in place of --tol")
    if rtol is not None and not (isinstance(rtol, Real) and _FINEST_RTOL <= float(rtol) < 1):
        raise InputError(f"rtol must be from {_FINEST_RTOL} to below 1, not {rtol!r}")
    if not options.is_plain_step:
        raise InputError(
            "a solve in modes takes one step in each circuit, and finds its own bounds",
            hint="leave out --steps, --lowering, --bounds and --sigma-min",
        )
    if not system.has_start:
        system.start_vector()  # raises the error that offers the ways to give one
    if (family := system.family()) is None:
        raise InputError(
            f"{system.name} is not a family of formulas on a grid, so it has no modes",
            hint="its arrays must have one shape, its indices the form i + constant, and its "
            "coefficients and start must be formulas, not lists, with no unknown in a denominator",
        )
    return family


@dataclass(frozen=True)
class _Run:
    sampler: Sampler
    target: Target
    max_iterations: int
    noisy: bool
    progress: Progress

    def __call__(self, system: System, search: Search, rounds_left: Callable[[], int]) -> Solution:
        solution, x = self._solution(system, search, rounds_left), search.x
        doing("evaluating the answer")
        return replace(
            solution,
            root=system.named(x),
            observed=summaries.plain_intervals(listed_values(system, search.polynomials, x)),
        )

    def in_modes(self, system: System, search: ModeFinding, rtol: float) -> Solution:
        def rounds_left() -> int:
            return rounds_to_shrink(min(search.relative_step, 1), rtol, _LEFT_IN_MODES)

        observe = observer(system)  # refuses an observable before any shot is spent
        solution, point = self._solution(system, search, rounds_left), search.point
        doing("evaluating the answer")
        observed = observe(point, search.distance if solution.converged else None)
        return replace(
            solution,
            root=system.named(point.vector()) if system.size <= _MAX_UNKNOWNS else {},
            observed=summaries.plain_intervals(observed),
            modes=point.coefficients.shape[1:],
            step_bound=search.relative_step,
            _answer=point,
        )

    def _warn_of_wait(self, wait: Wait) -> None:
        """Even a caller who follows no progress should hear of this."""
        text = summaries.of_wait(wait)
        if self.progress is quiet:
            warn(text, RuntimeWarning, stacklevel=2)
        self.progress(f"warning: {text}")

    def _solution(self, system: System, search: Search, rounds_left: Callable[[], int]) -> Solution:
        """All but the answer itself."""
        start_residual = search.residual()
        outcome = iterate(
            search,
            self.sampler,
            max_iterations=self.max_iterations,
            noisy=self.noisy,
            progress=self.progress,
            wait=WaitForecast(self.sampler, rounds_left, self._warn_of_wait),
        )
        warnings = list(system.warnings)
        if isinstance(self.sampler, LocalSampler) and self.target.is_remote:
            warnings.append(
                f"nothing was sent to {self.target.name}: this was a noiseless simulation; "
                "--noise adds a device's errors, and --submit runs on it"
            )
        unit = {} if isinstance(self.sampler, LocalSampler) else {"currency": self.target.currency}
        return Solution(
            converged=outcome.converged,
            root={},
            residual=outcome.residual,
            iterations=tuple(outcome.rounds),
            message=outcome.message,
            warnings=tuple(warnings),
            backend=self.sampler.description,
            value=None,
            cost=asdict(self.sampler.cost) | unit,
            observed={},
            modes=(),
            step_bound=None,
            _system=system,
            _answer=ListedAnswer(system, outcome.x),
            _start_residual=start_residual,
            _first_step=outcome.first,
        )
