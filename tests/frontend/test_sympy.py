import pytest
import sympy
from sympy import Eq, I, Rational, Symbol, symbols

from qncompile.frontend import load, load_objective
from qncompile.support.errors import InputError
from tests.frontend.checks import SAMPLE_ROWS, assert_round_trip

x, y = symbols("x y")


@pytest.mark.parametrize(
    "source",
    [
        [Eq(x**2 + y**2, 1), x - y / 2],
        sympy.Matrix([(x + y) ** 2 - 2 * x * y - 1, x - 0.5 * y]),
        (sympy.Poly(x**2 + y**2 - 1), Eq(x, Rational(1, 2) * y)),
    ],
)
def test_expressions_equations_matrices_and_polynomials(source: object) -> None:
    system = load(source, start={x: Rational(4, 5), y: 0.6})
    assert list(system.real_form().rows) == SAMPLE_ROWS
    assert system.start_vector().tolist() == [0.8, 0.6]
    assert_round_trip(system)


def test_unknowns_are_in_natural_order_unless_given() -> None:
    a, b = symbols("x10 x2")
    assert load([a - 1, b]).labels == ("x2", "x10")
    assert load([a - 1, b], variables=[a, b]).labels == ("x10", "x2")


@pytest.mark.parametrize(
    "name", ["e", "i", "j", "I", "pi", "start", "for", "lambda", "x_{1}", "\\alpha", "a b", "#"]
)
def test_any_name_survives_beside_the_constants(name: str) -> None:
    unknown = Symbol(name)
    system = load(unknown**2 - sympy.pi * I + sympy.E, start={unknown: 1 + 2j})
    assert system.labels == (name,)
    assert_round_trip(system)


def test_complex_symbols_mix_with_real_ones() -> None:
    z = Symbol("z", complex=True)
    system = load([z - x * (1 + I), sympy.Abs(z) ** 2 - sympy.re(z)])
    assert system.real_names() == ["x", "z.re", "z.im"]
    assert_round_trip(system)


def test_indexed_symbols_are_named_like_elements() -> None:
    u = sympy.IndexedBase("u")
    assert load([u[1] - 1, u[2] - u[1]], start="u[1]=3,u[2]=4").start_vector().tolist() == [3, 4]


def test_an_objective() -> None:
    assert load_objective(x**4 + y**2).real_form().rows == ({(0,) * 4: 1, (1, 1): 1},)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (sympy.sin(x), "`sin` of a variable"),
        (sympy.sqrt(x), "fractional power"),
        (sympy.sqrt(x) - 2, "fractional power"),
        (x - sympy.oo, "floating point"),
        (x + y, "not square"),
        (sympy.Poly(x**2 + 1, modulus=5), "modulo 5"),
        (x > 1, "not a SymPy expression"),
        ([x == 1], "only compares"),
        ([x, "x - 1"], "not a SymPy expression"),
        (None, "not a SymPy expression"),
        ([x, Symbol("x", real=True)], "two different symbols"),
    ],
)
def test_refusals(source: object, words: str) -> None:
    with pytest.raises(InputError, match=words):
        load(source)


@pytest.mark.parametrize(
    "assumption", ["positive", "nonnegative", "negative", "integer", "nonzero", "imaginary", "odd"]
)
def test_an_assumption_is_refused_by_name(assumption: str) -> None:
    q, u = Symbol("q", **{assumption: True}), sympy.IndexedBase("u", **{assumption: True})
    for source, variables in [(q**2 - 4, None), (u[1] - 4, None), ("q^2 = 4", [q])]:
        with pytest.raises(InputError, match=f"the assumption {assumption}=True on"):
            load(source, variables=variables)


def test_a_real_symbol_stays_real() -> None:
    q, z = Symbol("q", real=True), Symbol("z", complex=True)
    assert load(q**2 - 4, start=1).real_names() == ["q"]
    assert load([z - q * I, q - 1]).real_names() == ["q", "z.re", "z.im"]
    for source, start in [(q**2 + 4, 1j), (q - I, None)]:
        with pytest.raises(InputError, match="`q` is assumed real"):
            load(source, start=start)


def test_variables_must_cover_the_symbols() -> None:
    with pytest.raises(InputError, match="also use y"):
        load(x - y, variables=[x])
