"""The interval that each unknown must keep to."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qncompile.frontend import boxes, limits
from qncompile.frontend.algebra.equations import Vector
from qncompile.frontend.algebra.evaluator import Evaluator
from qncompile.frontend.algebra.real_form import RealCoordinates
from qncompile.frontend.algebra.regions import regions_of, require_table_fits, uses_loops
from qncompile.frontend.algebra.scope import Region, Unknown
from qncompile.frontend.boxes import Box
from qncompile.frontend.families.formula import Formula
from qncompile.frontend.families.search import start_formula
from qncompile.frontend.families.signs import Doubt, doubt_of_sign
from qncompile.frontend.families.terms import Term
from qncompile.frontend.model import Model, require_listable
from qncompile.frontend.syntax.printer import bound_text
from qncompile.frontend.syntax.source import listing, refusal, suggestion
from qncompile.frontend.syntax.tree import Assignment, Bound, Number, Table
from qncompile.support.errors import InputError

# Up to so many values of a limit are worked out one by one, at some 20 microseconds each. Past it
# they are taken as a formula, which costs milliseconds at any size.
_FEW_VALUES = 4096
_FEW_SIDES = 64  # formulas are compared in pairs, so with more it is quicker to list their values


class UnknownBounds(NamedTuple):
    """Both ends are included: a strict bound is kept as the next float inside it.

    `limits` has the two ends as they were written, so it differs just where a bound is strict.
    """

    low: Vector
    high: Vector
    limits: tuple[Vector, Vector]

    def hold_at(self, x: Vector) -> bool:
        return bool(((self.low <= x) & (x <= self.high)).all())


class _Side(NamedTuple):
    """A bound on one box of an unknown's elements."""

    bound: Bound
    unknown: Unknown
    region: Region

    @property
    def is_upper(self) -> bool:
        return "<" in self.bound.relation

    @property
    def is_strict(self) -> bool:
        return "=" not in self.bound.relation

    @property
    def varies(self) -> bool:
        return isinstance(self.bound.limit, Table) or uses_loops(self.bound.limit, self.bound.loops)

    @property
    def quoted(self) -> str:
        text = bound_text(self.bound)
        return f"`{text}`" if len(text) <= 80 else f"`{text[:77]}...`"

    def element(self, on_grid: Sequence[int]) -> str:
        point = [axis[index] for axis, index in zip(self.unknown.box, on_grid, strict=True)]
        return boxes.element_name(self.unknown.name, point)


def check_bounds(model: Model) -> None:
    """Refuse bounds that have no meaning, or that no value keeps. A large family is not listed."""
    if not model.program.bounds:
        return
    evaluator, sides = Evaluator(model.scope), list(_sides(model))
    if model.size <= (_FEW_VALUES if len(sides) <= _FEW_SIDES else limits.LISTED_VALUES):
        listed_bounds(model, RealCoordinates(model.unknowns, all_complex=False))
        return
    for side in sides:
        _limit_at(evaluator, side, boxes.corner(side.region.box))
    # Any further sides that leave no room are met by `broken_bound`, which no point then passes.
    cells = [(side, *cell) for side in sides[:_FEW_SIDES] for cell in _cells(model, side) or ()]
    lower, upper = ([cell for cell in cells if cell[0].is_upper == end] for end in (False, True))
    for (below, first, low), (above, second, high) in itertools.product(lower, upper):
        if boxes.overlap(first, second):
            is_strict = below.is_strict or above.is_strict
            common = boxes.intersection(first, second)
            doubt = doubt_of_sign(high - low, common, is_strict=is_strict)
            if doubt and doubt.is_shown:
                raise _no_room(above.element(doubt.point[1:]), below, above)


def listed_bounds(model: Model, coordinates: RealCoordinates) -> UnknownBounds | None:
    if not model.program.bounds:
        return None
    require_listable(model.size)
    evaluator, sides = Evaluator(model.scope), list(_sides(model))
    inner = np.repeat([[-np.inf], [np.inf]], coordinates.size, axis=1)
    written, tightest = inner.copy(), np.zeros(inner.shape, np.intp)
    numbers = np.arange(coordinates.size, dtype=float)
    places = {u.name: coordinates.elements(n, numbers) for n, u in enumerate(model.unknowns)}
    for number, side in enumerate(sides):
        within = boxes.slices(boxes.relative_to(side.unknown.box, side.region.box))
        own = int(side.is_upper), places[side.unknown.name][within].astype(np.intp).ravel()
        tighter, inwards = (np.minimum, -np.inf) if side.is_upper else (np.maximum, np.inf)
        values = _values(model, evaluator, side)
        written[own] = tighter(written[own], values)
        if side.is_strict:
            values = np.where(np.isinf(values), values, np.nextafter(values, inwards))
        inner[own] = tighter(inner[own], values)
        tightest[own] = np.where(inner[own] == values, number, tightest[own])
    for place in np.flatnonzero(inner[0] > inner[1])[:1]:
        raise _no_room(coordinates.names()[place], *(sides[n] for n in tightest[:, place]))
    return UnknownBounds(inner[0], inner[1], (written[0], written[1]))


def broken_bound(model: Model, point: Formula) -> str | None:
    """None only if every bound is shown to hold at a point on a family's grid. Otherwise a clause
    that names a bound, and where it fails or could not be decided."""
    undecided = None
    for side in _sides(model):
        cells = _cells(model, side)
        if cells is None:
            undecided = f"the bound {side.quoted} is no formula, so it could not be checked"
        for doubt in _doubts(side, cells or (), point):
            element = side.element(doubt.point[1:])
            if doubt.is_shown:
                value = point.at(doubt.point)[0]
                return f"{element} = {value:.6g} breaks the bound {side.quoted}"
            undecided = f"the bound {side.quoted} could not be shown to hold near {element}"
    return undecided


def _doubts(side: _Side, cells: Sequence[tuple[Box, Term]], point: Formula) -> Iterator[Doubt]:
    for box, limit in cells:
        for cell, value in point.within(box):
            room = limit - value if side.is_upper else value - limit
            if doubt := doubt_of_sign(room, cell, is_strict=side.is_strict):
                yield doubt


def _sides(model: Model) -> Iterator[_Side]:
    evaluator = Evaluator(model.scope)
    for bound in model.program.named_bounds():
        target, _, limit, loops = bound
        unknown = _bounded_unknown(model, bound)
        if target.indices:
            model.scope.require_dimensions(target)
            regions = regions_of(evaluator, Assignment(target, limit, loops))
        else:
            require_table_fits(limit, unknown.label, unknown.size)
            passes = evaluator.passes(loops) if uses_loops(limit, loops) else [{}]
            regions = [Region(unknown.box, limit, bindings) for bindings in passes]
        for region in regions:
            if not boxes.encloses(unknown.box, region.box):
                cause = f"{boxes.label(target.name, region.box)} is outside {unknown.label}"
                raise refusal(cause, target.span, "only unknowns take bounds")
            yield _Side(bound, unknown, region)


def _bounded_unknown(model: Model, bound: Bound) -> Unknown:
    name, _, span = bound.target
    unknown = model.scope.unknowns.get(name)
    if unknown is None:
        hint = suggestion(name, model.scope.unknowns, f"the unknowns are {listing(model.labels)}")
        if name in model.scope.definitions:
            is_parameter = any(each.target.name == name for each in model.program.parameters)
            hint = "it has a fixed value, so leave the bound out"
            if not is_parameter:
                hint = f"to bound it, declare it with `var`, and write `{name} = ...` with no `let`"
        raise refusal(f"`{name}` has a bound, but is not an unknown", span, hint)
    if unknown.is_complex:
        hint = "write it as x + I*y with real unknowns x and y, and bound those"
        raise refusal(f"`{name}` is complex, and only a real unknown takes a bound", span, hint)
    if model.program.is_objective:
        raise refusal("an objective takes no bounds", span, "add a penalty to it instead")
    return unknown


def _limit_at(evaluator: Evaluator, side: _Side, point: Sequence[int]) -> float:
    limit, bindings = side.region.formula_at(point)
    if isinstance(limit, Number) and math.isinf(limit.value.real):
        if (limit.value.real > 0) != side.is_upper:
            raise _no_room(boxes.element_name(side.unknown.name, point), side)
        return limit.value.real
    value = evaluator.number(limit, bindings, "the limit of a bound")
    if value.imag:
        raise _complex_limit(side)
    return float(value.real)


def _values(model: Model, evaluator: Evaluator, side: _Side) -> Vector:
    """One for each element of the region, or one for all."""
    box = side.region.box
    if not side.varies:
        return np.array([_limit_at(evaluator, side, boxes.corner(box))])
    if boxes.volume(box) > _FEW_VALUES and (cells := _cells(model, side)):
        shape = (len(model.unknowns), *map(len, side.unknown.box))
        values = Formula.painted(shape, cells).to_array()[boxes.slices(_on_grid(model, side))]
        if np.isfinite(values).all():
            return values.ravel()
    return np.array([_limit_at(evaluator, side, point) for point in itertools.product(*box)])


def _on_grid(model: Model, side: _Side) -> Box:
    array = model.unknowns.index(side.unknown)
    return (range(array, array + 1), *boxes.relative_to(side.unknown.box, side.region.box))


def _cells(model: Model, side: _Side) -> list[tuple[Box, Term]] | None:
    """The finite limits as terms on the grid of a real family; None if they have no such form."""
    box, evaluator = _on_grid(model, side), Evaluator(model.scope)
    if isinstance(side.region.value, Table):
        if boxes.volume(box) > limits.STENCIL_PIECES:
            return None
        points = zip(itertools.product(*box), _values(model, evaluator, side).tolist(), strict=True)
        single = ((tuple(range(i, i + 1) for i in point), value) for point, value in points)
        return [(cell, Term.of(value)) for cell, value in single if math.isfinite(value)]
    corner = _limit_at(evaluator, side, boxes.corner(side.region.box))
    if math.isinf(corner):
        return []
    regions = {name: [side.region] * (name == side.unknown.name) for name in model.scope.unknowns}
    formula = start_formula(model.scope, regions, 2)
    if formula is None:
        return None if side.varies else [(box, Term.of(corner))]
    real, imaginary = (range(part, part + 1) for part in (2 * box[0].start, 2 * box[0].start + 1))
    if any(term for _, term in formula.within((imaginary, *box[1:]))):
        raise _complex_limit(side)
    return [((box[0], *cell[1:]), term) for cell, term in formula.within((real, *box[1:]))]


def _complex_limit(side: _Side) -> InputError:
    span = side.bound.limit.span or side.bound.target.span
    return refusal(f"the limit of {side.quoted} is complex", span, "a bound compares real numbers")


def _no_room(element: str, *sides: _Side) -> InputError:
    cause = f"no value of {element} satisfies {' and '.join(side.quoted for side in sides)}"
    return refusal(cause, sides[-1].bound.target.span, "check the limits and the signs")
