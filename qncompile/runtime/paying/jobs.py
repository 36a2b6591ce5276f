"""The cloud jobs of a built folder, from submitting them to decoding their counts."""

from functools import cached_property
from pathlib import Path

from qncompile.compiler.artifact import manifest as manifests
from qncompile.compiler.artifact.folder import JOBS, circuit_files, require_unaltered
from qncompile.devices import forecast, load_target
from qncompile.frontend import System
from qncompile.runtime.cloud import CloudOptions, JobStore, Request
from qncompile.runtime.paying.journal import JOURNAL_TARGET
from qncompile.runtime.paying.spending import Budget
from qncompile.runtime.sampling.decoding import MeasuredStep, decode


def open_jobs(folder: Path) -> JobStore:
    """The jobs of a built folder or of a journal."""
    if (folder / JOURNAL_TARGET).is_file() and not (folder / manifests.FILE).exists():
        return JobStore(folder / JOBS, load_target(folder / JOURNAL_TARGET))
    return FolderJobs(folder).store


class FolderJobs:
    def __init__(self, folder: Path, options: CloudOptions | None = None) -> None:
        self._folder, self._manifest = folder, manifests.read_manifest(folder)
        self.store = JobStore(folder / JOBS, manifests.target_of(self._manifest), options)

    @cached_property
    def system(self) -> System:
        return manifests.system_of(self._manifest)

    def submit(self, budget: Budget, *, retry_failed: bool) -> bool:
        """Send what has not been sent, and say whether there was any."""
        requests, warnings = self._requests()
        return budget.submit(self.store, requests, warnings, retry_failed=retry_failed)

    def result(self, timeout: float) -> MeasuredStep:
        manifest = self._manifest
        self.store.unsent(self._requests()[0])  # refuses counts that belong to other circuits
        counts = self.store.counts([e["name"] for e in manifest["circuits"]], timeout=timeout)
        return decode(manifest, self.system, counts, manifest["forecast"].get("fidelity") or 1.0)

    def _requests(self) -> tuple[list[Request], list[str]]:
        require_unaltered(self._manifest, self._folder)
        requests = []
        for entry in self._manifest["circuits"]:
            design, figures = manifests.design_of(entry), manifests.figures_of(entry)
            cost = forecast(figures, self.store.target, shots=design.shots, success_probability=1)
            files = circuit_files(entry, self._folder)
            requests.append(Request(design.name, files, design.shots, design.bits, cost.price))
        return requests, [str(warning) for warning in self._manifest.get("warnings", [])]
