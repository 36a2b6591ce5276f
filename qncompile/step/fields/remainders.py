"""What a formula can do between its samples, bounded with ball arithmetic.

If a function is analytic, and at most M, inside the ellipse whose foci are the ends of a piece and
whose half axes add up to rho times its half length, then a polynomial of degree below K lies within
2 M rho^(1 - K) / (rho - 1) of it (Bernstein). For a periodic function a strip does the same.

Balls lose what cancels, so for a second difference on n points M is n^2 too large. A high K makes
up for that, since the samples themselves keep their digits.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from flint import acb, arb
from numpy.typing import NDArray

from qncompile.frontend.families import balls, terms
from qncompile.frontend.families.balls import Ball
from qncompile.frontend.families.terms import Frequency, Term
from qncompile.ir.table import Array, Indices
from qncompile.step.fields.pieces import Pieces

# Values of rho, and half widths of strips. The best of them is taken: a pole nearby needs the
# first, and a polynomial suits the last.
_ELLIPSES = (2.0, 3.0, 5.0, 12.0, 40.0, 400.0, 2.0**64)
_STRIPS = (0.03, 0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 16.0, 1024.0)
_ARCS = 64  # the circles of all phases together are cut into about so many parts
_UNBOUNDED = 1e300  # stands for no bound at all


class Cover(NamedTuple):
    """Real balls that cover one axis or phase, and the piece that each belongs to.

    `regions` has a row of complex balls for each ellipse or strip, over those balls that are `wide`
    enough to hold points that are no samples. `decays` is the logarithm of its error for M = 1.
    """

    real: NDArray[np.object_]
    pieces: Indices
    wide: Indices
    regions: NDArray[np.object_]
    decays: Array

    @classmethod
    def of_pieces(cls, axis: Pieces, chosen: Indices) -> "Cover":
        """A piece that is sampled at every point is covered point by point."""
        sides: list[range] = []
        pieces: list[int] = []
        for number, piece in enumerate(chosen.tolist()):
            whole = range(axis.starts[piece], axis.starts[piece] + axis.rules[piece].length)
            own = [whole] if len(whole) > axis.order else [range(p, p + 1) for p in whole]
            sides += own
            pieces += [number] * len(own)
        real = np.array(list(map(balls.spanning, sides)))
        wide = np.flatnonzero([len(side) > 1 for side in sides])
        regions = [
            [_box(ball, (rho + 1 / rho) / 2, (rho - 1 / rho) / 2) for ball in real[wide]]
            for rho in _ELLIPSES
        ]
        rhos = np.array(_ELLIPSES)
        decays = np.log(2 / (rhos - 1)) + (1 - axis.order) * np.log(rhos)
        return cls(real, np.array(pieces), wide, np.array(regions, object), decays)

    @classmethod
    def of_phase(cls, samples: int, phases: int) -> "Cover":
        """Harmonic k is at most M exp(-s |k|), and each that is left out is also aliased once."""
        arcs = min(16, round(_ARCS ** (1 / phases)))
        real = np.array([arb.pi() * arb(2 * k + 1, 1) / arcs for k in range(arcs)])
        regions = np.array([[acb(ball, arb(0, s)) for ball in real] for s in _STRIPS])
        strips = np.array(_STRIPS)
        decays = np.log(4 / -np.expm1(-strips)) - strips * (samples // 2 + 1)
        return cls(real, np.zeros(arcs, np.int64), np.arange(arcs), regions, decays)

    def middles(self) -> "Cover":
        """One point of each piece."""
        pieces, firsts, counts = np.unique(self.pieces, return_index=True, return_counts=True)
        real = np.array([ball.mid() for ball in self.real[firsts + counts // 2]])
        return self._replace(real=real, pieces=pieces, wide=self.wide[:0])


def _box(ball: Ball, stretch: float, height: float) -> Ball:
    return acb(arb(ball.mid(), ball.rad() * stretch), arb(0, ball.rad() * height))


def remainders(term: Term, axes: Sequence[Cover], phases: Mapping[Frequency, Cover]) -> Array:
    """For each axis and then each phase, and on each product of pieces: how far the term can lie
    from a series along that one line, with as many terms as it has samples."""
    covers = [*axes, *phases.values()]
    own = {terms.unsigned(a.frequency) for a in terms.applications([term]) if a.frequency}
    varies = [*(n + 1 in term.axes for n in range(len(axes))), *(f in own for f in phases)]
    lines = [n for n, cover in enumerate(covers) if len(cover.wide) and varies[n]]
    logs = np.full((len(covers), *(cover.pieces[-1] + 1 for cover in covers)), -np.inf)
    if not lines:
        return np.exp(logs)

    def enclosed(line: int | None = None) -> NDArray[np.object_]:
        each = [c.regions.ravel() if n == line else c.real for n, c in enumerate(covers)]
        grids = np.ix_(*each)
        indices = dict(enumerate(grids[: len(axes)], 1))
        angles = dict(zip(phases, grids[len(axes) :], strict=True))
        [found] = terms.enclosed([term], indices, angles)
        return found

    # Where the term is not analytic, a constant is still within the radius of its real enclosure.
    radii = _logarithms(np.vectorize(arb.rad, "O")(enclosed()), [len(c.real) for c in covers])
    for line in lines:
        cover, shape = covers[line], [len(each.real) for each in covers]
        shape[line] = cover.regions.size
        sizes = np.moveaxis(_logarithms(enclosed(line), shape), line, -1)
        sizes = sizes.reshape(*sizes.shape[:-1], *cover.regions.shape)
        found = np.full((*sizes.shape[:-2], len(cover.real)), -np.inf)
        if line < len(axes):
            best = (sizes + cover.decays[:, None]).min(axis=-2)
            found[..., cover.wide] = np.minimum(best, np.moveaxis(radii, line, -1)[..., cover.wide])
        else:  # a strip must go all the way round
            found[:] = (sizes.max(axis=-1) + cover.decays).min(axis=-1)[..., None]
        found = np.moveaxis(found, -1, line)
        for number, each in enumerate(covers):
            firsts = np.flatnonzero(np.diff(each.pieces, prepend=-1))
            found = np.maximum.reduceat(found, firsts, number)
        logs[line] = found
    return np.exp(np.minimum(logs, math.log(_UNBOUNDED)))


def along_midlines(term: Term, axes: Sequence[Cover], phases: Mapping[Frequency, Cover]) -> Array:
    """As `remainders`, with each line taken only through the middle of the other axes' pieces.

    That is no bound, but it tells which line needs more samples. A ball that is too wide along one
    axis spoils the true bounds along all lines.
    """
    middles = [each.middles() for each in axes]
    passive = {frequency: each._replace(wide=each.wide[:0]) for frequency, each in phases.items()}
    found = remainders(term, middles, phases)
    for number, own in enumerate(axes):
        found += remainders(term, [*middles[:number], own, *middles[number + 1 :]], passive)
    return found


def _logarithms(values: NDArray[np.object_], shape: Sequence[int]) -> Array:
    def logarithm(ball: Ball) -> float:
        if not ball.is_finite():
            return math.inf
        return -math.inf if ball.is_zero() else float(ball.abs_upper().log())

    return np.broadcast_to(np.asarray(np.frompyfunc(logarithm, 1, 1)(values), float), shape)
