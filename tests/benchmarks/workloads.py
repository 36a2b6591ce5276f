"""Published power grids and flow matrices, read in place from ../shared/workloads."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import io
from scipy.sparse.linalg import spsolve

import qncompile
from qncompile.api.report.summaries import count, share

from . import figures
from .processes import qncompile_command
from .tables import print_table

FOLDER = Path(__file__).resolve().parents[3] / "shared/workloads"
MOST_CX_PER_ACCEPTED_SHOT = {
    "case4gs": 4_000,
    "case9": 200_000,
    "case14": 700_000,
    "case30": 8_000_000,
    "cavity16": 150_000,
    "cavity64": 3_000_000,
}
MOST_CX_WITH_NO_TRIAL = {
    "case4gs": 6_000,
    "case9": 230_000,
    "case14": 500_000,
    "case30": 2_900_000,
    "cavity16": 410_000,
    "cavity64": 33_000_000,
}
NAMES = list(MOST_CX_PER_ACCEPTED_SHOT)
MOST_SECONDS, MOST_MEGABYTES = {"case14": 30, "case30": 180}, 1024
MOST_CX_IN_ALL = {"case9": 1e10}
AGREEMENT = 1e-7


def files(name):
    """The system as its users have it, and its right side if it is a matrix."""
    if name.startswith("case"):
        return FOLDER / f"grids/{name}.m", None
    return FOLDER / f"flow/{name}.mtx", FOLDER / f"flow/{name}_b.mtx"


def load(name):
    path, rhs = files(name)
    return qncompile.load(path, rhs=rhs)


def disagreement(name, root):
    """The largest error, against PYPOWER's voltages or relative to SciPy's solution."""
    path, rhs = files(name)
    if rhs:
        right = io.mmread(rhs)
        exact = spsolve(
            io.mmread(path).tocsc(), right if hasattr(right, "ravel") else right.toarray()
        )
        return np.abs(np.array(list(root.values())) - exact).max() / np.abs(exact).max()
    expected = json.loads((FOLDER / "grids/expected.json").read_text())[path.name]["root"]
    assert root.keys() == expected.keys()
    return max(abs(complex(*root[bus]) - complex(*expected[bus])) for bus in expected)


def step(name, missed):
    estimate = qncompile.estimate(load(name))
    if estimate.resources["gates_per_accepted_shot"] > MOST_CX_PER_ACCEPTED_SHOT[name]:
        missed.append(f"{name}: CX per accepted shot")
    matrices = figures.newton_step(load(name))[0], figures.scaled_system(estimate)[0]
    conditions = " / ".join(f"{np.linalg.cond(each):.0f}" for each in matrices)
    return name, estimate.manifest["unknowns"], conditions, *figures.cells(estimate)


def step_with_no_trial(name, missed):
    """The manifest has only a bound on the chance of success, so the circuit is simulated."""
    built = qncompile.build(load(name), no_trial=True)
    with TemporaryDirectory() as folder:
        built.write(folder)
        simulated = qncompile.verify(folder)
    resources, chance = built.resources, simulated.success_probability
    cost = resources["two_qubit_gates"] / chance
    if not simulated.passed or cost > MOST_CX_WITH_NO_TRIAL[name]:
        missed.append(f"{name}: the step with no trial run")
    tuned = qncompile.estimate(load(name)).resources["gates_per_accepted_shot"]
    sizes = resources["qubits"], count(resources["two_qubit_gates"])
    chances = share(resources["success_probability"]), share(chance)
    return name, *sizes, *chances, count(cost), f"{cost / tuned:.1f}", figures.bound(built.manifest)


def whole_solve(name, missed):
    path, rhs = files(name)
    ran = qncompile_command(["solve", path, *(["--rhs", rhs] if rhs else []), "--json"])
    solution = json.loads(ran.output)
    cost, error = solution["cost"], disagreement(name, solution["root"])
    held = {
        "agreement": error < AGREEMENT,
        "seconds": ran.seconds < MOST_SECONDS.get(name, np.inf),
        "memory": ran.megabytes < MOST_MEGABYTES,
        "CX in all": cost["two_qubit_gates"] <= MOST_CX_IN_ALL.get(name, np.inf),
    }
    missed += (f"{name}: {what}" for what, ok in held.items() if not ok)
    totals = count(cost["shots"]), f"{cost['two_qubit_gates']:.1e}"
    errors = f"{solution['residual']:.0e}", f"{error:.0e}"
    return name, len(solution["iterations"]), *totals, *errors, f"{ran.seconds:.0f}", ran.megabytes


def run():
    missed = []
    print_table(
        ["System", "Unknowns", "Condition", *figures.HEADER], (step(n, missed) for n in NAMES)
    )
    header = ["System", "Qubits", "CX", "Success, at least", "Success, simulated"]
    header += ["Per accepted shot", "Times the tuned cost", "Bound"]
    print_table(header, (step_with_no_trial(name, missed) for name in NAMES))
    header = ["System", "Rounds", "Shots", "CX in all", "Residual", "Error", "CPU seconds", "MB"]
    print_table(header, (whole_solve(name, missed) for name in NAMES))
    return "\n".join(f"past its limit: {each}" for each in missed) or None
