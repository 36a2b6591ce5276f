"""The algebra of polynomials whose coefficients are formulas in the indices of loops.

Equations that are no polynomials are kept as they were written. The unknowns are then atoms of the
formulas, like the indices, and every value is a polynomial of degree 0.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import partial, reduce
from typing import TypeAlias

from qncompile.frontend import limits
from qncompile.frontend.algebra.polynomial import Budget
from qncompile.frontend.algebra.polynomial_map import Monomial
from qncompile.frontend.algebra.walker import Algebra
from qncompile.frontend.families import terms
from qncompile.frontend.families.calculus import ComplexTerm
from qncompile.frontend.families.terms import ONE, ZERO, Term, Variable, applied
from qncompile.frontend.syntax.functions import OF_POLYNOMIALS
from qncompile.frontend.syntax.tree import Call, Expression, Extremum, Power, Scalar

Value: TypeAlias = Mapping[Monomial, Term]
"""Coefficients by monomial. Symbols 2k and 2k + 1 are unknown k's real and imaginary parts.

Until its equation has a place on the grid, a `Variable` has its symbol in place of an offset.
"""

IMAGINARY = -1
"""The symbol for the imaginary unit."""


class NotAFamilyError(Exception):
    """The system has no symbolic form. If that is due to a fault, expanding it reports where."""


class UnexpandableError(NotAFamilyError):
    """An unknown stands where a polynomial can have none."""


def known(real: Term, imaginary: Term = ZERO) -> Value:
    return {m: term for m, term in (((), real), ((IMAGINARY,), imaginary)) if term}


def parts(value: Value) -> tuple[Value, Value]:
    """The real and the imaginary part."""
    real = {m: term for m, term in value.items() if IMAGINARY not in m}
    return real, {m[1:]: term for m, term in value.items() if IMAGINARY in m}


def symbols(value: Value) -> Iterator[int]:
    """Those of the unknowns, once for each time that they occur in its terms."""
    for monomial, term in value.items():
        yield from (symbol for symbol in monomial if symbol != IMAGINARY)
        for atom in term.weights if term.variables else ():
            yield from (variable.offset[0] for variable in sorted(Term.alone(atom).variables))


def as_terms(value: Value) -> tuple[Term, Term]:
    """The two parts of a value of degree 0."""
    if value.keys() - {(), (IMAGINARY,)}:
        raise UnexpandableError
    return value.get((), ZERO), value.get((IMAGINARY,), ZERO)


def as_real(value: Value) -> Term:
    """A real value that holds no unknown."""
    real, imaginary = as_terms(value)
    if imaginary or real.variables or not math.isfinite(real.constant):
        raise NotAFamilyError
    return real


class Formulas(Algebra[Value]):
    """The unknowns are all real, or all complex."""

    expands = True
    """Whether unknowns go into monomials. Otherwise they are atoms, and may stand in functions."""

    def __init__(self, *, is_complex: bool) -> None:
        super().__init__(Budget(limits.STENCIL_STEPS, limits.STENCIL_STEPS))
        self._is_complex = is_complex

    def number(self, value: Scalar) -> Value:
        return known(Term.of(value.real), Term.of(value.imag))

    def unknown(self, number: int) -> Value:
        real = 2 * number
        if not self.expands:
            own = range(real, real + 1 + self._is_complex)
            return known(*(Term.alone(Variable((symbol,))) for symbol in own))
        return {(real,): ONE, **({(IMAGINARY, real + 1): ONE} if self._is_complex else {})}

    def known(self, value: Value) -> Scalar | None:
        real, imaginary = value.get((), ZERO), value.get((IMAGINARY,), ZERO)
        if value.keys() - {(), (IMAGINARY,)} or real.weights or imaginary.weights:
            return None
        return complex(real.constant, imaginary.constant)

    def sum(self, terms: Iterable[tuple[bool, Value]]) -> Value:
        return _sum((-1 if minus else 1, term) for minus, term in terms)

    def product(self, factors: Iterable[tuple[bool, Value, Expression]]) -> Value:
        values = [self._inverse(factor) if divides else factor for divides, factor, _ in factors]
        return reduce(self.times, values) if values else known(ONE)

    def call(self, function: str, argument: Value, node: Call) -> Value:
        return self._applied(function, argument)

    def extremum(self, arguments: Iterable[Value], node: Extremum) -> Value:
        sign = 1 if node.function == "max" else -1
        return known(reduce(partial(_extreme, sign), map(as_real, arguments)))

    def times(self, left: Value, right: Value) -> Value:
        self.budget.spend(len(left) * len(right))
        products = []
        for first, a in left.items():
            for second, b in right.items():
                monomial = tuple(sorted(first + second))
                squared = monomial[:2] == (IMAGINARY, IMAGINARY)
                products.append((-1 if squared else 1, {monomial[2 * squared :]: a * b}))
        return _sum(products)

    def _inverse(self, value: Value) -> Value:
        return known(*ComplexTerm(*as_terms(value)).inverse.parts)

    def power(self, base: Value, exponent: Value, node: Power) -> Value:
        power, imaginary_power = as_terms(exponent)
        is_whole = not (imaginary_power or power.weights or power.constant % 1)
        is_product = is_whole and abs(power.constant) <= limits.DEGREE
        if is_product and any(term.variables for term in base.values()):
            return known(*ComplexTerm(*as_terms(base)).whole_power(int(power.constant)).parts)
        if is_product and power.constant >= 0 and base.keys() - {()}:
            return reduce(self.times, [base] * int(power.constant), known(ONE))
        real, imaginary = as_terms(base)
        if imaginary or imaginary_power:
            return self._applied("exp", self.times(exponent, self._applied("log", base)))
        if real.weights or not power.weights or not real:
            return known(applied(terms.POWER, real, power))
        size = applied(terms.EXP, power * applied(terms.LOG, applied(terms.ABS, real)))
        if real.constant > 0:
            return known(size)
        if power.variables or any(n % 1 for n in (power.constant, *power.weights.values())):
            raise NotAFamilyError
        return known(size * applied(terms.COS, power * terms.PI))  # (-1)^k = cos(k pi)

    def _applied(self, function: str, argument: Value) -> Value:
        if function in OF_POLYNOMIALS:
            re, im = parts(argument)
            if function == "abs2":
                return _sum([(1, self.times(re, re)), (1, self.times(im, im))])
            conjugate = _sum([(1, re), (-1, self.times(known(ZERO, ONE), im))])
            return {"re": re, "im": im, "conj": conjugate}[function]
        if function not in terms.FUNCTIONS:
            raise NotAFamilyError
        operation, (real, imaginary) = terms.FUNCTIONS[function], as_terms(argument)
        if operation in (terms.ABS, *terms.STEPPED) and (real.variables or imaginary.variables):
            raise NotAFamilyError  # where it turns would depend on the unknowns
        if imaginary and operation == terms.ABS:
            return self._applied("sqrt", self._applied("abs2", argument))
        if imaginary and operation in terms.STEPPED:
            raise NotAFamilyError
        return known(*ComplexTerm(real, imaginary).called(function).parts)


def _extreme(sign: int, first: Term, second: Term) -> Term:
    """max (sign 1) or min (sign -1), written with abs so that `kinks` finds where it turns."""
    return (first + second + applied(terms.ABS, first - second) * sign) / 2


def _sum(weighted: Iterable[tuple[int, Value]]) -> Value:
    gathered: dict[Monomial, list[tuple[int, Term]]] = {}
    for weight, value in weighted:
        for monomial, term in value.items():
            gathered.setdefault(monomial, []).append((weight, term))
    return {m: term for m, addends in gathered.items() if (term := terms.total(addends))}
