"""Solves each public system in ../shared/corpus from its listed start, with default options."""

import json
import time
from pathlib import Path

import qncompile

from .tables import print_table

CORPUS = Path(__file__).resolve().parents[3] / "shared/corpus"


def solved(entry):
    start, root = (
        {name: complex(*parts) for name, parts in entry[key].items()} for key in ("start", "root")
    )
    began = time.process_time()
    solution = qncompile.solve(CORPUS / entry["file"], start=start)
    seconds = time.process_time() - began
    distance = max(abs(solution.root[name] - value) for name, value in root.items())
    degree = max(each.degrees[0] for each in solution.iterations)
    verdict = "yes" if solution.converged and distance < 1e-7 else "NO"
    return (
        entry["file"],
        f"{entry['cond']:.3g}",
        verdict,
        f"{distance:.0e}",
        len(solution.iterations),
        degree,
        f"{seconds:.1f}",
    )


def run():
    entries = json.loads((CORPUS / "expected.json").read_text())
    rows = [solved(entry) for entry in entries if "refuse" not in entry]
    header = ["File", "Condition", "Solved", "From its root", "Rounds", "Top degree", "CPU seconds"]
    print_table(header, rows)
    return any("NO" in row for row in rows)
