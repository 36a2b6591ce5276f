"""The two answers that a least-squares search can end with."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from qncompile.frontend import Equations, UnknownBounds
from qncompile.ir.table import Array
from qncompile.runtime.answers import convergence, zeros
from qncompile.runtime.answers.least_squares.common_root import (
    may_be_root,
    others_hold,
    square_part,
)
from qncompile.runtime.answers.least_squares.minimum import minimum_near
from qncompile.runtime.answers.least_squares.subsystem import Subsystem
from qncompile.runtime.searches.fence import Fence, OutOfBoundsError
from qncompile.runtime.searches.least_squares import messages
from qncompile.runtime.searches.loop import StuckError


class DisagreementError(StuckError):
    """The search has come to the least-squares point `x`, which is no root."""

    def __init__(self, reason: str, x: Array, *, blames_start: bool) -> None:
        super().__init__(reason, blames_start=blames_start)
        self.x = x


@dataclass(frozen=True, eq=False)
class Ending:
    """`rank` is the usual rank of J, and each `sizes` the usual sizes of the unknowns."""

    equations: Equations
    bounds: UnknownBounds | None
    tolerance: float | None
    rank: int

    def root(self, x: Array, sizes: Array, last_move: Array) -> Array | None:
        """x if it is a common root within the bounds, perhaps with some unknowns rounded."""
        equations, bounds = self.equations, self.bounds
        if zeros.is_exact(equations, x):
            return x
        if may_be_root(equations, x, self.tolerance):
            room = np.minimum(x - bounds.low, bounds.high - x) if bounds else sizes
            part = square_part(equations, x, sizes, self.rank, room)
            root = self._root_of(part, sizes[part.columns], last_move[part.columns])
            if root is not None and others_hold(part, part.embedded(root), self.tolerance):
                return part.embedded(root)
        root = convergence.multiple_root(equations, x, last_move, sizes)
        return None if root is None or (bounds and not bounds.hold_at(root)) else root

    def disagreement(self, x: Array, sizes: Array) -> DisagreementError | None:
        """Disagreeing is what measured data do, so it is no cause to pay for other starts. Being
        stopped by a bound is."""
        equations = self.equations
        if not (found := minimum_near(equations, x, sizes, self.bounds, self.rank)):
            return None
        reason = messages.of_minimum(equations, found, self.rank)
        is_astray = found.is_on_a_bound and not equations.is_linear
        return DisagreementError(reason, found.x, blames_start=is_astray)

    def _root_of(self, part: Subsystem, sizes: Array, last_move: Array) -> Array | None:
        own = part.columns
        near = partial(
            convergence.root_near, part, tolerance=self.tolerance, sizes=sizes, last_move=last_move
        )
        if not self.bounds:
            return near(part.at[own])
        low, high, (floor, ceiling) = self.bounds
        fence = Fence(UnknownBounds(low[own], high[own], (floor[own], ceiling[own])))
        # The float next to a strict bound stands for the bound, as 5e-324 has no digits to test.
        x = np.select([part.at == low, part.at == high], [floor, ceiling], part.at)
        try:
            return fence.root_inside(part, near, x[own], sizes, last_move)
        except OutOfBoundsError as error:
            error.limit = error.limit._replace(unknown=int(own[error.limit.unknown]))
            raise
