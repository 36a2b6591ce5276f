"""The functions that an expression may call."""

import cmath
import math
from collections.abc import Callable

from qncompile.frontend.syntax.tree import Scalar

REDUCTIONS = frozenset({"sum", "prod"})
OF_POLYNOMIALS = frozenset({"conj", "re", "im", "abs2"})

_ANALYTIC = (
    *("sqrt", "exp", "log", "log10"),
    *("sin", "cos", "tan", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh"),
)


def _analytic(name: str) -> Callable[[Scalar], Scalar]:
    # A real argument has a real value or none, so sqrt(-1) cannot make a system complex.
    return lambda value: getattr(cmath, name)(value) if value.imag else getattr(math, name)(value)


def _real_only(function: Callable[[float], Scalar]) -> Callable[[Scalar], Scalar]:
    def checked(value: Scalar) -> Scalar:
        if value.imag:
            raise ValueError("complex argument")
        return function(value.real)

    return checked


OF_CONSTANTS: dict[str, Callable[[Scalar], Scalar]] = {
    **{name: _analytic(name) for name in _ANALYTIC},
    "ln": _analytic("log"),
    "abs": abs,
    "floor": _real_only(math.floor),
    "ceil": _real_only(math.ceil),
}
FUNCTIONS = REDUCTIONS | OF_POLYNOMIALS | frozenset(OF_CONSTANTS)
