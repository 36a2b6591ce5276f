"""`minimize`."""

from dataclasses import replace

import numpy as np

from qncompile.api.results import Solution
from qncompile.api.solving.checks import check_stopping
from qncompile.api.solving.machine import Machine
from qncompile.api.solving.runner import Runner
from qncompile.api.starts import is_auto
from qncompile.compiler.options import Options
from qncompile.devices import load_target
from qncompile.frontend import Settings, StartLike, load_objective
from qncompile.lowering.forms.explicit import require_readable
from qncompile.runtime.sampling.samplers import LocalSampler
from qncompile.runtime.searches.minimising import Minimising
from qncompile.runtime.searches.outlook import rounds_to_shrink
from qncompile.support.errors import InputError
from qncompile.support.progress import Progress, quiet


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
    """Find a local minimum of a polynomial, by gradient descent in simulated circuits.

    Parameters
    ----------
    objective : str, Path or System
        The polynomial: a file, an example's name or its text.
    start : str, sequence or dict, optional
        The point to start from. The default is the file's.
    set : dict or str, optional
        Other values for the file's `param` lines, as ``{"n": 8}``.
    steps : int, default 2
        Coherent steps of descent in each circuit.
    tol : float, default 1e-8
        Stop once the gradient's 2-norm is this small.
    max_iterations : int, default 500
        The most rounds to run.
    optimization : {0, 1, 2}, default 2
        How hard the compiler looks for a cheaper circuit, as ``-O``.
    shots : int, optional
        Shots for each circuit. By default each round chooses, and 0 reads exact amplitudes.
    seed : int, default 0
        The seed for sampling.
    progress : callable, optional
        Called with a line of text after each round.

    Returns
    -------
    Solution
        `root` is the last point, `value` the objective there, and `residual` the gradient's norm.
        Check `converged`, as a search that fails raises nothing; `message` says why it stopped.

    Raises
    ------
    InputError
        If the objective, the start or an option is refused. Its subclass `LimitError` means that
        the problem is too large.

    Examples
    --------
    >>> import qncompile
    >>> solution = qncompile.minimize("(x - 1)^2 + 3", start=[2], steps=1, tol=1e-4)
    >>> solution.converged, round(solution.root["x"], 3), round(solution.value, 3)
    (True, 1.0, 3.0)
    """
    chosen = Options(steps=steps, optimization=optimization, shots=shots, seed=seed)
    check_stopping(tol, max_iterations)
    if is_auto(start):
        raise InputError("`minimize` cannot search for a start", hint="give values with --start")
    loaded = load_objective(objective, set=set, start=start)
    require_readable(loaded)
    machine = Machine(LocalSampler(np.random.default_rng(seed)), load_target(chosen.target))
    runner = Runner(machine, max_iterations, progress)
    search = Minimising(loaded.real_form(), loaded.start_vector(), chosen, tol)
    solution = runner.explicit(loaded, search, lambda: rounds_to_shrink(search.residual(), tol))
    return replace(solution, value=float(loaded.real_form().residual(search.x)[0]))
