"""The one walk over the syntax tree, and the algebra that gives its operations their meaning."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Generic, TypeAlias, TypeVar

from qncompile.frontend import boxes
from qncompile.frontend.algebra.constants import known_extremum, overflow, whole_number, whole_range
from qncompile.frontend.algebra.polynomial import Budget, quotient
from qncompile.frontend.algebra.scope import Bindings, Definition, Past, Scope, Unknown
from qncompile.frontend.syntax.functions import PREVIOUS
from qncompile.frontend.syntax.printer import expression_text
from qncompile.frontend.syntax.source import Span, past_limit, refusal
from qncompile.frontend.syntax.tree import (
    Call,
    Expression,
    Extremum,
    Loop,
    Number,
    Power,
    Product,
    Range,
    Reduction,
    Reference,
    Scalar,
    Sum,
    simplest,
)
from qncompile.support.errors import LimitError

V = TypeVar("V")
"""What an expression is worked out as: a polynomial or a formula, say."""
_Result = TypeVar("_Result")
_Element: TypeAlias = tuple[str, tuple[int, ...]]

_LOOK_UP_STEPS = 4  # a rule of thumb for finding a definition and binding its loops


class Algebra(ABC, Generic[V]):
    """Arithmetic on one kind of value. A node is handed in only so that an error can point at it.

    An operation may raise OverflowError, or ValueError where there is no real value. The walker
    turns those into errors for the user.
    """

    def __init__(self, budget: Budget | None = None) -> None:
        self.budget = budget or Budget()

    @abstractmethod
    def number(self, value: Scalar, /) -> V: ...

    @abstractmethod
    def unknown(self, number: int) -> V: ...

    @abstractmethod
    def known(self, value: V, /) -> Scalar | None:
        """The value as a plain number, as an index must be; None if it is not one."""

    @abstractmethod
    def sum(self, terms: Iterable[tuple[bool, V]]) -> V:
        """Each term comes with whether it is subtracted."""

    @abstractmethod
    def product(self, factors: Iterable[tuple[bool, V, Expression]]) -> V:
        """Each factor comes with whether it divides, and with its node."""

    @abstractmethod
    def power(self, base: V, exponent: V, node: Power) -> V: ...

    @abstractmethod
    def call(self, function: str, argument: V, node: Call) -> V: ...

    def extremum(self, arguments: Iterable[V], node: Extremum) -> V:
        return self.number(known_extremum(map(self.known, arguments), node))

    def check_exponent(self, exponent: V, node: Power) -> None:
        """A chance to refuse a power before its base is worked out."""


class _PostponedError(RecursionError):
    """A definition lies too deep for Python's stack, and must be worked out first."""

    def __init__(self, element: _Element, reference: Reference) -> None:
        self.element, self.reference = element, reference


class Walker(Generic[V]):
    """Works out expressions in an algebra: it looks up names, runs loops and places errors.

    Its evaluations share the algebra's budget, and the definitions worked out so far. `names`
    holds the index of each loop around an expression.
    """

    _deepest_definition: float = 8
    """A definition inside more than so many others is postponed. That spares the stack, and costs
    a fresh start of the expression."""

    def __init__(self, scope: Scope, algebra: Algebra[V]) -> None:
        self.scope, self.algebra, self._budget = scope, algebra, algebra.budget
        self._elements: dict[_Element, V] = {}
        self._depth = 0
        self._past: Past | None = None  # set while inside a `prev()`
        self._past_elements: dict[_Element, V] = {}

    def evaluate(self, expression: Expression, names: Mapping[str, V]) -> V:
        self._budget.begin_expression()
        return self._completed(lambda: self.value(expression, names), expression.span)

    def value(self, node: Expression, names: Mapping[str, V]) -> V:
        """The recursive step. Callers from outside an evaluation use `evaluate`."""
        self._budget.steps += 1
        try:
            match node:
                case Reference():
                    return self._reference(node, names)
                case Number():
                    return self.algebra.number(node.value)
                case Sum():
                    return self.algebra.sum(self._terms(node, names))
                case Product():
                    return self.algebra.product(self._factors(node, names))
                case Power():
                    return self._power(node, names)
                case Call() if node.function == PREVIOUS:
                    return self._previous(node, names)
                case Call():
                    return self.algebra.call(node.function, self.value(node.argument, names), node)
                case Reduction():
                    return self._reduce(node, node.loops, names)
                case Extremum():
                    arguments = map(self.value, node.arguments, itertools.repeat(names))
                    return self.algebra.extremum(arguments, node)
        except OverflowError:
            raise overflow(node.span) from None
        except (ValueError, ZeroDivisionError):
            cause = f"`{expression_text(node)[:60]}` has no real value"
            raise refusal(cause, node.span, "write an imaginary number with `I`") from None
        except LimitError as error:
            error.place = error.place or (node.span.place() if node.span else None)
            raise

    def numbered(self, number: int) -> V:
        """The unknown at this position among all of them."""
        return self.algebra.unknown(number)

    def _completed(self, evaluate: Callable[[], _Result], span: Span | None) -> _Result:
        """Its result. Whenever it postpones a definition, work that out and call it again."""
        waiting: dict[_Element, Reference] = {}
        while True:
            self._depth = 0
            try:
                while waiting:
                    self._defined(*next(reversed(waiting.items())))
                    waiting.popitem()
                return evaluate()
            except _PostponedError as postponed:
                name, _, use = postponed.reference
                if postponed.element in waiting:
                    hint = "write an equation instead, and declare the name with `var`"
                    raise refusal(f"`{name}` is defined in terms of itself", use, hint) from None
                waiting[postponed.element] = postponed.reference
            except RecursionError:
                cause = "definitions and brackets are nested too deeply"
                raise past_limit(cause, span, "use fewer levels") from None

    def _previous(self, node: Call, names: Mapping[str, V]) -> V:
        """In the scope of the time step before, so that a `let` which holds unknowns follows."""
        if self._past:
            hint = "keep the step before in an unknown, as in y = prev(x), and write prev(y)"
            raise refusal("`prev` looks back only one time step", node.span, hint)
        if self.scope.past is None:
            hint = "only equations and observables may use it, directly or through a `let`"
            raise refusal("`prev` has no value here", node.span, hint)
        now = self.scope, self._elements, self._depth
        self._past = past = self.scope.past
        self.scope, self._elements = past.scope, self._past_elements
        try:
            return self._completed(lambda: self.value(node.argument, names), node.span)
        finally:
            self._past, (self.scope, self._elements, self._depth) = None, now

    def _unknown(self, unknown: Unknown, point: tuple[int, ...]) -> V:
        if self._past:
            return self.algebra.number(self._past.at(unknown, point))
        return self.numbered(unknown.first + boxes.position(unknown.box, point))

    def _reference(self, reference: Reference, names: Mapping[str, V]) -> V:
        name = reference.name
        if name in names and not reference.indices:
            return names[name]
        unknown = self.scope.unknowns.get(name)
        if not unknown or len(unknown.box) != len(reference.indices):
            self.scope.require_dimensions(reference)
        elif not unknown.box:
            return self._unknown(unknown, ())
        indices = []
        for index in reference.indices:
            if isinstance(index, Range):
                hint = f"add elements with sum(i in 1..n: {name}[i]), or repeat with `for`"
                raise refusal("a range cannot be used as a value", index.span, hint)
            indices.append(self.value(index, names))
        return self._element(reference, indices)

    def _element(self, reference: Reference, indices: Sequence[V]) -> V:
        point = tuple([whole_number(self.algebra.known(index), reference) for index in indices])
        unknown = self.scope.unknowns.get(reference.name)
        if unknown and boxes.holds(unknown.box, point):
            return self._unknown(unknown, point)
        return self._defined((reference.name, point), reference)

    def _defined(self, element: _Element, reference: Reference) -> V:
        if element in self._elements:
            return self._elements[element]
        name, point = element
        definition = self.scope.definitions.get(name)
        region = definition.region_at(point) if definition else None
        if definition is None or region is None:
            missing, unknown = boxes.element_name(name, point), self.scope.unknowns.get(name)
            cause = f"is outside {unknown.label}" if unknown else "has no value"
            hint = f"give it a value with `let {missing} = 0`, or shorten the loop"
            raise refusal(f"{missing} {cause}", reference.span, hint)
        depth = self._depth
        if depth >= self._deepest_definition:
            raise _PostponedError(element, reference)
        self._budget.spend(self._look_up_steps(definition))
        formula, bindings = region.formula_at(point)
        self._depth = depth + 1
        try:
            self._elements[element] = self.value(formula, self._names(bindings))
        except RecursionError as error:
            if depth and not isinstance(error, _PostponedError):  # it may fit on a shorter stack
                raise _PostponedError(element, reference) from None
            raise
        self._depth = depth
        return self._elements[element]

    def _look_up_steps(self, definition: Definition) -> int:
        return _LOOK_UP_STEPS + definition.search_cost

    def _names(self, bindings: Bindings) -> dict[str, V]:
        return {name: self.algebra.number(index.get((), 0)) for name, index in bindings.items()}

    def _terms(self, node: Sum, names: Mapping[str, V]) -> Iterator[tuple[bool, V]]:
        for minus, term in node.terms:
            yield minus, self.value(term, names)

    def _factors(
        self, node: Product, names: Mapping[str, V]
    ) -> Iterator[tuple[bool, V, Expression]]:
        for divides, factor in node.factors:
            yield divides, self.value(factor, names), factor

    def _power(self, node: Power, names: Mapping[str, V]) -> V:
        base, exponent = node.base, self.value(node.exponent, names)
        self.algebra.check_exponent(exponent, node)
        if isinstance(base, Call) and base.function == "abs":
            # |z|^2k is a polynomial in z and its conjugate, though |z| is not.
            known = self.algebra.known(exponent)
            if known is not None and isinstance(whole := simplest(known), int) and whole % 2 == 0:
                base = base._replace(function="abs2")
                exponent = self.algebra.number(quotient(whole, 2))
        return self.algebra.power(self.value(base, names), exponent, node)

    def _reduce(self, node: Reduction, loops: Sequence[Loop], names: Mapping[str, V]) -> V:
        if not loops:
            return self.value(node.body, names)
        (name, written), *inner = loops
        count, indices = self._indices(written, names)
        self._budget.foresee(2 * count)  # a step for each pass, and at least one for its body

        def term(index: V) -> V:
            self._budget.spend(1)
            return self._reduce(node, inner, {**names, name: index})

        if node.function == "sum":
            return self.algebra.sum((False, term(index)) for index in indices)
        return self.algebra.product((False, term(index), node.body) for index in indices)

    def _indices(self, written: Range, names: Mapping[str, V]) -> tuple[int, Iterable[V]]:
        """How many passes a loop makes, and its index in each."""
        indices = self._range(written, names)
        return boxes.volume((indices,)), map(self.algebra.number, indices)

    def _range(self, written: Range, names: Mapping[str, V]) -> range:
        ends = (self.algebra.known(self.value(end, names)) for end in written[:2])
        return whole_range(written, *ends)
