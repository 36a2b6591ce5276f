"""Known numbers as the user meant them, and not as a double rounds them.

In doubles, atan(x) = pi/2 and x/(3x + 1) = 1/3 both have a root near 1e16.
"""

import math
from collections.abc import Sequence
from decimal import Decimal

from flint import acb, arb, ctx

from qncompile.frontend.algebra.polynomial import Polynomial
from qncompile.frontend.algebra.polynomial_map import Monomial
from qncompile.frontend.families.balls import Ball, OnBalls
from qncompile.frontend.syntax.tree import Scalar

MOST_BITS = 1200  # enough for terms that cancel past the range of a double
_BITS = MOST_BITS + 64
_TYPED_DIGITS = 15  # a number with more was most likely rounded by some program, as 1/3 is


class Known(dict[Monomial, Scalar]):
    """A polynomial of degree 0 in doubles, with a ball that holds its true value."""

    ball: Ball


def ball_of(known: Polynomial) -> Ball:
    if isinstance(known, Known):
        return known.ball
    value = known.get((), 0)
    with ctx.workprec(_BITS):
        return acb(_typed(value.real), _typed(value.imag)) if value.imag else _typed(value.real)


def worked_out(
    rounded: Polynomial, function: OnBalls, operands: Sequence[Polynomial]
) -> Polynomial:
    """`rounded` is what doubles make of the function. It stands if the ball can do no better, as
    on the edge of a domain."""
    if all(_is_whole(each) for each in (rounded, *operands)):
        return rounded
    known, value = Known(rounded), rounded.get((), 0)
    with ctx.workprec(_BITS):
        ball = function(*map(ball_of, operands))
        if not ball.is_finite():
            return rounded
        if abs(acb(ball) - value) < arb((1, -MOST_BITS)):  # as 0.1 * 5 is 0.5
            ball = acb(value)
        known.ball = ball.real if ball.imag.contains(0) else ball
    return known


def _is_whole(known: Polynomial) -> bool:
    return type(known) is dict and type(known.get((), 0)) is int


def _typed(value: float) -> Ball:
    """A float stands for its shortest decimal, and the float nearest to pi for pi."""
    if isinstance(value, int) or Decimal(text := repr(float(value))) == value:
        return arb(value)
    if abs(value) == math.pi:
        return arb.pi() * math.copysign(1, value)
    is_rounded = len(Decimal(text).as_tuple().digits) > _TYPED_DIGITS
    return arb(value, math.ulp(value)) if is_rounded else arb(text)
