"""The manifest's figures that need no simulation. Each function yields the faults it finds."""

import math
from collections.abc import Iterator, Mapping

from qncompile.compiler.artifact.manifest import figures_of
from qncompile.compiler.artifact.schema import CircuitEntry, Manifest
from qncompile.devices import NativeFigures, Target, forecast
from qncompile.frontend import System
from qncompile.support.version import __version__

_SIZES = ("qubits", "two_qubit_gates", "gates", "depth")


def circuit_faults(
    manifest: Manifest, entry: CircuitEntry, counted: NativeFigures
) -> Iterator[str]:
    """Compare a circuit's entry with what was counted in its text."""
    if entry is manifest["circuits"][0]:
        sizes = {name: getattr(counted, name) for name in _SIZES}
        if "t_gates" in manifest["resources"]:
            gates = counted.gate_counts
            sizes |= {"t_gates": gates.get("t", 0), "rotations": gates.get("rotation", 0)}
        yield from _differences("resources.", manifest["resources"], sizes)
        postselection = {"postselection": "mid-circuit" if counted.resets else "deferred"}
        yield from _differences("readout.", manifest["readout"], postselection)
    where = f"{entry['name']}.qasm: "
    names = ("qubits", "gate_counts", "depth", "resets")
    figures = {name: getattr(counted, name) for name in names}
    figures["measured_qubits"] = list(counted.measured_qubits)
    yield from _differences(f"{where}figures.", entry["figures"], figures)
    yield from _differences(where, entry, {"bits": len(counted.measured_qubits)})


def manifest_faults(manifest: Manifest, system: System, target: Target) -> Iterator[str]:
    """Compare the manifest with the system and the target that it holds, and with itself."""
    names = {"variables": list(system.real_labels), "target": target.name}
    yield from _differences("", manifest, names)
    resources = manifest["resources"]
    if (probability := resources["success_probability"]) > 0:
        cost = {"gates_per_accepted_shot": min(resources["two_qubit_gates"], 1e100) / probability}
        yield from _differences("resources.", resources, cost)
    yield from _differences("forecast.", manifest.get("forecast"), _forecast(manifest, target))


def _forecast(manifest: Manifest, target: Target) -> dict[str, object]:
    circuits = manifest["circuits"]
    if not target.is_native:
        return {"circuits": len(circuits), "shots": sum(entry["shots"] for entry in circuits)}
    each = [
        forecast(figures_of(entry), target, shots=entry["shots"], success_probability=1)
        for entry in circuits
    ]
    prices = [one.price for one in each if one.price is not None]
    totals: dict[str, object] = {
        "circuits": len(each),
        "shots": sum(one.shots for one in each),
        "jobs": sum(one.jobs for one in each),
        "price": round(sum(prices), 4) if prices else None,
        "currency": each[0].currency,
    }
    # A fidelity comes from a model, which may have been different in another release. On a
    # lattice it also depends on where each gate stands, which the figures do not tell.
    if not target.edges and manifest.get("generator") == f"qncompile {__version__}":
        worst = min(each, key=lambda one: one.fidelity or 0)
        totals |= {"fidelity": each[0].fidelity, "worst_fidelity": worst.fidelity}
    return totals


def _differences(where: str, claimed: object, found: Mapping[str, object]) -> Iterator[str]:
    for name, value in found.items():
        claim = claimed.get(name) if isinstance(claimed, dict) else None
        is_close = (
            isinstance(value, float)
            and isinstance(claim, int | float)
            and math.isclose(claim, value, rel_tol=1e-6)
        )
        if claim != value and not is_close:
            yield f"{where}{name} should be {str(value)[:200]}"
