"""How one step's cost grows with the condition number, and as epsilon falls."""

import numpy as np

import qncompile
from qncompile.report import growth

from . import figures, workloads
from .tables import print_table

SIZE = 16
GROUNDINGS = (0.4, 0.04, 0.004)
EPSILONS = (1e-1, 1e-2, 1e-4, 1e-6)


def network(grounding):
    """The conductances of a ring with chords, where each node also leaks to the ground.

    The leak sets the least eigenvalue and changes nothing else, and no scaling can undo it.
    """
    rng, matrix = np.random.default_rng(0), grounding * np.eye(SIZE)
    ring = [(k, (k + 1) % SIZE) for k in range(SIZE)]
    for edge in [*ring, *((k, k + SIZE // 2) for k in range(0, SIZE // 2, 2))]:
        matrix[np.ix_(edge, edge)] += rng.uniform(0.5, 1.5) * np.array([[1, -1], [-1, 1]])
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
    systems = [network(grounding) for grounding in GROUNDINGS]
    conditions = [np.linalg.cond(figures.newton_step(each)[0]) for each in systems]
    labels = [f"{each:,.0f}" for each in conditions]
    swept("Condition", growth.POWER, conditions, labels, list(map(qncompile.estimate, systems)))
    estimates = [qncompile.estimate(workloads.load("case9"), epsilon=e) for e in EPSILONS]
    swept("Epsilon", growth.POWER_OF_DIGITS, EPSILONS, [f"{e:.0e}" for e in EPSILONS], estimates)
