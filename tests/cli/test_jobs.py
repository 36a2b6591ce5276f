"""The real clients against fakes that execute what they are sent."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from qncompile.devices import load_target
from tests import systems
from tests.fakes.server import Reply
from tests.judge import newton
from tests.runtime.cloud.test_mishaps import drift

SERVICES = {
    "ionq/forte-1": "braket_service",
    "rigetti/cepheus-1-108q": "braket_service",
    "quantinuum/h2-2": "nexus_service",
}


def storage(target):
    return [] if "quantinuum" in target else ["--s3-folder", "s3://amazon-braket-tests/results"]


@pytest.mark.parametrize(
    ("target", "readout"),
    [*((target, "sampling") for target in SERVICES), ("ionq/forte-1", "amplitude-estimation")],
)
def test_from_submit_to_a_decoded_step(run, request, target, readout):
    service = request.getfixturevalue(SERVICES[target])
    manifest = run(
        "build", "circle_line", "-o", "out", "--target", target, "--readout", readout, "--json"
    ).json
    run("submit", "out", "--yes", *storage(target))
    assert "already" in run("submit", "out", "--yes", *storage(target)).stderr
    assert len(service.jobs) == (1 if "rigetti" in target else manifest["forecast"]["jobs"])
    status, unit = run("status", "out", "--json").json, "HQC" if "quantinuum" in target else "USD"
    assert {job["state"] for job in status["jobs"]} == {"completed"}
    assert status["currency"] == unit
    assert f"{status['jobs'][0]['price']:,.2f} {unit}" in run("status", "out").stdout

    step = run("result", "out", "--json").json
    values, errors = (np.array(list(step[key].values())) for key in ("values", "errors"))
    assert (np.abs(values - newton(systems.CIRCLE_LINE, [0.8, 0.6], 1)) < 5 * errors + 1e-3).all()
    assert (errors < 0.02).all()
    assert "+-" in run("result", "out").stdout
    assert not any("dummy" in path.read_text() for path in Path("out").rglob("*.*"))


def test_nothing_is_paid_without_consent_or_past_the_limit(run, braket_service):
    run("build", "circle_line", "-o", "out", "--target", "ionq/forte-1")
    submit = ["submit", "out", *storage("ionq")]
    assert "--yes" in run(*submit, input="y\n", code=2).stderr
    assert "the limit is 1.00 USD" in run(*submit, "--yes", "--max-cost", "1", code=2).stderr
    solve = ["solve", "circle_line", "--target", "ionq/forte-1", *storage("ionq")]
    run(*solve, "--yes")
    run(*solve, "--submit", code=2)
    path = Path("out/circuit.qasm")
    path.write_text(path.read_text().replace("gpi2(", "gpi2(1", 1))
    assert "changed after it was built" in run(*submit, "--yes", code=2).stderr
    assert braket_service.jobs == []


def test_a_drifted_device_is_built_for_again(run, braket_service):
    built = run("build", "circle_line", "-o", "out", "--target", "iqm/garnet", "--json").json
    braket_service.job_refusal = Reply(403, {"message": "no"}, "AccessDeniedException")
    assert "third-party terms" in run("submit", "out", "--yes", code=3).stderr
    braket_service.job_refusal = None
    dead = built["circuits"][0]["figures"]["measured_qubits"][0]
    drift(braket_service, load_target("iqm/garnet"), [dead], 0.5)
    assert "pass --rebuild" in run("submit", "out", "--yes", code=3).stderr

    run("submit", "out", "--yes", "--rebuild", "--no-batch")

    assert [f"${dead};" in task.request["action"] for task in braket_service.jobs] == [False] * 2
    assert run("result", "out", "--json").json["residual"] < 0.1
    run("verify", "out")


def test_building_again_makes_no_trial_run_if_the_first_made_none(run, braket_service):
    built = run(
        "build", "circle_line", "-o", "out", "--target", "iqm/garnet", "--no-trial", "--json"
    )
    dead = built.json["circuits"][0]["figures"]["measured_qubits"][0]
    drift(braket_service, load_target("iqm/garnet"), [dead], 0.5)

    run("submit", "out", "--yes", "--rebuild")

    again = json.loads(Path("out/manifest.json").read_text())
    assert dead not in again["circuits"][0]["figures"]["measured_qubits"]
    assert (again["options"], again["accuracy"]) == (built.json["options"], built.json["accuracy"])


def test_building_again_keeps_the_users_bounds(run, braket_service):
    build = ["build", "circle_line", "-o", "out", "--target", "iqm/garnet", "--epsilon", "0.2"]
    built = run(*build, "--sigma-min", "1.2", "--sigma-max", "2.2", "--json").json
    dead = built["circuits"][0]["figures"]["measured_qubits"][0]
    drift(braket_service, load_target("iqm/garnet"), [dead], 0.5)

    run("submit", "out", "--yes", "--rebuild", "--no-batch")

    rebuilt = json.loads(Path("out/manifest.json").read_text())
    assert rebuilt["target_file"] != built["target_file"]
    assert rebuilt["classical_inputs"] == built["classical_inputs"]


def test_pending_cancelled_and_retried_jobs(run, braket_service):
    build = ["build", "circle_line", "-o", "out", "--target", "ionq/forte-1"]
    run(*build)
    braket_service.hold = True
    run("submit", "out", "--yes", *storage("ionq"))
    assert "have not finished" in run("result", "out", code=3).stderr
    assert "has submitted jobs" in run(*build, "--start", "x=2", code=2).stderr
    assert "cancelled" in run("cancel", "out").stdout
    assert "--retry-failed" in run("result", "out", code=3).stderr
    braket_service.hold = False
    run("submit", "out", "--yes", "--retry-failed", *storage("ionq"))
    assert run("result", "out", "--json").json["residual"] < 0.1


@pytest.mark.slow
@pytest.mark.parametrize("target", ["ionq/forte-1", "quantinuum/h2-2"])
def test_a_killed_solve_resumes_and_sends_nothing_twice(run, request, target):
    service = request.getfixturevalue(SERVICES[target])
    solve = [
        "solve",
        "circle_line",
        "--target",
        target,
        "--submit",
        "--yes",
        "--tol",
        "1e-7",
        "--json",
    ]
    solve += storage(target)
    with subprocess.Popen(
        [sys.executable, "-m", "qncompile", *solve], stderr=subprocess.DEVNULL
    ) as process:
        service.after_accept(3, process.kill)
    assert process.returncode != 0
    assert len(service.jobs) == 3

    solution = run(*solve).json

    assert solution["converged"]
    assert len(service.jobs) == len(solution["iterations"]) > 3
    assert run(*solve).json == solution
    assert len(json.loads(run("status", "circle_line.journal", "--json").stdout)["jobs"]) == len(
        service.jobs
    )
