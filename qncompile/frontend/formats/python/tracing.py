"""A Python function of a vector as equations, by calling it on symbols that record arithmetic."""

import cmath
import itertools
from collections.abc import Callable, Sequence
from numbers import Number as AnyNumber
from typing import Any, NoReturn

import numpy as np

from qncompile.frontend import limits
from qncompile.frontend.formats.python.object_arrays import with_object_arrays
from qncompile.frontend.syntax.tree import (
    Assignment,
    Call,
    Declaration,
    Equation,
    Expression,
    Number,
    Power,
    Product,
    Program,
    Range,
    Reference,
    Sum,
    simplest,
)
from qncompile.support.errors import InputError, LimitError
from qncompile.support.progress import doing

_WHAT_SERVES = "use + - * /, whole powers, and NumPy's sums, products and slices"
# Levels of one expression. A deeper part gets a name of its own, so that the equations as .poly
# text stay well within `limits.NESTING`.
_DEEPEST = 24


class _NotPolynomialError(InputError):
    def __init__(self, what: str) -> None:
        super().__init__(f"the function is not polynomial: it {what}", hint=_WHAT_SERVES)


class _NeedsNumberError(_NotPolynomialError):
    """Also raised on storing a symbol in an array of floats."""


class _Tape:
    def __init__(self) -> None:
        self.symbols: list[_Symbol] = []
        """In the order in which they were made, so that each comes after its operands."""
        self.failure: InputError | None = None
        """Kept, because NumPy or the function may catch the error and raise another."""

    def fail(self, error: InputError) -> NoReturn:
        self.failure = self.failure or error
        raise error


def _operator(build: Callable[[Any, Any], Any], *, is_reflected: bool = False) -> Any:
    def method(self: "_Symbol", other: object) -> Any:
        if not isinstance(other, _Symbol | AnyNumber | np.bool_):
            return NotImplemented
        return build(other, self) if is_reflected else build(self, other)

    return method


def _refused(error: Callable[[], InputError]) -> Any:
    return lambda self, *_: self.tape.fail(error())


def _combined(kind: type[Sum | Product], *, inverts: bool) -> Callable[[Any, Any], Any]:
    def build(left: Any, right: Any) -> Any:
        if kind is Product and not inverts and any(_is_zero(side) for side in (left, right)):
            return 0  # most entries of a banded matrix
        return _Symbol(kind, (left, right), inverts)

    return build


def _is_zero(value: object) -> bool:
    return not isinstance(value, _Symbol) and value == 0


def _power(base: "_Symbol", exponent: Any) -> "_Symbol":
    is_even = not isinstance(exponent, _Symbol | complex) and exponent % 2 == 0
    if base.kind is Call and base.detail == "sqrt" and is_even:  # np.linalg.norm(x)**2
        return _Symbol(Power, (base.operands[0], exponent // 2))
    return _Symbol(Power, (base, exponent))


_plus, _minus = _combined(Sum, inverts=False), _combined(Sum, inverts=True)
_times, _over = _combined(Product, inverts=False), _combined(Product, inverts=True)


class _Symbol:
    """One operation of the function. `kind` is the type of node that it will become."""

    __slots__ = ("detail", "kind", "operands", "tape", "uses")

    def __init__(
        self, kind: type, operands: tuple[Any, ...], detail: Any = None, tape: _Tape | None = None
    ) -> None:
        self.kind, self.operands, self.detail, self.uses = kind, operands, detail, 0
        self.tape: _Tape = tape or next(o.tape for o in operands if isinstance(o, _Symbol))
        self.tape.symbols.append(self)
        if len(self.tape.symbols) > limits.TRACED_OPERATIONS:
            cause = f"the function passes the limit of {limits.TRACED_OPERATIONS:,} operations"
            self.tape.fail(LimitError(cause, hint="write it as a family in a .poly file"))

    __add__, __radd__ = _operator(_plus), _operator(_plus, is_reflected=True)
    __sub__, __rsub__ = _operator(_minus), _operator(_minus, is_reflected=True)
    __mul__, __rmul__ = _operator(_times), _operator(_times, is_reflected=True)
    __truediv__, __rtruediv__ = _operator(_over), _operator(_over, is_reflected=True)
    __pow__ = _operator(_power)
    __rpow__ = _refused(lambda: _NotPolynomialError("has an unknown in an exponent"))
    __bool__ = __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = _refused(
        lambda: _NotPolynomialError("compares an unknown, or branches on one")
    )
    __mod__ = __rmod__ = __floordiv__ = __rfloordiv__ = __round__ = __floor__ = __ceil__ = _refused(
        lambda: _NotPolynomialError("rounds an unknown")
    )
    __float__ = __complex__ = __int__ = _refused(
        lambda: _NeedsNumberError(
            "needs an unknown as a number, as math.sin(x) or an array of floats does"
        )
    )

    def __neg__(self) -> "_Symbol":
        return _Symbol(Sum, (0, self), True)

    def __pos__(self) -> "_Symbol":
        return self

    def __abs__(self) -> "_Symbol":
        return _Symbol(Call, (self,), "abs")

    def conjugate(self) -> "_Symbol":
        return _Symbol(Call, (self,), "conj")

    def sqrt(self) -> "_Symbol":
        return _Symbol(Call, (self,), "sqrt")

    conj = conjugate
    real = property(lambda self: _Symbol(Call, (self,), "re"))
    imag = property(lambda self: _Symbol(Call, (self,), "im"))

    def __format__(self, specification: str) -> str:
        return "<unknown>"  # so that the function may print its argument

    def __getattr__(self, name: str) -> Any:
        """NumPy looks for a method `sin` to apply np.sin."""
        if isinstance(getattr(np, name, None), np.ufunc):
            self.tape.fail(_NotPolynomialError(f"takes `{name}` of an unknown"))
        raise AttributeError(name)


def read(
    function: Callable[..., Any], shape: tuple[int, ...], names: Sequence[str] | None
) -> Program:
    """The unknowns are x[0], x[1], ..., counted as in Python, unless `names` are given."""
    doing("tracing the function")
    if not 0 < np.prod(shape) <= limits.EXPANDED_EQUATIONS or len(shape) > limits.DIMENSIONS:
        raise LimitError(f"a function takes from 1 to {limits.EXPANDED_EQUATIONS:,} unknowns")
    if names is None:
        points = itertools.product(*map(range, shape))
        unknowns = [Reference("x", tuple(map(Number, point))) for point in points]
        declarations = [Declaration("x", tuple(Range(Number(0), Number(n - 1)) for n in shape))]
    else:
        unknowns, declarations = [*map(Reference, names)], [*map(Declaration, names)]
    try:
        tape, results = _traced(function, unknowns, shape)
    except _NeedsNumberError:
        tape, results = _traced(with_object_arrays(function), unknowns, shape)
    writer = _Writer({declaration.name for declaration in declarations})
    equations = tuple(map(Equation, writer.expressions(tape, results)))
    name = getattr(function, "__name__", "").strip("<>")
    file = f"<{name if name.isidentifier() else 'function'}>"
    return Program(file, tuple(declarations), equations, definitions=tuple(writer.definitions))


def _traced(
    function: Callable[..., Any], unknowns: list[Reference], shape: tuple[int, ...]
) -> tuple[_Tape, list[Any]]:
    tape, x = _Tape(), np.empty(len(unknowns), object)
    for number, unknown in enumerate(unknowns):
        x[number] = _Symbol(Reference, (), unknown, tape)
    try:
        results = flattened(function(x.reshape(shape)))
    except Exception as error:
        hint = f"it must take one vector; {_WHAT_SERVES}, and make sparse matrices dense"
        cause = f"the function could not be traced: {type(error).__name__}: {str(error)[:200]}"
        raise tape.failure or InputError(cause, hint=hint) from error
    if tape.failure:
        raise tape.failure
    return tape, results


def flattened(result: object) -> list[Any]:
    if isinstance(result, np.ndarray):
        result = np.asarray(result).ravel().tolist()
    if isinstance(result, list | tuple):
        return [entry for part in result for entry in flattened(part)]
    return [result]


class _Writer:
    """Turns a tape into trees. A value that is used twice gets a name, so nothing is repeated."""

    def __init__(self, taken: set[str]) -> None:
        self.definitions: list[Assignment] = []
        self._names = (name for k in itertools.count(1) if (name := f"t{k}") not in taken)
        self._trees: dict[int, tuple[Any, int]] = {}
        """The tree and depth of each symbol. A sum or product is a list until it is used."""

    def expressions(self, tape: _Tape, results: list[Any]) -> list[Expression]:
        for symbol in _symbols_among(results):
            symbol.uses += 1
        for symbol in reversed(tape.symbols):
            for operand in _symbols_among(symbol.operands) if symbol.uses else ():
                # abs(z)^2 is read only as a whole, so each use of abs(z) repeats it.
                operand.uses += symbol.uses if _is_modulus(symbol) else 1
        for symbol in tape.symbols:
            if symbol.uses:
                self._write(symbol)
        return [self._tree(result)[0] for result in results]

    def _write(self, symbol: _Symbol) -> None:
        tree: Any = symbol.detail
        depth = 0
        if symbol.kind in (Sum, Product):
            left, right = symbol.operands
            tree, depth = self._operands(left, symbol.kind)
            last, its_depth = self._tree(right)
            tree.append((symbol.detail, last))
            depth = max(depth, its_depth + 1)
        elif symbol.kind is not Reference:
            parts, depths = zip(*map(self._tree, symbol.operands), strict=True)
            tree = Power(*parts) if symbol.kind is Power else Call(symbol.detail, parts[0])
            depth = max(depths) + 1
        self._trees[id(symbol)] = tree, depth
        if depth and (symbol.uses > 1 or depth > _DEEPEST) and not _is_modulus(symbol):
            name = Reference(next(self._names))
            self.definitions.append(Assignment(name, self._tree(symbol)[0]))
            self._trees[id(symbol)] = name, 0

    def _operands(self, left: Any, kind: type) -> tuple[list[tuple[bool, Expression]], int]:
        """The operands so far and their depth. Appending to these keeps a long sum flat."""
        if isinstance(left, _Symbol) and left.kind is kind:
            tree, depth = self._trees[id(left)]
            if isinstance(tree, list):
                return tree, depth
        if kind is Sum and _is_zero(left):
            return [], 0
        first, depth = self._tree(left)
        return [(False, first)], depth + 1

    def _tree(self, value: Any) -> tuple[Expression, int]:
        if isinstance(value, _Symbol):
            tree, depth = self._trees[id(value)]
            return value.kind(tuple(tree)) if isinstance(tree, list) else tree, depth
        if not isinstance(value, AnyNumber | np.bool_):
            cause = f"the function returns {type(value).__name__}, where a residual is needed"
            raise InputError(cause, hint="return a list or an array, with one entry per unknown")
        number: Any = value
        if isinstance(number, int | np.integer):
            return Number(int(number)), 0
        if not cmath.isfinite(number := complex(number)):
            raise InputError(f"the function uses {value}, which is not a finite number")
        return Number(simplest(number)), 0


def _symbols_among(values: Sequence[Any]) -> list[_Symbol]:
    return [value for value in values if isinstance(value, _Symbol)]


def _is_modulus(symbol: _Symbol) -> bool:
    return symbol.kind is Call and symbol.detail == "abs"
