"""The cloud jobs of a built folder, from submitting them to decoding their counts."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from qncompile.artifact import manifest as manifests
from qncompile.artifact.folder import JOBS, altered_files, circuit_files
from qncompile.artifact.placement import Placement
from qncompile.backends import forecast, load_target
from qncompile.frontend import System
from qncompile.readout import READOUTS
from qncompile.readout.likelihood import Measured
from qncompile.runtime.cloud import CloudOptions, JobStore, Request
from qncompile.runtime.journal import JOURNAL_TARGET
from qncompile.runtime.spending import Budget
from qncompile.support.errors import InputError


@dataclass(frozen=True)
class MeasuredStep:
    """The iterate that a device returned. `errors` are standard errors, from sampling alone."""

    values: dict[str, float | complex]
    errors: dict[str, float | complex]
    residual: float
    start_residual: float
    shots: int
    success_amplitude: Measured | None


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
        designs = [manifests.design_of(entry) for entry in manifest["circuits"]]
        counts = self.store.counts([design.name for design in designs], timeout=timeout)
        system = self.system
        readout = Placement.of(manifest["readout"], len(system.real_names()), system)
        fidelity = manifest.get("forecast", {}).get("fidelity") or 1.0
        decoded = READOUTS[manifest["readout"]["method"]].decode(
            [(design, counts[design.name]) for design in designs], readout.index, fidelity
        )
        x, equations = readout.offset + readout.scale * decoded.amplitudes, system.real_form()
        return MeasuredStep(
            values=system.named(x),
            errors=system.named(np.abs(readout.scale) * decoded.errors),
            residual=float(np.linalg.norm(equations.residual(x))),
            start_residual=float(np.linalg.norm(equations.residual(system.start_vector()))),
            shots=sum(sum(found.values()) for found in counts.values()),
            success_amplitude=decoded.norm,
        )

    def _requests(self) -> tuple[list[Request], list[str]]:
        if altered := altered_files(self._manifest, self._folder):
            cause = f"{self._folder / altered[0]} is missing, or changed after it was built"
            raise InputError(cause, hint="build it again")
        requests = []
        for entry in self._manifest["circuits"]:
            design, figures = manifests.design_of(entry), manifests.figures_of(entry)
            cost = forecast(figures, self.store.target, shots=design.shots, success_probability=1)
            files = circuit_files(entry, self._folder)
            requests.append(Request(design.name, files, design.shots, design.bits, cost.price))
        return requests, [str(warning) for warning in self._manifest.get("warnings", [])]
