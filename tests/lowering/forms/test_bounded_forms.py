"""Families that are made to hide something from samples: each form refuses, or states a bound."""

import numpy as np
import pytest

from qncompile import ir
from qncompile.compiler.driver import compile_step
from qncompile.compiler.options import Options
from qncompile.frontend import parse
from qncompile.gates.cost.two_qubit import TWO_QUBIT_GATES
from qncompile.lowering.forms.banded.dominance import divided
from qncompile.lowering.forms.banded.fitted_bands import FittedBands
from qncompile.lowering.forms.banded.sensitivity import Sensitivity
from qncompile.lowering.forms.bands import reduce_to_bands
from qncompile.lowering.forms.waves import reduce_to_waves
from qncompile.lowering.forms.window import reduce_to_window
from qncompile.step.fields.fitting import fit
from qncompile.step.trial import Trial
from qncompile.support.errors import LimitError
from tests.families import load_family
from tests.lowering.forms.test_steps import assert_is_newton, newton_move

EPSILON = 1e-2
FIXED, RING = "x[0] = 0, x[n+1] = 0", "x[0] = x[n], x[n+1] = x[1]"
FAINT_AND_FAR = f"{FIXED}, f[1..n] = 0, f[5..5] = 1, f[200..200] = 1e-4, a[1..n] = 4"
HUMP = "(1 - 4*(i/n - 0.5)^2)^5"


def line(n, equation, given=FIXED):
    return parse(f"param n = {n}\nvar x[1..n]\nlet {given}\nfor i in 1..n: {equation}\nstart x = 0")


def jacobian(system):
    return system.real_form().jacobian(system.start_vector()).toarray()


def bands(system):
    return reduce_to_bands(system.family(), EPSILON, TWO_QUBIT_GATES, 1e5)


@pytest.mark.parametrize(
    ("equation", "zone", "message"),
    [
        ("a[i]*x[i] - x[i-1] - x[i+1] = f[i]", 0.536, "not diagonally dominant"),
        ("a[i]*(4*x[i] - x[i-1] - x[i+1]) = f[i]", 1e-4, "a weak spot"),
    ],
)
def test_a_window_is_refused_if_a_far_zone_holds_most_of_the_step(equation, zone, message):
    system = line(250, equation, f"{FAINT_AND_FAR}, a[200..200] = {zone}")
    step = newton_move(system)
    assert np.linalg.norm(step[150:]) > np.linalg.norm(step[:150])
    with pytest.raises(LimitError, match=message):
        reduce_to_window(system.family(), 1, EPSILON, Trial())


@pytest.mark.parametrize("steps", [1, 2, 3])
@pytest.mark.parametrize("terms", ["x[i]*x[i+1]", "20*x[i]^3 - 9*x[i-1]*x[i+1]"])
def test_a_window_counts_what_a_far_zone_adds(terms, steps):
    equation = f"a[i]*(4*x[i] - x[i-1] - x[i+1]) + {terms} = f[i]"
    system, trial = line(250, equation, f"{FAINT_AND_FAR}, a[190..210] = 0.8"), Trial()
    window = reduce_to_window(system.family(), steps, EPSILON, trial)
    missed = newton_move(system, steps)
    length = np.linalg.norm(missed)
    missed[list(window.places)] -= trial.moved(window, steps, EPSILON)
    assert np.linalg.norm(missed) <= window.outlet.error * length


@pytest.mark.parametrize("name", ["ripple", "impurity", "lattice", "weave"])
def test_dominance_bounds_the_singular_values(name):
    system = load_family(name, 14)
    values = np.linalg.svdvals(jacobian(system))
    assert values[-1] / 2 < divided(system.family(), EPSILON, 1).low <= values[-1]
    assert values[0] <= FittedBands(system.family().bands, EPSILON).norm < 2 * values[0]


def test_a_peak_between_the_nodes_is_not_taken_for_dominance():
    system = line(2**20, f"x[i] - 1.02*{HUMP}*x[i+1] = 1")
    with pytest.raises(LimitError, match="not diagonally dominant"):
        bands(system)


def test_the_bound_holds_without_a_trial_run():
    system = line(200, f"x[i] - 0.9*{HUMP}*x[i+1] = {HUMP}^4")
    plan = compile_step(bands(system), Options(epsilon=EPSILON, optimization=0)).plan
    wanted = newton_move(system)
    missed = ir.realised(plan.root)[: len(wanted), 0] - wanted
    assert np.linalg.norm(missed) / np.linalg.norm(wanted) <= plan.lowered.accuracy.bound <= EPSILON


@pytest.mark.parametrize(
    "equation",
    [
        f"x[i] - 0.85*{HUMP}*x[i+1] = {HUMP}",
        "x[i] - 0.4*x[i+1] - 0.2*x[i-1] = tanh(100*(i - n/2 - 0.5))",
    ],
)
def test_many_products_stay_those_of_the_matrix(equation):
    system = line(512, equation)
    solve, matrix = bands(system).solve, jacobian(system)
    field = fit(system.family().residual, 1e-8).field
    array = field.to_array()[0]
    for _ in range(6):
        field, array = solve.matrix.transposed @ (solve.matrix @ field), matrix.T @ matrix @ array
    assert np.linalg.norm(field.to_array() - array) < 1e-6 * np.linalg.norm(array)


def test_bands_with_a_steep_coefficient():
    system = line(100, f"x[i] - 0.7*{HUMP}*x[i+1] = {HUMP}")
    assert_is_newton(system, bands(system), Trial(), EPSILON)


def test_a_polynomial_moves_no_faster_than_its_sensitivity():
    """At the top of its interval, where it is far steeper than the inverse."""
    p, values = ir.Reciprocal.within(EPSILON, 0.05, 2), np.linspace(0.05, 2, 10**5)
    size, slope = Sensitivity.of_reciprocal(p, p.low, p.high, p.high)
    residuals = p.residual(values)
    assert np.abs(residuals).max() == pytest.approx(size)
    assert 5 / p.low < np.abs(np.diff(residuals) / np.diff(values)).max() <= slope


def test_waves_count_the_residual_of_their_reference():
    class Careless(Trial):
        def _moved(self, equations, steps, epsilon):
            return super()._moved(equations, steps, epsilon) * 1.002

    wave = "cos(2*pi*17*i/n)"
    system = line(120, f"x[i] - (0.3 + 0.02*{wave} + 0.003*{HUMP})*x[i+1] = 1 + {wave}", RING)
    trial, whole = Trial(), bands(system)
    waves = reduce_to_waves(whole, EPSILON, trial)
    assert_is_newton(system, waves, trial, EPSILON)
    with pytest.raises(LimitError, match="not a sum of a few waves"):
        reduce_to_waves(whole, EPSILON / 2, Careless())
    assert reduce_to_waves(whole, EPSILON / 2, trial).outlet.error < EPSILON / 4 * 1.01
