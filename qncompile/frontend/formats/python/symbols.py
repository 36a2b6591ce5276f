"""Stand-ins for numbers, which record what Python and NumPy do to them."""

import operator
from collections.abc import Callable
from functools import partial
from numbers import Number as AnyNumber
from typing import Any, NoReturn

import numpy as np

from qncompile.frontend import limits
from qncompile.frontend.syntax.functions import function_named
from qncompile.frontend.syntax.tree import Call, Power, Product, Sum
from qncompile.support.errors import InputError, LimitError

TRY_ROOT = "`qncompile.root` takes any function, and calls it on numbers"


class UntraceableError(InputError):
    def __init__(self, what: str) -> None:
        hint = f"use arithmetic and NumPy's functions, such as np.exp; or else {TRY_ROOT}"
        super().__init__(f"the function cannot be traced: it {what}", hint=hint)


class NeedsNumberError(UntraceableError):
    """Also raised on storing a symbol in an array of floats."""


class Trace:
    def __init__(self) -> None:
        self.symbols: list[Symbol] = []
        """In the order in which they were made, so that each comes after its operands."""
        self.failure: InputError | None = None
        """Kept, because NumPy or the function may catch the error and raise another."""

    def fail(self, error: InputError) -> NoReturn:
        self.failure = self.failure or error
        raise error


def _operator(build: Callable[[Any, Any], Any], *, is_reflected: bool = False) -> Any:
    def method(self: "Symbol", other: object) -> Any:
        if not isinstance(other, Symbol | AnyNumber | np.bool_):
            return NotImplemented
        return build(other, self) if is_reflected else build(self, other)

    return method


def _refused(what: str, error: type[UntraceableError] = UntraceableError) -> Any:
    return lambda self, *_: self.trace.fail(error(what))


def _combined(kind: type[Sum | Product], *, inverts: bool) -> Callable[[Any, Any], Any]:
    def build(left: Any, right: Any) -> Any:
        if kind is Product and not inverts and any(is_zero(side) for side in (left, right)):
            return 0  # most entries of a banded matrix
        if kind is Sum and not inverts and is_zero(left):
            return right
        return Symbol(kind, (left, right), inverts)

    return build


def is_zero(value: object) -> bool:
    return not isinstance(value, Symbol) and value == 0


def _power(base: Any, exponent: Any) -> "Symbol":
    is_even = not isinstance(exponent, Symbol | complex) and exponent % 2 == 0
    if is_even and _is_norm(base):  # np.linalg.norm(x)**2 is a polynomial
        return Symbol(Power, (base.operands[0], exponent // 2))
    return Symbol(Power, (base, exponent))


def _is_norm(symbol: "Symbol") -> bool:
    """The root of a sum of squares. Squaring any other root would widen its domain."""
    pending = list(symbol.operands) if symbol.kind is Call and symbol.detail is np.sqrt else [-1]
    while pending:
        match pending.pop():
            case Symbol(kind=kind, operands=terms, detail=False) if kind is Sum:
                pending += terms
            case Symbol(kind=kind, operands=(a, b), detail=False) if kind is Product and a is b:
                pass
            case Symbol(kind=kind, operands=(_, int() | float() as n)) if kind is Power and n == 2:
                pass
            case int() | float() as number if number >= 0:
                pass
            case _:
                return False
    return True


_plus, _minus = _combined(Sum, inverts=False), _combined(Sum, inverts=True)
_times, _over = _combined(Product, inverts=False), _combined(Product, inverts=True)


def _on_symbols(_: object, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
    """NumPy's own loops over objects apply operators. But they compare to find a maximum, and take
    no sine of a plain number that stands among symbols."""
    if "out" in options:
        options["out"] = tuple(map(_plain, options["out"]))
    if "out" in options and method == "__call__":
        options["casting"] = "unsafe"  # so that floats += symbols asks each symbol for its number
    if ufunc not in _OPERATORS:
        ufunc = np.frompyfunc(partial(_applied, ufunc), ufunc.nin, ufunc.nout, identity=None)
    return as_symbols(getattr(ufunc, method)(*map(_plain, inputs), **options))


def _plain(value: object) -> Any:
    return np.asarray(value) if isinstance(value, Symbol | Symbols) else value


def name_in_tree(function: Callable[..., Any]) -> str | None:
    return function_named(f"np.{function.__name__}")


def _applied(ufunc: np.ufunc, *operands: Any) -> Any:
    name = ufunc.__name__
    first = next((each for each in operands if isinstance(each, Symbol)), None)
    if first is None:
        return ufunc(*operands)
    if name in _IN_OTHER_WORDS:
        return _IN_OTHER_WORDS[name](*operands)
    if name_in_tree(ufunc):
        return Symbol(Call, operands, ufunc)
    return first.trace.fail(UntraceableError(f"takes `{name}` of an unknown"))


class Slots:
    """What a symbol holds. An object can change its class only to one with the same slots."""

    __slots__ = ("detail", "kind", "operands", "trace", "uses")


class Symbol(Slots):
    """One operation of the function. `kind` is the type of node that it will become.

    `detail` is a call's NumPy function, an unknown's node, or whether a sum or product inverts.
    """

    __slots__ = ()

    def __init__(
        self, kind: type, operands: tuple[Any, ...], detail: Any = None, trace: Trace | None = None
    ) -> None:
        self.kind, self.operands, self.detail, self.uses = kind, operands, detail, 0
        self.trace: Trace = trace or next(o.trace for o in operands if isinstance(o, Symbol))
        self.trace.symbols.append(self)
        if len(self.trace.symbols) > limits.TRACED_OPERATIONS:
            cause = f"the function passes the limit of {limits.TRACED_OPERATIONS:,} operations"
            self.trace.fail(LimitError(cause, hint="write it as a family in a .poly file"))

    __add__, __radd__ = _operator(_plus), _operator(_plus, is_reflected=True)
    __sub__, __rsub__ = _operator(_minus), _operator(_minus, is_reflected=True)
    __mul__, __rmul__ = _operator(_times), _operator(_times, is_reflected=True)
    __truediv__, __rtruediv__ = _operator(_over), _operator(_over, is_reflected=True)
    __pow__, __rpow__ = _operator(_power), _operator(_power, is_reflected=True)
    __bool__ = __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = _refused(
        "compares an unknown, or branches on one"
    )
    __mod__ = __rmod__ = __floordiv__ = __rfloordiv__ = __round__ = __floor__ = __ceil__ = _refused(
        "rounds an unknown"
    )
    __float__ = __complex__ = __int__ = _refused(
        "needs an unknown as a number, as math.sin(x) or an array of floats does", NeedsNumberError
    )
    __array_ufunc__ = _on_symbols

    def __neg__(self) -> "Symbol":
        return Symbol(Sum, (0, self), True)

    def __pos__(self) -> "Symbol":
        return self

    def __abs__(self) -> "Symbol":
        return Symbol(Call, (self,), np.absolute)

    def clip(self, *limits: Any, **options: Any) -> Any:
        return as_symbols(np.asarray(self)).clip(*limits, **options)

    real = property(lambda self: Symbol(Call, (self,), np.real))
    imag = property(lambda self: Symbol(Call, (self,), np.imag))

    def __format__(self, specification: str = "") -> str:
        return "<unknown>"  # so that the function may print its argument

    __repr__ = __format__

    def __getattr__(self, name: str) -> Any:
        """In a plain array of objects, NumPy looks for a method `sin` to apply np.sin."""
        if isinstance(ufunc := getattr(np, name, None), np.ufunc):
            return partial(_applied, ufunc, self)
        raise AttributeError(name)


class Symbols(np.ndarray[Any, Any]):
    """An array of symbols and numbers. What NumPy makes from it is one too."""

    __array_ufunc__ = _on_symbols

    def __array_function__(self, *call: Any) -> Any:
        return as_symbols(super().__array_function__(*call))


def as_symbols(value: Any) -> Any:
    return value.view(Symbols) if isinstance(value, np.ndarray) and value.dtype == object else value


_OPERATORS = (
    *(np.add, np.subtract, np.multiply, np.divide, np.power),
    *(np.negative, np.positive, np.matmul, np.vecdot),
    *(np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal),
)

# Ufuncs of NumPy and of scipy.special that have no `name_in_tree`.
_IN_OTHER_WORDS: dict[str, Callable[..., Any]] = {
    "reciprocal": lambda x: 1 / x,
    "float_power": operator.pow,
    "logaddexp": lambda x, y: np.log(np.exp(x) + np.exp(y)),
    "expit": lambda x: 1 / (1 + np.exp(-x)),
    "logit": lambda x: np.log(x / (1 - x)),
    "clip": lambda x, low, high: np.minimum(np.maximum(x, low), high),
}
