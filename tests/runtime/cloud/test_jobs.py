"""The real clients against the fake services, from a request to its counts."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from functools import cache
from pathlib import Path

import pytest
from msgspec.structs import replace

from qncompile.devices import Target, compile_program, forecast, load_target
from qncompile.gates.circuit.model import Program
from qncompile.runtime.cloud import CloudOptions, JobsPendingError, JobStore, Request
from qncompile.runtime.cloud.records import read_records, write_records
from qncompile.runtime.paying.journal import start_journal
from qncompile.support.errors import InputError, ServiceError
from tests.devices.programs import many_flags, random_program, sampling_error
from tests.fakes.braket import FakeBraket
from tests.fakes.server import FakeService, Reply

IONQ, RIGETTI, H2 = "ionq/forte-1", "rigetti/cepheus-1-108q", "quantinuum/h2-2"
HELIOS, GARNET = "quantinuum/helios-1", "iqm/garnet"
STORED = Path(__file__).with_name("format-2")
SMALL = random_program(0, 3, pieces=2, queries=1)

_compiled = cache(compile_program)


def request_for(
    target: Target, shots: int, label: str = "step", program: Program = SMALL
) -> Request:
    native = _compiled(program, target)
    price = forecast(native, target, shots=shots, success_probability=1).price
    return Request(label, native.files, shots, program.bits, price)


def service_of(target: Target, request: pytest.FixtureRequest) -> FakeService:
    name = "nexus_service" if target.backend.service == "nexus" else "braket_service"
    return request.getfixturevalue(name)


@pytest.fixture(params=[IONQ, H2])
def target(request: pytest.FixtureRequest) -> Target:
    return load_target(request.param)


@pytest.fixture
def service(target: Target, request: pytest.FixtureRequest) -> FakeService:
    return service_of(target, request)


@pytest.fixture
def store(tmp_path: Path, target: Target, service: FakeService) -> JobStore:
    return JobStore(tmp_path / "jobs", target)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["braket/sv1", IONQ, RIGETTI, GARNET, H2, HELIOS])
def test_counts_follow_the_program(
    name: str, tmp_path: Path, request: pytest.FixtureRequest
) -> None:
    target = load_target(name)
    service = service_of(target, request)
    program = random_program(5, 4, pieces=3, queries=1, stages=2 if target.mid_circuit else 1)
    wanted = request_for(target, 12_001, program=program)
    store = JobStore(tmp_path, target)

    jobs = store.submit([wanted])
    counts = store.counts(timeout=0)["step"]

    assert [job.shots for job in jobs] == [job.shots for job in service.jobs]
    assert {job.device for job in service.jobs} == {target.device}
    assert sum(counts.values()) == 12_001
    assert sampling_error(counts, program) < 0.015
    assert store.spent() == pytest.approx(wanted.price or 0)


@pytest.mark.parametrize("name", [H2, HELIOS])
@pytest.mark.parametrize(("tripped", "outcome"), [(None, 1 << 35), (2, 1 << 2), (33, 1 << 33)])
@pytest.mark.usefixtures("nexus_service")
def test_split_registers_are_joined(
    name: str, tripped: int | None, outcome: int, tmp_path: Path
) -> None:
    store = JobStore(tmp_path, load_target(name))
    store.submit([request_for(store.target, 5, program=many_flags(35, tripped))])
    assert store.counts(timeout=0) == {"step": {outcome: 5}}


def test_results_given_as_probabilities(braket_service: FakeBraket, tmp_path: Path) -> None:
    braket_service.as_probabilities = True
    store = JobStore(tmp_path, load_target(IONQ), CloudOptions("s3://my-bucket/a b/"))
    store.submit([request_for(store.target, 5_000)])
    assert sampling_error(store.counts(timeout=0)["step"], SMALL) < 0.03
    assert braket_service.jobs[0].request["outputS3Bucket"] == "my-bucket"
    assert braket_service.jobs[0].request["outputS3KeyPrefix"].startswith("a b/qncompile-")


def test_shots_are_raised_to_the_minimum(braket_service: FakeBraket, tmp_path: Path) -> None:
    store = JobStore(tmp_path, load_target(IONQ))
    store.submit([request_for(store.target, 7)])
    assert [job.shots for job in braket_service.jobs] == [100]
    assert store.spent() == pytest.approx(8.3)


def test_a_repeat_sends_nothing_and_works_offline(store: JobStore, service: FakeService) -> None:
    requests = [request_for(store.target, 100, label) for label in ("a", '../"b"\n\u03b1')]
    assert [item.request for item in store.unsent(requests)] == requests
    assert (store.status(), store.spent()) == ([], 0)
    assert not store.folder.exists()
    store.submit(requests)
    counts = store.counts(timeout=0)
    service.requests.clear()

    again = JobStore(store.folder, store.target)
    assert again.unsent(requests) == []
    assert [job.state for job in again.submit(requests)] == ["completed"] * 2
    assert again.counts([request.label for request in requests], timeout=0) == counts
    assert (len(service.jobs), service.requests) == (2, [])
    assert [path.name for path in store.folder.parent.iterdir()] == ["jobs"]


_CLIENT = """
import json, sys
from pathlib import Path
from qncompile.devices import load_target
from qncompile.runtime.cloud import JobStore, Request
JobStore(Path(sys.argv[1]), load_target(sys.argv[2])).submit([Request(**json.load(sys.stdin))])
"""


@pytest.mark.slow
def test_a_kill_after_acceptance_pays_once(store: JobStore, service: FakeService) -> None:
    wanted = request_for(store.target, 3 * store.target.max_shots)
    command = [sys.executable, "-c", _CLIENT, str(store.folder), store.target.name]
    with subprocess.Popen(command, stdin=subprocess.PIPE, text=True) as client:
        service.after_accept(2, client.kill)
        client.communicate(json.dumps(asdict(wanted)))
    assert [job.state for job in store.records()] == ["queued", "sending", "unsent"]
    (left,) = store.unsent([wanted])
    assert store.spent() + left.job.price == pytest.approx(wanted.price)

    jobs = store.submit([wanted])

    assert [job.job_id for job in jobs] == [job.id for job in service.jobs]
    assert sum(store.counts(timeout=0)["step"].values()) == wanted.shots


def test_rival_submitters_pay_once(store: JobStore, service: FakeService) -> None:
    requests = [request_for(store.target, 100, label) for label in "abc"]
    with ThreadPoolExecutor() as pool:
        first, second = pool.map(
            lambda rival: rival.submit(requests), [store, JobStore(store.folder, store.target)]
        )
    assert first == second
    assert len(service.jobs) == 3


def test_a_lost_reply_is_recovered_without_sending(store: JobStore, service: FakeService) -> None:
    service.hold = True
    service.after_accept(1)
    with pytest.raises(ServiceError, match="cannot reach"):
        store.submit([request_for(store.target, 100, label) for label in "ab"])

    assert [job.state for job in store.status()] == ["queued", "unsent"]
    with pytest.raises(ServiceError, match="'b' was never sent"):
        store.counts(timeout=0)
    assert [job.state for job in store.cancel()] == ["cancelled", "cancelled"]
    assert [job.state for job in service.jobs] == ["CANCELLED"]


def test_changed_content_is_refused(store: JobStore, service: FakeService) -> None:
    store.submit([request_for(store.target, 100)])
    other = request_for(store.target, 100, program=random_program(1, 3, pieces=2, queries=1))
    for changed in (other, request_for(store.target, 200)):
        for call in (store.unsent, store.submit):
            with pytest.raises(InputError, match="changed after it was submitted"):
                call([changed])
    assert len(service.jobs) == 1


def test_a_failed_job_is_sent_again_only_on_request(store: JobStore, service: FakeService) -> None:
    requests = [request_for(store.target, 100)]
    service.fail_with = "an ion was lost"
    store.submit(requests)
    with pytest.raises(ServiceError, match=r"(?s)failed: an ion was lost.*--retry-failed"):
        store.counts(timeout=60)
    service.fail_with = ""
    assert store.unsent(requests) == []
    assert [job.state for job in store.submit(requests)] == ["failed"]

    assert [item.request for item in store.unsent(requests, retry_failed=True)] == requests
    store.submit(requests, retry_failed=True)
    store.submit(requests, retry_failed=True)

    assert len(service.jobs) == 2
    assert sum(store.counts(timeout=0)["step"].values()) == 100


def test_waiting(store: JobStore, service: FakeService, monkeypatch: pytest.MonkeyPatch) -> None:
    service.hold = True
    store.submit([request_for(store.target, 100)])
    with pytest.raises(JobsPendingError, match="1 of 1 jobs"):
        store.counts(timeout=0)

    def next_moment(_: float) -> None:
        service.refusal = None if service.refusal else Reply(503, {"message": "busy"})
        service.hold = False

    monkeypatch.setattr("qncompile.runtime.cloud.store.time.sleep", next_moment)
    assert sum(store.counts(timeout=600)["step"].values()) == 100


def test_nexus_gets_a_cap_and_reports_the_charge(
    nexus_service: FakeService, tmp_path: Path
) -> None:
    store = JobStore(tmp_path, load_target(H2))
    wanted = request_for(store.target, 1_000)
    store.submit([wanted])
    assert wanted.price <= nexus_service.jobs[0].request["max_cost"] < wanted.price + 1
    nexus_service.per_shot = 0.0015
    store.status()
    assert store.spent() == 6.5


@pytest.mark.parametrize(
    ("refusal", "message"),
    [
        (Reply(429, {"message": "slow down"}, "ThrottlingException"), "throttling"),
        (Reply(401, {"message": "who?"}, "UnrecognizedClientException"), "aws configure|qnx login"),
        (Reply(402, {"message": "no credit"}, "ServiceQuotaExceededException"), "no credit"),
        (Reply(400, {"message": "bad dummy-secret-key"}, "ValidationException"), r"bad \[hidden"),
        (Reply(200, "<html>a captive portal</html>"), "makes no sense|client failed"),
    ],
)
def test_refusals_are_explained(
    store: JobStore, service: FakeService, refusal: Reply, message: str
) -> None:
    service.refusal = refusal
    with pytest.raises(ServiceError, match=message):
        store.submit([request_for(store.target, 100)])
    service.refusal = None
    # Nothing was accepted, so the label is still free for other content.
    assert [job.shots for job in store.submit([request_for(store.target, 200)])] == [200]
    assert len(service.jobs) == 1


def test_a_silent_service_times_out(
    store: JobStore, service: FakeService, monkeypatch: pytest.MonkeyPatch
) -> None:
    module = "nexus" if store.target.backend.service == "nexus" else "braket"
    monkeypatch.setattr(f"qncompile.runtime.cloud.{module}.TIMEOUT_SECONDS", 0.1)
    service.stall = True
    with pytest.raises(ServiceError, match="did not answer in time"):
        store.submit([request_for(store.target, 100)])


def test_no_secret_reaches_a_record(store: JobStore, service: FakeService) -> None:
    service.fail_with = "dummy-secret-key Signature=abc123 eyJhbGciOiJIUzI1NiJ9.e30.c2ln"
    store.submit([request_for(store.target, 100)])
    store.status()
    (text,) = (path.read_text() for path in store.folder.glob("*.json"))
    assert json.loads(text)["jobs"][0]["message"] == "[hidden] [hidden] [hidden]"
    assert "dummy" not in text


def test_missing_aws_credentials(
    braket_service: FakeBraket, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")
    store = JobStore(tmp_path, load_target(IONQ))
    with pytest.raises(ServiceError, match="no AWS credentials"):
        store.submit([request_for(store.target, 100)])
    assert braket_service.requests == []


def test_a_missing_extra_names_its_command(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setitem(sys.modules, "qnexus", None)
    monkeypatch.delitem(sys.modules, "qncompile.runtime.cloud.nexus", raising=False)
    store = JobStore(tmp_path, load_target(H2))
    with pytest.raises(InputError, match=r'pip install "\.\[quantinuum\]"'):
        store.submit([request_for(store.target, 100)])


@pytest.mark.parametrize(
    "change", ["is offline", "no good edge", "10 to 50 shots", "now costs 0.5 USD"]
)
def test_the_live_device_is_checked_before_paying(
    change: str, braket_service: FakeBraket, tmp_path: Path
) -> None:
    target = load_target(RIGETTI)
    used = next(g.qubits for g in _compiled(SMALL, target).circuit[0].gates if g.name == "cz")
    braket_service.device_status = "OFFLINE" if change == "is offline" else "ONLINE"
    braket_service.devices[target.device] = {
        "no good edge": replace(target, edges={**target.edges, tuple(sorted(used)): 0.5}),
        "10 to 50 shots": replace(target, limits=replace(target.limits, max_shots=50)),
        "now costs 0.5 USD": replace(target, price=replace(target.price, per_shot=0.5)),
    }.get(change, target)
    store = JobStore(tmp_path, target)
    with pytest.raises(ServiceError, match=change):
        store.submit([request_for(target, 10, "a"), request_for(target, 100, "b")])
    assert (braket_service.jobs, store.records()) == ([], [])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 2', '"format": 3', "upgrade qncompile"),
        ('"jobs": [', '"jobs": ', "damaged"),
        ('"shots": 100', '"shots": "many"', "shots. must be a whole number"),
        ('"state": "queued"', '"state": "lost"', "state. must be .*, not 'lost'"),
        ('"token"', '"coin"', "token. is missing"),
        ("Forte-1", "Forte-2", "holds jobs for"),
    ],
)
def test_a_damaged_record_stops_everything(
    old: str, new: str, message: str, braket_service: FakeBraket, tmp_path: Path
) -> None:
    store = JobStore(tmp_path, load_target(IONQ))
    requests = [request_for(store.target, 100)]
    store.submit(requests)
    (path,) = tmp_path.glob("*.json")
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        store.submit(requests)
    assert len(braket_service.jobs) == 1


@pytest.mark.parametrize("name", ["journal-target.toml", "jobs/lock"])
def test_a_journal_replaces_no_file_of_the_user(name: str, tmp_path: Path) -> None:
    (tmp_path / "jobs").mkdir()
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="differs from what qncompile writes"):
        start_journal(tmp_path, load_target(IONQ), CloudOptions()).status()
    assert (tmp_path / name).read_text() == "mine"


def test_stored_records_open_whole(tmp_path: Path) -> None:
    """Format 1 is opened by the tests of whole artifacts. These files are never written again."""
    for path in STORED.glob("job-*.json"):
        write_records(tmp_path, read_records(path))
        assert (tmp_path / path.name).read_text() == path.read_text()
    assert len(list(tmp_path.iterdir())) == 3


def test_requests_that_make_no_sense(braket_service: FakeBraket, tmp_path: Path) -> None:
    target = load_target(IONQ)
    store, wanted = JobStore(tmp_path, target), request_for(target, 100)
    with pytest.raises(InputError, match="nowhere to submit"):
        JobStore(tmp_path, load_target("braket/local"))
    with pytest.raises(InputError, match="not an S3 folder"):
        JobStore(tmp_path, target, CloudOptions("my-bucket")).submit([wanted])
    with pytest.raises(InputError, match="2 requests have the label"):
        store.submit([wanted, wanted])
    with pytest.raises(InputError, match="fewer shots"):
        store.submit([request_for(target, 10**9)])
    with pytest.raises(InputError, match="submit it first"):
        store.counts(timeout=0)
    assert braket_service.jobs == []
