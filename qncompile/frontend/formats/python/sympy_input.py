"""SymPy expressions, read from their trees. Text is never handed to SymPy, which would run it."""

import cmath
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from qncompile.frontend import limits
from qncompile.frontend.formats.restrictions import restriction
from qncompile.frontend.syntax.source import listing, natural_order
from qncompile.frontend.syntax.tree import (
    Call,
    Declaration,
    Equation,
    Expression,
    Number,
    Power,
    Product,
    Program,
    Reference,
    Sum,
    simplest,
)
from qncompile.support.errors import InputError, LimitError

_FUNCTIONS = {"conjugate": "conj", "re": "re", "im": "im", "Abs": "abs"}


def read(source: object, variables: Sequence[Any] | None) -> Program:
    """Without `variables`, unknowns are in natural order: x2 comes before x10."""
    is_several = isinstance(source, Iterable) or getattr(source, "is_Matrix", False)
    items: Any = source if is_several and not hasattr(source, "is_Add") else [source]
    reader = _TreeReader()
    equations = tuple(reader.equation(item) for item in _flattened(items))
    names = sorted(reader.symbols, key=natural_order)
    if variables is not None:
        names = [str(variable) for variable in variables]
        if extra := sorted(reader.symbols.keys() - set(names)):
            hint = "list each in `variables`, or substitute a number for it"
            raise InputError(f"the equations also use {listing(extra)}", hint=hint)
    for name in names:
        require_valid_name(name)
    declarations = (Declaration(name, is_complex=reader.is_complex(name)) for name in names)
    return Program("<sympy>", tuple(declarations), equations, real=real_names(reader.symbols))


def real_names(symbols: Mapping[str, Any]) -> frozenset[str]:
    """The names whose symbols are assumed real. Any assumption narrower than that is refused."""
    assuming = {name: each for name, each in symbols.items() if hasattr(each, "assumptions0")}
    if not assuming:
        return frozenset()
    import sympy

    of_any_real = sympy.Symbol("x", real=True).assumptions0.items()
    for name, symbol in assuming.items():
        if narrower := sorted(symbol.assumptions0.items() - of_any_real):
            facts = [f"{fact}={value}" for fact, value in narrower]
            # SymPy derives many assumptions from one. Name the one that the user wrote.
            written = [fact for fact in facts if f" {fact}" in sympy.srepr(symbol)] or facts
            raise restriction(f"the assumption {listing(written, 3)} on `{name}`", None)
    return frozenset(name for name, symbol in assuming.items() if symbol.is_extended_real)


def require_valid_name(name: str) -> None:
    if not re.fullmatch(r"[^`]+", name) or not name.isprintable():
        raise InputError(f"{name!r} cannot be the name of an unknown", hint="rename it")


def _flattened(items: Any) -> list[Any]:
    return [
        entry for item in items for entry in (item if getattr(item, "is_Matrix", False) else [item])
    ]


class _TreeReader:
    def __init__(self) -> None:
        self.symbols: dict[str, Any] = {}
        self._nodes = 0

    def is_complex(self, name: str) -> bool:
        """Only a symbol made with complex=True; a plain one follows the coefficients and start."""
        symbol = self.symbols.get(name)
        return bool(symbol is not None and symbol.is_complex and not symbol.is_real)

    def equation(self, item: Any) -> Equation:
        import sympy

        if isinstance(item, sympy.Poly):
            if item.domain.is_FiniteField:
                cause = f"this polynomial is modulo {item.get_modulus()}"
                raise InputError(cause, hint="only real and complex roots can be found")
            item = item.as_expr()
        if isinstance(item, sympy.Equality):
            return Equation(self._expression(item.lhs, 0), self._expression(item.rhs, 0))
        if isinstance(item, sympy.Expr):
            return Equation(self._expression(item, 0))
        hint = "give a path, a function, or a list that is all strings or all SymPy expressions"
        if isinstance(item, bool | sympy.logic.boolalg.BooleanAtom):
            hint = "write Eq(left, right) with an unknown in it, since `==` only compares"
        raise InputError(f"`{str(item)[:60]}` is not a SymPy expression or equation", hint=hint)

    def _expression(self, node: Any, depth: int) -> Expression:
        self._nodes += 1
        if depth >= limits.NESTING or self._nodes > limits.OPERATORS:
            raise LimitError(
                f"an expression is past the limit of {limits.NESTING} levels or "
                f"{limits.OPERATORS:,} operators"
            )
        kind = type(node).__name__
        if node.is_Symbol or kind == "Indexed":
            return self._reference(node)
        if node.is_Add:
            return Sum(tuple(self._term(term, depth) for term in node.args))
        if node.is_Mul:
            return Product(tuple((False, self._expression(f, depth + 1)) for f in node.args))
        if node.is_Pow and node.free_symbols:
            base, exponent = (self._expression(part, depth + 1) for part in node.args)
            return Power(base, exponent)
        if kind in _FUNCTIONS:
            return Call(_FUNCTIONS[kind], self._expression(node.args[0], depth + 1))
        if node.free_symbols:
            hint = "only polynomials can be solved; call doit() on sums and derivatives"
            raise InputError(f"`{kind}` of a variable is not polynomial", hint=hint)
        return _number(node)

    def _term(self, node: Any, depth: int) -> tuple[bool, Expression]:
        is_negative = bool(node.as_coeff_Mul()[0].is_negative)
        return is_negative, self._expression(-node if is_negative else node, depth + 1)

    def _reference(self, symbol: Any) -> Reference:
        name = symbol.name if symbol.is_Symbol and not symbol.args else str(symbol).replace(" ", "")
        if self.symbols.setdefault(name, symbol) != symbol:
            cause = f"two different symbols are named `{name}`"
            raise InputError(cause, hint="create the symbol once, with one set of assumptions")
        return Reference(name)


def _number(node: Any) -> Number:
    try:
        value = complex(node)
    except (TypeError, ValueError, OverflowError):
        value = cmath.nan
    if not cmath.isfinite(value):
        cause = f"a constant ({type(node).__name__}) is not a number that floating point can hold"
        raise InputError(cause, hint="rescale the equation, or substitute a finite number")
    return Number(int(node) if node.is_Integer else simplest(value))
