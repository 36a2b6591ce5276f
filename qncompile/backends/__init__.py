"""Targets, and the back ends that turn a program into a device's native gates.

Vendors' libraries are imported only when a function needs them.
"""

from qncompile.backends.device_document import refresh_target
from qncompile.backends.fidelity import rough_fidelity
from qncompile.backends.flatten import check_expandable
from qncompile.backends.forecasts import Concern, Forecast, forecast
from qncompile.backends.native import NativeFigures, NativeProgram
from qncompile.backends.noise import run_noisy
from qncompile.backends.portable_form import portable_program
from qncompile.backends.readback import (
    ProgramMismatchError,
    accepted_amplitudes,
    read_back,
    read_native,
)
from qncompile.backends.sdk import to_braket, to_pytket
from qncompile.backends.target import Target
from qncompile.backends.target_file import list_targets, load_target, parse_target
from qncompile.gates.circuit.model import Program
from qncompile.support.progress import doing

__all__ = [
    "Concern",
    "Forecast",
    "NativeFigures",
    "NativeProgram",
    "ProgramMismatchError",
    "Target",
    "accepted_amplitudes",
    "check_expandable",
    "compile_program",
    "estimate_native",
    "forecast",
    "list_targets",
    "load_target",
    "parse_target",
    "portable_program",
    "read_back",
    "read_native",
    "refresh_target",
    "rough_fidelity",
    "rough_figures",
    "run_noisy",
    "to_braket",
    "to_pytket",
]


def compile_program(program: Program, target: Target, rounding: float = 1e-6) -> NativeProgram:
    """The program's files. In portable text, rounded angles move no amplitude by `rounding`."""
    doing(f"translating a circuit for {target.name}")
    return target.backend.compile(program, target, rounding)


def estimate_native(program: Program, target: Target) -> NativeFigures:
    return target.backend.estimate(program, target)


def rough_figures(program: Program, target: Target) -> NativeFigures:
    return target.backend.rough_figures(program, target)
