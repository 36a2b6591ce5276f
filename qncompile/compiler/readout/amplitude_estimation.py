"""Amplitude estimation of each unknown, with its sign: deeper circuits, and fewer shots."""

import math
from dataclasses import replace
from types import MappingProxyType

import numpy as np

from qncompile.compiler.readout.experiment import Experiment
from qncompile.compiler.readout.grover import Schedule
from qncompile.compiler.readout.likelihood import DEVIATIONS_95, Measured, added, estimate_amplitude
from qncompile.compiler.readout.readout import Decoded, Probe, Readout, Runs, Subject
from qncompile.gates.synthesis.readout import branch, component_probe
from qncompile.ir.table import Indices
from qncompile.support.errors import LimitError

_MAX_COMPONENTS = 64  # each unknown takes a circuit for every power, so more make hundreds of files
# The powers stop where a circuit's fidelity would fall below this. It is near 1 / e, past which
# a shot of a deeper circuit tells less, as noise outweighs the gain.
_LEAST_FIDELITY = 0.3


class AmplitudeEstimation(Readout):
    name, roles = "amplitude-estimation", ("norm", "component")
    probe_roles = MappingProxyType({1: ("overlap",), 2: ("plus", "minus")})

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
            for experiment in schedule.experiments(
                subject.synthesiser(probe), plan.program, "component", number
            )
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
            np.array([(each.high - each.low) / (2 * DEVIATIONS_95) for each in found]),
            estimate(None),
        )

    def probe_circuits(self, subject: Subject, probe: Probe) -> list[Experiment]:
        """An overlap y follows from the one amplitude (1 + y) / 2. A sum of squares needs the norms
        of both branches, (a + D a) / 2 and (a - D a) / 2."""
        signs = zip(self.probe_roles[2 if probe.before else 1], (1, -1), strict=False)
        schedule = _schedule(replace(subject, deviation=probe.deviation / probe.amplitude))
        return [
            experiment
            for role, sign in signs
            for experiment in schedule.experiments(
                subject.synthesiser(branch(probe.during, probe.before, sign)),
                subject.plan.program,
                role,
                probe.component,
            )
        ]

    def decode_probe(self, runs: Runs, fidelity: float = 1.0) -> Measured:
        def estimate(role: str) -> Measured:
            return estimate_amplitude((r for r in runs if r[0].role == role), fidelity=fidelity)

        if runs[0][0].role == "overlap":
            return estimate("overlap").mapped(2, -1)
        return added([estimate("plus").squared, estimate("minus").squared.mapped(-1)])


def _schedule(subject: Subject) -> Schedule:
    loss = -math.log(max(subject.fidelity, 1e-300))
    uses = -math.log(_LEAST_FIDELITY) / loss if loss else math.inf
    schedule = Schedule.reaching(max(subject.deviation / 2, 1e-9), (uses - 1) / 2)
    return replace(schedule, shots=subject.shots or schedule.shots)
