"""What a whole `solve` should cost, before any of it is run."""

from contextlib import suppress

from qncompile.api.solving.checks import check_stopping
from qncompile.api.solving.machine import device_settings
from qncompile.api.starts import start_inside
from qncompile.compiler.artifact.schema import SolveForecast
from qncompile.compiler.driver import as_compiled, form_for_rounds
from qncompile.compiler.options import MODES, Options
from qncompile.devices import load_target
from qncompile.frontend import System
from qncompile.runtime.answers.convergence import DEFAULT_RESIDUAL
from qncompile.runtime.searches.choice import search_for
from qncompile.runtime.searches.loop import StuckError
from qncompile.runtime.searches.newton_rounds import NewtonRounds
from qncompile.runtime.searches.outlook import outlook
from qncompile.support.errors import LimitError


def whole_solve(system: System, options: Options, tol: float | None) -> SolveForecast | None:
    """None if it could not begin, or would be in modes, for which there is no forecast."""
    check_stopping(DEFAULT_RESIDUAL if tol is None else tol, 0)
    target = load_target(options.target)
    with suppress(StuckError, LimitError):
        if form_for_rounds(system, options) != MODES:
            rounds = NewtonRounds(options, None, target.is_device, **device_settings(target))
            start, _ = start_inside(system, options.seed)
            search = search_for(as_compiled(system, options), start, rounds, tol)
            return outlook(search, target, tol, target.is_device)
    return None
