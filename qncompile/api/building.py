"""Compiling one step, and checking the result."""

from pathlib import Path
from typing import Any

from qncompile import ir
from qncompile.api.results import Build, Estimate
from qncompile.api.solving import whole_solve
from qncompile.api.starts import assumed_start, started
from qncompile.compiler.driver import compile_system
from qncompile.compiler.options import Options
from qncompile.compiler.verification import Verification, verify_folder
from qncompile.devices.portable.writer import write_qasm
from qncompile.frontend import Settings, StartLike, Variables
from qncompile.gates.circuit import staging
from qncompile.gates.synthesis import verifier
from qncompile.gates.synthesis.synthesiser import Synthesiser
from qncompile.support.progress import Progress, doing, quiet, watched

_FORECAST_UNKNOWNS = 64


def build(
    system: object,
    *,
    start: StartLike | None = None,
    set: Settings | None = None,
    format: str = "auto",
    variables: Variables | None = None,
    rhs: object = None,
    progress: Progress = quiet,
    **options: Any,
) -> Build:
    """Compile `steps` coherent Newton steps. `system` is anything that `load` takes.

    The options are those of the command line: `steps`, `epsilon`, `lowering`, `optimization`,
    `target`, `inversion`, `bounds`, `sigma_min`, `sigma_max`, `no_trial`, `readout`,
    `mid_circuit`, `max_qubits`, `shots` and `seed`.
    """
    chosen = Options.of(options)
    with watched(progress, "reading the system"):
        loaded, *_ = started(system, start, set, format, chosen.seed, progress, variables, rhs)
        doing("compiling")
        return Build(compile_system(loaded, chosen, emit=True))


def estimate(
    system: object,
    *,
    start: StartLike | None = None,
    set: Settings | None = None,
    format: str = "auto",
    variables: Variables | None = None,
    rhs: object = None,
    tol: float | None = None,
    progress: Progress = quiet,
    **options: Any,
) -> Estimate:
    """The figures that `build` would give, without writing or expanding the circuit.

    For a device, or with a `tol`, they include a forecast of a whole `solve`.
    """
    chosen = Options.of(options)
    with watched(progress, "reading the system"):
        loaded, *_ = started(system, start, set, format, chosen.seed, progress, variables, rhs)
        warnings: list[str] = []
        if not loaded.has_start:
            loaded, *warnings = assumed_start(loaded)
        doing("compiling")
        artifact = compile_system(loaded, chosen, emit=False, warnings=warnings)
        on_device = artifact.compilation.target.is_device and loaded.size <= _FORECAST_UNKNOWNS
        if (tol is not None or on_device) and (expected := whole_solve(loaded, chosen, tol)):
            artifact.manifest["forecast"]["solve"] = expected
        return Estimate(artifact)


def verify(folder: str | Path) -> Verification:
    """Read a built folder back, simulate its text, and compare that with Newton's method."""
    return verify_folder(Path(folder))


def verify_node(node: ir.Node) -> None:
    verifier.verify_node(node)


def node_qasm(node: ir.Node) -> str:
    """OpenQASM 3 for any block encoding.

    The inputs are the first qubits. The outputs are measured into the first bits, and the block
    has been applied when all other bits read 0.
    """
    circuit = Synthesiser()(node)
    return write_qasm(staging.deferred(circuit, circuit.data[: node.outputs]))
