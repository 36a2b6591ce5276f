"""Moré, Garbow and Hillstrom's square problems from their standard starts, beside SciPy.

Those that allow any number of equations get as many as they have unknowns.
"""

import time

import numpy as np
from scipy import optimize

import qncompile
from qncompile.frontend import parse

from .tables import print_table

_LINE = "param n = 10, h = 1/(n + 1)\nvar x[1..n]\n"
_ENDS = "let x[0] = 0, x[n+1] = 0\n"
_PARABOLA = "for i in 1..n: start x[i] = i*h*(i*h - 1)\n"
_CHEBYSHEV = ["y", "2*y^2 - 1", "4*y^3 - 3*y", "8*y^4 - 8*y^2 + 1", "16*y^5 - 20*y^3 + 5*y"]
PROBLEMS = {
    "Rosenbrock": "var x, y\n1 - x\n10*(y - x^2)\nstart x = -1.2, y = 1",
    "Powell singular": (
        "var a, b, c, d\na + 10*b\nsqrt(5)*(c - d)\n(b - 2*c)^2\nsqrt(10)*(a - d)^2\n"
        "start a = 3, b = -1, c = 0, d = 1"
    ),
    "Wood": (
        "var a, b, c, d\n-200*a*(b - a^2) - (1 - a)\n200*(b - a^2) + 20.2*(b - 1) + 19.8*(d - 1)\n"
        "-180*c*(d - c^2) - (1 - c)\n180*(d - c^2) + 20.2*(d - 1) + 19.8*(b - 1)\n"
        "start a = -3, b = -1, c = -3, d = -1"
    ),
    "Brown almost-linear": (
        f"{_LINE}for i in 1..n-1: x[i] + sum(j in 1..n: x[j]) = n + 1\n"
        "prod(j in 1..n: x[j]) = 1\nstart x = 0.5"
    ),
    "Chebyquad": "var x[1..5]\n"
    + "".join(
        f"sum(j in 1..5: {t.replace('y', '(2*x[j] - 1)')})/5 + {0 if k % 2 else f'1/{k * k - 1}'}\n"
        for k, t in enumerate(_CHEBYSHEV, 1)
    )
    + "for j in 1..5: start x[j] = j/6",
    "Discrete boundary value": (
        f"{_LINE}{_ENDS}for i in 1..n: 2*x[i] - x[i-1] - x[i+1]"
        f" + h^2*(x[i] + i*h + 1)^3/2\n{_PARABOLA}"
    ),
    "Discrete integral equation": (
        f"{_LINE}for i in 1..n: x[i] + h/2*sum(j in 1..n: "
        f"min(i, j)*h*(1 - max(i, j)*h)*(x[j] + j*h + 1)^3)\n{_PARABOLA}"
    ),
    "Variably dimensioned": (
        f"{_LINE}let s = sum(j in 1..n: j*(x[j] - 1))\n"
        "for i in 1..n: x[i] - 1 + i*s*(1 + 2*s^2)\nfor i in 1..n: start x[i] = 1 - i/n"
    ),
    "Broyden tridiagonal": (
        f"{_LINE}{_ENDS}for i in 1..n: (3 - 2*x[i])*x[i] - x[i-1] - 2*x[i+1] + 1\nstart x = -1"
    ),
    "Broyden banded": (
        f"{_LINE}for i in 1..n: x[i]*(2 + 5*x[i]^2) + 1 + x[i]*(1 + x[i])"
        " - sum(j in max(1, i-5)..min(n, i+1): x[j]*(1 + x[j]))\nstart x = -1"
    ),
    "Freudenstein-Roth": (
        "x + y*(y*(5 - y) - 2) = 13\nx + y*(y*(1 + y) - 14) = 29\nstart x = 0.5, y = -2"
    ),
    "Powell badly scaled": "1e4*x*y = 1\nexp(-x) + exp(-y) = 1.0001\nstart x = 0, y = 1",
    # The published angle is atan(y/x), plus half a turn where x < 0. This is the same function as
    # one formula, with the same cut along the negative y axis.
    "Helical valley": (
        "var x, y, z\nlet r = sqrt(x^2 + y^2)\nlet turns = 1/4 - atan(x/(r + y))/pi\n"
        "10*(z - 10*turns)\n10*(r - 1)\nz = 0\nstart x = -1, y = 0, z = 0"
    ),
    "Trigonometric": (
        f"{_LINE}for i in 1..n: n - sum(j in 1..n: cos(x[j])) + i*(1 - cos(x[i])) - sin(x[i])\n"
        "start x = 1/n"
    ),
    "Box three-dimensional": (
        "var x, y, z\nfor i in 1..3: exp(-i*x/10) - exp(-i*y/10) = z*(exp(-i/10) - exp(-i))\n"
        "start x = 0, y = 10, z = 20"
    ),
    "Gulf research and development": (
        "var x, y, z\nfor i in 1..3: exp(-abs(25 + (-50*log(i/100))^(2/3) - y)^z/x) = i/100\n"
        "start x = 5, y = 2.5, z = 0.15"
    ),
    "Biggs EXP6": (
        "var x[1..6]\nfor i in 1..6: x[3]*exp(-i*x[1]/10) - x[4]*exp(-i*x[2]/10)"
        " + x[6]*exp(-i*x[5]/10) = exp(-i/10) - 5*exp(-i) + 3*exp(-4*i/10)\nstart x = 1, x[2] = 2"
    ),
    # It has no real root: if u + v = 4, then u^2 + v^2 is at least 8, and it must be 6.
    "Jennrich-Sampson": "for i in 1..2: exp(i*x) + exp(i*y) = 2 + 2*i\nstart x = 0.3, y = 0.4",
}


def row(name, seed=0):
    """Solved means a residual below 1e-7, whatever the solver says of itself."""
    system = parse(PROBLEMS[name])
    equations, start = system.equations(), system.start_vector()

    def verdict(x):
        return "solved" if np.linalg.norm(equations.residual(x)) < 1e-7 else "not solved"

    def jacobian(x):
        return equations.jacobian(x).toarray()

    began = time.process_time()
    ours = qncompile.solve(system, seed=seed)
    seconds = time.process_time() - began
    found = verdict(system.with_start(ours.root).start_vector()) if ours.converged else "not solved"
    peers = (
        optimize.root(equations.residual, start, jac=jacobian, method=m) for m in ("hybr", "lm")
    )
    return name, found, len(ours.iterations), f"{seconds:.0f}", *(verdict(each.x) for each in peers)


def run():
    print_table(["Problem", "qncompile", "Rounds", "CPU seconds", "hybr", "lm"], map(row, PROBLEMS))
