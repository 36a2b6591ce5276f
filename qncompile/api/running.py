"""Running a built folder on this computer, and what its counts give."""

from dataclasses import asdict
from pathlib import Path
from typing import Any, get_args

import numpy as np

from qncompile.api.report import page, summaries
from qncompile.api.report.profiles import profile_sections
from qncompile.api.results import VectorResult
from qncompile.compiler.artifact import manifest as manifests
from qncompile.compiler.options import require_whole
from qncompile.devices import Target
from qncompile.frontend import System
from qncompile.gates.simulators.choice import SimulatorName
from qncompile.ir.table import Array
from qncompile.runtime.answers.answer import ListedAnswer
from qncompile.runtime.sampling.decoding import MeasuredStep, decode
from qncompile.runtime.sampling.local_run import LocalRun
from qncompile.runtime.sampling.samplers import LocalSampler
from qncompile.support.errors import InputError
from qncompile.support.progress import Progress, doing, quiet, watched


class Result(VectorResult):
    """What the counts of a built folder give: the iterate, or else the system's observables."""

    def __init__(self, name: str, system: System, step: MeasuredStep, backend: str) -> None:
        self._name, self._system, self._step = name, system, step
        self.values, self.errors, self.shots = step.values, step.errors, step.shots
        self.residual, self.backend = step.residual, backend
        self.observed = summaries.plain_intervals(step.observed)

    def vector(self) -> Array:
        """The iterate as one real vector, in the order of the manifest's `variables`."""
        if self._step.x is None:
            raise no_unknowns(self._name)
        return self._step.x.copy()

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints, with each complex value as [re, im]."""
        step = self._step
        return {
            "values": summaries.plain_values(step.values),
            "errors": summaries.plain_values(step.errors),
            "observed": self.observed,
            "residual": summaries.finite(step.residual),
            "start_residual": summaries.finite(step.start_residual),
            "shots": step.shots,
            "success_amplitude": step.success_amplitude and asdict(step.success_amplitude),
            "backend": self.backend,
        }

    def report(self) -> str:
        """A self-contained HTML page."""
        x = self._step.x
        answer = None if x is None else ListedAnswer(self._system, x)
        profiles = profile_sections(self._system, answer, "The measured iterate") if answer else ()
        return page.result_page(self._system, self._summary(), profiles)

    def __str__(self) -> str:
        return summaries.as_text(*self._summary())

    def __repr__(self) -> str:
        return f"<Result of {self._name}: {summaries.plural(self.shots, 'shot')}>"

    def _repr_html_(self) -> str:
        return page.fragment(*self._summary())

    def _summary(self) -> summaries.Summary:
        return summaries.of_result(self._name, self._system, self.to_dict())


def run(
    folder: str | Path,
    *,
    shots: int | None = None,
    seed: int = 0,
    noise: bool = False,
    simulator: SimulatorName = "auto",
    progress: Progress = quiet,
) -> Result:
    """Run the circuits of a built folder on a simulator, and decode their counts.

    Each circuit takes the shots in the manifest, unless `shots` is given. With `noise`, a device's
    error rates are simulated too. Nothing leaves this computer, and the folder is not changed.
    """
    require_whole("seed", seed, 0)
    if shots is not None:
        require_whole("shots", shots, 1)
    with watched(progress, "reading the manifest"):
        manifest = manifests.read_manifest(Path(folder))
        check_simulation(manifests.target_of(manifest), simulator, noise=noise)
        sampler = LocalSampler(np.random.default_rng(seed), simulator)
        local, system = (
            LocalRun(Path(folder), manifest, sampler, noise),
            manifests.system_of(manifest),
        )
        doing("running the circuits")
        fidelity = (noise and manifest["forecast"].get("fidelity")) or 1.0
        step = decode(manifest, system, local.counts(shots), fidelity)
        return Result(str(folder), system, step, local.description)


def check_simulation(target: Target, simulator: str, *, noise: bool) -> None:
    if simulator not in get_args(SimulatorName):
        raise InputError(f"simulator must be one of {', '.join(get_args(SimulatorName))}")
    if noise and not target.is_device:
        hint = "choose a device with --target; `qncompile targets` lists them"
        raise InputError(f"{target.name} has no error rates to simulate", hint=hint)


def no_unknowns(folder: object) -> InputError:
    return InputError(
        f"{folder} reads out observables in place of the unknowns, so there is no vector to save",
        hint="build it without the `observe` lines",
    )
