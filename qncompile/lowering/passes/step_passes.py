"""Passes that propose changed copies of a step, each with a description."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from qncompile.lowering.methods.descent import DescentStep
from qncompile.lowering.methods.newton import NewtonStep
from qncompile.lowering.methods.paper import PaperStep
from qncompile.lowering.passes import preconditioning, structure
from qncompile.lowering.solvers.solver import Solver
from qncompile.step.equations import Point
from qncompile.step.errors import InapplicableError
from qncompile.step.frame import Frame
from qncompile.step.operators.explicit import Explicit
from qncompile.step.operators.operator import Solve
from qncompile.step.operators.scaling import balancing_columns, row_norms, scaled, unit_columns
from qncompile.step.operators.spectrum import Matrix
from qncompile.step.step import Step

Proposals: TypeAlias = Iterator[tuple[str, Step]]

_UNEVEN = 10  # a ratio of column factors from which the unknowns' units are suspect
_WORTH_PRECONDITIONING = 15  # queries


def choose_encodings(step: NewtonStep | DescentStep) -> Proposals:
    yield "structured encodings", replace(step, structured=True)


def choose_reference(step: PaperStep) -> Proposals:
    yield "the start as reference state", replace(step, start_as_reference=True)


def tune_degrees(step: NewtonStep | PaperStep) -> Proposals:
    if step.problem.trial and step.problem.scalars.is_classical:
        yield "least degree that passes a trial run", replace(step, tuned=True)


def reorder(step: NewtonStep) -> Proposals:
    if (jacobian := _invertible(step.frame.written)) is not None:
        for description, equations, unknowns in structure.orderings(jacobian):
            yield description, replace(step, frame=step.frame.arranged(equations, unknowns))


def find_grid(step: NewtonStep) -> Proposals:
    if (matrix := _invertible(step.frame.solve)) is not None:
        order = step.frame.slots
        for shape in structure.grids(matrix):
            frame = step.frame.arranged(*order, shape)
            yield f"a {shape[0]} by {shape[1]} grid", replace(step, frame=frame)


def scale_rows(step: NewtonStep) -> Proposals:
    written = step.frame.written
    is_free = written.matrix.has_independent_rows and not written.column
    if step.problem.scalars.allows_scaling and is_free:
        frames = [*_row_scalings(step.frame), *_normalised(step.frame, "rows of norm 1", 0)]
        yield from ((description, replace(step, frame=frame)) for description, frame in frames)


def scale_columns(step: NewtonStep) -> Proposals:
    # Unless a trial run checks the result, the error in the user's unknowns could grow.
    if step.problem.scalars.allows_scaling and (step.tuned or not step.problem.trial):
        frames = _column_scalings(step.frame)
        yield from ((description, replace(step, frame=frame)) for description, frame in frames)


def use_solver(solver: Solver, step: NewtonStep) -> Proposals:
    """A heavy diagonal may only pay off once the solver that needs it is there."""
    problem, frame = step.problem, step.frame
    if not solver.near_identity or frame.written.column or not frame.written.matrix.is_invertible:
        yield solver.title, replace(step, solver=solver)
    elif problem.scalars.allows_scaling and problem.scalars.is_classical:
        frame = _in_given_units(step)
        if (jacobian := _entries(frame.written)) is not None:
            (equations, _), (_, unknowns) = structure.heaviest_diagonal(jacobian), frame.slots
            frame = frame.arranged(equations[unknowns], unknowns)
        for description, rescaled in reversed(list(_row_scalings(frame))):
            yield f"{solver.title}, {description}", replace(step, solver=solver, frame=rescaled)


def precondition(solvers: Sequence[Solver], step: NewtonStep) -> Proposals:
    """Blocks, scalings, orders and solvers together, as each may pay only beside the others."""
    problem, point = step.problem, step.problem.equations
    may_scale = problem.scalars.allows_scaling and (step.tuned or not problem.trial)
    if not (may_scale and isinstance(point, Point) and point.jacobian.is_small):
        return
    is_costly = step.steps == 1 and step.lowered.reports[0].degree >= _WORTH_PRECONDITIONING
    if is_costly and point.is_invertible:
        plain, jacobian = _in_given_units(step), point.jacobian.matrix
        for description, frame in preconditioning.frames(plain, jacobian, point.function):
            for solver in solvers:
                yield f"{description}, {solver.title}", replace(step, frame=frame, solver=solver)


def amplify(step: NewtonStep) -> Proposals:
    earlier = range(1, step.steps)
    for chosen in filter(None, dict.fromkeys([*((number,) for number in earlier), (*earlier,)])):
        yield (
            f"after step {', '.join(map(str, chosen))}",
            replace(step, amplified=frozenset(chosen)),
        )


def _entries(solve: Solve[Any]) -> Matrix | None:
    """Its matrix, if that is stored entry by entry. Only such a one can be reordered, or have its
    columns scaled."""
    return solve.matrix.matrix if isinstance(solve.matrix, Explicit) else None


def _invertible(solve: Solve[Any]) -> Matrix | None:
    """An order pairs each equation with an unknown, which takes a matrix that has an inverse."""
    return _entries(solve) if solve.matrix.is_invertible else None


def _in_given_units(step: NewtonStep) -> Frame[Any]:
    """Without the column scaling that earlier passes chose."""
    units, frame = step.problem.units, step.frame
    return replace(frame, columns=Frame.of(frame.written).columns if units is None else units)


def _row_scalings(frame: Frame[Any]) -> Iterator[tuple[str, Frame[Any]]]:
    yield "rows as written", frame.as_written()
    if frame.written.matrix.is_invertible:
        with suppress(InapplicableError):
            yield "rows divided by their diagonal", frame.with_unit_diagonal()


def _column_scalings(frame: Frame[Any]) -> Iterator[tuple[str, Frame[Any]]]:
    jacobian, matrix = _entries(frame.written), frame.written.matrix
    if jacobian is None or not matrix.has_independent_columns:
        return
    if not matrix.has_independent_rows:
        yield "columns of one norm", replace(frame, columns=unit_columns(jacobian)).evened()
        return
    yield from _normalised(frame, "rows and columns of norm 1", 1)
    yield from _normalised(frame, "rows and columns balanced", 12)
    if balancing_columns(jacobian, 4).min() < 1 / _UNEVEN:
        yield from _normalised(frame, "units of the unknowns evened out", 12, geometric=True)


def _normalised(
    frame: Frame[Any], description: str, rounds: int, *, geometric: bool = False
) -> Iterator[tuple[str, Frame[Any]]]:
    """Rows of norm 1, after that many rounds of balancing the columns."""
    if (jacobian := _entries(frame.written)) is not None:
        ones = np.ones(jacobian.shape[0])
        matrix = scaled(jacobian, ones, frame.columns)
        columns = balancing_columns(matrix, rounds, geometric=geometric)
        rescaled = replace(frame, columns=frame.columns * columns)
        yield description, rescaled.divided(row_norms(scaled(matrix, ones, columns)))
