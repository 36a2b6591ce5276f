"""How one step's cost grows with the condition number, and as epsilon falls."""

import numpy as np

import qncompile
from qncompile.api.report import growth

from . import figures, workloads
from .tables import print_table

SIZE = 16
CONDITIONS = (10, 100, 1000)
EPSILONS = (1e-1, 1e-2, 1e-4, 1e-6)


def conditioned(condition):
    """Singular values in geometric steps between random rotations, so that no scaling helps much.

    With only one small singular value, the step would be its vector, which is far easier to find.
    """
    rng = np.random.default_rng(0)
    left, right = (np.linalg.qr(rng.normal(size=(SIZE, SIZE)))[0] for _ in range(2))
    matrix = left * np.geomspace(1, 1 / condition, SIZE) @ right
    return qncompile.load(matrix, rhs=rng.normal(size=SIZE))


def swept(name, law, values, labels, estimates):
    rows = (
        [label, each.resources["qsvt_degrees"][0], *figures.cells(each)]
        for label, each in zip(labels, estimates, strict=True)
    )
    print_table([name, "Degree", *figures.HEADER], rows)
    costs = np.array([each.resources["gates_per_accepted_shot"] for each in estimates])
    (fit,) = growth.fitted([law], np.array(values), costs)
    print(f"CX per accepted shot: {fit.formula(name)}, within {fit.misfit:.0%}\n")


def run():
    estimates = [qncompile.estimate(conditioned(each)) for each in CONDITIONS]
    swept("Condition", growth.POWER, CONDITIONS, [f"{c:,}" for c in CONDITIONS], estimates)
    estimates = [qncompile.estimate(workloads.load("case9"), epsilon=e) for e in EPSILONS]
    swept("Epsilon", growth.POWER_OF_DIGITS, EPSILONS, [f"{e:.0e}" for e in EPSILONS], estimates)
