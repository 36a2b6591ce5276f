"""Equations as people paste them from MATLAB, Python, Julia, Mathematica and LaTeX."""

import math

import pytest

from qncompile.frontend import parse
from tests.frontend.checks import assert_round_trip, newton, refusal_of, rows

CIRCLE_AND_LINE = [{(0, 0): 1, (1, 1): 1, (): -25}, {(1,): 1, (0,): -1, (): -1}]
PASTED = {
    "wrapped": "x^2 + y^2 =\n    25\ny\n  = x + 1",
    "list": "[x^2 + y^2 - 25,\n y - x - 1]",
    "tuple": "(x**2 + y**2\n - 25, -x + y - 1,)",
    "beside a list": "x0 = [2, 5]\nx^2 + y^2 = 25\ny = x + 1",
    "two sides": "[x^2 + y^2, y] = [25, x + 1]",
    "labels": "eq1: x^2 + y^2 = 25\neq2: y - x - 1",
    "set to zero": "f(x, y) = x^2 + y^2 - 25 = 0\ng(x, y) = y - x - 1 = 0",
    "named, then set": "f(x,y) = x^2 + y^2\ng(x,y) = y - x - 1\nf(x,y) = 25\ng(x,y) = 0",
    "C": "/* a circle\n and a line */\nx*x + pow(y, 2) == 25; // the circle\ny == x + 1;",
    "matlab": "% a circle and a line\nx(1).^2 + x(2).^2 ...\n  - 25;\nx(2) - x(1) - 1;\n",
    "matlab handle": "f = @(x) [x(1)^2 + x(2)^2 - 25; x(2) - x(1) - 1];",
    "matlab rows": "r = 5;\nf = @(x)[sum(x.^2) - r^2 % one\n -x(1) + ... % two\n x(2)./1 - 1]';",
    "matlab spaces": "F = [x(1)^2+x(2)^2-25 -x(1) + x(2) - 1];",
    "matlab elements": "F(1) = x(1).*x(1) + x(2)^2 - 25;\nF(2) = x(2) - x(1) - 1;",
    "matlab file": """clc; clear all
        x0 = [2 5];
        options = optimoptions('fsolve', 'Display', 'iter');
        [x, fval] = fsolve(@root2d, x0, options)
        %{
        F(3) = 1
        %}
        function [F, J] = root2d(v)
        c = [25; 1];
        x = v(1); y = v(2);
        F = zeros(2, 1);
        F(2,1) = y - x - c(2);
        F(1,1) = x^2 + y^2 - c(1);
        J = [2*x, 2*y; -1, 1];
        end""",
    "matlab symbolic": """syms x y
        eqn1 = y^2 + x^2 == 25;
        eqn2 = y == x + 1;
        sol = solve(eqn1, eqn2, x, y);
        x = double(sol.x)""",
    "matlab parts": "f = @(x) dot(x, x) - 25; g = @(x) x(2) - x(1) - 1;\nF = @(x) [f(x); g(x)];",
    "python": "x[0]**2 + x[1]**2 - 25\nx[1] - x[0] - 1",
    "python lambda": "fsolve(lambda v: [np.sum(v**2) - 25, v[1] - v[0] - np.exp(0)], [2, 5])",
    "python script": '''import numpy as np
from scipy.optimize import *
def equations(p: np.ndarray, *args):
    """A circle (radius 5
    and a line."""
    x, I = p
    f1 = I**2 + x**2 - c[0]
    f2 = I - x - c[1]
    return np.array([f1, f2], dtype=float)

def jacobian(p):
    return [[2*p[0], 2*p[1]], [-1, 1]]

c = [25, 1.0]
if __name__ == "__main__":
    x, y = fsolve(equations, (1, 1), fprime=jacobian)
    print("%g, %g" % (x, y))
''',
    "python elements": "def f(z):\n F = np.empty((2))\n F[0] = z[0]**2 + z[1]**2 - 25\n"
    " F[1] = z[1] - z[0] - 1\n return F",
    "python session": ">>> def f(v):\n...     f = [v[0]**2 + v[1]**2 - 25]\n"
    "...     f.append(v[1] - v[0] - 1)\n...     return f",
    "python zeros": "def f(v):\n a = 25, b = 1\n f = [0, 0]\n f[0] = v[0]**2 + v[1]**2 - a\n"
    " f[1] = v[1] - v[0] - b\n return f",
    "matlab applied": ">> f1 = @(x,y) x.^2 + y.^2 - 25;\n>> f2 = @(x,y) x - y;\n"
    ">> fun = @(v) [f1(v(1), v(2)); f2(v(2), v(1) + 1)];",
    "julia problem": "function f(du, u, p)\n du[1] = u[1]^2 + u[2]^2 - 25\n"
    " du[2] = u[2] - u[1] - 1\nend\nprob = NonlinearProblem(f, [2, 5])\nsol = solve(prob)",
    "words": "x^2 + y^2 = 25 and y = x + 1",
    "python return": "return x[0]**2 + x[1]**2 - math.sqrt(625), x[1] - x[0] - 1",
    "sympy": "x, y = sp.symbols('x y', real=True)\ne1 = sp.Eq(y**2 + x**2, 25)\n"
    "e2 = y - x - Rational(2, 2)\nprint(sp.solve((e1, e2), (x, y), dict=True))",
    "julia": "F[1] = x[1]^2 + x[2]^2 - 25\nF[2] = x[2] - x[1] - 1",
    "julia declared": "var x, y\nF[1] = x^2 + y^2 - 25\nF[2] = y - x - 1",
    "julia function": "using NLsolve\nfunction f!(F, x)\n F[1] = x[1]^2 + x[2]^2 - 25\n"
    " F[2] = x[2] .- x[1] - 1\n nothing\nend\nnlsolve(f!, [2.0; 5.0])",
    "julia short": "const r = 5\nsystem(u) = [u[1]^2 + u[2]^2 - r^2, u[2] - u[1] - 1]",
    "julia toolkit": "@variables x y\neqs = [0 ~ 25 - y^2 - x^2,\n       0 ~ x + 1 - y]",
    "julia tilde": "0 ~ 25 - x^2 - y^2\n0 ~ x + 1 - y",
    "mathematica": "{x^2 + y^2 == 25, y == x + 1}",
    "mathematica parts": "(* two *)\n{x[[1]] x[[1]] + x[[2]]^2 == 2.5*^1, x[[2]] == x[[1]] + 1}",
    "mathematica solve": "NSolve[x^2 + y (y) == Sqrt[625] && y == x - Cos[Pi], {x, y}, Reals]",
    "mathematica function": "f[x_, y_] := x^2 + y^2;\nSolve[{f[x, y] == 25, y == x + 1}, {x, y}]",
    "latex": "x^{2} + y^{2} &= 25 \\\\\ny &= x + 1",
    "latex align": r"""\begin{align*}
        x_1x_{1} + x_2 \cdot x_{2}
          - \frac{50}{2} &= 0, \label{eq:circle} \\[2pt]
        -x_1 + \frac12 \left( 2x_2 \right) &= \sqrt[3]{1}.
        \end{align*}""",
    "latex cases": r"$$\left\{\begin{array}{l} \alpha^2 + \beta\beta = \sqrt{625} \\"
    r" \beta = \alpha - \cos(\pi) \end{array}\right.$$",
    "latex inline": r"$x(x + y) - xy + y^2 = 25$ and $y = \left[x + 1\right]$",
    "latex declared": "param rad = 5\nx^{2} + y^{2} = rad^{2}, \\quad y = x + 1",
}


@pytest.mark.parametrize("name", PASTED)
def test_every_spelling_gives_one_system(name: str) -> None:
    assert rows(PASTED[name]) == CIRCLE_AND_LINE
    system = parse(PASTED[name], start="2,5")
    assert newton(system) == pytest.approx([3, 4])
    assert system.warnings == ()
    assert_round_trip(system)


def test_unknowns_keep_their_names_and_the_order_of_the_parameters() -> None:
    assert parse(PASTED["python"]).names() == ["x[0]", "x[1]"]
    assert parse(PASTED["matlab"]).names() == ["x[1]", "x[2]"]
    assert parse(PASTED["latex align"]).names() == ["x_1", "x_2"]
    assert parse("@(y, x) [x - 1; y - 2]").names() == ["y", "x"]


def test_constants_in_code_are_parameters_and_findroot_gives_a_start() -> None:
    assert parse("a = 2; f = @(x) x - a", set="a=3").real_form().rows == ({(0,): 1, (): -3},)
    system = parse("FindRoot[{x == 1, y == 2}, {{y, -0.5}, {x, 3}}]")
    assert system.start_vector().tolist() == [3, -0.5]


def test_an_undeclared_array_on_the_left_is_an_unknown_if_that_is_square() -> None:
    assert parse("y[1] = x^2\nx = 2").names() == ["y[1]", "x"]


def test_sums_and_products_over_whole_arrays() -> None:
    text = "var u[1..3]\nlet w[1..3] = [1, 2, 4], u[0] = 9\nsum(w*u); prod(u); sum(u[2..3]^2) = 1"
    assert rows(text) == [
        {(0,): 1, (1,): 2, (2,): 4},
        {(0, 1, 2): 1},
        {(1, 1): 1, (2, 2): 1, (): -1},
    ]
    assert_round_trip(parse(text + "\nobserve spread = sum((u - sum(w))^2)"))


def test_min_and_max_in_broydens_banded_system() -> None:
    system = parse(
        "param n = 10\nvar x[1..n]\nfor i in 1..n: x(i)*(2 + 5*x[i]^2) + 1 + x[i]*(1 + x[i])"
        " = sum(j in max(1, i-5)..min(n, i+1): x[j]*(1 + x[j]))\nstart x = -1"
    )
    assert newton(system)[0] == pytest.approx(-0.42830286, abs=1e-8)
    assert_round_trip(system)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("var x[1...\n2]\nsum(i in 1...\n2: x[i]); x[1]", [{(0,): 1, (1,): 1}, {(0,): 1}]),
        ("Re[1] = Sin[1]\nvar Re[1..1]\nlet Sin[1] = 3", [{(0,): 1, (): -3}]),
        ("Pi*E = 1  # {x} \\frac $\nPi = 2", [{(0, 1): 1, (): -1}, {(0,): 1, (): -2}]),
        ("xy = 1 \\\n + 2", [{(0,): 1, (): -3}]),
        ("x = 2.^2 + 1.5D+2\nD = 0", [{(0,): 1, (1,): -1.5, (): -6}, {(1,): 1}]),
        ("c = 3\nx*c = 1", [{(0,): 1, (): -3}, {(0, 1): 1, (): -1}]),
        ("end = pi\nlambda - end", [{(0,): 1, (): -math.pi}, {(1,): 1, (0,): -1}]),
    ],
)
def test_files_of_the_first_release_keep_their_meaning(text: str, expected: list) -> None:
    assert rows(text) == expected


@pytest.mark.parametrize("text", ["1. x + y = 1\n2. x - y = 0", "x = 3   (1)\ny = 1   (2)"])
def test_an_equations_number_is_a_factor_as_ever_but_with_a_warning(text: str) -> None:
    [warning] = parse(text).warnings
    assert "read as a factor" in warning


@pytest.mark.parametrize(
    ("text", "start", "spelling"),
    [
        ("c = 299792.458\nx^2 = c*y\ny = x - 1", "1,2", "`param c = 299792.458`"),
        ("c = 299792.458\nx^2 = c*y\ny = x - 1", "x=1,y=2", "`param c = 299792.458`"),
        ("var x\nc = 3\nx = c", None, "`param c = 3`"),
        ("n = 2\nvar x[1..n]\nfor i in 1..n: x[i] = i", None, "`param n = 2`"),
        ("f1 = x^2 + y^2 - 25\nf2 = y - x - 1", None, "`x^2 + y^2 - 25 = 0`"),
        ("import math\nf1 = (x - 1)*y\nf2 = y - 2", None, "`(x - 1)*y = 0`"),
        ("s = x + y\nf1 = s*x - 1\nf2 = s - 2", "1,2", "`let s = x + y`"),
    ],
)
def test_an_ambiguous_assignment_gets_its_right_spelling(text, start, spelling: str) -> None:
    error = refusal_of(text, start)
    assert spelling in error.hint
    assert error.place is not None


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x = 7 % 2", "no remainders"),
        ("size = 2; y = 7 % size", "no remainders"),
        ("x = 5% * 3", "no remainders"),
        ("x = 7 // 2", "one `/`"),
        ("x = 1 (* never closed", "never closed"),
        ("x[0] + x[2]\nx[0]", "no equation uses x[1]"),
        ("x[0] + x[-1]\nx[0]", "not declared"),
        ("x(1) + x\nx(2)", "takes 1 subscript"),
        ("param a = 1\nx = a(2)", "if this is a product"),
        ("x = gamma(3)", "not a known function"),
        ("erf(x) = x - 1", "not a known function"),
        ("x = np.i0(8)", "`np.i0` is not a known"),
        ("x = log(8, 2)", "takes 1 argument"),
        ("x = sqrt(1,5)", "decimal comma"),
        ("sum(x) = 1", "no array to run over"),
        ("var u[1..2], v[0..1]\nsum(u*v)", "different ranges"),
        (r"\sum_{i=1}^{2} x_i = 1", "is not understood"),
        (r"x_{i+1} = 1", "is not understood"),
        (r"\begin{pmatrix} x \end{pmatrix} = 1", "is not understood"),
        (r"\frac123 x = 1", "is not understood"),
        ("x = y = 1", "only one `=`"),
        ("[x, y + 1] == [1]", "one side has 2"),
        ("t = [1 2]; y = [3; 4]; f = @(p) p(1) - t*y", "a product of matrices"),
        ("t = [1 2]; y = [3 4 5]; f = @(p) p(1)*t - y", "differ in length"),
        ("b = [1 2]; f = @(x) x.^2 - b", "the whole of `x`"),
        ("def f(p):\n a = [p[0]]\n b = [p[1]]\n return a + b", "the whole of `"),
        ("t = [1, 2]\ndef f(p):\n return p[0] - 2*t", "the whole of `t`"),
        ("def f(p):\n return p[0] - 1\nroot(lambda v: f(v), 1)", "call them `p` here"),
        ("a = [1, 2]\n[x - a[1]]", "how `a` is indexed"),
        ("A = [1 2; 3 4]; f = @(x) x - A(2)", "operator or `,`"),
        ("A = [1, 2; 3, 4]; f = @(x) x - A(2)", "how `A` is indexed"),
        ("a = 1\na = 2\nf = lambda x: x - a", "second value"),
        ("a = 1\na += 2\nf = lambda x: x - a", "found `=`"),
        ("a = 1\nif b: a = 2\nf = lambda x: x - a", "`if` is not read"),
        ("a = [1, 2]\na[0] = 5\nf = lambda x: x - a[0]", "second value"),
        ("a = load('a.txt')\nf = @(x) x - a", "not a known function"),
        ("def f(x):\n x = 2*x\n return x - 1", "second value"),
        ("def f(x):\n if x > 0:\n  return x - 1\n return x", "`if` is not read"),
        ("function F = f(x)\nF(1) = x - 1;\nF = F + 1;", "second value"),
        ("x = fsolve(fun, [1, 2])", "`fun` is given no value"),
        ("function F = f(x)\nG = x - 1;", "`F` is given no value"),
        ("f = @(x) x(1) - 1\ng = @(x) f(2*x)", "two values"),
        ("def f(x):\n a = 2*x\n return a - 1\ng = lambda y: f(y) + f(2*y)", "two values"),
        ("def f(x):\n return [x - 1] @ b", "commercial at"),
        ("def f(x):\n return x % 2", "percent sign"),
        ("f = lambda x: (x - 1) if b else x", "no operator"),
        ("def f(x):\n F = [x[0]]\n F.insert(0, x[1])\n return F", "full stop"),
        ("Solve[{x == a} /. a -> 2, x]", "expected"),
        ("def f(x):\n return [__import__('os').system('true')]", "not a known function"),
    ],
)
def test_what_could_be_misread_is_refused(text: str, words: str) -> None:
    error = refusal_of(text)
    assert words in str(error)
    assert error.place is not None


def test_a_second_call_of_a_solver_is_left_out_with_a_warning() -> None:
    system = parse("Solve[x == 1, x]\nSolve[y == 2, y]")
    assert system.labels == ("x",)
    assert "only the first call" in system.warnings[0]
