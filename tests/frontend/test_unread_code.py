"""What pasted code says beside its equations is harmless, or is refused where it stands."""

import pytest

from qncompile.frontend import load_objective, parse
from tests.frontend.checks import refusal_of, rows

# Each states q^2 = 4, and takes one more line.
PYTHON = "import numpy as np\ndef f(q):\n    return q**2 - 4\n"
MATLAB = "f = @(q) q^2 - 4;\n"
JULIA = "using NLsolve\nfunction f!(F, q)\n F[1] = q[1]^2 - 4\nend\n"
SYMBOLIC = "syms q\neq = q^2 == 4;\n"
SYMPY = "from sympy import *\nq = symbols('q')\neq = q**2 - 4\n"


@pytest.mark.parametrize(
    "text",
    [
        PYTHON + "r = scipy.optimize.least_squares(f, 2, jac='3-point', xtol=1e-9, bounds=None).x",
        PYTHON + "r, info = optimize.newton(f, np.ones(1), full_output=True, args=())",
        PYTHON + "r = root(f, [1], method='lm', options={'xtol': 1e-9})\nif r.fun > 0:\n  exit()",
        PYTHON + "xs = np.linspace(0, 3)\nplt.plot(xs, f(xs))\nplt.show()",
        PYTHON + "print('%g' % 2, *xs)\nr = fsolve(f, 1)[0]\nok = np.allclose(f(r), 0)",
        PYTHON + "def main():\n    print(fsolve(f, 1))\nif __name__ == '__main__':\n    main()",
        "@numba.njit\ndef f(q):\n    return q**2 - 4",
        "def f(q):\n    a = 4\n    return q**2 - a\na = 5\nfsolve(f, a)",
        MATLAB + "o = optimset('TolX', 1e-9);\n[r, ~, flag] = lsqnonlin(f, 1, [], [], o);",
        MATLAB + "clc, close all, x0 = 3; r = fzero(f, x0)",
        MATLAB + "figure; fplot(f, [0 5]); hold on; grid on",
        JULIA + "r = nlsolve(f!, [1.0]; autodiff = :forward, ftol = 1e-9).zero",
        JULIA + "p = NonlinearProblem(f!, [1.0])\nsolve(p, NewtonRaphson(); abstol = 1e-9)",
        SYMBOLIC + "r = double(vpasolve(eq, q, 1))",
        SYMBOLIC + "r = solve(eq, q, 'Real', true, 'MaxDegree', 3)",
        "syms q real\nsyms t positive\nsolve(q^2 == 4)",
        SYMPY + "t = Symbol('t', positive=True)\nprint('roots', nsolve(eq, q, 1, prec=30))",
        "r = q /. FindRoot[q^2 == 4, {q, 1}, MaxIterations -> 9]",
        "N[Solve[q^2 == 4, q, Reals]] // Chop",
    ],
)
def test_harmless_code_is_passed_over(text: str) -> None:
    assert rows(text) == [{(0, 0): 1, (): -4}]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (PYTHON + "r = minimize(f, 1, constraints=c)", "constraints=c"),
        (PYTHON + "bounds = (0, 5)", "bounds = (0, 5)"),
        (PYTHON + "least_squares(f, 1, bounds=limits())", "limits()"),
        (PYTHON + "r = fsolve(f, 1)\nleast_squares(f, r, bounds=(0, 1))", "(0, 1)"),
        (MATLAB + "r = fmincon(f, 1, [], [], [], [], 0, 9);", "0"),
        (MATLAB + "r = lsqnonlin(f, 1, [], [], [2], [3]);", "[2]"),
        (JULIA + "r = mcpsolve(f!, [0.0], [Inf], [1.0])", "[0.0]"),
        (SYMBOLIC + "clc, assumeAlso(q, 'integer')\nsolve(eq)", "assumeAlso(q, 'integer')"),
        (SYMBOLIC + "assume(q ~= 0)\nsolve(eq)", "assume(q ~= 0)"),
        (SYMBOLIC + "assume(q < 0 | q > 1)\nsolve(eq)", "assume(q < 0 | q > 1)"),
        (SYMBOLIC + "r = solve(eq);\nr = r(r > 0)", "r = r(r > 0)"),
        ("q = sym('q', 'integer');\nsolve(q^2 == 4)", "'integer'"),
        ("p, q = sp.symbols('p q', real=True, nonzero=True)\n[p - q, q**2 - q]", "nonzero=True"),
        ("q = symbols('q', positive=False)\nsolve(q**2 - 4)", "positive=False"),
        (SYMPY + "solve(eq, q, positive=True)", "positive=True"),
        (SYMPY + "nsolve(eq, q, (0, 5))", "(0, 5)"),
        ("@variables q::Int\neqs = [q^2 ~ 4]", "::Int"),
        ("Solve[q^2 == 4, q, Integers]", "Integers"),
        ("Solve[q^2 == 4, q, Assumptions -> q != 0]", "q != 0"),
    ],
)
def test_what_is_no_plain_bound_is_refused_by_name(text: str, named: str) -> None:
    error = refusal_of(text)
    assert "cannot be read as bounds" in error.cause
    assert named in error.cause
    assert error.place.text[error.place.column - 1 :][: error.place.length] == named


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PYTHON + "fsolve(f, 1, args=(3,))", "`f` takes 1 value, not 2"),
        (PYTHON + "fsolve(f, 1, args=(g(),))", "`(g(),)` of `fsolve` is not read"),
        (PYTHON + "opts = (3, 4)\nfsolve(f, 1, opts)", "`opts` of `fsolve` is not read"),
        (PYTHON + "least_squares(f, 1, **more)", "`**more` of `least_squares` is not read"),
        (PYTHON + "fsolve(func=f, x0=1)", "first argument with no name"),
        (PYTHON + "def f(q):\n return q - 9", "`f` is given a second value"),
        ("def f(q):\n q**2\n return q - 4", "`return q - 4` is not read"),
        ("a = 4\nfrom m import a\nf = lambda q: q - a", "`a` is given a second value"),
        ("Solve[q^2 == 4, q] // Select[#, q > 0 &]", "may choose among its roots"),
        (PYTHON + "r = shgo(f, [(0, 5)])", "`shgo` is given the equations"),
        (PYTHON + "print(mine(lambda t: f(t), 0, 5))", "`mine` is given the equations"),
        (PYTHON + "a = mine(f, 0, 5)\nfsolve(f, a)", "`mine` is given the equations"),
        (PYTHON + "def run(a):\n r = least_squares(f, a, bounds=b)", "`least_squares` is given"),
        (PYTHON + "print(1\nr = brentq(f, 0, 5)", "may choose among its roots"),
        (MATLAB + "disp(1\nassume(q > 0)", "never closed"),
        (MATLAB + "load values", "`load values` is not read"),
        (MATLAB + "setup;\nfsolve(f, 1)", "`setup` is not read"),
        (JULIA + "p = NonlinearProblem(f!, u)\nq = remake(p; lb = 0)\nsolve(q)", "`remake` is"),
        (SYMPY + "e = Eq(eq, 0)\nprint(solveset(e, q, Interval(0, oo)))", "`solveset` is given"),
        (SYMPY + "max(solve(eq, q))", "may choose among its roots"),
        (SYMPY + "solve(eq, q)[1]", "may choose among its roots"),
        (SYMPY + "[r for r in solve(eq, q) if r > 0]", "may choose among its roots"),
        (SYMPY + "q = q - 1\nsolve(q**2 - 4)", "`q` is given a second value"),
        ("f[q_] := q^2 - 4\nr = FindInstance[f[q] == 0, q, Integers]", "`FindInstance` is given"),
        ("Assuming[q > 0, Solve[q^2 == 4, q]]", "may choose among its roots"),
        ("Solve[q^2 == 4, q, Modulus -> 5]", "`Modulus -> 5` of `Solve` is not read"),
        ("a = 4\nfor a in [1, 2]:\n  fsolve(lambda q: q - a, 1)", "`for a in [1, 2]:` is not read"),
        ("a = [4]\na.reverse()\nf = lambda q: q - a[0]", "`a.reverse()` is not read"),
        ("a = 1; clc, a = 4; f = @(q) q - a", "`a` is given a second value"),
        ("a = 4\ndef g(q):\n a = 5\n return a\ndef f(q):\n return q - a\nroot(f, 1)", "second"),
        ("def f(q, a=g()):\n return q - a", "default value of `a`"),
        ("@negated\ndef f(q):\n return q - 4", "`@negated` is not read"),
        ("def f(q):\n return q - 7 % len(b)", "`%`"),
        ("import math\na = 9 // math.sqrt(4)\n[q - a]", "`/`"),
    ],
)
def test_other_code_that_could_change_the_answer_is_refused(text: str, words: str) -> None:
    error = refusal_of(text)
    assert words in error.cause
    assert error.place is not None


@pytest.mark.parametrize(
    "text",
    [
        "syms q real\nsolve(q^2 == 4)",
        "Solve[q^2 == 4, q, Reals]",
        "q = sym('q', 'real')\n[q^2 - 4]",
    ],
)
def test_what_is_assumed_real_never_becomes_complex(text: str) -> None:
    assert not parse(text, start="1").is_complex
    assert "`q` is assumed real" in refusal_of(text, "1+1j").cause
    assert "`q` is assumed real" in refusal_of(text.replace("4", "4*I")).cause


def test_a_minimisers_function_is_an_objective_and_not_an_equation() -> None:
    text = PYTHON + "r = minimize(f, 1, method='BFGS')"
    assert parse(text).is_objective
    assert "cannot be minimised" in refusal_of("r = minimize(q^2 == 4, 1)").cause
    assert load_objective(text).real_form().rows == ({(0, 0): 1, (): -4},)


@pytest.mark.parametrize(
    ("text", "misleading"),
    [
        ("def f(q):\n return q - gamma(a)", "gamma*("),
        ("def f(q):\n return (q - 1) if b else q", "if*b"),
        ("def f(q):\n return A @ q - b", "remove it"),
        ("f = @(q) A(1, 2)*q(1) - A(2, 2)", "var A"),
        ("f = @(q) q(1) - 1\ng = @(q) f(2*q)", "apply it"),
        ("for k = 1:3\n F(k) = q(k) - 1;\nend", "for*k"),
        ("Solve[{q^2 == 4, Element[q, Integers]}, q]", "var Element"),
        ("q = expi(30)", "`exp`"),
        ("q = logit(8)", "`log`"),
    ],
)
def test_no_hint_would_change_the_equations(text: str, misleading: str) -> None:
    hint = refusal_of(text).hint
    assert hint
    assert misleading not in hint
