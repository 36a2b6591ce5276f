"""Kernel reflection, after Dalzell (arXiv:2406.12086). Nearly every shot is accepted.

Take any unit vector v, the anchor, and c = b + t A v. Then x + t v spans the kernel of
G = (I - c c^T / |c|^2) A, and an even polynomial of G's singular values reflects v about that
kernel. If t = |x|, the image is x / |x|.

Without a trial run, t is a guess. The anchor then lies in a second copy of the register, so that
the image shows both the direction of x and its length.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qncompile import ir
from qncompile.ir.polynomials import PEAK, Polynomial
from qncompile.ir.table import Array, Table
from qncompile.lowering.solvers.solver import Candidate, Solver, Task
from qncompile.step.lowered import Calibration, SolverReport
from qncompile.step.operators.explicit import Explicit
from qncompile.step.operators.spectrum import rounded
from qncompile.step.operators.vector import V, dot, mapped, norm, ones, values
from qncompile.step.scalars import Scalar
from qncompile.step.trial import Trial

# The polynomial's lower edge is tried at these multiples of G's least singular value above 0. They
# are a rule of thumb, like `LOW_EDGES`.
_EDGES = (1.0, 0.94, 0.88, 1.05, 1.1, 1.17, 1.25, 1.4, 1.6, 2.0, 2.5)
# After bisection, this many degrees are tried, from _SCAN_FROM times the one that it found. More
# take longer, and may find a shorter circuit.
_SCANNED, _SCAN_FROM = 16, 0.6
_HIGHEST_EDGE = 0.999  # of the scale, so that the polynomial's interval is never empty


@dataclass(frozen=True)
class KernelMirror(Polynomial):
    """1 at 0, and close to -1 on the interval of `reciprocal`; times `gain`, to stay below 1."""

    reciprocal: ir.Reciprocal

    @property
    def degree(self) -> int:
        return 2 * self.reciprocal.order

    @property
    def gain(self) -> float:
        """The ripple is the largest residual on the interval. cosh overflows a little past 700."""
        ripple = 1 / math.cosh(min(self.reciprocal.order * self.reciprocal.rate, 700))
        return PEAK / (1 + 2 * ripple)

    def __call__(self, x: ArrayLike) -> Array:
        p = self.reciprocal
        return self.gain * (2 * p.residual(np.asarray(x) * p.high) - 1)


class KernelReflection(Solver):
    name, title, option = "reflection", "kernel reflection", "reflection"
    needs = (
        "an invertible Jacobian of two unknowns or more, F as a table, and a trial run that can "
        "find the step's length"
    )
    for_ill_conditioned = True

    def candidates(self, task: Task[V]) -> Iterator[Candidate[V]]:
        # Without an inverse, G's kernel would hold A's own, or would lack the solution.
        if not task.solve.matrix.is_invertible or task.solve.matrix.rank < 2 or task.solve.column:
            return
        # The error is at most twice the polynomial's ripple.
        halved = replace(task, tolerance=task.tolerance / 2)
        if not (trial := task.problem.trial):
            if isinstance(task.solve.matrix, Explicit):
                yield self._guessing(task, task.solve.matrix)
        elif (solution := trial.solution(task.solve, task.low, task.high)) is not None:
            length = float(rounded(np.array([norm(solution)]), 11)[0])
            for number, anchor in _anchors(task):
                yield from self._knowing(halved, trial, length, number, anchor)

    def _knowing(
        self, task: Task[V], trial: Trial, length: float, number: int, anchor: V
    ) -> Iterator[Candidate[V]]:
        matrix, scale = task.solve.matrix, task.encodings[0].node.scale
        shifted = mapped(task.solve.right + (matrix @ anchor) * length, rounded)
        if norm(shifted) < 1e-6 * norm(task.solve.right):  # x is opposite to the anchor
            return
        gap, filtered = _filter(task, trial, shifted * (1 / norm(shifted)), anchor)
        solution = task.predictor(lambda _, p: (filtered(p) * 2 - anchor) * length)
        edges = _EDGES if task.search and not matrix.work(1, anchor) else (1.0,)
        lows = [min(gap * edge, _HIGHEST_EDGE * scale) for edge in edges]
        found = (task.least(low, scale, solution, covers_spectrum=low <= gap) for low in lows)
        if p := min(filter(None, found), key=_price, default=None):
            if task.accepts and len(edges) > 1:
                # The error swings with the degree, so bisection can miss a lower one that passes.
                orders = np.unique(
                    np.linspace(_SCAN_FROM * p.order, p.order, _SCANNED).astype(int)
                ).tolist()
                near = (ir.Reciprocal(n, low, scale) for n in orders if n for low in lows)
                cheaper = sorted((each for each in near if _price(each) < _price(p)), key=_price)
                p = next(
                    (q for q in cheaper if task.accepts((filtered(q) * 2 - anchor) * length)), p
                )
            columns = matrix.table(shifted), matrix.table(anchor)
            yield replace(
                self._candidate(task, task.encodings[0].node, p, length, *columns, anchor=number),
                bound=2 * p.worst_residual(gap, scale),
                solution=solution(p),
                scalars=(Scalar("step_norm", 1, length, "computed in a trial run"),),
            )

    def _guessing(self, task: Task[Any], matrix: Explicit) -> Candidate[Any]:
        node, guess = task.encodings[0].node, task.length(None)
        anchor = np.eye(1, matrix.layout.size).ravel()
        right, image = matrix.table(task.solve.right), matrix.table(matrix @ anchor)
        shifted = Table.stack(right, image * guess)
        # For a good guess the error is sqrt(2) times the ripple.
        low = min(task.low, _HIGHEST_EDGE * node.scale)
        p = ir.Reciprocal.within(task.tolerance / math.sqrt(2), low, node.scale)
        gain, longest = KernelMirror(p).gain, norm(task.solve.right) / task.low / guess

        def factor(size: float, on_anchor: float) -> float:
            """The image makes an angle 2 atan(|x| / t) with the anchor."""
            return gain * min(math.tan(math.atan2(size, on_anchor) / 2), longest) / size

        doubled = ir.Tensor(ir.Identity(1), node)
        start = Table.stack(right * 0, matrix.table(anchor))
        found = self._candidate(task, doubled, p, guess, shifted, start)
        return replace(found, calibration=Calibration(factor, gauge=2**matrix.layout.qubits))

    def _candidate(
        self,
        task: Task[V],
        matrix: ir.Node,
        p: ir.Reciprocal,
        length: float,
        shifted: Table,
        anchor: Table,
        /,
        **parameters: float,
    ) -> Candidate[V]:
        cost, mirror, rejection = task.problem.cost, KernelMirror(p), ir.Rejection(shifted)
        projected = ir.product(rejection, matrix)
        image = ir.product(ir.Qsvt(projected, mirror), ir.Column(anchor))
        # The preparation that ends a query cancels against the next one.
        query = cost.query(projected) - cost.footprint(ir.Column(shifted)).gates
        report = SolverReport(
            self.name,
            task.encodings[0].name,
            mirror.degree,
            task.low,
            task.high,
            reach=p.high,
            response=None,
            parameters={"interval_low": p.low, **parameters},
        )
        node, qubits = (
            ir.combination([(length / mirror.gain, image)]),
            cost.footprint(projected).qubits,
        )
        return Candidate(node, report, math.inf, None, mirror.degree * query, qubits + 1)


def _price(p: ir.Reciprocal) -> float:
    """In proportion to the queries for each accepted shot."""
    return p.order / KernelMirror(p).gain ** 2


def _anchors(task: Task[V]) -> Iterator[tuple[int, V]]:
    """The anchors to try, each with a number for the manifest: 1 is uniform over all unknowns, and
    2 and 3 over every second one. A negative number negates the anchor.

    One that leans towards the least singular vector widens the gap above G's kernel.
    """
    matrix = task.solve.matrix
    shapes: list[V] = [ones(task.solve.right, matrix.layout)]
    if task.search and isinstance(matrix, Explicit) and matrix.layout.size > 2:
        odd = np.arange(matrix.layout.size) % 2.0
        shapes += [1 - odd, odd]
    for number, shape in enumerate(shapes, 1):
        for sign in (1, -1):
            yield sign * number, shape * (sign / norm(shape))


def _filter(
    task: Task[V], trial: Trial, unit: V, anchor: V
) -> tuple[float, Callable[[ir.Reciprocal], V]]:
    """A lower bound on G's singular values above 0, and what a polynomial's residual, which is 1
    on the kernel and small elsewhere, makes of the anchor."""
    matrix = task.solve.matrix
    if matrix.is_small:
        dense, direction = matrix.to_array(), values(unit)
        _, singular, right = np.linalg.svd(dense - np.outer(direction, direction @ dense))
        weights, gap = right @ values(anchor), float(rounded(singular[-2:], 11)[0])
        gap = gap if task.problem.scalars.is_classical else task.low
        return gap, lambda p: right.T @ (p.residual(singular) * weights)

    def normal(v: V) -> V:
        image = matrix @ v
        return matrix.transposed @ (image - unit * dot(unit, image))

    # Singular values interlace, so A's own bound holds.
    return task.low, lambda p: anchor - trial.iterated(normal, normal(anchor), p)
