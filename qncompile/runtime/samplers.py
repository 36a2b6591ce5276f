"""Where shots come from. Only `CloudSampler` reaches beyond this computer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal, Protocol, TypeAlias

import numpy as np

from qncompile import backends
from qncompile.artifact.experiments import Experiment
from qncompile.circuit.metrics import total_gates
from qncompile.circuit.model import Counts, Program
from qncompile.runtime.cloud import JobStore, Request
from qncompile.runtime.spending import Budget
from qncompile.simulators import execution
from qncompile.simulators.partwise import PartwiseSimulator, partwise_gates
from qncompile.support import limits
from qncompile.support.errors import LimitError

SimulatorName: TypeAlias = Literal["auto", "aer", "sparse"]

_QUICK_ON_AER = 2**27  # about half a second


class Sampler(Protocol):
    @property
    def description(self) -> str: ...

    def run(self, experiments: Sequence[Experiment]) -> list[Counts]: ...


@dataclass
class LocalSampler:
    """Noiseless shots. "auto" uses Aer, except where the sparse simulator is much faster."""

    rng: np.random.Generator
    simulator: SimulatorName = "auto"
    used: set[str] = field(default_factory=set)

    @property
    def description(self) -> str:
        return " and ".join(sorted(self.used)) or "no simulator"

    def run(self, experiments: Sequence[Experiment]) -> list[Counts]:
        partwise = PartwiseSimulator()
        counts = []
        for experiment in experiments:
            program = experiment.program
            chances = execution.outcome_probabilities(program, self.engine(program, partwise))
            counts.append(execution.sampled(chances, experiment.design.shots, self.rng))
        return counts

    def engine(self, program: Program, partwise: PartwiseSimulator) -> execution.Engine:
        work = execution.aer_work(program)
        if self.simulator == "aer" or (self.simulator == "auto" and work <= _QUICK_ON_AER):
            if work > limits.SIMULATED_WORK:
                size = f"{total_gates(program):,} gates on {program.qubits} qubits"
                raise LimitError(f"{size}, which is too much for Aer", hint="try --simulator auto")
            self.used.add("Aer")
            return execution.run_on_aer
        if (
            gates := partwise_gates(*(stage.body for stage in program.stages))
        ) > limits.SPARSE_GATES:
            raise LimitError(f"{gates:,} simulated gates, and the limit is {limits.SPARSE_GATES:,}")
        self.used.add("the sparse simulator")
        return partwise.run


@dataclass
class NativeSampler:
    """The target's own gates on this computer: with its errors, or on Braket's simulator."""

    rng: np.random.Generator
    target: backends.Target

    @property
    def description(self) -> str:
        if self.target.is_device:
            return f"Aer, with the gates and error rates of {self.target.name}"
        return "Braket's local simulator"

    def run(self, experiments: Sequence[Experiment]) -> list[Counts]:
        counts = []
        for experiment in experiments:
            native, shots = (
                backends.compile_program(experiment.program, self.target),
                experiment.design.shots,
            )
            if self.target.is_device:
                counts.append(backends.run_noisy(native, self.target, shots, self.rng))
            else:
                counts.append(backends.run_braket_local(native, shots, self.rng))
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
