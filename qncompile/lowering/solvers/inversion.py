"""QSVT with an odd polynomial close to 1 / x. It suits any matrix."""

from collections.abc import Iterator
from functools import cache

from qncompile import ir
from qncompile.lowering.solvers.solver import LOW_EDGES, Candidate, Solver, Task
from qncompile.step.lowered import SolverReport
from qncompile.step.operators.vector import V

# Where a trial run checks the result, the polynomial's interval may also end at these shares of the
# bound on the largest singular value, which lowers the degree. They are rules of thumb.
_HIGH_EDGES = (0.9, 0.95)


class QsvtInversion(Solver):
    name, title, option = "qsvt", "QSVT", "qsvt"
    for_ill_conditioned = True

    def candidates(self, task: Task[V]) -> Iterator[Candidate[V]]:
        solution = task.predictor(lambda trial, p: trial.inverted(task.solve, p))

        @cache
        def least(low: float, high: float) -> ir.Reciprocal | None:
            covers = low <= task.low and high >= task.high
            return task.least(low, high, solution, covers_spectrum=covers)

        cost = task.problem.cost
        for name, matrix in task.encodings:
            query, qubits = cost.query(matrix), cost.footprint(matrix).qubits + 1
            for p in filter(None, (least(*edges) for edges in _intervals(task, matrix.scale))):
                inverse = ir.Inverse(matrix, p, task.low, task.high)
                node, bound = ir.product(inverse, task.right), p.worst_residual(task.low, task.high)
                report = report_of(inverse, name)
                yield Candidate(node, report, bound, solution(p), p.degree * query, qubits)


def report_of(inverse: ir.Inverse, encoding: str) -> SolverReport:
    p, bounds = inverse.reciprocal, (inverse.low, inverse.high, inverse.operand.scale)
    edges = {"interval_low": p.low, "interval_high": p.high}
    return SolverReport(QsvtInversion.name, encoding, p.degree, *bounds, p, edges)


def _intervals(task: Task[V], scale: float) -> Iterator[tuple[float, float]]:
    """The intervals on which to fit 1 / x. One that ends below the encoding's scale needs a lower
    degree, but the polynomial grows past its end and must be shrunk, which costs shots."""
    quick = not task.solve.matrix.work(1, task.solve.right)
    fractions = (1.0, 0.5, 0.25, 0.0) if quick else (1.0, 0.0)
    # The bound is rounded, and a polynomial of high degree soars just past its interval.
    top = task.high * (1 + 1e-10)
    lows, highs = [task.low], [top + part * max(0.0, scale - top) for part in fractions]
    if task.search:
        lows = [task.low * edge for edge in (LOW_EDGES if quick else LOW_EDGES[::3])]
        highs += [task.high * edge for edge in _HIGH_EDGES if quick]
    return ((low, high) for high in highs for low in lows if low <= high)
