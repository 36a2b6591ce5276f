"""Values that must be known numbers: indices, the ends of ranges, and coefficients."""

import math

from qncompile.frontend.algebra.polynomial import Polynomial, constant_value, require_in_range
from qncompile.frontend.syntax.source import Span, past_limit, refusal
from qncompile.frontend.syntax.tree import Expression, Range, Reference, Scalar, simplest
from qncompile.support.errors import InputError


def require_float(value: Scalar, span: Span | None) -> None:
    try:
        require_in_range([value * 1.0])
    except OverflowError:
        raise overflow(span) from None


def whole_number(index: Polynomial, reference: Reference) -> int:
    value = known_value(index, reference, "an index")
    if type(value) is int:
        return value
    require_float(value, reference.span)
    if value.imag or not math.isclose(value.real, round(value.real), rel_tol=1e-15, abs_tol=1e-9):
        cause = f"the index {value} is not a whole number"
        raise refusal(cause, reference.span, "round it with floor() or ceil()")
    return round(value.real)


def whole_range(written: Range, *ends: Polynomial) -> range:
    values = [known_value(end, written, "a range") for end in ends]
    for value in values:
        require_float(value, written.span)
        if value.imag:
            raise refusal("the ends of a range must be real", written.span)
    # A quotient may fall just short of the whole number that it stands for.
    first, last = (v if isinstance(v, int) else math.floor(v.real + 1e-9) for v in values)
    return range(first, last + 1)


def known_value(polynomial: Polynomial, node: Expression | Range, what: str) -> Scalar:
    value = constant_value(polynomial)
    if value is None:
        hint = "use numbers, and names that `param` or `let` gives a value"
        raise refusal(f"{what} cannot depend on an unknown", node.span, hint)
    return simplest(value)


def overflow(span: Span | None) -> InputError:
    cause = "this value is too large for floating point, whose limit is about 1e308"
    return past_limit(cause, span, "rescale the equation or its unknowns")
