"""Sparse polynomial arithmetic that counts its work, so that a blow-up is refused early."""

import math
import sys
from collections.abc import Iterable, Mapping
from typing import TypeAlias

from qncompile.frontend import limits
from qncompile.frontend.algebra.polynomial_map import Monomial
from qncompile.frontend.syntax.source import Span, past_limit
from qncompile.frontend.syntax.tree import Scalar
from qncompile.support.errors import LimitError

Polynomial: TypeAlias = Mapping[Monomial, Scalar]
"""Non-zero coefficients by monomial. Symbol 2k is unknown k, and 2k + 1 is its conjugate."""

ONE: Polynomial = {(): 1}
_ROUNDING = 2 * sys.float_info.epsilon  # of an addend: a sum below this is only rounding error
# Two rules of thumb for counting work.
_LONG_PRODUCT = 64  # steps; a product of two sums with more counts towards `MULTIPLIED_OUT`
_FACTORS_PER_STEP = 32  # sorting so many factors of a monomial counts as one more step
_LARGEST_INTEGER = 10**limits.INTEGER_DIGITS


def constant(value: Scalar) -> Polynomial:
    return {(): value} if value else {}


def symbol(number: int) -> Polynomial:
    return {(number,): 1}


def constant_value(polynomial: Polynomial) -> Scalar | None:
    return polynomial.get((), 0) if len(polynomial) == (() in polynomial) else None


def degree(polynomial: Polynomial) -> int:
    return max(map(len, polynomial)) if polynomial else 0


def add_term(total: dict[Monomial, Scalar], monomial: Monomial, coefficient: Scalar) -> None:
    """Add in place. What is left of 0.1 + 0.2 - 0.3 is rounding, and must not become a term."""
    value = total.get(monomial, 0) + coefficient
    rounds = isinstance(value, (float, complex))
    if value == 0 or (rounds and abs(value / _ROUNDING) < abs(coefficient)):
        total.pop(monomial, None)
    else:
        total[monomial] = value


def require_in_range(values: Iterable[Scalar]) -> None:
    for value in values:
        if not abs(value) < (_LARGEST_INTEGER if type(value) is int else math.inf):
            raise OverflowError


def quotient(dividend: Scalar, divisor: Scalar) -> Scalar:
    if isinstance(dividend, int) and isinstance(divisor, int) and dividend % divisor == 0:
        return dividend // divisor
    return dividend / divisor


class Budget:
    """Counts steps of work against the limits. Its errors have no place: the walker adds one."""

    def __init__(
        self, per_expression: int = limits.EXPRESSION_STEPS, in_all: int = limits.SYSTEM_STEPS
    ) -> None:
        self.steps = 0
        self._ceiling, self._per_expression, self._in_all = per_expression, per_expression, in_all

    def begin_expression(self) -> None:
        self._ceiling = min(self.steps + self._per_expression, self._in_all)

    def spend(self, steps: int) -> None:
        self.foresee(steps)
        self.steps += steps

    def foresee(self, steps: int) -> None:
        """Refuse now if so many more steps would pass a limit."""
        if self.steps + steps > self._ceiling:
            raise too_many_steps()


class Arithmetic(Budget):
    """The operations on polynomials that can be costly."""

    _multiplied_out = 0

    def add(self, total: dict[Monomial, Scalar], addend: Polynomial, sign: int = 1) -> None:
        if len(addend) > 1:
            self.spend(len(addend) // 2)
        for monomial, coefficient in addend.items():
            add_term(total, monomial, sign * coefficient)

    def multiply(self, left: Polynomial, right: Polynomial) -> Polynomial:
        if len(left) == 1 == len(right):
            return _product_of_terms(left, right)
        total_degree = degree(left) + degree(right)
        _require_degree(total_degree)
        steps = len(left) * len(right) * (1 + total_degree // _FACTORS_PER_STEP)
        self.spend(steps)
        if steps > _LONG_PRODUCT and min(len(left), len(right)) > 1:
            self._multiplied_out += steps
            if self._multiplied_out > limits.MULTIPLIED_OUT:
                raise too_many_steps()
        product: dict[Monomial, Scalar] = {}
        for first, a in left.items():
            for second, b in right.items():
                add_term(product, tuple(sorted(first + second)), a * b)
        require_in_range(product.values())
        return product

    def power(self, base: Polynomial, exponent: int) -> Polynomial:
        _require_degree(degree(base) * exponent)
        if len(base) == 1:
            [(monomial, coefficient)] = base.items()
            value = scalar_power(coefficient, exponent)
            return {tuple(sorted(monomial * exponent)): value} if value else {}
        result = ONE
        for done in range(exponent):
            # Powers only grow, so the rest of the work is at least this much.
            self.foresee(len(result) * len(base) * (exponent - done))
            result = self.multiply(result, base)
        return result


def _product_of_terms(left: Polynomial, right: Polynomial) -> Polynomial:
    """A short cut for the commonest product, that of one term by one term."""
    [(first, a)], [(second, b)] = left.items(), right.items()
    monomial, coefficient = tuple(sorted(first + second)), a * b
    _require_degree(len(monomial))
    require_in_range((coefficient,))
    return {monomial: coefficient} if coefficient else {}


def scalar_power(base: Scalar, exponent: Scalar) -> Scalar:
    """Raises OverflowError before 9^9^9 is worked out, and ValueError for (-1)^0.5."""
    exact = isinstance(base, int) and isinstance(exponent, int)
    if exact and abs(base) > 1 and exponent.real * math.log10(abs(base)) > limits.INTEGER_DIGITS:
        raise OverflowError
    value: Scalar = base**exponent
    if value.imag and not (base.imag or exponent.imag):
        raise ValueError("no real value")
    return value


def too_many_steps(span: Span | None = None) -> LimitError:
    return past_limit(
        f"this expands to too many terms (the limits are {limits.EXPRESSION_STEPS:,} operations "
        f"for one expression, {limits.MULTIPLIED_OUT:,} for products of sums, and "
        f"{limits.SYSTEM_STEPS:,} in all)",
        span,
        "make a large inner sum a new unknown with an equation of its own, or reduce the size",
    )


def _require_degree(total: int) -> None:
    if total > limits.DEGREE:
        shown = f"degree {total:,}" if total < 10**12 else "the degree"
        raise LimitError(
            f"{shown} is past the limit of {limits.DEGREE}",
            hint="make a lower power a new unknown with an equation of its own",
        )
