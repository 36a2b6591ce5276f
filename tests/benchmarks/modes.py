"""`solve --readout modes` on the rod, against SciPy: `python -m tests.benchmarks.modes`."""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.linalg import solve_banded

from tests.families import FOLDER

from .tables import print_table

SIZES = (255, 2**20 - 1)
MOST_ERROR, MOST_SHOT_RATIO, MOST_SECONDS, MOST_MEGABYTES = 1e-4, 3, 900, 2000
HEADER = ["n", "Rounds", "Modes", "Shots", "Most CX", "Error", "Seconds", "Peak MB"]


def scipys_root(n):
    """Newton's method on the whole grid, with the residual in extended precision."""
    x = np.arange(1, n + 1, dtype=np.longdouble) / (n + 1)
    u, source = np.sin(np.pi * x), 20 * np.sin(np.pi * x) + 60 * np.sin(4 * np.pi * x)
    for _ in range(8):
        residual = -np.diff(np.pad(u, 1), 2) * (n + 1) ** 2 + u**3 - source
        bands = np.outer([-1.0, 2, -1], np.full(n, (n + 1) ** 2.0))
        bands[1] += 3 * u.astype(float) ** 2
        u = u - solve_banded((1, 1), bands, residual.astype(float))
    return u.astype(float)


def row(n, folder):
    saved, began = folder / "root.npy", time.perf_counter()
    command = [sys.executable, "-m", "qncompile", "solve", FOLDER / "rod.poly", "--set", f"n={n}"]
    command += ["--readout", "modes", "--rtol", "1e-5", "--save", saved, "--json"]
    found = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    seconds, peak = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN)
    root, rounds = scipys_root(n), found["iterations"]
    return [
        n,
        len(rounds),
        found["modes"][0],
        found["cost"]["shots"],
        max(each["two_qubit_gates"] for each in rounds),
        float(f"{np.linalg.norm(np.load(saved) - root) / np.linalg.norm(root):.2g}"),
        round(seconds),
        peak.ru_maxrss // 1024,
    ]


def main():
    """True if a figure is missed."""
    with tempfile.TemporaryDirectory() as folder:
        small, large = rows = [row(n, Path(folder)) for n in SIZES]
    print_table(HEADER, rows)
    _, _, _, shots, _, error, seconds, megabytes = large
    is_cheap = shots <= MOST_SHOT_RATIO * small[3] and seconds < MOST_SECONDS
    return not (is_cheap and error <= MOST_ERROR and megabytes < MOST_MEGABYTES)


if __name__ == "__main__":
    sys.exit(main())
