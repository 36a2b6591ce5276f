"""What every table of steps shows, so that no row can flatter the compiler."""

import numpy as np

from qncompile.api.report.summaries import count
from qncompile.compiler.artifact.manifest import figures_of

HEADER = ["Qubits", "CX", "Per accepted shot", "Reference CX", "Guess", "Bound"]
_BOUNDS = {"proven bound": "proven", "checked on this instance": "tuned"}


def scaled_system(estimate):
    """The matrix and the right side as the circuit gets them."""
    solve = estimate._artifact.compilation.plan.step.frame.solve
    return solve.matrix.matrix.toarray(), np.asarray(solve.right)


def newton_step(system):
    """J, F and the exact step at the start."""
    equations, start = system.real_form(), system.start_vector()
    jacobian, residual = equations.jacobian(start).toarray(), equations.residual(start)
    return jacobian, residual, np.linalg.solve(jacobian, residual)


def guess_error(guess, step):
    """Of the best multiple of a guess, relative to the step."""
    cosine = guess @ step / (np.linalg.norm(guess) * np.linalg.norm(step))
    return float(np.sqrt(max(1 - cosine**2, 0)))


def guesses(estimate):
    """How near the step lies to a multiple of F: as written, and after the classical scaling."""
    _, residual, step = newton_step(estimate._artifact.system)
    frame = estimate._artifact.compilation.plan.step.frame
    scaled = frame.displacement(scaled_system(estimate)[1])
    return f"{guess_error(residual, step):.0%} / {guess_error(scaled, step):.0%}"


def bound(manifest):
    basis = manifest["accuracy"]["basis"]
    return _BOUNDS.get(basis, basis) + ", by scaling" * manifest["accuracy"]["solved_by_scaling"]


def reference_cx(manifest):
    (entry,) = (each for each in manifest["circuits"] if each["role"] == "reference")
    return figures_of(entry).two_qubit_gates


def cells(estimate):
    resources, manifest = estimate.resources, estimate.manifest
    sizes = (resources[key] for key in ("qubits", "two_qubit_gates", "gates_per_accepted_shot"))
    guess = guesses(estimate) if manifest["steps"] == 1 else "-"
    return [*map(count, sizes), count(reference_cx(manifest)), guess, bound(manifest)]
