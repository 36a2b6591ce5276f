"""The paid rounds of a `solve`. Their recorded counts are all that it needs to resume."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from msgspec.structs import replace

from qncompile.compiler.artifact.folder import JOBS
from qncompile.compiler.readout.experiment import Experiment
from qncompile.devices import Target, compile_program, forecast, load_target
from qncompile.devices.target_stamp import is_our_target
from qncompile.gates.circuit.model import Counts
from qncompile.runtime.cloud import CloudOptions, JobStore, Request
from qncompile.runtime.cloud.store import require_real_shots
from qncompile.runtime.paying.spending import Budget
from qncompile.runtime.sampling.cost import Cost
from qncompile.support.errors import InputError, LimitError
from qncompile.support.files import Guard, write_atomically

JOURNAL_TARGET = "journal-target.toml"
_GUARD = Guard(hint="choose another folder with --journal")


class UnsentError(InputError):
    """Jobs were refused, as by a budget. That stops a path, but says nothing about its root."""


def start_journal(folder: Path, target: Target, options: CloudOptions) -> JobStore:
    require_real_shots(target)
    _GUARD.check(folder / JOURNAL_TARGET, is_our_target)
    store = JobStore(folder / JOBS, target, options)
    store.records()  # refuses the journal of another device
    write_atomically(folder / JOURNAL_TARGET, target.to_toml())
    return store


@dataclass
class CloudSampler:
    """Paid shots. Rounds are numbered, so running the same solve again replays the recorded
    counts and goes on from the first round that has none."""

    store: JobStore
    budget: Budget
    timeout: float
    retry_failed: bool = False
    progress: Callable[[str], None] = lambda message: None
    cost: Cost = field(default_factory=Cost)
    _rounds: int = 0

    @property
    def description(self) -> str:
        return self.store.target.name

    def run(self, experiments: Sequence[Experiment]) -> list[Counts]:
        try:
            return self._run(experiments)
        except LimitError:  # the circuit is too large for the device, and a search may know why
            raise
        except InputError as refusal:
            raise UnsentError(refusal.cause, hint=refusal.hint, place=refusal.place) from refusal

    def _run(self, experiments: Sequence[Experiment]) -> list[Counts]:
        self._rounds += 1
        labels = [f"round-{self._rounds}-{each.design.name}" for each in experiments]
        target, requests, warnings = self._calibrated(labels), [], list[str]()
        for label, each in zip(labels, experiments, strict=True):
            native, shots = compile_program(each.program, target), each.design.shots
            cost = forecast(native, target, shots=shots, success_probability=1)
            bits = each.design.bits
            requests.append(Request(label, native.files, shots, bits, cost.price, built_for=target))
            warnings += cost.warnings
            self.cost += Cost.of(native, target, shots)
        if self.budget.submit(self.store, requests, warnings, retry_failed=self.retry_failed):
            self.progress(f"waiting for {target.name}; it is safe to stop and run again")
        counts = self.store.counts(labels, timeout=self.timeout)
        return [counts[label] for label in labels]

    def _calibrated(self, labels: list[str]) -> Target:
        """A round is placed on the qubits that are best today, and replayed on the same ones."""
        store, target = self.store, self.store.target
        path = store.folder / f"calibration-{self._rounds}.toml"
        if any(job.label in labels and job.state != "unsent" for job in store.records()):
            return load_target(path) if path.exists() else target
        if not target.edges:
            return target
        if not store.options.ignore_drift:
            live = store.service.live_target()
            target = replace(target, qubit_errors=live.qubit_errors, edges=live.edges)
        _GUARD.check(path, is_our_target)
        write_atomically(path, target.to_toml())
        return target
