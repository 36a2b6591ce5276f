import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from qncompile.compiler.verification import Verification
from tests import systems


def test_help_loads_no_heavy_library():
    code = "import sys, qncompile.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "scipy", "qiskit", "pytket", "braket"} & set(loaded)


@pytest.mark.slow
def test_builds_are_the_same_bytes_anywhere_and_need_no_parser(tmp_path):
    code = (
        "import sys, qncompile\n"
        "for name in ('lotka_volterra', 'three_quadrics'):\n"
        "    qncompile.build(name, steps=2).write(name)\n"
        "assert not {'openqasm3', 'qiskit', 'sympy'} & set(sys.modules)"
    )
    trees = []
    for seed in ("1", "2"):
        (folder := tmp_path / seed).mkdir()
        subprocess.run(
            [sys.executable, "-c", code],
            cwd=folder,
            env=os.environ | {"PYTHONHASHSEED": seed},
            check=True,
        )
        trees.append({path.relative_to(folder): path.read_bytes() for path in folder.glob("*/*")})
    assert len(trees[0]) == 6
    assert trees[0] == trees[1]


def test_build_check_and_verify(run):
    run("build", "circle_line", "-o", "out", "--check", code=1)
    assert not Path("out").exists()
    manifest = run("build", "circle_line", "-o", "out", "--json").json
    assert manifest == json.loads(Path("out/manifest.json").read_text())
    assert "up to date" in run("build", "circle_line", "-o", "out").stderr
    run("build", "circle_line", "-o", "out", "--check")
    assert (
        "stale"
        in run("build", "circle_line", "-o", "out", "--check", "--start", "x=0.9", code=1).stdout
    )
    assert run("verify", "out", "--json").json["passed"]

    path = Path("out/circuit.qasm")
    path.write_text(path.read_text().replace("ry(", "ry(0.1+", 1))
    assert "failed" in run("verify", "out", code=1).stdout
    assert "wrote" in run("build", "circle_line", "-o", "out").stderr


def test_what_was_not_checked_is_not_called_passed(run, monkeypatch):
    open_item = Verification(unchecked=["the readout circuit is too wide"])
    monkeypatch.setattr("qncompile.api.verify", lambda *_, **__: open_item)
    text = run("verify", "out", code=1).stdout
    assert text.startswith("out: not fully checked")
    assert "too wide" in text


def test_an_up_to_date_build_is_not_compiled_again(run, monkeypatch):
    run("build", "sqrt2")
    monkeypatch.setattr("qncompile.api.build", lambda *_, **__: pytest.fail("compiled again"))
    assert "qubits" in run("build", "sqrt2").stdout


def test_several_systems_and_targets(run):
    built = run(
        "build", "sqrt2", "circle_line", "--target", "qasm3", "--target", "braket/local", "--json"
    ).json
    assert list(built) == [
        f"build/{s}/{t}" for s in ("sqrt2", "circle_line") for t in ("qasm3", "braket-local")
    ]
    assert "2 artifacts would be written" in run("build", "sqrt2", "sqrt2.poly", code=2).stderr


def test_systems_from_pyproject(run):
    assert "nothing to build" in run("build", code=2).stderr
    Path("pyproject.toml").write_text(
        '[tool.qncompile]\noutput = "qasm"\nepsilon = 0.05\nsystems = [\n"sqrt2",\n'
        '{ system = "broyden", name = "small", set = { n = 4 }, max-qubits = 9 },\n]\n'
    )
    built = run("build", "--json").json
    assert [(m["unknowns"], m["epsilon"]) for m in built.values()] == [(1, 0.05), (4, 0.05)]
    assert Path("qasm/small/qasm3/circuit.qasm").exists()
    run("build", "--check")
    run("build", "--check", "--epsilon", "0.01", code=1)


def test_the_table_reads_values_as_the_command_line_does(run):
    Path("pyproject.toml").write_text(
        '[tool.qncompile]\nepsilon = "1e-3"\nsteps = "1"\nO = 1\nmid-circuit = "false"\n'
        'target = "braket/local"\nreport = "page.html"\nexplain = true\nsystems = ["sqrt2",\n'
        '{ system = "parabola", targets = ["qasm3"], sigma-min = "0.5", start = 5 },\n'
        '{ system = "circle_line", output = "own", report = "own.html" }]\n'
    )
    result = run("build", "--json")
    assert list(result.json) == [
        "build/sqrt2/braket-local", "build/parabola/qasm3", "own/circle_line/braket-local"
    ]  # fmt: skip
    assert {(m["epsilon"], m["options"]["optimization"]) for m in result.json.values()} == {
        (1e-3, 1)
    }
    assert "per success" in result.stderr
    pages = {path.name for path in Path().glob("*.html")}
    assert pages == {"page-sqrt2-braket-local.html", "page-parabola-qasm3.html", "own.html"}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('epsilon = "0,01"', "in `epsilon`, '0,01' is not a valid float"),
        ("steps = 1.5", "in `steps`, '1.5' is not a valid integer"),
        ("steps = [1]", "[1] is not a single value"),
        ("report = true", "is not text"),
        ("epsilom = 0.1", "did you mean `epsilon`?"),
        ("force = true", "belongs on the command line"),
    ],
)
def test_a_bad_value_in_the_table_is_named(run, line, message):
    Path("pyproject.toml").write_text(f'[tool.qncompile]\nsystems = ["sqrt2"]\n{line}\n')
    assert message in run("build", code=2).stderr


@pytest.mark.parametrize(
    "table",
    [
        "systems = 3",
        "systems = [3]",
        'systems = ["sqrt2"]\nstepz = 2',
        'systems = ["sqrt2"]\nset = 3',
        'systems = ["sqrt2"]\nformat = []',
        "systems = [",
    ],
)
def test_a_bad_pyproject_is_refused(run, table):
    Path("pyproject.toml").write_text(f"[tool.qncompile]\n{table}\n")
    assert run("build", code=2).stderr.startswith("error: ")


def test_emit_and_explain(run):
    assert "Column(" in run("build", "circle_line", "--emit", "ir").stdout
    assert run("build", "circle_line", "--emit", "qasm").stdout.startswith("OPENQASM 3.0;")
    assert not list(Path().iterdir())
    assert "choose-encodings" in run("estimate", "broyden", "--explain").stdout


def test_solve(run):
    result = run(
        "solve", "-", "--json", "--report", "page.html", input="z^2 = -4\nstart z = 1+1j\n"
    )
    assert result.json["converged"]
    assert result.json["root"]["z"] == pytest.approx([0, 2], abs=1e-9)
    assert "round  1: residual" in result.stderr
    assert "Residual by round" in Path("page.html").read_text()
    assert "\x1b" not in run("solve", "sqrt2").output


def test_a_matrix_takes_its_right_side_in_every_command(run):
    Path("A.mtx").write_text("%%MatrixMarket matrix array real general\n2 2\n2\n1\n1\n3\n")
    Path("b.txt").write_text("4\n7\n")
    root = run("solve", "A.mtx", "--rhs", "b.txt", "--json").json["root"]
    assert list(root.values()) == pytest.approx([1, 2])
    assert (
        "is an input"
        in run("estimate", "A.mtx", "--rhs", "b.txt", "--report", "b.txt", code=2).stderr
    )
    run("build", "A.mtx", "--rhs", "b.txt", "--format", "mtx", "-o", "build/A/qasm3")
    Path("pyproject.toml").write_text('[tool.qncompile]\nsystems = ["A.mtx"]\nrhs = [4, 7]')
    run("build", "--check")
    run("build", "--check", "--rhs", "4,8", code=1)


def test_a_singular_start_is_a_no(run):
    result = run("solve", "-", "--json", input="x^2 - 2*x\nstart x = 1", code=1)
    assert not result.json["converged"]
    assert "singular" in result.stderr


def test_screen_and_minimize(run):
    best = run("screen", "parabola", "--start", "9", "--start", "2.2", "--json").json["candidates"][
        0
    ]
    assert best["start"] == {"x": 2.2}
    assert run("minimize", "quartic", "--json").json["value"] == pytest.approx(-0.37113194)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["build", "missing.poly"], "no such file"),
        (["build", "bad.poly"], "bad.poly:1:7"),
        (["build", "sqrt2", "--steps", "50"], "past the limit of 8"),
        (["build", "sqrt2", "--epsilon", "nan"], "epsilon"),
        (["build", "sqrt2", "--target", "ibm"], "ibm"),
        (["build", "sqrt2", "-o", "bad.poly/x"], "cannot write"),
        (["build", "circle_line", "--inversion", "series"], "diagonal outweighs"),
        (["build", "broyden", "--steps", "5", "--target", "quantinuum/helios-1", "-O1"], "gates"),
        (["build", "broyden", "--set", "n=1048576", "--steps", "2"], "too many"),
        (["solve", "broyden", "--set", "n=1048576"], "past the limit"),
        (["solve", "sqrt2", "--noise"], "no error rates"),
        (["solve", "sqrt2", "--submit"], "not a cloud service"),
        (["solve", "sqrt2", "--tol", "-1"], "tol"),
        (["verify", "."], "has no manifest.json"),
        (["examples", "nothing"], "there is no example"),
    ],
)
def test_refusals(run, arguments, message):
    Path("bad.poly").write_text("x^2 = ) 1\n")
    assert message in run(*arguments, code=2).stderr


def test_listings(run):
    assert "rigetti/cepheus-1-108q" in [
        entry["name"] for entry in run("targets", "--json").json["targets"]
    ]
    run("targets", "ionq/forte-1", "-o", "mine.toml")
    assert run("estimate", "circle_line", "--target", "mine.toml", "--json").json["forecast"][
        "price"
    ]
    assert "gross_pitaevskii" in run("examples").stdout
    run("examples", "-o", "systems")
    Path("systems/sqrt2.poly").write_text(systems.SQRT2)
    assert "differs" in run("examples", "-o", "systems", code=2).stderr
    assert Path("systems/sqrt2.poly").read_text() == systems.SQRT2


def test_a_project_can_do_without_trial_runs(run):
    Path("pyproject.toml").write_text('[tool.qncompile]\nsystems = ["circle_line"]\n')
    run("build")
    run("build", "--check", "--no-trial", code=1)
    with Path("pyproject.toml").open("a") as project:
        project.write("no-trial = true\n")
    (manifest,) = run("build", "--json").json.values()
    assert manifest["options"]["no_trial"]
    run("build", "--check")
    run("verify", "build/circle_line/qasm3")
    assert "at least" in run("estimate", "circle_line", "--no-trial").stdout
