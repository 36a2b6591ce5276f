"""The equations as written, expanded about a point with no rounding on the way.

Multiplied out about 0, (x - 100)^8 - 2 loses every digit near its roots. Here each operation that
involves an unknown is exact, and only the final coefficients are rounded. Operations between
known constants stay in double precision, as they are everywhere else.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from qncompile.frontend import limits
from qncompile.frontend.algebra.equations import Vector
from qncompile.frontend.algebra.evaluator import Evaluator, Polynomials
from qncompile.frontend.algebra.polynomial import Arithmetic, Polynomial, add_term
from qncompile.frontend.algebra.polynomial_map import Monomial
from qncompile.frontend.algebra.real_form import Part, RealCoordinates
from qncompile.frontend.algebra.scope import Bindings, Scope
from qncompile.frontend.syntax.tree import Expression, Scalar

_Operand: TypeAlias = "_Exact | Scalar"


class Written(NamedTuple):
    """One equation's residual, with the indices of its pass through the loops."""

    residual: Expression
    bindings: Bindings


class LocalRows(Sequence[Mapping[Monomial, float]]):
    """The real rows of u -> F(x + u) up to `degree`. Each is worked out when it is asked for."""

    def __init__(
        self,
        scope: Scope,
        written: Sequence[Written],
        coordinates: RealCoordinates,
        parts: Sequence[Part],
        x: Vector,
        degree: int,
    ) -> None:
        self._evaluator = Evaluator(scope, _Expansions(coordinates.values(x), degree))
        self._written, self._coordinates, self._parts = written, coordinates, parts
        self._latest: tuple[int, Polynomial] = (-1, {})  # an equation's two parts are adjacent

    def __len__(self) -> int:
        return len(self._parts)

    def __getitem__(self, row: Any) -> Any:
        part, arithmetic = self._parts[row], self._evaluator.arithmetic
        if self._latest[0] != part.equation:
            arithmetic.steps = 0  # rows are asked for again and again, so each has its own budget
            polynomial = self._evaluator.evaluate(*self._written[part.equation])
            self._latest = part.equation, self._coordinates.substituted(polynomial, arithmetic)
        return part.of(self._latest[1])


class _Exact:
    """(re + i im) / denominator in whole numbers. The rationals of Python, gmpy2 and FLINT are
    real only, and a pair of gmpy2's is slower than this, which does not reduce each result.

    It never compares equal to 0, so a term that cancels is kept and later sums stay exact.
    """

    __slots__ = ("denominator", "im", "re")

    def __init__(self, re: int, im: int, denominator: int) -> None:
        self.re, self.im, self.denominator = re, im, denominator

    @property
    def real(self) -> float:
        return self.re / self.denominator

    @property
    def imag(self) -> float:
        return self.im / self.denominator

    def conjugate(self) -> "_Exact":
        return _Exact(self.re, -self.im, self.denominator)

    def __abs__(self) -> float:
        return math.hypot(self.real, self.imag)

    def __complex__(self) -> complex:
        return complex(self.real, self.imag)

    def __add__(self, operand: _Operand) -> "_Exact":
        other = _exact(operand)
        common = math.gcd(self.denominator, other.denominator)
        a, b = other.denominator // common, self.denominator // common
        return _Exact(a * self.re + b * other.re, a * self.im + b * other.im, a * self.denominator)

    def __mul__(self, operand: _Operand) -> "_Exact":
        other = _exact(operand)
        return _Exact(
            self.re * other.re - self.im * other.im,
            self.re * other.im + self.im * other.re,
            self.denominator * other.denominator,
        )

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, operand: _Operand) -> "_Exact":
        z = _exact(operand)
        return self * _Exact(z.re * z.denominator, -z.im * z.denominator, z.re**2 + z.im**2)

    def __rtruediv__(self, operand: Scalar) -> "_Exact":
        return _exact(operand) / self

    def __pow__(self, exponent: Scalar) -> "_Exact":
        if not isinstance(exponent, int) or not 0 <= exponent <= limits.DEGREE:
            raise OverflowError  # as in (x - x + 2)^0.5, which has no exact value
        return math.prod([self] * exponent, start=_Exact(1, 0, 1))


def _exact(value: _Operand) -> _Exact:
    if isinstance(value, _Exact):
        return value
    if isinstance(value, complex):
        (a, b), (c, d) = value.real.as_integer_ratio(), value.imag.as_integer_ratio()
        denominator = max(b, d)  # both are powers of two
        return _Exact(a * denominator // b, c * denominator // d, denominator)
    numerator, denominator = value.as_integer_ratio()
    return _Exact(numerator, 0, denominator)


class _Truncating(Arithmetic):
    """Its products leave out the terms above `degree`."""

    def __init__(self, degree: int) -> None:
        super().__init__()
        self._degree = degree

    def multiply(self, left: Polynomial, right: Polynomial) -> Polynomial:
        product: dict[Monomial, Scalar] = {}
        rising = sorted(right, key=len)
        for first, a in left.items():
            for second in rising:
                if len(first) + len(second) > self._degree:
                    break
                add_term(product, tuple(sorted(first + second)), a * right[second])
                self.spend(1)
        return product


class _Expansions(Polynomials):
    """Exact Taylor polynomials: unknown k is point[k] plus its symbol, and the terms above
    `degree` are dropped."""

    def __init__(self, point: Sequence[float | complex], degree: int) -> None:
        super().__init__(_Truncating(degree))
        self._point, self._has_slope = point, degree > 0

    def unknown(self, number: int) -> Polynomial:
        terms: dict[Monomial, Any] = {(): _exact(self._point[number])}
        if self._has_slope:
            terms[2 * number,] = _Exact(1, 0, 1)
        return terms
