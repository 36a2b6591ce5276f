"""A Python function as a `System`: traced if the trace gives its values, and else called."""

from dataclasses import replace
from typing import Literal

import numpy as np

from qncompile.frontend.algebra.equations import Equations, Vector
from qncompile.frontend.formats.python import tracing
from qncompile.frontend.formats.python.opaque.calls import Calls
from qncompile.frontend.formats.python.opaque.function_map import FunctionMap
from qncompile.frontend.syntax.tree import Bound, Number, Program, Reference
from qncompile.frontend.system import System
from qncompile.support.errors import InputError

# A function rounds at each operation, and its trace hardly does. This allows some thousands of
# roundings; a function with more is then called on numbers, which loses only the proof.
_AGREEMENT = 1e-12  # of an equation's terms


def traced(calls: Calls, *, least_squares: bool) -> System | None:
    """None if the function cannot be traced, or if its trace is other equations.

    Many do agree at a start such as 0, so they are compared beside it too.
    """
    fun, at = calls.function.fun, calls.argument(calls.start)
    try:
        program = tracing.read(fun, calls.shape, apply=calls.on_symbols, leaving=at)
        system = _system(program, calls, calls.start, least_squares)
        equations = system.equations()
        equations.require_defined(calls.start, "the start")
    except InputError:
        return None
    points = (calls.start, calls.beside)
    return system if all(agrees(equations, x, calls.values(x)) for x in points) else None


def opaque(calls: Calls, function: FunctionMap, start: Vector, *, least_squares: bool) -> System:
    name, unknowns = tracing.file_name(calls.function.fun), tracing.array_of(calls.shape)
    program = Program(name, (unknowns,), ())
    return _system(program, calls, start, least_squares, function)


def agrees(equations: Equations, x: Vector, values: Vector) -> bool:
    """Whether these are the equations' values at x, but for rounding."""
    residual = equations.residual(x)
    if residual.shape != values.shape:
        return False
    if np.isnan(residual).any() or np.isnan(values).any():
        return bool(np.isnan(residual).any() and np.isnan(values).any())
    missed = np.abs(residual - values)
    return not missed.any() or bool((missed <= _AGREEMENT * equations.term_sizes(x)).all())


def _system(
    program: Program,
    calls: Calls,
    start: Vector,
    least_squares: bool,
    function: Equations | None = None,
) -> System:
    """The unknowns are real or complex as the start is, whatever the equations hold."""
    [unknowns] = program.declarations
    sides: dict[Literal[">=", "<="], Vector] = {">=": calls.low, "<=": calls.high}
    bounds = [
        Bound(Reference(unknowns.name, tuple(map(Number, place))), relation, Number(limit))
        for relation, limits in sides.items()
        for place, limit in zip(np.ndindex(calls.shape), limits.tolist(), strict=False)
        if np.isfinite(limit)
    ]
    program = replace(
        program,
        declarations=(unknowns._replace(is_complex=calls.is_complex),),
        bounds=tuple(bounds),
        least_squares=least_squares,
        real=frozenset(() if calls.is_complex else [unknowns.name]),
    )
    values = calls.argument(start).ravel()
    return System.of(program, None, values if calls.shape else values.item(), function)
