"""Equations that are given in Python and not in a file: strings, a function, or SymPy's."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from qncompile.frontend.algebra.binding import bind
from qncompile.frontend.algebra.evaluator import Evaluator
from qncompile.frontend.algebra.polynomial import Polynomial, constant
from qncompile.frontend.formats.pasted import script
from qncompile.frontend.formats.python import sympy_bounds, sympy_input, tracing
from qncompile.frontend.syntax.source import Source, listing, natural_order
from qncompile.frontend.syntax.tree import Program, mentions_imaginary
from qncompile.support.errors import InputError
from qncompile.support.text import normalise

Variables: TypeAlias = str | Sequence[Any]
"""Names or SymPy symbols in order, or one string such as "x y"."""

_EQUATION_SIGN = re.compile(r"[=^*+\n\u00b2]|\s[-~]\s")
_FILE_NAME = re.compile(r"[~.]*/.*|.*(?<!\bnp)(?<!\bmath)\.[A-Za-z]\w*")


def looks_like_equations(text: str) -> bool:
    """`x^2 = 2` does, and `runs/n=4/system.poly` does not."""
    return bool(_EQUATION_SIGN.search(text)) and not _FILE_NAME.fullmatch(text)


def is_function(source: object) -> bool:
    return callable(source) and not hasattr(source, "free_symbols")


def read(source: Any, variables: Variables | None, start: object) -> Program:
    given = _listed(variables)
    program = _read(source, _names(given), start)
    return sympy_bounds.assuming(program, {str(variable): variable for variable in given or ()})


def _read(source: Any, names: list[str] | None, start: object) -> Program:
    if is_function(source):
        return _from_function(source, names, start)
    items = [source] if isinstance(source, str) else source
    if isinstance(items, list | tuple) and items and all(isinstance(item, str) for item in items):
        # The `;` keeps an item that ends in an operator from running on into the next.
        return _from_text(Source("<equations>", normalise(" ;\n".join(items))), names)
    return sympy_input.read(source, names)


def _listed(variables: Variables | None) -> list[Any] | None:
    if variables is None:
        return None
    try:
        return list(
            variables.replace(",", " ").split() if isinstance(variables, str) else variables
        )
    except TypeError:
        return [variables]  # one SymPy symbol


def _names(variables: list[Any] | None) -> list[str] | None:
    if variables is None:
        return None
    names = [str(variable) for variable in variables]
    for name in names:
        sympy_input.require_valid_name(name)
    return names


def _from_text(source: Source, names: list[str] | None) -> Program:
    program = script.read(source, names or ())
    if names is None:
        return program
    # An array may be named whole, or element by element.
    wanted = [name.partition("[")[0] for name in names]
    found = {declaration.name: declaration for declaration in program.declarations}
    if extra := [name for name in found if name not in wanted]:
        hint = "list each in `variables`, or give it a value with `param`"
        raise InputError(f"the equations also use {listing(extra)}", hint=hint)
    if unused := [name for name in wanted if name not in found]:
        raise InputError(f"no equation uses {listing(unused)}", hint="check `variables`")
    place = {name: number for number, name in enumerate(dict.fromkeys(wanted))}
    if names != sorted(set(names), key=lambda n: (place[n.partition("[")[0]], natural_order(n))):
        raise InputError("`variables` cannot reorder an array, or repeat a name")
    declarations = tuple(found[name] for name in place)
    return replace(program, declarations=declarations, is_order_implicit=False)


def _from_function(function: Callable[..., Any], names: list[str] | None, start: Any) -> Program:
    if names is None and isinstance(start, Mapping):
        names = _names(list(start))
    if names is None and (start is None or isinstance(start, str | os.PathLike)):
        hint = "give start=[...] with one value for each, or name them with variables=[...]"
        raise InputError("a function does not show how many unknowns it has", hint=hint)
    values = np.asarray(list(start.values()) if isinstance(start, Mapping) else start, object)
    shape = (values.shape or (1,)) if names is None else (len(names),)
    program = tracing.read(function, shape, names)
    written = [*(e.left for e in program.equations), *(d.value for d in program.definitions)]
    if any(getattr(value, "imag", 0) for value in values.flat) or mentions_imaginary(written):
        _require_agreement(function, shape, program)
    return program


class _AtPoint(Evaluator):
    def __init__(self, program: Program, point: list[complex]) -> None:
        super().__init__(bind(program))
        self._point = point

    def numbered(self, number: int) -> Polynomial:
        return constant(self._point[number])


def _require_agreement(
    function: Callable[..., Any], shape: tuple[int, ...], program: Program
) -> None:
    """NumPy takes an array of symbols to be real, so `z.real` and `norm(z)` trace wrongly."""
    point = np.exp(1j * np.random.default_rng(0).uniform(0, 6, shape))
    evaluator = _AtPoint(program, point.ravel().tolist())
    traced = [evaluator.number(each.left, {}, "a residual") for each in program.equations]
    try:
        agrees = np.allclose(tracing.flattened(function(point)), traced, rtol=1e-8, atol=0)
    except Exception as error:
        raise InputError(f"the function fails on complex numbers: {error}") from error
    if not agrees:
        hint = "take .real, .imag and abs() of single elements, or use np.conj"
        raise InputError("the traced equations differ from the function", hint=hint)
