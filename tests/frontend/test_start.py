from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qncompile.frontend import StartLike, load, parse
from qncompile.support.errors import InputError
from tests.frontend.checks import assert_round_trip, refusal_of

PLANE = "x^2 + y^2 = 1\nx = y"


@pytest.mark.parametrize(
    "start",
    [
        "x=0.8,y=-0.6",
        "y = \u22120.6; x = 4/5",
        "x=0.8 y=-0.6",
        "x: 0.8\ny: -0.6",
        "start x = 8e-1, y = -.6",
        "0.8,-0.6",
        "0.8 -0.6",
        "[0.8, -0.6]",
        "(0.8, -0.6)",
        "[0.8, -0.6];",
        '{"x": 0.8, "y": -0.6}',
        {"y": -0.6, "x": 0.8},
        {"x": "4/5", "y": [-0.6, 0]},
        [0.8, -0.6],
        (0.8 + 0j, -0.6),
        np.array([0.8, -0.6]),
    ],
)
def test_forms_of_one_start(start: StartLike) -> None:
    system = parse(PLANE, start=start)
    assert system.start_vector().tolist() == [0.8, -0.6]
    assert_round_trip(system)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "# near the root\r\nx = 0.8\r\ny = -0.6",
        "0.8\n\n-0.6\n",
        "0.8,\n-0.6,\n",
        "0.8\t-0.6\n",
        '{"converged": true, "root": {"x": 0.8, "y": -0.6}, "residual": 1e-11}',
    ],
)
def test_start_files(text: str, encoding: str, tmp_path: Path) -> None:
    path = tmp_path / "start"
    path.write_bytes(text.encode(encoding))
    for start in (path, str(path)):
        assert parse(PLANE, start=start).start_vector().tolist() == [0.8, -0.6]


@pytest.mark.parametrize(
    "start",
    ["z=1+0.5j", "z=1 + 0.5i", "z=1+0.5*I", "1 +0.5j", "(1+.5j)", '{"z": [1, 0.5]}', 1 + 0.5j],
)
def test_complex_starts(start: StartLike) -> None:
    system = parse("z^2 = -1", start=start)
    assert system.start_vector().tolist() == [1, 0.5]
    assert_round_trip(system)


@pytest.mark.parametrize(
    ("start", "values"),
    [
        ("x[3]=2", [-1, -1, 2, -1]),
        ("x=0", [0, 0, 0, 0]),
        ("-2", [-2, -2, -2, -2]),
        ("1,2,3,4", [1, 2, 3, 4]),
        ("x[1..n/2]=5,x[2]=6", [5, 6, -1, -1]),
        ("x[2..3]=[7, 8]", [-1, 7, 8, -1]),
        ("for i in 1..n: x[i] = 2i", [2, 4, 6, 8]),
        ({"x": [1, 2, 3, 4], "x[1]": 0}, [0, 2, 3, 4]),
    ],
)
def test_arrays_are_overridden_element_by_element(start: StartLike, values: list[int]) -> None:
    system = load("broyden", set="n=4", start=start)
    assert system.start_vector().tolist() == values
    assert_round_trip(system)


def test_an_override_completes_a_partial_start() -> None:
    text = f"{PLANE}\nstart x = 1"
    assert "no value for y" in str(refusal_of(text))
    assert parse(text, start="y=2").start_vector().tolist() == [1, 2]


@pytest.mark.parametrize("size", [8, 2**40])
def test_a_partial_start_names_the_missing_range(size: int) -> None:
    error = refusal_of(f"var x[1..{size}]\nfor i in 1..{size}: x[i] = 1", start="x[1..3]=1")
    assert f"no value for x[4..{size}]" in str(error)


def test_a_start_given_element_by_element_may_be_long() -> None:
    text = "var x[1..600]\nfor i in 1..600: x[i] = 1"
    start = {f"x[{k}]": k for k in range(1, 600)}
    with pytest.raises(InputError, match=r"no value for x\[600\]"):
        parse(text, start=start)
    assert parse(f"{text}\nstart x = 600", start=start).start_vector().tolist() == [*range(1, 601)]


def test_restarting_shares_the_expansion_and_does_not_pile_up() -> None:
    system = load("broyden", set="n=4")
    moved = system.with_start([1, 2, 3, 4]).with_start(system.named(np.arange(4.0)))
    assert moved.real_form() is system.real_form()
    assert moved.to_poly().endswith("= 0\nstart x = [0, 1, 2, 3]\n")
    assert system.start_vector().tolist() == [-1] * 4


@settings(max_examples=60, deadline=None)
@given(st.lists(st.complex_numbers(allow_nan=False, max_magnitude=1e300), min_size=2, max_size=2))
def test_starts_are_stored_exactly(start: list[complex]) -> None:
    system = parse(parse(PLANE, start=start).to_poly())
    assert list(system.named(system.start_vector()).values()) == start


@pytest.mark.parametrize(
    ("start", "words"),
    [
        ("x=0,8,y=0,6", "decimal comma"),
        ("0,8,0,6", "decimal comma"),
        ("0,8; 0,6", "decimal comma"),
        ("0,8\n0,6", "decimal comma"),
        ("1,2,3", "3 values given for x, y"),
        ("x=1,z=2", "`z` has a start, but is not an unknown"),
        ("x=1,y=x", "cannot depend on an unknown"),
        ("x=1, 2", "has no name"),
        ("x[1]=1", "takes 0 subscripts"),
        ("x=1,y=1e999", "range of floating point"),
        ("", "gives no values"),
        ("missing.txt", "no such file"),
        ("./missing", "no such file"),
        ('{"converged": false, "root": null}', "holds no root"),
        ('{"x": 1,', "not valid JSON"),
        ({"x": 1, "y": float("nan")}, "finite number"),
        ({"x": 1, "y": None}, "finite number"),
        ([1], "1 value given"),
        ("1.25,", "1 value given"),
        ("1.25,\n", "1 value given"),
        ("1.25;", "1 value given"),
        ("[1.25]", "1 value given"),
        ("(1.25,)", "1 value given"),
        ("solution:1", "lists 0 solutions"),
    ],
)
def test_bad_starts_are_refused(start: StartLike, words: str) -> None:
    with pytest.raises(InputError, match=words):
        parse(PLANE, start=start)


def test_a_lone_decimal_comma_is_not_taken_for_a_list_of_the_wrong_length() -> None:
    assert "decimal comma" in str(refusal_of("x^2 = 2", start="1,2"))


OUT_OF_ORDER = "5*(x2 - x1^2)\n2 - x1"


def test_a_positional_start_warns_where_the_order_may_surprise() -> None:
    [warning] = parse(OUT_OF_ORDER, start="-1.2,1").warnings
    assert "x2 = -1.2, x1 = 1" in warning
    assert parse(f"{OUT_OF_ORDER}\nstart -1.2, 1").warnings == (warning,)
    assert parse("2\nx2 - x1^2;\n2 - x1;", start=[-1.2, 1]).warnings == (warning,)


@pytest.mark.parametrize(
    ("text", "start"),
    [
        (OUT_OF_ORDER, "x1=-1.2,x2=1"),
        (OUT_OF_ORDER, {"x1": -1.2, "x2": 1}),
        (OUT_OF_ORDER, "1,1"),
        (OUT_OF_ORDER, "3"),
        (f"{OUT_OF_ORDER}\nstart 1, 2", "x1=3,x2=4"),
        (f"var x2, x1\n{OUT_OF_ORDER}", "1,2"),
        ("x2 = 1\nx10 = x2", "1,2"),
    ],
)
def test_other_starts_do_not_warn(text: str, start: StartLike) -> None:
    assert parse(text, start=start).warnings == ()


def test_a_file_of_one_value_warns_that_it_sets_every_unknown(tmp_path: Path) -> None:
    (tmp_path / "cut.txt").write_text("1.25\n")
    [warning] = parse(PLANE, start=tmp_path / "cut.txt").warnings
    assert "all 2 unknowns" in warning


def test_the_start_is_shown_by_name() -> None:
    assert parse(PLANE, start={"y": 1 / 3, "x": 1 + 2j}).start_text() == "x = 1+2j, y = 0.333333"
    assert parse(PLANE).start_text() == ""
    huge = load("broyden", set="n=2^40", start="x[3]=2")
    assert huge.start_text() == f"x[1..{2**40}] = -1, x[3] = 2"
    assert load("broyden", start=np.arange(16)).start_text(30) == "x[1] = 0, x[2] = 1, ..."
