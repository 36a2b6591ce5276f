"""Wall time and peak memory of whole commands, imports included."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from .. import systems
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


def timed(command, folder):
    began = time.perf_counter()
    arguments = [sys.executable, "-m", "qncompile", *command.split()]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    # Through a fresh interpreter, or the child would count the memory of this one as its own.
    with subprocess.Popen(
        [sys.executable, "-c", _RELAY, *arguments], cwd=folder, **quiet
    ) as process:
        process.wait()
    seconds, megabytes = (
        time.perf_counter() - began,
        int(Path(folder, "memory").read_text()) // 1024,
    )
    if process.returncode != (2 if command in REFUSED else 0):
        sys.exit(f"`qncompile {command}` ended with code {process.returncode}")
    return f"`{command}`" + ", refused" * (command in REFUSED), f"{seconds:.2f}", megabytes


_RELAY = """
import resource, subprocess, sys
code = subprocess.call(sys.argv[1:])
open("memory", "w").write(str(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss))
sys.exit(code)
"""


def run():
    with tempfile.TemporaryDirectory() as folder:
        for name, text in FILES.items():
            Path(folder, name).write_text(text)
        print_table(["Command", "Seconds", "MB"], (timed(c, folder) for c in COMMANDS + REFUSED))
