"""Options that several commands share. One that is left out is not passed on, so that every
default stands once, in the Python API."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import click

_F = TypeVar("_F", bound=Callable[..., Any])
Decorator: TypeAlias = Callable[[_F], _F]

PATH = click.Path(path_type=Path, readable=False)


def together(*options: Decorator[Any]) -> Decorator[Any]:
    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value not in (None, ())}


def _choice(*values: str) -> click.Choice[str]:
    return click.Choice(values)


as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
force = click.option(
    "--force", is_flag=True, help="Replace even an input, or a file that qncompile did not write."
)
report = together(
    click.option("--report", type=PATH, metavar="FILE.html", help="Also write a report page."),
    force,
)
seed = click.option("--seed", type=int, help="Seed for everything random.  [default: 0]")
settings = click.option("--set", multiple=True, metavar="n=64", help="Override a `param`.")
file_format = click.option(
    "--format",
    type=_choice("auto", "poly", "phc", "msolve", "bertini"),
    help="The input format.  [default: auto, by content]",
)
start = click.option("--start", metavar="x=0.8,y=0.6", help="Values, a file, solution:K, or auto.")
optimization = click.option(
    "-O",
    "optimization",
    type=click.IntRange(0, 2),
    metavar="0|1|2",
    help="How hard to optimise.  [default: 2]",
)
shots = click.option("--shots", type=int, help="Shots per circuit.  [default: chosen for the step]")
target = click.option(
    "--target", metavar="NAME|FILE", help="See `qncompile targets`.  [default: qasm3]"
)

compiling = together(
    start,
    settings,
    file_format,
    click.option("--steps", type=int, help="Coherent Newton steps in a circuit.  [default: 1]"),
    click.option(
        "--epsilon",
        type=float,
        help="Error allowed, relative to the step.  [default: 0.01; solve chooses]",
    ),
    click.option("--lowering", type=_choice("vector", "paper"), help="[default: vector]"),
    optimization,
    click.option(
        "--inversion",
        type=_choice("auto", "qsvt", "series"),
        help="How the circuit inverts the Jacobian.  [default: auto, the cheaper]",
    ),
    click.option(
        "--bounds",
        type=_choice("classical", "quantum"),
        help="Where norms and singular values come from.  [default: classical]",
    ),
    click.option(
        "--sigma-min", type=float, multiple=True, help="Your own lower bound; repeat by step."
    ),
    click.option(
        "--sigma-max", type=float, multiple=True, help="Your own upper bound; repeat by step."
    ),
    click.option(
        "--readout", type=_choice("sampling", "amplitude-estimation"), help="[default: sampling]"
    ),
    click.option(
        "--mid-circuit/--no-mid-circuit",
        default=None,
        help="Measure flag qubits early, and reuse them.  [default: on devices that can]",
    ),
    click.option("--max-qubits", type=int, help="The widest circuit to accept."),
    shots,
    seed,
)

paying = together(
    click.option("--yes", "-y", is_flag=True, help="Pay without being asked."),
    click.option(
        "--max-cost", type=float, help="The most to spend in all, in the target's currency."
    ),
    click.option("--retry-failed", is_flag=True, help="Send failed and cancelled jobs again."),
    click.option("--s3-folder", metavar="s3://BUCKET/PREFIX", help="Where Braket stores results."),
)
