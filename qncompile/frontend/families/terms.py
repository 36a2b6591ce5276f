"""Real functions of grid indices and unknowns, kept as expressions and evaluated with many digits.

A second difference on 2^40 points cancels 24 digits, so doubles would leave nothing of it.
"""

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple, TypeAlias

import gmpy2
import numpy as np
from numpy.typing import NDArray

from qncompile.frontend.boxes import Offset
from qncompile.frontend.families import balls
from qncompile.frontend.syntax.functions import ANALYTIC

Real: TypeAlias = Any
"""A number of gmpy2. Arithmetic on it keeps its digits only inside `many_digits()`."""
Frequency: TypeAlias = tuple[tuple[int, Real], ...]
"""Radians per step along each axis that has any."""

_BITS = 320  # a fourth difference on 2^60 points cancels 240
_ROUNDING = 2.0 ** (24 - _BITS)  # the last 24 bits may be rounding error, as a rule of thumb
_REMEMBERED = 2**16  # entries in each cache; more would find more equal terms, and take more memory


def many_digits() -> Any:
    return gmpy2.context(precision=_BITS)


class Operation(NamedTuple):
    """One function in three forms: on numbers of gmpy2, on arrays of floats, and on balls."""

    precise: Callable[..., Real]
    quick: Callable[..., Any]
    enclosing: balls.OnBalls


def _nudged(rounding: Callable[[Real], Real], sign: int) -> Callable[[Real], Real]:
    """floor or ceil that allows for rounding error, since n * (1 / n) may just miss 1."""
    return lambda value: rounding(value + sign * _ROUNDING * (1 + abs(value)))


def _with_exact_zeros(wave: Callable[[Real], Real]) -> Callable[[Real], Real]:
    """sin or cos that allows for rounding error in its argument, so that sin(pi) is 0."""

    def precise(angle: Real) -> Real:
        value = wave(angle)
        return 0 * value if abs(value) <= _ROUNDING * abs(angle) else value

    return precise


_ON_NUMBERS = {
    **{name: (getattr(gmpy2, name), getattr(np, name)) for name in ANALYTIC},
    "sin": (_with_exact_zeros(gmpy2.sin), np.sin),
    "cos": (_with_exact_zeros(gmpy2.cos), np.cos),
    "abs": (abs, np.abs),
    "floor": (_nudged(gmpy2.floor, 1), lambda x: np.floor(x + 1e-15 * np.abs(x))),
    "ceil": (_nudged(gmpy2.ceil, -1), lambda x: np.ceil(x - 1e-15 * np.abs(x))),
}
FUNCTIONS = {name: Operation(*pair, balls.FUNCTIONS[name]) for name, pair in _ON_NUMBERS.items()}
FUNCTIONS["ln"] = FUNCTIONS["log"]
SIN, COS, EXP, LOG, ABS = (FUNCTIONS[name] for name in ("sin", "cos", "exp", "log", "abs"))
POWER = Operation(operator.pow, np.power, balls.power)
PRODUCT = Operation(operator.mul, np.multiply, operator.mul)
RECIPROCAL = Operation(*[lambda value: 1 / value] * 3)
_PERIODIC = (SIN, COS, FUNCTIONS["tan"])
STEPPED = (FUNCTIONS["floor"], FUNCTIONS["ceil"])


@dataclass(frozen=True, eq=False)
class Applied:
    operation: Operation
    operands: tuple["Term", ...]

    @cached_property
    def frequency(self) -> Frequency:
        """For sin, cos or tan, the slopes of its argument along the axes; otherwise empty."""
        return self.operands[0].slopes if self.operation in _PERIODIC else ()


@dataclass(frozen=True, order=True)
class Variable:
    """A real unknown, by its offset from the point at which a term is evaluated."""

    offset: Offset


Atom: TypeAlias = int | Variable | Applied
"""The index along an axis, by the axis's number; an unknown; or a function of terms."""


@dataclass(frozen=True, eq=False)
class Term:
    """`constant` plus the sum of weight * atom.

    A cache makes equal terms one object, so that they are evaluated once and cancel exactly. A term
    that has left the cache is still right, and only loses that saving.
    """

    constant: Real
    weights: Mapping[Atom, Real]

    @staticmethod
    def of(value: float) -> "Term":
        """A float stands for its shortest decimal, and the float nearest to pi for pi."""
        with many_digits():
            exact = gmpy2.const_pi() if value == math.pi else gmpy2.mpfr(str(value))
        return _term(exact, {})

    @staticmethod
    def index(axis: int) -> "Term":
        return _term(gmpy2.mpfr(0), {axis: gmpy2.mpfr(1)})

    @staticmethod
    def alone(atom: Atom) -> "Term":
        return _term(ZERO.constant, {atom: ONE.constant})

    def __bool__(self) -> bool:
        return bool(self.constant or self.weights)

    def __add__(self, other: "Term | float") -> "Term":
        return total([(1, self), (1, _as_term(other))])

    def __sub__(self, other: "Term | float") -> "Term":
        return total([(1, self), (-1, _as_term(other))])

    def __mul__(self, other: "Term | float") -> "Term":
        other = _as_term(other)
        if not (self.weights and other.weights):
            number, term = (other, self) if self.weights else (self, other)
            return total([(number.constant, term)])
        (first, left), (second, right) = self.factored(), other.factored()
        return total([(first, total([(second, applied(PRODUCT, left, right))]))])

    def __truediv__(self, other: "Term | float") -> "Term":
        other = _as_term(other)
        if not other.constant and len(other.weights) == 1:
            [(atom, weight)] = other.weights.items()
            if isinstance(atom, Applied) and atom.operation == POWER:
                # Write 1/b^p as b^-p: an enclosure of b^p may include 0 where one of b does not.
                base, exponent = atom.operands
                return self * applied(POWER, base, exponent * -1) / _term(weight, {})
        return self * applied(RECIPROCAL, other)

    def factored(self) -> tuple[Real, "Term"]:
        """A number, and the term that it multiplies. This term must not be constant."""
        if self.constant or len(self.weights) > 1:
            return 1, self
        [(atom, weight)] = self.weights.items()
        return weight, _term(self.constant, {atom: ONE.constant})

    @cached_property
    def axes(self) -> frozenset[int]:
        """The axes whose indices it depends on."""
        return _axes(self.weights)

    @cached_property
    def variables(self) -> frozenset[Variable]:
        """The unknowns that it depends on."""
        inner = (t.variables for a in self.weights if isinstance(a, Applied) for t in a.operands)
        return frozenset(a for a in self.weights if isinstance(a, Variable)).union(*inner)

    @cached_property
    def depth(self) -> int:
        """How many products and functions lie within one another."""
        inner = (t.depth for a in self.weights if isinstance(a, Applied) for t in a.operands)
        return 1 + max(inner, default=-1)

    @property
    def slopes(self) -> Frequency:
        return tuple(sorted((a, w) for a, w in self.weights.items() if isinstance(a, int)))

    def substituted(self, given: Mapping[Any, "Term"]) -> "Term":
        """With terms in the place of some atoms: indices, unknowns, or functions of the indices."""
        axes, variables = _axes(given), {atom for atom in given if isinstance(atom, Variable)}

        @cache
        def atom(found: Atom) -> Term:
            if found in given:
                return given[found]
            if not isinstance(found, Applied):
                return Term.alone(found)
            operands = list(map(term, found.operands))
            if found.operation == PRODUCT:
                return operands[0] * operands[1]
            return applied(found.operation, *operands)

        def term(found: Term) -> Term:
            if found.axes.isdisjoint(axes) and not (variables and variables & found.variables):
                return found
            parts = ((weight, atom(each)) for each, weight in found.weights.items())
            return total([(found.constant, ONE), *parts])

        return term(self)

    def renamed(self, moved: Callable[[Offset], Offset]) -> "Term":
        """With each unknown at another offset."""
        return self.substituted({v: Term.alone(Variable(moved(v.offset))) for v in self.variables})


def _axes(atoms: Collection[Atom]) -> frozenset[int]:
    inner = (term.axes for atom in atoms if isinstance(atom, Applied) for term in atom.operands)
    return frozenset(atom for atom in atoms if isinstance(atom, int)).union(*inner)


@lru_cache(maxsize=_REMEMBERED)
def _shared(constant: Real, weights: tuple[tuple[Atom, Real], ...]) -> Term:
    return Term(constant, dict(weights))


def _term(constant: Real, weights: Mapping[Atom, Real]) -> Term:
    return _shared(constant, tuple(weights.items()))


def _as_term(value: Term | float) -> Term:
    return value if isinstance(value, Term) else Term.of(value)


ZERO, ONE, PI = Term.of(0), Term.of(1), Term.of(math.pi)


def total(weighted: Iterable[tuple[Real, Term]]) -> Term:
    """The sum of weight * term. What is left of 0.1 + 0.2 - 0.3 is rounding, and is dropped."""
    weighted = list(weighted)
    sums: dict[Atom | None, Real] = {}
    with many_digits():
        for weight, term in weighted:
            for atom, own in ((None, term.constant), *term.weights.items()):
                addend = weight * own
                value = sums.get(atom, 0) + addend
                sums[atom] = ZERO.constant if abs(value) < _ROUNDING * abs(addend) else value
    weights = {atom: weight for atom, weight in sums.items() if atom is not None and weight}
    return _term(sums.get(None, ZERO.constant), weights)


@lru_cache(maxsize=_REMEMBERED)
def applied(operation: Operation, *operands: Term) -> Term:
    if any(operand.weights for operand in operands):
        return Term.alone(Applied(operation, operands))
    with many_digits():
        return _term(operation.precise(*(operand.constant for operand in operands)), {})


def applications(terms: Iterable[Term]) -> list[Applied]:
    """Every function applied within the terms, once."""
    found: dict[Applied, None] = {}
    pending = list(terms)
    while pending:
        for atom in pending.pop().weights:
            if isinstance(atom, Applied) and atom not in found:
                found[atom] = None
                pending += atom.operands
    return list(found)


def without_phases(term: Term) -> Term:
    """Write sin(a + b) and cos(a + b) in sin a and cos a, where one a has several constants b.

    A finite difference of a wave then cancels once, symbolically, and not at every point.
    """
    phases = defaultdict[Term, dict[Applied, Term]](dict)
    for found in applications([term]):
        if found.operation in (SIN, COS) and found.frequency:
            phase = _term(found.operands[0].constant, {})
            phases[found.operands[0] - phase][found] = phase
    expanded = {}
    for angle, shifted in phases.items():
        sine, cosine = applied(SIN, angle), applied(COS, angle)
        for found, phase in shifted.items() if len({*shifted.values()}) > 1 else ():
            level, slope = (sine, cosine) if found.operation == SIN else (cosine, sine * -1)
            expanded[found] = level * applied(COS, phase) + slope * applied(SIN, phase)
    return term.substituted(expanded)


def unsigned(frequency: Frequency) -> Frequency:
    """The frequency or its negative, whichever begins with a positive number."""
    with many_digits():
        return frequency if frequency[0][1] > 0 else tuple((a, -slope) for a, slope in frequency)


def turns(radians: Real) -> int:
    """The angle as a multiple of 2^-64 turns."""
    with many_digits():
        return int(gmpy2.rint(radians / (2 * PI.constant) * 2**64)) % 2**64


def turning_error(radians: Real) -> float:
    """How far the angle is from its `turns`, in radians."""
    with many_digits():
        return abs(float(gmpy2.remainder(radians, 2 * PI.constant / 2**64)))


def precisely(values: NDArray[Any]) -> NDArray[np.object_]:
    """Whole numbers or doubles, as the numbers of gmpy2 that `evaluated` takes for indices."""
    with many_digits():
        return np.asarray(np.frompyfunc(gmpy2.mpfr, 1, 1)(values.astype(object)))


def evaluated(
    terms: Sequence[Term],
    indices: Mapping[Any, NDArray[Any]],
    phases: Mapping[Frequency, NDArray[np.object_]] | None = None,
    *,
    rounded_to: type[np.floating[Any]] | None = None,
) -> list[NDArray[Any]]:
    """Each term on arrays of indices that broadcast together; NaN where it has no value.

    `indices` also holds the values of any unknowns.
    `phases` gives angles to put in place of frequency * indices, for `unsigned` frequencies.
    With `rounded_to`, all the work is done in that type, which is far quicker.
    """

    def number(exact: Real) -> Any:
        return rounded_to(f"{exact:.25g}") if rounded_to else np.array(exact, object)

    def apply(operation: Operation, operands: list[Any]) -> Any:
        if rounded_to:
            return operation.quick(*operands)
        return np.frompyfunc(operation.precise, len(operands), 1)(*operands)

    with many_digits(), np.errstate(all="ignore"):
        values = _walked(terms, indices, phases or {}, number, apply)
        return [each.astype(rounded_to or float) for each in values]


def enclosed(
    terms: Sequence[Term],
    indices: Mapping[Any, NDArray[np.object_]],
    phases: Mapping[Frequency, NDArray[np.object_]] | None = None,
) -> list[NDArray[np.object_]]:
    """As `evaluated`, on arrays of balls."""

    def apply(operation: Operation, operands: list[Any]) -> Any:
        if operation == PRODUCT:
            return np.multiply(*operands)
        return np.frompyfunc(operation.enclosing, len(operands), 1)(*operands)

    with many_digits(), balls.enough_digits(), np.errstate(all="ignore"):
        return _walked(terms, indices, phases or {}, _as_ball, apply)


@lru_cache(maxsize=_REMEMBERED)
def _as_ball(exact: Real) -> NDArray[np.object_]:
    return np.array(balls.exactly(exact), object)


def _walked(
    terms: Sequence[Term],
    indices: Mapping[Any, NDArray[Any]],
    phases: Mapping[Frequency, NDArray[Any]],
    number: Callable[[Real], Any],
    apply: Callable[[Operation, list[Any]], Any],
) -> list[NDArray[Any]]:
    """The terms' values in the arithmetic of `number` and `apply`, each shared part found once."""

    @cache
    def atom(found: Atom) -> Any:
        if not isinstance(found, Applied):
            return indices[found]
        if phases and found.frequency and (key := unsigned(found.frequency)) in phases:
            linear = [(-slope, Term.index(axis)) for axis, slope in found.frequency]
            sign = 1 if key == found.frequency else -1
            rest = term(total([(1, found.operands[0]), *linear]))
            return apply(found.operation, [rest + sign * phases[key]])
        return apply(found.operation, list(map(term, found.operands)))

    @cache
    def term(found: Term) -> Any:
        parts = [atom(a) if w == 1 else atom(a) * number(w) for a, w in found.weights.items()]
        # Add small arrays first, since broadcasting makes a sum as large as its largest part.
        return sum(sorted(parts, key=np.size), number(found.constant))

    values = [np.asarray(term(each)) for each in terms]
    # Free the arrays now: the two caches form a cycle, which waits for the garbage collector.
    atom.cache_clear()
    term.cache_clear()
    return values
