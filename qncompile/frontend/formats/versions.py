"""Text that had a meaning in format 1 keeps it, though format 2 reserves more words.

`sec(1)` was an element of an array, and `e^n` a power of an unknown. Most files do not state their
format, so such a text is read in both ways, and the earlier holds if it makes a whole system.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from qncompile.frontend.algebra.binding import bind
from qncompile.frontend.algebra.evaluator import Evaluator
from qncompile.frontend.algebra.regions import count_passes
from qncompile.frontend.syntax.assignments import POLY
from qncompile.frontend.syntax.grammar import Dialect
from qncompile.frontend.syntax.tree import Program, Reduction, Reference, nodes_in
from qncompile.support.errors import InputError, LimitError


class Reading(NamedTuple):
    program: Program
    could_differ: bool
    """Whether format 1 may read the text in another way."""


def read(reader: Callable[[Dialect], Reading]) -> Program:
    try:
        program, could_differ = reader(POLY)
    except LimitError:
        raise
    except InputError:
        if earlier := _in_format_1(reader):
            return earlier
        raise
    earlier = _in_format_1(reader) if could_differ else None
    if earlier is None:
        return program
    names = {each.name for each in program.declarations}
    notes = (
        f"`{name}` is read as an unknown; for its built-in meaning, begin the text with `format 2`"
        for name, _, _, _ in earlier.declarations
        if name not in names
    )
    return replace(earlier, notes=(*earlier.notes, *notes))


def _in_format_1(reader: Callable[[Dialect], Reading]) -> Program | None:
    with suppress(InputError):
        program = reader(POLY._replace(is_format_1=True)).program
        if not program.bounds and _is_whole(program):
            return program
    return None


def _is_whole(program: Program) -> bool:
    """Whether every name has a meaning, and the equations may be as many as the unknowns."""
    scope = bind(program)
    given = (*program.definitions, *program.start, *program.observations)
    nodes = list(nodes_in((*program.equations, *(each.value for each in given))))
    loops = [each.loops for each in program.equations] + [each.loops for each in given]
    loops += (node.loops for node in nodes if isinstance(node, Reduction))
    indices = {loop.name for nested in loops for loop in nested}
    names = {node.name for node in nodes if isinstance(node, Reference)} - indices
    if any(scope.dimensions(name) is None for name in names):
        return False
    if program.is_objective or any(each.is_complex for each in program.declarations):
        return True
    evaluator = Evaluator(scope)
    return scope.size == sum(count_passes(evaluator, each.loops) for each in program.equations)
