"""`Equations` with functions of the unknowns.

Every value is a ball, which is sure to hold the true one. At a point its middle is the value and
its radius the rounding error. Over a box it encloses J, which is what Krawczyk's test needs.
"""

import math
import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np
from flint import acb, arb, ctx

from qncompile.frontend.algebra.equations import Vector
from qncompile.frontend.algebra.polynomial import Polynomial
from qncompile.frontend.algebra.real_form import Part, RealCoordinates
from qncompile.frontend.families.balls import Ball
from qncompile.frontend.smooth.known import MOST_BITS
from qncompile.frontend.smooth.tape import Entry, Gradient, Tape
from qncompile.frontend.syntax.printer import short_text
from qncompile.frontend.syntax.source import listing, refusal
from qncompile.support.errors import InputError

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_PRECISIONS = (128, MOST_BITS)
_DOUBLE = 56  # bits of a ball that must be right for its middle to be a double's worth
_ROUNDED_UP = 1 + 2.0**-30  # covers the rounding of a bound that is added up in floats
_PROBES = 3  # random points; an analytic function that is 0 at one is almost surely 0 everywhere


class _Played(NamedTuple):
    values: list[Ball]
    precision: int


class SmoothMap:
    """Some `rows` that a tape has recorded, as real functions of the real coordinates."""

    is_linear: ClassVar[bool] = False
    is_polynomial: ClassVar[bool] = False
    is_estimated: ClassVar[bool] = False

    def __init__(
        self, tape: Tape, rows: Sequence[Polynomial], coordinates: RealCoordinates
    ) -> None:
        self._tape, self._coordinates = tape, coordinates
        self._outputs = list(map(tape.entry_of, rows))
        self._places = coordinates.places()
        # A line search comes back to the same few points again and again.
        self._played = lru_cache(maxsize=4)(self._play)
        self._residuals = lru_cache(maxsize=16)(self._residual)
        self._jacobians = lru_cache(maxsize=8)(self._jacobian)

    @cached_property
    def parts(self) -> list[Part]:
        """The real and imaginary parts of each equation, without any that is 0 everywhere."""
        equations = range(len(self._outputs))
        has_imaginary = any(isinstance(each, acb) for each in self._tape.constants.values())
        if not (has_imaginary or self._coordinates.is_complex):
            return [Part(number, is_imaginary=False) for number in equations]
        points = np.random.default_rng(0).uniform(0.1, 1, (_PROBES, self._coordinates.size))
        probes = [self._enclosed(x, 0 * x) for x in points]

        def vanishes(part: Part) -> bool:
            seen = [values[self._outputs[part.equation]] for values in probes]
            finite = [_part(value, part) for value in seen if value.is_finite()]
            return bool(finite) and all(value.contains(0) for value in finite)

        every = (
            Part(number, is_imaginary) for number in equations for is_imaginary in (False, True)
        )
        return [part for part in every if not vanishes(part)]

    def residual(self, x: Vector) -> Vector:
        return self._residuals(_key(x)).copy()

    def residual_error(self, x: Vector) -> Vector:
        """It holds any part that was left out, as that may not be 0 beyond a kink."""
        residual, values = self.residual(x), self._enclosed(x, np.zeros(len(x)))
        missed = [values[entry] for entry in self._outputs]
        with ctx.workprec(MOST_BITS):
            for part, own in zip(self.parts, residual.tolist(), strict=True):
                missed[part.equation] -= acb(0, own) if part.is_imaginary else own
        errors = [abs(missed[part.equation]).upper() for part in self.parts]
        # An error that underflows must not pass for none: exp(-800) is no root.
        error = np.array([max(float(e), 2 * sys.float_info.min) * (e != 0) for e in errors])
        return np.where(np.isfinite(residual) & np.isfinite(error), error * _ROUNDED_UP, math.inf)

    def jacobian(self, x: Vector) -> "csr_array":
        return self._jacobians(_key(x)).copy()

    def curvature(self, x: Vector, reach: Vector) -> Vector:
        """By the mean value theorem: how far J gets from its value at x in the box, times `reach`.

        It is infinite unless F has a value and a finite slope all over the box.
        """
        if not (np.isfinite(x).all() and np.isfinite(reach).all()):
            return np.full(len(self.parts), math.inf)
        at_x, box = self.jacobian(x).todok(), self._enclosed(x, reach)
        with ctx.workprec(self._played(_key(x)).precision):
            changes = self._slopes(box, lambda at, slope: abs(slope - at_x.get(at, 0.0)).upper())
        changes.data[np.isnan(changes.data)] = math.inf
        with np.errstate(invalid="ignore", over="ignore"):
            bound = np.asarray(changes @ reach) * _ROUNDED_UP
        has_value = [value.is_finite() for value in self._rows(box)]
        return np.where(has_value & ~np.isnan(bound), bound, math.inf)

    def hessian(self, x: Vector, weights: Vector, reach: Vector) -> tuple[Vector, Vector]:
        """The middle and the radius of each second derivative of weights . F over a box."""
        box, total = self._enclosed(x, reach), dict[tuple[int, int], Ball]()
        middle, radius = np.zeros((2, len(x), len(x)))
        with ctx.workprec(self._played(_key(x)).precision):
            hessians = self._tape.hessians(box, self._gradients(box))
            for weight, part in zip(weights.tolist(), self.parts, strict=True):
                for pair, entry in hessians[self._outputs[part.equation]].items():
                    total[pair] = weight * _part(entry, part) + total.get(pair, 0)
            for pair, entry in total.items():
                middle[pair] = float(entry.mid())
                radius[pair] = float(abs(entry - float(middle[pair])).upper()) * _ROUNDED_UP
        return middle, radius

    def rounding_error(self, x: Vector) -> Vector:
        with np.errstate(invalid="ignore", over="ignore"):
            return np.asarray(abs(self.jacobian(x)) @ np.abs(x) * sys.float_info.epsilon)

    def term_sizes(self, x: Vector) -> Vector:
        sizes = self._tape.sizes(self._played(_key(x)).values)
        return np.array([sizes[self._outputs[part.equation]] for part in self.parts])

    def dependencies(self) -> Iterator[Collection[int]]:
        return (self._columns(self._outputs[part.equation]) for part in self.parts)

    def nonlinear_unknowns(self) -> Collection[int]:
        known, found = self._tape.constants, set[int]()
        for number, (rule, operands, _) in self._tape.operations():
            varying = [k for k, operand in enumerate(operands) if operand not in known]
            if not rule.is_linear(varying):
                found |= self._columns(number)
        return found

    def constants(self) -> Iterator[Collection[float]]:
        numbers = {entry: complex(ball) for entry, ball in self._tape.constants.items()}
        for part in self.parts:
            own = self._leaves[self._outputs[part.equation]] & numbers.keys()
            yield [each for entry in own for each in (numbers[entry].real, numbers[entry].imag)]

    def require_defined(self, x: Vector, where: str) -> None:
        """Refuse a point at which a function has no value or no slope, and show that function."""
        if np.isfinite(self.residual(x)).all() and np.isfinite(self.jacobian(x).data).all():
            return
        values, precision = self._played(_key(x))
        with ctx.workprec(precision):
            gradients = self._gradients(values)
        for number, entry in self._tape.operations():
            if not values[number].is_finite():
                raise self._undefined(number, entry, x, f"no value at {where}")
            if entry.written and math.isinf(abs(values[number])):
                raise self._undefined(
                    number, entry, x, f"too large a value for a double at {where}"
                )
            if not all(slope.is_finite() for slope in gradients[number].values()):
                raise self._undefined(number, entry, x, f"no finite slope at {where}")

    def _undefined(self, number: int, entry: Entry, x: Vector, lack: str) -> InputError:
        names = self._coordinates.names()
        there = listing([f"{names[k]} = {x[k]:g}" for k in sorted(self._columns(number))])
        hint = "start nearer to a root, and inside the domain of every function"
        if entry.written is None:
            return InputError(f"the equations have {lack}, where {there}", hint=hint)
        cause = f"`{short_text(entry.written)}` has {lack}, where {there}"
        return refusal(cause, entry.written.span, hint)

    def _play(self, key: bytes) -> _Played:
        """With more digits only if the terms of some equation cancel."""
        unknowns = self._unknowns(list(map(arb, np.frombuffer(key).tolist())))
        for precision in _PRECISIONS:
            with ctx.workprec(precision):
                values = self._tape.values(unknowns, enclosing=False)
            if all(values[entry].rel_accuracy_bits() >= _DOUBLE for entry in self._outputs):
                break
        return _Played(values, precision)

    def _enclosed(self, x: Vector, reach: Vector) -> list[Ball]:
        box = self._unknowns(list(map(arb, x.tolist(), reach.tolist())))
        with ctx.workprec(self._played(_key(x)).precision):
            return self._tape.values(box, enclosing=True)

    def _residual(self, key: bytes) -> Vector:
        return np.array(list(map(_middle, self._rows(self._played(key).values))))

    def _jacobian(self, key: bytes) -> "csr_array":
        values, precision = self._played(key)
        with ctx.workprec(precision):
            matrix = self._slopes(values, lambda _, slope: _middle(slope))
        matrix.eliminate_zeros()
        return matrix

    def _slopes(
        self, values: Sequence[Ball], shown: Callable[[tuple[int, int], Ball], Ball]
    ) -> "csr_array":
        """What `shown` makes of each entry of J, given its place and its ball."""
        from scipy.sparse import csr_array

        gradients = self._gradients(values)
        entries = {
            (row, column): float(shown((row, column), _part(slope, part)))
            for row, part in enumerate(self.parts)
            for column, slope in gradients[self._outputs[part.equation]].items()
        }
        places = np.array(list(entries), np.intp).reshape(-1, 2).T
        shape = len(self.parts), self._coordinates.size
        return csr_array((np.array(list(entries.values())), tuple(places)), shape=shape)

    def _gradients(self, values: Sequence[Ball]) -> list[Gradient]:
        units = (arb(1), acb(0, 1))
        return self._tape.gradients(values, [dict(zip(p, units)) for p in self._places])  # noqa: B905

    def _unknowns(self, coordinates: Sequence[Ball]) -> list[Ball]:
        given = ([coordinates[k] for k in place] for place in self._places)
        return [acb(*own) if len(own) > 1 else own[0] for own in given]

    def _rows(self, values: Sequence[Ball]) -> list[Ball]:
        found = ((values[self._outputs[part.equation]], part) for part in self.parts)
        return [_part(value, part) if value.is_finite() else arb("nan") for value, part in found]

    def _columns(self, entry: int) -> set[int]:
        """The real coordinates that an entry depends on."""
        return {k for leaf in self._leaves[entry] for k in self._leaf_places.get(leaf, ())}

    @cached_property
    def _leaves(self) -> list[frozenset[int]]:
        return self._tape.leaves()

    @cached_property
    def _leaf_places(self) -> dict[int, range]:
        return {entry: self._places[number] for number, entry in self._tape.unknowns.items()}


def _part(value: Ball, part: Part) -> Ball:
    return value.imag if part.is_imaginary else value.real


def _middle(ball: Ball) -> float:
    """NaN if it is not finite, and 0 if it is all rounding error."""
    if not ball.is_finite():
        return math.nan
    return 0.0 if ball.contains(0) else float(ball)


def _key(x: Vector) -> bytes:
    return np.asarray(x, float).tobytes()
