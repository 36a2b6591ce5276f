"""Clearing the denominators of an equation that divides by unknowns.

The result is an expression, not an expansion, so that it can still be evaluated exactly. Factors
are matched by their expansions; none is factorised further, so 1/(x^2 - 1) + 1/(x - 1) gains the
root x = 1. That is why a root must be checked against the denominators.
"""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from qncompile.frontend.algebra.equations import Vector
from qncompile.frontend.algebra.evaluator import Evaluator, RatioError
from qncompile.frontend.algebra.polynomial import Polynomial, constant, constant_value
from qncompile.frontend.algebra.polynomial_map import PolynomialMap
from qncompile.frontend.algebra.real_form import RealCoordinates
from qncompile.frontend.algebra.scope import Bindings, Scope
from qncompile.frontend.algebra.walker import Algebra, Walker
from qncompile.frontend.syntax.functions import OF_POLYNOMIALS
from qncompile.frontend.syntax.source import past_limit, refusal
from qncompile.frontend.syntax.tree import (
    Call,
    Expression,
    Number,
    Power,
    Product,
    Range,
    Reduction,
    Reference,
    Scalar,
    Sum,
    rewritten,
    simplest,
)


class Factor(NamedTuple):
    expression: Expression
    polynomial: Polynomial


class _Factored(NamedTuple):
    """Known factors, each with whether it divides, times whole powers of polynomials."""

    known: tuple[tuple[bool, Expression], ...]
    powers: dict[Hashable, int]


# A root's error is judged by Newton's step, which at a root of multiplicity m is only 1/m of the
# true distance. This allows for m up to 4; a larger value would reject more true roots.
_MARGIN = 4
_MINUS = (False, Number(-1))


class Clearing:
    """Clears equations one by one, and gathers all that they divide by."""

    def __init__(self, scope: Scope) -> None:
        evaluator = Evaluator(scope)
        self._ratios = _Ratios(evaluator)
        self._walker = _Factoring(evaluator, self._ratios)
        self.denominators = self._ratios.denominators

    def numerator(self, residual: Expression, bindings: Bindings) -> Expression:
        """The residual times its common denominator, with the loops' indices filled in."""
        try:
            factored = self._walker.value(_bound(residual, bindings), {})
        except RecursionError:
            cause = "definitions and ratios are nested too deeply"
            raise past_limit(cause, residual.span, "use fewer levels") from None
        return self._ratios.above(*factored)._replace(span=residual.span)

    def vanishing(
        self, coordinates: RealCoordinates, x: Vector, error: Vector
    ) -> Expression | None:
        """A denominator that could be zero within `error` of x, to first order."""
        factors = list(self.denominators.values())
        parts = coordinates.split([factor.polynomial for factor in factors])
        form = PolynomialMap(coordinates.size, tuple(parts.values()))
        reach = abs(form.jacobian(x)) @ error + form.rounding_error(x) + form.residual_error(x)
        is_clear = np.abs(form.residual(x)) > _MARGIN * reach
        clear = {part.equation for part, holds in zip(parts, is_clear, strict=True) if holds}
        return next((f.expression for k, f in enumerate(factors) if k not in clear), None)


class _Ratios(Algebra[_Factored]):
    """Ratios of polynomials, kept as products of the factors that were written."""

    def __init__(self, evaluator: Evaluator) -> None:
        super().__init__(evaluator.arithmetic)
        self.denominators: dict[Hashable, Factor] = {}
        self._factors: dict[Hashable, Factor] = {}
        self._evaluator = evaluator

    def number(self, value: Scalar) -> _Factored:
        return _Factored(((False, Number(value)),), {})

    def unknown(self, number: int) -> _Factored:
        raise AssertionError("an unknown holds no ratio, so it is always part of an atom")

    def known(self, value: _Factored) -> Scalar | None:
        if any(power < 0 for power in value.powers.values()):
            return None
        return constant_value(self._evaluator.evaluate(self.above(*value), {}))

    def sum(self, terms: Iterable[tuple[bool, _Factored]]) -> _Factored:
        parts = list(terms)
        if len(parts) == 1:
            [(minus, term)] = parts
            return _times([_Factored((_MINUS,) * minus, {}), term])
        common = Counter[Hashable]()
        for _, part in parts:
            common |= -Counter(part.powers)
        self.budget.spend(len(parts) * len(common))
        raised = ((sign, _times([part, _Factored((), common)])) for sign, part in parts)
        numerator = Sum(tuple((sign, self.above(*part)) for sign, part in raised))
        return _times([self.atom(numerator), _Factored((), {k: -p for k, p in common.items()})])

    def product(self, factors: Iterable[tuple[bool, _Factored, Expression]]) -> _Factored:
        return _times(self._raised(f, -1 if divides else 1, node) for divides, f, node in factors)

    def power(self, base: _Factored, exponent: _Factored, node: Power) -> _Factored:
        return self._raised(base, int((self.known(exponent) or 0).real), node.base)

    def _raised(self, base: _Factored, power: int, node: Expression) -> _Factored:
        known, powers = base
        if power < 0:
            self.denominators.update({key: self._factors[key] for key in powers if powers[key] > 0})
        if known and abs(power) != 1:
            known = ((False, Power(self.above(known, {}), Number(abs(power)), node.span)),)
        if power < 0 and not self._evaluator.evaluate(self.above(known, {}), {}):
            raise refusal("division by zero", node.span, "check the value of the denominator")
        known = tuple((divides != (power < 0), factor) for divides, factor in known)
        return _Factored(known, {key: power * own for key, own in powers.items()})

    def call(self, function: str, argument: _Factored, node: Call) -> _Factored:
        """With z = N/D = N conj(D)/|D|^2, the denominator is real, and only N conj(D) is not."""
        known, powers = argument
        numerator = self.above(known, powers)
        below: Expression = self.above((), {key: -power for key, power in powers.items()})
        if function == "conj":
            above, below = Call(function, numerator), Call(function, below)
        else:
            turned = Product(((False, numerator), (False, Call("conj", below))))
            above = Call(function, numerator if function == "abs2" else turned)
            below = Call("abs2", below)
        known, powers = self.atom(below)
        inverse = _Factored(tuple((True, f) for _, f in known), dict.fromkeys(powers, -1))
        return _times([self.atom(above), inverse])

    def atom(self, node: Expression) -> _Factored:
        """A node with no ratio inside, as one factor. 1 - x and x - 1 differ only in its sign."""
        polynomial = self._evaluator.evaluate(node, {})
        if constant_value(polynomial) is not None:
            return _Factored(((False, node),), {})
        opposite = frozenset((monomial, -value) for monomial, value in polynomial.items())
        if opposite in self._factors:
            return _Factored((_MINUS,), {opposite: 1})
        key = frozenset(polynomial.items())
        self._factors.setdefault(key, Factor(node, polynomial))
        return _Factored((), {key: 1})

    def above(
        self, known: tuple[tuple[bool, Expression], ...], powers: dict[Hashable, int]
    ) -> Product:
        """The part above the fraction bar: the known factors, and the positive powers."""
        above = ((self._factors[key].expression, p) for key, p in powers.items() if p > 0)
        raised = (base if p == 1 else Power(base, Number(p), base.span) for base, p in above)
        return Product(((False, Number(1)), *((False, factor) for factor in raised), *known))


class _Factoring(Walker[_Factored]):
    """Takes apart products, whole powers and whatever holds a ratio. The rest stays as written."""

    _deepest_definition = math.inf

    def __init__(self, evaluator: Evaluator, ratios: _Ratios) -> None:
        super().__init__(evaluator.scope, ratios)
        self._evaluator, self._ratios = evaluator, ratios

    def value(self, node: Expression, names: Mapping[str, _Factored]) -> _Factored:
        node = _bound(node, self._bindings(names))
        if isinstance(node, Power) and (power := self._whole_exponent(node)) is not None:
            # Taken apart, an exponent such as (1/49)*(49*5) could round to another number.
            return super().value(node._replace(exponent=Number(power)), {})
        is_product = isinstance(node, Product) or (isinstance(node, Sum) and len(node.terms) == 1)
        if not is_product:
            try:
                return self._ratios.atom(node)
            except RatioError:
                if not self._may_hold_ratio(node):
                    raise
        return super().value(node, {})

    def _range(self, written: Range, names: Mapping[str, _Factored]) -> range:
        return self._evaluator.range_of(written, self._bindings(names))

    def _bindings(self, names: Mapping[str, _Factored]) -> Bindings:
        return {name: constant(self._ratios.known(index) or 0) for name, index in names.items()}

    def _whole_exponent(self, node: Power) -> int | None:
        """The exponent, if the power is a product of ratios. An odd power of abs is not."""
        value = constant_value(self._evaluator.evaluate(node.exponent, {}))
        if value is None or not isinstance(power := simplest(value), int):
            return None
        is_abs = isinstance(node.base, Call) and node.base.function == "abs"
        return None if is_abs and power % 2 else power

    def _may_hold_ratio(self, node: Expression) -> bool:
        if isinstance(node, Reference):
            for index in node.indices:
                if not isinstance(index, Range):
                    self._evaluator.evaluate(index, {})  # refuses a ratio here
        is_rational_call = isinstance(node, Call) and node.function in OF_POLYNOMIALS
        return is_rational_call or isinstance(node, Sum | Reduction | Reference)


def _times(factors: Iterable[_Factored]) -> _Factored:
    known, powers = list[tuple[bool, Expression]](), Counter[Hashable]()
    for factor in factors:
        known += factor.known
        powers.update(factor.powers)
    return _Factored(tuple(known), {key: power for key, power in powers.items() if power})


def _bound(expression: Expression, bindings: Bindings) -> Expression:
    """With each index of a loop replaced by its value."""

    def replaced(node: Expression) -> Expression:
        if isinstance(node, Reference) and not node.indices and node.name in bindings:
            return Number(bindings[node.name].get((), 0), node.span)
        if isinstance(node, Sum):  # so that a message shows x[1], and not x[2 - 1]
            whole = [(-1) ** minus * t.value for minus, t in node.terms if isinstance(t, Number)]
            if len(whole) == len(node.terms) and all(isinstance(k, int) for k in whole):
                return Number(sum(whole), node.span)
        return node

    result: Expression = rewritten(expression, replaced) if bindings else expression
    return result
