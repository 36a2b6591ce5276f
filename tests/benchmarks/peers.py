"""PennyLane and Qrisp on the matrix and the right side exactly as our circuit gets them."""

import json
import os
import sys
from pathlib import Path

import qncompile
from qncompile.api.report.summaries import count
from qncompile.frontend import parse

from . import figures, gates, workloads
from .processes import measured
from .tables import print_table

PEERS = {"pennylane": "PennyLane", "qrisp": "Qrisp"}
LIMIT = 75  # CPU seconds for a cell, imports included
EPSILON = 1e-2
SMALL = ["broyden16", "broyden64", "dense, 4 unknowns", "4 by 4 stencil"]
_ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "QISKIT_PARALLEL": "FALSE",
    "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1",
}


def peer_cell(peer, python, matrix, rhs):
    problem = {"matrix": matrix.tolist(), "rhs": rhs.tolist(), "epsilon": EPSILON}
    ran = measured(
        [python, "-m", "toolchains", peer],
        limit=LIMIT,
        input=json.dumps(problem),
        cwd=Path(__file__).parent,
        env=os.environ | _ONE_THREAD,
    )
    if ran.code == 4:
        return "not installed"
    if ran.code and ran.seconds < LIMIT - 1:
        print(ran.errors[-500:], file=sys.stderr)
        return "failed"
    found = json.loads(ran.output.splitlines()[-1]) if ran.output else {}
    if "cx" not in found:
        return "over the limit" + (f", {count(found['degree'])} queries" if found else "")
    if found.get("error", 0) > EPSILON or found.get("short_error", 0) > 1e-4:
        return f"WRONG: {found}"
    mark = "S" if "error" in found else "s" if "short_error" in found else "not simulated"
    least = "at least " * (found["counted"] == "one query")
    return f"{least}{count(found['cx'] / found['probability'])} ({found['method']}, {mark})"


def row(name, interpreters):
    system = workloads.load(name) if name in workloads.NAMES else parse(gates.CASES[name][0])
    estimate = qncompile.estimate(system, epsilon=EPSILON)
    matrix, rhs = figures.scaled_system(estimate)
    cells = (peer_cell(peer, interpreters[peer], matrix, rhs) for peer in PEERS)
    return name, count(estimate.resources["gates_per_accepted_shot"]), *cells


def run(interpreters, names=(*workloads.NAMES, *SMALL)):
    print("CX per accepted shot. S: simulated whole. s: simulated at a low degree.\n")
    print_table(["System", "qncompile", *PEERS.values()], (row(n, interpreters) for n in names))
