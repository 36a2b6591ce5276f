"""The name and the values that `--sweep` gives, for `estimate` and for `solve`."""

import math
import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from numbers import Integral, Real

from qncompile.frontend import System
from qncompile.frontend.syntax.source import listing, suggestion
from qncompile.frontend.values.overrides import numbers_in
from qncompile.support.errors import InputError

PARAMETER = "set."  # marks a parameter that has the name of an option
_ELLIPSIS = re.compile(r",\s*(?:\.\.\.|…)\s*,")
_RANGE = re.compile(r"\s*(-?[0-9]{1,18})\s*\.\.\s*(-?[0-9]{1,18})\s*")
_MOST_VALUES = 1000  # each is a whole compilation, and the values may be an endless iterator


def name_and_values(text: str) -> tuple[str, str]:
    name, equals, values = text.partition("=")
    if not equals or "=" in values:
        hint = "write --sweep n=15,63,255, and give other parameters with --set"
        raise InputError("--sweep takes one name and its values", hint=hint)
    return name.strip(), values


def require_parameter(system: System, over: str, *others: str) -> str:
    """The parameter's own name. `others` can be swept too, and are only offered in the hint."""
    if (name := over.removeprefix(PARAMETER)) not in system.parameters:
        known = [*system.parameters, *others]
        hint = f"the choices are {listing(known)}" if known else "declare one with `param a = 1`"
        cause = f"{system.name} has no parameter `{name}` to sweep"
        raise InputError(cause, hint=suggestion(name, known, hint))
    return name


def swept_values(values: str | Iterable[float]) -> list[float]:
    """In the order given, and with whole ones as `int`."""
    listed = _written_values(values) if isinstance(values, str) else values
    if not isinstance(listed, Iterable):
        raise InputError(f"a sweep takes a list of values, not {values!r}")
    numbers: list[float] = []
    for value in listed:
        if not (isinstance(value, Real) and abs(value) < 1e300):
            raise InputError(f"a sweep takes finite real numbers, not {value!r}")
        is_whole = isinstance(value, Integral) or (value % 1 == 0 and abs(value) < 2**63)
        numbers.append(math.floor(value) if is_whole else float(value))
        if len(numbers) > _MOST_VALUES:
            break
    if not 1 <= len(numbers) <= _MOST_VALUES:
        raise InputError(f"a sweep takes from 1 to {_MOST_VALUES:,} values")
    return numbers


def _written_values(text: str) -> Iterator[complex]:
    """`0, 0.25, ..., 1` goes on in equal steps, and `1..5` in steps of 1."""
    if (ends := _RANGE.fullmatch(text)) and int(ends[1]) != int(ends[2]):
        first, last = map(int, ends.groups())
        yield from range(first, last + 1) if first < last else range(first, last - 1, -1)
        return
    before, *runs = (numbers_in(part, "--sweep") for part in _ELLIPSIS.split(text))
    yield from before
    for run in runs:
        yield from _continued(before[-2:], run[:1])
        yield from run
        before = run


def _continued(before: list[complex], after: list[complex]) -> Iterator[float]:
    """The values that `...` stands for. They are worked out in decimals, so 0.3 is 0.3."""
    known = [Fraction(str(each)) for each in (*before, *after) if not each.imag]
    if len(known) == 3:
        first, second, last = known
        steps = (last - second) / (second - first) if first != second else Fraction(0)
        if (count := round(steps)) > 0 and abs(steps - count) < Fraction(1, 10**6):
            return (float(second + (last - second) * k / count) for k in range(1, count))
    raise InputError(
        "`...` needs two values before it, whose step leads to the value after it",
        hint="write values as 0,0.25,...,1",
    )
