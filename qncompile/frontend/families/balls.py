"""Functions on balls: a midpoint and a radius that are sure to hold the true value.

This is interval arithmetic, done by Arb. A real ball gives a real one. A complex ball gives the
function's analytic continuation, or NaN unless that is analytic throughout the ball. So a finite
result there shows that the function has no kink, jump or pole nearby, which is what a bound on the
error of interpolation needs.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

from flint import acb, arb, ctx

Ball: TypeAlias = Any
OnBalls: TypeAlias = Callable[..., Ball]

_BITS = 128  # holds the square of an index below 2^60; rounding only widens a ball
_NAN = acb("nan", "nan")


def enough_digits() -> Any:
    return ctx.workprec(_BITS)


def exactly(number: Any) -> Ball:
    """The ball of radius 0 around a number of gmpy2."""
    if not number.is_finite():
        return arb("nan")
    mantissa, exponent = number.as_mantissa_exp()
    return arb((int(mantissa), int(exponent)))


def spanning(side: range) -> Ball:
    """The ball from the first index of a range to its last."""
    return arb((side[0] + side[-1], -1), (side[-1] - side[0], -1))


def _own_method(name: str) -> OnBalls:
    """A function with no branch cut. At a pole Arb gives no finite ball."""
    return lambda z: getattr(z, name)()


def _asked_to_be_analytic(name: str, real: OnBalls) -> OnBalls:
    return lambda z: real(z) if isinstance(z, arb) else getattr(z, name)(analytic=True)


def _off_its_cuts(name: str, *, are_real: bool) -> OnBalls:
    """A function whose branch cuts run along the real or the imaginary axis, where |z| >= 1."""

    def function(z: Ball) -> Ball:
        if isinstance(z, acb):
            along, across = (z.real, z.imag) if are_real else (z.imag, z.real)
            if not (abs(along) < 1 or abs(across) > 0):
                return _NAN
        return getattr(z, name)()

    return function


FUNCTIONS: dict[str, OnBalls] = {
    **{name: _own_method(name) for name in ("exp", "sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "sqrt": _asked_to_be_analytic("sqrt", arb.sqrt),
    "log": _asked_to_be_analytic("log", arb.log),
    "log10": lambda z: FUNCTIONS["log"](z) / arb.const_log10(),
    "asin": _off_its_cuts("asin", are_real=True),
    "acos": _off_its_cuts("acos", are_real=True),
    "atan": _off_its_cuts("atan", are_real=False),
    "asinh": _off_its_cuts("asinh", are_real=False),
    "atanh": _off_its_cuts("atanh", are_real=True),
    "acosh": lambda z: z.acosh() if isinstance(z, arb) or z.real > 1 or abs(z.imag) > 0 else _NAN,
    "abs": _asked_to_be_analytic("real_abs", abs),
    "floor": _asked_to_be_analytic("real_floor", arb.floor),
    "ceil": _asked_to_be_analytic("real_ceil", arb.ceil),
}


def power(base: Ball, exponent: Ball) -> Ball:
    if isinstance(exponent, arb) and exponent < 0:
        base, exponent = 1 / base, -exponent
    if isinstance(base, arb) and isinstance(exponent, arb):
        if base.mid() == 0 and exponent.is_integer() and exponent > 0:  # Arb would give NaN
            return arb(0, base.abs_upper() ** exponent)
        return base**exponent
    return acb(base).pow(exponent, analytic=True)


def part(function: OnBalls, *, is_real: bool) -> OnBalls:
    """The real or the imaginary part of function(x + iy), as a function of x and y.

    It is written with function(x - iy) for the conjugate, so that x and y may be complex too.
    """

    def of(x: Ball, y: Ball) -> Ball:
        upper, lower = (function(x + sign * acb(0, 1) * y) for sign in (1, -1))
        value = (upper + lower) / 2 if is_real else (upper - lower) / acb(0, 2)
        return value.real if isinstance(x, arb) and isinstance(y, arb) else value

    return of
