import numpy as np
import pytest

from qncompile.frontend import parse
from tests.frontend.checks import assert_round_trip, newton, refusal_of, rows

WEAK_ACID = "A*B/C = 2e-5\nA = B\nA + C = 0.2\nstart A = 0.01, B = 0.01, C = 0.2"


def test_a_weak_acid() -> None:
    system = parse(WEAK_ACID).cleared()
    root = newton(system)
    assert root[:2] == pytest.approx([0.001990025] * 2, rel=1e-7)
    assert system.vanishing_denominator(root) is None
    assert "were cleared (`C`)" in system.warnings[0]
    assert "A*B/C" in system.to_poly()
    assert_round_trip(system)


@pytest.mark.parametrize(
    ("ratio", "cleared"),
    [
        ("x^-2 = 4", "1 = 4*x^2"),
        ("(1/x)^((1/49)*(49*5)) = 4", "1 = 4*x^5"),
        ("1/(2*x) + 1/x^2 = 1", "x/2 + 1 = x^2"),
        ("1/(x - 1) - 2/(1 - x) = x", "3 = x*(x - 1)"),
        ("x/(x + 1)^2 = 1/(x + 1) + 1", "x = (x + 1) + (x + 1)^2"),
        ("x*(x - 2)/x", "x - 2"),
        ("1/(1 + 1/x) = 2", "x = 2*(x + 1)"),
        ("-(3/x)^-2 = 1", "-x^2/9 = 1"),
        ("let r = 1/x, s = r + 1\nvar x\ns*s = r", "(1 + x)^2 = x"),
        ("sum(k in 1..2: k/(x + k)) = 1", "(x + 2) + 2*(x + 1) = (x + 1)*(x + 2)"),
        ("prod(k in 1..2: x/(x + k)) = 1", "x^2 = (x + 1)*(x + 2)"),
        (r"\frac{1}{x} = 2", "1 = 2*x"),
        ("complex z\nconj(1/z) = I", "complex z\n1 = I*conj(z)"),
        ("complex z\nre(1/z) = 1\nabs(2/z)^2 = 1", "complex z\nre(z) = abs2(z)\n4 = abs2(z)"),
    ],
)
def test_the_least_common_denominator_is_cleared(ratio: str, cleared: str) -> None:
    assert rows(ratio) == [pytest.approx(row) for row in rows(cleared)]
    assert_round_trip(parse(ratio))


def test_a_family_is_cleared_row_by_row_and_stays_exact() -> None:
    text = "var x[1..3]\nlet x[0] = 2\nfor i in 1..3: (x[i] - 100)^8/x[i-1] = i"
    system, x = parse(text).cleared(), np.array([101.0, 102, 0])
    assert system.with_start(1).family() is None
    assert system.real_form().residual(x)[:2].tolist() == [1 / 2 - 1, 256 - 2 * 101]
    assert system.vanishing_denominator(x) is None
    assert system.vanishing_denominator(np.array([0.0, 1, 1])) == "x[1]"


def test_a_root_that_only_the_cleared_equation_has_is_recognised() -> None:
    system = parse("1/(x^2 - 1) + 1/(x - 1) = 0", start=1.2).cleared()
    spurious, true = newton(system, steps=4), newton(system.with_start(-3))
    assert [*spurious, *true] == pytest.approx([1, -2])
    assert system.vanishing_denominator(spurious) == "x^2 - 1"
    assert system.vanishing_denominator(true) is None


def test_a_small_denominator_is_judged_by_the_error_of_the_root() -> None:
    system, x = parse("x^2/(1 - x) = 1e9").cleared(), np.array([1 - 1e-9])
    assert system.vanishing_denominator(x, np.array([1e-14])) is None
    assert system.vanishing_denominator(x, np.array([1e-9])) == "1 - x"
    assert parse("1/x = 1e20").cleared().vanishing_denominator(np.array([1e-20])) is None


def test_a_complex_denominator_vanishes_only_with_both_parts() -> None:
    system = parse("complex z\n1/(z - I) = z").cleared()
    assert system.vanishing_denominator(np.array([0.0, 2])) is None
    assert system.vanishing_denominator(np.array([0.0, 1])) == "z - I"


def test_nothing_is_cleared_unless_polynomials_are_needed() -> None:
    system = parse(WEAK_ACID)
    assert system.warnings == ()
    assert system.equations().residual(np.array([1.0, 2, 4]))[0] == 0.5 - 2e-5
    assert system.degrees() == [2, 1, 1]


def test_division_by_known_values_clears_nothing() -> None:
    assert parse("x/(y - y + 2) = 1\ny/3 = x").warnings == ()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1/x = 0", "never holds"),
        ("1/x + 1/(x - x) = 1", "division by zero"),
        ("sqrt(1/x) = 1", "not polynomial"),
        ("x = 1\nobserve m = 1/x", "only an equation may hold that"),
        ("var x\nlet c[0] = x\nfor i in 1..200: let c[i] = 1/(1 + c[i-1])\nc[200]", "too deeply"),
    ],
)
def test_what_cannot_be_cleared_is_refused(text: str, words: str) -> None:
    assert words in str(refusal_of(text))
