"""From counts to signed amplitudes with standard errors. Nothing else goes in."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qncompile.artifact.experiments import Design
from qncompile.circuit.model import Counts
from qncompile.ir.table import Array, Indices
from qncompile.runtime.amplitude import Estimate, estimate_amplitude

_TWO_SIDED_95 = 2 * 1.959964


@dataclass(frozen=True, eq=False)
class Decoded:
    """The errors are statistical only. `norm` is the success amplitude, if it was estimated."""

    amplitudes: Array
    errors: Array
    norm: Estimate | None = None


def decode(runs: Sequence[tuple[Design, Counts]], index: Indices, fidelity: float = 1.0) -> Decoded:
    """The amplitudes at `index`, from whichever readout circuits were run."""
    by_role = {design.role: (design, counts) for design, counts in runs}
    if "component" in by_role:
        return _estimated(runs, len(index), fidelity)
    signed = _interfered(*by_role["reference"], index)
    return _sharpened(signed, *by_role["step"], index) if "step" in by_role else signed


def _frequencies(design: Design, counts: Counts) -> tuple[Array, int]:
    """The share of accepted shots by data value, among the shots that tripped no error flag."""
    errors = sum(1 << bit for bit in design.error_bits)
    flags, accepted = design.flag_mask, np.zeros(2 ** len(design.data_bits))
    for outcome, count in counts.items():
        if not outcome & flags:
            accepted[sum((outcome >> bit & 1) << k for k, bit in enumerate(design.data_bits))] += (
                count
            )
    shots = max(1, sum(count for outcome, count in counts.items() if not outcome & errors))
    return accepted / shots, shots


def _interfered(design: Design, counts: Counts, index: Indices) -> Decoded:
    frequencies, shots = _frequencies(design, counts)
    plus, minus = (half[index] for half in np.split(frequencies, 2))
    # One more count keeps the error bar of an outcome that was never seen above 0.
    variance = (plus + minus + 1 / shots - (plus - minus) ** 2) / shots
    return Decoded((plus - minus) * math.sqrt(len(index)), np.sqrt(variance * len(index)))


def _sharpened(signed: Decoded, design: Design, counts: Counts, index: Indices) -> Decoded:
    """Add the step's own counts, which say that each amplitude is near +size or -size."""
    frequencies, shots = _frequencies(design, counts)
    size, own, other = np.sqrt(frequencies[index]), 1 / (4 * shots), signed.errors**2
    sign = np.tanh(size * signed.amplitudes / (own + other))  # its expected value
    share = other / (own + other)
    mean = share * sign * size + (1 - share) * signed.amplitudes
    return Decoded(mean, np.sqrt(share * own + (share * size) ** 2 * (1 - sign**2)))


def _estimated(runs: Sequence[tuple[Design, Counts]], size: int, fidelity: float) -> Decoded:
    def estimate(component: int | None) -> Estimate:
        chosen = (run for run in runs if run[0].component == component and run[0].role != "step")
        return estimate_amplitude(chosen, fidelity=fidelity)

    components = [estimate(component).mapped(2, -1) for component in range(size)]
    return Decoded(
        np.array([component.value for component in components]),
        np.array([(component.high - component.low) / _TWO_SIDED_95 for component in components]),
        estimate(None) if any(design.role == "norm" for design, _ in runs) else None,
    )
