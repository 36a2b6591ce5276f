"""Working out an expression as a polynomial in the unknowns."""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

from qncompile.frontend import limits
from qncompile.frontend.algebra.constants import (
    known_value,
    overflow,
    require_float,
    whole_number,
    whole_range,
)
from qncompile.frontend.algebra.polynomial import (
    ONE,
    Arithmetic,
    Polynomial,
    constant,
    constant_value,
    quotient,
    require_in_range,
    scalar_power,
    symbol,
)
from qncompile.frontend.algebra.polynomial_map import Monomial
from qncompile.frontend.algebra.scope import Bindings, Scope, Unknown
from qncompile.frontend.families import boxes
from qncompile.frontend.formats.printer import expression_text
from qncompile.frontend.syntax.functions import EXTREMA, OF_CONSTANTS, OF_POLYNOMIALS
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
from qncompile.support.errors import InputError, LimitError, Place

_Element: TypeAlias = tuple[str, tuple[int, ...]]
_DEFINITION_DEPTH = 8
_NEW_UNKNOWN = "only polynomials can be solved; approximate it by one, or use a new unknown"


class RatioError(InputError):
    """Division by an unknown. In an equation, it is caught and the denominator is cleared."""

    def __init__(self, span: Span | None) -> None:
        super().__init__("division by a variable is not polynomial")
        self.hint, self._span = "only an equation may divide by one", span

    @property
    def place(self) -> Place | None:
        """Worked out only if it is shown, as that takes a pass over the file."""
        return self._span.place() if self._span else None

    @place.setter
    def place(self, _: Place | None) -> None:
        pass


class _PostponedError(Exception):
    """A definition lies too deep for Python's stack, and must be worked out first."""

    def __init__(self, element: _Element, reference: Reference) -> None:
        self.element, self.reference = element, reference


class Evaluator:
    """One job's evaluations, which share a budget and the definitions worked out so far."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.arithmetic = Arithmetic()
        self._known: dict[_Element, Polynomial] = {}
        self._depth = 0

    def polynomial(self, expression: Expression, bindings: Bindings) -> Polynomial:
        self.arithmetic.begin_expression()
        waiting: dict[_Element, Reference] = {}
        while True:
            self._depth = 0
            try:
                while waiting:
                    self._defined(*next(reversed(waiting.items())))
                    waiting.popitem()
                return self.value(expression, bindings)
            except _PostponedError as postponed:
                name, _, span = postponed.reference
                if postponed.element in waiting:
                    hint = "write an equation instead, and declare the name with `var`"
                    raise refusal(f"`{name}` is defined in terms of itself", span, hint) from None
                waiting[postponed.element] = postponed.reference
            except RecursionError:
                cause = "definitions and brackets are nested too deeply"
                raise past_limit(cause, expression.span, "use fewer levels") from None

    def number(self, expression: Expression, bindings: Bindings, what: str) -> Scalar:
        value = known_value(self.polynomial(expression, bindings), expression, what)
        require_float(value, expression.span)
        return value

    def range_of(self, written: Range, bindings: Bindings) -> range:
        """Ends are rounded down, so that 1..n/2 and n/2+1..n meet for every n."""
        return whole_range(written, *(self.polynomial(end, bindings) for end in written[:2]))

    def passes(self, loops: Sequence[Loop]) -> list[Bindings]:
        """The bindings of each pass through nested loops, the last loop running fastest."""
        passes: list[Bindings] = [{}]
        for name, written in loops:
            outer_passes, passes = passes, []
            for outer in outer_passes:
                indices = self.range_of(written, outer)
                if len(passes) + boxes.volume((indices,)) > limits.EXPANDED_EQUATIONS:
                    raise past_limit(
                        "this loop must be expanded, and passes the limit of "
                        f"{limits.EXPANDED_EQUATIONS:,}",
                        written.span,
                        "use fixed ranges and indices of the form i + constant, or a smaller size",
                    )
                passes += ({**outer, name: constant(index)} for index in indices)
        return passes

    def value(self, node: Expression, bindings: Bindings) -> Polynomial:
        """The recursive step. Callers from outside an evaluation use `polynomial`."""
        self.arithmetic.steps += 1
        try:
            match node:
                case Number():
                    return constant(node.value)
                case Reference():
                    return self._reference(node, bindings)
                case Sum():
                    total: dict[Monomial, Scalar] = {}
                    for subtract, term in node.terms:
                        self.arithmetic.add(
                            total, self.value(term, bindings), -1 if subtract else 1
                        )
                    return total
                case Product():
                    return self._product(node, bindings)
                case Power():
                    return self._power(node, bindings)
                case Call():
                    return self._call(node, bindings)
                case Reduction():
                    return self._reduce(node, node.loops, bindings)
                case Extremum():
                    return self._extremum(node, bindings)
        except OverflowError:
            raise overflow(node.span) from None
        except (ValueError, ZeroDivisionError):
            cause = f"`{expression_text(node)[:60]}` has no real value"
            raise refusal(cause, node.span, "write an imaginary number with `I`") from None
        except LimitError as error:
            error.place = error.place or (node.span.place() if node.span else None)
            raise

    def element(self, reference: Reference, indices: Sequence[Polynomial]) -> Polynomial:
        point = tuple(whole_number(index, reference) for index in indices)
        unknown = self.scope.unknowns.get(reference.name)
        if unknown and boxes.holds(unknown.box, point):
            return self.unknown(unknown, point)
        return self._defined((reference.name, point), reference)

    def unknown(self, unknown: Unknown, point: tuple[int, ...]) -> Polynomial:
        return self.numbered(unknown.first + boxes.position(unknown.box, point))

    def numbered(self, number: int) -> Polynomial:
        return symbol(2 * number)

    def conjugate(self, polynomial: Polynomial) -> Polynomial:
        self.arithmetic.spend(len(polynomial))
        return {
            tuple(sorted(factor ^ 1 for factor in monomial)): coefficient.conjugate()
            for monomial, coefficient in polynomial.items()
        }

    def _reference(self, reference: Reference, bindings: Bindings) -> Polynomial:
        name = reference.name
        if name in bindings and not reference.indices:
            return bindings[name]
        unknown = self.scope.unknowns.get(name)
        if unknown and not (unknown.box or reference.indices):
            return self.numbered(unknown.first)
        self.scope.require_dimensions(reference)
        indices = []
        for index in reference.indices:
            if isinstance(index, Range):
                hint = f"add elements with sum(i in 1..n: {name}[i]), or repeat with `for`"
                raise refusal("a range cannot be used as a value", index.span, hint)
            indices.append(self.value(index, bindings))
        return self.element(reference, indices)

    def _defined(self, element: _Element, reference: Reference) -> Polynomial:
        if element in self._known:
            return self._known[element]
        name, point = element
        definition = self.scope.definitions.get(name)
        region = definition.region_at(point) if definition else None
        if definition is None or region is None:
            missing, unknown = boxes.element_name(name, point), self.scope.unknowns.get(name)
            cause = f"is outside {unknown.label}" if unknown else "has no value"
            hint = f"give it a value with `let {missing} = 0`, or shorten the loop"
            raise refusal(f"{missing} {cause}", reference.span, hint)
        if self._depth >= _DEFINITION_DEPTH:
            raise _PostponedError(element, reference)
        self._depth += 1
        self.arithmetic.spend(4 + definition.search_cost)
        self._known[element] = self.value(*region.formula_at(point))
        self._depth -= 1
        return self._known[element]

    def _product(self, node: Product, bindings: Bindings) -> Polynomial:
        result = ONE
        for divides, factor in node.factors:
            value = self.value(factor, bindings)
            if not divides:
                result = value if result is ONE else self.arithmetic.multiply(result, value)
                continue
            divisor = constant_value(value)
            if divisor is None:
                raise RatioError(factor.span)
            if divisor == 0:
                raise refusal("division by zero", factor.span, "check the value of the denominator")
            require_in_range([divisor])
            self.arithmetic.spend(len(result))
            result = {m: q for m, c in result.items() if (q := quotient(c, divisor))}
        return result

    def _power(self, node: Power, bindings: Bindings) -> Polynomial:
        exponent = constant_value(self.value(node.exponent, bindings))
        if exponent is None:
            raise refusal("a variable in an exponent is not polynomial", node.span, _NEW_UNKNOWN)
        exponent, written = simplest(exponent), node.base
        is_even = isinstance(exponent, int) and exponent % 2 == 0
        if isinstance(written, Call) and written.function == "abs" and is_even:
            written, exponent = written._replace(function="abs2"), quotient(exponent, 2)
        base = self.value(written, bindings)
        if (value := constant_value(base)) is not None:
            if value == 0 and exponent.real < 0:
                raise refusal("division by zero", node.span, "check the value of the base")
            return constant(scalar_power(value, exponent))
        if exponent.imag or exponent.real % 1:
            cause = "a fractional power of a variable is not polynomial"
            raise refusal(cause, node.span, "for a square root of x, add an unknown y with y^2 = x")
        if exponent.real < 0:
            raise RatioError(node.span)
        return self.arithmetic.power(base, int(exponent.real))

    def _call(self, node: Call, bindings: Bindings) -> Polynomial:
        argument = self.value(node.argument, bindings)
        if node.function not in OF_POLYNOMIALS:
            if (value := constant_value(argument)) is None:
                cause = f"`{node.function}` of a variable is not polynomial"
                raise refusal(cause, node.span, _NEW_UNKNOWN)
            require_in_range([value])
            return constant(OF_CONSTANTS[node.function](simplest(value)))
        conjugate = self.conjugate(argument)
        if node.function == "conj":
            return conjugate
        if node.function == "abs2":
            return self.arithmetic.multiply(argument, conjugate)
        twice = dict(argument)
        self.arithmetic.add(twice, conjugate, 1 if node.function == "re" else -1)
        return self.arithmetic.multiply(twice, constant(0.5 if node.function == "re" else -0.5j))

    def _extremum(self, node: Extremum, bindings: Bindings) -> Polynomial:
        what = f"`{node.function}`"
        values = [known_value(self.value(each, bindings), each, what) for each in node.arguments]
        if any(value.imag for value in values):
            raise refusal(f"{what} needs real values", node.span, "take re(...) or abs(...)")
        return constant(EXTREMA[node.function]([value.real for value in values]))

    def _reduce(self, node: Reduction, loops: Sequence[Loop], bindings: Bindings) -> Polynomial:
        if not loops:
            return self.value(node.body, bindings)
        count, indices = self.reduction_indices(loops[0].range, bindings)
        self.arithmetic.foresee(2 * count)
        total: dict[Monomial, Scalar] = {}
        product = ONE
        for index in indices:
            self.arithmetic.spend(1)
            term = self._reduce(node, loops[1:], {**bindings, loops[0].name: index})
            if node.function == "sum":
                self.arithmetic.add(total, term)
            else:
                product = self.arithmetic.multiply(product, term)
        return total if node.function == "sum" else product

    def reduction_indices(
        self, written: Range, bindings: Bindings
    ) -> tuple[int, Iterator[Polynomial]]:
        indices = whole_range(written, *(self.value(end, bindings) for end in written[:2]))
        return boxes.volume((indices,)), map(constant, indices)
