"""The paper's own lowering, with the iterate encoded as z z^T for z = (1, x) / R.

Padding each monomial with powers of z_0 makes every equation homogeneous of degree 2p. The
constant coordinate never moves, and column 0 of the result is z_0 z, the iterate with its sign.
"""

import math
from dataclasses import dataclass

import numpy as np

from qncompile import ir
from qncompile.frontend import Monomial, PolynomialMap
from qncompile.ir.sharing import sharing_flags
from qncompile.ir.table import Array
from qncompile.lowering.methods import lemmas
from qncompile.lowering.methods.nonlinear import require_polynomials
from qncompile.lowering.solvers.inversion import report_of
from qncompile.step.accuracy import APPROXIMATION_SHARE, Accuracy
from qncompile.step.errors import InapplicableError
from qncompile.step.lowered import Lowered
from qncompile.step.operators.layout import Layout
from qncompile.step.operators.scaling import row_norms
from qncompile.step.operators.spectrum import Bounds, rounded
from qncompile.step.operators.vector import norm
from qncompile.step.scalars import Scalar, computed
from qncompile.step.step import Step
from qncompile.support.errors import LimitError

_ATTEMPTS = 12  # each at least halves the tolerance of the polynomials
_MAX_MATRIX_QUBITS = 16  # the paper's matrices are formed entry by entry


@dataclass(frozen=True, eq=False)
class PaperStep(Step):
    """The reference state is the start or e_0. A `tuned` step begins from a coarser tolerance."""

    start_as_reference: bool = False
    tuned: bool = False

    may_amplify = False  # it follows the paper

    def _lower(self) -> Lowered:
        """Tighten the tolerance of every approximation until the trial run meets epsilon."""
        construction, epsilon = _Construction(self), APPROXIMATION_SHARE * self.problem.epsilon
        if not self.problem.trial:  # the update uses the inverse four times
            return construction.lowered(epsilon / 4)
        tolerance = min(0.25, epsilon * (4 if self.tuned else 0.5))
        for _ in range(_ATTEMPTS):
            lowered = construction.lowered(tolerance)
            if (error := lowered.accuracy.measured or 0) <= epsilon:
                return lowered
            tolerance *= min(0.5, max(epsilon / error, 0.01))
        raise InapplicableError("the paper lowering does not reach the accuracy")


class _Construction:
    def __init__(self, step: PaperStep) -> None:
        point = step.problem.equations
        self._polynomials = require_polynomials(point)
        point.require_step()
        self._problem, self._point = step.problem, point
        self._layout = Layout((len(point.start),), first=1)
        self._registers = lemmas.Registers(
            self._layout.qubits, math.ceil(self._polynomials.degree / 2)
        )
        if (width := self._layout.qubits * (self._registers.p + 1)) > _MAX_MATRIX_QUBITS:
            raise LimitError(
                f"the paper's matrices would act on {width} qubits, and the limit is "
                f"{_MAX_MATRIX_QUBITS}: they grow with both the unknowns and the degree",
                hint="use the vector lowering",
            )
        self._radius = math.hypot(1, norm(point.start))
        z = ir.Table.of(np.concatenate([[1], point.start]) / self._radius)
        self._start = ir.Column(z)
        self._origin = ir.Column(ir.Table.from_points(z.qubits, [0], [1]))
        self._reference = self._start if step.start_as_reference else self._origin
        forms, self._row_weights = self._forms(z.to_array())
        # Row 0 has a gradient, which keeps z_0 still, but no residual.
        self._coefficients = lemmas.coefficient_matrix([{}, *forms[1:]], self._registers)
        all_rows = lemmas.coefficient_matrix(forms, self._registers)
        self._gradients = lemmas.gradient_matrix(all_rows, self._registers)
        # The first step's scalars need products alone. Later ones contain an inverse.
        self._matrix = step.problem.trial.realised if step.problem.trial else ir.realised

    def lowered(self, tolerance: float) -> Lowered:
        rho = lemmas.outer_product(self._start)
        reports = []
        scalars = [computed("radius", 1, self._radius)]
        for step in range(1, self._problem.steps + 1):
            overlap, length = self._overlap_and_norm(step, rho)
            if step > 1:
                rho = lemmas.uniform_amplification(rho, length.value**2, tolerance)
            inverse, bounds = self._inverse(step, rho, overlap.value, tolerance)
            blocks = lemmas.residual_blocks(self._coefficients, rho, self._registers)
            residual = lemmas.residual_outer_product(blocks, self._reference, self._registers)
            rho = lemmas.newton_update(rho, ir.product(inverse, residual), length.value**2)
            reports.append(report_of(inverse, "sparse"))
            scalars += [overlap, length, *bounds]
        root = ir.product(rho, self._origin)
        problem, layout, weight = self._problem, self._layout, self._radius**2
        # With no trial run, the constant coordinate and |F| / |J| give lower bounds.
        size, error, solve = 1 / weight, None, self._point.linearised
        distance = norm(solve.right) / solve.matrix.norm_bound()
        if problem.trial:
            column = self._matrix(root)[:, 0]
            moved = problem.trial.moved(self._point, problem.steps, problem.epsilon)
            size, distance = norm(column), norm(moved)
            error = norm(weight * column[layout.indices] - self._point.start - moved) / distance
        return Lowered(
            root=sharing_flags(root),
            layout=layout,
            offset=layout.occupied() * 0,
            weights=layout.occupied() * weight,
            row_weights=layout.table(self._row_weights[layout.indices]),
            length=size,
            distance=distance,
            accuracy=Accuracy(measured=error),
            reports=tuple(reports),
            scalars=tuple(scalars),
            predicted=bool(problem.trial),
            tuned=bool(problem.trial),
        )

    def _overlap_and_norm(self, step: int, rho: ir.Node) -> tuple[Scalar, Scalar]:
        """gamma and |z|, from r^T rho r = gamma^2 and |rho r| = gamma |z|."""
        column = ir.product(rho, self._reference)
        source, entries = self._problem.scalars, self._matrix(column)[:, 0]
        along = float(self._matrix(self._reference)[:, 0] @ entries)
        square = source.overlap(self._reference, column, computed("gamma_squared", step, along))
        product = source.norm(column, computed("gamma_norm", step, norm(entries)))
        gamma = math.sqrt(max(square.value, 1e-300))
        gammas = norms = None
        if square.interval and product.interval:
            gammas = math.sqrt(max(square.interval[0], 1e-300)), math.sqrt(square.interval[1])
            norms = product.interval[0] / gammas[1], product.interval[1] / gammas[0]
        return (
            Scalar("gamma", step, gamma, square.origin, gammas),
            Scalar("iterate_norm", step, product.value / gamma, product.origin, norms),
        )

    def _inverse(
        self, step: int, rho: ir.Node, gamma: float, tolerance: float
    ) -> tuple[ir.Inverse, tuple[Scalar, Scalar]]:
        registers = self._registers
        blocks = lemmas.gradient_blocks(self._gradients, rho, registers)
        matrix = lemmas.jacobian(blocks, self._reference, registers)

        def classical() -> Bounds:
            values = rounded(np.linalg.svd(self._matrix(matrix), compute_uv=False), 11)
            return Bounds(float(values[-1]), float(values[0]))

        factor = gamma ** (2 * registers.p - 1) / 2 ** (registers.qubits / 2)
        everywhere = ir.Table.constant([registers.qubits], 1)
        low, high = self._problem.scalars.singular_values(
            step, matrix, everywhere, classical, factor
        )
        return lemmas.inverse_jacobian(matrix, low.value, high.value, tolerance), (low, high)

    def _forms(self, z: Array) -> tuple[list[dict[Monomial, float]], Array]:
        """The homogeneous equations with gradients of norm 1 at the start, and their weights."""
        degree = 2 * self._registers.p
        rows: list[dict[Monomial, float]] = [{(): 1 / degree}]
        rows += [
            {tuple(j + 1 for j in m): c for m, c in row.items()} for row in self._polynomials.rows
        ]
        rows += [{(padding,): 1.0} for padding in range(len(rows), len(z))]
        forms = [{(0,) * (degree - len(m)) + m: c for m, c in row.items()} for row in rows]
        weights = np.ones(len(z))
        if self._problem.scalars.allows_scaling:
            weights = 1 / row_norms(PolynomialMap(len(z), tuple(forms)).jacobian(z))
        weighted = zip(forms, weights.tolist(), strict=True)
        return [{m: c * weight for m, c in form.items()} for form, weight in weighted], weights
