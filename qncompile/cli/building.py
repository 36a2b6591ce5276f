"""`build`, `estimate` and `verify`."""

from contextlib import nullcontext
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from qncompile.cli import options, terminal
from qncompile.cli.reports import Report
from qncompile.support.errors import InputError
from qncompile.support.files import Guard
from qncompile.support.progress import doing, during

if TYPE_CHECKING:
    from qncompile.api import Build, Estimate
    from qncompile.cli.batch import Job

_readout = options.group("Readout", options.readout, options.shots, options.seed)
_display = options.together(
    options.flag(
        "--explain", "Show what each pass of the optimiser chose and saved.", default=None
    ),
    options.report,
    options.as_json,
)
_targets = options.option(
    "--target targets",
    "The device or format to compile for. `qncompile targets` lists them. May be repeated.",
    "qasm3",
    multiple=True,
    metavar="NAME|FILE",
)


@dataclass(frozen=True)
class _Display:
    as_json: bool
    explain: bool
    draw: bool = False

    def __call__(self, result: "Estimate") -> None:
        if not self.as_json:
            terminal.show(str(result))
        if self.explain:
            self.add(result.explain())

    def circuit(self, result: "Build") -> None:
        if self.draw:
            self.add(str(result.draw()))

    def add(self, text: str) -> None:
        """Print more than the summary, and keep it out of a JSON document."""
        (terminal.note if self.as_json else terminal.say)(text)


@options.command(
    "build circle_line -o out",
    "build circle_line -o out --check",
    "build broyden --draw",
    "build broyden --set n=64 --epsilon 1e-3 --explain",
    "build sqrt2 circle_line --target qasm3 --target ionq/forte-1",
)
@click.argument("systems", nargs=-1)
@options.together(
    options.problem, options.circuit(_targets), options.method, options.no_trial, _readout
)
@options.group(
    "Output",
    options.option(
        "-o --output", "The folder to write.", "build/SYSTEM", type=options.PATH, metavar="DIR"
    ),
    options.choice("--emit", "ir qasm", "Print the graph or the circuit, and write no folder."),
    options.flag("--check", "Leave the folder alone, and exit with 1 if it is stale."),
    options.flag("--draw", "Draw the circuit's top level, with subroutines as boxes."),
    _display,
)
@terminal.working("compiling")
def build(
    systems: tuple[str, ...],
    emit: str | None,
    check: bool,
    draw: bool,
    force: bool,
    as_json: bool,
    **given: Any,
) -> None:
    """Compile a Newton step to OpenQASM 3 and a manifest.

    SYSTEMS are files, examples' names, or - for standard input. With none, it builds those
    under [tool.qncompile] in pyproject.toml.
    """
    from qncompile.cli.batch import planned
    from qncompile.compiler.artifact.folder import check_folder

    jobs = planned(systems, options.given(given), build)
    if emit and len(jobs) > 1:
        raise InputError("--emit takes one system and one target")
    if emit and (check or draw or as_json):
        raise InputError("--emit cannot be combined with --check, --draw or --json")
    guard = Guard([given for job in jobs for given in (job.system, *job.options.values())], force)
    pages = [Report(job.report, guard) for job in jobs]
    if emit:
        _emit(jobs[0], emit, pages[0])
        return
    for job in () if check else jobs:
        check_folder(job.folder, guard)
    done = [
        _build(job, check, _Display(as_json, job.explain, draw), page, guard, len(jobs) > 1)
        for job, page in zip(jobs, pages, strict=True)
    ]
    if as_json:
        manifests = {
            job.folder.as_posix(): manifest for job, (manifest, _) in zip(jobs, done, strict=True)
        }
        warnings = (warning for manifest, _ in done for warning in manifest["warnings"])
        terminal.show_json(manifests if len(jobs) > 1 or not systems else done[0][0], warnings)
    if any(stale for _, stale in done):
        raise SystemExit(1)


def _emit(job: "Job", form: str, page: Report) -> None:
    from qncompile import api, ir

    make = api.build if form == "qasm" else api.estimate
    result = make(job.system, progress=terminal.progress, **job.options)
    with page.following(result):
        text = result.qasm if isinstance(result, api.Build) else ir.format_graph(result.ir)
        terminal.say(text, nl=False)
        terminal.warn(result.manifest["warnings"])
        if job.explain:
            terminal.note(result.explain())


def _build(
    job: "Job", check: bool, display: _Display, page: Report, guard: Guard, in_batch: bool
) -> tuple[dict[str, Any], bool]:
    """The manifest, and whether a check found the folder stale."""
    from qncompile import api
    from qncompile.api.report import summaries
    from qncompile.api.starts import started
    from qncompile.compiler.artifact.folder import is_up_to_date, write_artifact
    from qncompile.compiler.artifact.manifest import read_manifest
    from qncompile.compiler.options import Options

    rest = dict(job.options)
    start, settings, rhs = (rest.pop(name, None) for name in ("start", "set", "rhs"))
    format = rest.pop("format", "auto")
    chosen = Options.of(rest)
    doing("reading the system")
    system, *_ = started(job.system, start, settings, format, chosen, terminal.progress, rhs=rhs)
    doing(f"looking at {job.folder}")
    must_compile = check or display.explain or display.draw or page.path
    if not must_compile and is_up_to_date(system, chosen, job.folder):
        manifest = read_manifest(job.folder)
        if not (in_batch or display.as_json):
            terminal.show(summaries.as_text(*summaries.of_step(system, manifest)))
        terminal.progress(f"{job.folder} is up to date")
        return dict(manifest), False
    with during(str(job.folder)) if in_batch else nullcontext():
        result = api.build(system, progress=terminal.progress, **rest)
    doing(f"{'checking' if check else 'writing'} {job.folder}")
    if check:
        stale = result.stale_files(job.folder)
        verdict = f"is stale: {', '.join(stale)}" if stale else "is up to date"
        with page.following(result):
            display.add(f"{job.folder} {verdict}")
            display.circuit(result)
        return result.manifest, bool(stale)
    written = write_artifact(result._artifact, job.folder, guard)
    with page.following(result):
        display(result)
        display.circuit(result)
        terminal.progress(f"wrote {job.folder}" if written else f"{job.folder} is up to date")
    return result.manifest, False


@options.command(
    "estimate broyden --set n=1048576",
    "estimate circle_line --steps 2 --target quantinuum/h2-1",
    "estimate broyden --sweep n=512,4096,2^20 --report growth.html",
)
@click.argument("system")
@options.together(
    options.problem, options.circuit(options.target), options.method, options.no_trial, _readout
)
@options.group(
    "Output",
    options.option(
        "--sweep",
        "Give a row for each value of a `param`, of epsilon or of steps, and fit the growth.",
        multiple=True,
        metavar="n=15,63,255",
    ),
    options.number(
        "--tol", "Forecast a whole solve to this residual.", "1e-10, and only for a device"
    ),
    _display,
)
@terminal.working("compiling")
def estimate(
    system: str,
    sweep: tuple[str, ...],
    explain: bool | None,
    report: Path | None,
    force: bool,
    as_json: bool,
    **given: Any,
) -> None:
    """Give the gates, shots and price of a step without writing it.

    SYSTEM is a file, an example's name, equations in quotes, or - for standard input.
    """
    from qncompile import api

    page = Report(report, Guard([system, *given.values()], force))
    if sweep:
        if explain:
            raise InputError("--explain takes one step, and cannot be combined with --sweep")
        _sweep(system, sweep, as_json, page, options.given(given))
        return
    result = api.estimate(system, progress=terminal.progress, **options.given(given))
    with page.following(result):
        _Display(as_json, bool(explain))(result)
        if as_json:
            terminal.show_json(result.manifest, result.manifest["warnings"])


def _sweep(
    system: str, sweeps: tuple[str, ...], as_json: bool, page: Report, given: dict[str, Any]
) -> None:
    from qncompile import api
    from qncompile.api.swept import name_and_values

    over, values = name_and_values(",".join(sweeps))
    result = api.sweep(system, over, values, progress=terminal.progress, **given)
    document = result.to_dict()
    with page.following(result):
        if as_json:
            terminal.show_json(document, document["warnings"])
        else:
            terminal.show(str(result))
    if all("refused" in row for row in document["rows"]):
        raise InputError("every value of the sweep was refused")


@options.command("verify out")
@click.argument("folder", metavar="DIR", type=options.PATH)
@options.as_json
@terminal.working("verifying")
def verify(folder: Path, as_json: bool) -> None:
    """Simulate built circuits and compare them with Newton's method.

    DIR is a folder that `qncompile build` wrote.
    """
    from qncompile import api
    from qncompile.api.report import summaries

    result = api.verify(folder)
    if as_json:
        terminal.show_json({"passed": result.passed, **asdict(result)})
    else:
        rows = [("simulated", result.method)]
        if result.error is not None and result.success_probability is not None:
            rows.append(("error", f"{result.error:.3g} of the step"))
            rows.append(("success", summaries.share(result.success_probability)))
        rows += [("fault", fault) for fault in result.faults]
        rows += [("unchecked", item) for item in result.unchecked]
        verdict = "passed" if result.passed else "failed" if result.faults else "not fully checked"
        terminal.show(summaries.as_text(f"{folder}: {verdict}", rows))
    if not result.passed:
        raise SystemExit(1)
