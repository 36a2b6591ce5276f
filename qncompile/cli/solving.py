"""`solve`, `screen` and `minimize`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from qncompile.cli import options, terminal
from qncompile.cli.reports import Report
from qncompile.support.files import Guard

if TYPE_CHECKING:
    from qncompile.api import Solution


def _stopping(what: str, tolerance: str, rounds: int) -> options.Decorator[Any]:
    return options.together(
        click.option(
            "--tol", type=float, help=f"The 2-norm of the {what} to reach.  [default: {tolerance}]"
        ),
        click.option("--max-iterations", type=int, help=f"The most rounds.  [default: {rounds}]"),
    )


@click.command()
@click.argument("system")
@options.together(_stopping("residual", "1e-10", 100), options.target, options.compiling)
@click.option("--noise", is_flag=True, help="Simulate the target's gates under its error rates.")
@click.option("--simulator", type=click.Choice(["auto", "aer", "sparse"]), help="[default: auto]")
@click.option("--submit", is_flag=True, help="Run on the target itself, and pay for it.")
@click.option(
    "--journal", type=options.PATH, metavar="DIR", help="Job records.  [default: SYSTEM.journal]"
)
@click.option(
    "--wait", type=float, metavar="SECONDS", help="For each round's jobs.  [default: 3600]"
)
@options.together(options.paying, options.report, options.as_json)
@terminal.working("solving")
def solve(
    system: str, yes: bool, report: Path | None, force: bool, as_json: bool, **given: Any
) -> None:
    """Find a root: build a step, run it, decode the counts and repeat.

    It runs on this computer unless --submit is given. --shots 0 reads exact amplitudes.
    """
    from qncompile import api

    page = Report(report, Guard([system, *given.values()], force))
    confirm = terminal.agree if yes else terminal.ask
    solution = api.solve(
        system, confirm=confirm, progress=terminal.progress, **options.given(given)
    )
    _finish(solution, page, as_json)


@click.command()
@click.argument("objective")
@options.together(options.start, options.settings, _stopping("gradient", "1e-8", 500))
@click.option("--steps", type=int, help="Coherent gradient steps per circuit.  [default: 2]")
@options.together(
    options.optimization, options.shots, options.seed, options.report, options.as_json
)
@terminal.working("minimising")
def minimize(objective: str, report: Path | None, force: bool, as_json: bool, **given: Any) -> None:
    """Find a local minimum of a polynomial by gradient descent."""
    from qncompile import api

    page = Report(report, Guard([objective, *given.values()], force))
    solution = api.minimize(objective, progress=terminal.progress, **options.given(given))
    _finish(solution, page, as_json)


def _finish(solution: "Solution", page: Report, as_json: bool) -> None:
    with page.following(solution):
        if as_json:
            warnings = [*solution.warnings, *filter(None, [solution.message])]
            terminal.show_json(solution.to_dict(), warnings)
        else:
            terminal.show(str(solution))
    if not solution.converged:
        raise SystemExit(1)


@click.command()
@click.argument("system")
@click.option("--start", "starts", multiple=True, metavar="x=1,y=2", help="A candidate; repeat it.")
@click.option("--candidates", type=int, help="Random ones, if no --start is given.  [default: 8]")
@click.option("--radius", type=float, help="How far from 0 random values lie.  [default: 2]")
@options.together(options.settings, options.file_format, options.seed, options.as_json)
@terminal.working("screening")
def screen(system: str, as_json: bool, **given: Any) -> None:
    """Rank starts by a circuit's estimate of their residual."""
    from qncompile import api
    from qncompile.report import summaries

    ranked = api.screen(system, progress=terminal.progress, **options.given(given))
    if as_json:
        entries = [vars(each) | {"start": summaries.plain_values(each.start)} for each in ranked]
        terminal.show_json({"candidates": entries})
        return
    rows = [("max |f|", "interval", "start")]
    for each in ranked:
        start = ",".join(f"{name}={value:g}" for name, value in each.start.items())
        rows.append((f"{each.residual:.2g}", "{:.2g} to {:.2g}".format(*each.interval), start))
    terminal.show(summaries.table(rows))
