"""What each readout circuit must give, from the amplitudes of the step's own circuit."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from qncompile.compiler.artifact.schema import CircuitEntry, Manifest
from qncompile.compiler.readout import READOUTS
from qncompile.compiler.verification.linear import length
from qncompile.compiler.verification.observed import Reading
from qncompile.gates.simulators.execution import Accepted
from qncompile.gates.simulators.state import Amplitudes
from qncompile.support.errors import LimitError

_WIDEST_TOLERANCE = 0.05  # a wider tolerance on a probability would test nothing


@dataclass(frozen=True, eq=False)
class SimulatedStep:
    """Unknown k is at `amplitudes[index[k]]`, and any gauge follows. The simulation may be off by
    `precision`, and rounding in the text by the fraction `agreement`."""

    amplitudes: Amplitudes
    index: NDArray[np.int64]
    precision: float
    agreement: float
    readings: Mapping[int, Reading]


def _interferes(step: SimulatedStep, entry: CircuitEntry, found: Accepted) -> bool:
    """The two branches must be (r + a) / 2 and (r - a) / 2, with r uniform over the unknowns."""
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


def _amplifies(
    amplitude: float, step: SimulatedStep, entry: CircuitEntry, found: Accepted, slack: float = 0
) -> bool:
    """Grover iterates turn an amplitude sin(t) into sin((2 power + 1) t)."""
    uses = 2 * entry["power"] + 1
    tolerance = uses * (step.agreement + step.precision + found.precision + slack + 1e-9)
    if tolerance > _WIDEST_TOLERANCE:
        raise LimitError(f"rounding errors grow too large over {entry['power']:,} Grover iterates")
    wanted = math.sin(uses * math.asin(min(amplitude, 1))) ** 2
    return bool(abs(found.state.chance - wanted) <= tolerance)


def _estimates_norm(step: SimulatedStep, entry: CircuitEntry, found: Accepted) -> bool:
    return _amplifies(length(step.amplitudes), step, entry, found)


def _estimates_component(step: SimulatedStep, entry: CircuitEntry, found: Accepted) -> bool:
    amplitude = step.amplitudes[step.index[int(entry["component"])]].real
    return _amplifies((1 + amplitude) / 2, step, entry, found)


def _reading(step: SimulatedStep, entry: CircuitEntry) -> Reading:
    if entry["component"] not in step.readings:
        raise LimitError("it belongs to no observable of the system")
    return step.readings[entry["component"]]


def _splits(step: SimulatedStep, entry: CircuitEntry, found: Accepted) -> bool:
    """The last data bit must tell a probe's two branches apart."""
    wanted, state = _reading(step, entry), found.state
    plus = state.where_zero([len(entry["data_bits"]) - 1]).chance
    difference = 2 * plus - state.chance
    tolerance = wanted.tolerance + 2 * (step.agreement + step.precision + found.precision) + 1e-9
    return abs(difference - wanted.plus**2 + wanted.minus**2) <= tolerance * math.sqrt(state.chance)


def _estimates_branch(sign: int, step: SimulatedStep, entry: CircuitEntry, found: Accepted) -> bool:
    wanted = _reading(step, entry)
    amplitude = wanted.plus if sign > 0 else wanted.minus
    return _amplifies(amplitude, step, entry, found, wanted.tolerance)


READS_OUT: dict[str, Callable[[SimulatedStep, CircuitEntry, Accepted], bool]] = {
    "reference": _interferes,
    "norm": _estimates_norm,
    "component": _estimates_component,
    "difference": _splits,
    "overlap": partial(_estimates_branch, 1),
    "plus": partial(_estimates_branch, 1),
    "minus": partial(_estimates_branch, -1),
}
"""By a circuit's role: whether it reads out the step."""


def design_faults(manifest: Manifest) -> Iterator[str]:
    """Whether the listed circuits are enough to decode every unknown, as they are described."""
    circuits = manifest["circuits"]
    for entry in circuits:
        if len(set(entry["data_bits"])) < len(entry["data_bits"]):
            yield f"{entry['name']}.qasm: data_bits lists a bit twice"
        counts_hits = entry["role"] in READOUTS["amplitude-estimation"].every_role
        in_range = 0 <= entry["hit_bits"] <= len(entry["data_bits"]) * counts_hits
        is_whole = entry["role"] in ("step", "reference", "norm")
        if not in_range or (is_whole and entry.get("component") is not None):
            yield f"{entry['name']}.qasm: hit_bits or component does not suit its role"
    if "observed" in manifest:  # reading the manifest has matched its parts with the circuits
        return
    components = {e["component"] for e in circuits if e["role"] == "component" and not e["power"]}
    read = manifest["unknowns"] + ("gauge" in manifest["readout"])
    if any(entry["role"] == "component" for entry in circuits):
        method, is_whole = "amplitude-estimation", len(components) == read
    else:
        method, is_whole = "sampling", any(entry["role"] == "reference" for entry in circuits)
    if not is_whole or manifest["readout"].get("method") != method:
        yield "the circuits are not those that readout.method needs"
