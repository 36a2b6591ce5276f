"""Analytic functions of real and complex terms, and the derivatives of terms."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import gmpy2
import numpy as np

from qncompile.frontend.families import balls, terms
from qncompile.frontend.families.terms import (
    FUNCTIONS,
    ONE,
    ZERO,
    Applied,
    Operation,
    Term,
    Variable,
    applied,
)

_REMEMBERED = 2**14  # derivatives; a part that several terms share is then differentiated once


@dataclass(frozen=True)
class ComplexTerm:
    real: Term
    imaginary: Term = ZERO

    @property
    def parts(self) -> tuple[Term, Term]:
        return self.real, self.imaginary

    def __add__(self, number: float) -> "ComplexTerm":
        return ComplexTerm(self.real + number, self.imaginary)

    def __neg__(self) -> "ComplexTerm":
        return ComplexTerm(self.real * -1, self.imaginary * -1)

    def __mul__(self, other: "ComplexTerm") -> "ComplexTerm":
        (a, b), (c, d) = self.parts, other.parts
        return ComplexTerm(a * c - b * d, a * d + b * c)

    @property
    def inverse(self) -> "ComplexTerm":
        real, imaginary = self.parts
        if not imaginary:
            return ComplexTerm(ONE / real)
        size = real * real + imaginary * imaginary
        return ComplexTerm(real / size, imaginary * -1 / size)

    def whole_power(self, exponent: int) -> "ComplexTerm":
        """By repeated squaring. Unlike exp(k log z), that has no branch cut."""
        if exponent < 0:
            return self.inverse.whole_power(-exponent)
        if exponent == 0:
            return ComplexTerm(ONE)
        half = self.whole_power(exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def called(self, function: str) -> "ComplexTerm":
        """A real argument has a real value or none."""
        operation, (real, imaginary) = FUNCTIONS[function], self.parts
        if not imaginary:
            return ComplexTerm(applied(operation, real))
        if operation == terms.EXP:  # as cos and sin, whose frequency the fitting looks for
            size = applied(operation, real)
            return ComplexTerm(*(size * applied(w, imaginary) for w in (terms.COS, terms.SIN)))
        return ComplexTerm(*(applied(part, real, imaginary) for part in _PARTS[operation]))


_SLOPES: dict[str, Callable[[ComplexTerm], ComplexTerm]] = {
    "sqrt": lambda z: z.called("sqrt").inverse * ComplexTerm(ONE / 2),
    "exp": lambda z: z.called("exp"),
    "log": lambda z: z.inverse,
    "log10": lambda z: z.inverse * ComplexTerm(ONE * 10).called("log").inverse,
    "sin": lambda z: z.called("cos"),
    "cos": lambda z: -z.called("sin"),
    "tan": lambda z: z.called("tan").whole_power(2) + 1,
    "sinh": lambda z: z.called("cosh"),
    "cosh": lambda z: z.called("sinh"),
    "tanh": lambda z: -z.called("tanh").whole_power(2) + 1,  # bounded, however wide a ball is
    "asin": lambda z: (-z * z + 1).called("sqrt").inverse,
    "acos": lambda z: -(-z * z + 1).called("sqrt").inverse,
    "atan": lambda z: (z * z + 1).inverse,
    "asinh": lambda z: (z * z + 1).called("sqrt").inverse,
    "acosh": lambda z: ((z + -1).called("sqrt") * (z + 1).called("sqrt")).inverse,
    "atanh": lambda z: (-z * z + 1).inverse,
}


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


_PARTS = {FUNCTIONS[name]: _in_parts(FUNCTIONS[name]) for name in _SLOPES}
NAMES = {own: name for name in _SLOPES for own in (FUNCTIONS[name], *_PARTS[FUNCTIONS[name]])}
"""The analytic function that an operation is, or is a part of."""


@lru_cache(maxsize=_REMEMBERED)
def derivative(term: Term, by: Variable) -> Term:
    if by not in term.variables:
        return ZERO
    addends = [(term.weights.get(by, 0), ONE)]
    for atom, weight in term.weights.items():
        for number, operand in enumerate(atom.operands) if isinstance(atom, Applied) else ():
            if inner := derivative(operand, by):
                assert isinstance(atom, Applied)
                addends.append((weight, slope(atom, number) * inner))
    return terms.total(addends)


def slope(function: Applied, number: int = 0) -> Term:
    """The derivative by its operand of this number."""
    operation, operands, value = function.operation, function.operands, Term.alone(function)
    if operation == terms.PRODUCT:
        return operands[1 - number]
    if operation == terms.RECIPROCAL:
        return value * value * -1
    if operation == terms.POWER:
        base, exponent = operands
        if number:
            return value * applied(terms.LOG, base)
        return exponent * applied(operation, base, exponent - 1)
    name = NAMES[operation]
    real, imaginary = _SLOPES[name](ComplexTerm(*operands)).parts
    if len(operands) == 1:
        return real
    # Cauchy and Riemann's equations: a change of y is one of z times i.
    by_operand = (real, imaginary), (imaginary * -1, real)
    return by_operand[number][_PARTS[FUNCTIONS[name]].index(operation)]
