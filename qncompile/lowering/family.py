"""The vector lowering of a family, one step, without ever expanding it."""

import math
from collections import defaultdict
from functools import lru_cache, reduce
from operator import mul

import numpy as np

from qncompile import ir
from qncompile.frontend import Stencil
from qncompile.frontend.families.stencil import Offset
from qncompile.ir.table import Table
from qncompile.lowering.bands import Banded, wrapped
from qncompile.lowering.encoders import Encoding
from qncompile.lowering.inversion import Inverter
from qncompile.lowering.linear import GridSystem
from qncompile.lowering.problem import InapplicableError, Lowered, Problem, Recipe, RowScaling
from qncompile.lowering.vector import MARGIN
from qncompile.step.layout import Layout
from qncompile.step.scalars import Scalar
from qncompile.step.spectrum import rounded
from qncompile.support.errors import InputError

_REFERENCE_ACCURACY = 1e-3  # of epsilon


def start_table(stencil: Stencil) -> Table:
    return Table.from_boxes(Layout(stencil.shape).bits, stencil.start)


def _linearised(stencil: Stencil, *, absolute: bool = False) -> tuple[dict[Offset, Table], Table]:
    """J and F at the start; or with `absolute`, the sums of the sizes of their terms."""
    layout = Layout(stencil.shape)
    start = start_table(stencil).mapped(np.abs if absolute else np.asarray)
    residual = zero = Table.constant(layout.bits, 0)
    boxes = defaultdict(list)
    for box, equation in stencil.pieces:
        for monomial, coefficient in equation.items():
            boxes[monomial].append((box, abs(coefficient) if absolute else coefficient))
    bands: defaultdict[Offset, Table] = defaultdict(lambda: zero)
    with np.errstate(over="ignore", invalid="ignore"):
        for monomial, found in sorted(boxes.items()):
            coefficients = Table.from_boxes(layout.bits, found)
            factors = [start.shifted(offset) for offset in monomial]
            residual += reduce(mul, factors, coefficients)
            for k, offset in enumerate(monomial):
                others = factors[:k] + factors[k + 1 :]
                bands[wrapped(offset, layout)] += reduce(mul, others, coefficients)
    if not all(math.isfinite(table.largest) for table in (residual, *bands.values())):
        raise InputError("the equations overflow at the start", hint="start nearer to a root")
    return bands, residual


def rounding_share(stencil: Stencil) -> float:
    """About how much of J or of F is rounding error, because their terms cancel."""
    (bands, residual), (band_terms, terms) = (
        _linearised(stencil, absolute=a) for a in (False, True)
    )
    layout = Layout(stencil.shape)
    sizes, term_sizes = (
        _divisors(Banded(layout, b), "largest").extended(layout.box) for b in (bands, band_terms)
    )
    if not (sizes.values.all() and residual.largest):
        return 1.0
    weights = sizes.mapped(np.reciprocal)
    shares = (term_sizes * weights).largest, (terms * weights).norm / (residual * weights).norm
    return max(shares) * float(np.finfo(float).eps)


@lru_cache(maxsize=8)
def linear_system(stencil: Stencil, rows: RowScaling) -> GridSystem:
    """J u = -F at the start, both piecewise constant."""
    layout, (bands, residual) = Layout(stencil.shape), _linearised(stencil)
    divisors = _divisors(Banded(layout, bands), rows).extended(layout.box)
    if not divisors.values.all():
        raise InapplicableError("the diagonal has a zero")
    weights = divisors.mapped(np.reciprocal)
    scaled = {o: (band * weights).mapped(rounded) for o, band in bands.items() if band.largest}
    return GridSystem(Banded(layout, scaled), (residual * weights * -1).mapped(rounded), weights)


def _divisors(jacobian: Banded, rows: RowScaling) -> Table:
    if rows == "diagonal":
        return jacobian.diagonal
    if rows == "norm":
        raise InapplicableError("scaling by norms would break the constant bands")
    largest = Table.constant(jacobian.layout.bits, rows == "none")
    for band in jacobian.bands.values() if rows == "largest" else ():
        largest = largest.combined(band.mapped(np.abs), np.maximum)
    return largest


def proven_bounds(system: GridSystem) -> tuple[float, float]:
    """Bounds on the singular values. The lower one is not above 0 if nothing can be proven."""
    high = system.matrix.norm_bound()
    # The allowance covers the rounding of the bands.
    return system.matrix.smallest_singular_value_bound() - 1e-13 * high, high


@lru_cache(maxsize=8)
def trial_step(system: GridSystem, low: float, high: float, accuracy: float) -> Table | None:
    """The trial run, to a proven relative accuracy, if it is affordable."""
    reciprocal = ir.Reciprocal.within(accuracy, low, high)
    return system.solution(reciprocal) if system.affords(reciprocal.order) else None


def lower_family(problem: Problem, stencil: Stencil, recipe: Recipe) -> Lowered:
    system = linear_system(stencil, recipe.rows)
    encoding, right = Encoding("banded", system.matrix.encoding()), ir.Column(system.right)

    def classical() -> tuple[Scalar, Scalar]:
        low, high = proven_bounds(system)
        if low <= 0:
            raise InapplicableError("no bound on the singular values can be proven")
        return Scalar("sigma_min", 1, low, "proven bound"), Scalar(
            "sigma_max", 1, high, "proven bound"
        )

    scalars = problem.scalars.singular_values(1, encoding.node, system.layout.occupied(), classical)
    low, high = (scalar.value for scalar in scalars)
    exact = None
    if problem.trial and problem.scalars.is_classical:
        exact = trial_step(system, low, high, _REFERENCE_ACCURACY * problem.epsilon)

    def error(solution: Table) -> float:
        assert exact is not None
        return (solution - exact).norm / exact.norm

    tolerance = MARGIN * problem.epsilon
    tuned = recipe.tuned and exact is not None
    accepts = (lambda solution: error(solution) <= tolerance) if tuned else None
    inverter = Inverter(problem, system, right, low, high, tolerance, accepts, search=tuned)
    choice = inverter.by(recipe.inversion, [encoding])
    solution = choice.solution
    if solution is not None and not problem.scalars.is_classical:
        # Bounds that hold would leave no more of the right side than this.
        missed = (system.matrix @ solution - system.right).norm / system.right.norm
        if not missed <= problem.epsilon:
            raise InapplicableError(f"the step leaves {missed:.2g} of the linear residual")
    return Lowered(
        root=choice.node,
        layout=system.layout,
        offset=start_table(stencil),
        weights=1.0,
        row_weights=system.row_weights,
        success_probability=choice.success_probability,
        step_length=choice.length,
        error=None if exact is None or solution is None else error(solution),
        proven=not tuned,
        steps=(choice.report,),
        scalars=scalars,
        predicted=solution is not None,
    )
