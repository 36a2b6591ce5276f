"""Sampling of one circuit, in which the step interferes with a uniform superposition."""

import math

import numpy as np

from qncompile.compiler.readout.experiment import Design, Experiment
from qncompile.compiler.readout.likelihood import DEVIATIONS_95, Measured
from qncompile.compiler.readout.readout import LEAST_SHOTS, Decoded, Probe, Readout, Runs, Subject
from qncompile.gates.circuit.model import Counts
from qncompile.gates.simulators.state import gathered
from qncompile.gates.synthesis.readout import hadamard_test, interference
from qncompile.ir.table import Array, Indices


class Sampling(Readout):
    name, roles = "sampling", ("reference",)
    probe_roles = dict.fromkeys((1, 2), ("difference",))

    def default_error(self, epsilon: float) -> float:
        return 0.1

    def circuits(self, subject: Subject) -> list[Experiment]:
        """One shot gives each amplitude a variance of at most about 1."""
        plan, needed = subject.plan, math.ceil(max(subject.deviation, 1e-100) ** -2)
        circuit = interference(plan.root, plan.lowered.support, subject.synthesiser)
        shots = subject.shots or max(LEAST_SHOTS, needed)
        return [Experiment.of("reference", "reference", shots, plan.program(circuit))]

    def decode(self, runs: Runs, index: Indices, fidelity: float = 1.0) -> Decoded:
        by_role = {design.role: (design, counts) for design, counts in runs}
        signed = _interfered(*by_role["reference"], index)
        return _sharpened(signed, *by_role["step"], index) if "step" in by_role else signed

    def probe_circuits(self, subject: Subject, probe: Probe) -> list[Experiment]:
        """A shot counts 1, -1 or 0, so its variance is at most its chance of being accepted."""
        circuit = hadamard_test(probe.during, probe.before, subject.synthesiser)
        # For an overlap y that chance is (1 + y^2) / 2, and 0.75 is the middle of its range.
        variance = probe.amplitude**2 if probe.before else 0.75
        needed = math.ceil(variance / max(probe.deviation, 1e-100) ** 2)
        shots, program = subject.shots or max(LEAST_SHOTS, needed), subject.plan.program(circuit)
        name = f"observe-{probe.component}"
        return [Experiment.of(name, "difference", shots, program, component=probe.component)]

    def decode_probe(self, runs: Runs, fidelity: float = 1.0) -> Measured:
        [(design, counts)] = runs
        frequencies, shots = _frequencies(design, counts)
        plus, minus = (float(half.sum()) for half in np.split(frequencies, 2))
        # One more count of each sign keeps the interval honest when there are few.
        variance = (plus + minus + 2 / shots - (plus - minus) ** 2) / shots
        value, reach = plus - minus, DEVIATIONS_95 * math.sqrt(variance)
        return Measured(value, value - reach, value + reach)


def _frequencies(design: Design, counts: Counts) -> tuple[Array, int]:
    """For each value of the data bits, the fraction of shots that are accepted with it; and the
    number of shots. Shots in which an error bit reads 1 count in neither."""
    errors = sum(1 << bit for bit in design.error_bits)
    flags, accepted = design.flag_mask, np.zeros(2 ** len(design.data_bits))
    first = min(design.data_bits, default=0)  # shifted out, as outcomes may pass 64 bits
    kept = {outcome >> first: count for outcome, count in counts.items() if not outcome & flags}
    wires = [bit - first for bit in design.data_bits]
    accepted[gathered(np.array(list(kept), np.uint64), wires)] = list(kept.values())
    shots = max(1, sum(count for outcome, count in counts.items() if not outcome & errors))
    return accepted / shots, shots


def _interfered(design: Design, counts: Counts, index: Indices) -> Decoded:
    frequencies, shots = _frequencies(design, counts)
    plus, minus = (half[index] for half in np.split(frequencies, 2))
    # One more count keeps the error bar of an outcome that was never seen above 0.
    variance = (plus + minus + 1 / shots - (plus - minus) ** 2) / shots
    return Decoded((plus - minus) * math.sqrt(len(index)), np.sqrt(variance * len(index)))


def _sharpened(signed: Decoded, design: Design, counts: Counts, index: Indices) -> Decoded:
    """Combine the signed estimate with the step's own counts, which say that each amplitude is
    near +size or -size. The result is the posterior mean and deviation, for normal errors."""
    frequencies, shots = _frequencies(design, counts)
    size, own, other = np.sqrt(frequencies[index]), 1 / (4 * shots), signed.errors**2
    sign = np.tanh(size * signed.amplitudes / (own + other))  # its expected value
    share = other / (own + other)
    mean = share * sign * size + (1 - share) * signed.amplitudes
    return Decoded(mean, np.sqrt(share * own + (share * size) ** 2 * (1 - sign**2)))
