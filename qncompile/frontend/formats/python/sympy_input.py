"""SymPy expressions, read from their trees. Text is never handed to SymPy, which would run it."""

import cmath
import re
from collections.abc import Iterable, Sequence
from typing import Any

from qncompile.frontend import limits
from qncompile.frontend.formats.python.sympy_bounds import assuming, is_unknown, plain_bound
from qncompile.frontend.syntax.functions import call_in, function_named
from qncompile.frontend.syntax.source import listing, natural_order
from qncompile.frontend.syntax.tree import (
    Bound,
    Declaration,
    Equation,
    Expression,
    Number,
    Product,
    Program,
    Reference,
    Sum,
    simplest,
)
from qncompile.support.errors import InputError, LimitError


def read(source: object, variables: Sequence[Any] | None) -> Program:
    """Without `variables`, unknowns are in natural order: x2 comes before x10."""
    is_several = isinstance(source, Iterable) or getattr(source, "is_Matrix", False)
    items: Any = source if is_several and not hasattr(source, "is_Add") else [source]
    reader = _TreeReader()
    for item in _flattened(items):
        reader.read(item)
    names = sorted(reader.symbols, key=natural_order)
    if variables is not None:
        names = [str(variable) for variable in variables]
        if extra := sorted(reader.symbols.keys() - set(names)):
            hint = "list each in `variables`, or substitute a number for it"
            raise InputError(f"the equations also use {listing(extra)}", hint=hint)
    for name in names:
        require_valid_name(name)
    declarations = (Declaration(name, is_complex=reader.is_complex(name)) for name in names)
    equations, bounds = tuple(reader.equations), tuple(reader.bounds)
    program = Program("<sympy>", tuple(declarations), equations, bounds=bounds)
    return assuming(program, reader.symbols)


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
        self.equations: list[Equation] = []
        self.bounds: list[Bound] = []
        self._nodes = 0

    def is_complex(self, name: str) -> bool:
        """Only a symbol made with complex=True; a plain one follows the coefficients and start."""
        symbol = self.symbols.get(name)
        return bool(symbol is not None and symbol.is_complex and not symbol.is_real)

    def read(self, item: Any) -> None:
        import sympy
        from sympy.logic.boolalg import Boolean

        if item is sympy.true:  # what SymPy makes of x > 0, if x is assumed positive
            return
        if item is sympy.false:
            cause = "SymPy has found that an equation or a bound can never hold"
            raise InputError(cause, hint="check it against the assumptions on its symbols")
        if isinstance(item, sympy.Contains) and isinstance(item.args[1], sympy.Interval):
            self.read(item.args[1].as_relational(item.args[0]))
        elif isinstance(item, sympy.And):
            for part in item.args:
                self.read(part)
        elif isinstance(item, Boolean) and not isinstance(item, sympy.Expr | sympy.Equality):
            symbol, relation, limit = plain_bound(item)
            is_infinite = limit in (sympy.oo, -sympy.oo)
            value = Number(float(limit)) if is_infinite else self._expression(limit, 0)
            self.bounds.append(Bound(self._reference(symbol), relation, value))
        else:
            self.equations.append(self._equation(item))

    def _equation(self, item: Any) -> Equation:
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
        if isinstance(item, bool):
            hint = "write Eq(left, right) with an unknown in it, since `==` only compares"
        raise InputError(f"`{str(item)[:60]}` is not a SymPy expression or equation", hint=hint)

    def _expression(self, node: Any, depth: int) -> Expression:
        self._nodes += 1
        if depth >= limits.NESTING or self._nodes > limits.OPERATORS:
            raise LimitError(
                f"an expression is past the limit of {limits.NESTING} levels or "
                f"{limits.OPERATORS:,} operators"
            )
        if is_unknown(node):
            return self._reference(node)
        if node.is_Add:
            return Sum(tuple(self._term(term, depth) for term in node.args))
        if node.is_Mul:
            return Product(tuple((False, self._expression(f, depth + 1)) for f in node.args))
        if not node.free_symbols:
            return _number(node)
        function = "pow" if node.is_Pow else _function(node)
        arguments = [self._expression(part, depth + 1) for part in node.args]
        return call_in("Python", function, arguments, None)

    def _term(self, node: Any, depth: int) -> tuple[bool, Expression]:
        is_negative = bool(node.as_coeff_Mul()[0].is_negative)
        return is_negative, self._expression(-node if is_negative else node, depth + 1)

    def _reference(self, symbol: Any) -> Reference:
        name = symbol.name if symbol.is_Symbol and not symbol.args else str(symbol).replace(" ", "")
        if self.symbols.setdefault(name, symbol) != symbol:
            cause = f"two different symbols are named `{name}`"
            raise InputError(cause, hint="create the symbol once, with one set of assumptions")
        return Reference(name)


def _function(node: Any) -> str:
    import sympy

    kind = type(node).__name__
    is_function = isinstance(node, sympy.Function | sympy.Min | sympy.Max)
    is_sympys_own = str(type(node).__module__).startswith("sympy.")  # unlike Function("exp")
    if is_function and is_sympys_own and (name := function_named(kind)):
        return name
    hint = "call doit() on sums and derivatives; `qncompile.root` takes what sympy.lambdify gives"
    raise InputError(f"`{kind}` of an unknown is not supported", hint=hint)


def _number(node: Any) -> Number:
    try:
        value = complex(node)
    except (TypeError, ValueError, OverflowError):
        value = cmath.nan
    if not cmath.isfinite(value):
        cause = f"a constant ({type(node).__name__}) is not a number that floating point can hold"
        raise InputError(cause, hint="rescale the equation, or substitute a finite number")
    return Number(int(node) if node.is_Integer else simplest(value))
