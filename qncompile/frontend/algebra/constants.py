"""Values that must be known numbers: indices, the ends of ranges, and coefficients."""

import math
from collections.abc import Iterable

from qncompile.frontend.algebra.polynomial import require_in_range
from qncompile.frontend.syntax.functions import EXTREMA
from qncompile.frontend.syntax.source import Span, past_limit, refusal
from qncompile.frontend.syntax.tree import Expression, Extremum, Range, Reference, Scalar, simplest
from qncompile.support.errors import InputError

INDEX_ROUNDING = 1e-9
"""How far an index may miss a whole number, as 49 * (1/49) does. It is a rule of thumb: far above
rounding, and far below any fraction that is meant."""


def require_float(value: Scalar, span: Span | None) -> None:
    try:
        require_in_range([value * 1.0])
    except OverflowError:
        raise overflow(span) from None


def whole_number(index: Scalar | None, reference: Reference) -> int:
    value = index if type(index) is int else known_value(index, reference, "an index")
    if type(value) is int:
        return value
    require_float(value, reference.span)
    nearest = round(value.real)
    if value.imag or not math.isclose(value.real, nearest, rel_tol=1e-15, abs_tol=INDEX_ROUNDING):
        cause = f"the index {value} is not a whole number"
        raise refusal(cause, reference.span, "round it with floor() or ceil()")
    return nearest


def whole_range(written: Range, *ends: Scalar | None) -> range:
    values = [known_value(end, written, "a range") for end in ends]
    for value in values:
        require_float(value, written.span)
        if value.imag:
            raise refusal("the ends of a range must be real", written.span)
    first, last = (v if isinstance(v, int) else math.floor(v.real + INDEX_ROUNDING) for v in values)
    return range(first, last + 1)


def known_extremum(arguments: Iterable[Scalar | None], node: Extremum) -> Scalar:
    what = f"`{node.function}`"
    values = [known_value(*pair, what) for pair in zip(arguments, node.arguments, strict=True)]
    if any(value.imag for value in values):
        raise refusal(f"{what} needs real values", node.span, "take re(...) or abs(...)")
    return EXTREMA[node.function]([value.real for value in values])


def known_value(value: Scalar | None, node: Expression | Range, what: str) -> Scalar:
    """None stands for a value that depends on an unknown."""
    if value is None:
        hint = "use numbers, and names that `param` or `let` gives a value"
        raise refusal(f"{what} cannot depend on an unknown", node.span, hint)
    return simplest(value)


def overflow(span: Span | None) -> InputError:
    cause = "this value is too large for floating point, whose limit is about 1e308"
    return past_limit(cause, span, "rescale the equation or its unknowns")
