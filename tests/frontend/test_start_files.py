from pathlib import Path

import numpy as np
import pytest

from qncompile.frontend import System, parse
from qncompile.support.errors import InputError
from tests.frontend.checks import assert_round_trip

PLANE = "x^2 + y^2 = 1\nx = y"
ARRAY = "var u[1..4]\nfor i in 1..4: u[i] = i"


@pytest.fixture
def started(tmp_path: Path):
    def read(equations: str, text: str) -> System:
        (tmp_path / "start.csv").write_text(text, "utf-8")
        return parse(equations, start=tmp_path / "start.csv")

    return read


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n1.25,-0.6\n",
        "y,x\n-0.6,1.25\n",
        "Y;X\n-0,6;1,25\n",
        '"y","x"\n"-0.6","1.25"\n',
        '"y","x"\n"-0,6","1,25"\n',
        "y,x,Remarks\n-0.6,1.25,checked\n",
        "```csv\nx,y\n1.25,-0.6\n```\n",
        "y x\n-0.6   1.25\n",
        ",y,x\n0,-0.6,1.25\n",
        '"","y","x"\n"1",-0.6,1.25\n',
        "My start, from Monday\n\nx,y,\n1.25,-0.6,\n,,\n",
        "sep=;\nx;y\n1,25;-0,6\n",
        "y,-0.6\nx,1.25\n",
        "y\t-0,6\nx\t1,25\n",
        "y -0,6\nx 1,25\n",
        "name,value\ny,-0.6\nx,1.25\n",
        ",name,value,unit\n0,y,-0.6,m\n1,x,1.25,m\n",
        "name,low,start\ny,-9,-0.6\nx,-9,1.25\n",
        ",0\ny,-0.6\nx,1.25\n",
        ",0\n0,1.25\n1,-0.6\n",
        ",0,1\n0,1.25,-0.6\n",
        "0,1\n1.25,-0.6\n",
        "0,1.25\n1,-0.6\n",
        "i,start\n1,1.25\n2,-0.6\n",
        "start\n1.25\n-0.6\n",
        "Var1,Var2\n1.25,-0.6\n",
        '"1.25"\n"-0.6"\n',
        "1,25;-0,6\n",
        "1.25D+00\n-6.0d-01\n",
        "x = 1.25D+00\ny = -.6d0\n",
        "x,y\n1.25D+00,\u22120.6\n",
        "%%MatrixMarket matrix array real general\n2 1\n1.25\n-0.6\n",
    ],
)
def test_saved_forms_of_one_start(started, text: str) -> None:
    system = started(PLANE, text)
    assert system.start_vector().tolist() == [1.25, -0.6]
    assert_round_trip(system)


@pytest.mark.parametrize(
    "text",
    [
        "u\n5\n6\n7\n8",
        "position,u\n0.2,5\n0.4,6\n0.6,7\n0.8,8",
        "u_4,u_3,u(2),u[1]\n8,7,6,5",
        ",0,1\n0,5,6\n1,7,8",
        "5,6\n7,8",
    ],
)
def test_saved_forms_of_an_array(started, text: str) -> None:
    assert started(ARRAY, text).start_vector().tolist() == [5, 6, 7, 8]


@pytest.mark.parametrize(
    "text", ["re,im\n1,2\n3,-4", "name,real,imag\ny,3,-4\nx,1,2", "x,y\n(1+2j),3-4i"]
)
def test_complex_values(started, text: str) -> None:
    assert started(PLANE, text).start_vector().tolist() == [1, 2, 3, -4]


@pytest.mark.parametrize(
    ("equations", "text", "words"),
    [
        (PLANE, "1.25,", "1 value given"),
        (PLANE, "x,y\n1.25,", "a value is missing"),
        (PLANE, "x,\ny,2", "a value is missing"),
        (PLANE, "x,y\n1.25,NaN", "`NaN` is not a finite number"),
        (PLANE, "x,y\n1,2\n3,4", "2 rows of values"),
        (PLANE, "x,z\n1,2", "`z` is not an unknown"),
        (PLANE, "a,b\n1,2", "`a` is not an unknown"),
        (f"{PLANE}\nstart 1", "xx,y\n3.5,2", "`xx` is not an unknown"),
        (f"{PLANE}\nstart 1", "xx,3\ny,2", "`xx` is not an unknown"),
        (PLANE, "x,1\nx,2", "given twice"),
        (PLANE, "x,1,25\ny,0,6", "several columns"),
        (PLANE, "0,8\n1,6", "decimal comma"),
        (PLANE, "x\t1,250\ny\t2,500", "thousands separator"),
        (PLANE, "x;1.250\ny;2,5", "thousands separator"),
        (PLANE, "0\n1.25\n-0.6", "unless this 0 is a header"),
        (PLANE, "x,y", "holds no numbers"),
        (PLANE, ",\n0,\n1,\n", "an index, and no values"),
        (PLANE, "x,y\n1,(0.6)", "is not a finite number"),
        (f"{PLANE}\nstart 1", "name,value\nx,NaN\ny,2", "`NaN` is not a finite number"),
        (ARRAY, ",0\n0,1.5\n1,2.5", "2 values given"),
        (ARRAY, "u\n1.5", "1 value given"),
    ],
)
def test_unclear_tables_are_refused(started, equations: str, text: str, words: str) -> None:
    with pytest.raises(InputError, match=words):
        started(equations, text)


def test_brackets_around_a_plain_value_warn(started) -> None:
    assert "(0.6) in the start is positive" in started(PLANE, "1.25,(0.6)").warnings[0]


def test_npy_files(tmp_path: Path) -> None:
    def read(equations: str, array: np.ndarray) -> list[float]:
        np.save(tmp_path / "start.npy", array)
        return parse(equations, start=str(tmp_path / "start.npy")).start_vector().tolist()

    assert read(ARRAY, np.arange(4, dtype=">i2").reshape(2, 2)) == [0, 1, 2, 3]
    assert read(PLANE, np.array([1j, 2])) == [0, 1, 2, 0]
    assert read("complex z\nvar t\nz = t*I; t = 2", np.array([1.0, 2, 3])) == [1, 2, 3]
    for array, words in [
        (np.ones(3), "holds 3 values"),
        (np.array([1, np.nan]), "finite number"),
        (np.array(["1", "2"]), "array of numbers"),
        (np.array([1, 2], object), "pickled"),
    ]:
        with pytest.raises(InputError, match=words):
            read(PLANE, array)
