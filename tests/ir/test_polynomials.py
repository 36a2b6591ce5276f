import numpy as np
import pytest

from qncompile import ir
from qncompile.ir.polynomials import EvenInversion, Inversion, Threshold


@pytest.mark.parametrize(("condition", "degree"), [(2, 9), (4, 21), (10, 53), (100, 529)])
def test_the_reciprocal_has_the_least_degree(condition, degree):
    reciprocal = ir.Reciprocal.within(1e-2, 1 / condition, 1)
    lower = ir.Reciprocal(reciprocal.order - 1, 1 / condition, 1)
    x = np.linspace(1 / condition, 1, 5000)
    assert reciprocal.degree == degree
    assert np.abs(1 - x * reciprocal(x)).max() <= 1e-2 < np.abs(1 - x * lower(x)).max()


@pytest.mark.parametrize(
    "polynomial",
    [
        Inversion(ir.Reciprocal.within(1e-6, 0.05, 1), 1),
        Inversion(ir.Reciprocal.within(1e-2, 2, 3), 5),
        Inversion(ir.Reciprocal.within(1e-9, 1, 1), 1),
        EvenInversion(ir.Reciprocal.within(1e-3, 0.1, 1), 1),
        ir.Amplification(7, 4),
        Threshold(0.2, 0.3, 0.02),
    ],
)
def test_each_is_a_bounded_polynomial_of_its_degree(polynomial):
    x = np.linspace(0, 1, 4001)
    series = np.polynomial.chebyshev.chebval(x, polynomial.chebyshev_coefficients())
    assert np.abs(series - polynomial(x)).max() < 1e-9
    assert 0.85 < np.abs(series).max() < 0.995


@pytest.mark.parametrize("passes_high", [False, True])
@pytest.mark.parametrize(("low", "high"), [(0.02, 0.04), (1 / 3, 2 / 3), (0.85, 0.95)])
def test_a_threshold_leaks_no_more_than_it_says(low, high, passes_high):
    step = Threshold(low, high, 0.02, passes_high)
    below, above = step(np.linspace(0, low, 300)), step(np.linspace(high, 1, 300))
    passed, stopped = (above, below) if passes_high else (below, above)
    assert np.abs(passed - Threshold.HEIGHT).max() <= 0.02
    assert np.abs(stopped).max() <= 0.02
