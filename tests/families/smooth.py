"""Families on a line with functions of their unknowns. Each takes the bits of its grid's size."""

from functools import partial

import numpy as np
from scipy.sparse.linalg import spsolve

from qncompile.frontend import parse
from tests.families.drawn import ENDS

SECOND = "(2*u[i] - u[i-1] - u[i+1])/h^2"
ARCH = "sin(pi*i*h)"


def line(equation, start, ends, bits, kind="var"):
    ends = ENDS.get(ends, ends)
    return parse(f"""param n = {2**bits - ("u[1]" not in ends)}, h = 1/{2**bits}
        {kind} u[1..n]
        let {ends}
        for i in 1..n: {equation}
        for i in 1..n: start u[i] = {start}""")


def conduction(conductivity):
    """-(k u')', where k is written in u[i] and its neighbour w."""
    fluxes = (f"{conductivity}*(u[i] - w)".replace("w", w) for w in ("u[i-1]", "u[i+1]"))
    return f"({' + '.join(fluxes)})/h^2"


def pellet(bits):
    """A reactant u and the temperature v, with Arrhenius's rate."""
    return parse(f"""param n = {2**bits - 1}, h = 1/(n + 1)
        var u[1..n], v[1..n]
        let u[0] = 1, u[n+1] = 1, v[0] = 1, v[n+1] = 1
        for i in 1..n: let rate[i] = u[i]*exp(3 - 3/v[i])
        for i in 1..n: {SECOND} = -4*rate[i]
        for i in 1..n: {SECOND.replace("u", "v")} = 2*rate[i]
        start u = 1, v = 1""")


_RING_WAVE = "exp(2*pi*I*i*h)"
_LINES = {
    "sine-Gordon": (f"{SECOND}/40 + sin(u[i]) = 0.3 + cos(2*pi*i*h)", "cos(4*pi*i*h)/2", "ring"),
    "Poisson-Boltzmann": (f"{SECOND} + 9*sinh(u[i])", 0, "u[0] = 2, u[n+1] = -1"),
    "Michaelis-Menten": (f"{SECOND} + 8*u[i]/(0.3 + u[i])", 1, "u[0] = 1, u[n+1] = 1"),
    "Arrhenius": (f"{SECOND} = 3 + 12*exp(-1/(0.1 + u[i]))", ARCH, "fixed"),
    "conductivity": (f"{conduction('exp((u[i] + w)/2)')} = 8*{ARCH}", f"{ARCH}/2", "fixed"),
    "conductivity on a ring": (
        f"{conduction('(exp(u[i]) + exp(w))/2')} + 9*u[i] = 18*sin(2*pi*i*h)",
        "0.3*sin(2*pi*i*h)",
        "ring",
    ),
    "Kirchhoff": (f"(2*exp(u[i]) - exp(u[i-1]) - exp(u[i+1]))/h^2 = 8*{ARCH}", ARCH, "fixed"),
    "not conserved": (f"exp(u[i])*{SECOND} = 8*{ARCH}", f"{ARCH}/2", "fixed"),
    "slope in a flux": (
        f"{conduction('sqrt(1 + ((u[i] - w)/h)^2)')} = 2*{ARCH}",
        "i*h*(1 - i*h)",
        "fixed",
    ),
    "arc length": (f"{SECOND} = sqrt(1 + ((u[i+1] - u[i-1])/(2*h))^2)", "i*h*(1 - i*h)", "fixed"),
    "a power that is 0 at the ends": (f"{SECOND} + 5*u[i]^1.5 = 10", ARCH, "fixed"),
    "free ends": (f"{SECOND} + 5*tanh(u[i]) + u[i] = 6*i*h", 0.5, "free"),
}
STIFF = {
    **{name: partial(line, *parts) for name, parts in _LINES.items()},
    "saturable": partial(
        line,
        f"I*(u[i] - {_RING_WAVE} - 0.5) - {SECOND}/200 + 0.5*u[i]/(1 + abs2(u[i]))",
        f"{_RING_WAVE} + 0.5",
        "ring",
        kind="complex",
    ),
    "analytic": partial(line, f"{SECOND} + 3*log(2 + u[i]) = 10*I*i*h", 0, "fixed", kind="complex"),
    "two arrays": pellet,
}


def root_near(system, x):
    """By Newton's method on the equations written out. None unless it converges."""
    equations = system.equations()
    for _ in range(8):
        step = spsolve(equations.jacobian(x).tocsc(), equations.residual(x))
        x = x - step
        if np.linalg.norm(step) <= 1e-8 * np.linalg.norm(x):
            return x
    return None
