"""Clearing the denominators of an equation that divides by unknowns.

The result is an expression, not an expansion, so that it can still be evaluated exactly. Factors
are matched by their expansions; none is factorised further, so 1/(x^2 - 1) + 1/(x - 1) gains the
root x = 1. That is why a root must be checked against the denominators.
"""

from collections import Counter
from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from qncompile.frontend.algebra.constants import whole_number
from qncompile.frontend.algebra.equations import Vector
from qncompile.frontend.algebra.evaluator import Evaluator, RatioError
from qncompile.frontend.algebra.polynomial import Polynomial, constant_value
from qncompile.frontend.algebra.polynomial_map import PolynomialMap
from qncompile.frontend.algebra.real_form import RealCoordinates
from qncompile.frontend.algebra.scope import Bindings, Scope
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


_MARGIN = 4  # at a root of multiplicity m, Newton's step is only 1/m of the distance
_MINUS = (False, Number(-1))


class Clearing:
    """Clears equations one by one, and gathers all that they divide by."""

    def __init__(self, scope: Scope) -> None:
        self.denominators: dict[Hashable, Factor] = {}
        self._factors: dict[Hashable, Factor] = {}
        self._evaluator, self._defined = Evaluator(scope), dict[Hashable, _Factored]()

    def numerator(self, residual: Expression, bindings: Bindings) -> Expression:
        """The residual times its common denominator, with the loops' indices filled in."""
        try:
            known, powers = self._factored(_bound(residual, bindings))
        except RecursionError:
            cause = "definitions and ratios are nested too deeply"
            raise past_limit(cause, residual.span, "use fewer levels") from None
        return self._product(known, powers)._replace(span=residual.span)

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

    def _factored(self, node: Expression) -> _Factored:
        match node:
            case Product(factors):
                return _times(self._raised(f, -1 if divides else 1) for divides, f in factors)
            case Sum([(is_negative, term)]):
                return _times([_Factored((_MINUS,) * is_negative, {}), self._factored(term)])
            case Power(base, exponent):
                return self._power(node, base, exponent)
        try:
            return self._atom(node)
        except RatioError as error:
            return self._opened(node, error)

    def _opened(self, node: Expression, error: RatioError) -> _Factored:
        """A node with a ratio somewhere inside it."""
        match node:
            case Sum(terms):
                return self._sum(terms)
            case Reduction(function, [(name, written), *inner], body):
                body = node._replace(loops=tuple(inner)) if inner else body
                indices = self._evaluator.range_of(written, {})
                self._evaluator.arithmetic.foresee(indices.stop - indices.start)
                passes = tuple((False, _bound(body, {name: {(): k}})) for k in indices)
                return self._factored((Sum if function == "sum" else Product)(passes, node.span))
            case Reference():
                return self._definition(node, error)
            case Call(function, argument) if function in OF_POLYNOMIALS:
                return self._part(function, argument)
        raise error

    def _definition(self, use: Reference, error: RatioError) -> _Factored:
        indices = (index for index in use.indices if not isinstance(index, Range))
        point = tuple(whole_number(self._evaluator.polynomial(i, {}), use) for i in indices)
        definition = self._evaluator.scope.definitions.get(use.name)
        region = definition.region_at(point) if definition else None
        if region is None:
            raise error
        if (use.name, point) not in self._defined:
            self._defined[use.name, point] = self._factored(_bound(*region.formula_at(point)))
        return self._defined[use.name, point]

    def _power(self, node: Power, base: Expression, exponent: Expression) -> _Factored:
        value = constant_value(self._evaluator.polynomial(exponent, {}))
        power = None if value is None else simplest(value)
        if isinstance(base, Call) and base.function == "abs" and isinstance(power, int):
            base, power = base._replace(function="abs2"), simplest(power / 2)
        return self._raised(base, power) if isinstance(power, int) else self._atom(node)

    def _raised(self, base: Expression, power: int) -> _Factored:
        known, powers = self._factored(base)
        if power < 0:
            self.denominators.update({key: self._factors[key] for key in powers if powers[key] > 0})
        if known and abs(power) != 1:
            known = ((False, Power(self._product(known, {}), Number(abs(power)), base.span)),)
        if power < 0 and not self._evaluator.polynomial(self._product(known, {}), {}):
            raise refusal("division by zero", base.span, "check the value of the denominator")
        known = tuple((divides != (power < 0), factor) for divides, factor in known)
        return _Factored(known, {key: power * own for key, own in powers.items()})

    def _part(self, function: str, argument: Expression) -> _Factored:
        """With z = N/D = N conj(D)/|D|^2, the denominator is real, and only N conj(D) is not."""
        known, powers = self._factored(argument)
        numerator = self._product(known, powers)
        below: Expression = self._product((), {key: -power for key, power in powers.items()})
        if function == "conj":
            above, below = Call(function, numerator), Call(function, below)
        else:
            turned = Product(((False, numerator), (False, Call("conj", below))))
            above = Call(function, numerator if function == "abs2" else turned)
            below = Call("abs2", below)
        known, powers = self._atom(below)
        inverse = _Factored(tuple((True, f) for _, f in known), dict.fromkeys(powers, -1))
        return _times([self._atom(above), inverse])

    def _sum(self, terms: Iterable[tuple[bool, Expression]]) -> _Factored:
        parts = [(is_negative, self._factored(term)) for is_negative, term in terms]
        common = Counter[Hashable]()
        for _, part in parts:
            common |= -Counter(part.powers)
        self._evaluator.arithmetic.spend(len(parts) * len(common))
        raised = ((sign, _times([part, _Factored((), common)])) for sign, part in parts)
        numerator = Sum(tuple((sign, self._product(*part)) for sign, part in raised))
        return _times([self._atom(numerator), _Factored((), {k: -p for k, p in common.items()})])

    def _atom(self, node: Expression) -> _Factored:
        """A node with no ratio inside. 1 - x and x - 1 are one factor, with opposite signs."""
        polynomial = self._evaluator.polynomial(node, {})
        if constant_value(polynomial) is not None:
            return _Factored(((False, node),), {})
        opposite = frozenset((monomial, -value) for monomial, value in polynomial.items())
        if opposite in self._factors:
            return _Factored((_MINUS,), {opposite: 1})
        key = frozenset(polynomial.items())
        self._factors.setdefault(key, Factor(node, polynomial))
        return _Factored((), {key: 1})

    def _product(
        self, known: tuple[tuple[bool, Expression], ...], powers: dict[Hashable, int]
    ) -> Product:
        """Only the positive powers."""
        above = ((self._factors[key].expression, p) for key, p in powers.items() if p > 0)
        raised = (base if p == 1 else Power(base, Number(p), base.span) for base, p in above)
        return Product(((False, Number(1)), *((False, factor) for factor in raised), *known))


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
