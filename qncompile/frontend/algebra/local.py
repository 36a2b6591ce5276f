"""The equations as written, expanded about a point with no rounding on the way.

Multiplied out about 0, (x - 100)^8 - 2 loses every digit near its roots. About the point itself
nothing cancels, and what does is exact.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from qncompile.frontend.algebra.evaluator import Evaluator
from qncompile.frontend.algebra.polynomial import Arithmetic, Polynomial
from qncompile.frontend.algebra.polynomial_map import Monomial
from qncompile.frontend.algebra.scope import Scope


def _exactly(operation: Callable[..., Any]) -> Callable[..., Any]:
    def operator(*operands: Any) -> Any:
        result = operation(*(Fraction(x) if isinstance(x, float) else x for x in operands))
        return _Exact(result) if isinstance(result, Fraction) else result

    return operator


class _Exact(Fraction):
    """A fraction that stays one when it meets a float. With a complex number it rounds."""

    __add__, __radd__ = _exactly(Fraction.__add__), _exactly(Fraction.__radd__)
    __mul__, __rmul__ = _exactly(Fraction.__mul__), _exactly(Fraction.__rmul__)
    __truediv__, __pow__ = _exactly(Fraction.__truediv__), _exactly(Fraction.__pow__)
    __pos__ = _exactly(Fraction.__pos__)


class _Truncating(Arithmetic):
    def __init__(self, degree: int) -> None:
        super().__init__()
        self._degree = degree

    def multiply(self, left: Polynomial, right: Polynomial) -> Polynomial:
        return {m: c for m, c in super().multiply(left, right).items() if len(m) <= self._degree}


class LocalEvaluator(Evaluator):
    """Reads unknown k as point[k] plus its symbol, and drops the terms above `degree`."""

    def __init__(self, scope: Scope, point: Sequence[float | complex], degree: int) -> None:
        super().__init__(scope)
        self.arithmetic, self._point = _Truncating(degree), point

    def numbered(self, number: int) -> Polynomial:
        value = self._point[number]
        terms: dict[Monomial, Any] = {(2 * number,): _Exact(1)}
        if value:
            terms[()] = _Exact(value) if isinstance(value, float) else value
        return terms
