"""Finding a family's symbolic form without visiting its equations one by one."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TypeAlias

from qncompile.frontend import boxes, limits
from qncompile.frontend.algebra.evaluator import Evaluator
from qncompile.frontend.algebra.regions import loop_box
from qncompile.frontend.algebra.scope import Region, Scope, Unknown
from qncompile.frontend.boxes import Box, Offset
from qncompile.frontend.families import placement
from qncompile.frontend.families.family import Ends, Family, shortest
from qncompile.frontend.families.formula import Formula
from qncompile.frontend.families.formula_algebra import (
    NotAFamilyError,
    UnexpandableError,
    Value,
    as_terms,
    known,
    parts,
    symbols,
)
from qncompile.frontend.families.placement import Statement
from qncompile.frontend.families.symbolic import Site, SymbolicEvaluator, image
from qncompile.frontend.families.terms import ZERO, Term
from qncompile.frontend.syntax.source import Span
from qncompile.frontend.syntax.tree import Equation, Program
from qncompile.support.errors import InputError

Row: TypeAlias = dict[tuple[Offset, ...], Term]
Regions: TypeAlias = Mapping[str, Sequence[Region]]


@dataclass(frozen=True, eq=False)
class Rows:
    """The equation in each cell of the grid of a `Family`, with offsets that do not wrap.

    `spans` has the place in the file of each cell's statement.
    """

    scope: Scope
    parts: int
    cells: Sequence[tuple[Box, Row]]
    spans: Mapping[Box, Span | None]

    @classmethod
    def find(
        cls, program: Program, scope: Scope, *, is_complex: bool = False, expands: bool = True
    ) -> "Rows | None":
        """The unknowns are complex if asked for, if declared so, or if a coefficient is. The
        equations are multiplied out if they all can be, and are otherwise kept as written."""
        unknowns = list(scope.unknowns.values())
        if (
            not any(equation.loops for equation in program.equations)
            or len(program.equations) > limits.STENCIL_PIECES
            or not unknowns[0].box
            or len({(tuple(map(len, each.box)), each.is_complex) for each in unknowns}) > 1
        ):
            return None
        count = 2 if is_complex or unknowns[0].is_complex else 1
        try:
            placed = list(_placed(program, scope, count, expands))
        except _ComplexError:
            return cls.find(program, scope, is_complex=True, expands=expands)
        except UnexpandableError:
            if program.needs_polynomials:
                return None
            return cls.find(program, scope, is_complex=is_complex, expands=False)
        except (NotAFamilyError, InputError, RecursionError):
            return None
        placed.sort(key=lambda cell: boxes.corner(cell[0]))
        cells = [(box, row) for box, row, _ in placed]
        found = cls(scope, count, cells, {box: span for box, _, span in placed})
        is_square = sum(boxes.volume(box) for box, _ in cells) == math.prod(found.shape)
        return found if is_square else None

    @property
    def shape(self) -> tuple[int, ...]:
        return _shape(self.scope, self.parts)

    @cached_property
    def is_polynomial(self) -> bool:
        return not any(term.variables for _, row in self.cells for term in row.values())

    @property
    def has_one_degree_in_each_cell(self) -> bool:
        """A coefficient that varies may be 0 at some points, and a complex row has two parts."""
        return self.parts == 1 and not any(t.weights for _, r in self.cells for t in r.values())

    def family(self, start: Regions) -> Family | None:
        formula = start_formula(self.scope, start, self.parts)
        if formula is None:
            return None
        ends = tuple(map(self._ends, range(1, len(self.shape))))
        boundary = self._boundary(ends)
        return Family(self._coefficients, formula, ends, self.parts, boundary, self._locate)

    def _locate(self, point: tuple[int, ...]) -> tuple[str, Span | None]:
        unknown = list(self.scope.unknowns.values())[point[0] // self.parts]
        indices = [side[at] for side, at in zip(unknown.box, point[1:], strict=True)]
        span = next(span for box, span in self.spans.items() if boxes.holds(box, point))
        return f"the equation for {boxes.element_name(unknown.name, indices)}", span

    def _boundary(self, ends: Sequence[Ends | None]) -> dict[tuple[int, int], Formula] | None:
        found, shape = {}, self.shape
        for axis in (number for number, kind in enumerate(ends, 1) if kind == Ends.FIXED):
            for position in (-1, shape[axis]):
                evaluator = SymbolicEvaluator(self.scope, is_complex=False)
                pieces: list[tuple[Box, Term]] = []
                try:
                    for array, cell, value in _beyond(evaluator, self.scope, axis, position):
                        across = boxes.with_side(cell, axis, range(shape[axis]))
                        pieces += _by_part(array, across, value, self.parts)
                except NotAFamilyError:
                    return None
                if sum(boxes.volume(box) for box, _ in pieces) < math.prod(shape):
                    return None
                found[axis, position] = Formula.painted(shape, pieces)
        return found

    @cached_property
    def _coefficients(self) -> dict[tuple[Offset, ...], Formula]:
        pieces, wrapped = defaultdict(list), partial(shortest, shape=self.shape)
        for box, row in self.cells:
            for monomial, term in row.items():
                pieces[tuple(sorted(map(wrapped, monomial)))].append((box, term.renamed(wrapped)))
        return {m: Formula.painted(self.shape, found) for m, found in sorted(pieces.items())}

    def _ends(self, axis: int) -> Ends | None:
        """They are fixed unless an array's definition just beyond them holds an unknown."""
        size, kinds = self.shape[axis], set[Ends | None]()
        if any(2 * abs(o[axis]) > size > 2 for _, row in self.cells for o in _offsets(row)):
            return Ends.RING
        for beyond, within in ((-1, 0), (size, size - 1)):
            evaluator = _evaluator(self.scope, 1, self.is_polynomial)
            for *_, value in _beyond(evaluator, self.scope, axis, beyond):
                sites = list(evaluator.sites)
                reached = {sites[symbol // 2][axis] for symbol in symbols(value)}
                is_mirror = reached == {(None, within)}
                kinds.add(Ends.FREE if is_mirror else None if reached else Ends.FIXED)
        if len(kinds) > 1:
            return None
        return kinds.pop() if kinds else Ends.FIXED


def start_formula(scope: Scope, start: Regions, count: int = 2) -> Formula | None:
    """With `count` parts to each unknown. Later regions override earlier ones."""
    evaluator, pieces = SymbolicEvaluator(scope, is_complex=False), list[tuple[Box, Term]]()
    if len({tuple(map(len, unknown.box)) for unknown in scope.unknowns.values()}) > 1:
        return None
    if sum(map(len, start.values())) > limits.STENCIL_PIECES:
        return None
    try:
        for number, unknown in enumerate(scope.unknowns.values()):
            for region in start[unknown.name]:
                box = (range(1), *boxes.relative_to(unknown.box, region.box))
                evaluate = partial(evaluator.defined, region, _indices(unknown))
                for cell, value in evaluator.cells(box, evaluate):
                    pieces += _by_part(number, cell, value, count)
    except NotAFamilyError:
        return None
    return Formula.painted(_shape(scope, count), pieces)


class _ComplexError(Exception):
    """A coefficient is complex, so the unknowns must be."""


def _evaluator(scope: Scope, count: int, expands: bool) -> SymbolicEvaluator:
    evaluator = SymbolicEvaluator(scope, is_complex=count > 1)
    evaluator.formulas.expands = expands
    return evaluator


def _offsets(row: Row) -> Iterator[Offset]:
    """Of the unknowns that it holds."""
    for monomial, term in row.items():
        yield from (*monomial, *(variable.offset for variable in term.variables)) if term else ()


def _shape(scope: Scope, count: int) -> tuple[int, ...]:
    unknowns = list(scope.unknowns.values())
    return (count * len(unknowns), *map(len, unknowns[0].box))


def _indices(unknown: Unknown) -> list[Value]:
    """Its indices as written, at each point of the grid."""
    return [known(Term.index(a) + side.start) for a, side in enumerate(unknown.box, 1)]


def _by_part(array: int, box: Box, value: Value, count: int) -> Iterator[tuple[Box, Term]]:
    for component, term in enumerate(as_terms(value)[:count], count * array):
        yield boxes.with_side(box, 0, range(component, component + 1)), term


def _beyond(
    evaluator: SymbolicEvaluator, scope: Scope, axis: int, position: int
) -> list[tuple[int, Box, Value]]:
    """What each array is defined to be, if anything, at a position just outside an axis."""
    values: list[tuple[int, Box, Value]] = []
    for number, unknown in enumerate(scope.unknowns.values()):
        indices = _indices(unknown)
        indices[axis - 1] = known(Term.of(unknown.box[axis - 1].start + position))
        face = boxes.with_side((range(1), *(range(len(a)) for a in unknown.box)), axis, range(1))
        with suppress(NotAFamilyError):
            cells = evaluator.cells(face, partial(evaluator.element, unknown.name, indices))
            values += ((number, cell, value) for cell, value in cells)
    return values


def _placed(
    program: Program, scope: Scope, count: int, expands: bool
) -> Iterator[tuple[Box, Row, Span | None]]:
    evaluator = _evaluator(scope, count, expands)
    written = [_statement(evaluator, scope, equation) for equation in program.equations]
    statements = sorted((s for s in written if s.cells), key=lambda s: -boxes.volume(s.loops))
    if count == 1 and any(parts(value)[1] for each in statements for _, value in each.cells):
        raise _ComplexError
    sites = list(evaluator.sites)
    anchors = placement.anchors(statements, sites, list(scope.unknowns.values()))
    for statement, anchor in zip(statements, anchors, strict=True):
        indices = {loop: Term.of(side.start) for loop, side in enumerate(statement.loops)}
        for axis, index in enumerate(anchor):
            if index.loop is not None:
                indices[index.loop] = Term.index(axis) - index.shift
        for cell, value in statement.cells:
            for part, polynomial in enumerate(parts(value)[:count]):
                component = count * anchor[0].shift + part
                row = _row(polynomial, sites, anchor, cell, count, part)
                box = boxes.with_side(image(anchor, cell), 0, range(component, component + 1))
                yield box, {m: term.substituted(indices) for m, term in row.items()}, statement.span


def _statement(evaluator: SymbolicEvaluator, scope: Scope, equation: Equation) -> Statement:
    loops = loop_box(Evaluator(scope), equation.loops)
    if loops is None:
        raise NotAFamilyError
    names = {loop.name: known(Term.index(number)) for number, loop in enumerate(equation.loops)}
    evaluate = partial(evaluator.value, equation.residual, names)
    return Statement(loops, list(evaluator.cells(loops, evaluate)), equation.span)


def _row(
    polynomial: Value, sites: Sequence[Site], anchor: Site, cell: Box, count: int, part: int
) -> Row:
    def offset(factor: int) -> Offset:
        arrays, *along = placement.offset(sites[factor // 2], anchor, cell)
        return (count * arrays + factor % 2 - part, *along)

    # On a short periodic grid two sites can be the same point, so their terms must be added.
    row: Row = {}
    for monomial, term in polynomial.items():
        key = tuple(sorted(map(offset, monomial)))
        row[key] = row.get(key, ZERO) + term.renamed(lambda symbol: offset(*symbol))
    numbers = (n for term in row.values() for n in (term.constant, *term.weights.values()))
    if not any(_offsets(row)) or not all(map(math.isfinite, numbers)):
        raise NotAFamilyError
    if any(term.variables and term.depth > limits.NESTING for term in row.values()):
        raise NotAFamilyError  # its derivatives would not fit on Python's stack
    return {monomial: row[monomial] for monomial in sorted(row) if row[monomial]}
