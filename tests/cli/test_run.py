"""`run`, and the vector and the plots that it shares with `solve` and `result`."""

import re
from pathlib import Path

import numpy as np
import pytest

import qncompile
from qncompile.devices import load_target, portable_program, read_native
from qncompile.gates.simulators.matrix_product import MatrixProductSimulator
from tests.compiler.readout.test_observables import AFTER_ONE_STEP, CIRCLE, holds, on_the_circle
from tests.families import FOLDER

STEP = {"x": 5 / 7, "y": 5 / 7}
SHEET = "var u[0..3, 1..5]\nfor i in 0..3, j in 1..5: u[i,j] = i + 10*j\nstart u = 1\n"


@pytest.mark.parametrize(
    "options",
    [
        (),
        ("--mid-circuit",),
        ("--readout", "amplitude-estimation"),
        ("--target", "braket/local"),
        ("--target", "ionq/forte-1"),
        ("--target", "rigetti/cepheus-1-108q"),
        ("--target", "quantinuum/helios-1"),
        ("--target", "ft/surface-code"),
    ],
    ids=" ".join,
)
def test_any_artifact_runs(run, options):
    run("build", "circle_line", "-o", "out", *options)
    before = sorted(Path("out").rglob("*"))
    found = run("run", "out", "--shots", "1000000", "--json").json
    assert found["values"] == pytest.approx(STEP, abs=2e-3)
    assert found["residual"] < found["start_residual"]
    assert found["observed"] == {}
    assert sorted(Path("out").rglob("*")) == before


def test_the_first_release_s_artifacts_run():
    folder = Path(__file__).parents[1] / "compiler/artifact/format-1/ionq"
    assert qncompile.run(folder, shots=10**6).values == pytest.approx(STEP, abs=5e-3)


def test_native_gates_run_on_matrix_product_states():
    built = qncompile.build("circle_line", target="quantinuum/h2-1", epsilon=1e-4)
    target, readout = load_target("quantinuum/h2-1"), built.manifest["readout"]
    circuit = read_native({".qasm": built.qasm}, target).circuit
    program = portable_program(circuit, target.backend.gates, readout["data_bits"], ())
    sizes = np.abs(MatrixProductSimulator().accepted(program).state.amplitudes * readout["scale"])
    assert sizes == pytest.approx([0.8 - 5 / 7, 5 / 7 - 0.6], abs=1e-4)


def test_noise_moves_the_step_and_needs_a_device(run):
    run("build", "circle_line", "-o", "out", "--target", "rigetti/cepheus-1-108q")
    clean, noisy = (
        run("run", "out", "--shots=100000000", "--json", *more).json for more in ((), ["--noise"])
    )
    assert 5e-4 < abs(clean["values"]["y"] - noisy["values"]["y"]) < 0.1
    assert "error rates" in noisy["backend"]
    run("build", "circle_line", "-o", "plain")
    assert "no error rates" in run("run", "plain", "--noise", code=2).stderr


def test_a_changed_circuit_is_refused(run):
    run("build", "circle_line", "-o", "out")
    assert "shots must be" in run("run", "out", "--shots", "0", code=2).stderr
    Path("out/reference.qasm").write_text("OPENQASM 3.0;")
    assert "changed after it was built" in run("run", "out", code=2).stderr
    assert "has no manifest.json" in run("run", ".", code=2).stderr


def test_result_decodes_observables_as_run_does(run, braket_service):
    Path("c.poly").write_text(CIRCLE)
    run("build", "c.poly", "-o", "out", "--target", "ionq/forte-1", "--epsilon", "0.1")
    run("submit", "out", "--yes", "--s3-folder", "s3://amazon-braket-tests/results")
    sent, local = (run(command, "out", "--json").json for command in ("result", "run"))
    assert sent.keys() == local.keys()
    assert sent["values"] == {}
    assert holds(sent["observed"], on_the_circle(AFTER_ONE_STEP))
    assert re.search(r"slope +[\d.]+, from [\d.]+ to ", run("result", "out").stdout)
    assert "no vector to save" in run("run", "out", "--save", "x.npy", code=2).stderr


def test_save_replaces_only_its_own_file(run):
    for _ in range(2):
        root = run("solve", "circle_line", "--save", "x.npy", "--json").json["root"]
    assert np.load("x.npy").tolist() == list(root.values())
    assert "already" in run("solve", "circle_line", "--start", "x.npy").stdout
    again = ("solve", "circle_line", "--start", "x.npy", "--save", "x.npy")
    assert "is an input" in run(*again, code=2).stderr
    np.save("mine.npy", [1.0, 2.0])
    assert "exists" in run("solve", "circle_line", "--save", "mine.npy", code=2).stderr
    assert np.load("mine.npy").tolist() == [1, 2]
    run("solve", "circle_line", "--save", "mine.npy", "--force")
    assert "both name" in run("solve", "sqrt2", "--save", "a", "--report", "a", code=2).stderr


def test_a_heat_map_puts_each_value_in_its_place(run):
    Path("s.poly").write_text(SHEET)
    run("solve", "s.poly", "--report", "s.html", "--save", "u.npy")
    assert np.load("u.npy")[:2] == pytest.approx([10, 20])
    page = Path("s.html").read_text()
    shades = re.findall(r'<path fill="#\w+" transform="[^"]*" d="([^"]*)"', page)
    cells = [tuple(map(int, cell)) for cell in re.findall(r"M(\d) (\d)", "".join(shades))]
    assert "<h2>u[i, j]</h2>" in page
    assert cells == [(i, j) for j in range(5) for i in range(4)]


def test_run_plots_and_saves_the_iterate(run):
    run("build", "broyden", "--set", "n=8", "-o", "out")
    values = run("run", "out", "--report", "r.html", "--save", "x.npy", "--json").json["values"]
    assert np.load("x.npy").tolist() == list(values.values())
    [points] = re.findall(r'<polyline class="curve" points="([^"]*)"', Path("r.html").read_text())
    heights = [-float(point.split(",")[1]) for point in points.split()]
    assert np.corrcoef(heights, list(values.values()))[0, 1] > 0.999


@pytest.mark.slow
def test_a_solve_in_modes_is_sent_once_and_resumes(run, braket_service):
    command = ["solve", str(FOLDER / "rod.poly"), "--set=n=1023", "--readout=modes", "--rtol=0.3"]
    command += ["--target=braket/sv1", "--submit", "--yes", "--json"]
    command += ["--s3-folder", "s3://amazon-braket-tests/results"]
    first, sent = run(*command).json, len(braket_service.jobs)
    assert sent >= len(first["iterations"]) > 0
    assert run(*command).json["root"] == first["root"]
    assert len(braket_service.jobs) == sent
