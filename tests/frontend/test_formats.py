import math
from collections.abc import Callable
from pathlib import Path

import pytest

from qncompile.frontend import load, parse
from qncompile.support.errors import InputError
from tests.frontend.checks import SAMPLE_ROWS, SAMPLES, assert_round_trip, newton, refusal_of, rows

SAVED: dict[str, Callable[[str], bytes]] = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf16 unmarked": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: f"# Mor\u00e9\n{text}".encode("cp1252"),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "padded": lambda text: ("\n\n  " + text.replace("\n", " \t\n\n  ")).encode(),
    "typeset": lambda text: text.replace("-", "\u2212").replace("^2", "\u00b2").encode(),
}
SOLUTION = "solution {} :\nt : 1.0E+00 0.0E+00\nm : 1\nthe solution for t :\n{}== err : 0.0 ==\n"


@pytest.mark.parametrize("format", SAMPLES)
def test_each_format_is_recognised_and_can_be_named(format: str) -> None:
    assert rows(SAMPLES[format]) == SAMPLE_ROWS
    assert list(parse(SAMPLES[format], format=format).real_form().rows) == SAMPLE_ROWS
    assert_round_trip(parse(SAMPLES[format]))


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("format", SAMPLES)
def test_saved_variants_read_like_the_clean_file(format: str, saved: str, tmp_path: Path) -> None:
    path = tmp_path / "system"
    path.write_bytes(SAVED[saved](SAMPLES[format]))
    assert load(path).to_poly() == parse(SAMPLES[format]).to_poly()


@pytest.mark.parametrize("format", ["poly", "msolve", "bertini", "maple"])
def test_the_wrong_format_is_refused(format: str) -> None:
    with pytest.raises(InputError):
        parse(SAMPLES["phc"], format=format)


def test_phc_names_numbers_and_the_imaginary_unit() -> None:
    system = parse("  3 3 \n e*b + 1/4*B*\n  *2 + 2.*b;\n (.5 - 1.e-1*i)*e + I;\n b*(B - (e + b));")
    assert (system.labels, system.degrees()) == (("e", "b", "B"), [2, 1, 2])
    assert system.real_form().rows[2:4] == ({(0,): 0.5, (1,): 0.1}, {(0,): -0.1, (1,): 0.5, (): 1})
    assert_round_trip(system)


def test_phc_free_text_is_not_read() -> None:
    assert rows("1\nx + x - 1;\nvariable_group y; ' \" ((( \ufffd\n") == [{(0,): 2, (): -1}]


def test_phc_solutions_are_matched_by_name_without_noise() -> None:
    first = SOLUTION.format(1, " t : 2.0E+00 1.0E-60\n x : -1.0E+00 0.0E+00\n")
    second = SOLUTION.format(2, " x : 3.0E-17 1.0E+00\n t : 2.0E+00 0.0E+00\n")
    damaged = SOLUTION.format(3, " x : 1.0E+00 ****\n t : 2.0\n")
    generating = f"THE GENERATING SOLUTIONS :\n{second}"
    system = parse(f"2\nx^4 - 1;\nt - 2;\n{generating}THE SOLUTIONS :\n{first}{second}{damaged}")
    assert system.solutions == ((-1, 2), (1j, 2))
    assert not system.with_start("solution:1").is_complex
    assert system.with_start("solution:2").start_vector().tolist() == [0, 1, 2, 0]
    with pytest.raises(InputError, match=r"--start auto.*2 solutions.*solution:1"):
        system.start_vector()
    with pytest.raises(InputError, match="solution:1 to solution:2"):
        system.with_start("solution:3")


def test_msolve_divides_and_adds_repeated_monomials() -> None:
    assert newton(parse("x,y\n0\nx/2 - y,\ny - 3", start=0), steps=1).tolist() == [6, 3]
    assert rows("x_1\n0\nx_1+x_1\n+1") == [{(0,): 2, (): 1}]


def test_msolve_has_no_reserved_names() -> None:
    system = parse("I, pi, start, x[1]\n0\nI-1,pi-2,start-3,x[1]-4", start="0")
    assert system.named(newton(system)) == {"I": 1, "pi": 2, "start": 3, "x[1]": 4}
    assert system.with_start("x[1]=7").start_vector().tolist() == [0, 0, 0, 7]
    assert_round_trip(system)


def test_bertini_settings_may_run_straight_into_the_declarations() -> None:
    assert rows(SAMPLES["bertini"].replace("INPUT", "")) == SAMPLE_ROWS


def test_bertini_order_subexpressions_and_constants() -> None:
    text = """
        A title
        CONFIG  TrackType: 1  % no semicolon, and END; in a comment
        END;
        INPUT
        function g, f;
        variable_group y; variable_group x;
        constant c;
        c = 2*cos(0);
        s = x + y;
        f = s^2 - c;
        g = f + Pi*x*I^2;
        END; the rest is not read (
    """
    system = parse(text, set="c=3")
    square = {(0, 0): 1, (0, 1): 2, (1, 1): 1, (): -3}
    assert system.labels == ("y", "x")
    assert system.real_form().rows == ({**square, (1,): -math.pi}, square)
    assert_round_trip(system)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("3\nx - 1;\ny - 1;", "3 equations announced, but 2 found"),
        ("2\nx - 1\ny - 1;\n", "ends with `;`"),
        ("1 2\nx + y;", "1 equation in 2 unknowns"),
        ("1 2\nx;", "2 unknowns announced"),
        ("1\nx^0.5 - 2;", "fractional power"),
        ("1\nx - 0,5;", "decimal comma"),
        ("x\n65521\nx-1", "positive characteristic (65521)"),
        ("x,y\n0\nx-1", "not square"),
        ("x,y\n0\nx-1,\n0", "is 0 = 0"),
        ("x,y\n0\nx-1\ny-1", "put a comma"),
        ("x\n0\nx-z", "`z` is not defined"),
        ("x\n0\n1,5*x-1", "decimal comma"),
        ("variable_group x; function f; parameter p;", "homotopy parameter"),
        ("variable x; function f; pathvariable t;", "homotopy"),
        ("variable_group x; random r;", "random number"),
        ("hom_variable_group x, y;", "projective"),
        ("variable_group x; function f; f = sin(x); END;", "`sin` of a variable"),
        ("variable_group x; function f; f = x - y; END;", "`y` is not defined"),
        ("variable_group x; function f; END;", "`f` is declared but has no value"),
        ("variable_group x; function f; f = x; f = 2*x;", "value twice"),
    ],
)
def test_what_is_not_a_square_polynomial_system_is_refused_by_name(text: str, words: str) -> None:
    assert words in str(refusal_of(text))
