"""Bounds in .poly text."""

import numpy as np
import pytest

from qncompile.frontend import load, parse
from qncompile.frontend.values.bounds import broken_bound, check_bounds
from qncompile.support.errors import InputError

INF = np.inf
PAIR = "x^2 = 2; y = x\n"
ARRAY = "param n = 3\nvar u[1..n]\nfor i in 1..n: u[i]^2 = i\n"


def limits(text, **options):
    return [end.tolist() for end in parse(text, **options).bounds().limits]


def checked(text):
    system = parse(text)
    check_bounds(system._model)
    return system


@pytest.mark.parametrize(
    ("text", "low", "high"),
    [
        (PAIR + "x > 0", [0, -INF], [INF, INF]),
        (PAIR + "0 < x; 1 >= y > -2", [0, -2], [INF, 1]),
        (PAIR + "x, y > 0", [0, 0], [INF, INF]),
        (PAIR + "[x, y] <= [1, 2]", [-INF, -INF], [1, 2]),
        (PAIR + "x<-1, y ≥ 2", [-INF, 2], [-1, INF]),
        (PAIR + "0 < x < 3, y < 1", [0, -INF], [3, 1]),
        (PAIR + "0 ≤ x < ∞; -inf < y", [0, -INF], [INF, INF]),
        (PAIR + "x > 0; x > 1; x >= -1", [1, -INF], [INF, INF]),
        (PAIR + "a < x < 2*a\nparam a = 3", [3, -INF], [6, INF]),
        (r"x^2 = 2, \quad 0 \le x \lt \pi", [0], [np.pi]),
        (r"\begin{cases} x^2 = 2 \\ x \geq \frac12 \end{cases}", [0.5], [INF]),
        ("x^2 = 2 && x < 0", [-INF], [0]),
        (ARRAY + "u >= 0", [0, 0, 0], [INF] * 3),
        (ARRAY + "u[1..2] < 2", [-INF] * 3, [2, 2, INF]),
        (ARRAY + "for i in 2..n: i <= u[i] <= i^2", [-INF, 2, 3], [INF, 4, 9]),
        (ARRAY + "[0, 1, -inf] <= u <= [4, 5, 6]", [0, 1, -INF], [4, 5, 6]),
        (ARRAY + "let c[1..3] = [7, 8, 9]\nfor i in 1..n: c[i] > u[i]", [-INF] * 3, [7, 8, 9]),
        ("complex z\nvar x\nz^2 = I; x^2 = 2; x > 1", [-INF, -INF, 1], [INF] * 3),
    ],
)
def test_bounds_are_read_and_written_back(text, low, high):
    assert limits(text) == [low, high]
    written = checked(text).to_poly()
    assert written.startswith("format 2\n")
    assert limits(written) == [low, high]
    assert parse(written).to_poly() == written


def test_a_strict_bound_leaves_out_its_limit():
    bounds = parse(PAIR + "1 < x <= 2").bounds()
    held = [bounds.hold_at(np.array([x, 0.0])) for x in (1, 1 + 1e-15, 2, 2 + 1e-15)]
    assert held == [False, True, True, False]


def test_one_line_of_input_and_a_setting_reach_the_limits():
    assert load("param a = 1; x^2 = 2; x < a", set="a=-1").bounds().high[0] < -1


def test_a_bounded_unknown_is_real():
    with pytest.raises(InputError, match="complex"):
        parse("x^2 = 2; x > 0").with_start(1j)
    with pytest.raises(InputError, match="complex"):
        parse("x^2 = I; x > 0")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (PAIR + "x + y > 0", "the equation s = x + y, and the bound s > 0"),
        (PAIR + "x > y", "the equation s = x - y, and the bound s > 0"),
        (PAIR + "1 >= 2*x", "the equation s = 2*x, and the bound s <= 1"),
        (PAIR + "z > 0", "`z` has a bound, but is not an unknown"),
        (PAIR + "x > z", "`z` is not defined"),
        (PAIR + "param a = 1\na > 0", "it has a fixed value"),
        (PAIR + "let s = x + y\ns > 0", "declare it with `var`"),
        (PAIR + "1 > 0", "no unknown"),
        (PAIR + "x > I", "is complex"),
        (PAIR + "1 < x < 1", "no value of x satisfies `x > 1` and `x < 1`"),
        (PAIR + "x > inf", "no value of x"),
        (PAIR + "0 < x, y < 1", "not clear"),
        (PAIR + "0 < x, y", "not clear"),
        (PAIR + "x > 0 = y", "both a bound and an equation"),
        (PAIR + "x <- 1", "assignment"),
        ("x = 2*(y > 0); y = 1", "a comparison has no value"),
        ("complex z\nz^2 = I; z > 0", "only a real unknown"),
        ("minimize x^2\nx > 1", "takes no bounds"),
        (ARRAY + "u[0..2] > 0", "u[0..2] is outside u[1..3]"),
        (ARRAY + "u > [1, 2]", "2 values given"),
        (ARRAY + "for i in 1..n: 2 <= u[i] <= 4 - i", "no value of u[3]"),
    ],
)
def test_what_is_no_bound_is_refused(text, said):
    with pytest.raises(InputError) as caught:
        checked(text)
    assert said in f"{caught.value.cause} {caught.value.hint}"
    assert caught.value.place


LINE = "param n = 2^40\nvar u[1..n]\nfor i in 1..n: u[i]^2 = 1\n"
WAVES = "for i in 1..n: start u[i] = sin(pi*i/(n + 1)) + sin(3*pi*i/(n + 1))/4\n"


def test_a_large_family_is_checked_without_listing():
    checked(LINE + "for i in 1..n: 0 <= u[i] <= sin(pi*i/n)")
    with pytest.raises(InputError, match=rf"no value of u\[{2**40}\]"):
        checked(LINE + "for i in 1..n: 0 < u[i] <= sin(pi*i/n)")
    with pytest.raises(InputError, match="is complex"):
        checked(LINE + "for i in 1..n: u[i] <= I*(i - 1)")


def test_a_long_formula_is_listed():
    low, _ = limits(LINE + "for i in 2..n: u[i] > 1/i", set="n=5000")
    assert low == pytest.approx([-INF, *1 / np.arange(2, 5001)])


def broken(text):
    system = parse(text)
    return broken_bound(system._model, system.family().start)


def test_a_formula_is_held_against_the_bounds_at_any_size():
    assert broken(LINE + WAVES + "0 < u < 0.9") is None
    assert "breaks the bound `u < 0.89`" in broken(LINE + WAVES + "0 < u < 0.89")
    assert broken(LINE + WAVES + "u > 1e-11").startswith("u[1] = 5.0")
    dip = "for i in 1..n: start u[i] = (i - 123456789)^2\n"
    assert broken(LINE + dip + "u >= 0") is None
    assert broken(LINE + dip + "u > 0") == "u[123456789] = 0 breaks the bound `u > 0`"


def test_a_solution_may_meet_its_bound_along_the_edges_of_a_plane():
    plane = (
        "param n = 1023\nvar u[1..n, 1..n]\nfor i in 1..n, j in 1..n: u[i, j]^2 = 1\nu > 0\n"
        "for i in 1..n, j in 1..n: start u[i, j] = sin(pi*i/1024)*sin(pi*j/1024)"
        " + sin(3*pi*i/1024)*sin(pi*j/1024)/9"
    )
    assert broken(plane) is None
