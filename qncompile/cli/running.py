"""`run`, and the output that it shares with `result`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from qncompile.cli import options, terminal
from qncompile.cli.reports import Report, SavedVector
from qncompile.support.files import Guard

if TYPE_CHECKING:
    from qncompile.api import Result

output = options.group("Output", options.save, options.report, options.as_json)


class Output:
    """Make one before the work, so that a path is refused before time is spent."""

    def __init__(
        self, folder: Path, save: Path | None, report: Path | None, force: bool, as_json: bool
    ) -> None:
        from qncompile.api.running import no_unknowns
        from qncompile.compiler.artifact.manifest import read_manifest

        if save and "observed" in read_manifest(folder):
            raise no_unknowns(folder)
        guard, self._as_json = Guard(force=force), as_json
        self._page, self._saved = Report(report, guard), SavedVector(save, guard, report)

    def show(self, result: "Result") -> None:
        with self._page.following(result), self._saved.following(result):
            if self._as_json:
                terminal.show_json(result.to_dict())
            else:
                terminal.show(str(result))


@options.command("run out", "run out --noise --shots 2000 --json")
@click.argument("folder", metavar="DIR", type=options.PATH)
@options.group(
    "Simulation",
    options.whole("--shots", "Shots per circuit.", "the manifest's"),
    options.whole("--seed", "Seed for sampling.", 0),
    options.flag("--noise", "Simulate the error rates of the device that DIR was built for."),
    options.simulator,
)
@output
@terminal.working("running")
def run(
    folder: Path, save: Path | None, report: Path | None, force: bool, as_json: bool, **given: Any
) -> None:
    """Run built circuits on a simulator, and decode their counts.

    Nothing leaves this computer, whichever target DIR was built for.
    """
    from qncompile import api

    shown = Output(folder, save, report, force, as_json)
    shown.show(api.run(folder, progress=terminal.progress, **options.given(given)))
