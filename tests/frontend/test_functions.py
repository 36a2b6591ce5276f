"""The names of functions in each language, and what older files meant by the same words."""

import math

import mpmath
import numpy as np
import pytest

from qncompile.frontend import parse
from qncompile.support.errors import InputError

X = 0.7


def value_at(text, x=X):
    """The residual of the one equation, which must survive being written out and read back."""
    system = parse(text)
    values = [
        each.equations().residual(np.array([x]))[0] for each in (system, parse(system.to_poly()))
    ]
    assert system.size == 1
    assert values[0] == pytest.approx(values[1], rel=1e-15, nan_ok=True)
    return values[0]


@pytest.mark.parametrize("name", ["sec", "csc", "cot", "sech", "csch", "coth"])
@pytest.mark.parametrize("x", [0.7, -0.4])
def test_reciprocal_functions_and_their_inverses(name, x):
    value = float(getattr(mpmath, name)(x))
    assert value_at(f"{name}(x) = 0", x) == pytest.approx(value)
    assert value_at(f"a{name}(x) = 0", value) == pytest.approx(getattr(mpmath, f"a{name}")(value))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sind(x) + cotd(x)", math.sin(math.radians(X)) + 1 / math.tan(math.radians(X))),
        ("acosd(x) + np.rad2deg(x)", math.degrees(math.acos(X) + X)),
        ("sinpi(x) + np.deg2rad(x)", math.sin(math.pi * X) + math.radians(X)),
        ("np.arcsinh(x) + artanh(x)", math.asinh(X) + math.atanh(X)),
        ("log2(x) + exp2(x) + exp10(x)", math.log2(X) + 2**X + 10**X),
        ("x*expm1(1e-12)/1e-12", X * math.expm1(1e-12) / 1e-12),
        ("x*log1p(1e-12)/1e-12", X * math.log1p(1e-12) / 1e-12),
        ("expm1(-x) + log1p(1e20*x)", math.expm1(-X) + math.log1p(1e20 * X)),
        ("cbrt(-x) + cbrt(0) + nthroot(x, 4)", -(X ** (1 / 3)) + X**0.25),
        ("np.hypot(x, 2) + np.square(x + 1)", math.hypot(X, 2) + (X + 1) ** 2),
        ("atan2(-x, -2) + np.arctan2(2, x)", math.atan2(-X, -2) + math.atan2(2, X)),
        ("math.log(x, 3)", math.log(X, 3)),
        ("from math import *\ndef f(x):\n return log(x, 3) + x*log(8,2)", math.log(X, 3) + 3 * X),
        ("using Roots\nf(x) = log(3, x) + atan(x, -1)", math.log(X, 3) + math.atan2(X, -1)),
        ("Log[3, x] + ArcTan[-1, x] + ArcCot[x]", math.log(X, 3) + math.atan2(X, -1) + 0.96007036),
        ("Solve[x Sec[60 Degree] == E^-x, x]", 2 * X - math.exp(-X)),
        ("FindRoot[Log[x] == E^2 - E, {x, 1}]", math.log(X) - math.e**2 + math.e),
        ("E = 3; FindRoot[Sec[x] == E^x, {x, 1}]", 1 / math.cos(X) - 3**X),
        (r"\tan x = \sin 30^\circ + \cos(60^{\circ}) + \tan(45°)", math.tan(X) - 2),
        ("def f(x):\n return sec(x)\ndef sec(t):\n return 2*t\nroot(f, 1)", 2 * X),
        ("sec = [3 4]; f = @(x) cot(x) - sec(2)", 1 / math.tan(X) - 4),
        ("param omega = 2\n\\sin \\omega t", math.sin(2 * X)),
        ("x*e^x = e^(-1/2)", X * math.exp(X) - math.exp(-0.5)),
        ("var x\nparam k = 2\nx = e^k", X - math.exp(2)),
        ("sin^2(x) + cos²(x) + log_2(x)", 1 + math.log2(X)),
        (r"xe^{-x} = \mathrm{e}^x", X * math.exp(-X) - math.exp(X)),
        (r"\sin x = 0.5", math.sin(X) - 0.5),
        (r"2\sin 2\pi x \cos x - x", 2 * math.sin(2 * math.pi * X) * math.cos(X) - X),
        (r"\sin^2 x + \tan^{-1} x + \ln x^2", math.sin(X) ** 2 + math.atan(X) + 2 * math.log(X)),
        (r"\sin^{2}\left(x\right) \cdot \cot\frac{x}{2}", math.sin(X) ** 2 / math.tan(X / 2)),
        (r"\exp\left[-x\right] + \exp\left(x\right)", math.exp(-X) + math.exp(X)),
        (r"\log_{10} x + \log_2(x) + \log_x 3", math.log10(X) + math.log2(X) + math.log(3, X)),
        (r"\ln|x - 2| + 2\left|x - 1\right|^2", math.log(2 - X) + 2 * (1 - X) ** 2),
        (r"\sqrt[3]{x} + \operatorname{sech} x", X ** (1 / 3) + 1 / math.cosh(X)),
    ],
)
def test_each_spelling_has_its_value(text, expected):
    tolerance = 1e-8 if "ArcCot" in text else 1e-13
    assert value_at(text) == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("x = 25°C", "leave out any unit"),
        ("log(x, 2) = 1", "log(x)/log(base)"),
        ("np.log(x, 2) = 1", "log(x)/log(base)"),
        ("atan(x, 2) = 1", "atan2(y, x)"),
        ("square(x) = 1", "square wave"),
        ("arccot(x) = 1", "pi/2 - atan(x)"),
        (r"\lg x = \frac12", "log10 or log2"),
        ("param n = 3\nnthroot(x, n) = 1", "whole number"),
        (r"\tan\theta x = 1; \theta = 1", "where the argument"),
        (r"\sin x/2 = 1", "where the argument of `sin` ends"),
        (r"\sin x (1 + x) = 1", "where the argument"),
        (r"\cos x \, y = 1; y = 1", "where the argument"),
        (r"\sin 2 \cdot x = 1", "where the argument"),
        (r"\ln^{-1} x = 1", "a power or an inverse"),
        (r"\sin^n x = 1", "only a whole power"),
        ("sec(x) = 2\nparam sec = 1", "elsewhere it is a name"),
        ("FindRoot[ProductLog[x] == 1, {x, 1}]", "`ProductLog` is not a known function"),
        ("x = " + "cot(" * 30 + "x" + ")" * 30, "name the argument"),
    ],
)
def test_what_is_not_certain_is_refused(text, said):
    with pytest.raises(InputError) as caught:
        parse(text)
    assert said in str(caught.value)
    assert caught.value.place


def test_the_base_of_a_typeset_log_is_pointed_out():
    [warning] = parse(r"\log x = 1").warnings
    assert "natural logarithm" in warning


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("1 = E - e*sin(E); e = 0.1", ["E", "e"]),
        ("e^2 + x = 3; x = e^3", ["e", "x"]),
        ("var e, p\ne^p = 2; p = 3", ["e", "p"]),
        ("f = @(e) e^0.5 - 2", ["e"]),
    ],
)
def test_an_e_that_is_not_evidently_eulers_number_is_an_unknown(text, names):
    assert parse(text).names() == names


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("sec = 2", "var sec\nsec = 2"),
        ("sec(1) = x; x = 2", "var sec[1..1], x\nsec[1] = x\nx = 2"),
        ("Cot[1] + Cot[2] = 1; Cot[2]", "var Cot[1..2]\nCot[1] + Cot[2] = 1\nCot[2] = 0"),
        ("var asinh[1..1]\nasinh(1) = 2", "var asinh[1..1]\nasinh[1] = 2"),
        ("2*prev(1) = 2\nvar prev[1..1]", "var prev[1..1]\n2*prev[1] = 2"),
        ("var x\nx = log2(1)\nlet log2[1] = 5", "var x\nlet log2[1] = 5\nx = log2[1]"),
        ("param n = 2\ne^n = 4", "param n = 2\nvar e\ne^n = 4"),
        ("sin^2(x) = 1; x = 2", "var sin, x\nsin^2*x = 1\nx = 2"),
        ("cot(t + 1) = c^{2}; o; t", "var c, o, t\nc*o*t*(t + 1) = c^2\no = 0\nt = 0"),
    ],
)
def test_words_of_format_2_keep_what_they_meant_in_format_1(text, written):
    assert parse(text).to_poly() == f"format 1\n{written}\n"
    assert parse(f"format 1\n{written}\n").to_poly() == f"format 1\n{written}\n"


def test_where_format_1_makes_no_system_the_word_is_a_function():
    assert value_at("x = sec(1)", 0) == pytest.approx(-1 / math.cos(1))
    assert "format 2" in parse("sec(1) = x; x = 2").warnings[0]
    assert parse("format 2\nsec(1) = x; x = y").names() == ["x", "y"]


FORMAT_2 = """format 2
param n = 3, top = 2
var u[1..n], x
for i in 1..n: asinh(u[i]) - prev(u[i]) = x
acosh(x) = atanh(1/2)
x > 1
for i in 1..n: u[i] <= top*i
u[1..2] >= [0, -inf]
start u = 0.5, x = 1.5
"""


def test_a_stored_file_of_format_2_keeps_its_meaning():
    system = parse(FORMAT_2)
    assert system.to_poly() == FORMAT_2
    low, high = system.bounds().limits
    assert (low.tolist(), high.tolist()) == ([0, -np.inf, -np.inf, 1], [2, 4, 6, np.inf])
    expected = [math.asinh(0.5) - 2] * 3 + [math.acosh(1.5) - math.atanh(0.5)]
    assert system.equations().residual(system.start_vector()) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "version"),
    [("exp(x) = sec(x)", 1), ("x = asinh(2)", 2), ("x = 1 + prev(x); start x = 0", 2)],
)
def test_the_earliest_format_that_holds_a_system_is_written(text, version):
    assert parse(text).to_poly().startswith(f"format {version}\n")
