from fractions import Fraction

import numpy as np
import pytest

from qncompile.frontend import PolynomialMap, parse


@pytest.mark.parametrize("x", [0.0, 3.3, 99.0, 100.5, 101.09050773266526, 1e30])
def test_the_error_bound_holds_and_is_tight(x: float) -> None:
    form = parse("(x - 100)^8/3 = 2/3").real_form()
    exact = (Fraction(x) - 100) ** 8 / 3 - Fraction(2 / 3)
    [residual], [bound] = form.residual(np.array([x])), form.residual_error(np.array([x]))
    assert abs(Fraction(residual) - exact) <= bound <= 1e-12 * abs(exact)


def test_the_bound_covers_what_the_expansion_lost() -> None:
    form = parse("1e12*x + 0.1*x - 1e12*x = 5").real_form()
    [residual], [bound] = form.residual(np.ones(1)), form.residual_error(np.ones(1))
    assert 1e-6 < abs(Fraction(residual) - (Fraction(0.1) - 5)) <= bound


def test_complex_values_are_exact_too() -> None:
    form = parse("complex z\n(z - 100 - 100*I)^8/(1 + I) = 8 - 8*I + 2^-40*I").real_form()
    x = np.array([101.0, 101.0])
    assert form.residual(x).tolist() == [0, -(2.0**-40)]
    assert form.jacobian(x).toarray().tolist() == [[0, 64], [-64, 0]]
    assert form.residual_error(x).max() < 1e-27


def test_a_map_with_no_source_gets_the_bound_for_its_terms() -> None:
    rows = parse("(x - 100)^8").real_form().rows
    form, x = PolynomialMap(1, rows), np.array([100.1])
    assert 1 < abs(form.residual(x)[0]) <= form.residual_error(x)[0] < 1e5


def test_overflow_has_an_infinite_bound() -> None:
    assert parse("x^9 = 1").real_form().residual_error(np.array([1e200])).tolist() == [np.inf]


def test_only_the_rows_that_cancel_are_redone() -> None:
    form, asked = parse("(x - 100)^8 = 2\ny^2 = x").real_form(), []

    class Watched(list):
        def __getitem__(self, row):
            asked.append(row)
            return super().__getitem__(row)

    watched = PolynomialMap(
        2, form.rows, lambda *at: PolynomialMap(2, Watched(form.about(*at).rows))
    )
    x = np.array([101.0, 3.0])
    assert watched.residual(x).tolist() == [-1, -92]
    assert watched.jacobian(x).toarray().tolist() == [[8, 0], [-1, 6]]
    assert asked == [0]
