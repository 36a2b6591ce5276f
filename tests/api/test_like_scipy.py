"""Problems as people write them for `scipy.optimize.root`, with SciPy's answers as the judge."""

import cmath
import math
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pytest
from scipy import integrate, interpolate, optimize, sparse, special, stats

from qncompile import root
from tests.fakes.noise import feed_uniform_noise

pytestmark = pytest.mark.slow


def cubic_pair(x):
    return [x[0] + 0.5 * (x[0] - x[1]) ** 3 - 1.0, 0.5 * (x[1] - x[0]) ** 3 + x[1]]


def with_its_jacobian(x):
    f = [x[0] * np.cos(x[1]) - 4, x[1] * x[0] - x[1] - 5]
    return f, np.array([[np.cos(x[1]), -x[0] * np.sin(x[1])], [x[1], x[0] - 1]])


def membrane(u):
    padded = np.zeros((4, 4))
    padded[1:-1, 1:-1], padded[:, -1] = u, 1
    around = padded[2:, 1:-1] + padded[:-2, 1:-1] + padded[1:-1, 2:] + padded[1:-1, :-2]
    return 9 * (around - 4 * u) - 10 * np.cosh(u).mean() ** 2


def kepler(anomaly, eccentricity, mean):
    return anomaly - eccentricity * np.sin(anomaly) - mean


def linkage(angles):
    a, b = np.deg2rad(angles)
    return [3 * np.cos(a) + 2 * np.cos(b) - 3.5, 3 * np.sin(a) + 2 * np.sin(b) - 3]


def weak_acid(c):
    h, oh, base = c
    return [h * oh - 1e-14, h * base / (0.1 - base) - 1.8e-5, h - oh - base]


@dataclass
class Radiator:
    power: float

    def __call__(self, t):
        balance = np.empty(2)
        balance[0] = self.power - 5.67e-8 * (t[0] ** 4 - t[1] ** 4)
        balance[1] = self.power - 10 * (t[1] - 293) ** 1.25
        return balance


def internal_rate(flows):
    return lambda rate: sum(flow / (1 + rate) ** year for year, flow in enumerate(flows))


def friction(f, reynolds):
    if reynolds < 2300:
        return f[0] - 64 / reynolds
    return 1 / math.sqrt(f[0]) + 2 * math.log10(1e-4 / 3.7 + 2.51 / (reynolds * math.sqrt(f[0])))


def diode(v):
    return [1e-12 * (math.exp(v[0] / 0.025) - 1) - (5 - v[0]) / 1e3]


def transistor(v):
    gate, drain = v
    current = 2 * (gate - 1) * drain - drain**2 if drain < gate - 1 else (gate - 1) ** 2
    return [(10 - drain) / 4 - current, gate - 2 - 0.1 * drain]


def pipes(q):
    loss = [k * each * abs(each) for k, each in zip((2, 5, 3), q, strict=True)]
    return [q[0] + q[1] - 1, loss[0] + loss[2] - loss[1], max(q[0], 0) - q[2]]


def option_price(volatility, price):
    d = (0.05 + volatility**2 / 2) / volatility
    return 100 * (stats.norm.cdf(d) - math.exp(-0.05) * stats.norm.cdf(d - volatility)) - price


def shooting(slope):
    path = integrate.solve_ivp(lambda t, y: [y[1], -np.exp(y[0])], [0, 1], [0, slope[0]])
    return path.y[0, -1]


SECOND = sparse.diags_array([1.0, -2, 1], offsets=[-1, 0, 1], shape=(4, 4)) * 25
PUMP = interpolate.CubicSpline([0, 1, 2, 3], [40, 37, 28, 10])


class Tank:
    def __init__(self):
        self.levels = []

    def excess(self, h):
        self.levels.append(float(h[0]))
        return 4 * math.acos(1 - h[0] / 2) - (2 - h[0]) * math.sqrt(4 * h[0] - h[0] ** 2) - 3


@cache
def slowly(x):
    return math.gamma(x) - 10


def in_place(x):
    x -= [1, 2]
    x[0] = math.tanh(x[0]) + 0.1 * x[1] - 0.3
    return x


TRACED = {
    "cubic pair": (cubic_pair, [0, 0]),
    "cosine": (lambda x: x + 2 * np.cos(x), 0.3),
    "with its Jacobian": (with_its_jacobian, [6, 1], {"jac": True, "method": "lm"}),
    "membrane": (membrane, np.zeros((2, 2)), {"method": "krylov"}),
    "Kepler": (kepler, 1, {"args": (0.9, 0.3)}),
    "linkage": (linkage, [20, 70]),
    "weak acid": (weak_acid, [1e-3, 1e-11, 1e-3]),
    "radiator": (Radiator(500), [400, 320]),
    "internal rate": (internal_rate([-100, 30, 40, 50]), 0.1),
    "power tower": (partial(lambda x, c: x**x - c, c=5), 2),
    "complex": (lambda z: np.exp(z) - z, [0.5 + 1j], {"method": "krylov"}),
}
CALLED = {
    "friction": (friction, 0.02, {"args": 1e5}),
    "diode": (diode, 0.7),
    "transistor": (transistor, [3, 2]),
    "pipes": (pipes, [0.7, 0.3, 0.7]),
    "option": (option_price, 0.3, {"args": (12,)}),
    "shooting": (shooting, 0),
    "quadrature": (lambda b: integrate.quad(lambda t: math.exp(-t * t), 0, b[0])[0] - 0.5, 1),
    "Bessel": (special.j0, 2),
    "spline": (lambda q: PUMP(q) - 10 - 4 * q**2, 1),
    "table": (lambda x: np.interp(x, [0, 1, 2, 3], [0, 1, 4, 9]) - 6, 1.5),
    "knot of a table": (lambda x: np.interp(x, [0, 1, 2], [0, 1, 4]) - 1, 1.7),
    "sparse": (lambda u: SECOND @ u + np.exp(u), np.zeros(4)),
    "method": (Tank().excess, 1),
    "cached": (lambda x: slowly(x[0]), 4),
    "in place": (lambda x: in_place(x.copy()), [1, 1]),
    "eigenvalue": (lambda k: np.linalg.eigvalsh([[2, k[0]], [k[0], 1]])[1] - 3, 1),
    "single precision": (lambda x: np.float32(x) ** 3 - np.float32(2.3), 1, {"tol": 1e-6}),
    "double root": (lambda x: math.pow(x[0] - 1, 2), 3),
    "root at zero": (lambda x: [math.sin(x[0]), math.exp(x[1]) - 2 + x[0]], [0.5, 1]),
    "complex, by cmath": (lambda z: [cmath.sin(z[0]) - 2], [1.4 + 1j], {"method": "krylov"}),
}


@pytest.mark.parametrize("name", TRACED | CALLED)
@pytest.mark.filterwarnings("ignore::RuntimeWarning:scipy")
def test_the_root_is_scipys(name) -> None:
    fun, start, *more = (TRACED | CALLED)[name]
    keywords = dict(*more)
    ours, theirs = (
        root(fun, start, **keywords),
        optimize.root(fun, start, **{"tol": 1e-9} | keywords),
    )
    assert ours.success
    assert ours.x == pytest.approx(theirs.x, rel=1e-6, abs=1e-14)
    assert ("estimated" in ours.message) == (name in CALLED)


@pytest.mark.parametrize(
    ("fun", "start", "expected"),
    [
        (lambda x: np.interp(x, [0, 1, 2, 3], [0, 1, 4, 9]) - 6, 0.5, 2.4),
        (lambda x: math.log(x[0]) + 3, 5, math.exp(-3)),
        (lambda x: math.sqrt(1 - x[0]) - 0.01, 0, 0.9999),
        (lambda x: interpolate.interp1d([0, 1, 2, 3], [0, 1, 4, 9])(x) - 8.5, 0.2, 2.9),
    ],
)
def test_a_step_that_leaves_the_domain_or_the_table_is_shortened(fun, start, expected) -> None:
    assert root(fun, start).x == pytest.approx([expected], rel=1e-6)


@pytest.mark.parametrize("trace", [True, False])
@pytest.mark.parametrize(
    ("fun", "start"),
    [
        (lambda x: x**2 + 1, 1),
        (lambda x: (x - 1) ** 2 + 1e-14, 3),
        (lambda x: np.exp(-x), 700),
        (lambda x: np.tanh(x) - 1, 15),
        (lambda x: 1 / x, 1e12),
        (lambda x: np.sqrt(x) + 1e-12, 1),
        (lambda x: x - 1 + np.where(x < 1, -1e-9, 1e-9), 0),
        (lambda x: 1e-12 * (x - 1 + np.where(x < 1, -1e-3, 1e-3)), 0),
        (lambda x: np.floor(x) - 0.5, 0.99),
        (lambda x: [np.exp(-x[0]) + x[1] - 1, x[1] - 1], [50, 1]),
    ],
)
def test_a_function_with_no_root_does_not_succeed(fun, start, trace) -> None:
    found = root(fun, start, trace=trace, max_iterations=15)
    assert not found.success
    assert found.status != 1


BEACONS = np.array([[0, 0], [6, 0], [0, 8], [10, 5]])


def ranges(point, last):
    return np.hypot(*(point - BEACONS).T) - [5, 5, 5, math.sqrt(last)]


@pytest.mark.parametrize("trace", [True, False])
def test_more_equations_give_their_root_or_else_lms_point_and_no_success(trace) -> None:
    agreeing = root(ranges, [2, 3], args=50, trace=trace)
    assert agreeing.success
    assert agreeing.x == pytest.approx([3, 4])
    assert ("estimated" in agreeing.message) != trace

    ours = root(ranges, [2, 3], args=51, trace=trace)
    theirs = optimize.root(ranges, [2, 3], args=51, method="lm", tol=1e-12)
    assert (ours.success, ours.status) == (False, 5)
    assert "disagree" in ours.message
    assert ours.x == pytest.approx(theirs.x, rel=1e-6)
    assert ours.fun.tolist() == ranges(ours.x, 51).tolist()


@pytest.mark.parametrize("trace", [True, False])
def test_a_real_equation_among_complex_ones_counts_once(trace) -> None:
    found = root(
        lambda z: np.array([z[0] * z[1] - 2j, abs(z[0]) - 1, z[0].real - 0.6]),
        [0.5 + 0.7j, 1 + 1j],
        trace=trace,
    )
    assert found.success
    assert found.x == pytest.approx([0.6 + 0.8j, 1.6 + 1.2j])
    assert ("estimated" in found.message, found.fun.shape) == (not trace, (3,))


@pytest.mark.parametrize("hypot", [np.hypot, math.hypot])
def test_fewer_equations_give_a_nearby_root(hypot) -> None:
    found = root(lambda x: hypot(*x) - 1, [1.2, 1.6])
    assert found.success
    assert abs(found.fun[0]) < 1e-10
    assert found.x == pytest.approx([0.6, 0.8], abs=0.1)
    assert "unique" in found.message


def test_uniform_noise_solves_nothing(monkeypatch) -> None:
    def rod(u):
        return SECOND.toarray() @ u + np.exp(u)

    assert root(rod, np.zeros(4), max_iterations=15).success
    feed_uniform_noise(monkeypatch)
    for trace in (True, False):
        found = root(rod, np.zeros(4), trace=trace, max_iterations=15)
        assert not found.success
        assert found.nit
        assert np.linalg.norm(found.fun) > 0.1
