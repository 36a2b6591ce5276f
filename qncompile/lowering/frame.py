"""A system at its start, and the scaled and reordered coordinates that its circuit works in."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from qncompile.frontend import PolynomialMap
from qncompile.ir.table import Array, Indices
from qncompile.lowering.problem import InapplicableError, Point, Recipe
from qncompile.step.layout import Layout
from qncompile.step.scaling import balancing_columns, largest_in_rows, row_norms, scaled
from qncompile.step.spectrum import DENSE_LIMIT, Matrix, rounded, singular_range
from qncompile.support.errors import InputError, SingularJacobianError

_SINGULAR = 1e13


def require_step(point: Point) -> None:
    if is_root(point):
        raise InputError(
            "the start is already a root, so there is no step to compile",
            hint="give another point with --start",
        )


def singular(where: str) -> SingularJacobianError:
    return SingularJacobianError(
        f"the Jacobian is singular at {where}, so Newton's step is not defined",
        hint="try another --start, or --start auto; a multiple root or a curve of solutions "
        "is singular too",
    )


@lru_cache(maxsize=4)
def linearised(point: Point, where: str = "the start") -> tuple[Matrix, Array]:
    """J and F, checked to define a step."""
    equations, x = point.equations, point.start
    jacobian, residual = equations.jacobian(x), equations.residual(x)
    if not (np.isfinite(residual).all() and np.isfinite(jacobian.data).all()):
        raise InputError(f"the equations overflow at {where}", hint="start nearer to a root")
    # An entry that the last digits of x decide must not be scaled up into a pivot.
    nudged = x * (1 + np.finfo(float).eps * (3 + np.arange(len(x)) % 5))
    jacobian = jacobian.multiply(abs(jacobian) > abs(equations.jacobian(nudged) - jacobian)).tocsr()
    jacobian.eliminate_zeros()
    if not (np.diff(jacobian.indptr).all() and len(set(jacobian.indices)) == len(x)):
        raise singular(where)
    if all(condition_number(jacobian, geometric=way) > _SINGULAR for way in (False, True)):
        raise singular(where)
    return jacobian, residual


def is_root(point: Point) -> bool:
    """Whether no number in floating point could be nearer to one."""
    residual, rounding = (
        point.equations.residual(point.start),
        point.equations.rounding_error(point.start),
    )
    return bool(np.isfinite(rounding).all() and (np.abs(residual) <= rounding).all())


def condition_number(jacobian: Matrix, *, geometric: bool = False) -> float:
    """Once rows and columns are balanced. No row or column may be all 0."""
    columns = balancing_columns(jacobian, 4, geometric=geometric)
    rows = 1 / row_norms(scaled(jacobian, np.ones(len(columns)), columns))
    low, high, *_ = singular_range(scaled(jacobian, rows, columns))
    return high / low


def newton_step(equations: PolynomialMap, x: Array) -> Array:
    jacobian, residual = equations.jacobian(x), equations.residual(x)
    rows = 1 / np.maximum(largest_in_rows(jacobian), 1e-300)
    return -_solved(scaled(jacobian, rows, np.ones(len(x))), rows * residual)


def _solved(matrix: Matrix, right: Array) -> Array:
    if len(right) <= DENSE_LIMIT:
        try:
            return np.asarray(np.linalg.solve(matrix.toarray(), right))
        except np.linalg.LinAlgError:
            raise singular("an iterate") from None
    from scipy.sparse import linalg

    # Iterating first, as a factorisation of a random sparse matrix fills in.
    solution, stop, *_ = linalg.lsqr(matrix, right, atol=1e-15, btol=1e-15, iter_lim=2000)
    return np.asarray(solution if stop in (1, 4) else linalg.spsolve(matrix.tocsc(), right))


@lru_cache(maxsize=4)
def trial_run(point: Point, steps: int) -> Array:
    """How far classical Newton steps move the start, with the digits that adding it would lose."""
    moved = newton_step(point.equations, point.start)
    for step in range(1, steps):
        x = point.start + moved
        linearised(Point(point.equations, x), f"the iterate after step {step}")
        moved = (x - point.start) + newton_step(point.equations, x)
    if not moved.any():
        raise InputError(
            f"after {steps} steps Newton's method is back at the start, so there is no step",
            hint="give another point with --start",
        )
    return moved


@dataclass(frozen=True, eq=False)
class Frame:
    """Slot k holds equation `equations[k]` and unknown `unknowns[k]`.

    Equation i is multiplied by rows[i], and x = start + columns * u.
    """

    layout: Layout
    equations: Indices
    unknowns: Indices
    rows: Array
    columns: Array

    @classmethod
    def of(cls, jacobian: Matrix, recipe: Recipe) -> "Frame":
        size = jacobian.shape[0]
        equations = np.array(recipe.equation_order or range(size))
        unknowns = np.array(recipe.unknown_order or range(size))
        rounds = {"none": 0, "norm": 1, "balanced": 12, "geometric": 12}[recipe.columns]
        columns = balancing_columns(jacobian, rounds, geometric=recipe.columns == "geometric")
        matrix = scaled(jacobian, np.ones(size), columns)
        divisors = np.ones(size)
        if recipe.rows == "largest":
            divisors = largest_in_rows(matrix)
        elif recipe.rows == "norm":
            divisors = row_norms(matrix)
        elif recipe.rows == "diagonal":
            divisors[equations] = matrix[equations][:, unknowns].diagonal()
            if not divisors.all():
                raise InapplicableError("the diagonal has a zero")
        layout = Layout(recipe.grid or (size,), recipe.unknown_order)
        return cls(layout, equations, unknowns, 1 / divisors, columns)

    def matrix(self, jacobian: Matrix) -> Matrix:
        matrix = scaled(jacobian, self.rows, self.columns)[self.equations][:, self.unknowns]
        matrix.data = rounded(matrix.data)
        matrix.sort_indices()
        return matrix

    def right_side(self, values: Array) -> Array:
        return rounded((self.rows * values)[self.equations])

    def displacement(self, u: Array) -> Array:
        """x - start, from the scaled unknowns by slot."""
        displacement = np.empty(len(u))
        displacement[self.unknowns] = u
        return displacement * self.columns
