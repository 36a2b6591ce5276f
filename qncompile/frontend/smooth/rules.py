"""The operations of a tape: the value of each on balls, and its derivatives."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from flint import acb, arb

from qncompile.frontend.families import balls
from qncompile.frontend.families.balls import FUNCTIONS, Ball, OnBalls

Change = Callable[[Ball], Ball]
"""What a small change of one operand does to the value."""


class Rule(NamedTuple):
    """`change(k, value, operands)` is the derivative by operand k.

    `size` adds up the absolute values of the terms, from those of the operands. Where it is None,
    the value counts as one term, and so does each operand's size times its slope.
    """

    value: OnBalls
    change: Callable[[int, Ball, Sequence[Ball]], Change]
    size: Callable[[Sequence[float]], float] | None = None
    is_linear: Callable[[Sequence[int]], bool] = lambda varying: False
    """Whether it is linear, if only these operands vary."""
    bend: Callable[[int, int, Ball, Sequence[Ball]], Ball] | None = None
    """The second derivative by two operands, if that may not be 0. It is NaN over a kink."""


def _times(slope: Ball) -> Change:
    return lambda change: slope * change


def _unchanged(change: Ball) -> Ball:
    return change


def _linear(function: Change) -> Rule:
    return Rule(function, lambda _, __, ___: function, sum, lambda varying: True)


def _function(name: str, slope: Callable[[Ball, Ball], Ball]) -> Rule:
    """`slope` takes the argument and the value."""
    return Rule(
        FUNCTIONS[name],
        lambda _, value, operands: _times(slope(operands[0], value)),
        bend=lambda _, __, y, operands: _BENDS[name](operands[0], y, slope(operands[0], y)),
    )


def _unless_kinked(argument: Ball) -> Ball:
    return arb(0) if isinstance(argument, arb) and not argument.contains(0) else arb("nan")


def _power_bend(k: int, m: int, value: Ball, operands: Sequence[Ball]) -> Ball:
    base, exponent = operands
    if k == m == 0:
        return exponent * (exponent - 1) * balls.power(base, exponent - 2)
    if k == m and value == 0:  # 0^p stays 0
        return value
    logarithm = FUNCTIONS["log"](base)
    return value * (logarithm * logarithm if k == m else (1 + exponent * logarithm) / base)


def _power_change(k: int, value: Ball, operands: Sequence[Ball]) -> Change:
    base, exponent = operands
    if k == 0:
        return _times(exponent * balls.power(base, exponent - 1))
    return _times(value if value == 0 else value * FUNCTIONS["log"](base))  # 0^p stays 0


def _raised(base: Ball, exponent: int) -> Ball:
    return balls.power(base, arb(exponent))


def whole_power(exponent: int) -> Rule:
    """For an exponent above 0."""
    return Rule(
        lambda base: _raised(base, exponent),
        lambda _, __, operands: _times(exponent * _raised(operands[0], exponent - 1)),
        lambda sizes: float(_raised(arb(sizes[0]), exponent)),
        bend=lambda _, __, ___, z: exponent * (exponent - 1) * _raised(z[0], max(exponent - 2, 0)),
    )


SUM = Rule(lambda *terms: sum(terms), lambda *_: _unchanged, sum, lambda varying: True)
NEGATIVE = _linear(lambda z: -z)
PRODUCT = Rule(
    lambda a, b: a * b,
    lambda k, _, operands: _times(operands[1 - k]),
    math.prod,
    lambda varying: len(varying) < 2,
    lambda k, m, _, __: arb(int(k != m)),
)
QUOTIENT = Rule(
    lambda a, b: a / b,
    lambda k, value, operands: _times((-value if k else 1) / operands[1]),
    is_linear=lambda varying: 1 not in varying,
    bend=lambda k, m, value, operands: (0, -1, 2 * value)[k + m] / operands[1] ** 2,
)
POWER = Rule(balls.power, _power_change, bend=_power_bend)

_sqrt = FUNCTIONS["sqrt"]
_SLOPES: dict[str, Callable[[Ball, Ball], Ball]] = {
    "sqrt": lambda _, y: 1 / (2 * y),
    "exp": lambda _, y: y,
    "log": lambda x, _: 1 / x,
    "log10": lambda x, _: 1 / (x * arb.const_log10()),
    "sin": lambda x, _: x.cos(),
    "cos": lambda x, _: -x.sin(),
    "tan": lambda _, y: 1 + y * y,
    "sinh": lambda x, _: x.cosh(),
    "cosh": lambda x, _: x.sinh(),
    "tanh": lambda x, _: x.cosh() ** -2,  # 1 - y^2 would cancel
    "asin": lambda x, _: 1 / _sqrt(1 - x * x),
    "acos": lambda x, _: -1 / _sqrt(1 - x * x),
    "atan": lambda x, _: 1 / (1 + x * x),
    "asinh": lambda _, y: 1 / y.cosh(),
    "acosh": lambda _, y: 1 / y.sinh(),
    "atanh": lambda x, _: 1 / (1 - x * x),
}
# Second derivatives, from the argument x, the value y and the slope s.
_BENDS: dict[str, Callable[[Ball, Ball, Ball], Ball]] = {
    "sqrt": lambda x, _, s: -s / (2 * x),
    **dict.fromkeys(("exp", "sinh", "cosh"), lambda _, y, __: y),
    **dict.fromkeys(("log", "log10"), lambda x, _, s: -s / x),
    **dict.fromkeys(("sin", "cos"), lambda _, y, __: -y),
    "tan": lambda _, y, s: 2 * y * s,
    "tanh": lambda _, y, s: -2 * y * s,
    **dict.fromkeys(("asin", "acos"), lambda x, _, s: x * s**3),
    **dict.fromkeys(("asinh", "acosh"), lambda x, _, s: -x * s**3),
    "atan": lambda x, _, s: -2 * x * s * s,
    "atanh": lambda x, _, s: 2 * x * s * s,
}


def _absolute_change(_: int, value: Ball, operands: Sequence[Ball]) -> Change:
    """Over a kink the slope is all of [-1, 1], and the mean value theorem still holds."""
    [z] = operands
    if isinstance(z, arb):
        return _times(z.sgn())
    return lambda change: (z.conjugate() * change).real / value


CALLS: dict[str, Rule] = {
    **{name: _function(name, slope) for name, slope in _SLOPES.items()},
    "abs": Rule(abs, _absolute_change, sum, bend=lambda _, __, ___, z: _unless_kinked(z[0])),
    "conj": _linear(lambda z: z.conjugate() if isinstance(z, acb) else z),
    "re": _linear(lambda z: z.real),
    "im": _linear(lambda z: z.imag),
}
CALLS["ln"] = CALLS["log"]


def _extremum(sign: int) -> Rule:
    """max (sign 1) or min (sign -1). Only real values have an order."""

    def value(a: Ball, b: Ball) -> Ball:
        if isinstance(a, acb) or isinstance(b, acb):
            return arb("nan")
        return a.max(b) if sign > 0 else a.min(b)

    def change(k: int, _: Ball, operands: Sequence[Ball]) -> Change:
        return _times((1 + sign * (operands[k] - operands[1 - k]).real.sgn()) / 2)

    return Rule(value, change, sum, bend=lambda _, __, ___, z: _unless_kinked(z[0] - z[1]))


EXTREMA = {"max": _extremum(1), "min": _extremum(-1)}
