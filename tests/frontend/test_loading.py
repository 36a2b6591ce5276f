import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize, root

from qncompile.frontend import Vector, examples, load, load_objective, parse
from qncompile.support.errors import InputError
from tests.frontend.checks import assert_round_trip, newton

SYSTEMS = sorted(examples().keys() - {"quartic", "odd_degree", "five_bus"})


@pytest.mark.parametrize("name", SYSTEMS)
def test_newton_solves_each_example_from_its_start(name: str) -> None:
    system = load(name)
    form, found = system.real_form(), newton(system, steps=7)
    assert found == pytest.approx(root(form.residual, system.start_vector()).x, abs=1e-7)
    assert np.linalg.norm(form.residual(found)) < 1e-12
    assert np.linalg.cond(form.jacobian(found).toarray()) < 10
    assert_round_trip(system)


def test_the_parabola_has_a_start_for_each_root() -> None:
    assert newton(load("parabola")) == pytest.approx([4])
    assert newton(load("parabola", start="x=1")) == pytest.approx([2])


def test_the_homogeneous_example_only_shrinks() -> None:
    system = load("odd_degree")
    assert newton(system, steps=1) == pytest.approx(system.start_vector() * 2 / 3)


def test_the_quartic_has_its_minimum() -> None:
    objective = load_objective("quartic")

    def height(x: Vector) -> float:
        return float(objective.real_form().residual(x)[0])

    found = minimize(height, objective.start_vector())
    assert found.x == pytest.approx([0.51926, -0.35705], abs=1e-4)
    assert_round_trip(objective)


def test_a_users_file_hides_the_example_but_a_folder_does_not(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.chdir(tmp_path)
    Path("broyden").mkdir()
    Path("broyden.poly").write_text("x = 1")
    assert (load("broyden").size, load("broyden.poly").size) == (16, 1)
    assert load(tmp_path / "broyden.poly").name == "broyden"


def test_standard_input(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr("sys.stdin", io.StringIO("x = 1"))
    assert load("-").name == "stdin"


@pytest.mark.parametrize(
    ("source", "words"),
    [("circle_lin", "did you mean `circle_line`"), ("n=2/a.poly", "no such file"), (".", "folder")],
)
def test_what_is_not_a_file(source: str, words: str) -> None:
    with pytest.raises(InputError, match=words):
        load(source)


def test_overrides_apply_to_a_loaded_system() -> None:
    system = load("broyden", start="x[1]=0")
    assert load(system) is system
    assert load(system, set="n=3", start="x[3]=1").start_vector().tolist() == [0, -1, 1]


def test_systems_and_objectives_point_to_each_others_command() -> None:
    for objective in ("quartic", load_objective("quartic")):
        with pytest.raises(InputError, match="qncompile minimize"):
            load(objective)
    for system in ("sqrt2", load("sqrt2")):
        with pytest.raises(InputError, match="qncompile solve"):
            load_objective(system)


def test_a_bare_expression_is_an_objective(tmp_path: Path) -> None:
    path = tmp_path / "objective.poly"
    path.write_text("param n = 2\nvar x[1..n]\nsum(i in 1..n: i*x[i]^2)")
    assert load_objective(path).real_form().rows == ({(0, 0): 1, (1, 1): 2},)


def test_an_objective_must_be_real() -> None:
    assert parse("complex z\nminimize abs2(z - I)").real_form().rows == (
        {(0, 0): 1, (1, 1): 1, (1,): -2, (): 1},
    )
    for text in ("minimize x^2 + I*x", "complex z\nminimize z^2"):
        with pytest.raises(InputError, match="not real"):
            parse(text)


def test_equation_lines_say_what_is_left_out() -> None:
    system = load("three_quadrics")
    assert system.equation_lines(2) == ["x^2 + y^2 + z^2 = 3", "... and 2 more"]
    assert len(system.equation_lines(3)) == 3


def test_reading_a_file_imports_neither_sympy_nor_scipy() -> None:
    code = "import sys, qncompile.frontend as f; f.load('broyden').real_form(); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not {"sympy", "scipy"} & set(run.stdout.split())
