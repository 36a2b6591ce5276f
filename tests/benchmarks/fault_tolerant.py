"""Large steps on a surface code."""

import time
from pathlib import Path

import qncompile
from qncompile.api.report.summaries import count, duration

from .tables import print_table
from .workloads import FOLDER

CASES = [("grids/case30.m", {}), ("families/rod.poly", {"n": 2**20 - 1})]
MOST_SECONDS = 30
HEADER = [
    "System",
    "Logical qubits",
    "T gates",
    "Rotations",
    "Physical qubits",
    "One shot",
    "All shots",
    "CPU seconds to estimate",
]


def row(path, settings):
    began = time.process_time()
    manifest = qncompile.estimate(FOLDER / path, set=settings, target="ft/surface-code").manifest
    seconds, step = time.process_time() - began, manifest["resources"]
    return [
        Path(path).stem + "".join(f", n = {n:,}" for n in settings.values()),
        *(count(step[key]) for key in ("qubits", "t_gates", "rotations", "physical_qubits")),
        duration(step["seconds_per_shot"]),
        duration(manifest["forecast"]["seconds"]),
        round(seconds, 1),
    ]


def run():
    rows = [row(*case) for case in CASES]
    print_table(HEADER, rows)
    return any(seconds > MOST_SECONDS for *_, seconds in rows)
