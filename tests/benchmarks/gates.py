"""CX counts of one step by optimisation level, and the record that they may not pass."""

import itertools
import json
import sys
from pathlib import Path

import numpy as np

import qncompile
from qncompile.api.report.summaries import count
from qncompile.frontend import parse
from tests import systems

from . import figures, workloads
from .tables import print_table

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
# These are recorded, but show nothing: scaling solves the first, and in the others a constant
# vector is within epsilon of the step, or nearly so.
_TOO_EASY = ("circle_line", "broyden, n = 2^20", "1024 by 1024 stencil")
SHOWN = [name for name in CASES if name not in _TOO_EASY]
COLUMNS = {
    "`-O2`": {},
    "`-O2 --inversion qsvt`": {"inversion": "qsvt"},
    "`-O0`": {"optimization": 0},
    "`--lowering paper`": {"lowering": "paper"},
}


def estimated(name, column="`-O2`"):
    """None where the paper's matrices are too large."""
    text, options = CASES[name]
    system = parse(text)
    if "lowering" in COLUMNS[column] and system.size > 16:
        return None
    return qncompile.estimate(system, **options, **COLUMNS[column])


def per_shot(name, column):
    estimate = estimated(name, column)
    return count(estimate.resources["gates_per_accepted_shot"]) if estimate else "too large"


def run():
    rows = (
        [name, *figures.cells(estimated(name)), *(per_shot(name, c) for c in list(COLUMNS)[1:])]
        for name in SHOWN
    )
    print_table(["System", *figures.HEADER, *list(COLUMNS)[1:]], rows)


def _all_counts():
    """CX and CX per accepted shot. The workloads are counted only where their files are."""

    def estimates():
        for name, column in itertools.product(CASES, COLUMNS):
            yield f"{name}: {column.strip('`')}", estimated(name, column)
        for name in workloads.NAMES if workloads.FOLDER.exists() else ():
            yield f"{name}: -O2", qncompile.estimate(workloads.load(name))

    keys = "two_qubit_gates", "gates_per_accepted_shot"
    return {key: [round(e.resources[k]) for k in keys] for key, e in estimates() if e}


def record():
    counts = json.loads(RECORD.read_text()) | _all_counts()
    lines = (f"  {json.dumps(key)}: {value}" for key, value in counts.items())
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
