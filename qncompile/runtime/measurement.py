"""One round of an iteration: run a compiled step, and decode where it leads."""

from dataclasses import dataclass

import numpy as np

from qncompile.artifact.compilation import Compilation
from qncompile.circuit.metrics import total_cx
from qncompile.circuit.model import Program
from qncompile.ir.table import Array
from qncompile.readout.readout import Subject
from qncompile.runtime.samplers import LocalSampler, Sampler
from qncompile.support.errors import LimitError

_LEAST_SHOTS = 200
_LEAST_FIDELITY = 0.1  # that shots make up for; below it the bias is what matters


@dataclass(frozen=True, eq=False)
class Measurement:
    """The measured move from the start, and the size of the largest circuit that it took."""

    move: Array
    shots: int
    qubits: int
    two_qubit_gates: int


def measure_step(
    compilation: Compilation, sampler: Sampler, error: float, noisy: bool
) -> Measurement:
    """Measure the entries of the plan's root to about `error`, in 2-norm."""
    plan, options, readout = compilation.plan, compilation.options, compilation.readout
    layout, scale = plan.lowered.layout, plan.root.scale
    fidelity = compilation.fidelity if noisy else 1.0
    deviation = error / (scale * layout.size**0.5) * max(fidelity, _LEAST_FIDELITY)
    deviation = min(max(deviation, 1e-9), _LEAST_SHOTS**-0.5)
    subject = Subject(plan, compilation.synthesiser(), deviation, fidelity, options.shots)
    experiments = [subject.own_circuit(0)] if options.shots == 0 else readout.circuits(subject)
    designs, program = [experiment.design for experiment in experiments], experiments[-1].program
    try:
        if options.shots == 0 and isinstance(sampler, LocalSampler):
            amplitudes = _exact(program, sampler)[layout.indices]
        else:
            runs = list(zip(designs, sampler.run(experiments), strict=True))
            amplitudes = readout.decode(runs, layout.indices, fidelity).amplitudes
    except LimitError as limit:
        degrees = ", ".join(f"{step.degree:,}" for step in plan.lowered.reports)
        raise compilation.too_costly(
            f"degree {degrees}: {limit.cause}" if degrees else limit.cause
        ) from None
    return Measurement(
        plan.lowered.weights.to_array().ravel()[layout.indices] * scale * amplitudes,
        sum(design.shots for design in designs),
        program.qubits,
        total_cx(program),
    )


def _exact(program: Program, sampler: LocalSampler) -> Array:
    state = sampler.accepted(program).state
    return np.asarray(state.vector(range(len(program.data_bits))).real)
