"""Where shots come from. Only `CloudSampler` reaches beyond this computer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from qncompile import backends
from qncompile.circuit.model import Counts, Program
from qncompile.readout.experiment import Experiment
from qncompile.runtime.cloud import JobStore, Request
from qncompile.runtime.spending import Budget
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


@dataclass
class CloudSampler:
    """Paid shots. Batches are numbered, so running the same solve again replays the recorded
    counts and goes on from the first batch that has none."""

    store: JobStore
    budget: Budget
    timeout: float
    retry_failed: bool = False
    progress: Callable[[str], None] = lambda message: None
    _batches: int = 0

    @property
    def description(self) -> str:
        return self.store.target.name

    def run(self, experiments: Sequence[Experiment]) -> list[Counts]:
        self._batches += 1
        requests, warnings = [], list[str]()
        for experiment in experiments:
            design, target = experiment.design, self.store.target
            native = backends.compile_program(experiment.program, target)
            cost = backends.forecast(native, target, shots=design.shots, success_probability=1)
            label = f"round-{self._batches}-{design.name}"
            requests.append(Request(label, native.files, design.shots, design.bits, cost.price))
            warnings += cost.warnings
        if self.budget.submit(self.store, requests, warnings, retry_failed=self.retry_failed):
            self.progress(f"waiting for {self.store.target.name}; it is safe to stop and run again")
        counts = self.store.counts([request.label for request in requests], timeout=self.timeout)
        return [counts[request.label] for request in requests]
