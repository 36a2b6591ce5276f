"""Usage: python -m toolchains pennylane|qrisp, with JSON on standard input.

That holds "matrix", "rhs" and "epsilon". Each line printed is the best result so far, as JSON, so
that a time limit loses only the rest. Both toolchains need qiskit-aer, and PennyLane needs
nlft-qsp. Exit code 4 means that the toolchain is not installed.
"""

import contextlib
import importlib
import importlib.util
import json
import sys

# Checked ahead of the other imports: an interpreter without the toolchain may lack them too.
if len(sys.argv) != 2 or sys.argv[1] not in ("pennylane", "qrisp"):
    sys.exit(__doc__)
if importlib.util.find_spec(sys.argv[1]) is None:
    sys.exit(4)

import numpy as np

from .plans import cheapest, lower, simulate
from .polynomials import state_error

MOST_BUILT_CX = 10_000
MOST_QUERY_CX = 2_000  # for building the two short circuits


def built(plan, degree):
    circuit, solution_qubits = plan.build(degree)
    circuit = lower(circuit)
    return circuit.count_ops().get("cx", 0), circuit, solution_qubits


def price(found):
    return found["cx"] / found["probability"]


def results(plans, exact):
    """The figures of the cheapest plan, each time that more of them are known."""
    plans, found, short = list(plans), [], {}
    yield described(cheapest(plans))
    for plan in plans:
        floor = plan.least_cx * plan.queries_per_accepted_shot
        if all(floor < price(other) for _, other in found):
            found.append((plan, described(plan) | {"cx": plan.query() * plan.tuned.degree}))
    while True:
        plan, best = min(found, key=lambda each: price(each[1]))
        yield best
        degree = plan.tuned.degree
        if plan in short or best["cx"] > MOST_QUERY_CX * degree:
            break
        # The gates are linear in the degree, so two short circuits give the count of a long one.
        low = 2 - degree % 2
        (fewer, *first), (more, *second) = built(plan, low), built(plan, low + 2)
        best |= {
            "cx": fewer + (more - fewer) * (degree - low) // 2,
            "counted": "two short circuits",
        }
        short[plan] = [(low + 2, second), (low, first)]
    for low, circuit in short.get(plan, ()):
        if (state := simulate(*circuit)) is not None:
            expected = np.pad(plan.state(low), (0, len(state) - len(exact)))
            ratio = np.linalg.norm(state) / np.linalg.norm(expected)
            yield (
                best := best | {"short_error": max(state_error(state, expected), abs(ratio - 1))}
            )
            break
    if best["cx"] <= MOST_BUILT_CX:
        cx, *whole = built(plan, degree)
        yield (best := best | {"cx": cx, "counted": "whole"})
        if (state := simulate(*whole)) is not None:
            error = state_error(state, np.pad(exact, (0, len(state) - len(exact))))
            yield best | {"probability": float(np.vdot(state, state).real), "error": error}


def described(plan):
    return {
        "method": f"{plan.method} on {plan.encoding}",
        "degree": plan.tuned.degree,
        "probability": plan.probability,
        "counted": "one query",
    }


problem, output = json.load(sys.stdin), sys.stdout
matrix, rhs = np.array(problem["matrix"]), np.array(problem["rhs"]) / np.linalg.norm(problem["rhs"])
toolchain = importlib.import_module(f".with_{sys.argv[1]}", __package__)
with contextlib.redirect_stdout(sys.stderr):  # Qrisp prints progress bars
    offered = toolchain.plans(matrix, rhs, problem["epsilon"])
    for result in results(offered, np.linalg.solve(matrix, rhs)):
        print(json.dumps(result), file=output, flush=True)
