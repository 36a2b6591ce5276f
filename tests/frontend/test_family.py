import numpy as np
import pytest

from qncompile.frontend import parse
from qncompile.frontend.families.family import Ends
from qncompile.frontend.families.formula import Formula
from qncompile.frontend.families.kinks import without_kinks
from qncompile.frontend.families.terms import SIN, Term, applied
from tests.families import family_of, load_family

OTHERS = {
    "functions": """
        var x[1..n]
        let x[0] = 1, x[n+1] = x[n]
        for i in 1..n: (2 + (-1)^i)*x[i]^2 + abs(i - 2.5)*x[i-1] - 2^(i/n)*x[i+1]/i = floor(i/2)
        for i in 1..n: start x[i] = max(i - 2, 1, 3 - i) + min(log(i)^2, 1) + abs(exp(I*i) + 2)""",
    "complex by its coefficients": """
        var x[1..n]
        for i in 1..n: sqrt(i + I)*x[i]^2 + conj(x[i])/(i - I) + abs(x[i])^2 = (1 + I)^i
        start x = 0.5""",
    "complex by its start": """
        var x[0..n]
        for i in 0..n: x[i]^3 = i
        start x = 1
        for i in 1..n/2: start x[i] = i*I""",
    "two complex arrays": """
        complex a[1..n], b[1..n]
        let a[0] = 1 + I, b[n+1] = 2
        for i in 1..n: a[i] + I*a[i-1]*b[i] = i
        for i in 1..n: 3*b[i] - re(b[i+1])*im(a[i]) = exp(I*i)
        for i in 1..n: start a[i] = cos(i + I), b[i] = 1/i""",
    "swapped loops": """
        var u[1..n, 0..2]
        let u[0, 0..2] = 3
        for j in 0..2, i in 1..n: i*u[i,j]^2 - (j + 1)*u[i-1,j] = sum(k in 1..3: sin(k*i + j))
        for i in 1..n, j in 0..2: start u[i,j] = i - j/4""",
}


def systems():
    names = ["burgers", "condensate", "edges", "plate", "ripple", "rod"]
    yield from (pytest.param(load_family(name, 5), id=name) for name in names)
    yield from (pytest.param(parse(f"param n = 5\n{text}"), id=n) for n, text in OTHERS.items())


def in_written_order(family, values):
    by_part = np.reshape(values, (-1, family.parts, *family.shape[1:]))
    return np.moveaxis(by_part, 1, -1).ravel()


@pytest.mark.parametrize("system", list(systems()))
def test_the_family_is_the_expanded_system(system):
    family, polynomials, start = system.family(), system.real_form(), system.start_vector()
    points = np.argwhere(np.ones(family.shape))
    assert in_written_order(family, family.start.to_array()) == pytest.approx(start)
    residual = in_written_order(family, family.residual.at(points))
    direction = Formula.of(family.shape, applied(SIN, Term.index(0) * 2.3 + Term.index(1) + 1))
    slope = in_written_order(family, family.derivative(direction).at(points))
    expected = polynomials.jacobian(start) @ in_written_order(family, direction.to_array())
    # The expansion keeps its rows in the order of the loops.
    order, written = (
        np.argsort(residual + slope),
        np.argsort(polynomials.residual(start) + expected),
    )
    assert residual[order] == pytest.approx(polynomials.residual(start)[written], abs=1e-12)
    assert slope[order] == pytest.approx(expected[written], abs=1e-12)


def test_a_second_difference_on_a_trillion_points_keeps_its_digits():
    n = 2**40 - 1
    points = np.array([0, 12345, n // 3, n - 1])
    x = np.pi * (points + 1) / (n + 1)
    expected = (np.pi**2 - 20) * np.sin(x) + np.sin(x) ** 3 - 60 * np.sin(4 * x)
    found = family_of("rod", n).residual.at(np.column_stack([0 * points, points]))
    assert found == pytest.approx(expected, abs=1e-12)


def test_a_huge_complex_family_loads_without_being_expanded():
    system = load_family("condensate", 2**40)
    assert system.is_complex
    assert system.family().shape == (2, 2**40)


@pytest.mark.parametrize(
    ("lets", "ends"),
    [
        ("x[0] = 2, x[9] = 3", Ends.FIXED),
        ("x[0] = x[8], x[9] = x[1]", Ends.RING),
        ("x[0] = x[1], x[9] = x[8] + 1", Ends.FREE),
        ("x[0] = x[1], x[9] = 0", None),
        ("x[0] = x[2], x[9] = x[7]", None),
    ],
)
def test_the_ends_are_recognised(lets, ends):
    text = f"var x[1..8]\nlet {lets}\nfor i in 1..8: x[i-1] + x[i+1] = x[i]^2\nstart x = 1"
    assert parse(text).family().ends == (ends,)


def test_kinks_and_jumps_are_located():
    text = "var x[0..99]\nfor i in 0..99: x[i] = abs(i - 10.5) + floor(i/40)\nstart x = 0"
    residual = parse(text).family().residual
    assert without_kinks(residual).starts[1] == (0, 11, 40, 80)
    assert np.array_equal(without_kinks(residual).to_array(), residual.to_array())


@pytest.mark.parametrize(
    "rest",
    [
        "for i in 1..4: x[i]^2 = x[5 - i]",
        "let c[1..4] = [1, 2, 3, 4]\nfor i in 1..4: x[i] = c[i]",
        "for i in 1..4: x[i] = sum(j in 1..i: x[j])/9 + 1",
        "for i in 1..4: x[i] = 1\nstart x = [1, 2, 3, 4]",
    ],
)
def test_other_systems_are_no_families(rest):
    assert parse(f"var x[1..4]\nstart 0\n{rest}").family() is None
