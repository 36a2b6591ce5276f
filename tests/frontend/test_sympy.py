import math

import pytest
import sympy
from sympy import Eq, I, Rational, Symbol, symbols
from sympy.codegen import cfunctions

from qncompile.frontend import load, load_objective, parse
from qncompile.support.errors import InputError
from tests.frontend.checks import SAMPLE_ROWS, assert_round_trip

x, y = symbols("x y")
INF, TINY = math.inf, math.ulp(0)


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
        (sympy.erf(x), "(?s)`erf` of an unknown.*`qncompile.root`"),
        (sympy.Function("exp")(x), "`exp` of an unknown is not supported"),
        (sympy.Sum(x**y, (y, 1, 3)), "`Sum` of an unknown"),
        (sympy.Piecewise((x, x > 0), (1, True)), "`Piecewise` of an unknown"),
        (sympy.floor(x), "jumps"),
        (x - sympy.oo, "floating point"),
        (x + y, "not square"),
        (sympy.Poly(x**2 + 1, modulus=5), "modulo 5"),
        (x > 1, "no equations"),
        ([x - y, x + y, x > y], "`x > y` is no plain bound"),
        ([x - 1, x**2 < 4], "is no plain bound"),
        ([x - 1, sympy.Ne(x, 0)], r"`Ne\(x, 0\)` is no plain bound"),
        ([x - 1, (x < 0) | (x > 2)], "is no plain bound"),
        ([x - 1, sympy.Contains(x, sympy.S.Integers)], "is no plain bound"),
        ([x - 1, sympy.Q.positive(x)], "is no plain bound"),
        ([x - 1, x > 2, x < 0], "no value of x"),
        (Eq(Symbol("q", positive=True), -1), "can never hold"),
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
    "expression",
    [
        *(sympy.exp(x * y), sympy.log(x), sympy.log(x, 10), sympy.sqrt(x), sympy.cbrt(x)),
        *(x**y, 2**x, x**-1.5, x / (x + y), sympy.Abs(x - y), sympy.Max(x, y, 0), sympy.Min(x, y)),
        *(getattr(sympy, name)(x) for name in ["sin", "cos", "tan", "sinh", "cosh", "tanh"]),
        *(getattr(sympy, name)(x) for name in ["asin", "acos", "atan", "asinh", "atanh"]),
        *(f(x) for f in (sympy.sec, sympy.csc, sympy.cot, sympy.sech, sympy.csch, sympy.coth)),
        *(f(-y) for f in (sympy.asec, sympy.acsc, sympy.acot, sympy.acsch, sympy.acoth)),
        *(f(x - y, evaluate=False) for f in (sympy.acot, sympy.asec, sympy.acsch)),
        *(sympy.acosh(y), sympy.asech(x), sympy.atan2(x, -y), sympy.log(x, y, evaluate=False)),
        *(cfunctions.log2(x), cfunctions.log1p(x), cfunctions.expm1(x), cfunctions.hypot(x, y)),
    ],
    ids=str,
)
def test_functions_of_the_unknowns(expression) -> None:
    at = {x: 0.3, y: 1.7}
    system = load([expression - 1, x + y], start=at)
    residual, _ = system.equations().residual(system.start_vector())
    assert residual == pytest.approx(float(expression.subs(at)) - 1, rel=1e-13)
    assert parse(system.to_poly()).to_poly() == system.to_poly()


def ends(system):
    return [*zip(system.bounds().low, system.bounds().high, strict=True)]


@pytest.mark.parametrize(
    ("assumptions", "expected"),
    [
        ({"positive": True}, (TINY, INF)),
        ({"nonnegative": True}, (0, INF)),
        ({"negative": True}, (-INF, -TINY)),
        ({"nonpositive": True}, (-INF, 0)),
        ({"real": True, "negative": False}, (0, INF)),
    ],
)
def test_a_sign_is_a_bound(assumptions, expected) -> None:
    q, u = Symbol("q", **assumptions), sympy.IndexedBase("u", **assumptions)
    for source, variables in [
        (q**2 - 4, None),
        (q**2 - 4, [q]),
        (u[1] - 4, None),
        ("q^2 = 4", [q]),
        ("u[1]^2 = 4", [u[1]]),
        ("u[1]^2 = 4", [u]),
        (lambda v: v**2 - 4, [q]),
    ]:
        assert ends(load(source, variables=variables)) == [expected]


@pytest.mark.parametrize(
    ("conditions", "expected"),
    [
        ([x > 0], (TINY, INF)),
        ([sympy.Ge(sympy.sqrt(2), x), x > -sympy.oo], (-INF, math.sqrt(2))),
        ([sympy.And(x >= 0, x <= sympy.pi / 2)], (0, math.pi / 2)),
        ([sympy.Interval.Ropen(-1, 0).contains(x)], (-1, -TINY)),
        ([sympy.Contains(x, sympy.Interval(1, sympy.oo), evaluate=False)], (1, INF)),
    ],
)
def test_an_inequality_is_a_bound(conditions, expected) -> None:
    system = load([x**2 - 1, *conditions])
    assert ends(system) == ends(parse(system.to_poly())) == [expected]


def test_what_sympy_simplified_under_an_assumption_stays_within_it() -> None:
    q = Symbol("q", positive=True)
    system = load([sympy.sqrt(q**2) + 1, q > 0, q <= 3])  # it holds q + 1, and True
    assert ends(system) == [(TINY, 3)]


def test_beside_a_sign_only_the_other_assumption_is_named() -> None:
    with pytest.raises(InputError, match="the assumption integer=True on"):
        load(Symbol("n", integer=True, positive=True) - 2)
    with pytest.raises(InputError, match="the assumption negative=False on"):
        load(Symbol("z", negative=False) - 2)


@pytest.mark.parametrize("assumption", ["integer", "nonzero", "imaginary", "odd"])
def test_any_other_assumption_is_refused_by_name(assumption: str) -> None:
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
