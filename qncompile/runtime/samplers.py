"""Where shots come from. Paid ones come from `journal.CloudSampler`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from qncompile import backends
from qncompile.circuit.metrics import total_cx
from qncompile.circuit.model import Counts, Program
from qncompile.readout.experiment import Experiment
from qncompile.runtime.cost import Cost
from qncompile.simulators.choice import SimulatorName, simulate
from qncompile.simulators.execution import Accepted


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
        for each in experiments:
            self.cost += Cost(each.design.shots, each.design.shots * total_cx(each.program))
        return [
            self.accepted(each.program).counts(each.program, each.design.shots, self.rng)
            for each in experiments
        ]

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
            counts.append(target.backend.sample(native, target, each.design.shots, self.rng))
        return counts
