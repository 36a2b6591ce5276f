"""A matrix and a right side as the system A x = b, in the unknowns x[1..n], started from 0."""

import cmath
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from qncompile.frontend import limits
from qncompile.frontend.syntax.source import counted
from qncompile.frontend.syntax.tree import (
    Assignment,
    Declaration,
    Equation,
    Number,
    Program,
    Range,
    Reference,
    Scalar,
    simplest,
    weighted_sum,
)
from qncompile.support.errors import InputError, LimitError


class Matrix(NamedTuple):
    name: str
    shape: tuple[int, int]
    entries: dict[tuple[int, int], complex]
    """By row and column, counted from 0. One that is absent is zero."""

    @classmethod
    def of(cls, array: Any, name: str) -> "Matrix":
        """From a SciPy sparse matrix, or anything that NumPy takes. A vector is one column."""
        numbers = array if is_sparse(array) else _numeric(array, name)
        if numbers.ndim not in (1, 2):
            raise InputError(f"{name} has {numbers.ndim} axes, so it is no matrix or vector")
        if numbers.ndim == 1:
            numbers = numbers.reshape(-1, 1)
        if max(numbers.shape) > limits.EXPANDED_EQUATIONS:
            raise LimitError(f"{name} is past the limit of {limits.EXPANDED_EQUATIONS:,} rows")
        if is_sparse(numbers):
            require_few_entries(numbers.count_nonzero(), name)
            sparse = numbers.astype(complex).tocoo()
            sparse.sum_duplicates()
            rows, columns, values = sparse.row, sparse.col, sparse.data
        else:
            require_few_entries(int(np.count_nonzero(numbers)), name)
            rows, columns = np.nonzero(numbers)
            values = numbers[rows, columns]
        places = zip(rows.tolist(), columns.tolist(), strict=True)
        return cls(name, numbers.shape, dict(zip(places, values.tolist(), strict=True)))

    def as_vector(self) -> list[complex]:
        if min(self.shape) != 1:
            cause = f"{self.name} is {self.shape[0]} by {self.shape[1]}, and a vector is needed"
            raise InputError(cause, hint="give one column")
        values = [0j] * max(self.shape)
        for (row, column), value in self.entries.items():
            values[row + column] = value
        return values


def is_sparse(array: object) -> bool:
    return hasattr(array, "tocoo")


def require_few_entries(count: int, name: str) -> None:
    if count > limits.MATRIX_ENTRIES:
        raise LimitError(f"{name} has more than the limit of {limits.MATRIX_ENTRIES:,} nonzeros")


def require_shape(matrix: Matrix, *, least_squares: bool) -> None:
    rows, columns = matrix.shape
    hint = "name the matrix first, and its right side with --rhs"
    if not (rows and columns):
        raise InputError(f"{matrix.name} is empty: it is {rows} by {columns}", hint=hint)
    if rows != columns and not least_squares:
        hint += "; if the matrix is meant to have this shape, pass --least-squares"
        raise InputError(f"{matrix.name} is not square: it is {rows} by {columns}", hint=hint)


def linear_system(matrix: Matrix, right: Sequence[complex]) -> Program:
    size, width = matrix.shape
    require_few_entries(len(matrix.entries), matrix.name)
    if len(right) != size:
        cause = f"the right side has {counted(len(right), 'value')}, and {matrix.name} has"
        raise InputError(f"{cause} {counted(size, 'row')}", hint="give one value for each row")
    unknowns = [Reference("x", (Number(k),)) for k in range(1, width + 1)]
    rows: list[list[tuple[Scalar, Reference]]] = [[] for _ in range(size)]
    for (i, j), value in sorted(matrix.entries.items()):
        if value:
            weight = _finite(value, f"entry ({i + 1}, {j + 1}) of {matrix.name}")
            rows[i].append((weight, unknowns[j]))
    if [] in rows:
        effect = "it is singular" if size == width else "its equation has no unknown"
        cause = f"row {rows.index([]) + 1} of {matrix.name} is zero, so {effect}"
        raise InputError(cause, hint="for least squares, leave it out, which changes no answer")
    equations = (
        Equation(weighted_sum(row), Number(_finite(value, f"entry {i} of the right side")))
        for i, (row, value) in enumerate(zip(rows, right, strict=True), 1)
    )
    is_complex = any(value.imag for value in (*matrix.entries.values(), *right))
    return Program(
        matrix.name,
        (Declaration("x", (Range(Number(1), Number(width)),), is_complex),),
        tuple(equations),
        start=(Assignment(Reference("x"), Number(0)),),
    )


def _numeric(array: object, name: str) -> Any:
    try:
        numbers = np.asarray(array)
        if numbers.dtype.kind in "biufcO":
            return numbers.astype(complex if numbers.dtype.kind in "cO" else float, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    hint = "give a SciPy sparse matrix, a NumPy array or nested lists"
    raise InputError(f"{name} is not an array of numbers", hint=hint)


def _finite(value: complex, what: str) -> Scalar:
    if not cmath.isfinite(value):
        raise InputError(f"{what} is not a finite number")
    return simplest(value)
