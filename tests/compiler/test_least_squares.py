"""The step -J^+ F, judged by Qiskit and Aer against NumPy's pseudo-inverse."""

from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import qncompile
from qncompile import InputError
from tests.judge import final_state, true_error

BEACONS = "x^2 + y^2 = 25; (x - 8)^2 + y^2 = 41; x^2 + (y - 10)^2 = 45; (x + 2)^2 + (y + 1)^2 = 51"
LINE = np.array([[1.0, 0], [1, 1], [1, 2], [1, 3], [1, 4]])


def drawn(rows, columns, rank=None, seed=0):
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(rows, columns))
    if rank:
        matrix = rng.integers(1, 4, (rows, rank)) @ rng.choice([-2.0, -1, 1, 2], (rank, columns))
    return matrix, rng.normal(size=rows)


def differences(size):
    """Each unknown, and each difference of neighbours."""
    return sparse.vstack([sparse.eye_array(size), np.diff(np.eye(size), axis=0)]).toarray()


def decoded(built):
    manifest, readout = built.manifest, built.manifest["readout"]
    state, reads, _ = final_state(built.qasm)
    wires = [reads[bit] for bit in readout["data_bits"]]
    accepted = state[
        [sum((i >> k & 1) << w for k, w in enumerate(wires)) for i in range(2 ** len(wires))]
    ]
    chance, claimed = np.vdot(accepted, accepted).real, built.resources["success_probability"]
    if manifest["accuracy"]["probability_is_bound"]:
        assert chance >= claimed
    else:
        assert chance == pytest.approx(claimed, rel=1e-5)
    return np.array(readout["scale"]) * accepted[readout["index"] + np.arange(manifest["unknowns"])]


def assert_is_step(built, wanted, folder):
    error = np.linalg.norm(decoded(built) - wanted) / np.linalg.norm(wanted)
    assert error <= built.manifest["epsilon"]
    built.write(folder)
    found = qncompile.verify(folder)
    assert (found.faults, found.unchecked) == ([], [])
    assert found.error == pytest.approx(error, abs=1e-6)


MATRICES = {
    "tall": (LINE, [1, 3, 2, 5, 4]),
    "wide": drawn(2, 5),
    "one unknown": ([[1.0], [2], [-1]], [1, 1, 1]),
    "one equation": ([[1.0, 2, -1]], [-3]),
    "uneven rows": ([[3.0, 0], [0, 3], [0.3, 0.3]], [1, 1, 20]),
    "uneven columns": ([[4.0, 0.3, 0], [0, 1, 0.5]], [1, -1]),
    "a repeated equation": ([[1.0, 2], [2, 4]], [1, 1]),
    "an unused unknown": ([[1.0, 0], [2, 0], [1, 0]], [1, 1, 3]),
    "tall, of rank 2": drawn(4, 3, rank=2, seed=3),
    "bands": (np.eye(7, 6) - 0.4 * np.eye(7, 6, -1), np.arange(7.0) - 2),
}


@pytest.mark.parametrize("name", MATRICES)
def test_a_matrix_gets_its_pseudo_inverse(name, tmp_path):
    matrix, right = MATRICES[name]
    built = qncompile.build(matrix, rhs=right, least_squares=True, epsilon=0.05)
    assert built.manifest["format"] == 4
    assert_is_step(built, np.linalg.pinv(matrix, 1e-10) @ right, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["tall", "wide", "a repeated equation", "bands"])
@pytest.mark.parametrize(
    "options", [{"optimization": 0}, {"no_trial": True}, {"epsilon": 1e-5}], ids=str
)
def test_every_way_of_building_gives_it(name, options, tmp_path):
    matrix, right = MATRICES[name]
    built = qncompile.build(matrix, rhs=right, least_squares=True, **options)
    assert_is_step(built, np.linalg.pinv(matrix, 1e-10) @ right, tmp_path)
    if "epsilon" not in options:
        assert built.manifest["accuracy"]["basis"] == "proven bound"


def test_nonlinear_equations_take_the_gauss_newton_step(tmp_path):
    built = qncompile.build(BEACONS, start=[1, 1], least_squares=True)
    offsets = np.array([[1.0, 1], [-7, 1], [1, -9], [3, 2]])
    residual = (offsets**2).sum(axis=1) - [25, 41, 45, 51]
    assert_is_step(built, -np.linalg.pinv(2 * offsets) @ residual, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(3, 1), (1, 2)])
def test_complex_matrices(shape, tmp_path):
    (real, right), (imaginary, _) = drawn(*shape), drawn(*shape, seed=1)
    built = qncompile.build(real + 1j * imaginary, rhs=right, least_squares=True)
    assert_is_step(built, (np.linalg.pinv(real + 1j * imaginary) @ right).view(float), tmp_path)


def test_a_family_that_is_not_square_is_written_out():
    text = "var x[1..12]\nfor i in 1..12: x[i] = i\nfor i in 1..11: x[i+1] - x[i] = 0\nstart x = 0"
    estimate = qncompile.estimate(text, least_squares=True, optimization=1)
    wanted = np.linalg.pinv(differences(12)) @ np.r_[1:13, np.zeros(11)]
    assert true_error(estimate, wanted) <= 0.01


def test_the_units_of_the_unknowns_cost_nothing():
    right, units = [1, 3, 2, 5, 4], np.array([1e5, 1e-4])
    plain, uneven = (
        qncompile.estimate(a, rhs=right, least_squares=True) for a in (LINE, LINE * units)
    )
    assert true_error(uneven, np.linalg.pinv(LINE) @ right / units) <= 0.01
    assert uneven.resources["two_qubit_gates"] <= 2 * plain.resources["two_qubit_gates"]


def test_the_part_of_f_outside_the_range_costs_shots_and_no_accuracy():
    inside, outside = LINE @ [1.0, 1], np.array([1.0, -2, 0, 2, -1])
    near, far = (
        qncompile.estimate(LINE, rhs=inside + k * outside, least_squares=True, optimization=1)
        for k in (0, 100)
    )
    chances = [each.resources["success_probability"] for each in (near, far)]
    assert chances[0] / chances[1] == pytest.approx(1 + 1e5 / 55)
    assert near.resources["qsvt_degrees"] == far.resources["qsvt_degrees"]
    assert true_error(far, np.ones(2)) <= 0.01


@pytest.mark.parametrize(("share", "cause"), [(0, "no slope"), (1e-11, "rounding")])
@pytest.mark.parametrize("no_trial", [False, True])
def test_a_step_that_rounding_would_hide_is_refused(share, cause, no_trial):
    right = np.array([1.0, -2, 0, 2, -1]) + share
    with pytest.raises(InputError, match=cause):
        qncompile.estimate(LINE, rhs=right, least_squares=True, no_trial=no_trial)


def test_a_step_too_faint_to_amplify_does_not_blame_the_condition_number():
    with pytest.raises(InputError, match="so little of F"):
        qncompile.build(LINE, rhs=np.array([1.0, -2, 0, 2, -1]) + 1e-5, least_squares=True)


@pytest.mark.slow
@pytest.mark.parametrize("is_tall", [True, False])
def test_a_matrix_too_large_to_decompose(is_tall):
    matrix = np.eye(511, 510) - 0.4 * np.eye(511, 510, -1)
    matrix = matrix if is_tall else matrix.T
    right = np.ones(len(matrix))
    estimate = qncompile.estimate(sparse.csr_array(matrix), rhs=right, least_squares=True)
    assert true_error(estimate, np.linalg.pinv(matrix) @ right) <= 0.01


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"steps": 2}, {"lowering": "paper"}], ids=str)
def test_the_flag_leaves_a_square_system_alone(options):
    with_flag = qncompile.estimate("circle_line", least_squares=True, **options)
    assert with_flag.resources == qncompile.estimate("circle_line", **options).resources


def test_a_repeated_equation_needs_the_flag_and_is_reported():
    text = "x^2 + y^2 = 1; 2*x^2 + 2*y^2 = 2"
    with pytest.raises(InputError, match="singular"):
        qncompile.estimate(text, start=[1, 2])
    manifest = qncompile.estimate(text, start=[1, 2], least_squares=True).manifest
    assert "rank 1 in 2 real unknowns" in manifest["warnings"][0]
    assert {each["name"]: each["value"] for each in manifest["classical_inputs"]}["rank"] == 1


def test_a_system_that_was_loaded_with_the_flag_keeps_it():
    system = qncompile.load(BEACONS, start=1, least_squares=True)
    assert qncompile.estimate(system).manifest["options"]["least_squares"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"steps": 2}, "only by the vector lowering"),
        ({"lowering": "paper"}, "only by the vector lowering"),
        ({"inversion": "reflection"}, "needs an invertible Jacobian"),
        ({"inversion": "series"}, "needs an invertible Jacobian"),
    ],
)
def test_what_needs_an_inverse_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        qncompile.estimate(BEACONS, start=1, least_squares=True, **options)


def test_a_stored_artifact_still_verifies():
    """It is never to be rebuilt."""
    assert qncompile.verify(Path(__file__).with_name("artifact") / "format-4/beacons").passed


def test_observables_and_counts_decode_to_the_step(tmp_path):
    text = "x = 1\ny = 2\nx + y = 6\nstart x = 0, y = 0\n"
    qncompile.build(text, least_squares=True, shots=10**5).write(tmp_path / "all")
    assert qncompile.run(tmp_path / "all").values == pytest.approx({"x": 2, "y": 3}, abs=0.1)
    qncompile.build(text + "observe total = x + y", least_squares=True).write(tmp_path / "sum")
    low, high = qncompile.run(tmp_path / "sum").observed["total"]["interval"]
    assert 4.5 < low < 5 < high < 5.5


@pytest.mark.slow
@pytest.mark.parametrize("text", [BEACONS, "x + y + z = 1; x - y^2 = 3"], ids=["tall", "wide"])
@pytest.mark.parametrize("options", [{"target": "ionq/forte-1"}, {"bounds": "quantum"}], ids=str)
def test_devices_and_quantum_bounds(text, options, tmp_path):
    qncompile.build(text, start=1, least_squares=True, epsilon=0.1, **options).write(tmp_path)
    assert qncompile.verify(tmp_path).passed


def test_verify_sees_the_step_of_other_weights(tmp_path):
    qncompile.build("x = 1; y = 2; x + y = 6", start=0, least_squares=True).write(tmp_path)
    manifest = tmp_path / "manifest.json"
    manifest.write_text(manifest.read_text().replace("x + y = 6", "3*x + 3*y = 18"))
    assert "from Newton's" in qncompile.verify(tmp_path).faults[0]


def test_without_the_flag_the_hint_names_it():
    with pytest.raises(InputError, match="5 by 2") as refusal:
        qncompile.load(LINE, rhs=np.ones(5))
    assert "--least-squares" in refusal.value.hint
