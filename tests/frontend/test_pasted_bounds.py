"""Bounds as each language's solvers take them."""

import math

import pytest

from qncompile.frontend import parse
from qncompile.support.errors import InputError
from tests.frontend.test_unread_code import JULIA, MATLAB, PYTHON, SYMBOLIC, SYMPY

# Each has two unknowns, and takes one more line.
PYTHON_2 = "import numpy as np\ndef f(p):\n    y, x = p\n    return [x**2 - 4, y - x]\n"
MATLAB_2 = "f = @(x) [x(2)^2 - 4; x(1) - x(2)];\n"
SYMBOLIC_2 = "syms x y\neqs = [x^2 == 4, y == x];\n"


def intervals(text, **options):
    """Such as `x (0, 5], y [1, inf)`, for the unknowns that have bounds."""
    system = parse(text, **options)
    bounds, found = system.bounds(), []
    if bounds is None:
        return ""
    assert parse(system.to_poly()).bounds().low.tolist() == bounds.low.tolist()
    for name, low, high, first, last in zip(
        system.names(), *bounds[:2], *bounds.limits, strict=True
    ):
        opening = "[" if low == first > -math.inf else "("
        closing = "]" if high == last < math.inf else ")"
        if math.isfinite(first) or math.isfinite(last):
            found.append(f"{name} {opening}{first:g}, {last:g}{closing}")
    return ", ".join(found)


CASES = [
    (PYTHON + "r = least_squares(f, 2, bounds=(0, 500))", "q [0, 500]"),
    (PYTHON + "print(least_squares(f, 2, '2-point', (0, 5), 'trf').x)", "q [0, 5]"),
    (PYTHON + "b = (0, float('inf'))\nleast_squares(f, 2, bounds=b)", "q [0, inf)"),
    (PYTHON + "lo, hi = 1, 3\nr = optimize.brentq(f, lo, 2*hi, xtol=1e-9)", "q [1, 6]"),
    (PYTHON + "r = root_scalar(f, bracket=[0, np.pi/2])", "q [0, 1.5708]"),
    (PYTHON + "q > 0", "q (0, inf)"),
    (PYTHON + "r = fsolve(f, 1)\n0 < q <= 3", "q (0, 3]"),
    (PYTHON + "q = fsolve(f, 1)\nq > 0", ""),
    (PYTHON_2 + "least_squares(f, x0, bounds=([0, 1], [2, np.inf]))", "y [0, 2], x [1, inf)"),
    (PYTHON_2 + "least_squares(f, x0, bounds=((0, 1), (2, 3)))", "y [0, 2], x [1, 3]"),
    (PYTHON_2 + "least_squares(f, x0, bounds=(-np.inf, [2, 3]))", "y (-inf, 2], x (-inf, 3]"),
    (PYTHON_2 + "least_squares(f, x0, bounds=([0]*2, 5*np.ones(2)))", "y [0, 5], x [0, 5]"),
    (
        PYTHON_2
        + "lb = np.array([1, -np.inf])\nb = Bounds(lb, ub=4)\nleast_squares(f, z, bounds=b)",
        "y [1, 4], x (-inf, 4]",
    ),
    (
        "f = lambda v: [v[0] - 1, v[1] - 2, v[2] - 3]\n"
        "root(f, z, bounds=[(0, None), (1, 2), (None, 4)])",
        "v[0] [0, inf), v[1] [1, 2], v[2] (-inf, 4]",
    ),
    (PYTHON_2 + "least_squares(f, z, bounds=((0, None), (1, None)))", "y [0, inf), x [1, inf)"),
    (PYTHON_2 + "least_squares(f, z, bounds=(0, 6/np.ones(2)*3))", "y [0, 18], x [0, 18]"),
    (MATLAB + "lb = 0;\nr = lsqnonlin(f, 1, lb, []);", "q [0, inf)"),
    (MATLAB + "tic, r = fzero(f, [0 5]);", "q [0, 5]"),
    (MATLAB + "ends = [-1, 5];\nr = fzero(f, ends);", "q [-1, 5]"),
    (
        MATLAB_2 + "lb = [0 -Inf]; ub = [3; 4];\nlsqnonlin(f, z, lb, ub)",
        "x[1] [0, 3], x[2] (-inf, 4]",
    ),
    (MATLAB_2 + "lsqnonlin(f, z, zeros(size(z)), inf(2, 1))", "x[1] [0, inf), x[2] [0, inf)"),
    (MATLAB_2 + "lb = -ones(1,2)*3;\nlsqnonlin(f, z, lb)", "x[1] [-3, inf), x[2] [-3, inf)"),
    (JULIA + "p = NonlinearProblem(f!, [1.0]; lb = [0.0], ub = [Inf])\nsolve(p)", "q[1] [0, inf)"),
    ("using Roots\nf(q) = q^2 - 4\nfind_zero(f, (0, 5), Bisection())", "q [0, 5]"),
    ("@variables p q [bounds = (0, 5)]\neqs = [q^2 ~ 4, p ~ q]", "q [0, 5]"),
    (SYMBOLIC + "assume(q > 0)\nsolve(eq)", "q (0, inf)"),
    (SYMBOLIC + "a = 3;\nassume(q >= 0 & q < a)\nsolve(eq)", "q [0, 3)"),
    (SYMBOLIC + "assume(q, 'positive'); assumeAlso(q < 3)", "q (0, 3)"),
    (SYMBOLIC + "assume(q, 'positive'); assume(q < 3)\nsolve(eq)", "q (-inf, 3)"),
    (SYMBOLIC + "assume(q > 0); assume(q, 'clear')\nsolve(eq)", ""),
    (SYMBOLIC + "solve(eq, q >= 0, q)", "q [0, inf)"),
    (SYMBOLIC + "c = q > 0;\nsolve([eq, c])", "q (0, inf)"),
    (SYMBOLIC + "c = [q > 0, q < 3];\nsolve(eq, c, q)", "q (0, 3)"),
    (SYMBOLIC + "vpasolve(eq, q, [0 Inf])", "q [0, inf)"),
    (SYMBOLIC + "vpasolve(eq, [-Inf, 0])", "q (-inf, 0]"),
    (SYMBOLIC_2 + "vpasolve(eqs, [y x], [0 1; 2 3])", "x [2, 3], y [0, 1]"),
    (SYMBOLIC_2 + "vpasolve(eqs, [x, y], [NaN, NaN; -2, -1])", "y [-2, -1]"),
    (SYMBOLIC_2 + "assume([x y] > 0)\nsolve(eqs)", "x (0, inf), y (0, inf)"),
    ("syms q t positive\nsolve(q^2 == 4)", "q (0, inf)"),
    ("syms q [1 2] positive\nsolve([q1^2 == 4, q2 == 1])", "q1 (0, inf), q2 (0, inf)"),
    ("q = symbols('q', nonnegative=True)\nsolve(q**2 - 4, q)", "q [0, inf)"),
    ("var('q', negative=True)\nsolve(q**2 - 4)", "q (-inf, 0)"),
    ("q = Symbol('q', positive=True)\nq = Symbol('q')\nsolve(q**2 - 4)", ""),
    (SYMPY + "solve([eq, q < 0], q)", "q (-inf, 0)"),
    (SYMPY + "nsolve(eq, q, (0, 5), solver='bisect')", "q [0, 5]"),
    ("{q^2 == 4, 0 < q < Infinity}", "q (0, inf)"),
    ("Solve[{x^2 == 4, y == x, 0 < x, y < 3}, {x, y}]", "x (0, inf), y (-inf, 3)"),
    ("NSolve[0 < q && q^2 == 4 && q <= Sqrt[9], q, Reals]", "q (0, 3]"),
    ("NSolve[q^2 == 4, {q}, PositiveReals]", "q (0, inf)"),
    ("Solve[q^2 == 4, q, Assumptions -> q > 0 && q < Pi]", "q (0, 3.14159)"),
    ("$Assumptions = q > 0;\nSolve[q^2 == 4, q]", "q (0, inf)"),
    ("b = 5;\nFindRoot[{q^2 == 4, p == q}, {{p, 1}, {q, 1, -b, b}}]", "q [-5, 5]"),
]


@pytest.mark.parametrize(("text", "expected"), CASES)
def test_each_way_to_give_bounds_is_read(text, expected):
    assert intervals(text) == expected


def test_a_limit_with_a_name_is_a_parameter():
    assert intervals(MATLAB + "ub = 5;\nlsqnonlin(f, 1, 0, ub)", set="ub=7") == "q [0, 7]"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (PYTHON + "minimize(f, 1, bounds=[(0, None)])", "an objective takes no bounds"),
        (MATLAB + "fminbnd(f, 0, 1)", "an objective takes no bounds"),
        (PYTHON + "least_squares(f, 1, bounds=(lo, 5))", "`lo` is given no value"),
        (PYTHON + "lo = 1\nlo = 2\nbrentq(f, lo, 5)", "`lo` restricts"),
        (PYTHON_2 + "lo = [0, 0]\nlo[1] = 1\nleast_squares(f, z, bounds=(lo, 5))", "`(lo, 5)`"),
        (PYTHON_2 + "least_squares(f, z, bounds=([0, 0, 0], 5))", "3 limits given for 2"),
        (PYTHON_2 + "root(f, z, bounds=[(0, 1), (2, 3)])", "cannot be read as bounds"),
        (
            PYTHON_2 + "def g(p):\n x, y = p\n return x\nleast_squares(f, z, bounds=([0, 1], 5))",
            "in which order",
        ),
        (PYTHON_2 + "least_squares(f, z, bounds=(0, sum(np.ones(2))))", "cannot be read as"),
        (MATLAB_2 + "lsqnonlin(f, z, 0)", "1 limit given for 2 unknowns"),
        (SYMBOLIC_2 + "vpasolve(eqs, [0 1; 2 3])", "in which order"),
        (SYMBOLIC_2 + "assume(x > y)\nsolve(eqs)", "only a single unknown"),
        ("Solve[{x^2 == 4, y == x, x + y > 0}, {x, y}]", "the equation s = x + y"),
        ("Solve[q^2 == 4 && (q > 1 || q < 0), q]", "Solve"),
        ("def f(q):\n return [q**2 - 4, q > 0]", "a comparison is no residual"),
        ("def f(q):\n c = q > 0\n return c*q - 1", "the name of an inequality"),
    ],
)
def test_limits_that_are_not_certain_are_refused(text, said):
    with pytest.raises(InputError) as caught:
        parse(text)
    assert said in str(caught.value)
    assert caught.value.place
