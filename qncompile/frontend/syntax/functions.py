"""The functions that an expression may call."""

import cmath
import math
from collections.abc import Callable, Sequence

from qncompile.frontend.syntax.source import Span, counted, refusal
from qncompile.frontend.syntax.tree import (
    Call,
    Expression,
    Extremum,
    Power,
    Product,
    Reduction,
    Scalar,
)

REDUCTIONS = frozenset({"sum", "prod"})
PREVIOUS = "prev"  # its argument at the time step before
CALLS_OF_FORMAT_2 = frozenset({PREVIOUS, "asinh", "acosh", "atanh"})
OF_POLYNOMIALS = frozenset({"conj", "re", "im", "abs2"})

ANALYTIC = (
    *("sqrt", "exp", "log", "log10"),
    *("sin", "cos", "tan", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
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
    **{name: _analytic(name) for name in ANALYTIC},
    "ln": _analytic("log"),
    "abs": abs,
    "floor": _real_only(math.floor),
    "ceil": _real_only(math.ceil),
}
EXTREMA: dict[str, Callable[[list[float]], Scalar]] = {"min": min, "max": max}
OF_ONE_VALUE = OF_POLYNOMIALS | frozenset(OF_CONSTANTS)
FUNCTIONS = REDUCTIONS | OF_ONE_VALUE | frozenset(EXTREMA)

# What other languages write as a function, and this one with an operator.
_OPERATIONS: dict[str, Callable[..., Expression]] = {
    "pow": Power,
    "rational": lambda a, b, span: Product(((False, a), (True, b)), span),
    "dot": lambda a, b, span: Reduction("sum", (), Product(((False, a), (False, b)), span), span),
}
_OTHER_NAMES = {
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    "conjugate": "conj",
    "real": "re",
    "imag": "im",
    "absolute": "abs",
    "fabs": "abs",
    "ceiling": "ceil",
    "total": "sum",
    "power": "pow",
    "minimum": "min",
    "maximum": "max",
}


def function_named(word: str) -> str | None:
    """The function that is written `sqrt`, `Sqrt` or `np.sqrt`."""
    bare = word.rpartition(".")[2].lower()
    name = _OTHER_NAMES.get(bare, bare)
    return name if name in FUNCTIONS or name in _OPERATIONS else None


def call(function: str, arguments: Sequence[Expression], span: Span | None) -> Expression:
    """A sum or product with no loops is over whole arrays, whose ranges the reader fills in."""
    wanted = 2 if function in _OPERATIONS or function in EXTREMA else 1
    if len(arguments) < wanted or (len(arguments) > wanted and function not in EXTREMA):
        takes = counted(wanted, "argument") + " or more" * (function in EXTREMA)
        raise refusal(f"`{function}` takes {takes}, not {len(arguments)}", span)
    if function in _OPERATIONS:
        return _OPERATIONS[function](*arguments, span)
    if function in EXTREMA:
        return Extremum(function, tuple(arguments), span)
    if function in REDUCTIONS:
        return Reduction(function, (), arguments[0], span)
    return Call(function, arguments[0], span)
