"""CPU time and peak memory of whole commands, imports included."""

import itertools
import tempfile
from pathlib import Path

from tests import systems

from .processes import qncompile_command
from .tables import print_table

FILES = {
    "broyden8.poly": systems.broyden(8),
    "broyden16.poly": systems.broyden(16),
    "sparse1000.poly": systems.random_sparse_system(1_000, seed=0),
    "sparse10000.poly": systems.random_sparse_system(10_000, seed=0),
    "ill.poly": "x + 2*y = 1\n3*x + 6.000001*y = 0\nstart 1\n",
    "power.poly": "(a+b+c+d)^9999\nb\nc\nd\nstart 1\n",
    "brackets.poly": "(" * 100_000 + "x" + ")" * 100_000,
}
VARYING = """param n = {}
var x[1..n]
let x[0] = 0, x[n+1] = 0
for i in 1..n: (3 + i/n - 2*x[i])*x[i] - x[i-1] - 2*x[i+1] + 1 = 0
start x = -1
"""
MOST_SECONDS, MOST_MEGABYTES, MOST_GROWTH = 90, 1500, 15
DEVICES = ["quantinuum/h2-2", "quantinuum/helios-1", "ionq/forte-1", "rigetti/cepheus-1-108q"]
COMMANDS = [
    "--help",
    "build broyden16.poly",
    "solve broyden16.poly",
    "build broyden --set n=1048576",
    "verify build/broyden",
    "estimate broyden8.poly --steps 5",
    "estimate broyden8.poly --steps 5 --lowering paper",
    *(f"build broyden16.poly --target {device}" for device in DEVICES),
    "build sparse1000.poly",
    "build sparse10000.poly",
]
REFUSED = ["build ill.poly", "build power.poly", "build brackets.poly", "build sqrt2 --steps 50"]


def tridiagonal(n):
    """Written out one by one, each with its own coefficient, so that no family can be found."""
    rows = systems.line_equations(n, "(3 + SHARE - 2*{0})*{0} - {-1} - 2*{1} + 1")
    return systems.plain([row.replace("SHARE", f"{i}/{n}") for i, row in enumerate(rows, 1)], -1)


def large_builds(folder, missed):
    """Ten times the equations may take at most `MOST_GROWTH` times as long."""
    for name, text in (("written", tridiagonal), ("family", VARYING.format)):
        runs = []
        for n in (6_000, 60_000):
            Path(folder, f"{name}{n}.poly").write_text(text(n))
            runs.append(qncompile_command(["build", f"{name}{n}.poly"], cwd=folder))
            yield f"`build {name}{n}.poly`", f"{runs[-1].seconds:.1f}", runs[-1].megabytes
        small, large = runs
        allowed = min(MOST_SECONDS, MOST_GROWTH * small.seconds)
        if large.seconds > allowed or large.megabytes > MOST_MEGABYTES:
            missed.append(f"past its limit: {name}60000.poly")


def commands(folder):
    for command in COMMANDS + REFUSED:
        refused = command in REFUSED
        ran = qncompile_command(command.split(), code=2 * refused, cwd=folder)
        yield f"`{command}`" + ", refused" * refused, f"{ran.seconds:.1f}", ran.megabytes


def run():
    missed = []
    with tempfile.TemporaryDirectory() as folder:
        for name, text in FILES.items():
            Path(folder, name).write_text(text)
        rows = itertools.chain(large_builds(folder, missed), commands(folder))
        print_table(["Command", "CPU seconds", "MB"], rows)
    return "\n".join(missed) or None
