"""`solve`, `screen` and `minimize`."""

from collections import deque
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from qncompile.cli import options, terminal
from qncompile.cli.reports import Report, SavedVector
from qncompile.support.errors import QncompileError
from qncompile.support.files import Guard

if TYPE_CHECKING:
    from qncompile.api import Solution

_shots = options.whole(
    "--shots", "Shots per circuit. 0 reads exact amplitudes.", "chosen each round"
)


@options.command(
    "solve circle_line",
    "solve circle_line --start x=-1,y=-0.5 --report run.html",
    "solve 'x^2 + y^2 = 25; y = x + 1' --start x=2,y=5",
    "solve broyden --set n=8 --json",
    "solve predators --time-steps 20 --report motion.html",
    "solve 'param a = 1; x^3 - x = a' --start 1.3 --sweep a=1,0.5,...,-1",
    "solve circle_line --target ionq/forte-1 --noise --tol 1e-6",
)
@click.argument("system")
@options.problem
@options.group(
    "Paths",
    options.option(
        "--sweep",
        "Follow the root through these values of a `param`, and say where it turns back.",
        multiple=True,
        metavar="a=0,0.1,...,1",
    ),
    options.whole("--time-steps", "Solve N times, with prev() standing for the root before."),
)
@options.group(
    "When to stop",
    options.number(
        "--tol",
        "Stop at this 2-norm of the residual, if a root lies nearby.",
        "every unknown right to six digits",
    ),
    options.number(
        "--rtol", "For --readout modes: stop this near a root, relative to its norm.", "1e-4"
    ),
    options.whole("--max-iterations", "The most rounds to run.", 100),
)
@options.together(options.circuit(options.target, "chosen each round"), options.method)
@options.group(
    "Readout and simulation",
    options.named(
        "--readout",
        "How the step is measured: sampling; amplitude-estimation, which takes fewer shots of "
        "deeper circuits; or modes, for a family of any size with a smooth root.",
        "sampling",
    ),
    _shots,
    options.seed,
    options.flag("--noise", "Simulate the gates of --target under its error rates."),
    options.simulator,
)
@options.group(
    "Running on a device",
    options.flag("--submit", "Run on --target itself. It shows each price and asks first."),
    options.paying,
    options.option(
        "--journal",
        "Where jobs are recorded, so that the same command resumes the run.",
        "SYSTEM.journal",
        type=options.PATH,
        metavar="DIR",
    ),
    options.number("--wait", "How long to wait for each round's jobs.", 3600, metavar="SECONDS"),
)
@options.sending
@options.group("Output", options.save, options.report, options.as_json)
@terminal.working("solving")
def solve(
    system: str, yes: bool, report: Path | None, force: bool, as_json: bool, **given: Any
) -> None:
    """Find a root: build a step, run it, decode the counts and repeat.

    SYSTEM is a file, an example's name, equations in quotes, or - for standard input.
    Everything runs on this computer, at no cost, unless --submit is given.
    """
    from qncompile import api

    save = given.pop("save")
    guard = Guard([system, *given.values()], force)
    page, saved = Report(report, guard), SavedVector(save, guard, report)
    confirm = terminal.agree if yes else terminal.ask
    given["sweep"] = ",".join(given["sweep"]) if given["sweep"] else None
    reached: deque[Solution] = deque(maxlen=1)
    try:
        solution = api.solve(
            system,
            confirm=confirm,
            progress=terminal.progress,
            after_point=reached.append,
            **options.given(given),
        )
    except QncompileError:
        for partial in reached:
            with saved.following(partial), page.following(partial):
                terminal.progress(partial.message)
        raise
    with saved.following(solution):
        _finish(solution, page, as_json)


@options.command("minimize quartic", "minimize quartic --steps 3 --tol 1e-6")
@click.argument("objective")
@options.group(
    "Problem",
    options.option(
        "--start", "The point to start from: values, or a file.", "the file's", metavar="x=1,y=2"
    ),
    options.settings,
)
@options.group(
    "When to stop",
    options.number("--tol", "The 2-norm of the gradient to reach.", "1e-8"),
    options.whole("--max-iterations", "The most rounds to run.", 500),
)
@options.group(
    "Circuit",
    options.whole("--steps", "Gradient steps in one circuit.", 2),
    options.optimization,
    _shots,
    options.seed,
)
@options.group("Output", options.report, options.as_json)
@terminal.working("minimising")
def minimize(objective: str, report: Path | None, force: bool, as_json: bool, **given: Any) -> None:
    """Find a local minimum of a polynomial by gradient descent.

    OBJECTIVE is a file with a `minimize` line, an example's name, or - for standard input.
    """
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


@options.command("screen parabola", "screen parabola --start 1 --start 3 --start 4.5")
@click.argument("system")
@options.group("Problem", options.rhs, options.settings, options.file_format)
@options.group(
    "Candidates",
    options.option(
        "--start starts", "A start to rank. May be repeated.", multiple=True, metavar="x=1,y=2"
    ),
    options.whole(
        "--candidates", "How many random starts to rank if no --start is given, up to 10,000.", 8
    ),
    options.number("--radius", "How far from 0 their values may lie.", 2),
    options.seed,
)
@options.group("Output", options.as_json)
@terminal.working("screening")
def screen(system: str, as_json: bool, **given: Any) -> None:
    """Rank starts by their residual, which for polynomials a circuit estimates.

    SYSTEM is a file, an example's name, equations in quotes, or - for standard input.
    """
    from qncompile import api
    from qncompile.api.report import summaries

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
