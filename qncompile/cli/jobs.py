"""`submit`, `status`, `result` and `cancel`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from qncompile.cli import options, running, terminal

if TYPE_CHECKING:
    from qncompile.runtime.cloud import JobRecord

_folder = click.argument("folder", metavar="DIR", type=options.PATH)
_SHOWN = ("label", "state", "shots", "price", "job_id", "message")


@options.command("submit out --max-cost 100")
@options.together(_folder, options.paying)
@options.flag("--rebuild", "If the device has drifted, build again for today's calibration.")
@options.together(options.sending, options.as_json)
@terminal.working("preparing the jobs")
def submit(
    folder: Path,
    yes: bool,
    max_cost: float | None,
    retry_failed: bool,
    rebuild: bool,
    as_json: bool,
    **sending: Any,
) -> None:
    """Send built circuits to their target. No job is ever sent twice."""
    from qncompile.api import rebuilding
    from qncompile.runtime.cloud import CloudOptions, DriftError
    from qncompile.runtime.paying.jobs import FolderJobs
    from qncompile.runtime.paying.spending import Budget

    cloud = CloudOptions(**options.given(sending))
    jobs = FolderJobs(folder, cloud)
    budget = Budget(terminal.agree if yes else terminal.ask, max_cost)
    try:
        sent = jobs.submit(budget, retry_failed=retry_failed)
    except DriftError as drift:
        if any(job.state != "unsent" for job in jobs.store.records()):
            raise
        question = f"{drift.cause}.\nBuild {folder} again, on the qubits that are best today?"
        # --yes agrees to pay for what was built, and not to replace it.
        if not (terminal.agree(question) if rebuild else not yes and terminal.ask(question)):
            drift.hint = f"pass --rebuild, or {drift.hint}"
            raise
        terminal.note(str(rebuilding.rebuild(folder, drift.live)))
        jobs = FolderJobs(folder, cloud)
        sent = jobs.submit(budget, retry_failed=retry_failed)
    if not sent:
        terminal.progress("everything has been sent already")
    _show(jobs.store.records(), jobs.store.target.currency, as_json)


@click.command()
@options.together(_folder, options.as_json)
@terminal.working("fetching the jobs' status")
def status(folder: Path, as_json: bool) -> None:
    """Show the jobs of a built folder, or of a solve's journal."""
    from qncompile.runtime.paying.jobs import open_jobs

    store = open_jobs(folder)
    _show(store.status(), store.target.currency, as_json)


@click.command()
@options.together(_folder, options.as_json)
@terminal.working("cancelling the jobs")
def cancel(folder: Path, as_json: bool) -> None:
    """Cancel the jobs that have not finished."""
    from qncompile.runtime.paying.jobs import open_jobs

    store = open_jobs(folder)
    _show(store.cancel(), store.target.currency, as_json)


@options.command("result out --wait 600")
@_folder
@options.number("--wait", "How long to wait for unfinished jobs.", 0, metavar="SECONDS")
@running.output
@terminal.working("collecting the jobs' counts")
def result(folder: Path, wait: float | None, **output: Any) -> None:
    """Decode the jobs' counts into the next iterate, with error bars."""
    from qncompile.api import Result
    from qncompile.runtime.paying.jobs import FolderJobs

    shown, jobs = running.Output(folder, **output), FolderJobs(folder)
    shown.show(Result(str(folder), jobs.system, jobs.result(wait or 0.0), jobs.store.target.name))


def _show(records: Sequence["JobRecord"], currency: str, as_json: bool) -> None:
    from qncompile.api.report import summaries

    jobs = [{name: getattr(job, name) for name in _SHOWN} for job in records if not job.replaced]
    if as_json:
        terminal.show_json({"jobs": jobs, "currency": currency})
        return
    for job in jobs:
        job["price"] = summaries.price(job["price"], currency)
    rows = [["" if value is None else str(value) for value in job.values()] for job in jobs]
    terminal.show(summaries.table([_SHOWN, *rows]) if rows else "no job has been submitted")
