"""Maximum-likelihood amplitude estimation, with no phase estimation (Suzuki et al., 2020)."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from qncompile.compiler.readout.experiment import Design
from qncompile.gates.circuit.model import Counts
from qncompile.ir.table import Array

DEVIATIONS_95 = 1.959964  # half the width of a normal 95% interval, in standard deviations
_POINTS = 2000  # angles to try, spread anew over the plausible range as each circuit narrows it
_IMPLAUSIBLE = 25  # in log-likelihood: angles this far below the best are dropped for good
# Rates at which noise may damp the signal, as multiples of the rate that the fidelity predicts.
_DECAYS = np.array([0, 0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.4, 2])


@dataclass(frozen=True)
class Measured:
    """A value, and an interval that holds the truth at the stated confidence."""

    value: float
    low: float
    high: float

    def mapped(self, factor: float, shift: float = 0.0) -> "Measured":
        low, high = sorted((factor * self.low + shift, factor * self.high + shift))
        return Measured(factor * self.value + shift, low, high)

    @property
    def squared(self) -> "Measured":
        """The square, for an interval that does not reach below 0."""
        return Measured(self.value**2, self.low**2, self.high**2)

    def widened(self, margin: float) -> "Measured":
        return Measured(self.value, self.low - margin, self.high + margin)


def added(terms: Sequence[Measured]) -> Measured:
    """The sum of independent estimates. Their errors add in quadrature, separately on each side."""
    value = sum(term.value for term in terms)
    below = math.hypot(*(term.value - term.low for term in terms))
    above = math.hypot(*(term.high - term.value for term in terms))
    return Measured(value, value - below, value + above)


def estimate_amplitude(
    runs: Iterable[tuple[Design, Counts]], confidence: float = 0.95, fidelity: float = 1.0
) -> Measured:
    """The amplitude sin(t), from hits that have probability sin^2((2 power + 1) t).

    Shots in which an error bit reads 1 are discarded. If one use of the circuit has a `fidelity`
    below 1, the signal decays with the depth. That rate is fitted too, from 0 to twice what the
    fidelity predicts. The interval spans the angles that a likelihood-ratio test does not reject.
    """
    decays = _DECAYS[:, None] * -math.log(max(fidelity, 1e-3)) if fidelity < 1 else np.zeros((1, 1))
    tallies: list[tuple[int, int, int, float]] = []
    angles, likelihood = np.linspace(0, math.pi / 2, _POINTS), np.zeros(_POINTS)

    def log_likelihood(angles: Array) -> Array:
        total = np.zeros((len(decays), len(angles)))
        for uses, hits, misses, floor in tallies:
            visible = np.exp(-decays * uses)
            chance = np.clip(
                visible * np.sin(uses * angles) ** 2 + (1 - visible) * floor, 1e-300, 1 - 1e-16
            )
            total += hits * np.log(chance) + misses * np.log1p(-chance)
        return np.asarray(total.max(axis=0))

    def within(drop: float) -> tuple[float, float]:
        kept = np.flatnonzero(likelihood >= likelihood.max() - drop)
        return angles[max(kept[0] - 1, 0)], angles[min(kept[-1] + 1, len(angles) - 1)]

    for design, counts in sorted(runs, key=lambda run: run[0].power):
        tallies.append((2 * design.power + 1, *tally(design, counts), 2.0**-design.hit_bits))
        for _ in range(2):  # the second pass zooms in on what the first left
            angles = np.linspace(*within(_IMPLAUSIBLE), _POINTS)
            likelihood = log_likelihood(angles)
    low, high = within(NormalDist().inv_cdf((1 + confidence) / 2) ** 2 / 2)
    return Measured(math.sin(angles[likelihood.argmax()]), math.sin(low), math.sin(high))


def tally(design: Design, counts: Counts) -> tuple[int, int]:
    """Hits and misses among the shots in which no error bit reads 1."""
    errors = design.flag_mask
    flags = sum(1 << bit for bit in design.data_bits[: design.hit_bits])
    valid = [(outcome, count) for outcome, count in counts.items() if not outcome & errors]
    hits = sum(count for outcome, count in valid if not outcome & flags)
    return hits, sum(count for _, count in valid) - hits
