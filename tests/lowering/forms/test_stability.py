"""The bound on J^-1 against the expanded Jacobian, on grids that SciPy can solve."""

from functools import partial

import numpy as np
import pytest
from scipy.sparse.linalg import spsolve

from qncompile.frontend import parse
from qncompile.lowering.forms.spectral import stability as module
from qncompile.lowering.forms.spectral.curvature import Curvature
from qncompile.lowering.forms.spectral.galerkin import Galerkin, models_of
from qncompile.lowering.forms.spectral.stability import Stability
from qncompile.lowering.forms.spectral.symbols import origin
from qncompile.step.operators.layout import GridLayout
from tests.families import load_family, smooth

SIZES = {
    "rod": 255,
    "burgers": 256,
    "condensate": 128,
    "hot_ends": 255,
    "pair": 127,
    "graded": 256,
    "two_materials": 255,
    "layered_ring": 256,
    "drift": 64,
    "plate": 15,
}


def on_grid(model, coefficients, bits):
    """In the order of the system's unknowns."""
    values, family = coefficients, model.family
    for number, axis in enumerate(model.modes(bits), 1):
        values = np.take(axis.values(values, number), np.arange(origin(axis), 2**axis.grid), number)
    return GridLayout(family.shape, parts=family.parts).in_order(values)


def random_modes(model, bits, rng):
    values = rng.normal(size=(model.family.shape[0], *(2**own for own in bits)))
    for number, axis in enumerate(model.modes(bits), 1):
        np.moveaxis(values, number, 0)[axis.waves()[1] == 0] = 0
    return values


def set_up(system):
    model = Galerkin(system.family(), 1e-6)
    jacobian = system.equations().jacobian(system.start_vector()).tocsc()
    return model, Stability(models_of(model)), jacobian


@pytest.mark.parametrize("name", SIZES)
def test_a_product_on_few_modes_is_exact_and_what_it_leaves_is_bounded(name):
    model, stability, jacobian = set_up(load_family(name, SIZES[name]))
    bits = (3,) * len(model.axes)
    vector = random_modes(model, bits, np.random.default_rng(0))
    other = random_modes(model, bits, np.random.default_rng(1))
    product, more = stability.split.applied(vector, bits)
    true = jacobian @ on_grid(model, vector, bits)
    assert np.vdot(other, product) == pytest.approx(on_grid(model, other, bits) @ true, rel=1e-7)
    left = np.linalg.norm(true - on_grid(model, product, bits))
    assert left <= more(np.ones_like(stability.split.weights[0])) + 1e-9 * np.linalg.norm(true)


@pytest.mark.parametrize("name", SIZES)
def test_the_bound_holds_for_a_residual_in_any_octave_and_is_not_far_off(name, monkeypatch):
    monkeypatch.setattr(module, "_MOST_LOW", 64)  # so that most modes are high ones
    model, stability, jacobian = set_up(load_family(name, SIZES[name]))
    rng, every = np.random.default_rng(2), model.finest
    for octave in range(2, max(every) + 1):
        bits = tuple(min(octave, own) for own in every)
        right = random_modes(model, bits, rng)
        if octave > 2:
            fewer = tuple(min(octave - 1, own) for own in every)
            right.ravel()[model.places(fewer, bits)[: len(right) << sum(fewer)]] = 0
        residual = model.shells.of_coefficients(right, bits)
        bound = stability.level(residual).length(residual)
        true = np.linalg.norm(spsolve(jacobian, on_grid(model, right, bits)))
        assert true <= bound <= (6 if octave == 2 else 60) * true


def line(coefficient, n=1023):
    return parse(f"""param n = {n}, h = 1/(n + 1)
        var u[1..n]
        let u[0] = 0, u[n+1] = 0
        for i in 1..n: (2*u[i] - u[i-1] - u[i+1])/h^2 + ({coefficient})*u[i] = 1
        start u = 0""")


@pytest.mark.parametrize(
    "coefficient",
    [
        "3000*cos(400*pi*i*h)",  # it feeds back into the lowest mode, at second order
        "-15821.84 - 2000*cos(2*pi*i*h)",  # a resonance in the 40th mode
        "-900*exp(-((i*h - 0.3)/0.003)^2)",  # a narrow well that nearly binds a state
    ],
)
def test_the_bound_holds_for_the_worst_residual(coefficient, monkeypatch):
    monkeypatch.setattr(module, "_MOST_LOW", 256)
    model, stability, jacobian = set_up(line(coefficient))
    values, vectors = np.linalg.eigh(jacobian.toarray())
    worst = np.abs(values).argmin()
    right = model.axes[0].coefficients(np.pad(vectors[:, worst], (1, 0)), 0)
    residual = model.shells.of_coefficients(right[None], model.finest)
    assert 1 <= stability.level(residual).length(residual) * abs(values[worst]) < 10


def test_there_is_no_bound_where_a_resonance_may_lie_past_the_low_modes():
    stability = Stability([Galerkin(line("-(2000*pi)^2", 2**20 - 1).family(), 1e-2)])
    assert stability.level(lambda weights: float(weights.max())) is None
    assert "may be singular past the first 1,024 modes" in stability.obstacle


CONDUCTION = """param n = 255, h = 1/(n + 1)
    var u[1..n]
    let {}
    for i in 1..n: ((2 + u[i]^2 + u[i-1]^2)*(u[i] - u[i-1])
        + (2 + u[i]^2 + u[i+1]^2)*(u[i] - u[i+1]) + (u[i+1] - u[i-1])^2)/h^2 + u[i] = 1
    for i in 1..n: start u[i] = 0.5*sin(pi*i*h)"""
CURVED = {
    "burgers": lambda: load_family("burgers", 256),
    "plate": lambda: load_family("plate", 15),
    "pair": lambda: load_family("pair", 127),
    "fixed": lambda: parse(CONDUCTION.format("u[0] = 0, u[n+1] = 0")),
    "free": lambda: parse(CONDUCTION.format("u[0] = u[1], u[n+1] = u[n]").replace("255", "256")),
    "bratu": lambda: load_family("bratu", 7),
    **{name: partial(make, 5) for name, make in smooth.STIFF.items()},
}


@pytest.mark.parametrize("name", CURVED)
def test_the_bound_on_curvature_holds_for_smooth_and_rough_moves(name):
    system = CURVED[name]()
    model, stability, jacobian = set_up(system)
    form, start, (rows, columns) = (
        system.equations(),
        system.start_vector(),
        stability.split.weights,
    )
    rng = np.random.default_rng(0)
    for bits in ((2,) * len(model.axes), model.finest):
        modes = random_modes(model, bits, rng) / (100 if system.is_polynomial else 10_000)
        move = on_grid(model, modes, bits)
        true = form.residual(start + move) - form.residual(start) - jacobian @ move
        parts = true.reshape(-1, *model.family.shape[1:], model.family.parts)
        true = np.moveaxis(parts, -1, 1).reshape(model.family.shape)
        for number, axis in enumerate(model.axes, 1):
            padding = [(origin(axis) * (each == number), 0) for each in range(true.ndim)]
            true = axis.coefficients(np.pad(true, padding), number)
        radii = np.linalg.norm(modes), model.shells.of_coefficients(modes, bits)(columns)
        bound = Curvature(stability.split).remainder(*radii)(1 / rows)
        assert 1e-4 * bound < model.shells.of_coefficients(true, model.finest)(1 / rows) <= bound
