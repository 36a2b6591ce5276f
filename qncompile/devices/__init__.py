"""Targets, and the back ends that turn a program into a device's native gates.

Vendors' libraries are imported only when a function needs them.
"""

from qncompile.devices.device_document import refresh_target
from qncompile.devices.forecasts import Concern, Forecast, forecast
from qncompile.devices.native.flatten import check_expandable
from qncompile.devices.native.portable_form import portable_program
from qncompile.devices.native.program import NativeFigures, NativeProgram
from qncompile.devices.noise.fidelity import rough_fidelity
from qncompile.devices.noise.simulation import run_noisy
from qncompile.devices.readback import (
    ProgramMismatchError,
    accepted_amplitudes,
    read_back,
    read_native,
)
from qncompile.devices.sdk import to_braket, to_pytket
from qncompile.devices.target_file import list_targets, load_target, parse_target
from qncompile.devices.targets.target import Target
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
    """The program's files. Portable text prints angles with enough decimals that no amplitude
    moves by more than `rounding`."""
    doing(f"translating a circuit for {target.name}")
    return target.backend.compile(program, target, rounding)


def estimate_native(program: Program, target: Target) -> NativeFigures:
    return target.backend.estimate(program, target)


def rough_figures(program: Program, target: Target) -> NativeFigures:
    return target.backend.rough_figures(program, target)
