"""Targets, and the back ends that turn a program into a device's native gates.

Vendors' libraries are imported only when a function needs them.
"""

from qncompile.backends.compiler import compile_program, estimate_native, rough_figures
from qncompile.backends.device_document import refresh_target
from qncompile.backends.fidelity import rough_fidelity
from qncompile.backends.flatten import check_expandable
from qncompile.backends.forecasts import Forecast, forecast
from qncompile.backends.native import NativeFigures, NativeProgram
from qncompile.backends.readback import ProgramMismatchError, accepted_amplitudes
from qncompile.backends.sampling import run_braket_local, run_noisy
from qncompile.backends.sdk import to_braket, to_pytket
from qncompile.backends.target import Target
from qncompile.backends.target_file import list_targets, load_target, parse_target

__all__ = [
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
    "refresh_target",
    "rough_fidelity",
    "rough_figures",
    "run_braket_local",
    "run_noisy",
    "to_braket",
    "to_pytket",
]
