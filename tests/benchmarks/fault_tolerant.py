"""Large steps on a surface code: `python -m tests.benchmarks.fault_tolerant`."""

import sys
import time
from pathlib import Path

import qncompile
from qncompile.report.summaries import count, duration

from .tables import print_table

WORKLOADS = Path(__file__).resolve().parents[3] / "shared/workloads"
CASES = [("grids/case30.poly", {}), ("families/rod.poly", {"n": 2**20 - 1})]
MOST_SECONDS = 30
HEADER = [
    "System",
    "Logical qubits",
    "T gates",
    "Rotations",
    "Physical qubits",
    "One shot",
    "All shots",
    "Seconds to estimate",
]


def row(path, settings):
    began = time.perf_counter()
    manifest = qncompile.estimate(WORKLOADS / path, set=settings, target="ft/surface-code").manifest
    seconds, step = time.perf_counter() - began, manifest["resources"]
    return [
        Path(path).stem + "".join(f", n = {n:,}" for n in settings.values()),
        *(count(step[key]) for key in ("qubits", "t_gates", "rotations", "physical_qubits")),
        duration(step["seconds_per_shot"]),
        duration(manifest["forecast"]["seconds"]),
        round(seconds, 1),
    ]


if __name__ == "__main__":
    rows = [row(*case) for case in CASES]
    print_table(HEADER, rows)
    sys.exit(any(seconds > MOST_SECONDS for *_, seconds in rows))
