"""Compiling one step, and checking the result."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qncompile import ir
from qncompile.api.results import Build, Estimate
from qncompile.api.starts import Progress, assumed_start, quiet, started
from qncompile.artifact.assembly import Artifact, assemble
from qncompile.artifact.compilation import Compilation
from qncompile.artifact.options import Options
from qncompile.circuit import staging
from qncompile.emit.writer import write_qasm
from qncompile.frontend import Settings, StartLike, System
from qncompile.lowering.dispatch import form_of
from qncompile.runtime.estimation import QuantumScalars
from qncompile.support.errors import within_floating_point
from qncompile.synthesis.synthesiser import Synthesiser
from qncompile.verification import Verification, verify_folder


def build(
    system: object,
    *,
    start: StartLike | None = None,
    set: Settings | None = None,
    format: str = "auto",
    progress: Progress = quiet,
    **options: Any,
) -> Build:
    """Compile `steps` coherent Newton steps. `system` is anything that `load` takes.

    The options are those of the command line: `steps`, `epsilon`, `lowering`, `optimization`,
    `target`, `inversion`, `bounds`, `sigma_min`, `sigma_max`, `readout`, `mid_circuit`,
    `max_qubits`, `shots` and `seed`.
    """
    chosen = Options.of(options)
    loaded, *_ = started(system, start, set, format, chosen.seed, progress)
    return Build(_compiled(loaded, chosen, emit=True))


def estimate(
    system: object,
    *,
    start: StartLike | None = None,
    set: Settings | None = None,
    format: str = "auto",
    progress: Progress = quiet,
    **options: Any,
) -> Estimate:
    """The figures that `build` would give, without writing or expanding the circuit."""
    chosen = Options.of(options)
    loaded, *_ = started(system, start, set, format, chosen.seed, progress)
    warnings: list[str] = []
    if not loaded.has_start:
        loaded, *warnings = assumed_start(loaded)
    return Estimate(_compiled(loaded, chosen, emit=False, warnings=warnings))


def verify(folder: str | Path) -> Verification:
    """Read a built folder back, simulate its text, and compare that with Newton's method."""
    return verify_folder(Path(folder))


def node_qasm(node: ir.Node) -> str:
    """OpenQASM 3 for any block encoding.

    The inputs are the first qubits. The outputs are measured into the first bits, and the block
    has been applied when all other bits read 0.
    """
    circuit = Synthesiser()(node)
    return write_qasm(staging.deferred(circuit, circuit.data[: node.outputs]))


@within_floating_point()
def _compiled(
    system: System, options: Options, *, emit: bool, warnings: Sequence[str] = ()
) -> Artifact:
    if not system.has_start:
        system.start_vector()  # raises the error that offers the ways to give one
    quantum = options.bounds == "quantum"
    symbolic = options.steps == 1 and options.lowering == "vector" and not quantum
    form = form_of(
        system, options.epsilon, symbolic=symbolic, bounds_given=bool(options.given_bounds[0])
    )
    compilation = Compilation.of(form, options, QuantumScalars(options.seed) if quantum else None)
    return assemble(system, compilation, emit=emit, warnings=warnings)
