"""Functions of unknowns, held against mpmath and SymPy."""

import mpmath
import numpy as np
import pytest
import sympy

from qncompile.frontend import parse
from qncompile.frontend.syntax.functions import ANALYTIC
from qncompile.support.errors import InputError

X, Y = sympy.symbols("x y", real=True)
INSIDE = {"acosh": "2 + x*y"}
FORMULAS = [
    *(f"{name}({INSIDE.get(name, 'x*y/2')})" for name in ANALYTIC),
    *("x/y", "1/(x + y)^3", "x^1.5", "y^-0.25", "x^y", "2^(x - y)", "(x - 3)^-2", "(1 + x)^360*y"),
    *("x*abs(x - y)", "max(x, y, 0.1)^2", "min(x^2, y)", "exp(sin(x/y))/sqrt(x + y)"),
]


def oracle(formula):
    names = {"x": X, "y": Y, "log10": lambda z: sympy.log(z, 10), "max": sympy.Max}
    return sympy.sympify(formula, names | {"min": sympy.Min})


def equations(formula):
    return parse(f"var x, y\n{formula} = 0\nx = y").equations()


@pytest.mark.parametrize("formula", FORMULAS)
def test_value_and_slopes_are_right_to_the_last_digits(formula):
    found, exact, x = equations(formula), oracle(formula), np.array([0.75, 0.4375])
    at = {X: sympy.Rational(x[0]), Y: sympy.Rational(x[1])}
    wanted = [float(each.subs(at).evalf(30)) for each in (exact, exact.diff(X), exact.diff(Y))]
    got = [found.residual(x)[0], *found.jacobian(x).toarray()[0]]
    assert got == pytest.approx(wanted, rel=1e-14, abs=0)
    assert found.residual_error(x)[0] <= 1e-15 * abs(wanted[0])


@pytest.mark.parametrize("formula", FORMULAS)
def test_the_curvature_bounds_the_departure_from_the_tangent(formula):
    found, rng = equations(formula), np.random.default_rng(len(formula))
    x, reach = np.array([0.5, 0.49]), np.array([0.02, 0.005])  # a kink at x = y lies within reach
    bound = found.curvature(x, reach)[0]
    moves = reach * np.vstack([rng.uniform(-1, 1, (8, 2)), rng.choice([-1, 1], (8, 2))])
    rests = [found.residual(x + u) - found.residual(x) - found.jacobian(x) @ u for u in moves]
    assert np.abs(rests)[:, 0].max() <= bound < np.inf


@pytest.mark.parametrize("formula", ["exp(y) + x^2", "exp(y) + x^3", "exp(x^2 + x^1)"])
def test_a_power_is_enclosed_round_zero(formula):
    assert 0 < equations(formula).curvature(np.zeros(2), np.full(2, 1e-9))[0] < 1e-16


@pytest.mark.parametrize("formula", ["log(x)", "sqrt(x)", "1/x", "atan(1/x)", "0*log(x) + y"])
def test_a_box_that_leaves_the_domain_has_no_bound(formula):
    assert equations(formula).curvature(np.array([0.1, 1]), np.array([0.2, 0.1]))[0] == np.inf


@pytest.mark.parametrize(
    "formula", ["log(x)", "x^0.5", "sin(sqrt(x))", "asin(x)", "x^y", "y/(x+2)"]
)
def test_there_is_no_value_outside_the_domain(formula):
    residual = equations(formula).residual(np.array([-2, 0.5]))
    assert np.isnan(residual).tolist() == [True, False]


def test_terms_that_cancel_lose_no_digits():
    found, x = equations("exp(x) - 1 - x"), np.array([1e-30, 0])
    assert found.residual(x)[0] == pytest.approx(5e-61, rel=1e-15, abs=0)


@pytest.mark.parametrize(
    "zero", ["0.1 + 0.2 - 0.3", "sin(pi)", "1/3 - 1/6*2", "sqrt(2)^2 - 2", "im(exp(I*pi))"]
)
def test_constants_are_what_was_written_and_not_their_doubles(zero):
    x = np.array([100.0, 0])
    assert equations(f"exp(-x) + ({zero})").residual(x)[0] == pytest.approx(np.exp(-100), abs=0)


def test_a_value_that_underflows_is_not_exactly_zero():
    found, x = equations("exp(-x)"), np.array([800.0, 800])
    assert found.residual(x).tolist() == [0, 0]
    assert (found.residual_error(x) > np.finfo(float).tiny).tolist() == [True, False]


def test_complex_unknowns_are_split_into_their_parts():
    system = parse("complex z\nvar t\nexp(z)/conj(z) = t*I\nabs(z) = sqrt(t)")
    x, found = np.array([0.3, -0.8, 2]), system.equations()

    def parts(re, im, t):
        first = mpmath.exp(re + 1j * im) / (re - 1j * im) - 1j * t
        return first.real, first.imag, mpmath.hypot(re, im) - mpmath.sqrt(t)

    assert found.residual(x) == pytest.approx([float(each) for each in parts(*x)])
    slopes = np.array(mpmath.jacobian(parts, x.tolist()).tolist(), float)
    assert found.jacobian(x).toarray() == pytest.approx(slopes)


def test_a_complex_coefficient_or_start_makes_the_unknowns_complex():
    assert parse("exp(z) = I", start=1).real_names() == ["z.re", "z.im"]
    assert parse("exp(z) = -1", start="1 + 3j").real_names() == ["z.re", "z.im"]
    assert parse("re(exp(I*x)) = 0.5", start=1).real_names() == ["x"]


def test_a_part_that_is_zero_only_up_to_a_kink_is_not_lost():
    found = parse("x - 3 + I*max(x - 2, 0)", start=1).equations()
    assert found.residual_error(np.array([3.0]))[0] >= 1


@pytest.mark.parametrize("index", ["i", "4 - i"])
def test_a_function_in_the_middle_of_a_family_counts(index):
    text = f"var u[1..3]\nlet c[1..3] = 1\nlet c[2] = exp(u[2])\nfor i in 1..3: u[{index}] = c[i]"
    assert not parse(text).is_polynomial


def test_the_structure_is_that_of_the_written_equations():
    found = parse("var a, b, c\n3*a + exp(b) = 0.5\nc/4 = a\nb = 2").equations()
    assert list(map(set, found.dependencies())) == [{0, 1}, {0, 2}, {1}]
    assert set(found.nonlinear_unknowns()) == {1}
    assert [set(each) - {0} for each in found.constants()] == [{3, 0.5}, {4}, {2}]
    assert found.term_sizes(np.array([-1.0, 0, 8])).tolist() == [4.5, 5, 2]


@pytest.mark.parametrize(
    ("text", "words", "line"),
    [
        (
            "x = y\nlog(x - 2) = y\nstart 1",
            "`log(x - 2)` has no value at the start, where x = 1",
            2,
        ),
        ("exp(exp(exp(x))) = 5\nstart 10", "`exp(exp(x))` has too large a value", 1),
        ("sqrt(x) = 2\nstart 0", "`sqrt(x)` has no finite slope at the start", 1),
        ("x = y\n3/(x - y) = 1\nstart 1", "`1/(x - y)` has no value", 2),
        ("var u[1..3]\nfor i in 1..3: u[i]^0.5 = i\nstart u = [1, -4, 1]", "where u[2] = -4", 2),
    ],
)
def test_a_start_outside_the_domain_is_refused_with_the_place(text, words, line):
    system = parse(text)
    with pytest.raises(InputError) as caught:
        system.equations().require_defined(system.start_vector(), "the start")
    assert words in caught.value.cause
    assert caught.value.place.line == line


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("floor(x) = 2", "jumps"),
        ("exp(x)/0 = 2", "division by zero"),
        ("exp(x) = 1\nsin(1) = 2", "has no unknown"),
        ("exp(x) = y", "--least-squares"),
        ("var x[1..2]\nx[1] = 1\nx[exp(x[1])] = 2", "an index cannot depend on an unknown"),
        ("x = 1\nobserve m = exp(x)", "only an equation may hold that"),
        ("minimize exp(x) - x", "`minimize` takes a polynomial"),
    ],
)
def test_what_has_no_meaning_is_refused(text, words):
    with pytest.raises(InputError) as caught:
        parse(text)
    assert words in str(caught.value)
