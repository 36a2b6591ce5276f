"""Seeded families on a line with bumps, kinks, fast waves and indefinite terms.

Each is also solved here by SciPy, from formulas that share no code with the compiler.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

Long = np.longdouble  # a second difference cancels ten digits
PI = 4 * np.arctan(Long(1))
ENDS = {
    "fixed": "u[0] = 0, u[n+1] = 0",
    "ring": "u[0] = u[n], u[n+1] = u[1]",
    "free": "u[0] = u[1], u[n+1] = u[n]",
}


class Function(NamedTuple):
    """Of x = i*h, as text and in NumPy."""

    text: str
    values: Callable

    def __add__(self, other):
        return Function(f"{self.text} + {other.text}", lambda x: self.values(x) + other.values(x))


def short(number):
    return float(f"{number:.3g}")


def constant(a):
    return Function(f"({a})", lambda x: a + 0 * x)


def wave(a, k, phase=0):
    return Function(
        f"({a})*sin({k}*pi*i*h + {phase})", lambda x: a * np.sin(k * PI * x + Long(str(phase)))
    )


def feature(rng, size):
    """It has about this effect on a step, however narrow or fast it is."""
    a, c, w = size * rng.choice([-1, 1]), short(rng.uniform(0.1, 0.9)), 10 ** rng.uniform(-4.5, -1)
    tall, a, w = short(a / w / 4), short(a), short(w)
    match rng.integers(6):
        case 0:
            return Function(
                f"({tall})*max(0, 1 - ((i*h - {c})/{w})^2)",
                lambda x: tall * np.maximum(0, 1 - ((x - c) / w) ** 2),
            )
        case 1:
            return Function(
                f"({tall})*exp(-((i*h - {c})/{w})^2)",
                lambda x: tall * np.exp(-(((x - c) / w) ** 2)),
            )
        case 2:
            return Function(
                f"({tall})/(1 + ((i*h - {c})/{w})^2)", lambda x: tall / (1 + ((x - c) / w) ** 2)
            )
        case 3:
            return Function(f"({a})*abs(i*h - {c})", lambda x: a * np.abs(x - c))
        case 4:
            return Function(f"({a})*floor(i*h + {c})", lambda x: a * np.floor(x + c))
    k = 2 * int(10 ** rng.uniform(0.7, 4.3))
    return wave(short(a * k ** rng.uniform(0, 1)), k, c)


@dataclass(frozen=True)
class Drawn:
    """-(a u')' + b u' + c u + q u^2 + g u^3 = f."""

    n: int
    ends: str
    a: Function
    b: float
    c: Function
    q: float
    g: float
    f: Function
    start: Function

    @classmethod
    def of(cls, seed, bits=17):
        rng = np.random.default_rng(seed)
        ends = str(rng.choice(list(ENDS)))
        a = constant(1)
        if rng.random() < 0.25:
            k = int(rng.choice([2, 2, 6, 2000]))
            a += wave(short(rng.uniform(0.1, 0.5)), k, 1)
        # Indefinite half of the time, and now and then within a thousandth of a resonance.
        k = 2 * rng.integers(1, 12)
        levels = [rng.uniform(1, 30), -rng.uniform(1, 300), -((k * np.pi) ** 2) * 1.001]
        c = constant(float(f"{rng.choice(levels, p=[0.5, 0.4, 0.1]):.6g}"))
        c = c + feature(rng, 8) if rng.random() < 0.6 else c
        f = wave(short(rng.uniform(5, 20)), 2, 0.5) + constant(3) + feature(rng, 10)
        b, q, g = (short(rng.uniform(0.2, 2)) * (rng.random() < p) for p in (0.25, 0.25, 0.7))
        start = wave(short(rng.uniform(0, 0.5)), 2, np.pi / 2 * (ends == "free"))
        return cls(2**bits - (ends == "fixed"), ends, a, b, c, q, g, f, start)

    @property
    def text(self):
        return f"""param n = {self.n}, h = 1/{self._cells}
var u[1..n]
let {ENDS[self.ends]}
for i in 0..n: let a[i] = {self.a.text}
for i in 1..n: ((a[i-1]*(u[i] - u[i-1]) - a[i]*(u[i+1] - u[i]))/h^2
    + {self.b}*(u[i+1] - u[i-1])/(2*h) + ({self.c.text})*u[i]
    + {self.q}*u[i]^2 + {self.g}*u[i]^3) = {self.f.text}
for i in 1..n: start u[i] = {self.start.text}
"""

    @property
    def _cells(self):
        return self.n + (self.ends == "fixed")

    def newton_step(self, u=None):
        """From the start, or from u."""
        n, x = self.n, np.arange(self.n + 1, dtype=Long) / self._cells
        u = self.start.values(x[1:]) if u is None else np.asarray(u, Long)
        beyond = {"fixed": [], "ring": [n - 1, 0], "free": [0, n - 1]}[self.ends]
        rows = [*range(1, n + 1), *[0, n + 1][: len(beyond)]]
        padded = sparse.csr_array(
            (np.ones(len(rows), Long), (rows, [*range(n), *beyond])), (n + 2, n)
        )
        slope = (padded[1:] - padded[:-1]) * self._cells
        flux = sparse.diags_array(self.a.values(x)) @ slope
        linear = (flux[:-1] - flux[1:]) * self._cells + (slope[1:] + slope[:-1]) * (self.b / 2)
        linear += sparse.diags_array(self.c.values(x[1:]))
        residual = linear @ u + self.q * u**2 + self.g * u**3 - self.f.values(x[1:])
        jacobian = linear + sparse.diags_array(2 * self.q * u + 3 * self.g * u**2)
        factors, step = splu(jacobian.astype(float).tocsc()), np.zeros(n, Long)
        for _ in range(3):
            step -= factors.solve((residual + jacobian @ step).astype(float))
        return step.astype(float)

    def root_near(self, u):
        """None unless Newton's method converges from u."""
        for _ in range(8):
            u = u + (step := self.newton_step(u))
            if np.linalg.norm(step) < 1e-7 * np.linalg.norm(u):
                return u
        return None
