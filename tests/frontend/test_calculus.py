import cmath

import numpy as np
import pytest

from qncompile.frontend.families.calculus import ComplexTerm, derivative
from qncompile.frontend.families.terms import POWER, Term, Variable, applied
from qncompile.frontend.syntax.functions import ANALYTIC

X, Y = Variable((0,)), Variable((1,))
x, y = Term.alone(X), Term.alone(Y)


def at(term, z):
    return float(term.substituted({X: Term.of(z.real), Y: Term.of(z.imag)}).constant)


def difference(function, z, step):
    return (function(z + step) - function(z - step)) / (2 * abs(step))


@pytest.mark.parametrize("name", ANALYTIC)
def test_real_derivatives_agree_with_differences(name):
    term, point = ComplexTerm(x * x).called(name).real, 1.2 if name == "acosh" else 0.7
    for _ in range(3):
        slope = derivative(term, X)
        expected = difference(lambda z, term=term: at(term, z), point, 1e-6)
        assert at(slope, point) == pytest.approx(expected, rel=1e-6)
        term = slope


@pytest.mark.parametrize("z", [0.4 + 0.3j, -1.5 + 0.2j, -0.3 - 2j])
@pytest.mark.parametrize("name", ANALYTIC)
def test_complex_derivatives_follow_the_principal_branch(name, z):
    parts = ComplexTerm(x, y).called(name).parts
    for variable, step in ((X, 1e-6), (Y, 1e-6j)):
        slope = complex(*(at(derivative(part, variable), z) for part in parts))
        assert slope == pytest.approx(difference(getattr(cmath, name), z, step), rel=1e-7)


def test_a_power_has_a_slope_in_its_base_and_in_its_exponent():
    slopes = [at(derivative(applied(POWER, x, y), each), 2 + 3j) for each in (X, Y)]
    assert slopes == pytest.approx([12, 8 * np.log(2)])


@pytest.mark.parametrize("exponent", [-3, 0, 1, 6])
def test_a_whole_power_has_no_branch_cut(exponent):
    parts = ComplexTerm(x, y).whole_power(exponent).parts
    for z in (-2 + 0j, 1 - 2j):
        assert complex(*(at(part, z) for part in parts)) == pytest.approx(z**exponent)
