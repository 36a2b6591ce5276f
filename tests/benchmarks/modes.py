"""`solve --readout modes` on the rod and on Bratu's problem, against SciPy."""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy import fft, sparse
from scipy.linalg import solve_banded
from scipy.sparse.linalg import LinearOperator, cg

from tests.families import FOLDER

from .tables import print_table

MOST_SHOT_RATIO, MOST_SECONDS, MOST_MEGABYTES = 3, 900, 2000
HEADER = [
    "Family",
    "n",
    "rtol",
    "Rounds",
    "Modes",
    "Shots",
    "Most CX",
    "Error",
    "Seconds",
    "Peak MB",
]


def root_of_the_rod(n):
    """Newton's method on the whole grid, with the residual in extended precision."""
    x = np.arange(1, n + 1, dtype=np.longdouble) / (n + 1)
    u, source = np.sin(np.pi * x), 20 * np.sin(np.pi * x) + 60 * np.sin(4 * np.pi * x)
    for _ in range(8):
        residual = -np.diff(np.pad(u, 1), 2) * (n + 1) ** 2 + u**3 - source
        bands = np.outer([-1.0, 2, -1], np.full(n, (n + 1) ** 2.0))
        bands[1] += 3 * u.astype(float) ** 2
        u = u - solve_banded((1, 1), bands, residual.astype(float))
    return u.astype(float)


def root_of_bratu(n, rate=6.5):
    """Newton's method on the whole grid, by conjugate gradients with a sine transform."""
    line = sparse.diags([-1.0, 2, -1], [-1, 0, 1], (n, n)) * (n + 1) ** 2
    laplacian, angles = sparse.kronsum(line, line).tocsr(), np.pi * np.arange(1, n + 1) / (n + 1)
    symbol = np.add.outer(*[(2 * (n + 1) * np.sin(angles / 2)) ** 2] * 2)
    inverse = LinearOperator(
        laplacian.shape, lambda v: fft.idstn(fft.dstn(v.reshape(n, n), 1) / symbol, 1), dtype=float
    )
    u = 0.8 * np.kron(np.sin(angles), np.sin(angles))
    for _ in range(6):
        heat = rate * np.exp(u)
        u -= cg(laplacian - sparse.diags(heat), laplacian @ u - heat, M=inverse, rtol=1e-6)[0]
    return u


CASES = [
    ("rod", 255, 1e-5, root_of_the_rod),
    ("rod", 2**20 - 1, 1e-5, root_of_the_rod),
    ("bratu", 1023, 1e-3, root_of_bratu),
]


def row(name, n, rtol, scipys_root, saved):
    command = [sys.executable, "-m", "qncompile", "solve", FOLDER / f"{name}.poly", f"--set=n={n}"]
    command += ["--readout=modes", f"--rtol={rtol}", "--save", saved, "--json"]
    began = time.perf_counter()
    found = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    seconds, peak = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN)
    root, rounds = scipys_root(n), found["iterations"]
    return [
        name,
        n,
        rtol,
        len(rounds),
        " by ".join(map(str, found["modes"])),
        found["cost"]["shots"],
        max(each["two_qubit_gates"] for each in rounds),
        float(f"{np.linalg.norm(np.load(saved) - root) / np.linalg.norm(root):.2g}"),
        round(seconds),
        peak.ru_maxrss // 1024,
    ]


def main():
    """True if a figure is missed."""
    with tempfile.TemporaryDirectory() as folder:
        rows = [row(*case, Path(folder) / "root.npy") for case in CASES]
    print_table(HEADER, rows)
    small, large, _ = (each[HEADER.index("Shots")] for each in rows)
    return large > MOST_SHOT_RATIO * small or any(
        error > rtol or seconds >= MOST_SECONDS or megabytes >= MOST_MEGABYTES
        for _, _, rtol, *_, error, seconds, megabytes in rows
    )


if __name__ == "__main__":
    sys.exit(main())
