"""Evaluating an expression once for a whole cell of its loops, with their indices as symbols."""

import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial, reduce
from typing import TypeAlias

import gmpy2
import numpy as np

from qncompile.frontend import limits
from qncompile.frontend.algebra.polynomial import constant_value
from qncompile.frontend.algebra.polynomial_map import Monomial
from qncompile.frontend.algebra.scope import Region, Scope
from qncompile.frontend.families import balls, boxes, terms
from qncompile.frontend.families.regions import Index
from qncompile.frontend.families.stencil import Box
from qncompile.frontend.families.terms import ONE, ZERO, Operation, Term, applied
from qncompile.frontend.syntax.functions import OF_POLYNOMIALS
from qncompile.frontend.syntax.tree import (
    Call,
    Expression,
    Extremum,
    Loop,
    Number,
    Power,
    Product,
    Range,
    Reduction,
    Reference,
    Scalar,
    Sum,
    Table,
)

Value: TypeAlias = Mapping[Monomial, Term]
"""A polynomial with terms as coefficients. Symbols 2k and 2k + 1 are the two parts of site k."""
Names: TypeAlias = Mapping[str, Value]
Site: TypeAlias = tuple[Index, ...]
"""A grid point as a function of the loops. Its first index is the array's number."""

IMAGINARY = -1
"""The symbol for the imaginary unit."""


class NotAFamilyError(Exception):
    """The system has no symbolic form. If that is due to a fault, expanding it reports where."""


class _StraddlesError(Exception):
    """The cell must be cut, so that `loop` reaches `at` only in the second part."""

    def __init__(self, loop: int, at: int) -> None:
        self.loop, self.at = loop, at


def image(site: Site, cell: Box) -> Box:
    return tuple(index.image(cell) for index in site)


def known(real: Term, imaginary: Term = ZERO) -> Value:
    return {m: term for m, term in (((), real), ((IMAGINARY,), imaginary)) if term}


def parts(value: Value) -> tuple[Value, Value]:
    """The real and the imaginary part."""
    real = {m: term for m, term in value.items() if IMAGINARY not in m}
    return real, {m[1:]: term for m, term in value.items() if IMAGINARY in m}


def as_terms(value: Value) -> tuple[Term, Term]:
    """The two parts of a value that holds no unknown."""
    if value.keys() - {(), (IMAGINARY,)}:
        raise NotAFamilyError
    return value.get((), ZERO), value.get((IMAGINARY,), ZERO)


class SymbolicEvaluator:
    """Loop k is the index k of a term. The unknowns are all real, or all complex."""

    def __init__(self, scope: Scope, *, is_complex: bool) -> None:
        self.sites: dict[Site, int] = {}
        self._scope, self._is_complex = scope, is_complex
        self._arrays = {name: number for number, name in enumerate(scope.unknowns)}
        self._fixed: dict[tuple[str, Site], Value] = {}
        self._cell: Box = ()
        self._cuts = self._steps = 0

    def cells(self, loops: Box, evaluate: Callable[[], Value]) -> Iterator[tuple[Box, Value]]:
        """Cut the box wherever an element changes from an unknown to a boundary value, or from
        one definition to another, and evaluate once in each cell."""
        pending = [loops] if boxes.volume(loops) else []
        while pending:
            self._cell = cell = pending.pop()
            try:
                yield cell, evaluate()
            except _StraddlesError as cut:
                side = cell[cut.loop]
                halves = range(side.start, cut.at), range(cut.at, side.stop)
                pending += (boxes.with_side(cell, cut.loop, half) for half in halves)
                self._cuts += 1
                if self._cuts > limits.STENCIL_PIECES:
                    raise NotAFamilyError from None
            except RecursionError:
                raise NotAFamilyError from None

    def value(self, node: Expression | Range, names: Names) -> Value:
        self._spend(1)
        match node:
            case Number():
                return _number(node.value)
            case Reference(name, ()) if name in names:
                return names[name]
            case Reference(name, indices):
                return self.element(name, [self.value(index, names) for index in indices])
            case Sum(addends):
                return _sum([(-1 if minus else 1, self.value(e, names)) for minus, e in addends])
            case Product(factors):
                values = ((divides, self.value(factor, names)) for divides, factor in factors)
                return reduce(self._times, (self._inverse(v) if d else v for d, v in values))
            case Power(Call("abs", argument), exponent) if self._is_even(exponent, names):
                half = self._times(self.value(exponent, names), _number(0.5))
                return self._power(self._call("abs2", self.value(argument, names)), half)
            case Power(base, exponent):
                return self._power(self.value(base, names), self.value(exponent, names))
            case Call(function, argument):
                return self._call(function, self.value(argument, names))
            case Extremum(function, arguments):
                each = (_real(self.value(argument, names)) for argument in arguments)
                return known(reduce(partial(_extreme, 1 if function == "max" else -1), each))
            case Reduction(function, loops, body):
                every = (self.value(body, inner) for inner in self._passes(loops, names))
                if function == "sum":
                    return _sum([(1, each) for each in every])
                return reduce(self._times, every, known(ONE))
        raise NotAFamilyError

    def element(self, name: str, indices: Sequence[Value]) -> Value:
        site = tuple(map(_as_index, indices))
        if self._scope.dimensions(name) != len(site):
            raise NotAFamilyError
        if (name, site) in self._fixed:
            return self._fixed[name, site]
        unknown = self._scope.unknowns.get(name)
        if unknown and self._is_inside(site, unknown.box):
            pairs = zip(site, unknown.box, strict=True)
            on_grid = (Index(index.loop, index.shift - axis.start) for index, axis in pairs)
            key = (Index(None, self._arrays[name]), *on_grid)
            real = 2 * self.sites.setdefault(key, len(self.sites))
            return {(real,): ONE, **({(IMAGINARY, real + 1): ONE} if self._is_complex else {})}
        definition = self._scope.definitions.get(name)
        if definition is None:
            raise NotAFamilyError
        if all(index.loop is None for index in site):
            found = definition.region_at(tuple(index.shift for index in site))
            self._fixed[name, site] = self.defined(found, indices)
            return self._fixed[name, site]
        self._spend(len(definition.regions) // 8)
        holding = (r for r in reversed(definition.regions) if self._is_inside(site, r.box))
        return self.defined(next(holding, None), indices)

    def defined(self, region: Region | None, indices: Sequence[Value]) -> Value:
        """The region's value at these indices. A list serves only at a fixed place."""
        if region is None:
            raise NotAFamilyError
        formula = region.value
        if isinstance(formula, Table):
            point = [_whole(index) for index in indices]
            formula = formula.entries[boxes.position(region.box, point)]
        names = {n: _number(constant_value(value) or 0) for n, value in region.bindings.items()}
        for name, axis, shift in region.axes:
            names[name] = _sum([(1, indices[axis]), (-shift, known(ONE))])
        return self.value(formula, names)

    def fixed_range(self, written: Range, names: Names) -> range:
        ends = (known(_rounded_down(self.value(end, names))) for end in written[:2])
        first, last = map(_whole, ends)
        return range(first, last + 1)

    def _is_inside(self, site: Site, box: Box) -> bool:
        """Whether the site is in the box, which must be so for all of the cell or for none."""
        reached = image(site, self._cell)
        if not boxes.overlap(reached, box):
            return False
        for index, side, axis in zip(site, reached, box, strict=True):
            for edge in (axis.start, axis.stop):
                if index.loop is not None and side.start < edge < side.stop:
                    raise _StraddlesError(index.loop, edge - index.shift)
        return True

    def _passes(self, loops: Sequence[Loop], names: Names) -> Iterator[Names]:
        """A window such as i-2..i+2 moves with the outer loop, but keeps its length."""
        if not loops:
            yield names
            return
        first, last = (_rounded_down(self.value(end, names)) for end in loops[0].range[:2])
        count = _whole(known(last - first)) + 1
        self._spend(max(0, count))
        for step in range(count):
            yield from self._passes(loops[1:], {**names, loops[0].name: known(first + step)})

    def _times(self, left: Value, right: Value) -> Value:
        self._spend(len(left) * len(right))
        products = []
        for first, a in left.items():
            for second, b in right.items():
                monomial = tuple(sorted(first + second))
                squared = monomial[:2] == (IMAGINARY, IMAGINARY)
                products.append((-1 if squared else 1, {monomial[2 * squared :]: a * b}))
        return _sum(products)

    def _inverse(self, value: Value) -> Value:
        real, imaginary = as_terms(value)
        if not imaginary:
            return known(ONE / real)
        size = real * real + imaginary * imaginary
        return known(real / size, imaginary * -1 / size)

    def _is_even(self, exponent: Expression, names: Names) -> bool:
        real, imaginary = as_terms(self.value(exponent, names))
        return not (imaginary or real.weights or real.constant % 2)

    def _power(self, base: Value, exponent: Value) -> Value:
        power, twist = as_terms(exponent)
        is_count = not (twist or power.weights or power.constant % 1) and power.constant >= 0
        if is_count and base.keys() - {()}:
            if power.constant > limits.DEGREE:
                raise NotAFamilyError
            return reduce(self._times, [base] * int(power.constant), known(ONE))
        real, imaginary = as_terms(base)
        if imaginary or twist:
            return self._call("exp", self._times(exponent, self._call("log", base)))
        if real.weights or not power.weights or not real:
            return known(applied(terms.POWER, real, power))
        size = applied(terms.EXP, power * applied(terms.LOG, applied(terms.ABS, real)))
        if real.constant > 0:
            return known(size)
        if any(number % 1 for number in (power.constant, *power.weights.values())):
            raise NotAFamilyError
        return known(size * applied(terms.COS, power * terms.PI))

    def _call(self, function: str, argument: Value) -> Value:
        if function in OF_POLYNOMIALS:
            re, im = parts(argument)
            if function == "abs2":
                return _sum([(1, self._times(re, re)), (1, self._times(im, im))])
            conjugate = _sum([(1, re), (-1, self._times(known(ZERO, ONE), im))])
            return {"re": re, "im": im, "conj": conjugate}[function]
        if function not in terms.FUNCTIONS:
            raise NotAFamilyError
        operation, (real, imaginary) = terms.FUNCTIONS[function], as_terms(argument)
        if not imaginary:
            return known(applied(operation, real))
        if operation == terms.EXP:  # spelt out, so that its frequency shows
            size = applied(operation, real)
            return known(*(size * applied(wave, imaginary) for wave in (terms.COS, terms.SIN)))
        if operation == terms.ABS:
            return self._call("sqrt", self._call("abs2", argument))
        if operation in terms.STEPPED:
            raise NotAFamilyError
        return known(*(applied(part, real, imaginary) for part in _in_parts(operation)))

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > limits.STENCIL_STEPS:
            raise NotAFamilyError


@cache
def _in_parts(operation: Operation) -> tuple[Operation, Operation]:
    """The real and the imaginary part of a function of x + iy."""
    precise, quick, enclosing = operation
    return (
        Operation(
            lambda x, y: precise(gmpy2.mpc(x, y)).real,
            lambda x, y: np.real(quick(x + 1j * y)),
            balls.part(enclosing, is_real=True),
        ),
        Operation(
            lambda x, y: precise(gmpy2.mpc(x, y)).imag,
            lambda x, y: np.imag(quick(x + 1j * y)),
            balls.part(enclosing, is_real=False),
        ),
    )


def _extreme(sign: int, first: Term, second: Term) -> Term:
    """By way of abs, so that the kink is found. It serves for an index only if both are fixed."""
    return (first + second + applied(terms.ABS, first - second) * sign) / 2


def _number(value: Scalar) -> Value:
    return known(Term.of(value.real), Term.of(value.imag))


def _sum(weighted: Sequence[tuple[int, Value]]) -> Value:
    gathered: dict[Monomial, list[tuple[int, Term]]] = {}
    for weight, value in weighted:
        for monomial, term in value.items():
            gathered.setdefault(monomial, []).append((weight, term))
    return {m: term for m, addends in gathered.items() if (term := terms.total(addends))}


def _real(value: Value) -> Term:
    real, imaginary = as_terms(value)
    if imaginary or not math.isfinite(real.constant):
        raise NotAFamilyError
    return real


def _rounded_down(value: Value) -> Term:
    term = _real(value)
    return term if term.weights else applied(terms.FUNCTIONS["floor"], term + 1e-9)


def _as_index(value: Value) -> Index:
    term = _real(value)
    shift = operator.index(round(term.constant))
    if abs(term.constant - shift) <= 1e-9:
        match list(term.weights.items()):
            case []:
                return Index(None, shift)
            case [(int(loop), weight)] if weight == 1:
                return Index(loop, shift)
    raise NotAFamilyError


def _whole(value: Value) -> int:
    index = _as_index(value)
    if index.loop is not None:
        raise NotAFamilyError
    return index.shift
