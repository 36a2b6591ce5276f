"""From the counts of a built folder's circuits to its iterate or its observables."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from qncompile.compiler.artifact import manifest as manifests
from qncompile.compiler.artifact.placement import Placement
from qncompile.compiler.artifact.schema import CircuitEntry, Manifest
from qncompile.compiler.readout import READOUTS
from qncompile.compiler.readout.likelihood import Measured
from qncompile.frontend import System, limits
from qncompile.gates.circuit.model import Counts
from qncompile.ir.table import Array
from qncompile.step.operators.vector import norm
from qncompile.support.progress import doing

_EXPANDED_UNKNOWNS = 2**12  # a larger family is evaluated on its grid, which is quicker


@dataclass(frozen=True)
class MeasuredStep:
    """The iterate that counts give, as the vector `x` and by name. `errors` are standard errors,
    from sampling alone. A very large family has no names listed.

    With `observed`, no unknown was measured, and so there is no residual.
    """

    shots: int
    observed: dict[str, Measured] = field(default_factory=dict)
    values: dict[str, float | complex] = field(default_factory=dict)
    errors: dict[str, float | complex] = field(default_factory=dict)
    residual: float | None = None
    start_residual: float | None = None
    success_amplitude: Measured | None = None
    x: Array | None = field(default=None, repr=False, compare=False)


def needed_circuits(manifest: Manifest) -> list[CircuitEntry]:
    """The circuits to run. With observables, that leaves out the first, the step's own."""
    return manifest["circuits"]["observed" in manifest :]


def decode(
    manifest: Manifest, system: System, counts: Mapping[str, Counts], fidelity: float
) -> MeasuredStep:
    """`counts` are by the circuits' names, and `fidelity` is that of one use of the step."""
    doing("decoding the counts")
    readout = READOUTS[manifest["readout"]["method"]]
    runs = [(manifests.design_of(e), counts[e["name"]]) for e in needed_circuits(manifest)]
    shots = sum(sum(found.values()) for found in counts.values())
    if "observed" in manifest:
        readings = {
            component: readout.decode_probe(
                [run for run in runs if run[0].component == component], fidelity
            )
            for component in {design.component or 0 for design, _ in runs}
        }
        observables = manifests.observables_of(manifest)
        return MeasuredStep(shots, {each.name: each.measured(readings) for each in observables})
    start = system.start_vector()
    placement = Placement.of(manifest["readout"], len(start), system)
    decoded = readout.decode(runs, placement.index, fidelity)
    x, errors = placement.decoded(decoded.amplitudes, decoded.errors)
    is_listed = system.size <= limits.EXPANDED_EQUATIONS
    return MeasuredStep(
        shots,
        values=system.named(x) if is_listed else {},
        errors=system.named(errors) if is_listed else {},
        residual=_residual(system, x),
        start_residual=_residual(system, start),
        success_amplitude=decoded.norm,
        x=x,
    )


def _residual(system: System, x: Array) -> float:
    family = system.family() if system.size > _EXPANDED_UNKNOWNS else None
    return norm(family.residual_at(x).ravel() if family else system.equations().residual(x))
