"""Functions that are read as formulas in the built-in ones, so that nothing later knows of them."""

import math
from collections.abc import Callable

from qncompile.frontend.syntax.tree import Call, Expression, Number, Power, Product, Sum

Formula = Callable[..., Expression]


def _times(*factors: Expression) -> Expression:
    return Product(tuple((False, factor) for factor in factors))


def _over(numerator: Expression, denominator: Expression) -> Expression:
    return Product(((False, numerator), (True, denominator)))


def _plus(*terms: Expression) -> Expression:
    return Sum(tuple((False, term) for term in terms))


_ONE, _TWO, _PI, _HALF_TURN = Number(1), Number(2), Number(math.pi), Number(180)


def _radians(degrees: Expression) -> Expression:
    return _over(_times(degrees, _PI), _HALF_TURN)


def _degrees(radians: Expression) -> Expression:
    return _over(_times(radians, _HALF_TURN), _PI)


def _hypot(x: Expression, y: Expression) -> Expression:
    return Call("sqrt", _plus(Call("abs2", x), Call("abs2", y)))


def _atan2(y: Expression, x: Expression) -> Expression:
    """By the half angle, so it has no value just where it jumps: on the negative x axis."""
    return _times(_TWO, Call("atan", _over(y, _plus(_hypot(x, y), x))))


def _real_root(x: Expression, degree: Expression) -> Expression:
    """An odd root of a negative number is negative: x / |x|^(1 - 1/n)."""
    if not (isinstance(degree, Number) and isinstance(degree.value, int)):
        raise TypeError("the degree of this root must be written as a whole number")
    if degree.value % 2 == 0 or (isinstance(x, Number) and not x.value.imag):
        return Power(x, _over(_ONE, degree))
    return _over(x, Power(Call("abs", x), _over(Number(degree.value - 1), degree)))


def _built_in(name: str) -> Formula:
    return lambda x: Call(name, x)


def _after(outer: Formula, inner: Formula) -> Formula:
    return lambda x: outer(inner(x))


def _reciprocal(x: Expression) -> Expression:
    return _over(_ONE, x)


_RECIPROCALS = {"sec": "cos", "csc": "sin", "sech": "cosh", "csch": "sinh", "coth": "tanh"}
_ANGULAR: dict[str, Formula] = {
    **{name: _after(_reciprocal, _built_in(of)) for name, of in _RECIPROCALS.items()},
    "cot": lambda x: _over(Call("cos", x), Call("sin", x)),  # 1/tan has no value at its zeros
    **{
        f"a{name}": _after(_built_in(f"a{of}"), _reciprocal)
        for name, of in (_RECIPROCALS | {"cot": "tan"}).items()
    },
}
_CIRCULAR = ("sin", "cos", "tan", "sec", "csc", "cot")


def _named(name: str) -> Formula:
    return _ANGULAR.get(name) or _built_in(name)


OF_ONE: dict[str, Formula] = {
    **_ANGULAR,
    **{f"{name}d": _after(_named(name), _radians) for name in _CIRCULAR},
    **{f"a{name}d": _after(_degrees, _named(f"a{name}")) for name in _CIRCULAR},
    "sinpi": lambda x: Call("sin", _times(_PI, x)),
    "cospi": lambda x: Call("cos", _times(_PI, x)),
    "radians": _radians,
    "degrees": _degrees,
    "exp2": lambda x: Power(_TWO, x),
    "exp10": lambda x: Power(Number(10), x),
    "log2": lambda x: _over(Call("log", x), Call("log", _TWO)),
    # Unlike exp(x) - 1 and log(1 + x), these keep their digits where x is small.
    "expm1": lambda x: _times(_TWO, Call("exp", _over(x, _TWO)), Call("sinh", _over(x, _TWO))),
    "log1p": lambda x: _times(
        _TWO, Call("asinh", _over(x, _times(_TWO, Call("sqrt", _plus(_ONE, x)))))
    ),
    "cbrt": lambda x: _real_root(x, Number(3)),
    "square": lambda x: Power(x, _TWO),
}
OF_TWO: dict[str, Formula] = {
    "hypot": _hypot,
    "atan2": _atan2,
    "atan2d": lambda y, x: _degrees(_atan2(y, x)),
    "nthroot": _real_root,
}


def logarithm(x: Expression, base: Expression) -> Expression:
    if isinstance(base, Number) and base.value == 10:
        return Call("log10", x)
    return _over(Call("log", x), Call("log", base))
