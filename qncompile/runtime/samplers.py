"""Where shots come from. Paid ones come from `journal.CloudSampler`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from qncompile import backends
from qncompile.circuit.model import Counts, Program
from qncompile.readout.experiment import Experiment
from qncompile.simulators.choice import SimulatorName, simulate
from qncompile.simulators.execution import Accepted


class Sampler(Protocol):
    @property
    def description(self) -> str: ...

    def run(self, experiments: Sequence[Experiment]) -> list[Counts]: ...


@dataclass
class LocalSampler:
    """Noiseless shots."""

    rng: np.random.Generator
    simulator: SimulatorName = "auto"
    used: set[str] = field(default_factory=set)

    @property
    def description(self) -> str:
        return " and ".join(sorted(self.used)) or "no simulator"

    def run(self, experiments: Sequence[Experiment]) -> list[Counts]:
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

    @property
    def description(self) -> str:
        return self.target.backend.simulator(self.target)

    def run(self, experiments: Sequence[Experiment]) -> list[Counts]:
        target, counts = self.target, []
        for each in experiments:
            native = backends.compile_program(each.program, target)
            counts.append(target.backend.sample(native, target, each.design.shots, self.rng))
        return counts
