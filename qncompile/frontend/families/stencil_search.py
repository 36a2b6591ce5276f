"""Finding a family's stencil without visiting its equations one by one.

Each equation is evaluated once with its loop indices as symbols. Where an element is an unknown
for some passes and a boundary value for others, the loops' box is cut there and each cell is
evaluated again. Every statement is then given a box of grid points, so that the boxes tile.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from qncompile.frontend import limits
from qncompile.frontend.algebra.constants import require_float
from qncompile.frontend.algebra.evaluator import Evaluator
from qncompile.frontend.algebra.polynomial import Polynomial, constant, constant_value, symbol
from qncompile.frontend.algebra.polynomial_map import Monomial
from qncompile.frontend.algebra.scope import Bindings, Scope, Unknown
from qncompile.frontend.families import boxes
from qncompile.frontend.families.regions import Index, as_index, loop_box, symbolic_bindings
from qncompile.frontend.families.stencil import Box, Offset
from qncompile.frontend.syntax.tree import Equation, Program, Range, Reference, Scalar, Table
from qncompile.support.errors import InputError

Pieces: TypeAlias = tuple[tuple[Box, Mapping[tuple[Offset, ...], float]], ...]
_Site: TypeAlias = tuple[Index, ...]
"""A grid point as a function of the loops. Its first index is the array's number."""

_PLACEMENT_ATTEMPTS = 20_000


class _NotAStencilError(Exception):
    pass


class _StraddlesError(Exception):
    """The cell must be cut, so that `loop` reaches `at` only in the second part."""

    def __init__(self, loop: int, at: int) -> None:
        self.loop, self.at = loop, at


class _Statement(NamedTuple):
    loops: Box
    cells: list[tuple[Box, Polynomial]]


def grid_shape(unknowns: Sequence[Unknown]) -> tuple[int, ...]:
    """Several arrays are stacked along a leading axis."""
    return (len(unknowns),) * (len(unknowns) > 1) + tuple(map(len, unknowns[0].box))


def find_pieces(program: Program, scope: Scope) -> Pieces | None:
    unknowns = list(scope.unknowns.values())
    if (
        not any(equation.loops for equation in program.equations)
        or len(program.equations) > limits.STENCIL_PIECES
        or any(unknown.is_complex or not unknown.box for unknown in unknowns)
        or len({tuple(map(len, unknown.box)) for unknown in unknowns}) > 1
    ):
        return None
    evaluator = _SymbolicEvaluator(scope)
    grid = (range(len(unknowns)), *(range(len(axis)) for axis in unknowns[0].box))
    try:
        written = [evaluator.statement(equation) for equation in program.equations]
        statements = sorted((s for s in written if s.cells), key=lambda s: -boxes.volume(s.loops))
        sites = list(evaluator.sites)
        choices = [_anchors(statement, sites, unknowns, grid) for statement in statements]
        pieces = [
            (_image(anchor, cell), _offsets(row, sites, anchor, cell))
            for statement, anchor in zip(statements, _tile(statements, choices), strict=True)
            for cell, row in statement.cells
        ]
    except (_NotAStencilError, InputError):  # expansion reports a real fault with its place
        return None
    pieces.sort(key=lambda piece: boxes.corner(piece[0]))
    skip = len(unknowns) == 1
    return tuple(
        (box[skip:], {tuple(offset[skip:] for offset in m): c for m, c in row.items()})
        for box, row in pieces
    )


class _SymbolicEvaluator(Evaluator):
    """Symbol 2k stands for the k-th distinct site that the equations mention."""

    def __init__(self, scope: Scope) -> None:
        super().__init__(scope)
        self.sites: dict[_Site, int] = {}
        self._arrays = {name: number for number, name in enumerate(scope.unknowns)}
        self._cell: Box = ()
        self._cuts = 0

    def statement(self, equation: Equation) -> _Statement:
        loops = loop_box(self, equation.loops)
        if loops is None:
            raise _NotAStencilError
        cells, pending = [], [loops] if boxes.volume(loops) else []
        while pending:
            if self._cuts > limits.STENCIL_PIECES or self.arithmetic.steps > limits.STENCIL_STEPS:
                raise _NotAStencilError
            self._cell = cell = pending.pop()
            try:
                row = self.polynomial(equation.residual, symbolic_bindings(equation.loops))
            except _StraddlesError as cut:
                axis = cell[cut.loop]
                for part in (range(axis.start, cut.at), range(cut.at, axis.stop)):
                    pending.append((*cell[: cut.loop], part, *cell[cut.loop + 1 :]))
                self._cuts += 1
                continue
            for monomial, coefficient in row.items():
                require_float(coefficient, None)
                if coefficient.imag or min(monomial, default=0) < 0:
                    raise _NotAStencilError
            if constant_value(row) is not None:
                raise _NotAStencilError
            cells.append((cell, row))
        return _Statement(loops, cells)

    def element(self, reference: Reference, indices: Sequence[Polynomial]) -> Polynomial:
        if all(constant_value(index) is not None for index in indices):
            return super().element(reference, indices)
        site = tuple(index for index in map(as_index, indices) if index)
        if len(site) < len(indices):
            raise _NotAStencilError
        unknown = self.scope.unknowns.get(reference.name)
        if unknown and self._is_inside(site, unknown.box):
            return self._symbol(unknown, site)
        definition = self.scope.definitions.get(reference.name)
        for region in reversed(definition.regions if definition else []):
            self.arithmetic.spend(4)
            if self._is_inside(site, region.box):
                if isinstance(region.value, Table):
                    break
                along = {name: _plus(indices[axis], -shift) for name, axis, shift in region.axes}
                return self.value(region.value, {**region.bindings, **along})
        raise _NotAStencilError

    def unknown(self, unknown: Unknown, point: tuple[int, ...]) -> Polynomial:
        return self._symbol(unknown, tuple(Index(None, index) for index in point))

    def conjugate(self, polynomial: Polynomial) -> Polynomial:
        if any(coefficient.imag for coefficient in polynomial.values()):
            raise _NotAStencilError
        return polynomial

    def reduction_indices(
        self, written: Range, bindings: Bindings
    ) -> tuple[int, Iterator[Polynomial]]:
        """A window such as i-2..i+2 moves with the loop, but keeps its length."""
        lowest = self.value(written.first, bindings)
        first, last = as_index(lowest), as_index(self.value(written.last, bindings))
        if first is None or last is None or first.loop != last.loop:
            return super().reduction_indices(written, bindings)
        count = max(0, last.shift - first.shift + 1)
        return count, (_plus(lowest, step) for step in range(count))

    def _symbol(self, unknown: Unknown, site: _Site) -> Polynomial:
        pairs = zip(site, unknown.box, strict=True)
        on_grid = (Index(index.loop, index.shift - axis.start) for index, axis in pairs)
        key = (Index(None, self._arrays[unknown.name]), *on_grid)
        return symbol(2 * self.sites.setdefault(key, len(self.sites)))

    def _is_inside(self, site: _Site, box: Box) -> bool:
        """Whether the site is in the box, which must be so for all of the cell or for none."""
        image = _image(site, self._cell)
        if not boxes.overlap(image, box):
            return False
        for index, reached, axis in zip(site, image, box, strict=True):
            for edge in (axis.start, axis.stop):
                if index.loop is not None and reached.start < edge < reached.stop:
                    raise _StraddlesError(index.loop, edge - index.shift)
        return True


def _plus(polynomial: Polynomial, addend: int) -> Polynomial:
    varying: dict[Monomial, Scalar] = {m: c for m, c in polynomial.items() if m}
    return {**varying, **constant(polynomial.get((), 0) + addend)}


def _image(site: _Site, cell: Box) -> Box:
    return tuple(index.image(cell) for index in site)


def _anchors(
    statement: _Statement, sites: Sequence[_Site], unknowns: Sequence[Unknown], grid: Box
) -> list[_Site]:
    """Where the statement's equations could sit, likeliest to give a strong diagonal first."""
    weights = Counter[_Site]()
    for cell, row in statement.cells:
        for monomial in row:
            for factor in monomial:
                weights[sites[factor // 2]] += boxes.volume(cell)
    arrays = Counter[Index]()
    for site, weight in weights.items():
        arrays[site[0]] += weight
    running = {loop for loop, axis in enumerate(statement.loops) if len(axis) > 1}

    def moved(site: _Site, array: int, *, to_edge: bool) -> _Site:
        """The site in another array, at the loop's own index or from the grid's first point."""
        origins = boxes.corner(unknowns[array].box)
        return Index(None, array), *(
            index
            if index.loop is None
            else Index(index.loop, -(statement.loops[index.loop].start if to_edge else origin))
            for index, origin in zip(site[1:], origins, strict=True)
        )

    def fits(site: _Site) -> bool:
        used = [index.loop for index in site if index.loop in running]
        return sorted(used, key=str) == sorted(running, key=str) and boxes.encloses(
            grid, _image(site, statement.loops)
        )

    mentioned = sorted(weights, key=lambda site: (-arrays[site[0]], -weights[site]))
    centred = [moved(site, site[0].shift, to_edge=False) for site in mentioned]
    likely = [site for pair in zip(centred, mentioned, strict=True) for site in pair]
    others = [
        moved(s, a, to_edge=edge) for s in mentioned for a in grid[0] for edge in (False, True)
    ]
    return [site for site in dict.fromkeys(likely + others) if fits(site)]


def _tile(statements: Sequence[_Statement], choices: Sequence[Sequence[_Site]]) -> list[_Site]:
    """An anchor for each statement. The system is square, so boxes that do not overlap tile."""
    chosen: list[tuple[_Site, Box]] = []
    untried = [iter(choices[0])]
    for _ in range(_PLACEMENT_ATTEMPTS):
        anchor = next(untried[-1], None)
        if anchor is None:
            if not chosen:
                break
            untried.pop()
            chosen.pop()
            continue
        box = _image(anchor, statements[len(chosen)].loops)
        if not any(boxes.overlap(box, taken) for _, taken in chosen):
            chosen.append((anchor, box))
            if len(chosen) == len(statements):
                return [anchor for anchor, _ in chosen]
            untried.append(iter(choices[len(chosen)]))
    raise _NotAStencilError


def _offsets(
    row: Polynomial, sites: Sequence[_Site], anchor: _Site, cell: Box
) -> dict[tuple[Offset, ...], float]:
    def offset(site: _Site) -> Offset:
        pairs = list(zip(_image(site, cell), _image(anchor, cell), strict=True))
        for index, own, (there, here) in zip(site, anchor, pairs, strict=True):
            if index.loop != own.loop and max(len(there), len(here)) > 1:
                raise _NotAStencilError
        return tuple(there.start - here.start for there, here in pairs)

    # On a short periodic grid two sites can be the same point, so their terms must be added.
    terms: dict[tuple[Offset, ...], float] = {}
    for monomial, coefficient in row.items():
        key = tuple(sorted(offset(sites[factor // 2]) for factor in monomial))
        terms[key] = terms.get(key, 0.0) + coefficient.real
    return {monomial: terms[monomial] for monomial in sorted(terms) if terms[monomial]}
