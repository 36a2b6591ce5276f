"""Symbols that outlive their trace, in a function's history or as the point of its last call.

They cannot be taken back. So they turn into the numbers that they would have been at one point, as
if the function had been called there.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray

from qncompile.frontend.formats.python.symbols import Slots, Trace
from qncompile.frontend.syntax.tree import Call, Power, Product, Reference, Sum

_OPERATIONS = {
    (Sum, False): np.add,
    (Sum, True): np.subtract,
    (Product, False): np.multiply,
    (Product, True): np.divide,
    (Power, None): np.power,
}


@contextmanager
def numbers_afterwards(trace: Trace, point: NDArray[Any] | None) -> Iterator[None]:
    """With no point, they stay symbols."""
    try:
        yield
    finally:
        if point is not None:
            with np.errstate(all="ignore"):
                _settle(trace.symbols, iter(point.flat))


def _settle(symbols: list[Any], unknowns: Iterator[Any]) -> None:
    for symbol in symbols:
        if symbol.kind is Reference:
            symbol.detail = next(unknowns)
        else:
            apply = (
                symbol.detail if symbol.kind is Call else _OPERATIONS[symbol.kind, symbol.detail]
            )
            symbol.detail = apply(*(_value(each) * 1.0 for each in symbol.operands))
        symbol.operands, symbol.trace, symbol.__class__ = (), None, _Leftover


def _value(operand: Any) -> Any:
    return operand.detail if isinstance(operand, _Leftover) else operand


def _as_its_value(name: str) -> Any:
    return lambda self, *arguments: getattr(self.detail, name)(*arguments)


class _Leftover(Slots, NDArrayOperatorsMixin):
    """What a symbol becomes. Its value is its `detail`."""

    __slots__ = ()

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if any(isinstance(each, _Leftover) for each in options.get("out", ())):
            del options["out"]  # total += 1 makes a new number
        return getattr(ufunc, method)(*map(_value, inputs), **options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        if isinstance(ufunc := getattr(np, name, None), np.ufunc):
            return lambda *others: ufunc(self, *others)
        return getattr(self.detail, name)

    __bool__, __int__, __float__, __complex__, __round__, __format__, __repr__, __reduce__ = map(
        _as_its_value,
        (
            "__bool__",
            "__int__",
            "__float__",
            "__complex__",
            "__round__",
            "__format__",
            "__repr__",
            "__reduce__",
        ),
    )
