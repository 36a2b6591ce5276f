"""The point that Newton's method starts from, kept as rules until its values are needed."""

import itertools
import re
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from qncompile.frontend import boxes, limits
from qncompile.frontend.algebra.evaluator import Evaluator
from qncompile.frontend.algebra.regions import regions_of, require_table_fits, uses_loops
from qncompile.frontend.algebra.scope import Region, Unknown
from qncompile.frontend.boxes import Box
from qncompile.frontend.families.formula import Formula
from qncompile.frontend.families.search import start_formula
from qncompile.frontend.model import Model, require_listable
from qncompile.frontend.syntax.cursor import decimal_comma
from qncompile.frontend.syntax.printer import expression_text
from qncompile.frontend.syntax.source import Span, listing, past_limit, refusal, suggestion
from qncompile.frontend.syntax.tree import (
    Assignment,
    Number,
    Reference,
    Scalar,
    Table,
    mentions_imaginary,
)

# Cutting boxes out of each other takes quadratic time. As a rule of thumb, an array with more
# regions than this is listed element by element instead.
_FEW_REGIONS = 256


class Start:
    """Assignments to the unknowns. A later one overrides an earlier one, element by element."""

    def __init__(self, model: Model, assignments: Sequence[Assignment]) -> None:
        self._model = model
        named = [(each, given) for given in assignments for each in self._named(given)]
        # Drop what a later assignment to a whole unknown hides, so that restarts do not pile up.
        last = {each.target.name: n for n, (each, _) in enumerate(named) if not each.target.indices}
        kept = [pair for n, pair in enumerate(named) if n >= last.get(pair[0].target.name, 0)]
        self.assignments = tuple(each for each, _ in kept)
        self.nameless = next((given.value for _, given in kept if not given.target.name), None)
        """The value or the list that was given without names, if any of it is still in force."""
        evaluator = Evaluator(model.scope)
        self._regions: dict[str, list[tuple[Region, Scalar | None]]] = {
            unknown.name: [] for unknown in model.unknowns
        }
        for assignment in self.assignments:
            self._regions[assignment.target.name] += self._resolve(evaluator, assignment)
        if self.assignments and (missing := self._missing()):
            raise refusal(
                f"the start has no value for {listing(missing)}",
                self.assignments[-1].target.span,
                f"add one, as in {missing[0]}=1",
            )

    @cached_property
    def values(self) -> NDArray[np.complex128]:
        """One for each unknown, and NaN where none is given."""
        require_listable(self._model.size)
        if self._model.size > limits.EXPANDED_EQUATIONS and self.assignments and self._formula:
            parts = self._formula.to_array()
            if np.isfinite(parts).all():
                return np.asarray((parts[::2] + 1j * parts[1::2]).ravel())
        values = np.full(self._model.size, np.nan, np.complex128)
        evaluator = Evaluator(self._model.scope)
        for unknown in self._model.unknowns:
            array = values[unknown.first : unknown.first + unknown.size]
            array = array.reshape([len(axis) for axis in unknown.box] or [1])
            for region, value in self._regions[unknown.name]:
                part = array[boxes.slices(boxes.relative_to(unknown.box, region.box))]
                part.flat[:] = value if value is not None else each_value(evaluator, region)
        return values

    @cached_property
    def is_complex(self) -> bool:
        formulas = (assignment.value for assignment in self.assignments)
        if not (self._model.names_imaginary_constants or mentions_imaginary(formulas)):
            return False
        return bool(self.complex_unknowns())

    def complex_unknowns(self) -> list[Unknown]:
        if (pieces := self.pieces()) is not None:
            return [unknown for unknown, _, value in pieces if value.imag]
        if (formula := self._formula) is not None:
            parts = {part for box, term in formula.cells() if term for part in box[0]}
            return [u for number, u in enumerate(self._model.unknowns) if 2 * number + 1 in parts]
        imaginary = self.values.imag
        return [u for u in self._model.unknowns if imaginary[u.first : u.first + u.size].any()]

    @property
    def regions(self) -> dict[str, list[Region]]:
        """Each unknown's regions, in the order given. A list of equal entries becomes one value."""

        def plain(region: Region, value: Scalar | None) -> Region:
            if value is not None and isinstance(region.value, Table):
                return region._replace(value=region.value.entries[0])
            return region

        return {name: [plain(*each) for each in own] for name, own in self._regions.items()}

    @cached_property
    def _formula(self) -> Formula | None:
        """The start as a formula, with a real and an imaginary component for each array."""
        return start_formula(self._model.scope, self.regions)

    def pieces(self) -> list[tuple[Unknown, Box, Scalar]] | None:
        """Disjoint boxes, each with one value; None if the start is not that simple."""
        pieces = []
        for unknown in self._model.unknowns:
            painted = self._painted(unknown)
            if painted is None:
                return None
            for box, value in painted[0]:
                if value is None:
                    return None
                pieces.append((unknown, box, value))
        return pieces

    def _painted(
        self, unknown: Unknown
    ) -> tuple[list[tuple[Box, Scalar | None]], list[Box]] | None:
        """The boxes that no later region overrides, and those with no value; None if too many."""
        regions = self._regions[unknown.name]
        shown, bare = list[tuple[Box, Scalar | None]](), [unknown.box]
        for region, value in reversed(regions):
            if max(len(regions), len(bare)) > _FEW_REGIONS:
                return None
            covered = (box for box in bare if boxes.overlap(box, region.box))
            shown += ((boxes.intersection(box, region.box), value) for box in covered)
            bare = [rest for box in bare for rest in boxes.without(box, region.box)]
        return sorted(shown, key=lambda piece: boxes.corner(piece[0])), bare

    def _missing(self) -> list[str]:
        missing: list[str] = []
        for unknown in self._model.unknowns:
            painted = self._painted(unknown)
            if painted:
                missing += (boxes.label(unknown.name, box) for box in painted[1])
            else:
                absent = np.isnan(self.values[unknown.first : unknown.first + unknown.size])
                missing += itertools.compress(unknown.names(), absent) if absent.any() else ()
        return missing

    def _named(self, assignment: Assignment) -> Iterator[Assignment]:
        """The assignment with a declared unknown as its target, or one for each if it has none."""
        model, (target, value, _) = self._model, assignment
        if target.name:
            yield assignment._replace(target=self._declared(target))
            return
        if isinstance(value, Table) and len(value.entries) != model.size:
            _refuse_decimal_commas(value, model.size)
        require_table_fits(value, listing(model.labels), model.size)
        for unknown in model.unknowns:
            own = value
            if isinstance(value, Table):
                entries = value.entries[unknown.first : unknown.first + unknown.size]
                own = Table(entries, value.span) if entries[1:] else entries[0]
            yield Assignment(Reference(unknown.name), own)

    def _declared(self, target: Reference) -> Reference:
        name, indices, span = target
        scope = self._model.scope
        if name in scope.unknowns:
            if indices:
                scope.require_dimensions(target)
            return target
        # In the formats without arrays, `x[1]` is a name like any other.
        flat = f"{name}[{','.join(str(i.value) for i in indices if isinstance(i, Number))}]"
        if flat in scope.unknowns:
            return Reference(flat, span=span)
        hint = suggestion(name, scope.unknowns, f"the unknowns are {listing(self._model.labels)}")
        if name in self._model.program.constants:
            hint = f"`{name}` is a reserved constant; rename it, or declare it with `var`"
        elif name in scope.definitions:
            hint = "it has a fixed value; change a parameter with --set"
        raise refusal(f"`{name}` has a start, but is not an unknown", span, hint)

    def _resolve(
        self, evaluator: Evaluator, assignment: Assignment
    ) -> Iterator[tuple[Region, Scalar | None]]:
        """Each region with its value, or with None if that differs between its elements."""
        target, value, loops = assignment
        unknown = self._model.scope.unknowns[target.name]
        if target.indices or loops:
            if not target.indices:
                hint = f"give it an index, as in {target.name}[{loops[0].name}]"
                raise refusal(f"`{target.name}` would get a start in each pass", target.span, hint)
            regions = regions_of(evaluator, assignment)
        else:
            require_table_fits(value, unknown.label, unknown.size)
            regions = [Region(unknown.box, value, {})]
        varies = uses_loops(value, loops) or (isinstance(value, Table) and not is_uniform(value))
        for region in regions:
            if not boxes.encloses(unknown.box, region.box):
                cause = f"{boxes.label(target.name, region.box)} is outside {unknown.label}"
                raise refusal(cause, target.span, "only unknowns have a start")
            first = evaluator.number(*region.formula_at(boxes.corner(region.box)), "a start")
            yield region, None if varies and boxes.volume(region.box) > 1 else first


def each_value(evaluator: Evaluator, region: Region) -> list[Scalar]:
    if isinstance(region.value, Table):
        numbers = [e.value for e in region.value.entries if isinstance(e, Number) and not e.span]
        if len(numbers) == len(region.value.entries):
            return numbers
    elif boxes.volume(region.box) > limits.EXPANDED_EQUATIONS:
        cause = f"a start by formula is limited to {limits.EXPANDED_EQUATIONS:,} elements"
        raise past_limit(cause, region.value.span, "give constant values by ranges")
    points = itertools.product(*region.box)
    return [evaluator.number(*region.formula_at(point), "a start") for point in points]


def is_uniform(table: Table) -> bool:
    first = expression_text(table.entries[0])
    return all(expression_text(entry) == first for entry in table.entries)


def _refuse_decimal_commas(table: Table, size: int) -> None:
    if table.span and len(table.entries) > size and "." not in table.span.text:
        found = list(re.finditer(r"[0-9]+,[0-9]+", table.span.text))
        if 2 * len(found) == len(table.entries) and len(found) in (1, size):
            first, last = (table.span.start + offset for offset in found[0].span())
            raise decimal_comma(Span(table.span.source, first, last))
