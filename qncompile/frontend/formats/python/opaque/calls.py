"""Calling a user's function on numbers, as a function from real vectors to real vectors."""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qncompile.frontend.algebra.equations import Vector
from qncompile.frontend.formats.data.matrices import is_sparse
from qncompile.frontend.formats.python.tracing import flattened, unmasked
from qncompile.frontend.syntax.source import counted, listing
from qncompile.support.errors import InputError

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_OUTSIDE_THE_DOMAIN = (ValueError, ArithmeticError)  # as from math.log(0), 1 / 0 or math.exp(1000)
_NEARBY = 0.01  # of each unknown
_REMEMBERED_POINTS = 64  # a line search comes back to the same few again and again


class Function(NamedTuple):
    """As SciPy takes it. If `jac` is True, `fun` returns the Jacobian after its values."""

    fun: Callable[..., Any]
    args: tuple[Any, ...] = ()
    jac: Callable[..., Any] | bool = False
    is_jac_transposed: bool = False


class _Returned(NamedTuple):
    values: Vector
    jacobian: "csr_array | None" = None


class Calls:
    """Complex unknowns and values are split, with their two parts side by side.

    The function is called at the start at once, and whatever it raises there is the caller's. At
    any other point a domain error gives NaN, as does a point outside the bounds, with no call.
    """

    def __init__(self, function: Function, start: NDArray[Any], low: Vector, high: Vector) -> None:
        self.function, self.shape, self.low, self.high = function, start.shape, low, high
        self.is_complex = np.iscomplexobj(start)
        self.start = _split(start.ravel())
        self.of_function = self.of_jacobian = 0
        self._remembered = lru_cache(_REMEMBERED_POINTS)(lambda key: self._at(np.frombuffer(key)))

        values, jacobian = self._called(self.start)
        self._equations = len(values)
        _require_usable(values, self.is_complex)
        self._has_complex_values = self.is_complex and np.iscomplexobj(values)
        self._kept = np.tile([True, self._has_complex_values], len(values))
        """Which real and imaginary parts of the values are equations."""
        if self._has_complex_values:  # even so, one such as abs(z) - 1 has no imaginary part
            self._kept[1::2] = (values.imag != 0) | (self.fresh_values(self.beside)[1::2] != 0)
        self._at_start = _Returned(self._real(values), self._matrix(jacobian))

    @property
    def rows(self) -> int:
        return int(self._kept.sum())

    @property
    def beside(self) -> Vector:
        """A point near the start, with nothing special about it."""
        x = self.start
        move = _NEARBY * np.random.default_rng(0).uniform(0.5, 1, len(x)) * np.where(x, x, 1)
        is_inside = (self.low <= x + move) & (x + move <= self.high)
        return np.clip(np.where(is_inside, x + move, x - move), self.low, self.high)

    def values(self, x: Vector) -> Vector:
        return self._returned(x).values.copy()

    def fresh_values(self, x: Vector) -> Vector:
        """For a point that will not come again, or to see whether the function has changed."""
        return self._at(x, wants_jacobian=False).values

    def jacobian(self, x: Vector) -> "csr_array | None":
        """The user's own, if there is one and it has a value here."""
        _, args, jac, _ = self.function
        if not jac or not np.isfinite(self.values(x)).all():
            return None
        self.of_jacobian += 1
        if not callable(jac):
            return self._returned(x).jacobian
        given, is_start = None, np.array_equal(x, self.start)
        with suppress(*(() if is_start else _OUTSIDE_THE_DOMAIN)), np.errstate(all="ignore"):
            given = jac(self.argument(x), *args)
        return self._matrix(given)

    def on_symbols(self, fun: Callable[..., Any], x: NDArray[Any]) -> object:
        """`fun` is the function, or a copy that was made for tracing."""
        self.of_function += 1
        result = fun(x, *self.function.args)
        return result[0] if self.function.jac is True else result

    def argument(self, x: Vector) -> NDArray[Any]:
        """A new array in the form of the start, which the function is free to change."""
        return np.array(x, float).view(complex if self.is_complex else float).reshape(self.shape)

    def result(self, values: Vector) -> NDArray[Any]:
        """Real values as the function gave them."""
        parts = np.zeros(len(self._kept))
        parts[self._kept] = values
        return parts.view(complex) if self._has_complex_values else values

    def _returned(self, x: Vector) -> _Returned:
        if np.array_equal(x, self.start):
            return self._at_start
        return self._remembered(np.asarray(x, float).tobytes())

    def _at(self, x: Vector, *, wants_jacobian: bool = True) -> _Returned:
        nowhere = _Returned(np.full(self.rows, np.nan))
        if not (np.isfinite(x) & (self.low <= x) & (x <= self.high)).all():
            return nowhere
        try:
            with np.errstate(all="ignore"):
                values, jacobian = self._called(x)
        except _OUTSIDE_THE_DOMAIN:
            return nowhere
        if len(values) != self._equations:
            cause = f"the function returned {counted(self._equations, 'value')} at the start"
            raise InputError(f"{cause}, and {len(values):,} at another point")
        return _Returned(self._real(values), self._matrix(jacobian) if wants_jacobian else None)

    def _called(self, x: Vector) -> tuple[NDArray[Any], object]:
        fun, args, jac, _ = self.function
        self.of_function += 1
        result = fun(self.argument(x), *args)
        if jac is not True:
            return _numbers(result), None
        if not isinstance(result, tuple | list) or len(result) != 2:
            raise InputError("with jac=True, the function must return its values and its Jacobian")
        return _numbers(result[0]), result[1]

    def _real(self, values: NDArray[Any]) -> Vector:
        parts = _split(values.astype(complex))
        parts[::2][(parts[1::2] != 0) & ~self._kept[1::2]] = np.nan
        kept = parts[self._kept]
        return np.where(np.isfinite(kept), kept, np.nan)

    def _matrix(self, given: Any) -> "csr_array | None":
        from scipy.sparse import csr_array, kron

        if given is None:
            return None
        shape = self._equations, int(np.prod(self.shape))
        written = shape[::-1] if self.function.is_jac_transposed else shape
        if not is_sparse(given):
            entries = _numbers(given)
            is_one_line = 1 in shape
            if entries.size != np.prod(shape) or not (is_one_line or len(given) == written[0]):
                raise _misshapen(written)
            given = entries.reshape(written)
        elif given.shape != written:
            raise _misshapen(written)
        matrix = csr_array(given.T if self.function.is_jac_transposed else given, copy=True)
        if self.is_complex:  # a + ib multiplies the parts as [[a, -b], [b, a]]
            turn = np.array([[0.0, -1], [1, 0]])
            matrix = (kron(matrix.real, np.eye(2)) + kron(matrix.imag, turn)).tocsr()[self._kept]
        elif matrix.data.imag.any():
            return None
        real: csr_array = matrix.real.tocsr().astype(float)
        real.eliminate_zeros()
        return real if np.isfinite(real.data).all() else None


def _split(values: NDArray[Any]) -> Vector:
    return np.array(values).view(float)


def _numbers(result: object) -> NDArray[Any]:
    """A flat copy, since a function may fill the same array in every call."""
    array = np.asarray(unmasked(result)) if hasattr(result, "__array__") else None
    if array is None or array.dtype == object:
        entries = flattened(result)
        if odd := [each for each in entries if not hasattr(each, "__abs__")]:
            cause = f"the function returns {type(odd[0]).__name__}, where a number is needed"
            raise InputError(cause, hint="return a list or an array of numbers")
        array = np.array(entries)
        if array.dtype == object:  # such as fractions, or SymPy's numbers
            array = array.astype(complex)
            array = array if array.imag.any() else array.real
    return array.astype(complex if np.iscomplexobj(array) else float).ravel()


def _require_usable(values: NDArray[Any], is_complex: bool) -> None:
    if not len(values):
        raise InputError("the function returns no values", hint="return one for each equation")
    if missing := [f"fun[{k}] = {values[k]}" for k in np.flatnonzero(~np.isfinite(values))[:4]]:
        cause = f"the function has no value at the start: {listing(missing, 3)}"
        raise InputError(cause, hint="give a start inside its domain")
    if values.imag.any() and not is_complex:
        hint = "give a start inside its domain, or for complex unknowns a complex one, as x0 + 0j"
        raise InputError("the function is complex at a real start", hint=hint)


def _misshapen(shape: tuple[int, int]) -> InputError:
    hint = "give a row for each equation and a column for each unknown, or leave out `jac`"
    return InputError(f"the Jacobian must have the shape {shape}", hint=hint)
