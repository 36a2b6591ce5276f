"""One round of an iteration: run a compiled step, and decode where it leads."""

from dataclasses import dataclass

import numpy as np

from qncompile.artifact.compilation import Compilation
from qncompile.artifact.experiments import (
    component_experiments,
    reference_experiment,
    step_experiment,
)
from qncompile.artifact.readout import shots_for
from qncompile.circuit.metrics import total_cx
from qncompile.circuit.model import Program
from qncompile.ir.table import Array
from qncompile.runtime.decoding import decode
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
    plan, options, synthesiser = compilation.plan, compilation.options, compilation.synthesiser()
    layout, scale = plan.lowered.layout, plan.root.scale
    fidelity = compilation.fidelity if noisy else 1.0
    deviation = error / scale * max(fidelity, _LEAST_FIDELITY)
    if options.shots == 0:
        experiments = [step_experiment(plan, synthesiser, 0)]
    elif options.readout == "sampling":
        shots = options.shots or min(max(_LEAST_SHOTS, shots_for(layout.size, deviation)), 2**62)
        experiments = [reference_experiment(plan, synthesiser, shots)]
    else:
        experiments = list(
            component_experiments(plan, synthesiser, compilation.schedule(deviation))
        )
    designs, program = [experiment.design for experiment in experiments], experiments[-1].program
    try:
        if options.shots == 0 and isinstance(sampler, LocalSampler):
            amplitudes = _exact(program, sampler)[layout.indices]
        else:
            runs = list(zip(designs, sampler.run(experiments), strict=True))
            amplitudes = decode(runs, layout.indices, fidelity).amplitudes
    except LimitError as limit:
        degrees = ", ".join(f"{step.degree:,}" for step in plan.lowered.steps)
        raise compilation.too_costly(
            f"degree {degrees}: {limit.cause}" if degrees else limit.cause
        ) from None
    return Measurement(
        plan.lowered.weights * scale * amplitudes,
        sum(design.shots for design in designs),
        program.qubits,
        total_cx(program),
    )


def _exact(program: Program, sampler: LocalSampler) -> Array:
    state = sampler.accepted(program).state
    return np.asarray(state.vector(range(len(program.data_bits))).real)
