import math

import pytest

from qncompile.frontend import parse
from tests.frontend.checks import assert_round_trip, refusal_of, rows


@pytest.mark.parametrize(
    "typed",
    [
        "2*x**2 - 3*x == 4",
        "2x^2 - 3x = 4",
        "2 x^2 - 3 x - 4",
        "2x\u00b2 \u2212 3x = 4",
        "2\u00d7x^2 \u2013 3\u00b7x = 8\u00f72",
        "\uff12\uff58\uff3e\uff12\u3000\uff0d\uff13\uff58\uff1d\uff14",
        "2*x^2\u00a0-\u200b3*x\t= 4;",
        "(x + 1)(2x - 5) + 1",
        "2*x^2 -\n  3*x = 4",
        "(2*x^2\n - 3*x) = 4  # across lines",
        "2*x^2 \\\n - 3*x = 4",
        "2.*x^2. + -.3e1*x = 40.E-1",
        "--2*x^(1+1) - x*3 = 2^2^1",
        "x*(2*x - 3) = sqrt(16)*exp(0)",
        "sum(k in 1..2: x^2) - prod(k in 2..3: k)/2*x = 4",
    ],
)
def test_typed_forms_give_one_polynomial(typed: str) -> None:
    assert rows(typed) == [{(0, 0): 2, (0,): -3, (): -4}]
    assert_round_trip(parse(typed))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2^-1", 0.5),
        ("2\u207b\u00b2", 0.25),
        ("12/2/3", 2),
        ("12/2*3", 18),
        ("1 - 2 - 3", -4),
        ("2*-3", -6),
        ("2pi", 2 * math.pi),
        ("floor(7/2) + ceil(7/2)", 7),
        ("12345678901234567891 - 12345678901234567890", 1),
        (f"{10**400}/{4 * 10**399}", 2.5),
    ],
)
def test_precedence_and_exact_integers(text: str, value: float) -> None:
    assert rows(f"x = {text}") == [{(0,): 1, (): -value}]


def test_terms_that_cancel_to_rounding_leave_nothing() -> None:
    assert parse("0.1*x^2 + 0.2*x^2 - 0.3*x^2 + x = 1").degrees() == [1]


def test_tiny_and_huge_coefficients_are_kept() -> None:
    assert rows("1e16*x^2 + 1e-13*x = 1") == [{(0, 0): 1e16, (0,): 1e-13, (): -1}]


def test_greek_and_subscripted_names() -> None:
    system = parse("\u03b1 + x\u2081 = 1\n\u00b5 = x1\n\u03bc = \u03b1")
    assert system.labels == ("\u03b1", "x1", "\u03bc")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x = 0,5", "decimal comma"),
        ("(1,5*x) = 1", "decimal comma"),
        ("x = 1,000.5", "thousands separator"),
        ("x = 1 000", "digit separators"),
        ("x = 1_000", "digit separators"),
        ("1/2x = 1", "multiplies or divides"),
        ("x y = 1", "write x*y"),
        ("sin x = 1", "write sin(x)"),
        ("x(x + 1) = 1", "write x*(...)"),
        ("x = sqr(2)", "did you mean `sqrt`"),
        ("(x + 1 = 2", "never closed"),
        ("x + 1) = 2", "found `)`"),
        ("x = 1 = 2", "only one `=`"),
        ("x + = 2", "found `=`"),
        ("x != 2", "no other conditions"),
        ("|x|^2 = 2", "abs2"),
        ("x\u207f = 2", "superscript"),
        ("x\ufffd = 2", "legacy code page"),
        ("minimize 1/x", "division by a variable"),
        ("x^0.5 = 2", "fractional power"),
        ("2^x = 2", "variable in an exponent"),
        ("sin(x) = 0.5", "`sin` of a variable"),
        ("x = 1/(2 - 2)", "division by zero"),
        ("x = sqrt(-1)", "no real value"),
        ("x = (-8)^(1/3)", "no real value"),
        ("__import__('os').system('true')", "not a known function"),
    ],
)
def test_refusals_name_the_cause_and_the_place(text: str, words: str) -> None:
    error = refusal_of(text)
    assert words in str(error)
    assert error.place is not None


def test_an_error_shows_file_line_underline_and_way_out() -> None:
    assert str(refusal_of("x = 1\n\ny + 1/(2 - 2) = 2\n")).splitlines() == [
        "<text>:3:8: division by zero",
        "    y + 1/(2 - 2) = 2",
        "           ^^^^^",
        "help: check the value of the denominator",
    ]
