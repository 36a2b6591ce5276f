"""MATLAB's arithmetic on numbers and on columns of tables, with which a case converts its units.

sum     = product {("+" | "-") product}
product = signed {("*" | "/" | ".*" | "./") signed}
signed  = {"+" | "-"} primary {("^" | ".^") {"+" | "-"} primary}
primary = number | "(" sum ")" | function "(" sum ")" | name ["(" index "," index ")"]
index   = ":" | "[" {number | name} "]" | sum [":" sum]

The grammar of equations cannot be used: it takes `.*` for `*`, and groups powers from the right.
"""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qncompile.frontend import limits
from qncompile.frontend.syntax.source import Span, refusal
from qncompile.support.errors import InputError

Array: TypeAlias = NDArray[np.float64]
"""With two axes, as in MATLAB."""
Variables: TypeAlias = Mapping[str, Array | InputError]
"""An error stands for a value that only running the code would give."""

SAVE_IT = "nothing is run as code; run the case in MATPOWER, and write it out with savecase"

_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+(?:\.(?![*/^])[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?)"
    r"|(?P<name>[A-Za-z]\w*(?:\.[A-Za-z]\w*)*)|\.[*/^]|\S|\Z"
)
_OPERATIONS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_FUNCTIONS: dict[str, Callable[[Array], Array]] = {
    **{name: getattr(np, name) for name in ("sqrt", "exp", "log", "log10", "abs", "floor", "ceil")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan")},
}


def scalar(value: float) -> Array:
    return np.full((1, 1), value, float)


def value_of(code: str, span: Span, variables: Variables) -> Array:
    """`code` is the text of the span's source, without its comments."""
    reader = _Reader(code, span, variables)
    value = reader.sum()
    reader.expect("")
    return value


def assigned(code: str, span: Span, variables: Variables) -> Array:
    """The table after a statement of the form `table(rows, columns) = value`."""
    reader = _Reader(code, span, variables)
    table = reader.variable().copy()
    part = reader.part_of(table)
    reader.expect("=")
    value = reader.sum()
    reader.expect("")
    if value.size != 1 and value.shape != table[part].shape:
        raise refusal("the two sides of this assignment differ in size", span, SAVE_IT)
    table[part] = value
    return table


class _Reader:
    def __init__(self, code: str, span: Span, variables: Variables) -> None:
        self._source, self._variables, self._depth = span.source, variables, 0
        self._tokens = _TOKEN.finditer(code, span.start, span.end)
        self._token = next(self._tokens)

    def sum(self) -> Array:
        self._depth += 1
        if self._depth > limits.NESTING:
            raise self._refusal(f"brackets are nested past the limit of {limits.NESTING}")
        value = self._product()
        while self._token[0] in ("+", "-"):
            value = self._operate(value, self._advance(), self._product())
        self._depth -= 1
        return value

    def variable(self) -> Array:
        name = self._token[0]
        value = self._variables.get(name, scalar(math.pi) if name == "pi" else None)
        if value is None and self._token["name"]:
            raise self._refusal(f"`{name}` is not a known function, and has no value here")
        if value is None:
            raise self._unexpected()
        if isinstance(value, InputError):
            raise value
        self._advance()
        return value

    def part_of(self, table: Array) -> tuple[Any, ...]:
        self.expect("(")
        rows = self._index(table.shape[0])
        self.expect(",")
        columns = self._index(table.shape[1])
        self.expect(")")
        return np.ix_(rows, columns)

    def expect(self, sign: str) -> None:
        if not self._accept(sign):
            raise self._unexpected()

    def _product(self) -> Array:
        value = self._signed()
        while self._token[0] in ("*", "/", ".*", "./"):
            value = self._operate(value, self._advance(), self._signed())
        return value

    def _signed(self) -> Array:
        sign, value = self._sign(), self._primary()
        while self._token[0] in ("^", ".^"):
            value = self._operate(value, self._advance(), self._sign() * self._primary())
        return sign * value

    def _sign(self) -> int:
        sign = 1
        while self._token[0] in ("+", "-"):
            sign *= -1 if self._advance()[0] == "-" else 1
        return sign

    def _primary(self) -> Array:
        if self._token[0] == "(":
            return self._bracketed()
        if self._token[0] in _FUNCTIONS and self._token[0] not in self._variables:
            name = self._advance()
            return self._computed(name, _FUNCTIONS[name[0]], self._bracketed())
        value = self._atom()
        return value[self.part_of(value)] if self._token[0] == "(" else value

    def _atom(self) -> Array:
        if self._token["number"]:
            return scalar(float(self._advance()[0].lower().replace("d", "e")))
        return self.variable()

    def _bracketed(self) -> Array:
        self.expect("(")
        value = self.sum()
        self.expect(")")
        return value

    def _index(self, length: int) -> list[int]:
        """Counted from 0."""
        first = self._token

        def checked(value: Array) -> int:
            if value.size != 1 or not 1 <= value.item() <= length or value.item() % 1:
                raise self._refusal(f"an index here must be a whole number in 1..{length}", first)
            return int(value.item()) - 1

        if self._accept(":"):
            return list(range(length))
        indices = []
        if self._accept("["):
            while not self._accept("]"):
                indices.append(checked(self._atom()))
                self._accept(",")
        else:
            low = checked(self.sum())
            indices += range(low, (checked(self.sum()) if self._accept(":") else low) + 1)
        if not indices or len(set(indices)) < len(indices):
            raise self._refusal("this index is empty, or repeats a number", first)
        return indices

    def _operate(self, left: Array, sign: re.Match[str], right: Array) -> Array:
        """Without its dot, an operator acts on each entry only where an operand is one number."""
        is_left, is_right = left.size == 1, right.size == 1
        is_by_entry = {"*": is_left or is_right, "/": is_right, "^": is_left and is_right}
        if not is_by_entry.get(sign[0], True):
            raise self._refusal(f"this `{sign[0]}` is an operation on whole matrices", sign)
        return self._computed(sign, _OPERATIONS[sign[0][-1]], left, right)

    def _computed(
        self, token: re.Match[str], function: Callable[..., Array], *operands: Array
    ) -> Array:
        try:
            with np.errstate(all="raise", under="ignore"):
                return function(*operands)
        except FloatingPointError:
            raise self._refusal(f"this `{token[0]}` has no finite real value", token) from None
        except ValueError:
            raise self._refusal(f"the two sides of `{token[0]}` differ in size", token) from None

    def _advance(self) -> re.Match[str]:
        passed, self._token = self._token, next(self._tokens, self._token)
        return passed

    def _accept(self, sign: str) -> bool:
        return self._token[0] == sign and bool(self._advance())

    def _unexpected(self) -> InputError:
        return self._refusal("this is more than arithmetic on numbers and columns")

    def _refusal(self, cause: str, token: re.Match[str] | None = None) -> InputError:
        return refusal(cause, Span(self._source, *(token or self._token).span()), SAVE_IT)
