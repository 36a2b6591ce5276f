"""Whether a term is positive throughout a box of grid points, without visiting them.

The box is halved until ball arithmetic decides each part, so a narrow dip cannot be missed.
"""

import itertools
from typing import NamedTuple

import numpy as np

from qncompile.frontend import boxes
from qncompile.frontend.boxes import Box
from qncompile.frontend.families import terms
from qncompile.frontend.families.subdivision import halves_of, index_balls, longest_axis
from qncompile.frontend.families.terms import Term

# Functions evaluated on balls before giving up, which takes some seconds. With more, sums of many
# waves could be decided closer to zero.
_MOST_WORK = 3_000_000
_WORK_OF_A_BOX = 10  # halving and enclosing a box takes as long as so many functions


class Doubt(NamedTuple):
    """A point where the sign is shown to be wrong, or else one near which it is undecided."""

    point: tuple[int, ...]
    is_shown: bool


def doubt_of_sign(term: Term, box: Box, *, is_strict: bool) -> Doubt | None:
    """None only if the term is shown to be positive, or with no `is_strict` at least zero."""

    def fails_at(point: tuple[int, ...]) -> bool:
        value = term.substituted({a: Term.of(point[a]) for a in term.axes}).constant
        return not (value > 0 if is_strict else value >= 0)

    whole = tuple(side if axis in term.axes else side[:1] for axis, side in enumerate(box))
    pending, work = [whole], 0
    cost = _WORK_OF_A_BOX + len(terms.applications([term]))
    while pending and (work := work + cost * len(pending)) <= _MOST_WORK:
        undecided: list[Box] = []
        [enclosures] = terms.enclosed([term], index_balls(pending))
        for part, ball in zip(pending, np.broadcast_to(enclosures, len(pending)), strict=True):
            if ball > 0 or (ball >= 0 and not is_strict):
                continue
            if ball < 0 or boxes.volume(part) == 1:  # no ball can decide a value of exactly 0
                if fails_at(boxes.corner(part)):
                    return Doubt(boxes.corner(part), is_shown=True)
                if boxes.volume(part) == 1:
                    continue
            axis = longest_axis(part, whole)
            undecided += (boxes.with_side(part, axis, half) for half in halves_of(part[axis]))
        pending = undecided
    if not pending:
        return None
    for point in itertools.product(*({side[0], side[-1]} for side in whole)):
        if fails_at(point):
            return Doubt(point, is_shown=True)
    return Doubt(boxes.corner(pending[0]), is_shown=False)
