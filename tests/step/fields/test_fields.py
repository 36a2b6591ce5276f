import numpy as np
import pytest

from qncompile import ir
from qncompile.frontend import parse
from qncompile.step.fields.fitting import fit
from qncompile.step.fields.pieces import Pieces, radians
from qncompile.step.fields.trains import column_of
from qncompile.support.errors import InputError

FORMULAS = {
    "smooth": "exp(2*cos(2*pi*i/n)) + (i/n)^3",
    "two waves": "(1 + i/n)*sin(0.9*i)^3 + cos(2.1*i + 1)",
    "a function of a wave": "1/(2 + sin(0.37*i + i^2/n^2))",
    "alternating": "(-1)^i*i/n",
    "kink and jumps": "abs(i/n - 0.3) + floor(3*i/n)",
    "jump with no formula for its place": "floor(2*sin(i/n))",
    "narrow peak": "1 + 1e3*exp(-(i - n/3)^2/8)",
    "root": "sqrt(i/n)",
}


def formula(text, n):
    lines = f"param n = {n}\nvar x[1..n]\nfor i in 1..n: x[i] = 0\nfor i in 1..n: start x[i] = "
    return parse(lines + text).family().start


def plane(n):
    loops = "for i in 1..n, j in 1..n+3:"
    return (
        parse(f"""param n = {n}
        complex u[1..n, 1..n+3]
        {loops} u[i,j] = 0
        {loops} start u[i,j] = exp(I*(0.7*i - 1.3*j))/(1 + i*j/n^2) + j/n""")
        .family()
        .start
    )


@pytest.mark.parametrize("length", [1, 7, 13, 49, 1000, 30011])
def test_sums_of_a_wave_times_a_polynomial(length):
    axis, rng = Pieces(length + 5, (0, 5), 12), np.random.default_rng(length)
    angles = np.concatenate([[0, np.pi - 1e-9], np.geomspace(1e-6, 3, 40), [-0.9]])
    frequencies = (angles / (2 * np.pi) * 2**64).astype(np.int64).astype(np.uint64)
    points, values = np.arange(axis.size), rng.normal(size=axis.count)
    waves = np.exp(1j * np.outer(radians(frequencies), points))
    expected = waves @ axis.at(points, values)
    assert axis.sums(frequencies) @ values == pytest.approx(expected, abs=1e-10 * axis.size)


@pytest.mark.parametrize("name", FORMULAS)
def test_a_fit_holds_at_every_point(name):
    wanted = formula(FORMULAS[name], 50_000)
    field, error, _ = fit(wanted, 1e-8, np.inf)
    assert error <= 1e-8
    assert np.abs(field.to_array() - wanted.to_array()).max() < 1e-7 * field.largest
    assert field.norm == pytest.approx(np.linalg.norm(wanted.to_array()), 1e-7)


@pytest.mark.parametrize("name", FORMULAS)
def test_a_fit_is_short_on_a_trillion_points(name):
    n = 2**40
    wanted, points = formula(FORMULAS[name], n), np.array([0, 1, n // 3, 3**25, n - 1])
    field = fit(wanted, 1e-7, np.inf).field
    assert field.envelopes.size < 1500
    expected = wanted.at(np.column_stack([0 * points, points]))
    assert field.sampled([points])[0] == pytest.approx(expected, abs=1e-5 * field.largest)


def test_arithmetic_is_that_of_the_arrays():
    field = fit(plane(200), 1e-10).field
    array = field.to_array()
    assert array == pytest.approx(plane(200).to_array(), abs=1e-8)
    moved = field.shifted((1, 2, -1)) * field - 3 * field.shifted((0, 0, 1))
    expected = np.roll(array, (-1, -2, 1), (0, 1, 2)) * array - 3 * np.roll(array, -1, 2)
    assert moved.to_array() == pytest.approx(expected, abs=1e-5)
    assert moved.norm == pytest.approx(np.linalg.norm(expected))
    frequencies = [np.arange(5, dtype=np.uint64) << np.uint64(56)] * 2
    transform = np.fft.fft2(expected, (256, 256))[:, :5, :5]
    assert moved.spectrum(frequencies) == pytest.approx(transform, abs=1e-3)


@pytest.mark.parametrize("wanted", [formula(t, 1000) for t in FORMULAS.values()] + [plane(20)])
def test_a_column_is_within_the_error_that_it_reports(wanted):
    column, error = column_of(fit(wanted, 1e-9).field, 1e-3)
    expected = ir.Table.of(wanted.to_array()).to_array().ravel()
    missed = np.linalg.norm(ir.meaning(column)[:, 0] - expected) / np.linalg.norm(expected)
    assert missed == pytest.approx(error, abs=2e-5)
    assert error <= 1e-3


def test_a_formula_with_no_value_is_refused_with_its_place():
    with pytest.raises(InputError, match=r"no finite real value near point \d+"):
        fit(formula("sqrt(abs(i - n/2) - n/4)", 10**6), 1e-6)


def test_a_fast_chirp_reports_that_it_was_not_fitted():
    assert fit(formula("sin(i^2/1000)", 2**30), 1e-6).error > 0.1


HIDDEN = [
    "1 + 3000*max(0, 1 - ((i/n - 0.37)/0.0002)^2)",
    "1 + 1/(1 + (30000*(i/n - 0.37))^2)^8",
    "1 + atan(1e6*(i/n - 0.37)) - atan(1e6*(i/n - 0.3701))",
    "1 + 5*sin(i/n + 1.2)^2000000",
    "re(sqrt(1e-9*I + (i/n - 0.37)^2))",
    "ceil(sin(3*i/n) - 0.99999999)",
    "1 + 1e-3*sin(2*pi*i/8)^2*i/n",
]


@pytest.mark.parametrize("text", HIDDEN)
@pytest.mark.parametrize("power", [1, np.inf])
def test_the_slack_bounds_what_lies_between_the_samples(text, power):
    wanted = formula(text, 200_000)
    field, error, slack = fit(wanted, 1e-4, power)
    values = wanted.to_array().ravel()
    missed = field.to_array().ravel() - values
    assert error <= 1e-4
    for bound, own in zip(slack, (1, 2, np.inf), strict=True):
        assert np.linalg.norm(missed, own) <= bound + 1e-9 * np.linalg.norm(values, own)


def test_a_narrow_peak_in_the_plane_is_found():
    loops, peak = "for i in 1..n, j in 1..n:", "exp(-((i - 0.3*n)^2 + (j - 0.6*n)^2)/1e4)"
    text = f"param n = 10^5\nvar u[1..n, 1..n]\n{loops} u[i,j] = 0\n{loops} start u[i,j] = {peak}"
    field, error, _ = fit(parse(text).family().start, 1e-3)
    assert error <= 1e-3
    assert field.norm == pytest.approx(np.sqrt(np.pi / 2 * 1e4), 1e-3)


def test_a_frequency_that_is_rounded_counts_on_the_largest_grids():
    assert fit(formula("sin(0.9*i)", 2**59), 1e-6).error > 1e-3
