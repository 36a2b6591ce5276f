"""Giving each statement a box of grid points, so that the boxes tile the grid."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from qncompile.frontend import boxes
from qncompile.frontend.algebra.regions import Index
from qncompile.frontend.algebra.scope import Unknown
from qncompile.frontend.boxes import Box, Offset
from qncompile.frontend.families.formula_algebra import NotAFamilyError, Value, symbols
from qncompile.frontend.families.symbolic import Site, image
from qncompile.frontend.syntax.source import Span

_PLACEMENT_ATTEMPTS = 20_000  # backtracking can take exponential time, so it gives up here


class Statement(NamedTuple):
    """An equation's residual in each cell of its loops."""

    loops: Box
    cells: list[tuple[Box, Value]]
    span: Span | None


def anchors(
    statements: Sequence[Statement], sites: Sequence[Site], unknowns: Sequence[Unknown]
) -> list[Site]:
    """The grid point that each statement's equations are about."""
    grid = (range(len(unknowns)), *(range(len(axis)) for axis in unknowns[0].box))
    return _tile(statements, [_choices(each, sites, unknowns, grid) for each in statements])


def offset(site: Site, anchor: Site, cell: Box) -> Offset:
    """From the anchor to the site, which must be the same throughout the cell."""
    pairs = list(zip(image(site, cell), image(anchor, cell), strict=True))
    for index, own, (there, here) in zip(site, anchor, pairs, strict=True):
        if index.loop != own.loop and max(len(there), len(here)) > 1:
            raise NotAFamilyError
    return tuple(there.start - here.start for there, here in pairs)


def _choices(
    statement: Statement, sites: Sequence[Site], unknowns: Sequence[Unknown], grid: Box
) -> list[Site]:
    """Where the statement's equations could sit, likeliest to give a strong diagonal first."""
    weights = Counter[Site]()
    for cell, row in statement.cells:
        for symbol in symbols(row):
            weights[sites[symbol // 2]] += boxes.volume(cell)
    arrays = Counter[Index]()
    for site, weight in weights.items():
        arrays[site[0]] += weight
    running = {loop for loop, axis in enumerate(statement.loops) if len(axis) > 1}

    def moved(site: Site, array: int, *, to_edge: bool) -> Site:
        """The site in another array, at the loop's own index or from the grid's first point."""
        origins = boxes.corner(unknowns[array].box)
        return Index(None, array), *(
            index
            if index.loop is None
            else Index(index.loop, -(statement.loops[index.loop].start if to_edge else origin))
            for index, origin in zip(site[1:], origins, strict=True)
        )

    def fits(site: Site) -> bool:
        used = [index.loop for index in site if index.loop in running]
        return sorted(used, key=str) == sorted(running, key=str) and boxes.encloses(
            grid, image(site, statement.loops)
        )

    mentioned = sorted(weights, key=lambda site: (-arrays[site[0]], -weights[site]))
    centred = [moved(site, site[0].shift, to_edge=False) for site in mentioned]
    likely = [site for pair in zip(centred, mentioned, strict=True) for site in pair]
    others = [
        moved(s, a, to_edge=edge) for s in mentioned for a in grid[0] for edge in (False, True)
    ]
    return [site for site in dict.fromkeys(likely + others) if fits(site)]


def _tile(statements: Sequence[Statement], choices: Sequence[Sequence[Site]]) -> list[Site]:
    """An anchor for each statement. The system is square, so boxes that do not overlap tile."""
    chosen: list[tuple[Site, Box]] = []
    untried = [iter(choices[0])]
    for _ in range(_PLACEMENT_ATTEMPTS):
        anchor = next(untried[-1], None)
        if anchor is None:
            if not chosen:
                break
            untried.pop()
            chosen.pop()
            continue
        box = image(anchor, statements[len(chosen)].loops)
        if not any(boxes.overlap(box, taken) for _, taken in chosen):
            chosen.append((anchor, box))
            if len(chosen) == len(statements):
                return [anchor for anchor, _ in chosen]
            untried.append(iter(choices[len(chosen)]))
    raise NotAFamilyError
