"""The remainder Q(e) = F(x + e) - F(x) - J e of equations that are no polynomials.

Let z be the values of e at a point, and the differences of its neighbours from those. By Taylor's
theorem Q is at most the sum of |H_ab z_a z_b| / 2, where H is the Hessian somewhere between x and
x + e. Ball arithmetic encloses H over all such points at once, so this is Krawczyk's test in norms.

The norms of e bound no second difference. So a nonlinear diffusion is first written as the
difference of a flux G, plus a rest that has only first differences to leading order.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from flint import arb
from numpy.typing import NDArray

from qncompile.frontend import Family, boxes
from qncompile.frontend.boxes import Box, Offset
from qncompile.frontend.families import terms
from qncompile.frontend.families.calculus import derivative
from qncompile.frontend.families.domains import functions_of_unknowns
from qncompile.frontend.families.family import Ends
from qncompile.frontend.families.formula import Formula
from qncompile.frontend.families.subdivision import bounded, index_balls
from qncompile.frontend.families.terms import ZERO, Term, Variable
from qncompile.ir.table import Array
from qncompile.step.fields.fitting import Slack

Reach: TypeAlias = Callable[[Offset, Box], float]
"""The most that a factor of e can be in a box, which lies within one component."""
_Balls: TypeAlias = Mapping[Any, NDArray[np.object_]]

_SIZE = np.vectorize(lambda ball: float(ball.abs_upper()) if ball.is_finite() else math.inf, "d")


class Summand(NamedTuple):
    """A part of Q in the equations of one component: a coefficient with these norms, times the
    factors, and then a difference by `outer`, if any.

    A factor's offset names a component of e, and the point whose value has that at p subtracted
    from it. With no offset along the grid, it is the value at p itself.
    """

    row: int
    norms: Slack
    factors: tuple[Offset, ...]
    outer: Offset


def moved(offset: Offset, along: Sequence[int] = ()) -> Offset:
    """The same component, with another offset along the grid."""
    return (offset[0], *(along or [0] * len(offset[1:])))


def near_an_end(factors: Sequence[Offset], axis: int, rim: int) -> tuple[Offset, ...]:
    """e is 0 at a fixed end, so within `rim` points of one a value is a difference too."""
    across = [2 * rim * (number == axis) for number in range(1, len(factors[0]))]
    return tuple(each if any(each[1:]) else moved(each, across) for each in factors)


@dataclass(frozen=True, eq=False)
class Hessians:
    family: Family

    def summands(self, reach: Reach) -> list[Summand] | None:
        """For every e within reach. None unless F is shown to be smooth that far."""
        for pieces in (self._with_fluxes, self._as_written):
            if (found := self._summands(pieces, reach)) is not None:
                return found
        return None

    def _summands(self, pieces: Mapping[Offset, Formula], reach: Reach) -> list[Summand] | None:
        found = defaultdict[tuple[int, tuple[Offset, ...], Offset], list[tuple[float, float]]](list)
        for outer, piece in pieces.items():
            start = {variable: self._start_of(variable.offset) for variable in piece.variables}
            rim = 1 + max((abs(by) for v in start for by in v.offset[1:]), default=0)
            for whole, term, given in piece.cells_with(start):
                cell = _Cell(term, given, reach, order=1 if outer else 2)
                for box, axis in self._apart_at_the_ends(whole, rim) if cell.entries else ():
                    parts, sizes = zip(*bounded(box, cell.remainder), strict=True)
                    if math.inf in sizes:
                        return None
                    volumes = [float(boxes.volume(part)) for part in parts]
                    for pair, own in cell.coefficients(parts).items():
                        factors = near_an_end(pair, axis, rim) if axis else pair
                        found[box[0].start, factors, outer] += zip(volumes, own, strict=True)
        return [Summand(row, _norms(own), *rest) for (row, *rest), own in found.items()]  # type: ignore[arg-type]

    @cached_property
    def _as_written(self) -> dict[Offset, Formula]:
        return {(): self.family.equation.mapped(_in_differences)}

    @cached_property
    def _with_fluxes(self) -> dict[Offset, Formula]:
        """F(p) is the rest, plus G(p) - G(p - o) for the step o along each axis. Any G gives a
        true bound. This one is what the difference by o adds to F where all others are 0."""
        equation = rest = self.family.equation
        pieces = {}
        for step in map(tuple, np.eye(len(equation.shape), dtype=int)[1:].tolist()):
            flux = _level(equation, but=step[1:]) - _level(equation)
            if any(map(_is_nonlinear, flux.terms.flat)):
                rest += _from_behind(flux, step) - flux
                pieces[step[1:]] = flux
        return {outer: own.mapped(_in_differences) for outer, own in {**pieces, (): rest}.items()}

    def _start_of(self, factor: Offset) -> Formula:
        value = self.family.start_at(moved(factor))
        return self.family.start_at(factor) - value if any(factor[1:]) else value

    def _apart_at_the_ends(self, whole: Box, rim: int) -> Iterator[tuple[Box, int]]:
        """By component, and with an axis whose fixed end it lies near, or else 0."""
        for row in whole[0]:
            inner = boxes.with_side(whole, 0, range(row, row + 1))
            for axis, ends in enumerate(self.family.ends, 1):
                if ends == Ends.FIXED and all(inner):
                    middle = boxes.with_side(inner, axis, range(rim, self.family.shape[axis] - rim))
                    yield from ((box, axis) for box in boxes.without(inner, middle))
                    inner = boxes.intersection(inner, middle)
            if all(inner):
                yield inner, 0


@dataclass(frozen=True, eq=False)
class _Cell:
    """A term in values and differences, which are `start` at x. Where they are all of one size,
    it is expected to cancel to this `order` in the differences."""

    term: Term
    start: Mapping[Variable, Term]
    reach: Reach
    order: int

    @cached_property
    def entries(self) -> dict[tuple[Variable, Variable], Term]:
        """The coefficient of each product z_a z_b."""
        pairs = itertools.combinations_with_replacement(sorted(self.term.variables), 2)
        every = {(a, b): derivative(derivative(self.term, a), b) / (1 + (a == b)) for a, b in pairs}
        return {pair: entry for pair, entry in every.items() if entry}

    def remainder(self, parts: Sequence[Box]) -> Array:
        """A bound on Q at any point of each part."""
        total = np.zeros(len(parts))
        for pair, sizes in self.coefficients(parts).items():
            reaches = [math.prod(self.reach(factor, part) for factor in pair) for part in parts]
            total += np.where(sizes < math.inf, sizes, np.nan) * reaches
        return np.nan_to_num(total, nan=math.inf, posinf=math.inf)

    def coefficients(self, parts: Sequence[Box]) -> dict[tuple[Offset, ...], Array]:
        """Bounds on the `entries` in each part."""
        balls = index_balls(parts)
        at_x = terms.enclosed(list(self.start.values()), balls)
        for variable, own in zip(self.start, at_x, strict=True):
            balls[variable] = own + [arb(0, self.reach(variable.offset, part)) for part in parts]
        # The mean value theorem needs the differences all the way from 0.
        from_zero = {v: balls[v] * arb(0.5, 0.5) for v in self.start if _is_difference(v)}
        near, wide = self._sizes(balls), self._sizes({**balls, **from_zero})

        def bound(entry: Term, order: int, size: Callable[[Term], Array]) -> Array:
            differences = sorted(filter(_is_difference, entry.variables))
            if order <= 0 or not differences:
                return size(entry)
            expanded = wide(entry.substituted(dict.fromkeys(differences, ZERO)))
            for each in differences:
                slope = bound(derivative(entry, each), order - 1, wide)
                expanded = expanded + slope * wide(Term.alone(each))
            return np.fmin(size(entry), expanded)

        with np.errstate(invalid="ignore", over="ignore"):
            return {
                (a.offset, b.offset): np.broadcast_to(
                    bound(entry, self.order - _is_difference(a) - _is_difference(b), near),
                    len(parts),
                )
                for (a, b), entry in self.entries.items()
            }

    def _sizes(self, balls: _Balls) -> Callable[[Term], Array]:
        """A term's size on these balls. It is infinite where a function of ours may have no value,
        as a derivative need not show that: 1/z is smooth across the cut of log z."""
        functions = list(map(Term.alone, functions_of_unknowns(self.term)))
        doubt = sum(
            np.where(_SIZE(own) < math.inf, 0, math.inf) for own in terms.enclosed(functions, balls)
        )
        return cache(lambda term: _SIZE(*terms.enclosed([term], balls)) + doubt)


def _is_nonlinear(term: Term) -> bool:
    return any(derivative(term, variable).variables for variable in term.variables)


def _is_difference(variable: Variable) -> bool:
    return any(variable.offset[1:])


def _in_differences(term: Term) -> Term:
    """From now on a neighbour's variable stands for its difference from the value at p."""
    neighbours = filter(_is_difference, term.variables)
    return term.substituted(
        {v: Term.alone(Variable(moved(v.offset))) + Term.alone(v) for v in neighbours}
    )


def _level(equation: Formula, but: Offset = ()) -> Formula:
    """With each neighbour at the value at p, except the one at this offset."""
    return equation.renamed(lambda offset: offset if offset[1:] == but else moved(offset))


def _from_behind(flux: Formula, step: Offset) -> Formula:
    """At p - step, in the unknowns by their offsets from p."""
    behind = flux.shifted(tuple(-by for by in step))
    return behind.renamed(lambda offset: tuple(np.subtract(offset, step).tolist()))


def _norms(parts: Sequence[tuple[float, float]]) -> Slack:
    """Of a vector that is at most each size at so many points."""
    volumes, sizes = np.transpose(parts)
    return Slack(float(volumes @ sizes), math.sqrt(volumes @ sizes**2), float(sizes.max()))
