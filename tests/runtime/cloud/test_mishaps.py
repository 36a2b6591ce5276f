"""Caps, drift, refusals and crashes lose no shot and pay for none twice."""

import json
import subprocess
import sys
from dataclasses import asdict

import pytest
from msgspec.structs import replace

import qncompile
from qncompile.devices import load_target
from qncompile.devices.targets.spec import QubitErrors
from qncompile.runtime.cloud import CloudOptions, DriftError, JobStore
from qncompile.runtime.cloud.ledger import Ledger
from qncompile.runtime.paying.spending import Budget
from qncompile.support.errors import InputError, ServiceError
from tests.devices.programs import random_program, sampling_error
from tests.fakes.server import Reply

from .test_jobs import GARNET, H2, HELIOS, IONQ, SMALL, _compiled, request_for, service_of

OTHER = random_program(1, 4, pieces=2, queries=1)
UNCHECKED = CloudOptions(syntax_check=False)


def pay(store, requests, *, retry=False, answer=lambda question: True, max_cost=None):
    """The questions that were asked."""
    questions = []
    budget = Budget(lambda question: questions.append(question) or answer(question), max_cost)
    budget.submit(store, requests, [], retry_failed=retry)
    return questions


def total(store, label="step"):
    return sum(store.counts(timeout=0)[label].values())


def two_requests(target, shots=2_000):
    return [request_for(target, shots, "a"), request_for(target, shots, "b", OTHER)]


@pytest.mark.slow
@pytest.mark.parametrize("name", [H2, HELIOS])
def test_a_capped_job_keeps_its_shots_and_only_the_rest_is_sent(name, nexus_service, tmp_path):
    store = JobStore(tmp_path, load_target(name), UNCHECKED)
    requests = [request_for(store.target, 1_000)]
    nexus_service.per_shot = 3 * (requests[0].price - 5) / 1_000
    pay(store, requests)
    with pytest.raises(ServiceError, match=r"(?s)spending cap.*3\d\d finished shots are kept"):
        store.counts(timeout=0)
    rest = 1_000 - nexus_service.jobs[0].request["finished"]

    (question,) = pay(store, requests, retry=True)

    assert f"Send {rest} shots" in question
    assert total(store) == 1_000
    assert [job.shots for job in nexus_service.jobs] == [1_000, rest]
    assert store.spent() == pytest.approx(2 * 5 + 1_000 * nexus_service.per_shot, abs=0.02)


def test_a_cap_that_bought_no_shot_is_raised(nexus_service, tmp_path):
    store = JobStore(tmp_path, load_target(H2), UNCHECKED)
    requests, nexus_service.per_shot = [request_for(store.target, 1_000)], 100.0
    pay(store, requests)
    pay(store, requests, retry=True)
    first, second = (job.request["max_cost"] - 5 for job in nexus_service.jobs)
    assert second > 1.8 * first


def test_the_free_check_comes_first_and_its_price_becomes_the_cap(nexus_service, tmp_path):
    store, nexus_service.per_shot = JobStore(tmp_path, load_target(H2)), 0.5
    requests = [request_for(store.target, 1_000)]
    with pytest.raises(InputError, match=r"505\.00 HQC, and the limit is 100"):
        pay(store, requests, max_cost=100)

    offer, question = pay(store, requests)

    assert ("H2-2SC" in offer, "505.00 HQC" in question) == (True, True)
    assert (total(store), len(nexus_service.jobs), store.spent()) == (1_000, 1, 505)


def test_a_failed_check_stops_the_jobs_unless_it_is_declined(nexus_service, tmp_path):
    store, nexus_service.objection = JobStore(tmp_path, load_target(HELIOS)), "too many registers"
    requests = [request_for(store.target, 10)]
    with pytest.raises(ServiceError, match=r"Helios-1SC rejects 'step'.*too many registers"):
        pay(store, requests)
    assert (nexus_service.jobs, store.records()) == ([], [])
    pay(store, requests, answer=lambda question: "for free" not in question)
    assert (len(nexus_service.checks), len(nexus_service.jobs)) == (1, 1)


def test_a_checker_as_the_target_gives_a_verdict_and_no_result(nexus_service, tmp_path):
    store, nexus_service.per_shot = JobStore(tmp_path, load_target(f"{H2}sc")), 0.5
    (question,) = pay(store, [request_for(store.target, 100)])
    assert "0.00 HQC" in question
    assert [job.message for job in store.status()] == ["accepted; the device would charge 55 HQC"]
    assert store.spent() == 0
    with pytest.raises(InputError, match="gives no result"):
        store.counts(timeout=0)
    with pytest.raises(InputError, match="gives no result"):
        qncompile.solve("sqrt2", target=f"{H2}sc", submit=True, confirm=True, journal=tmp_path)


@pytest.mark.parametrize("name", [f"{H2}e", f"{HELIOS}e", "quantinuum/h2-emulator"])
def test_emulators_run_outside_batches(name, nexus_service, tmp_path):
    store = JobStore(tmp_path, load_target(name))
    pay(store, two_requests(store.target, 50))
    assert total(store, "b") == 50
    assert not any(job.request["config"]["attempt_batching"] for job in nexus_service.jobs)


@pytest.mark.parametrize(
    ("name", "key"), [(H2, "checker"), (f"{H2}sc", "device"), ("quantinuum/h2-emulator", "device")]
)
def test_hardware_is_never_taken_for_a_checker_or_an_emulator(name, key, nexus_service, tmp_path):
    store = JobStore(tmp_path, replace(load_target(name), **{key: "H2-1"}))
    with pytest.raises(InputError, match="has 'H2-1' as its"):
        pay(store, [request_for(store.target, 10)])
    assert nexus_service.jobs == []


@pytest.mark.parametrize("batch", [True, False])
def test_nexus_jobs_share_a_batch(batch, nexus_service, tmp_path):
    store = JobStore(tmp_path, load_target(H2), CloudOptions(batch=batch))
    store.submit(two_requests(store.target))
    (batch_id,) = {job.request["config"].get("batch_id") for job in nexus_service.jobs}
    assert bool(batch_id) == batch


def test_projects_of_one_name_are_told_apart_by_id(nexus_service, tmp_path):
    target, ids = load_target(H2), [nexus_service.add_project("lab") for _ in range(2)]
    requests = [request_for(target, 10)]
    with pytest.raises(ServiceError, match=f"(?s)2 Nexus projects are called 'lab'.*{ids[1]}"):
        JobStore(tmp_path, target, CloudOptions(project="lab")).submit(requests)
    with pytest.raises(ServiceError, match="no Nexus project has the id"):
        JobStore(tmp_path, target, CloudOptions(project="0" * 8 + ids[0][8:])).submit(requests)
    JobStore(tmp_path, target, CloudOptions(project=ids[1])).submit(requests)
    assert [job.request["project"] for job in nexus_service.jobs] == ids[1:]


@pytest.mark.parametrize(("batch", "tasks"), [(True, 1), (False, 2)])
def test_a_program_set_pays_one_fee(batch, tasks, braket_service, tmp_path):
    store = JobStore(tmp_path, load_target(GARNET), CloudOptions(batch=batch))
    price = 0.3 * tasks + 4_000 * 0.00145
    assert f"{price:.2f} USD" in pay(store, two_requests(store.target))[0]
    counts = store.counts(timeout=0)
    assert max(sampling_error(counts["a"], SMALL), sampling_error(counts["b"], OTHER)) < 0.035
    assert (len(braket_service.jobs), store.spent()) == (tasks, pytest.approx(price))


def test_sets_keep_to_the_devices_limits(braket_service, tmp_path):
    store = JobStore(tmp_path, load_target(GARNET))
    store.submit([request_for(store.target, 240_000), request_for(store.target, 10, "few")])
    assert [task.shots for task in braket_service.jobs] == [200_000, 40_000, 10]


def test_only_the_failed_program_of_a_set_is_sent_again(braket_service, tmp_path):
    store, braket_service.failing_programs = JobStore(tmp_path, load_target(GARNET)), {1}
    requests = two_requests(store.target, 100)
    store.submit(requests)
    with pytest.raises(ServiceError, match="'b' failed: a pulse was lost"):
        store.counts(timeout=0)
    assert "Send 100 shots of 1 circuit" in pay(store, requests, retry=True)[0]
    assert [task.shots for task in braket_service.jobs] == [200, 100]
    assert store.spent() == pytest.approx(2 * 0.3 + 300 * 0.00145)
    assert (total(store, "a"), total(store, "b")) == (100, 100)


def test_a_cancelled_set_is_sent_again(braket_service, tmp_path):
    store, braket_service.hold = JobStore(tmp_path, load_target(GARNET)), True
    requests = two_requests(store.target, 100)
    store.submit(requests)
    assert [job.state for job in store.cancel()] == ["cancelled"] * 2
    braket_service.hold = False
    pay(store, requests, retry=True)
    assert (total(store, "b"), len(braket_service.jobs)) == (100, 2)


_CLIENT = """
import json, sys
from pathlib import Path
from qncompile.devices import load_target
from qncompile.runtime.cloud import JobStore, Request
requests = [Request(**fields) for fields in json.load(sys.stdin)]
JobStore(Path(sys.argv[1]), load_target(sys.argv[2])).submit(requests)
"""


@pytest.mark.slow
def test_a_kill_while_a_set_is_accepted_pays_once(braket_service, tmp_path):
    store = JobStore(tmp_path, load_target(GARNET))
    requests = two_requests(store.target, 100)
    command = [sys.executable, "-c", _CLIENT, str(tmp_path), GARNET]
    with subprocess.Popen(command, stdin=subprocess.PIPE, text=True) as client:
        braket_service.after_accept(1, client.kill)
        client.communicate(json.dumps(list(map(asdict, requests))))
    assert [job.state for job in store.records()] == ["sending"] * 2
    assert pay(store, requests) == []
    assert (total(store, "a"), total(store, "b"), len(braket_service.jobs)) == (100, 100, 1)


@pytest.mark.parametrize("writes", range(4))
def test_a_crash_between_the_records_of_a_set_pays_once(
    writes, braket_service, tmp_path, monkeypatch
):
    """Even if the search does not show the task yet."""
    store, save, left = JobStore(tmp_path, load_target(GARNET)), Ledger.save, iter(range(writes))
    requests = two_requests(store.target, 100)
    monkeypatch.setattr(store.service, "find", lambda job: None)
    with monkeypatch.context() as crash:
        crash.setattr(Ledger, "save", lambda ledger, job: [next(left), save(ledger, job)][1])
        with pytest.raises(StopIteration):
            store.submit(requests)
    store.submit(requests)
    assert (total(store, "a"), total(store, "b")) == (100, 100)
    assert sum(task.shots for task in braket_service.jobs) == 200
    assert store.spent() == pytest.approx(0.3 * len(braket_service.jobs) + 200 * 0.00145)


@pytest.mark.parametrize(("name", "hint"), [(GARNET, "service-linked role"), (H2, "the terms")])
def test_a_403_leaves_the_jobs_unsent_and_says_what_to_do(name, hint, request, tmp_path):
    store = JobStore(tmp_path, load_target(name), UNCHECKED)
    service, requests = service_of(store.target, request), two_requests(store.target, 100)
    service.job_refusal = Reply(403, {"message": "not allowed"}, "AccessDeniedException")
    with pytest.raises(ServiceError, match=hint):
        pay(store, requests)
    assert [job.state for job in store.records()] == ["unsent"] * 2
    assert "not allowed" in store.records()[0].message
    service.job_refusal = None
    pay(store, requests)
    assert (total(store, "b"), sum(job.shots for job in service.jobs)) == (100, 200)


def drift(service, target, qubits, readout):
    worse = {qubit: QubitErrors(target.errors_of(qubit).one_qubit, readout) for qubit in qubits}
    service.devices[target.device] = replace(target, qubit_errors=target.qubit_errors | worse)


def test_a_drifted_qubit_is_noticed_before_anything_is_asked(braket_service, tmp_path):
    target = load_target(GARNET)
    requests = [request_for(target, 100)]
    drift(braket_service, target, _compiled(SMALL, target).measured_qubits[:1], 0.5)
    with pytest.raises(
        DriftError, match=r"(?s)calibration 4\d\.\d% .* was 9\d\.\d%.*--ignore-drift"
    ):
        pay(JobStore(tmp_path, target), requests, answer=pytest.fail)
    assert braket_service.jobs == []
    (question,) = pay(JobStore(tmp_path, target, CloudOptions(ignore_drift=True)), requests)
    assert "by today's calibration 4" in question


@pytest.mark.slow
def test_solve_follows_the_calibration_and_still_resumes(braket_service, tmp_path):
    target = load_target(GARNET)
    built = qncompile.build("circle_line", target=GARNET).manifest
    dead = built["circuits"][1]["figures"]["measured_qubits"]
    drift(braket_service, target, dead, 0.5)
    settings = {"target": GARNET, "submit": True, "confirm": True, "journal": tmp_path, "tol": 1e-3}

    solution = qncompile.solve("circle_line", **settings)

    assert solution.converged
    assert not any(
        f"${qubit};" in task.request["action"] for task in braket_service.jobs for qubit in dead
    )
    tasks, braket_service.devices[target.device] = len(braket_service.jobs), target
    assert qncompile.solve("circle_line", **settings).root == solution.root
    assert len(braket_service.jobs) == tasks


@pytest.mark.parametrize(("own", "used"), [("ap-south-1", "us-west-1"), ("eu-north-1",) * 2])
def test_sv1_runs_in_a_region_that_has_it(own, used, braket_service, tmp_path, monkeypatch):
    monkeypatch.setenv("AWS_REGION", own)
    braket_service.regions.remove("us-east-1")
    store = JobStore(tmp_path, load_target("braket/sv1"))
    assert f"run in {used}" in pay(store, [request_for(store.target, 10)])[0]
    assert [job.region for job in store.records()] == [used]
    assert not any("ap-south-1" in request.authorization for request in braket_service.requests)


def test_a_limit_on_an_unknown_price_is_not_to_be_raised(tmp_path):
    store = JobStore(tmp_path, load_target("braket/sv1"))
    with pytest.raises(InputError, match="leave out --max-cost"):
        pay(store, [request_for(store.target, 10)], max_cost=1e9)


def test_ionq_is_told_of_drift_but_has_no_better_qubits(braket_service, tmp_path):
    target = load_target(IONQ)
    braket_service.devices[target.device] = replace(
        target, errors=replace(target.errors, readout=0.3)
    )
    (question,) = pay(JobStore(tmp_path, target), [request_for(target, 100)])
    assert "by today's calibration 3" in question
