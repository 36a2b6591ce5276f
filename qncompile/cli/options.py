"""Options that several commands share. One that is left out is not passed on, so that every
default stands once, in the Python API."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import click

from qncompile.cli.help import Command, Option

Decorator: TypeAlias = Callable[[Any], Any]

PATH = click.Path(path_type=Path, readable=False)


def command(*examples: str) -> Callable[[Callable[..., None]], Command]:
    return click.command(cls=Command, examples=examples)


def option(names: str, help: str, usual: object = None, **settings: Any) -> Decorator:
    """`usual` is shown as the default, but the command still receives None."""
    shown = help if usual is None else f"{help}  [default: {usual}]"
    return click.option(*names.split(), cls=Option, help=shown, **settings)


def flag(names: str, help: str, *, default: bool | None = False) -> Decorator:
    return option(names, help, is_flag=True, default=default)


def whole(names: str, help: str, usual: object = None) -> Decorator:
    return option(names, help, usual, type=int, metavar="N")


def number(names: str, help: str, usual: object = None, **settings: Any) -> Decorator:
    return option(names, help, usual, type=float, **{"metavar": "X", **settings})


def choice(names: str, values: str, help: str, usual: object = None) -> Decorator:
    return option(names, help, usual, type=click.Choice(values.split()))


def named(names: str, help: str, usual: str) -> Decorator:
    """A choice that the API checks, so that a new solver or format needs no change here."""
    return option(names, help, usual, metavar="NAME")


def together(*options: Decorator) -> Decorator:
    def decorate(function: Any) -> Any:
        for each in reversed(options):
            function = each(function)
        return function

    return decorate


def group(heading: str, *options: Decorator) -> Decorator:
    """Options that help lists under one heading."""

    def decorate(function: Any) -> Any:
        earlier = len(getattr(function, "__click_params__", ()))
        for param in together(*options)(function).__click_params__[earlier:]:
            param.heading = heading
        return function

    return decorate


def given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value not in (None, ())}


as_json = flag("--json as_json", "Print the result as one JSON document.")
force = flag("--force", "Replace even an input, or a file that qncompile did not write.")
report = together(
    option("--report", "Also write a page with charts.", type=PATH, metavar="FILE.html"), force
)
save = option(
    "--save", "Also write every unknown, as one real vector.", type=PATH, metavar="FILE.npy"
)
simulator = choice(
    "--simulator", "auto aer sparse", "The simulator to use.", "auto, the one that is faster"
)
seed = whole("--seed", "Seed for sampling and for random starts.", 0)
settings = option(
    "--set",
    "Give a `param` of the file another value. May be repeated.",
    multiple=True,
    metavar="n=64",
)
file_format = named(
    "--format",
    "The file's format: poly, phc, msolve, bertini, matpower or mtx.",
    "auto, from its content",
)
rhs = option(
    "--rhs", "The right side b, if SYSTEM is a matrix A: a file, or values.", metavar="FILE|1,0,2"
)
start = option(
    "--start",
    "The point to start from: values, a file of values, stored for a MATPOWER case's own "
    "voltages, solution:K for the K-th solution in a PHCpack file, or auto to search for one. A "
    "complex value is written 1+0.5j.",
    "the file's",
    metavar="x=0.8,y=0.6",
)
optimization = option(
    "-O optimization",
    "0 optimises nothing, 1 finds structure, and 2 also searches for the cheapest circuit.",
    2,
    type=click.Choice([0, 1, 2]),
)
shots = whole("--shots", "Shots per circuit.", "enough for an error of about 10% of the step")
target = option(
    "--target",
    "The device or format to compile for. `qncompile targets` lists them.",
    "qasm3",
    metavar="NAME|FILE",
)
readout = named(
    "--readout",
    "How the step is measured: sampling, or amplitude-estimation, which takes fewer shots of "
    "deeper circuits.",
    "sampling",
)
least_squares = flag("--least-squares", "Accept more or fewer equations than unknowns.")

problem = group("Problem", start, rhs, settings, file_format, least_squares)


def circuit(target: Decorator, epsilon: object = 0.01) -> Decorator:
    return group(
        "Circuit",
        target,
        whole("--steps", "Newton steps in one circuit. Each multiplies the gates.", 1),
        number("--epsilon", "The error allowed, as a fraction of the step's length.", epsilon),
        optimization,
        whole("--max-qubits", "The most qubits that the step may use.", "the device's"),
        option(
            "--mid-circuit/--no-mid-circuit",
            "Measure flag qubits as soon as they are finished with, and reuse them.",
            "on devices that can",
            default=None,
        ),
    )


_METHOD = "Method (the defaults suit most systems)"
method = group(
    _METHOD,
    named(
        "--lowering",
        "How a step becomes a circuit: vector, or paper for the far costlier published way.",
        "vector",
    ),
    named(
        "--form",
        "How the equations are held: explicit, or for a family on a grid bands, window, waves or "
        "modes. In solve, explicit or modes.",
        "auto, the cheapest",
    ),
    named(
        "--inversion",
        "How the circuit inverts the Jacobian: qsvt, series, reflection, or in solve regularised.",
        "auto, the cheapest",
    ),
    choice(
        "--bounds",
        "classical quantum",
        "Compute norms and singular values classically, or estimate them by simulated circuits.",
        "classical",
    ),
    number(
        "--sigma-min",
        "Your own lower bound on the Jacobian's singular values. Repeat it for later steps.",
        multiple=True,
    ),
    number("--sigma-max", "Your own upper bound, likewise.", multiple=True),
)

no_trial = group(
    _METHOD,
    flag(
        "--no-trial",
        "Never solve the system classically to tune the circuit. It then rests on bounds "
        "alone, and costs more.",
        default=None,
    ),
)

paying = together(
    flag("--yes -y", "Pay without being asked."),
    number("--max-cost", "The most to spend in all, in HQC on Quantinuum and in USD on Braket."),
    flag("--retry-failed", "Send failed and cancelled jobs again."),
)
sending = group(
    "How jobs are sent",
    option("--s3-folder", "Where Amazon Braket stores results.", metavar="s3://BUCKET/PREFIX"),
    option(
        "--project", "The Quantinuum Nexus project, by name or id.", "qncompile", metavar="NAME"
    ),
    option(
        "--batch/--no-batch",
        "Send jobs together, where that saves fees or queueing.",
        "on",
        default=None,
    ),
    option(
        "--syntax-check/--no-syntax-check",
        "Offer Quantinuum's free check first.",
        "on",
        default=None,
    ),
    flag("--ignore-drift", "Keep to the target's calibration, even if its qubits have got worse."),
)
