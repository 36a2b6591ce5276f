"""Amplitude estimation of each unknown, with its sign: deeper circuits, and fewer shots."""

import math
from dataclasses import replace

import numpy as np

from qncompile.ir.table import Indices
from qncompile.readout.experiment import Experiment
from qncompile.readout.grover import Schedule
from qncompile.readout.likelihood import Measured, estimate_amplitude
from qncompile.readout.readout import Decoded, Readout, Runs, Subject
from qncompile.support.errors import LimitError
from qncompile.synthesis.readout import component_probe

_MAX_COMPONENTS = 64
_DEEPEST_FIDELITY = 0.3  # the powers stop where a circuit would fall below this
_TWO_SIDED_95 = 2 * 1.959964


class AmplitudeEstimation(Readout):
    name, roles = "amplitude-estimation", ("norm", "component")

    def default_error(self, epsilon: float) -> float:
        return max(epsilon, 0.02)

    def circuits(self, subject: Subject) -> list[Experiment]:
        plan, layout, schedule = subject.plan, subject.plan.lowered.layout, _schedule(subject)
        if layout.size > _MAX_COMPONENTS:
            raise LimitError(
                f"amplitude estimation needs circuits for each of the {layout.size:,} unknowns; "
                f"the limit is {_MAX_COMPONENTS}",
                hint="use --readout sampling",
            )
        probes = (component_probe(plan.root, at) for at in plan.lowered.indices.tolist())
        return [
            experiment
            for number, probe in enumerate(probes)
            for experiment in schedule.experiments(subject.synthesiser(probe), plan.program, number)
        ]

    def extra_circuits(self, subject: Subject) -> list[Experiment]:
        block = subject.synthesiser(subject.plan.root)
        return _schedule(subject).experiments(block, subject.plan.program)

    def decode(self, runs: Runs, index: Indices, fidelity: float = 1.0) -> Decoded:
        def estimate(component: int | None) -> Measured | None:
            chosen = [r for r in runs if r[0].component == component and r[0].role in self.roles]
            return estimate_amplitude(chosen, fidelity=fidelity) if chosen else None

        found = [each.mapped(2, -1) for each in map(estimate, range(len(index))) if each]
        return Decoded(
            np.array([each.value for each in found]),
            np.array([(each.high - each.low) / _TWO_SIDED_95 for each in found]),
            estimate(None),
        )


def _schedule(subject: Subject) -> Schedule:
    loss = -math.log(max(subject.fidelity, 1e-300))
    uses = -math.log(_DEEPEST_FIDELITY) / loss if loss else math.inf
    schedule = Schedule.reaching(max(subject.deviation / 2, 1e-9), (uses - 1) / 2)
    return replace(schedule, shots=subject.shots or schedule.shots)
