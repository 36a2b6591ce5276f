import numpy as np
import pytest
from scipy import sparse

from qncompile.api.solving.paths.curves import Root, drift, extrapolated, fold_ahead


def along(parameter_of, xs):
    return [Root(parameter_of(x), np.array([x, 2 * x])) for x in xs]


def test_a_smooth_branch_is_extrapolated_to_high_order():
    roots = [Root(p, np.exp([p])) for p in (0, 0.1, 0.2, 0.3)]
    assert abs(extrapolated(roots, 0.4) - np.exp(0.4)) < 2e-4


def test_noise_between_close_values_is_not_blown_up():
    roots = [Root(k * 1e-6, np.array([k * 1e-6 + 1e-9 * (-1) ** k])) for k in range(4)]
    assert abs(extrapolated(roots, 1.0) - 1) < 0.01


def test_a_fold_is_found_within_its_error():
    fold = fold_ahead(along(lambda x: x * np.exp(-x), [0.88, 0.92, 0.95, 0.97, 0.98]))
    assert abs(fold.value - np.exp(-1)) < fold.error < 1e-3


@pytest.mark.parametrize(
    "parameter_of", [lambda x: x**3, lambda x: x**5, lambda x: -np.tanh(1 / x)]
)
@pytest.mark.parametrize("ratio", [0.5, 0.7, 0.8, 0.9])
def test_an_inflection_is_no_fold(parameter_of, ratio):
    assert fold_ahead(along(parameter_of, ratio ** np.arange(5))) is None


@pytest.mark.parametrize("spacing", [0.2, 0.35, 0.7])
def test_an_asymptote_is_no_fold(spacing):
    for first in range(8):
        assert fold_ahead(along(np.tanh, spacing * np.arange(first, first + 5))) is None


@pytest.mark.parametrize("size", [3, 200])
@pytest.mark.parametrize(("factor", "expected"), [(1, 0), (3, 0.5), (0, 1), (-0.5, 3)])
def test_drift_passes_1_where_one_eigenvalue_changes_sign_in_any_units(size, factor, expected):
    units = sparse.diags_array(np.geomspace(1e-3, 1e3, size))
    old = units @ sparse.diags_array([-1.0, 3, -1], offsets=[-1, 0, 1], shape=(size, size)) @ units
    new = old @ sparse.diags_array([factor] + [1.0] * (size - 1))
    assert drift(old.tocsr(), new.tocsr()) == pytest.approx(expected, abs=1e-6)
