"""The equations at a start, in one of the forms that a method can lower."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Generic, Self

import numpy as np

from qncompile.frontend import Equations
from qncompile.ir.table import Array, Table
from qncompile.step.lowered import Lowered
from qncompile.step.operators.explicit import Explicit
from qncompile.step.operators.layout import Layout
from qncompile.step.operators.operator import Solve
from qncompile.step.operators.scaling import (
    balancing_columns,
    condition_number,
    numerical_rank,
    unit_columns,
    without_empty_lines,
)
from qncompile.step.operators.spectrum import Matrix, is_small
from qncompile.step.operators.vector import V, norm
from qncompile.support import limits
from qncompile.support.errors import InputError, SingularJacobianError

_SINGULAR = 1e13  # a condition number that leaves the step about three of its sixteen digits
_STATIONARY = 1e-13  # of F: a part within J's range that is no longer than this is rounding
_LEAST_ENTRY = 1e-300  # of J; scaling a smaller one up to 1 could overflow
_UNEVEN = 500  # a condition number that may only come from the unknowns' units
_WORTH_RESCALING = 10  # the factor by which other units must lower the condition number


class Linearisation(ABC, Generic[V]):
    """J and F at a start. They may be reduced from those of a larger system."""

    start: V
    is_preconditioned_in_circuit: ClassVar[bool] = False

    @property
    @abstractmethod
    def layout(self) -> Layout: ...

    @property
    def qubits(self) -> int:
        """Of the register that holds the result."""
        return self.layout.qubits

    def budget(self, epsilon: float) -> float:
        """The error left for the step, once any reduction has taken its part of epsilon."""
        return epsilon

    def expanded(self, lowered: Lowered, solution: V | None) -> Lowered:
        """The step of the whole system, from that of the reduced equations."""
        return lowered

    @property
    def start_table(self) -> Table:
        return self.linearised.matrix.table(self.start)

    @property
    @abstractmethod
    def linearised(self) -> Solve[V]:
        """J u = -F at the start, as written."""

    @property
    def units(self) -> V | None:
        """Sizes for the unknowns that balance J, if it cannot be inverted in the user's own."""
        return None

    @property
    def has_later_steps(self) -> bool:
        """Whether a second Newton step can be built, and would differ from the first."""
        return False

    @property
    def is_invertible(self) -> bool:
        """If J is not, the step is -J^+ F, with J's pseudo-inverse."""
        return True

    def in_least_squares(self) -> Self:
        """With leave to take the pseudo-inverse of a J that lacks rank, where that can be done."""
        return self

    def require_step(self) -> None:
        """Refuse a start that is a root, or where J is singular. A reduction has seen to that."""
        return


@dataclass(frozen=True, eq=False)
class Point(Linearisation[Array]):
    """Equations that are written out one by one. `where` names the start in messages, and any
    `residual` is used in place of F there.

    There may be more or fewer equations than unknowns. A J that is not of full rank is singular,
    unless it `may_lack_rank`: its singular values that are lost in rounding then count as 0.
    """

    function: Equations
    start: Array
    where: str = "the start"
    residual: Array | None = None
    may_lack_rank: bool = False

    @property
    def layout(self) -> Layout:
        rows = len(self.function.residual(self.start))
        return Layout((max(rows, len(self.start)),)).leading(len(self.start))

    @property
    def is_invertible(self) -> bool:
        return self.jacobian.is_invertible

    def in_least_squares(self) -> Self:
        return replace(self, may_lack_rank=True)

    @cached_property
    def linearised(self) -> Solve[Array]:
        residual = self.function.residual(self.start) if self.residual is None else self.residual
        return Solve(self.jacobian, -residual)

    @property
    def has_later_steps(self) -> bool:
        return not self.function.is_linear

    @cached_property
    def jacobian(self) -> Explicit:
        matrix = self._slopes
        lacks_rank = self.may_lack_rank and is_small(matrix) and self.condition_number > _SINGULAR
        if lacks_rank and (rank := numerical_rank(matrix, _SINGULAR)):
            return Explicit.of(matrix, min(matrix.shape) - rank)
        return Explicit.of(matrix)

    @cached_property
    def _slopes(self) -> Matrix:
        function, x = self.function, self.start
        matrix = function.jacobian(x)
        if not (np.isfinite(function.residual(x)).all() and np.isfinite(matrix.data).all()):
            raise overflow(self.where)
        # An entry that the last digits of x decide must not be scaled up into a pivot.
        nudged = x * (1 + np.finfo(float).eps * (3 + np.arange(len(x)) % 5))
        is_sure = abs(matrix) > abs(function.jacobian(nudged) - matrix)
        kept: Matrix = matrix.multiply(is_sure).tocsr()
        kept.data[np.abs(kept.data) < _LEAST_ENTRY] = 0
        kept.eliminate_zeros()
        kept.sort_indices()
        return kept

    @property
    def condition_number(self) -> float:
        """Of J, once its rows and columns are balanced."""
        return self._balanced[0]

    @cached_property
    def units(self) -> Array | None:
        """A polynomial's degree is at least the condition number."""
        balanced, columns = self._balanced
        jacobian, (rows, ones) = self.jacobian, self.jacobian.ones
        if self.is_singular or not jacobian.has_independent_columns:
            return None
        if jacobian.has_independent_rows:
            as_written = condition_number(jacobian.matrix, ones)
        else:
            columns = unit_columns(jacobian.matrix)
            both = jacobian.bounds, jacobian.scaled(rows, columns).bounds
            as_written, balanced = (each.high / each.low for each in both)
        is_needed = as_written > max(limits.POLYNOMIAL_DEGREE, _WORTH_RESCALING * balanced)
        return columns if is_needed else None

    @cached_property
    def _balanced(self) -> tuple[float, Array]:
        """The least condition number that was found, and its column factors."""
        matrix, best = without_empty_lines(self._slopes), (math.inf, np.ones(len(self.start)))
        if min(matrix.shape) == min(self._slopes.shape):
            for geometric in (False, True):
                if best[0] >= _UNEVEN:
                    columns = balancing_columns(matrix, 4, geometric=geometric)
                    if (found := condition_number(matrix, columns)) < best[0]:
                        best = found, columns
        return best

    @property
    def is_singular(self) -> bool:
        return self.condition_number > _SINGULAR and not self.jacobian.deficiency

    @property
    def is_root(self) -> bool:
        """Whether no point in floating point could be nearer to one."""
        rounding = self.function.rounding_error(self.start)
        residual = np.abs(self.function.residual(self.start))
        return bool(np.isfinite(rounding).all() and (residual <= rounding).all())

    def require_step(self) -> None:
        if self.is_root:
            raise already_a_root()
        if self.is_singular:
            raise singular(self.where)
        solve = self.linearised
        if solve.least_reached < _STATIONARY * norm(solve.right):
            raise InputError(
                f"the residual has no slope at {self.where}, so there is no step to compile",
                hint="it may be the least-squares point already; give another with --start",
            )


def already_a_root() -> InputError:
    return InputError(
        "the start is already a root, so there is no step to compile",
        hint="give another point with --start",
    )


def singular(where: str) -> SingularJacobianError:
    return SingularJacobianError(
        f"the Jacobian is singular at {where}, so Newton's step is not defined",
        hint="try another --start, or --start auto; a multiple root or a curve of solutions "
        "is singular too",
    )


def overflow(where: str) -> InputError:
    return InputError(f"the equations overflow at {where}", hint="start nearer to a root")
