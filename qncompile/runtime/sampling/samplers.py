"""Where shots come from. Paid ones come from `journal.CloudSampler`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from qncompile import devices as backends
from qncompile.compiler.readout.experiment import Experiment
from qncompile.devices.targets.checks import check_gate_count
from qncompile.gates.circuit.metrics import total_cx
from qncompile.gates.circuit.model import Counts, Program
from qncompile.gates.simulators.choice import SimulatorName, least_seconds, simulate
from qncompile.gates.simulators.execution import Accepted
from qncompile.runtime.sampling.cost import Cost
from qncompile.support.progress import doing

# A simulator's estimate of its time allows for a busy machine. On power grids of 14 to 118 buses,
# rounds took from 0.3 to 0.5 of that estimate.
_SHARE_OF_ESTIMATE = 0.4


class Sampler(Protocol):
    cost: Cost  # of all that it has run

    @property
    def description(self) -> str: ...

    def run(self, experiments: Sequence[Experiment]) -> list[Counts]: ...


@dataclass
class LocalSampler:
    """Noiseless shots."""

    rng: np.random.Generator
    simulator: SimulatorName = "auto"
    used: set[str] = field(default_factory=set)
    cost: Cost = field(default_factory=Cost)

    @property
    def description(self) -> str:
        return " and ".join(sorted(self.used)) or "no simulator"

    def run(self, experiments: Sequence[Experiment]) -> list[Counts]:
        counts = []
        for each in experiments:
            program, shots = each.program, each.design.shots
            doing(simulating(program))
            self.cost += Cost(shots, shots * total_cx(program))
            counts.append(self.accepted(program).counts(program, shots, self.rng))
        return counts

    def seconds(self, experiment: Experiment) -> float:
        return _SHARE_OF_ESTIMATE * least_seconds(experiment.program, self.simulator)

    def accepted(self, program: Program) -> Accepted:
        found = simulate(program, self.simulator, trusted=True)
        self.used.add(found.simulator)
        return found


@dataclass
class NativeSampler:
    """The target's own gates on this computer: with its errors, or on Braket's simulator."""

    rng: np.random.Generator
    target: backends.Target
    cost: Cost = field(default_factory=Cost)

    @property
    def description(self) -> str:
        return self.target.backend.simulator(self.target)

    def run(self, experiments: Sequence[Experiment]) -> list[Counts]:
        target, counts = self.target, []
        for each in experiments:
            native = backends.compile_program(each.program, target)
            self.cost += Cost.of(native, target, each.design.shots)
            doing(simulating(each.program))
            counts.append(target.backend.sample(native, target, each.design.shots, self.rng))
        return counts

    def seconds(self, experiment: Experiment) -> float:
        figures = backends.rough_figures(experiment.program, self.target)
        check_gate_count(figures.gates, self.target)
        return self.target.backend.sample_seconds(figures, experiment.design.shots)


def simulating(program: Program) -> str:
    return f"simulating {total_cx(program):,} CX on {program.qubits} qubits"
