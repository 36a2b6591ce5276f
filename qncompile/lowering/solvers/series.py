"""(I - N)^-1 as a short power (Neumann) series in N, by nested linear combinations.

It takes far fewer queries than QSVT, but new flags for each.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from qncompile import ir
from qncompile.gates.circuit.model import Gate
from qncompile.ir.transforms import series_residual
from qncompile.lowering.solvers.remainder import applied, remainders, report_of
from qncompile.lowering.solvers.solver import Candidate, Solver, Task
from qncompile.step.operators.vector import V

_MAX_DEGREE = 24  # a rule of thumb: each degree adds two qubits, so a longer series seldom fits
# The coefficients are those of Chebyshev iteration, which suits eigenvalues within an ellipse. Its
# foci +-f are tried at these values of f^2 / |N|^2. 0 gives the plain series, 1 suits real
# eigenvalues, and a negative value suits imaginary ones.
_FOCI = (0.0, 0.3, 0.5, 0.7, 0.8, 0.9, 1.0, -0.3, -0.6, -0.9)
# The right side may lie mostly at one end of the spectrum. So where a trial run checks the result,
# ellipses centred at +-|N| / 4 are tried too.
_OFF_CENTRE = [(centre, focus) for centre in (0.25, -0.25) for focus in (0.0, 0.2, 0.4)]


class PowerSeries(Solver):
    name, title, option = "series", "a power series", "series"
    needs = "an invertible Jacobian whose diagonal outweighs the rest"
    near_identity = widens = True

    def candidates(self, task: Task[V]) -> Iterator[Candidate[V]]:
        (norm, encodings), cost = remainders(task), task.problem.cost
        if not encodings:
            return
        for shape, coefficients, solution in _shortest(task, norm):
            degree, response = len(coefficients) - 1, partial(np.polyval, coefficients[::-1])
            for encoding in encodings:
                query = cost.footprint(encoding.node, controlled=True)
                yield Candidate(
                    applied(task, ir.Series(encoding.node, coefficients)),
                    report_of(task, self.name, encoding, degree, response, **shape),
                    series_residual(coefficients, norm),
                    solution,
                    # Each level of Horner's rule adds a selector, with two controlled rotations.
                    degree * (query.gates + 2 * cost.gate(Gate("cz", (0, 1)))),
                    query.qubits + 2 * degree - 2,
                )


def _shortest(
    task: Task[V], norm: float
) -> list[tuple[dict[str, float], tuple[float, ...], V | None]]:
    """The series that qualify at the lowest degree that has any, with ellipse and solution."""
    trial, centre = task.problem.trial, task.solve.matrix.centre
    power = trial.powers(task.solve) if trial else None

    def solution(coefficients: tuple[float, ...]) -> V | None:
        terms = [power(k) * (c / centre) for k, c in enumerate(coefficients)] if power else []
        return sum(terms[1:], terms[0]) if terms else None

    def qualifies(coefficients: tuple[float, ...]) -> bool:
        if series_residual(coefficients, norm) <= task.tolerance:
            return True
        predicted = solution(coefficients) if task.accepts else None
        return predicted is not None and task.accepts is not None and task.accepts(predicted)

    shapes = [{"focus_squared": focus * norm**2} for focus in _FOCI]
    if task.accepts:
        shapes += (
            {"focus_squared": f * norm**2, "series_centre": c * norm} for c, f in _OFF_CENTRE
        )
    for degree in range(1, _MAX_DEGREE + 1):
        every = ((shape, _series(degree, **shape)) for shape in shapes)
        if found := [(shape, c, solution(c)) for shape, c in every if qualifies(c)]:
            return found
    return []


def _series(degree: int, focus_squared: float, series_centre: float = 0.0) -> tuple[float, ...]:
    """p with 1 - (1 - z) p(z) proportional to the Chebyshev polynomial between the two foci."""
    older, old = np.eye(degree + 2)[:2]
    old[0] = -series_centre
    for _ in range(degree):
        older, old = old, 2 * (np.roll(old, 1) - series_centre * old) - focus_squared * older
    return tuple((1 - np.cumsum(old / old.sum()))[:-1].tolist())
