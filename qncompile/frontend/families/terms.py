"""Real functions of grid indices, kept as expressions and evaluated with many digits.

A second difference on 2^40 points cancels 24 digits, so doubles would leave nothing of it.
"""

import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple, TypeAlias

import gmpy2
import numpy as np
from numpy.typing import NDArray

Real: TypeAlias = Any
"""A number of gmpy2. Arithmetic on it keeps its digits only inside `many_digits()`."""
Frequency: TypeAlias = tuple[tuple[int, Real], ...]
"""Radians per step along each axis that has any."""

_BITS = 320  # a fourth difference on 2^60 points cancels 240
_ROUNDING = 2.0 ** (24 - _BITS)
_REMEMBERED = 2**16
_MAX_STEPS = 64  # of a floor or ceiling, to be cut at


def many_digits() -> Any:
    return gmpy2.context(precision=_BITS)


class Operation(NamedTuple):
    """One function in two forms: on numbers of gmpy2, and on arrays of floats."""

    precise: Callable[..., Real]
    quick: Callable[..., Any]


def _nudged(rounding: Callable[[Real], Real], sign: int) -> Callable[[Real], Real]:
    """n * (1 / n) may miss 1 in the last digit."""
    return lambda value: rounding(value + sign * _ROUNDING * (1 + abs(value)))


FUNCTIONS = {
    **{
        name: Operation(getattr(gmpy2, name), getattr(np, name))
        for name in "sqrt exp log log10 sin cos tan asin acos atan sinh cosh tanh".split()  # noqa: SIM905
    },
    "ln": Operation(gmpy2.log, np.log),
    "abs": Operation(abs, np.abs),
    "floor": Operation(_nudged(gmpy2.floor, 1), lambda x: np.floor(x + 1e-15 * np.abs(x))),
    "ceil": Operation(_nudged(gmpy2.ceil, -1), lambda x: np.ceil(x - 1e-15 * np.abs(x))),
}
SIN, COS, EXP, LOG, ABS = (FUNCTIONS[name] for name in ("sin", "cos", "exp", "log", "abs"))
POWER = Operation(operator.pow, np.power)
_PRODUCT = Operation(operator.mul, np.multiply)
_PERIODIC = (SIN, COS, FUNCTIONS["tan"])
STEPPED = (FUNCTIONS["floor"], FUNCTIONS["ceil"])
_EXPONENTIAL = (EXP, FUNCTIONS["sinh"], FUNCTIONS["cosh"], FUNCTIONS["tanh"])


@dataclass(frozen=True, eq=False)
class Applied:
    operation: Operation
    operands: tuple["Term", ...]

    @cached_property
    def frequency(self) -> Frequency:
        """Of a sine or the like, from the part of its argument that is linear in the indices."""
        return self.operands[0].slopes if self.operation in _PERIODIC else ()


Atom: TypeAlias = int | Applied
"""The index along an axis, by the axis's number, or a function of terms."""


@dataclass(frozen=True, eq=False)
class Term:
    """`constant` plus the sum of weight * atom.

    Equal terms made close together in time are one object, so that they are evaluated once and
    cancel exactly. Nothing else relies on that.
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
        return total([(first, total([(second, applied(_PRODUCT, left, right))]))])

    def __truediv__(self, other: "Term | float") -> "Term":
        return self * applied(POWER, _as_term(other), Term.of(-1))

    def factored(self) -> tuple[Real, "Term"]:
        """A number, and what it multiplies. The term may not be constant."""
        if self.constant or len(self.weights) > 1:
            return 1, self
        [(atom, weight)] = self.weights.items()
        return weight, _term(self.constant, {atom: ONE.constant})

    @cached_property
    def axes(self) -> frozenset[int]:
        """Those that it depends on."""
        inner = (t.axes for a in self.weights if isinstance(a, Applied) for t in a.operands)
        return frozenset(axis for axis, _ in self.slopes).union(*inner)

    @property
    def slopes(self) -> Frequency:
        return tuple(sorted((a, w) for a, w in self.weights.items() if isinstance(a, int)))

    def substituted(self, indices: Mapping[int, "Term"]) -> "Term":
        @cache
        def atom(found: Atom) -> Term:
            if isinstance(found, int):
                return indices.get(found, Term.index(found))
            operands = list(map(term, found.operands))
            if found.operation == _PRODUCT:
                return operands[0] * operands[1]
            return applied(found.operation, *operands)

        def term(found: Term) -> Term:
            if found.axes.isdisjoint(indices):
                return found
            parts = ((weight, atom(each)) for each, weight in found.weights.items())
            return total([(found.constant, ONE), *parts])

        return term(self)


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
        return _term(ZERO.constant, {Applied(operation, operands): ONE.constant})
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


def exponents(terms: Iterable[Term]) -> list[Term]:
    """The arguments of exp and its like, which can hide a narrow peak between two samples."""
    return [found.operands[0] for found in applications(terms) if found.operation in _EXPONENTIAL]


def breaks(terms: Iterable[Term], axis: int, side: range) -> Iterator[int]:
    """Where abs, floor or ceil of a linear function of this index turns to its next branch."""
    for found in applications(terms):
        argument = found.operands[0]
        if found.operation not in (ABS, *STEPPED) or list(argument.weights) != [axis]:
            continue
        slope, offset = argument.weights[axis], argument.constant
        with many_digits():
            low, high = sorted(int(slope * end + offset) for end in (side[0], side[-1]))
            levels = range(1) if found.operation == ABS else range(low, high + 1)
            crossings = [(level - offset) / slope for level in levels[: _MAX_STEPS + 1]]
            # A crossing that falls on a point gives that point a piece of its own.
            first_after = [int(STEPPED[0].precise(at)) + 1 for at in crossings]
            first_on = [int(STEPPED[1].precise(at)) for at in crossings]
        if len(crossings) <= _MAX_STEPS:
            cuts = first_on if found.operation == ABS else first_on + first_after
            yield from (cut for cut in cuts if side.start < cut < side.stop)


def unsigned(frequency: Frequency) -> Frequency:
    """The frequency or its negative, whichever begins with a positive number."""
    with many_digits():
        return frequency if frequency[0][1] > 0 else tuple((a, -slope) for a, slope in frequency)


def turns(radians: Real) -> int:
    """The angle as a multiple of 2^-64 turns."""
    with many_digits():
        return int(gmpy2.rint(radians / (2 * PI.constant) * 2**64)) % 2**64


def precisely(values: NDArray[Any]) -> NDArray[np.object_]:
    """Whole numbers or doubles, ready to serve as indices in `evaluated`."""
    with many_digits():
        return np.asarray(np.frompyfunc(gmpy2.mpfr, 1, 1)(values.astype(object)))


def evaluated(
    terms: Sequence[Term],
    indices: Mapping[int, NDArray[Any]],
    phases: Mapping[Frequency, NDArray[np.object_]] | None = None,
    *,
    rounded_to: type[np.floating[Any]] | None = None,
) -> list[NDArray[Any]]:
    """Each term on arrays of indices that broadcast together; NaN where it has no value.

    `phases` gives angles to put in place of frequency * indices, for `unsigned` frequencies.
    With `rounded_to`, all the work is done in that type, which is far quicker.
    """

    def number(exact: Real) -> Any:
        return rounded_to(f"{exact:.25g}") if rounded_to else np.array(exact, object)

    @cache
    def atom(found: Atom) -> Any:
        if isinstance(found, int):
            return indices[found]
        if phases and found.frequency and (key := unsigned(found.frequency)) in phases:
            linear = [(-slope, Term.index(axis)) for axis, slope in found.frequency]
            sign = 1 if key == found.frequency else -1
            operands = [term(total([(1, found.operands[0]), *linear])) + sign * phases[key]]
        else:
            operands = list(map(term, found.operands))
        if rounded_to:
            return found.operation.quick(*operands)
        return np.frompyfunc(found.operation.precise, len(operands), 1)(*operands)

    @cache
    def term(found: Term) -> Any:
        parts = [atom(a) if w == 1 else atom(a) * number(w) for a, w in found.weights.items()]
        # Small arrays first, as each addition has the size of all that went before.
        return sum(sorted(parts, key=np.size), number(found.constant))

    with many_digits(), np.errstate(all="ignore"):
        values = [np.asarray(term(each)).astype(rounded_to or float) for each in terms]
    # The two refer to each other, so their arrays would wait for the garbage collector.
    atom.cache_clear()
    term.cache_clear()
    return values
