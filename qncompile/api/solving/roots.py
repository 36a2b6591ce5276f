"""`solve`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qncompile.api.report.paths import TIME_STEP
from qncompile.api.results import Solution
from qncompile.api.solving.checks import check_machine, check_modes, check_stopping, solve_options
from qncompile.api.solving.machine import Machine
from qncompile.api.solving.paths.branch import follow
from qncompile.api.solving.paths.record import Record, march
from qncompile.api.solving.paths.requests import SweepLike, check_time_steps, checked_sweep
from qncompile.api.solving.paths.solvers import InModes, Listed, Solver
from qncompile.api.solving.runner import Runner
from qncompile.api.starts import is_auto, started
from qncompile.compiler.driver import form_for_rounds
from qncompile.compiler.options import MODES
from qncompile.devices import load_target
from qncompile.frontend import Settings, StartLike, Variables
from qncompile.gates.simulators.choice import SimulatorName
from qncompile.ir.table import Array
from qncompile.runtime.answers.convergence import DEFAULT_RESIDUAL
from qncompile.runtime.cloud import CloudOptions
from qncompile.runtime.paying.journal import CloudSampler, start_journal
from qncompile.runtime.paying.spending import Budget
from qncompile.runtime.searches.modes.finding import DEFAULT_RTOL
from qncompile.support.errors import InputError
from qncompile.support.progress import Progress, doing, quiet


def solve(
    system: object,
    *,
    start: StartLike | None = None,
    set: Settings | None = None,
    format: str = "auto",
    variables: Variables | None = None,
    rhs: object = None,
    sweep: SweepLike | None = None,
    time_steps: int | None = None,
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
    callback: Callable[[Array], object] | None = None,
    after_point: Callable[[Solution], object] | None = None,
    **options: Any,
) -> Solution:
    """Find a root: build a Newton step, run it, decode the counts and repeat.

    Nothing leaves this computer unless `submit` is true.

    Parameters
    ----------
    system : str, Path, System, callable or SymPy expressions
        The equations, as anything that `load` takes.
    start : str, sequence or dict, optional
        The point to start from, or ``"auto"`` to search for one. The default is the file's.
    set : dict or str, optional
        Other values for the file's `param` lines, as ``{"n": 8}``.
    format : str, default "auto"
        The file's format, as for `load`.
    variables : optional
        The unknowns of a Python function or of SymPy expressions, as for `load`.
    rhs : array_like, str or Path, optional
        The right side b, if `system` is a matrix A.
    sweep : dict or str, optional
        Follow the root through the values of one `param`, as ``{"a": [0, 0.5, 1]}`` or
        ``"a=0,0.1,...,1"``. It stops where the root turns back or is lost.
    time_steps : int, optional
        Solve so many times, with ``prev()`` standing for the root before, and at first the start.
    tol : float, optional
        Stop once the residual's 2-norm is this small and a root lies nearby. By default every
        unknown must be right to six digits, or be 0.
    rtol : float, optional
        For a solve in modes: stop once a root lies within this share of its norm. The default
        is 1e-4. Time steps share it equally, since their errors add up.
    max_iterations : int, default 100
        The most rounds to run from one start.
    epsilon : float, optional
        The error allowed in each step, as a share of its length. By default each round chooses.
    noise : bool, default False
        Simulate the target's gates under its error rates.
    simulator : {"auto", "aer", "sparse"}, default "auto"
        The local simulator. The default takes the one that is faster.
    submit : bool, default False
        Run on the target itself, which may cost money.
    journal : str or Path, optional
        The folder where jobs are recorded, so that the same call resumes the run. The default is
        the system's name with ``.journal``.
    confirm : bool or callable, default False
        True pays without asking. A function is asked before each payment, and agrees by returning
        true. False pays nothing.
    max_cost : float, optional
        The most to spend in all, in HQC on Quantinuum and in USD on Braket.
    retry_failed : bool, default False
        Send the journal's failed and cancelled jobs again.
    s3_folder : str, optional
        Where Amazon Braket stores results, as ``s3://BUCKET/PREFIX``.
    project : str, default "qncompile"
        The Quantinuum Nexus project, by name or id.
    batch : bool, default True
        Send jobs together, where that saves fees or queueing.
    syntax_check : bool, default True
        Offer Quantinuum's free check first.
    ignore_drift : bool, default False
        Keep to the target's calibration, even if its qubits have got worse.
    wait : float, default 3600
        The seconds to wait for each round's jobs.
    progress : callable, optional
        Called with a line of text after each round.
    callback : callable, optional
        Called after each round with the iterate, as `Solution.vector` gives it. Not in modes.
    after_point : callable, optional
        Called after each point of a sweep or of time steps, with the `Solution` so far.
    **options
        The options of `build`, such as `target`, `steps`, `shots` and `seed`. Here `form` is
        ``"explicit"`` or ``"modes"``, and ``readout="modes"`` means the latter. In modes, a family
        of any size is solved without being written out. By default that is done only for a family
        that has observables and more than 4,096 unknowns.

    Returns
    -------
    Solution
        `root` gives each unknown by name, and `cost` the shots and gates that were spent. Check
        `converged`, as a search that fails raises nothing; `message` says why it stopped.

    Raises
    ------
    InputError
        If the system, the start or an option is refused. Its subclass `LimitError` means that the
        problem is too large.
    ServiceError
        If a cloud service fails or refuses.

    Examples
    --------
    >>> import qncompile
    >>> solution = qncompile.solve("x^2 + y^2 = 25; y = x + 1", start=[2, 5])
    >>> solution.converged, round(solution.root["x"], 4), round(solution.root["y"], 4)
    (True, 3.0, 4.0)
    """
    chosen = solve_options(options if epsilon is None else options | {"epsilon": epsilon})
    target = load_target(chosen.target)
    check_stopping(DEFAULT_RESIDUAL if tol is None else tol, max_iterations)
    check_machine(chosen, target, simulator, noise=noise, submit=submit)
    if chosen.form == MODES and is_auto(start):
        raise InputError("a solve in modes cannot search for a start", hint="give one with --start")

    doing("reading the system")
    given = None if is_auto(start) else start
    [loaded] = started(system, given, set, format, chosen, progress, variables, rhs)
    if time_steps is not None:
        if sweep is not None:
            raise InputError("--sweep and --time-steps each make a path", hint="choose either")
        check_time_steps(loaded, time_steps)
    elif sweep is not None:
        over, values = checked_sweep(loaded, sweep)
        loaded = loaded.with_overrides({over: values[0]}, None)
    systems = started(loaded, start, None, "auto", chosen, progress) if is_auto(start) else [loaded]
    doing("preparing the equations")
    in_modes = form_for_rounds(systems[0], chosen) == MODES
    if in_modes:
        check_modes(chosen, tol, rtol, time_steps or 1)
        if callback:
            raise InputError("a solve in modes lists no iterate to call back", hint="use progress")
    elif rtol is not None:
        raise InputError("--rtol is for --readout modes", hint="other solves stop at --tol")

    if submit:
        cloud = CloudOptions(s3_folder, project, batch, syntax_check, ignore_drift)
        store = start_journal(Path(journal or f"{systems[0].name}.journal"), target, cloud)
        budget = Budget(confirm if callable(confirm) else lambda _: bool(confirm), max_cost)
        machine = Machine.remote(CloudSampler(store, budget, wait, retry_failed, progress), target)
    else:
        machine = Machine.local(chosen, target, simulator, noise=noise)

    runner = Runner(machine, max_iterations, progress, callback)
    solver: Solver = Listed(chosen, epsilon, tol, systems if is_auto(start) else None)
    if in_modes:
        solver = InModes(chosen, epsilon, rtol or DEFAULT_RTOL, time_steps or 1)
    if time_steps:
        return march(Record(runner, TIME_STEP, time_steps, after_point), solver, loaded)
    if sweep is not None:
        return follow(Record(runner, over, len(values), after_point), solver, loaded, values)
    return solver.first(runner, loaded)
