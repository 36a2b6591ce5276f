"""Chooses the encoding and the polynomial that invert one Jacobian most cheaply."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np

from qncompile import ir
from qncompile.ir.polynomials import Inversion
from qncompile.ir.table import Array
from qncompile.ir.transforms import MAX_RESOLVENT_SCALE, series_residual
from qncompile.lowering.costs import footprint, query_cost
from qncompile.lowering.encoders import Encoding
from qncompile.lowering.linear import LinearSystem, V, norm
from qncompile.lowering.problem import InapplicableError, InversionMethod, Problem, StepReport

_T = TypeVar("_T")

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


_Ranked: TypeAlias = tuple[float, Choice[V]]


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

    def by(self, method: InversionMethod, encodings: Sequence[Encoding]) -> Choice[V]:
        """`encodings` are of the whole matrix. The other methods encode N = I - A / centre."""
        if method == "qsvt":
            return self._by_qsvt(encodings)
        usable = self.system.centre and (method == "series" or self.system.is_symmetric)
        bound, remainders = self.system.remainder() if usable else (math.inf, [])
        invert = self._by_series if method == "series" else self._by_symmetric_qsvt
        choices = [choice for encoding in remainders for choice in invert(encoding, bound)]
        if not choices:
            raise InapplicableError(
                "the Jacobian is not close enough to a multiple of the identity"
            )
        return _cheapest(choices)

    def _by_qsvt(self, encodings: Sequence[Encoding]) -> Choice[V]:
        solution = self._predictor(self.system.solution)
        least = cache(lambda low, high: self._least(low, high, solution, (self.low, self.high)))
        ranked = []
        for encoding in encodings:
            scale, query = encoding.node.scale, query_cost(encoding.node)
            width = footprint(encoding.node).qubits + 1
            for reciprocal in filter(None, (least(*edges) for edges in self._intervals(scale))):
                inverse_scale = Inversion(reciprocal, scale).inverse_scale
                cost = self._cost(
                    reciprocal.degree * query, width, inverse_scale, solution(reciprocal)
                )
                ranked.append((cost, (encoding, reciprocal)))
        if not ranked:
            raise InapplicableError("no polynomial reaches the accuracy")
        encoding, reciprocal = _cheapest(ranked)
        inverse = ir.Inverse(encoding.node, reciprocal, self.low, self.high)
        return self._choice(
            inverse, StepReport.of_qsvt(inverse, encoding.name), solution(reciprocal)
        )

    def _by_symmetric_qsvt(self, encoding: Encoding, bound: float) -> Iterator[_Ranked[V]]:
        if encoding.node.scale > MAX_RESOLVENT_SCALE:
            return
        solution, low = self._predictor(self.system.symmetric_solution), math.sqrt(1 - bound**2)
        for edge in _LOW_EDGES[::3] if self.search else (1,):
            found = self._least(low * edge, 1, solution, (low, 1)) if low * edge < 0.999 else None
            if found is None:
                continue
            found = replace(found, order=max(2, found.order))
            inverse = ir.Resolvent(encoding.node, found, bound)
            report = self._report(
                "symmetric qsvt", encoding, found.degree, inverse.response, interval_low=found.low
            )
            cx, width = (
                found.degree * query_cost(encoding.node),
                footprint(encoding.node).qubits + 3,
            )
            yield self._ranked(inverse, report, solution(found), cx, width)

    def _by_series(self, encoding: Encoding, bound: float) -> Iterator[_Ranked[V]]:
        """Those of the lowest degree that has any."""
        query, predict = footprint(encoding.node, controlled=True), self.system.series_solution
        for degree in range(1, _MAX_SERIES_DEGREE + 1):
            family = {focus * bound**2: _series(degree, focus * bound**2) for focus in _FOCI}
            qualified = {
                focus: coefficients
                for focus, coefficients in family.items()
                if series_residual(coefficients, bound) <= self.tolerance
                or (self.accepts and self.accepts(predict(coefficients)))
            }
            for focus, coefficients in qualified.items():
                response = partial(np.polyval, coefficients[::-1])
                report = self._report("series", encoding, degree, response, focus_squared=focus)
                cx, width = degree * (query.cx + 2), query.qubits + 2 * degree - 2
                inverse = ir.Series(encoding.node, coefficients)
                yield self._ranked(inverse, report, predict(coefficients), cx, width)
            if qualified:
                return

    def _report(
        self,
        method: InversionMethod,
        encoding: Encoding,
        degree: int,
        response: Callable[[Array], Any],
        **parameters: float,
    ) -> StepReport:
        """Given the response of (I - N)^-1 to an eigenvalue of N."""
        size = abs(self.system.centre)
        return StepReport(
            method,
            encoding.name,
            degree,
            self.low,
            self.high,
            reach=max(self.high, size * (1 + encoding.node.scale)),
            response=lambda x: response(1 - x / size) / size,
            parameters={"diagonal_centre": self.system.centre, **parameters},
        )

    def _ranked(
        self, resolvent: ir.Node, report: StepReport, solution: V | None, cx: int, width: int
    ) -> _Ranked[V]:
        inverse = ir.combination([(1 / self.system.centre, resolvent)])
        return self._cost(cx, width, inverse.scale, solution), self._choice(
            inverse, report, solution
        )

    def _choice(self, inverse: ir.Node, report: StepReport, solution: V | None) -> Choice[V]:
        return Choice(ir.product(inverse, self.right), report, solution, self._length(solution))

    def _cost(self, cx: int, width: int, inverse_scale: float, solution: V | None) -> float:
        amplitude = self._length(solution) / (inverse_scale * self.right.scale)
        return self.problem.cost(cx + footprint(self.right).cx, width, amplitude**2)

    def _intervals(self, scale: float) -> Iterator[tuple[float, float]]:
        """Stopping short of the scale lowers the degree, but lets the polynomial grow beyond it."""
        cheap = not self.system.work(1)
        fractions = (1.0, 0.5, 0.25, 0.0) if cheap else (1.0, 0.0)
        # The bound is rounded, and a polynomial of high degree soars just past its interval.
        top = self.high * (1 + 1e-10)
        highs = [top + part * max(0.0, scale - top) for part in fractions]
        lows = [self.low]
        if self.search:
            lows = [self.low * edge for edge in (_LOW_EDGES if cheap else _LOW_EDGES[::3])]
            highs += [self.high * edge for edge in _HIGH_EDGES if cheap]
        return ((low, high) for high in highs for low in lows if low <= high)

    def _least(
        self,
        low: float,
        high: float,
        solution: Callable[[ir.Reciprocal], V | None],
        spectrum: tuple[float, float],
    ) -> ir.Reciprocal | None:
        """The lowest degree that qualifies on this interval, if any does."""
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
            if passing > 8 * safe.order or low > spectrum[0] or high < spectrum[1]:
                return None
        while passing - failing > max(1, passing // 100):
            middle = (failing + passing) // 2
            failing, passing = (failing, middle) if passes(middle) else (middle, passing)
        return ir.Reciprocal(passing, safe.low, safe.high)

    def _predictor(
        self, solve: Callable[[ir.Reciprocal], V]
    ) -> Callable[[ir.Reciprocal], V | None]:
        return cache(lambda p: solve(p) if self.system.affords(p.order) else None)

    def _length(self, solution: V | None) -> float:
        if solution is not None:
            return norm(solution)
        return (1 - self.tolerance) * norm(self.system.right) / self.high


def _cheapest(ranked: Sequence[tuple[float, _T]]) -> _T:
    """The first of those that tie to within rounding."""
    return min(ranked, key=lambda item: float(f"{item[0]:.9g}"))[1]


def _series(degree: int, focus_squared: float) -> tuple[float, ...]:
    """p with 1 - (1 - z) p(z) proportional to the Chebyshev polynomial between the two foci."""
    older, old = np.eye(degree + 2)[:2]
    for _ in range(degree):
        older, old = old, 2 * np.roll(old, 1) - focus_squared * older
    return tuple((1 - np.cumsum(old / old.sum()))[:-1].tolist())
