"""A Python function of a vector as equations, by calling it on symbols that record arithmetic."""

import cmath
import itertools
import operator
from collections.abc import Callable, Sequence
from functools import partial
from numbers import Number as AnyNumber
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qncompile.frontend import limits
from qncompile.frontend.formats.python.leftovers import numbers_afterwards
from qncompile.frontend.formats.python.object_arrays import with_object_arrays
from qncompile.frontend.formats.python.symbols import (
    TRY_ROOT,
    NeedsNumberError,
    Symbol,
    Trace,
    as_symbols,
    is_zero,
    name_in_tree,
)
from qncompile.frontend.syntax.functions import FUNCTIONS, call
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

# Levels of one expression. A deeper part gets a name of its own, so that the equations as .poly
# text stay well within `limits.NESTING`.
_DEEPEST = 24


def read(
    function: Callable[..., Any],
    shape: tuple[int, ...],
    names: Sequence[str] | None = None,
    apply: Callable[[Callable[..., Any], Any], object] = operator.call,
    leaving: NDArray[Any] | None = None,
) -> Program:
    """The unknowns are x[0], x[1], ..., counted as in Python, unless `names` are given.

    `apply` gets the residuals from the function, or from a copy of it, and the unknowns. Any
    symbol that the function keeps is left as its value at the point `leaving`.
    """
    doing("tracing the function")
    if not 0 < np.prod(shape) <= limits.EXPANDED_EQUATIONS or len(shape) > limits.DIMENSIONS:
        raise LimitError(f"a function takes from 1 to {limits.EXPANDED_EQUATIONS:,} unknowns")
    if names is None:
        points = itertools.product(*map(range, shape))
        unknowns = [Reference("x", tuple(map(Number, point))) for point in points]
        declarations = [array_of(shape)]
    else:
        unknowns, declarations = [*map(Reference, names)], [*map(Declaration, names)]
    writer = _Writer({declaration.name for declaration in declarations})

    def written(function: Callable[..., Any]) -> list[Expression]:
        with numbers_afterwards(trace := Trace(), leaving):
            results = _results(partial(apply, function), trace, unknowns, shape)
            return writer.expressions(trace, results)

    try:
        residuals = written(function)
    except NeedsNumberError:
        residuals = written(with_object_arrays(function))
    equations, definitions = tuple(map(Equation, residuals)), tuple(writer.definitions)
    return Program(file_name(function), tuple(declarations), equations, definitions=definitions)


def array_of(shape: tuple[int, ...]) -> Declaration:
    return Declaration("x", tuple(Range(Number(0), Number(n - 1)) for n in shape))


def file_name(function: object) -> str:
    name = getattr(function, "__name__", "").strip("<>")
    return f"<{name if name.isidentifier() else 'function'}>"


def _results(
    function: Callable[..., Any], trace: Trace, unknowns: list[Reference], shape: tuple[int, ...]
) -> list[Any]:
    x = np.empty(len(unknowns), object)
    for number, unknown in enumerate(unknowns):
        x[number] = Symbol(Reference, (), unknown, trace)
    try:
        results = flattened(function(as_symbols(x.reshape(shape))))
    except Exception as error:
        hint = f"it must take one vector, and use no sparse matrix; or else {TRY_ROOT}"
        cause = f"the function cannot be traced: {type(error).__name__}: {str(error)[:200]}"
        raise trace.failure or InputError(cause, hint=hint) from error
    if trace.failure:
        raise trace.failure
    return results


def unmasked(values: Any) -> Any:
    """np.ma.log masks what is outside its domain, and leaves any number under the mask."""
    return np.where(values.mask, np.nan, values.data) if np.ma.is_masked(values) else values


def flattened(result: object) -> list[Any]:
    if isinstance(result, np.ndarray):
        result = np.asarray(unmasked(result)).ravel().tolist()
    if isinstance(result, list | tuple):
        return [entry for part in result for entry in flattened(part)]
    return [result]


class _Writer:
    """Turns a trace into trees. A value that is used twice gets a name, so nothing is repeated."""

    def __init__(self, taken: set[str]) -> None:
        self.definitions: list[Assignment] = []
        self._names = (name for k in itertools.count(1) if (name := f"t{k}") not in taken)
        self._trees: dict[int, tuple[Any, int]] = {}
        """The tree and depth of each symbol. A sum or product is a list until it is used."""

    def expressions(self, trace: Trace, results: list[Any]) -> list[Expression]:
        for symbol in _symbols_among(results):
            symbol.uses += 1
        for symbol in reversed(trace.symbols):
            for operand in _symbols_among(symbol.operands) if symbol.uses else ():
                operand.uses += _repeats(symbol)
        for symbol in trace.symbols:
            if symbol.uses:
                self._write(symbol)
        return [self._tree(result)[0] for result in results]

    def _write(self, symbol: Symbol) -> None:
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
            tree = Power(*parts) if symbol.kind is Power else _call(symbol.detail, parts)
            depth = max(depths) + 1
        self._trees[id(symbol)] = tree, depth
        if depth and (symbol.uses > 1 or depth > _DEEPEST) and not _is_modulus(symbol):
            name = Reference(next(self._names))
            self.definitions.append(Assignment(name, self._tree(symbol)[0]))
            self._trees[id(symbol)] = name, 0

    def _operands(self, left: Any, kind: type) -> tuple[list[tuple[bool, Expression]], int]:
        """The operands so far and their depth. Appending to these keeps a long sum flat."""
        if isinstance(left, Symbol) and left.kind is kind:
            tree, depth = self._trees[id(left)]
            if isinstance(tree, list):
                return tree, depth
        if kind is Sum and is_zero(left):
            return [], 0
        first, depth = self._tree(left)
        return [(False, first)], depth + 1

    def _tree(self, value: Any) -> tuple[Expression, int]:
        if isinstance(value, Symbol):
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


def _call(function: Callable[..., Any], arguments: Sequence[Expression]) -> Expression:
    name = name_in_tree(function)
    assert name is not None  # or no symbol would have been made
    return call(name, arguments, None)


def _symbols_among(values: Sequence[Any]) -> list[Symbol]:
    return [value for value in values if isinstance(value, Symbol)]


def _repeats(symbol: Symbol) -> int:
    """How often its operands may be written."""
    if _is_modulus(symbol):  # abs(z)^2 is read only as a whole, so each use of abs(z) repeats z
        return symbol.uses
    is_formula = symbol.kind is Call and name_in_tree(symbol.detail) not in FUNCTIONS
    return 2 if is_formula else 1


def _is_modulus(symbol: Symbol) -> bool:
    return symbol.kind is Call and symbol.detail is np.absolute
