"""One round's circuits: run a compiled step, and decode where it leads."""

from dataclasses import dataclass

import numpy as np

from qncompile.compiler.artifact.compilation import Compilation
from qncompile.compiler.readout.experiment import Experiment
from qncompile.compiler.readout.readout import Decoded, Subject
from qncompile.gates.circuit.metrics import total_cx
from qncompile.ir.table import Array
from qncompile.runtime.sampling.samplers import LocalSampler, Sampler, simulating
from qncompile.step.lowered import Calibration
from qncompile.step.operators.vector import norm
from qncompile.support.errors import LimitError
from qncompile.support.progress import doing

_COARSEST_DEVIATION = 0.1  # of one amplitude; sampling reaches it with its least shots, 100
_FINEST_DEVIATION = 1e-9  # keeps the shots, 1 / deviation^2, within a 64-bit integer
# Noise shrinks the signal by the fidelity f, and 1 / f^2 times the shots make up for that. Below
# this fidelity no more are added, since the error is then mostly bias, which shots cannot remove.
_LEAST_FIDELITY = 0.1


@dataclass(frozen=True, eq=False)
class Measurement:
    """The measured move of the unknowns and its standard errors, and the circuits that it took."""

    move: Array
    errors: Array
    experiments: list[Experiment]

    @property
    def shots(self) -> int:
        return sum(each.design.shots for each in self.experiments)

    @property
    def two_qubit_gates(self) -> int:
        """The CX gates of the longest circuit."""
        return max(total_cx(each.program) for each in self.experiments)


def planned(
    compilation: Compilation, error: float, noisy: bool, *, angles: bool = True
) -> list[Experiment]:
    """The circuits that measure the plan's column to about `error`, in 2-norm."""
    doing("working out the gates and their angles")
    plan, shots, fidelity = (
        compilation.plan,
        compilation.options.shots,
        _fidelity(compilation, noisy),
    )
    # Readouts assume the worst variance per shot, 1. The mean over the amplitudes is only this.
    variance = (1 + min(plan.success_probability, 1)) / 2
    deviation = error / (plan.root.scale * (variance * plan.lowered.layout.size) ** 0.5)
    deviation *= max(fidelity, _LEAST_FIDELITY)
    deviation = min(max(deviation, _FINEST_DEVIATION), _COARSEST_DEVIATION)
    synthesiser = compilation.synthesiser() if angles else plan.synthesiser(counting=True)
    subject = Subject(plan, synthesiser, deviation, fidelity, shots)
    return [subject.own_circuit(0)] if shots == 0 else compilation.readout.circuits(subject)


def measure_step(
    compilation: Compilation, experiments: list[Experiment], sampler: Sampler, noisy: bool
) -> Measurement:
    """Run the circuits that were `planned` for the compilation."""
    lowered = compilation.plan.lowered
    doing("waiting for the counts")
    try:
        if compilation.options.shots == 0 and isinstance(sampler, LocalSampler):
            program = experiments[0].program
            doing(simulating(program))
            exact = sampler.accepted(program).state.vector(range(len(program.data_bits)))
            decoded = Decoded(exact.real[lowered.indices], np.zeros(len(lowered.indices)))
        else:
            runs = list(zip((e.design for e in experiments), sampler.run(experiments), strict=True))
            doing("decoding the counts")
            decoded = compilation.readout.decode(
                runs, lowered.indices, _fidelity(compilation, noisy)
            )
    except LimitError as limit:
        degrees = ", ".join(f"{report.degree:,}" for report in lowered.reports)
        need = f"degree {degrees}: {limit.cause}" if degrees else limit.cause
        raise compilation.too_costly(need) from None
    size = lowered.layout.size
    weights = (
        lowered.weights.to_array().ravel()[lowered.layout.indices] * compilation.plan.root.scale
    )
    if lowered.calibration:
        weights = weights * _calibrated(lowered.calibration, decoded, size)
    return Measurement(
        weights * decoded.amplitudes[:size], weights * decoded.errors[:size], experiments
    )


def _fidelity(compilation: Compilation, noisy: bool) -> float:
    return compilation.fidelity if noisy else 1.0


def _calibrated(calibration: Calibration, decoded: Decoded, size: int) -> float:
    seen, noise = norm(decoded.amplitudes[:size]), norm(decoded.errors[:size])
    # Sampling noise adds to the norm in quadrature, so it is taken out. A signal that is lost in
    # the noise counts as half of it.
    signal = max(seen**2 - noise**2, noise**2 / 4, 1e-30) ** 0.5
    return calibration.factor(signal, float(decoded.amplitudes[size:].sum()))
