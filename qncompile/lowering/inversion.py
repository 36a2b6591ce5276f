"""Chooses the encoding and the polynomial that invert one Jacobian most cheaply."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Generic

import numpy as np

from qncompile import ir
from qncompile.ir.polynomials import Inversion
from qncompile.ir.transforms import series_residual
from qncompile.lowering.costs import footprint, query_cost
from qncompile.lowering.encoders import Encoding
from qncompile.lowering.linear import LinearSystem, V, norm
from qncompile.lowering.problem import InapplicableError, Problem, StepReport

_MAX_SERIES_DEGREE = 24
# Edges of the interval to try, as multiples of the bounds, where a trial run checks the result.
_LOW_EDGES = (1.0, 0.9, 1.08, 1.16, 1.25, 1.4, 1.6)
_HIGH_EDGES = (0.9, 0.95)
# Squared foci of the ellipse on which a series is best, as multiples of |N|^2.
_FOCI = (0.0, 0.3, 0.5, 0.7, 0.8, 0.9, 1.0, -0.3, -0.6, -0.9)


@dataclass(frozen=True)
class Choice(Generic[V]):
    """`node` encodes the step. `solution` is its entries, if they could be predicted, and
    `length` their norm or else a lower bound on it."""

    node: ir.Node
    report: StepReport
    solution: V | None
    length: float

    @property
    def success_probability(self) -> float:
        return (self.length / self.node.scale) ** 2


@dataclass(frozen=True)
class Inverter(Generic[V]):
    """Solves `system`, whose right side `right` encodes and whose singular values lie in
    [low, high].

    A polynomial qualifies if its worst relative error is within `tolerance`, or, given `accepts`,
    if that approves of its solution. With `search`, the edges of its interval may move too.
    """

    problem: Problem
    system: LinearSystem[V]
    right: ir.Node
    low: float
    high: float
    tolerance: float
    accepts: Callable[[V], bool] | None = None
    search: bool = False

    def by_qsvt(self, encodings: Sequence[Encoding]) -> Choice[V]:
        solution = cache(self._solution)
        least = cache(lambda low, high: self._least(low, high, solution))
        loading = footprint(self.right)
        ranked = []
        for encoding in encodings:
            scale, query = encoding.node.scale, query_cost(encoding.node)
            width = footprint(encoding.node).qubits + 1
            for reciprocal in filter(None, (least(*edges) for edges in self._intervals(scale))):
                length = self._length(solution(reciprocal))
                amplitude = length / (Inversion(reciprocal, scale).inverse_scale * self.right.scale)
                cx = reciprocal.degree * query + loading.cx
                ranked.append((self.problem.cost(cx, width, amplitude**2), encoding, reciprocal))
        if not ranked:
            raise InapplicableError("no polynomial reaches the accuracy")
        _, encoding, reciprocal = min(ranked, key=lambda item: float(f"{item[0]:.9g}"))
        inverse = ir.Inverse(encoding.node, reciprocal, self.low, self.high)
        report = StepReport(inverse, encoding.name, self.low, self.high)
        predicted = solution(reciprocal)
        return Choice(ir.product(inverse, self.right), report, predicted, self._length(predicted))

    def by_series(self) -> Choice[V]:
        """A = centre (I - N) with |N| < 1, so a short power series in N inverts it."""
        bound, encodings = self.system.remainder() if self.system.centre else (math.inf, [])
        for degree in range(1, _MAX_SERIES_DEGREE + 1) if encodings else ():
            choices = [
                self._series_choice(encoding, coefficients)
                for coefficients in (_series(degree, focus * bound**2) for focus in _FOCI)
                if series_residual(coefficients, bound) <= self.tolerance
                or (self.accepts and self.accepts(self.system.series_solution(coefficients)))
                for encoding in encodings
            ]
            if choices:
                return min(choices, key=self._series_cost)
        raise InapplicableError("the Jacobian is not close enough to a multiple of the identity")

    def _series_choice(self, encoding: Encoding, coefficients: tuple[float, ...]) -> Choice[V]:
        series = ir.Series(encoding.node, coefficients)
        node = ir.combination([(1 / self.system.centre, ir.product(series, self.right))])
        report = StepReport(series, encoding.name, self.low, self.high, self.system.centre)
        solution = self.system.series_solution(coefficients)
        return Choice(node, report, solution, norm(solution))

    def _series_cost(self, choice: Choice[V]) -> float:
        query, degree = (
            footprint(choice.report.inverse.operand, controlled=True),
            choice.report.degree,
        )
        cx = degree * (query.cx + 2) + footprint(self.right).cx
        return self.problem.cost(cx, query.qubits + 2 * degree - 2, choice.success_probability)

    def _intervals(self, scale: float) -> Iterator[tuple[float, float]]:
        """Stopping short of the scale lowers the degree, but lets the polynomial grow beyond it."""
        cheap = not self.system.work(1)
        fractions = (1.0, 0.5, 0.25, 0.0) if cheap else (1.0, 0.0)
        highs = [self.high + part * max(0.0, scale - self.high) for part in fractions]
        lows = [self.low]
        if self.search:
            lows = [self.low * edge for edge in (_LOW_EDGES if cheap else _LOW_EDGES[::3])]
            highs += [self.high * edge for edge in _HIGH_EDGES if cheap]
        return ((low, high) for high in highs for low in lows if low <= high)

    def _least(
        self, low: float, high: float, solution: Callable[[ir.Reciprocal], V | None]
    ) -> ir.Reciprocal | None:
        safe = ir.Reciprocal.within(self.tolerance, low, high)
        accepts = self.accepts
        if accepts is None:
            return safe

        def passes(order: int) -> bool:
            predicted = solution(ir.Reciprocal(order, safe.low, safe.high))
            return predicted is not None and accepts(predicted)

        failing, passing = 0, safe.order
        while not passes(passing):
            failing, passing = passing, 2 * passing
            if passing > 8 * safe.order or high < self.high or low > self.low:
                return None
        while passing - failing > max(1, passing // 100):
            middle = (failing + passing) // 2
            failing, passing = (failing, middle) if passes(middle) else (middle, passing)
        return ir.Reciprocal(passing, safe.low, safe.high)

    def _solution(self, reciprocal: ir.Reciprocal) -> V | None:
        return self.system.solution(reciprocal) if self.system.affords(reciprocal.order) else None

    def _length(self, solution: V | None) -> float:
        if solution is not None:
            return norm(solution)
        return (1 - self.tolerance) * norm(self.system.right) / self.high


def _series(degree: int, focus_squared: float) -> tuple[float, ...]:
    """p with 1 - (1 - z) p(z) proportional to the Chebyshev polynomial between the two foci."""
    older, old = np.eye(degree + 2)[:2]
    for _ in range(degree):
        older, old = old, 2 * np.roll(old, 1) - focus_squared * older
    return tuple((1 - np.cumsum(old / old.sum()))[:-1].tolist())
