"""The options of `solve` and `minimize` that are refused before any circuit is built."""

import math
from numbers import Real
from typing import Any

from qncompile.api.running import check_simulation
from qncompile.compiler.options import MODES, Options, require_whole
from qncompile.compiler.readout.sampling import Sampling
from qncompile.devices import Target
from qncompile.lowering.forms.form import AUTO
from qncompile.support.errors import InputError

_FINEST_RTOL = 1e-12  # below this, the rounding of a float would decide the test


def solve_options(given: dict[str, Any]) -> Options:
    """`--readout modes` is another way to write `--form modes`."""
    if given.get("readout") != MODES:
        return Options.of(given)
    if (form := given.get("form", AUTO)) not in (AUTO, MODES):
        cause = f"--readout modes means --form modes, so it rules out --form {form}"
        raise InputError(cause, hint="leave out one of them")
    return Options.of(given | {"readout": Sampling.name, "form": MODES})


def check_stopping(tol: object, max_iterations: object) -> None:
    require_whole("max_iterations", max_iterations, 0)
    if not (isinstance(tol, Real) and 0 < float(tol) < math.inf):
        raise InputError(f"tol must be a number above 0, not {tol!r}")


def check_machine(
    options: Options, target: Target, simulator: str, *, noise: bool, submit: bool
) -> None:
    if noise and submit:
        raise InputError("--noise simulates a device and --submit pays for one; choose either")
    check_simulation(target, simulator, noise=noise)
    if options.shots == 0 and (noise or submit):
        raise InputError("--shots 0 reads exact amplitudes, which only a noiseless simulator has")


def check_modes(options: Options, tol: float | None, rtol: object, time_steps: int) -> None:
    if tol is not None:
        cause = "a solve in modes stops by the size of its step, not of its residual"
        raise InputError(cause, hint="use --rtol in place of --tol")
    finest = _FINEST_RTOL * time_steps
    if rtol is not None and not (isinstance(rtol, Real) and finest <= float(rtol) < 1):
        raise InputError(f"rtol must be from {finest:g} to below 1, not {rtol!r}")
    if not options.is_plain_step:
        raise InputError(
            "a solve in modes takes one step in each circuit, and finds its own bounds",
            hint="leave out --steps, --lowering, --bounds and --sigma-min",
        )
