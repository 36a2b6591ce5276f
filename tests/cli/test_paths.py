"""`solve --sweep` and `solve --time-steps`: what they print, write and pay for."""

from pathlib import Path

import numpy as np
import pytest

from qncompile.support.vectors import is_saved_vector
from tests.fakes.server import Reply

FROZEN = Path(__file__).parent / "released" / "path-1.npy"
COUNTING = "x = prev(x) + 1; y = 2*prev(y); start x = 0, y = 1"
DECAY = "param dt = 0.5; x - prev(x) = -dt*x^2; start x = 1"
ON_BRAKET = ["--submit", "--yes", "--s3-folder", "s3://amazon-braket-tests/results"]


def test_time_steps_in_json_in_a_file_and_in_a_report(run):
    outputs = ["--json", "--save", "path.npy", "--report", "path.html"]
    result = run("solve", COUNTING, "--time-steps", "3", *outputs)
    path = result.json["path"]
    assert [list(point) for point in path] == [["value", "converged", "root", "observed"]] * 3
    assert np.load("path.npy").tolist() == [list(point["root"].values()) for point in path]
    assert np.allclose(np.load("path.npy"), np.load(FROZEN))
    assert Path("path.npy").read_bytes()[:512] == FROZEN.read_bytes()[:512]
    assert "y by time step" in Path("path.html").read_text()
    assert "time step 3 of 3: round  1" in result.stderr

    single = run("solve", COUNTING, "--json", "--save", "path.npy")
    assert "path" not in single.json
    assert np.load("path.npy").shape == (2,)


def test_a_stored_path_keeps_its_meaning():
    assert np.load(FROZEN).tolist() == [[1, 2], [2, 4], [3, 8]]
    assert is_saved_vector(FROZEN.read_bytes())


@pytest.mark.slow
def test_a_sweep_past_a_fold_shows_and_saves_the_roots_before_it(run):
    system = "param a = 1; x^2 = a; start x = 1"
    result = run("solve", system, "--sweep", "a=1,0.25,-1,-2", "--save", "path.npy", code=1)
    assert "converged at only 2 of 4 values of a" in result.stdout
    assert "x = 0.5\n" in result.stdout
    assert "turns back at a fold between a = 0.25 and -1, near 0;" in result.stdout
    assert np.allclose(np.load("path.npy"), [[1], [0.5]])
    assert "one name" in run("solve", system, "--sweep", "a=1", "--sweep", "b=2", code=2).stderr


@pytest.mark.slow
@pytest.mark.parametrize("path", ["--time-steps=3", "--sweep=dt=0.1,0.3,0.6"])
def test_a_paid_path_resumes_and_pays_for_nothing_twice(run, braket_service, path):
    solve = ["solve", DECAY, path, "--target=ionq/forte-1", "--tol=5e-3", *ON_BRAKET]
    whole = run(*solve, "--json", "--journal=whole").json
    solve.append("--journal=parts")
    jobs, price = len(braket_service.jobs), whole["cost"]["price"]

    refused = run(*solve, f"--max-cost={0.8 * price}", "--save=path.npy", code=2)
    assert "the limit is" in refused.stderr
    assert 1 <= len(np.load("path.npy")) < 3
    paid = len(braket_service.jobs)
    braket_service.job_refusal = Reply(403, {"message": "no"}, "AccessDeniedException")
    run(*solve, "--report=path.html", code=3)
    assert "converged at only" in Path("path.html").read_text()
    braket_service.job_refusal = None

    resumed = run(*solve, "--json").json
    assert resumed["converged"]
    assert jobs < paid < len(braket_service.jobs)
    spent = sum(job["price"] for job in run("status", "parts", "--json").json["jobs"])
    assert spent == pytest.approx(resumed["cost"]["price"])
    sent = len(braket_service.jobs)
    assert run(*solve, "--json").json["path"] == resumed["path"]
    assert len(braket_service.jobs) == sent
