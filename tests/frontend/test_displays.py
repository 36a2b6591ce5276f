"""Values as programs display them, and the text around values that may not be skipped."""

from pathlib import Path

import numpy as np
import pytest

from qncompile.frontend import load, parse
from qncompile.support.errors import InputError

VALUES = [1100, -2500, 3100]
THREE = "var u[1..3]\nfor i in 1..3: u[i] = i"


@pytest.fixture
def saved(tmp_path: Path):
    def save(text: str) -> Path:
        (tmp_path / "values.txt").write_text(text, "utf-8")
        return tmp_path / "values.txt"

    return save


@pytest.mark.parametrize(
    "text",
    [
        "b =\n\n   1.0e+03 *\n\n    1.1000\n   -2.5000\n    3.1000\n",
        "   1.0e+03 *\n\n    1.1000\n   -2.5000\n    3.1000\n",
        ">> b'\n\nans =\n\n   1.0e+04 *\n\n    0.1100   -0.2500    0.3100\n\n>> ",
        "u =\n  1\u00d73 single row vector\n   1.0e-03  *\n  1100000  -2500000  3100000\n",
        "b =\n 1.0e+03 *\n  Columns 1 through 2\n\n 1.1 -2.5\n\n  Column 3\n\n 3.1\n",
        "b =\n\n Columns 1 and 2:\n\n 1100 -2500\n\n Column 3:\n\n 3100\n",
        "Monday's loads\nb =\n 1.0e+03 *\n 1.1\n -2.5\n 3.1\n",
        "3-element Vector{Float64}:\n  1100.0\n -2500.0\n  3100.0\n",
        "[ 1100. -2500.  3100.]",
        "[1100 ...\n -2500 3100]",
        "1.0e+03 * 1.1, -2500, 3100",
        "# name: b\n# type: matrix\n# rows: 3\n# columns: 1\n 1100\n -2500\n 3100\n",
        "Run 3 of 2024-05-01 12:30\nvalue\n1100\n-2500\n3100\n",
    ],
)
def test_one_vector_as_a_start_and_as_a_right_side(saved, text: str) -> None:
    assert parse(THREE, start=saved(text)).start_vector().tolist() == VALUES
    assert (-load(np.eye(3), rhs=saved(text)).real_form().residual(np.zeros(3))).tolist() == VALUES


def test_a_display_may_be_given_as_text() -> None:
    text = "1.0e+03 *\n 1.1\n -2.5\n 3.1"
    assert parse(THREE, start=text).start_vector().tolist() == VALUES
    assert load(np.eye(3), rhs=text).to_poly() == load(np.eye(3), rhs=VALUES).to_poly()


def test_each_variable_has_its_own_factor(saved) -> None:
    text = "v =\n 1.0e-03 *\n 1\n 2\nt = 7\nu =\n 1.0e+03 *\n 3 4\n"
    system = parse("var u[1..2], v[1..2], t\nu[1]; u[2]; v[1]; v[2]; t", start=saved(text))
    assert system.start_vector().tolist() == [3000, 4000, 0.001, 0.002, 7]


def test_blocks_of_a_complex_matrix_stand_side_by_side(saved) -> None:
    text = "u =\n1.0e+02 *\nColumn 1\n 1 + 2i\n 5 - 6i\nColumn 2\n 3 + 4i\n -7 + 8i\n"
    system = parse("var u[1..2, 1..2]\nfor i in 1..2, j in 1..2: u[i, j]", start=saved(text))
    assert (system.start_vector() / 100).tolist() == [1, 2, 3, 4, 5, -6, -7, 8]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1.0e+03 *\n1\n1.0e+02 *\n2\n3", "which values this factor multiplies"),
        ("1.0e+03 * 1.1 2.5 3.1", "`[*]` is not a finite number"),
        ("[1.0e+03 *\n1.1\n2.5\n3.1]", "may change what they mean"),
        ("[1.0e+03 * 1.1 2.5 3.1]", "which values this factor multiplies"),
        ("b = 1.0e+03 *\n1.1\n2.5\n3.1", "may change what they mean"),
        ("b =\n1.0e+03 *\n1\nNaN\n3", "not a row of numbers"),
        ("b =\n1.0e+03 *\n", "has no values"),
        ("b =\n1e308 *\n10\n2\n3", "too large"),
        ("Columns 2 through 4\n1 2 3", "do not follow on"),
        ("Columns 1 through 2\n1 2\nColumn 4\n3", "do not follow on"),
        ("Columns 1 through 4\n1 2 3", "has 3 values"),
        ("[1. 2. ... 9.]", "left out"),
        ("array([1., 2., ..., 9.])", "left out"),
        ("[1. 2.\n ...\n 9.]", "left out"),
        ("9-element Vector{Float64}:\n 1.0\n 2.0\n ⋮\n 9.0", "left out"),
        ("\u00d7 10^3\n1\n2\n3", "may change what they mean"),
        ("Common scale factor is 1000\n1\n2\n3", "may change what they mean"),
        ("load (x1000)\n1\n2\n3", "`x1000`"),
        ("In thousands\n1\n2\n3", "`thousands`"),
        ("name,value,scale\nu[1],1,9\nu[2],2,9\nu[3],3,9", "`scale`"),
        ("-10^3 *\n1\n2\n3", "may change what they mean"),
        ("1/3\nvalue\n1\n2\n3", "may change what they mean"),
        ("10 %\n20 %\n30 %", "percentage"),
        ("# name: b\n# type: double_range\n# base, limit, increment\n1 3 1", "Octave"),
    ],
)
def test_text_that_could_change_the_values_is_refused(saved, text: str, words: str) -> None:
    with pytest.raises(InputError, match=words):
        parse(THREE, start=saved(text))
    with pytest.raises(InputError, match=words):
        load(np.eye(3), rhs=saved(text))
