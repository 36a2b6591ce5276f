"""Evaluating an expression for many passes of its loops at once, with their indices as symbols.

A cell is a box of those indices in which the expression has one form, such as a grid's interior.
"""

import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import TypeAlias

from qncompile.frontend import boxes, limits
from qncompile.frontend.algebra.constants import INDEX_ROUNDING
from qncompile.frontend.algebra.regions import Index
from qncompile.frontend.algebra.scope import Definition, Region, Scope, Unknown
from qncompile.frontend.algebra.walker import Walker
from qncompile.frontend.boxes import Box
from qncompile.frontend.families import terms
from qncompile.frontend.families.formula_algebra import (
    Formulas,
    NotAFamilyError,
    Value,
    as_real,
    known,
)
from qncompile.frontend.families.past import GridPast
from qncompile.frontend.families.terms import Term, applied
from qncompile.frontend.syntax.tree import Range, Reference, Table
from qncompile.support.errors import InputError

Names: TypeAlias = Mapping[str, Value]
Site: TypeAlias = tuple[Index, ...]
"""A grid point as a function of the loops. Its first index is the array's number."""

_REGIONS_PER_STEP = 8  # a rule of thumb: testing a region is quicker than a step of arithmetic


class _StraddlesError(Exception):
    """The cell must be cut, so that `loop` reaches `at` only in the second part."""

    def __init__(self, loop: int, at: int) -> None:
        self.loop, self.at = loop, at


def image(site: Site, cell: Box) -> Box:
    return tuple(index.image(cell) for index in site)


class SymbolicEvaluator(Walker[Value]):
    """The walker over formulas, where an index such as i + 1 stands for a whole range of elements.

    Loop k is the index k of a term, and the unknowns are numbered by their place in `sites`.
    """

    _deepest_definition = math.inf  # only a full stack postpones one, as steps are scarce here

    def __init__(self, scope: Scope, *, is_complex: bool) -> None:
        self.formulas = Formulas(is_complex=is_complex)
        super().__init__(scope, self.formulas)
        self.sites: dict[Site, int] = {}
        self._arrays = {name: number for number, name in enumerate(scope.unknowns)}
        self._cell: Box = ()
        self._cuts = 0

    def cells(self, loops: Box, evaluate: Callable[[], Value]) -> Iterator[tuple[Box, Value]]:
        """Cut the box wherever an element changes from an unknown to a boundary value, or from
        one definition to another, and evaluate once in each cell."""
        pending = [loops] if boxes.volume(loops) else []
        while pending:
            self._cell = cell = pending.pop()
            try:
                yield cell, self._as_formula(evaluate)
            except _StraddlesError as cut:
                side = cell[cut.loop]
                halves = range(side.start, cut.at), range(cut.at, side.stop)
                pending += (boxes.with_side(cell, cut.loop, half) for half in halves)
                self._cuts += 1
                if self._cuts > limits.STENCIL_PIECES:
                    raise NotAFamilyError from None

    def element(self, name: str, indices: Sequence[Value]) -> Value:
        site = tuple(map(_as_index, indices))
        if self.scope.dimensions(name) != len(site):
            raise NotAFamilyError
        unknown = self.scope.unknowns.get(name)
        if unknown and self._is_inside(site, unknown.box):
            pairs = zip(site, unknown.box, strict=True)
            on_grid = tuple(Index(index.loop, index.shift - axis.start) for index, axis in pairs)
            if self._past:
                return known(*self._earlier(unknown, on_grid))
            key = (Index(None, self._arrays[name]), *on_grid)
            return self.formulas.unknown(self.sites.setdefault(key, len(self.sites)))
        if all(index.loop is None for index in site):
            return self._defined((name, tuple(index.shift for index in site)), Reference(name))
        definition = self.scope.definitions.get(name)
        if definition is None:
            raise NotAFamilyError
        self._budget.spend(len(definition.regions) // _REGIONS_PER_STEP)
        holding = (r for r in reversed(definition.regions) if self._is_inside(site, r.box))
        return self.defined(next(holding, None), indices)

    def defined(self, region: Region | None, indices: Sequence[Value]) -> Value:
        """The region's value at these indices. A list has none at an index that moves."""
        if region is None:
            raise NotAFamilyError
        formula = region.value
        if isinstance(formula, Table):
            point = [_whole(index) for index in indices]
            formula = formula.entries[boxes.position(region.box, point)]
        names = self._names(region.bindings)
        for name, axis, shift in region.axes:
            names[name] = known(as_real(indices[axis]) - shift)
        return self.value(formula, names)

    def fixed_range(self, written: Range, names: Names) -> range:
        ends = (self._as_formula(partial(self.value, end, names)) for end in written[:2])
        first, last = (_whole(known(_rounded_down(end))) for end in ends)
        return range(first, last + 1)

    def numbered(self, number: int) -> Value:
        raise NotAFamilyError  # an unknown that is no array has no place on the grid

    def _earlier(self, unknown: Unknown, site: Site) -> Iterator[Term]:
        """The real and any imaginary part of an unknown, at the time step before."""
        past = self._past
        if not isinstance(past, GridPast) or (formula := past.formula) is None:
            raise NotAFamilyError
        indices = {
            axis: Term.of(shift) if loop is None else Term.index(loop) + shift
            for axis, (loop, shift) in enumerate(site, 1)
        }
        for component in past.components(unknown, formula):
            place = (Index(None, component), *site)
            term = next(term for box, term in formula.cells() if self._is_inside(place, box))
            yield term.substituted(indices)

    def _as_formula(self, evaluate: Callable[[], Value]) -> Value:
        try:
            value = self._completed(evaluate, None)
            self._budget.foresee(0)
        except InputError:
            raise NotAFamilyError from None
        return value

    def _element(self, reference: Reference, indices: Sequence[Value]) -> Value:
        return self.element(reference.name, indices)

    def _look_up_steps(self, definition: Definition) -> int:
        return 0  # slight beside arithmetic on formulas

    def _is_inside(self, site: Site, box: Box) -> bool:
        """Whether the site is in the box. If that differs within the cell, the cell is cut."""
        reached = image(site, self._cell)
        if not boxes.overlap(reached, box):
            return False
        for index, side, axis in zip(site, reached, box, strict=True):
            for edge in (axis.start, axis.stop):
                if index.loop is not None and side.start < edge < side.stop:
                    raise _StraddlesError(index.loop, edge - index.shift)
        return True

    def _indices(self, written: Range, names: Names) -> tuple[int, Iterable[Value]]:
        """A range such as i-2..i+2 moves with the outer loop, but keeps its length."""
        first, last = (_rounded_down(self.value(end, names)) for end in written[:2])
        count = max(0, _whole(known(last - first)) + 1)
        return count, (known(first + step) for step in range(count))


def _rounded_down(value: Value) -> Term:
    term = as_real(value)
    return term if term.weights else applied(terms.FUNCTIONS["floor"], term + INDEX_ROUNDING)


def _as_index(value: Value) -> Index:
    term = as_real(value)
    shift = operator.index(round(term.constant))
    if abs(term.constant - shift) <= INDEX_ROUNDING:
        match list(term.weights.items()):
            case []:
                return Index(None, shift)
            case [(int(loop), weight)] if weight == 1:
                return Index(loop, shift)
    raise NotAFamilyError


def _whole(value: Value) -> int:
    index = _as_index(value)
    if index.loop is not None:
        raise NotAFamilyError
    return index.shift
