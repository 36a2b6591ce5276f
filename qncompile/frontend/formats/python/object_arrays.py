"""A copy of a function in which `np.zeros(n)` and the like can hold symbols.

Functions for SciPy often fill such an array element by element, which an array of floats allows
only with numbers. NumPy itself and the user's module are left as they are.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from numbers import Number
from types import CellType, FunctionType, MethodType
from typing import Any

import numpy as np

from qncompile.frontend.formats.python.symbols import as_symbols

_MAKERS = (
    *("zeros", "ones", "empty", "full", "zeros_like", "ones_like", "empty_like"),
    *("array", "asarray"),
)


def _holding_objects(make: Callable[..., Any]) -> Callable[..., Any]:
    def made(*arguments: Any, **options: Any) -> Any:
        takes_data = make in (np.array, np.asarray)
        if takes_data:  # dtype=float is ignored for symbols
            probe = make(arguments[0], object)
            if not all(isinstance(entry, Number | np.generic) for entry in probe.flat):
                return as_symbols(probe)
        array = make(*arguments, **options)
        is_to_be_filled = array.dtype.kind in "fc" and not (takes_data and array.any())
        return as_symbols(array.astype(object)) if is_to_be_filled else array

    return made


_REPLACEMENTS = {name: _holding_objects(getattr(np, name)) for name in _MAKERS}


class _Numpy:
    def __getattr__(self, name: str) -> Any:
        return _REPLACEMENTS.get(name) or getattr(np, name)


def with_object_arrays(function: Callable[..., Any]) -> Callable[..., Any]:
    """Functions of the same module that it calls are copied too."""
    if isinstance(function, partial):
        return partial(with_object_arrays(function.func), *function.args, **function.keywords)
    if isinstance(function, MethodType):
        return MethodType(with_object_arrays(function.__func__), function.__self__)
    if not isinstance(function, FunctionType):
        is_instance = isinstance(type(function).__call__, FunctionType)
        return with_object_arrays(function.__call__) if is_instance else function  # type: ignore[operator]
    home, names = function.__globals__, dict[str, Any]()
    copies: dict[FunctionType, FunctionType] = {}

    def swapped(value: Any) -> Any:
        if value is np:
            return _Numpy()
        if isinstance(value, FunctionType) and value.__globals__ is home:
            return copies.get(value) or copied(value)
        return next((_REPLACEMENTS[name] for name in _MAKERS if value is getattr(np, name)), value)

    def copied(original: FunctionType) -> FunctionType:
        cells = tuple(CellType() for _ in original.__closure__ or ())
        copy = FunctionType(original.__code__, names, None, original.__defaults__, cells)
        copies[original], copy.__kwdefaults__ = copy, original.__kwdefaults__
        for new, old in zip(cells, original.__closure__ or (), strict=True):
            with suppress(ValueError):  # a cell that is still empty
                new.cell_contents = swapped(old.cell_contents)
        return copy

    names["__builtins__"] = home.get("__builtins__")
    names.update({name: swapped(value) for name, value in list(home.items())})
    return copies.get(function) or copied(function)
