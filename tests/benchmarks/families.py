"""Families with a million unknowns: `python -m tests.benchmarks.families [--judge]`.

Each is built by the command line in a process of its own, which gives its time and memory, and is
estimated at 2^40 unknowns. With --judge, ../shared/tools/check_family.py simulates the result.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from tests.families import FOLDER, MOST_QUBITS, ROWS, judged, load_family

from .tables import print_table

MOST_SECONDS, MOST_MEGABYTES = 15, 500
HEADER = ["Family", "n", "Steps", "Epsilon", "Solves for", "Guess", "Qubits", "CX"]
HEADER += ["CX per accepted shot", "Error", "Seconds", "MB", "Seconds at 2^40", "CX at 2^40"]


def measured(command, row, n, *more):
    """The manifest, the seconds and the peak megabytes."""
    options = ["--set", f"n={n}", "--steps", row.steps, "--epsilon", row.epsilon, "--json", *more]
    words = [sys.executable, "-m", "qncompile", command, FOLDER / f"{row.name}.poly", *options]
    began = time.perf_counter()
    with subprocess.Popen(list(map(str, words)), stdout=subprocess.PIPE) as process:
        manifest, (_, _, usage) = json.load(process.stdout), os.wait4(process.pid, 0)
    per_megabyte = 2**20 if sys.platform == "darwin" else 2**10
    return manifest, time.perf_counter() - began, usage.ru_maxrss // per_megabyte


def solved_for(manifest):
    """What the circuit's linear system holds in place of the unknowns."""
    inputs = {each["name"]: int(each["value"]) for each in manifest["classical_inputs"]}
    if modes := [str(count) for name, count in inputs.items() if name.startswith("modes_on_axis")]:
        return f"{' by '.join(modes)} modes"
    if "waves" in inputs:
        return f"{inputs['waves']} waves"
    return f"{inputs['window_size']} points" if "window_size" in inputs else "every unknown"


def guess_error(row):
    """Of the best multiple of P^-1 F, where each band of P is the mean of that band of J, or
    the middle of its range if that does better.

    It is taken on about 4,096 points, as it hardly changes with the size.
    """
    system = load_family(row.name, (64 if row.n < 2**11 else 4096) - row.n % 2)
    form, start, parts = system.equations(), system.start_vector(), 1 + system.is_complex
    x = start
    for _ in range(row.steps):
        x = x - spsolve(form.jacobian(x).tocsc(), form.residual(x))
    move, errors, jacobian = x - start, [], form.jacobian(start).tocoo()
    rows, columns = jacobian.coords
    _, band = np.unique((columns - rows) % len(x) * parts + rows % parts, return_inverse=True)
    for centre in (np.mean, lambda values: (values.min() + values.max()) / 2):
        constants = np.array([centre(jacobian.data[band == k]) for k in range(band.max() + 1)])
        guess = spsolve(sparse.csc_array((constants[band], (rows, columns))), form.residual(start))
        errors.append(np.linalg.norm(guess * (guess @ move) / (guess @ guess) - move))
    return min(errors) / np.linalg.norm(move)


def cells(row, judge, faults):
    with tempfile.TemporaryDirectory() as folder:
        manifest, seconds, megabytes = measured("build", row, row.n, "-o", folder)
        step, error = manifest["resources"], manifest["accuracy"]["error"]
        per_shot = step["gates_per_accepted_shot"]
        if judge:
            report = judged(row.name, row.n, Path(folder))
            error, per_shot = report["error"], report["cx_per_accepted_shot"]
            faults += (f"{row.name}: {fault}" for fault in report["faults"])
    huge, huge_seconds, huge_megabytes = measured("estimate", row, row.huge)
    if per_shot > row.most_cx or step["qubits"] > MOST_QUBITS:
        faults.append(f"{row.name} is too costly")
    if max(seconds, huge_seconds) > MOST_SECONDS or max(megabytes, huge_megabytes) > MOST_MEGABYTES:
        faults.append(f"{row.name} takes too long or too much memory")
    counts = (step["qubits"], step["two_qubit_gates"], round(per_shot))
    return [
        *(row.name, f"{row.n:,}", row.steps, f"{row.epsilon:g}"),
        *(solved_for(manifest), f"{guess_error(row):.1%}"),
        *(f"{count:,}" for count in counts),
        *(f"{error:.1e}", round(seconds, 1), megabytes, round(huge_seconds, 1)),
        f"{huge['resources']['two_qubit_gates']:,}",
    ]


def main(judge=False):
    faults = []
    print_table(HEADER, (cells(row, judge, faults) for row in ROWS))
    return "\n".join(faults) or None


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--judge", action="store_true", help="simulate each; needs ../shared")
    sys.exit(main(parser.parse_args().judge))
