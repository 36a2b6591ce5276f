"""CX counts of one step at epsilon 1e-2, by optimisation level and beside other toolchains."""

import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import qncompile
from qncompile.frontend import parse
from qncompile.report.summaries import count

from .. import systems
from .tables import print_table

PEERS = ("pennylane", "qrisp")
RECORD = Path(__file__).with_name("gate_counts.json")

_UNEVEN = np.round(-1 + 0.2 * np.random.default_rng(0).normal(size=16), 2)
SINGLE_STEPS = {
    "circle_line": systems.CIRCLE_LINE,
    **{f"broyden{n}": systems.broyden(n) for n in (4, 8, 16, 64)},
    "broyden16, non-uniform start": systems.broyden(16, _UNEVEN),
    "dense, 4 unknowns": systems.random_system(4, seed=4),
    "4 by 4 stencil": systems.plain(systems.grid_equations(4, 4), 1),
}
CASES = {name: (text, {}) for name, text in SINGLE_STEPS.items()} | {
    "circle_line, 2 steps, epsilon 5e-4": (systems.CIRCLE_LINE, {"steps": 2, "epsilon": 5e-4}),
    "broyden50": (systems.broyden(50), {}),
    "Poisson, 32 points": (systems.line_family(32, "2*{0} - {-1} - {1} - 1", 0), {}),
    "broyden, n = 2^20": (systems.line_family(2**20, systems.BROYDEN, -1), {}),
    "1024 by 1024 stencil": (systems.grid_family(1024, 1024), {}),
}
COLUMNS = {
    "`-O2`": {},
    "`-O2 --inversion qsvt`": {"inversion": "qsvt"},
    "`-O0`": {"optimization": 0},
    "`--lowering paper`": {"lowering": "paper"},
}


def measured(name, column):
    """CX, CX an accepted shot, and qubits; or None where the paper's matrices are too large."""
    text, options = CASES[name]
    system = parse(text)
    if "lowering" in COLUMNS[column] and system.size > 16:
        return None
    resources = qncompile.estimate(system, **options, **COLUMNS[column]).resources
    return (
        resources["two_qubit_gates"],
        round(resources["gates_per_accepted_shot"]),
        resources["qubits"],
    )


def cell(figures):
    return " / ".join(map(count, figures)) if figures else "not run"


def run(interpreters):
    print("CX / CX an accepted shot / qubits\n")
    rows = ([name, *(cell(measured(name, column)) for column in COLUMNS)] for name in CASES)
    print_table(["System", *COLUMNS], rows)
    print("CX / CX an accepted shot / seconds to build\n")
    rows = (
        [name, own_build(text), *(peer_build(peer, interpreters[peer], text) for peer in PEERS)]
        for name, text in SINGLE_STEPS.items()
    )
    print_table(["System", "qncompile", "PennyLane", "Qrisp"], rows)


def own_build(text):
    began = time.perf_counter()
    resources = qncompile.build(parse(text)).resources
    gates = resources["two_qubit_gates"], resources["gates_per_accepted_shot"]
    return f"{cell(gates)} / {time.perf_counter() - began:.1f}"


def peer_build(peer, python, text):
    system = parse(text)
    equations, start = system.real_form(), system.start_vector()
    problem = {
        "jacobian": equations.jacobian(start).toarray().tolist(),
        "residual": equations.residual(start).tolist(),
        "epsilon": 0.01,
    }
    command = [python, Path(__file__).with_name("peers.py"), peer]
    try:
        ran = subprocess.run(
            command, input=json.dumps(problem), capture_output=True, text=True, timeout=120
        )
    except subprocess.TimeoutExpired:
        return "over 120 s"
    if ran.returncode:
        return "not installed" if ran.returncode == 4 else "failed"
    result = json.loads(ran.stdout)
    chance = result["success_probability"]
    each = count(result["cx"] / chance) if chance else "not simulated"
    return f"{count(result['cx'])} / {each} / {result['seconds']:.1f}"


def _all_counts():
    found = {
        f"{name}: {column.strip('`')}": measured(name, column)
        for name in CASES
        for column in COLUMNS
    }
    return {key: list(figures[:2]) for key, figures in found.items() if figures}


def record():
    lines = (f"  {json.dumps(key)}: {value}" for key, value in _all_counts().items())
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def check():
    """Gates may not rise, nor be bought with success probability."""
    recorded, counts = json.loads(RECORD.read_text()), _all_counts()
    risen = [
        key
        for key, (cx, each) in counts.items()
        if cx > recorded[key][0] or each > recorded[key][1] * (1 + 1e-6) + 1
    ]
    for key in risen:
        print(f"{key}: {counts[key]} is above the recorded {recorded[key]}", file=sys.stderr)
    print(f"gate counts: {len(counts) - len(risen)} held, {len(risen)} rose")
    return bool(risen)
