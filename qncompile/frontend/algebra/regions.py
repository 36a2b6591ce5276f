"""The elements that a `let` or `start` covers, found without visiting each where possible."""

from collections.abc import Sequence
from typing import NamedTuple

from qncompile.frontend import boxes
from qncompile.frontend.algebra.constants import whole_number
from qncompile.frontend.algebra.evaluator import Evaluator
from qncompile.frontend.algebra.polynomial import Polynomial, symbol
from qncompile.frontend.algebra.scope import Bindings, Region
from qncompile.frontend.boxes import Box
from qncompile.frontend.syntax.source import counted, refusal
from qncompile.frontend.syntax.tree import (
    Assignment,
    Expression,
    Loop,
    Range,
    Reference,
    Table,
    simplest,
    walk,
)
from qncompile.support.errors import InputError


class Index(NamedTuple):
    """A loop's index plus a constant, or with no loop the constant alone."""

    loop: int | None
    shift: int

    def image(self, loops: Box) -> range:
        return boxes.shifted(range(1) if self.loop is None else loops[self.loop], self.shift)


def symbolic_bindings(loops: Sequence[Loop]) -> Bindings:
    """Each loop's index as a symbol of its own. These are negative, unlike the unknowns'."""
    return {loop.name: symbol(-2 * number - 2) for number, loop in enumerate(loops)}


def as_index(polynomial: Polynomial) -> Index | None:
    shift = simplest(polynomial.get((), 0))
    if not isinstance(shift, int):
        return None
    match [term for term in polynomial.items() if term[0]]:
        case []:
            return Index(None, shift)
        case [((factor,), 1)] if factor < 0:
            return Index(~factor // 2, shift)
    return None


def loop_box(evaluator: Evaluator, loops: Sequence[Loop]) -> Box | None:
    """The ranges of the loops, unless one depends on another."""
    if any(uses_loops(end, loops[:n]) for n, loop in enumerate(loops) for end in loop.range[:2]):
        return None
    return tuple(evaluator.range_of(loop.range, {}) for loop in loops)


def count_passes(evaluator: Evaluator, loops: Sequence[Loop]) -> int:
    box = loop_box(evaluator, loops)
    return len(evaluator.passes(loops)) if box is None else boxes.volume(box)


def uses_loops(expression: Expression | Table, loops: Sequence[Loop]) -> bool:
    names = {loop.name for loop in loops}
    return bool(names) and any(
        isinstance(node, Reference) and node.name in names for node in walk([expression])
    )


def regions_of(evaluator: Evaluator, assignment: Assignment) -> list[Region]:
    """One region if the loops run straight along axes, and otherwise one for each pass."""
    target, value, loops = assignment
    if loops and (region := _along_axes(evaluator, assignment)):
        regions = [region]
    else:
        regions = [
            Region(tuple(_axis(evaluator, target, i, bound) for i in target.indices), value, bound)
            for bound in evaluator.passes(loops)
        ]
    for region in regions:
        require_table_fits(value, boxes.label(target.name, region.box), boxes.volume(region.box))
    return [region for region in regions if boxes.volume(region.box)]


def require_table_fits(value: Expression | Table, label: str, size: int) -> None:
    if isinstance(value, Table) and len(value.entries) != size:
        cause = f"{counted(len(value.entries), 'value')} given for {label}, which needs {size:,}"
        raise refusal(cause, value.span, "give one value for each, or one for all")


def _axis(
    evaluator: Evaluator, target: Reference, index: Expression | Range, bindings: Bindings
) -> range:
    if isinstance(index, Range):
        return evaluator.range_of(index, bindings)
    whole = whole_number(evaluator.number(index, bindings, "an index"), target)
    return range(whole, whole + 1)


def _along_axes(evaluator: Evaluator, assignment: Assignment) -> Region | None:
    target, value, loops = assignment
    ranges = loop_box(evaluator, loops)
    if ranges is None:
        return None
    box, axes = [], []
    for axis, written in enumerate(target.indices):
        if isinstance(written, Range):
            if any(uses_loops(end, loops) for end in written[:2]):
                return None
            box.append(evaluator.range_of(written, {}))
            continue
        try:
            index = as_index(evaluator.evaluate(written, symbolic_bindings(loops)))
        except InputError:  # such as floor(i/2), which has a value only once i has one
            return None
        if index is None:
            return None
        box.append(index.image(ranges))
        if index.loop is not None:
            axes.append((loops[index.loop].name, axis, index.shift))
    if sorted(name for name, _, _ in axes) != sorted(loop.name for loop in loops):
        return None
    return Region(tuple(box), value, {}, tuple(axes))
