"""What each readout circuit must give, from the amplitudes of the step's own circuit."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qncompile.artifact.schema import CircuitEntry, Manifest
from qncompile.simulators.execution import Accepted
from qncompile.simulators.state import Amplitudes
from qncompile.support.errors import LimitError
from qncompile.verification.linear import length

_VAGUEST = 0.05  # a wider tolerance on a probability would test nothing


@dataclass(frozen=True, eq=False)
class SimulatedStep:
    """Unknown k is at `amplitudes[index[k]]`. The simulation may be off by `precision`, and
    rounding in the text by the share `agreement`."""

    amplitudes: Amplitudes
    index: NDArray[np.int64]
    precision: float
    agreement: float


def _interferes(step: SimulatedStep, entry: CircuitEntry, found: Accepted) -> bool:
    """The two branches must be (r + a) / 2 and (r - a) / 2, with r even over the unknowns."""
    a, root_n = step.amplitudes, math.sqrt(len(step.index))
    r = np.zeros(len(a))
    r[step.index] = 1 / root_n
    sizes = np.abs(found.state.vector(range(len(entry["data_bits"]))))
    precision = step.precision + found.precision
    if not length(sizes - np.abs(np.concatenate([r + a, r - a])) / 2) <= step.agreement + precision:
        return False
    # Decoding magnifies an error where an amplitude is far above r.
    plus, minus = np.split(sizes**2, 2)
    missed = length((plus - minus)[step.index] * root_n - a[step.index])
    gain = 1 + root_n * float(np.abs(a).max())
    return missed <= step.agreement * length(a) + gain * precision + 1e-9


def _amplifies(amplitude: float, step: SimulatedStep, entry: CircuitEntry, found: Accepted) -> bool:
    """Grover iterates turn an amplitude sin(t) into sin((2 power + 1) t)."""
    uses = 2 * entry["power"] + 1
    tolerance = uses * (step.agreement + step.precision + found.precision + 1e-9)
    if tolerance > _VAGUEST:
        raise LimitError(f"rounding hides the result of {entry['power']:,} Grover iterates")
    wanted = math.sin(uses * math.asin(min(amplitude, 1))) ** 2
    return bool(abs(found.state.chance - wanted) <= tolerance)


def _estimates_norm(step: SimulatedStep, entry: CircuitEntry, found: Accepted) -> bool:
    return _amplifies(length(step.amplitudes), step, entry, found)


def _estimates_component(step: SimulatedStep, entry: CircuitEntry, found: Accepted) -> bool:
    amplitude = step.amplitudes[step.index[int(entry["component"])]].real
    return _amplifies((1 + amplitude) / 2, step, entry, found)


READS_OUT: dict[str, Callable[[SimulatedStep, CircuitEntry, Accepted], bool]] = {
    "reference": _interferes,
    "norm": _estimates_norm,
    "component": _estimates_component,
}
"""By a circuit's role: whether it reads out the step."""


def design_faults(manifest: Manifest) -> Iterator[str]:
    """Whether the listed circuits are enough to decode every unknown, as they are described."""
    circuits = manifest["circuits"]
    for entry in circuits:
        if len(set(entry["data_bits"])) < len(entry["data_bits"]):
            yield f"{entry['name']}.qasm: data_bits lists a bit twice"
        counts_hits = entry["role"] in ("norm", "component")
        in_range = 0 <= entry["hit_bits"] <= len(entry["data_bits"]) * counts_hits
        if not in_range or (entry["role"] != "component" and entry.get("component") is not None):
            yield f"{entry['name']}.qasm: hit_bits or component does not suit its role"
    components = {e["component"] for e in circuits if e["role"] == "component" and not e["power"]}
    if any(entry["role"] == "component" for entry in circuits):
        method, is_whole = "amplitude-estimation", len(components) == manifest["unknowns"]
    else:
        method, is_whole = "sampling", any(entry["role"] == "reference" for entry in circuits)
    if not is_whole or manifest["readout"].get("method") != method:
        yield "the circuits are not those that readout.method needs"
