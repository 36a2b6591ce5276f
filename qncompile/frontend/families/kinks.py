"""Cutting a formula wherever abs, floor or ceil of one index turns to another branch.

Between the cuts each becomes its argument, minus its argument, or a whole number. The places are
found by bisection in interval arithmetic, which cannot miss a narrow feature as sampling could.
"""

import itertools
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from qncompile.frontend import boxes
from qncompile.frontend.boxes import Box
from qncompile.frontend.families import balls, terms
from qncompile.frontend.families.formula import Formula
from qncompile.frontend.families.terms import ABS, STEPPED, Applied, Term

# Past these rules of thumb a formula is left uncut. Larger values take longer to give up.
_MOST_BRANCHES = 64  # of one function; more pieces than this could not be fitted anyway
_MOST_UNDECIDED = 8 * _MOST_BRANCHES  # ranges; enclosures are loose, so each kink leaves several
_MOST_CELLS = 4096  # of the whole formula: `_MOST_BRANCHES` along each of two axes


def without_kinks(formula: Formula) -> Formula:
    """The same values, in smooth cells. A function stays as it is if it has too many kinks, or if
    its argument depends on more than one index."""
    cells = (cell for box, term in formula.cells() for cell in _smooth_cells(box, term))
    found = list(itertools.islice(cells, _MOST_CELLS + 1))
    return formula if len(found) > _MOST_CELLS else Formula.painted(formula.shape, found)


def _smooth_cells(box: Box, term: Term) -> Iterator[tuple[Box, Term]]:
    pending = [(box, term)]
    while pending:
        box, term = pending.pop()
        for found in terms.applications([term]):
            axes = found.operands[0].axes
            if found.operation in (ABS, *STEPPED) and len(axes) == 1:
                [axis] = axes
                if branches := _branches(found, axis, box[axis]):
                    pending += (
                        (boxes.with_side(box, axis, side), term.substituted({found: value}))
                        for side, value in branches
                    )
                    break
        else:
            yield box, term


@lru_cache(maxsize=1024)
def _branches(found: Applied, axis: int, side: range) -> list[tuple[range, Term]] | None:
    """The ranges on which it keeps one branch, and its value on each."""
    decided, undecided = list[tuple[range, int]](), [side]
    while 0 < len(undecided) <= _MOST_UNDECIDED:
        pairs = list(zip(undecided, _labels(found, axis, undecided), strict=True))
        if any(label is None and len(own) == 1 for own, label in pairs):
            return None  # it has no value there
        decided += ((own, label) for own, label in pairs if label is not None)
        wide = (own for own, label in pairs if label is None)
        undecided = [half for own in wide for half in (own[: len(own) // 2], own[len(own) // 2 :])]
    branches = []
    decided.sort(key=lambda pair: pair[0].start)
    for label, run in itertools.groupby(decided, key=lambda pair: pair[1]):
        sides = [own for own, _ in run]
        value = found.operands[0] * label if found.operation == ABS else Term.of(label)
        branches.append((range(sides[0].start, sides[-1].stop), value))
    return None if undecided or len(branches) > _MOST_BRANCHES else branches


def _labels(found: Applied, axis: int, sides: list[range]) -> Iterator[int | None]:
    """For each range, the sign inside abs or the value of floor or ceil; None if it may vary."""
    [argument] = found.operands
    [enclosures] = terms.enclosed([argument], {axis: np.array(list(map(balls.spanning, sides)))})
    for side, ball in zip(sides, enclosures, strict=True):
        if len(side) == 1:  # an enclosure cannot decide a point that lies exactly on the kink
            value = argument.substituted({axis: Term.of(side.start)})
            if not value.constant.is_finite():
                yield None
            elif found.operation == ABS:
                yield -1 if value.constant < 0 else 1
            else:
                yield int(terms.applied(found.operation, value).constant)
        elif found.operation == ABS:
            yield 1 if ball >= 0 else -1 if ball <= 0 else None
        else:
            with balls.enough_digits():
                whole = found.operation.enclosing(ball).unique_fmpz()
            yield None if whole is None else int(whole)
