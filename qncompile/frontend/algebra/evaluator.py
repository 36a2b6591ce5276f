"""Working out an expression as a polynomial in the unknowns."""

from collections.abc import Iterable, Sequence

from qncompile.frontend import boxes, limits
from qncompile.frontend.algebra.constants import known_value, require_float, whole_range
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
from qncompile.frontend.algebra.scope import Bindings, Scope
from qncompile.frontend.algebra.walker import Algebra, Walker
from qncompile.frontend.syntax.functions import OF_CONSTANTS, OF_POLYNOMIALS
from qncompile.frontend.syntax.source import Span, past_limit, refusal
from qncompile.frontend.syntax.tree import (
    Call,
    Expression,
    Extremum,
    Loop,
    Power,
    Range,
    Scalar,
    simplest,
)
from qncompile.support.errors import InputError, Place


class NotPolynomialError(InputError):
    """In an equation this is caught, and the system is kept as it was written."""

    def __init__(self, what: str, span: Span | None) -> None:
        super().__init__(f"{what} is not polynomial")
        self.hint, self._span = "only an equation may hold that", span

    @property
    def place(self) -> Place | None:
        """Worked out only if it is shown, as that takes a pass over the file."""
        return self._span.place() if self._span else None

    @place.setter
    def place(self, _: Place | None) -> None:
        pass


class RatioError(NotPolynomialError):
    """Where polynomials are needed, the denominator can be cleared."""

    def __init__(self, span: Span | None) -> None:
        super().__init__("division by a variable", span)


class Polynomials(Algebra[Polynomial]):
    """Polynomials in the unknowns and their conjugates. A number is one of degree 0."""

    number = staticmethod(constant)
    known = staticmethod(constant_value)

    def __init__(self, arithmetic: Arithmetic | None = None) -> None:
        self.arithmetic = arithmetic or Arithmetic()
        super().__init__(self.arithmetic)

    def unknown(self, number: int) -> Polynomial:
        return symbol(2 * number)

    def sum(self, terms: Iterable[tuple[bool, Polynomial]]) -> Polynomial:
        total: dict[Monomial, Scalar] = {}
        for minus, term in terms:
            self.arithmetic.add(total, term, -1 if minus else 1)
        return total

    def product(self, factors: Iterable[tuple[bool, Polynomial, Expression]]) -> Polynomial:
        result = ONE
        for divides, factor, node in factors:
            if not divides:
                result = factor if result is ONE else self.arithmetic.multiply(result, factor)
                continue
            divisor = constant_value(factor)
            if divisor is None:
                raise RatioError(node.span)
            if divisor == 0:
                raise refusal("division by zero", node.span, "check the value of the denominator")
            require_in_range([divisor])
            self.arithmetic.spend(len(result))
            result = {m: q for m, c in result.items() if (q := quotient(c, divisor))}
        return result

    def check_exponent(self, exponent: Polynomial, node: Power) -> None:
        if constant_value(exponent) is None:
            raise NotPolynomialError("a variable in an exponent", node.span)

    def power(self, base: Polynomial, exponent: Polynomial, node: Power) -> Polynomial:
        power = simplest(exponent.get((), 0))
        if (value := constant_value(base)) is not None:
            if value == 0 and power.real < 0:
                raise refusal("division by zero", node.span, "check the value of the base")
            return constant(scalar_power(value, power))
        if power.imag or power.real % 1:
            raise NotPolynomialError("a fractional power of a variable", node.span)
        if power.real < 0:
            raise RatioError(node.span)
        return self.arithmetic.power(base, int(power.real))

    def extremum(self, arguments: Iterable[Polynomial], node: Extremum) -> Polynomial:
        arguments = list(arguments)
        if None in map(constant_value, arguments):
            raise NotPolynomialError(f"`{node.function}` of a variable", node.span)
        return super().extremum(arguments, node)

    def call(self, function: str, argument: Polynomial, node: Call) -> Polynomial:
        if function not in OF_POLYNOMIALS:
            if (value := constant_value(argument)) is None:
                raise NotPolynomialError(f"`{function}` of a variable", node.span)
            require_in_range([value])
            return constant(OF_CONSTANTS[function](simplest(value)))
        self.arithmetic.spend(len(argument))
        conjugate = {
            tuple(sorted(factor ^ 1 for factor in monomial)): coefficient.conjugate()
            for monomial, coefficient in argument.items()
        }
        if function == "conj":
            return conjugate
        if function == "abs2":
            return self.arithmetic.multiply(argument, conjugate)
        twice = dict(argument)
        self.arithmetic.add(twice, conjugate, 1 if function == "re" else -1)
        return self.arithmetic.multiply(twice, constant(0.5 if function == "re" else -0.5j))


class Evaluator(Walker[Polynomial]):
    """The walker over polynomials, which also gives known numbers and the passes of a `for`."""

    def __init__(self, scope: Scope, algebra: Polynomials | None = None) -> None:
        algebra = algebra or Polynomials()
        super().__init__(scope, algebra)
        self.arithmetic = algebra.arithmetic

    def number(self, expression: Expression, bindings: Bindings, what: str) -> Scalar:
        value = known_value(constant_value(self.evaluate(expression, bindings)), expression, what)
        require_float(value, expression.span)
        return value

    def range_of(self, written: Range, bindings: Bindings) -> range:
        """Ends are rounded down, so that 1..n/2 and n/2+1..n meet for every n."""
        ends = (constant_value(self.evaluate(end, bindings)) for end in written[:2])
        return whole_range(written, *ends)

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
