"""The walker over an algebra of the test's own, and what it does for every algebra."""

import math

import numpy as np
import pytest

from qncompile.frontend import parse
from qncompile.frontend.algebra.binding import bind
from qncompile.frontend.algebra.walker import Algebra, Walker
from qncompile.frontend.formats import read_source
from qncompile.frontend.syntax.source import Source
from qncompile.support.errors import InputError
from tests.frontend.checks import refusal_of, rows


class Duals(Algebra):
    """A value and its derivative by the first unknown."""

    def __init__(self, point):
        super().__init__()
        self.point = point

    def number(self, value):
        return value, 0

    def unknown(self, number):
        return self.point[number], int(number == 0)

    def known(self, value):
        return None if value[1] else value[0]

    def sum(self, terms):
        return tuple(sum((np.multiply(term, (-1) ** minus) for minus, term in terms), np.zeros(2)))

    def product(self, factors):
        a, da = 1, 0
        for divides, (b, db), _ in factors:
            a, da = (a / b, (da * b - a * db) / b**2) if divides else (a * b, da * b + a * db)
        return a, da

    def power(self, base, exponent, node):
        (a, da), (p, _) = base, exponent
        return a**p, p * a ** (p - 1) * da

    def call(self, function, argument, node):
        a, da = argument
        return (math.exp(a), math.exp(a) * da) if function == "exp" else (math.log(a), da / a)


def dual(text: str, point: list[float]) -> tuple[float, float]:
    program = read_source(Source("test", text), "poly")
    return Walker(bind(program), Duals(point)).evaluate(program.equations[0].residual, {})


def test_a_new_algebra_gets_names_loops_and_reductions() -> None:
    text = """var x[1..3]
        for i in 1..3: let g[i] = exp(i*x[1])/x[i]
        sum(i in 2..3: g[i]) = log(prod(i in 1..max(1, 2): x[i]^2))"""
    e = math.exp(0.5)
    expected = e**2 / 2 + e**3 / 4, 2 * e**2 / 2 + 3 * e**3 / 4 - 2 / 0.5
    assert dual(text, [0.5, 2, 4]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("equation", "words", "column"),
    [
        ("1 + log(x[1] - 1)", "has no real value", 5),
        ("2*exp(10000*x[1])", "too large", 3),
        ("x[1] + x[2]", "is outside x", 8),
        ("x[x[1]]", "cannot depend on an unknown", 1),
    ],
)
def test_a_new_algebra_gets_errors_with_places(equation: str, words: str, column: int) -> None:
    with pytest.raises(InputError, match=words) as caught:
        dual(f"var x[1..1]\n{equation} = 0", [0.5])
    assert (caught.value.place.line, caught.value.place.column) == (2, column)


def test_deep_brackets_in_nested_definitions_do_not_fill_the_stack() -> None:
    formula = "1 + 1*(" * 60 + "c[i-1]" + ")" * 60
    text = f"let c[0] = 0\nfor i in 1..8: let c[i] = {formula}\nx = c[8]"
    assert rows(text) == [{(0,): 1, (): -480}]


def test_a_family_may_use_a_long_chain_of_definitions() -> None:
    chain = "let c[0] = 0\nfor i in 1..500: let c[i] = c[i-1] + 1"
    system = parse(f"var x[1..2^40]\n{chain}\nfor i in 1..2^40: x[i] = c[500]", start=1)
    assert system.family().residual.at([[0, 7]]).tolist() == [-499]


def test_a_circle_of_definitions_is_no_family() -> None:
    text = "var x[1..9]\nlet a = b, b = a\nfor i in 1..9: x[i] = a"
    assert "in terms of itself" in str(refusal_of(text))
