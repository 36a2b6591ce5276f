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
    """What the counts of a built folder give. `run` returns it.

    That is the iterate after the step or, if the system has `observe` lines, those observables.

    Attributes
    ----------
    values : dict
        The iterate, by the name of each unknown. It is empty if observables were measured, or
        if a family is too large to list.
    errors : dict
        The standard error of each value, from sampling alone.
    observed : dict
        The `value` and `interval` of each observable.
    residual : float or None
        The 2-norm of the equations at the iterate, where that is known.
    shots : int
        The shots of all circuits together.
    backend : str
        What ran the circuits.

    Methods
    -------
    vector()
        The iterate as an array.
    save(path)
        Write that array to a file.
    to_dict()
        The result as plain data.
    report()
        A page with charts.

    Examples
    --------
    >>> import qncompile
    >>> _ = qncompile.build("x^2 = 2", start=1).write("out")
    >>> result = qncompile.run("out")
    >>> abs(result.values["x"] - 1.5) < 4 * result.errors["x"]
    True
    """

    def __init__(self, name: str, system: System, step: MeasuredStep, backend: str) -> None:
        self._name, self._system, self._step = name, system, step
        self.values, self.errors, self.shots = step.values, step.errors, step.shots
        self.residual, self.backend = step.residual, backend
        self.observed = summaries.plain_intervals(step.observed)

    def vector(self) -> Array:
        """Give the iterate as an array.

        Returns
        -------
        numpy.ndarray
            One real vector, in the order of the manifest's `variables`.

        Raises
        ------
        InputError
            If observables were measured in place of the unknowns.

        Examples
        --------
        >>> import qncompile
        >>> _ = qncompile.build("circle_line").write("out")
        >>> qncompile.run("out").vector().round(1)
        array([0.7, 0.7])
        """
        if self._step.x is None:
            raise no_unknowns(self._name)
        return self._step.x.copy()

    def to_dict(self) -> dict[str, Any]:
        """Give what `qncompile run --json` prints.

        Returns
        -------
        dict
            The attributes, with each complex value as [re, im].

        Examples
        --------
        >>> import qncompile
        >>> _ = qncompile.build("circle_line").write("out")
        >>> list(qncompile.run("out").to_dict()["values"])
        ['x', 'y']
        """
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
        """Show the result, with a chart of each array of unknowns.

        Returns
        -------
        str
            A self-contained HTML page.

        Examples
        --------
        >>> import qncompile
        >>> _ = qncompile.build("circle_line").write("out")
        >>> qncompile.run("out").report()
        '<!DOCTYPE html>...'
        """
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

    Nothing leaves this computer, and the folder is not changed.

    Parameters
    ----------
    folder : str or path
        A folder that `Build.write` or `qncompile build` wrote.
    shots : int, optional
        Shots for each circuit. By default they are those in the manifest.
    seed : int, default 0
        For sampling.
    noise : bool, default False
        Also simulate the error rates of the device that the folder was built for.
    simulator : {"auto", "aer", "sparse"}, default "auto"
        Qiskit Aer, or our sparse simulator. "auto" takes Aer unless that would be slow.
    progress : callable, optional
        As for `build`.

    Returns
    -------
    Result
        The iterate after the step, or the system's observables.

    Raises
    ------
    InputError
        If the folder cannot be read, or `noise` is asked of a target that is no device.
    LimitError
        If a circuit is too large to simulate.

    Examples
    --------
    >>> import qncompile
    >>> _ = qncompile.build("x^2 = 2", start=1).write("out")
    >>> round(qncompile.run("out", shots=100_000).values["x"], 1)
    1.5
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
