"""The functions that an expression may call."""

import cmath
import math
from collections.abc import Callable, Sequence
from itertools import islice

from qncompile.frontend.syntax import derived
from qncompile.frontend.syntax.source import Span, counted, past_limit, refusal
from qncompile.frontend.syntax.tokens import Language
from qncompile.frontend.syntax.tree import (
    Call,
    Expression,
    Extremum,
    Power,
    Product,
    Reduction,
    Scalar,
    rewritten,
    walk,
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
_DERIVED = (derived.OF_ONE, derived.OF_TWO)
_IN_NO_ORDER = {
    "log": "languages disagree on where the base stands, so write log(x)/log(base)",
    "atan": "write the angle of the point (x, y) as atan2(y, x)",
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
_LATER_NAMES = {
    **{f"arc{name}": f"a{name}" for name in ("sec", "csc", "cot", "sech", "csch", "coth", "tan2")},
    **{f"ar{name}": f"a{name}" for name in ("sinh", "cosh", "tanh", "sech", "csch", "coth")},
    "cosec": "csc",
    "cosech": "csch",
    "deg2rad": "radians",
    "rad2deg": "degrees",
    "cuberoot": "cbrt",
    "surd": "nthroot",
    "float_power": "pow",
    "realpow": "pow",
    "realsqrt": "sqrt",
    "reallog": "log",
}
DOUBTFUL = {
    "square": "MATLAB and scipy.signal mean a square wave by it; for the power, write x^2",
    "arccot": "it is atan(1/x) to some authors and pi/2 - atan(x) to others; write the one meant",
    "lg": "write log10 or log2",
    "sinc": "write sin(x)/x or sin(pi*x)/(pi*x)",
}
"""Spellings that mean different functions to different people, each with its advice."""
ELEMENTARY = frozenset({*ANALYTIC, "ln", *derived.OF_ONE})
"""Those that mathematicians write with no brackets, or with a power before their argument."""

_PYTHON_WITH_BASES = ("math", "cmath", "sp", "sym", "sympy", "mp", "mpmath")
# A derived function may repeat its argument, so nested calls could grow a formula exponentially.
_LARGEST_ARGUMENT = 2_000


def function_named(word: str) -> str | None:
    """The function that is written `sqrt`, `Sqrt` or `np.sqrt`."""
    bare = word.rpartition(".")[2].lower()
    name = _OTHER_NAMES.get(bare) or _LATER_NAMES.get(bare, bare)
    is_known = any(name in names for names in (FUNCTIONS, _OPERATIONS, *_DERIVED))
    return name if is_known and word not in DOUBTFUL else None


def is_of_format_1(word: str) -> bool:
    """Whether a word that `function_named` knows was a function in the first format too."""
    bare = word.rpartition(".")[2].lower()
    name = _OTHER_NAMES.get(bare, bare)
    return name in FUNCTIONS - CALLS_OF_FORMAT_2 or name in _OPERATIONS


def call(function: str, arguments: Sequence[Expression], span: Span | None) -> Expression:
    """A sum or product with no loops is over whole arrays, whose ranges the reader fills in."""
    wanted = 2 if any(function in names for names in (_OPERATIONS, EXTREMA, derived.OF_TWO)) else 1
    if len(arguments) < wanted or (len(arguments) > wanted and function not in EXTREMA):
        takes = counted(wanted, "argument") + " or more" * (function in EXTREMA)
        hint = _IN_NO_ORDER.get(function, "")
        raise refusal(f"`{function}` takes {takes}, not {len(arguments)}", span, hint)
    if function in _OPERATIONS:
        return _OPERATIONS[function](*arguments, span)
    if function in EXTREMA:
        return Extremum(function, tuple(arguments), span)
    if function in REDUCTIONS:
        return Reduction(function, (), arguments[0], span)
    if formula := _DERIVED[wanted - 1].get(function):
        return written_out(formula, arguments, span)
    return Call(function, arguments[0], span)


def call_in(
    language: Language | None, word: str, arguments: Sequence[Expression], span: Span | None
) -> Expression:
    """As `call`, with the second argument of `log` and `atan` where the language settles it."""
    function, module = function_named(word) or word, word.rpartition(".")[0]
    if module:
        language = "Python" if module in _PYTHON_WITH_BASES else None
    match language, function, arguments:
        case ("Python", "log", [x, base]) | ("Julia" | "Mathematica", "log", [base, x]):
            return written_out(derived.logarithm, [x, base], span)
        case ("Julia", "atan", [y, x]) | ("Mathematica", "atan", [x, y]):
            return call("atan2", [y, x], span)
    return call(function, arguments, span)


def written_out(
    formula: derived.Formula, arguments: Sequence[Expression], span: Span | None
) -> Expression:
    """Its new parts all point at the call, so that an error in one does too."""
    if any(islice(walk(arguments), _LARGEST_ARGUMENT, None)):
        cause = f"this function's argument passes the limit of {_LARGEST_ARGUMENT:,} operations"
        raise past_limit(cause, span, "name the argument with `let`")
    try:
        expression = formula(*arguments)
    except TypeError as error:
        raise refusal(str(error), span, "or write it as a power, x^(1/n)") from None
    if span is None:
        return expression
    placed: Expression = rewritten(expression, lambda node: node._replace(span=node.span or span))
    return placed
