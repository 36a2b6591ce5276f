"""Jobs on Amazon Braket, through its SDK."""

import math
import os
import re
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Any
from uuid import UUID

import boto3
from botocore import exceptions as aws
from botocore.config import Config
from braket.aws import AwsDevice, AwsSession
from braket.ir.openqasm import Program as Source
from braket.ir.openqasm import ProgramSet
from braket.task_result import ProgramSetExecutableFailure, ProgramSetTaskResult
from braket.tasks import GateModelQuantumTaskResult, ProgramSetQuantumTaskResult
from msgspec.structs import replace

from qncompile.devices.device_document import apply_document
from qncompile.devices.noise.fidelity import log_fidelity
from qncompile.devices.targets.target import Target
from qncompile.devices.vendors.on_braket import read_stage
from qncompile.gates.circuit.model import Counts
from qncompile.runtime.cloud.records import Item, JobRecord, Parcel, State
from qncompile.runtime.cloud.service import (
    TIMEOUT_SECONDS,
    CloudOptions,
    DriftError,
    Progress,
    RefusalError,
    TransientError,
    quoted,
)
from qncompile.support.errors import InputError, ServiceError

_FINAL_OR_RUNNING: dict[str, State] = {
    "RUNNING": "running",
    "COMPLETED": "completed",
    "FAILED": "failed",
    "CANCELLED": "cancelled",
}
_REJECTED_CREDENTIALS = re.compile(r"Token|Signature|UnrecognizedClient|AccessKey")
_LOG_IN = "run `aws configure` or `aws sso login`, or set AWS_PROFILE"
_REFRESH = "refresh the target with `qncompile targets --refresh`, and build for the new file"
_FIRST_USE = (
    "before its first job, an account needs Braket's service-linked role, and for a QPU must "
    "accept the third-party terms; both are under Permissions in the Braket console. Check also "
    "the user's Braket and S3 permissions"
)
# A job is held back if today's fidelity is below this fraction of the forecast, as other qubits are
# then likely to do better. A rule of thumb: a larger one would ask for rebuilds more often.
_LEAST_FIDELITY_RATIO = 0.75
_CLOCK_SKEW = timedelta(days=1)  # a search for a job begins this early, in case our clock is wrong
_LIVE_SECONDS = 30  # for which the device's calibration is reused


class Client:
    def __init__(self, target: Target, options: CloudOptions) -> None:
        self._target, self._options, folder = target, options, options.s3_folder
        self._bucket, self._prefix = _parse_s3_folder(folder) if folder else ("", "tasks")
        self._sessions: dict[str, Any] = {}
        self._live: tuple[float, Target] | None = None
        self._sets: dict[str | None, Any] = {}  # the results of each, fetched once for all its jobs

    @cached_property
    def region(self) -> str:
        """A QPU's own region. A simulator runs in the user's, or else in the first that has it."""
        arn = re.fullmatch(r"arn:aws[\w-]*:braket:([\w-]*):\d*:device/.+", str(self._target.device))
        if not arn:
            raise InputError(f"the device of {self._target.name} is not a Braket ARN")
        if arn[1]:
            return arn[1]
        with _translated():
            own = os.getenv("AWS_REGION") or boto3.Session().region_name
            for region in sorted(AwsDevice.REGIONS, key=lambda region: region != own):
                with _ignoring("ResourceNotFoundException"):
                    self._session(region).get_device(self._target.device)
                    return str(region)
        raise ServiceError(f"no region of Amazon Braket has {self._target.name}")

    def live_target(self) -> Target:
        """The reply is kept briefly, so that one request serves all the jobs sent together."""
        if self._live and time.monotonic() - self._live[0] < _LIVE_SECONDS:
            return self._live[1]
        with _translated():
            device = self._session(self.region).get_device(self._target.device)
            status, document = device["deviceStatus"], device["deviceCapabilities"]
        if status != "ONLINE":
            raise ServiceError(
                f"{self._target.name} is {quoted(status).lower()}",
                hint="try again later, or choose another target",
            )
        try:
            live = apply_document(self._target, document, "Amazon Braket's reply")
        except InputError as error:
            raise ServiceError(quoted(error.cause)) from error
        # A target file may leave edges out, to keep circuits off them.
        edges = {edge: error for edge, error in live.edges.items() if edge in self._target.edges}
        live = replace(live, edges=edges or live.edges)
        self._live = (time.monotonic(), live)
        return live

    def check(self, item: Item) -> None:
        (request, job), backend = item, self._target.backend
        backend.checked_files(request.files, request.built_for or self._target)
        live = self.live_target()
        try:
            backend.checked_files(request.files, live)
        except InputError as error:
            cause = f"the device has changed: {error.cause}"
            raise DriftError(cause, live, can_ignore=False) from error
        forecast, today = self._log_fidelities(item)
        has_drifted = today < forecast + math.log(_LEAST_FIDELITY_RATIO)
        if live.edges and has_drifted and not self._options.ignore_drift:
            cause = f"the device has changed: {_comparison(job.label, forecast, today)}"
            raise DriftError(cause, live, can_ignore=True)
        if not live.min_shots <= job.shots <= live.max_shots:
            raise ServiceError(
                f"{live.name} now takes {live.min_shots:,} to {live.max_shots:,} shots per job, "
                f"not {job.shots:,}",
                hint=_REFRESH,
            )
        if job.position is not None and job.position >= (live.limits.set_circuits or 0):
            cause = f"{live.name} no longer takes a program set of this size"
            raise ServiceError(cause, hint="pass --no-batch")
        if live.price and self._target.price and live.price.per_shot > self._target.price.per_shot:
            raise ServiceError(
                f"a shot on {live.name} now costs {live.price.per_shot:g} USD, "
                f"not {self._target.price.per_shot:g}",
                hint=_REFRESH,
            )

    def review(self, items: Sequence[Item]) -> list[str]:
        for item in items:
            self.check(item)
        if not self._target.is_device:
            return [f"The jobs will run in {self.region}."]
        worst = min(items, key=lambda item: self._log_fidelities(item)[1])
        today = _comparison(worst.job.label, *self._log_fidelities(worst))
        return [f"Checked against the device: {today}."]

    def quotes(self, items: Sequence[Item]) -> dict[str, float]:
        return {}  # Braket has no checker

    def send(self, parcel: Parcel, batch: UUID | None) -> str:
        job = parcel[0].job
        sources = [Source(source=request.file(".qasm")) for request, _ in parcel]
        action = ProgramSet(programs=sources) if len(parcel) > 1 else sources[0]
        with _translated():
            session = self._session(job.region)
            # AwsDevice.run cannot pass a client token, which is what makes a repeat harmless.
            arn: str = session.create_quantum_task(
                clientToken=job.parcel,
                deviceArn=job.device,
                action=action.json(),
                shots=job.shots * len(parcel),
                outputS3Bucket=self._bucket or session.default_bucket(),
                outputS3KeyPrefix=f"{self._prefix}/{job.parcel}".lstrip("/"),
            )
            return arn

    def find(self, job: JobRecord) -> str | None:
        """A search does not show client tokens, so the token is in the output folder's name."""
        since = datetime.fromisoformat(job.created).astimezone(UTC) - _CLOCK_SKEW
        filters = [
            {"name": "deviceArn", "operator": "EQUAL", "values": [job.device]},
            {"name": "createdAt", "operator": "GT", "values": [f"{since:%Y-%m-%dT%H:%M:%SZ}"]},
        ]
        with _translated():
            search = self._session(job.region).braket_client.get_paginator("search_quantum_tasks")
            for page in search.paginate(filters=filters):
                for task in page["quantumTasks"]:
                    if job.parcel in task["outputS3Directory"]:
                        return str(task["quantumTaskArn"])
        return None

    def progress(self, job: JobRecord) -> Progress:
        with _translated():
            task = self._session(job.region).get_quantum_task(job.job_id)
            note = "cancelling" if task["status"] == "CANCELLING" else task.get("failureReason", "")
            return Progress(_FINAL_OR_RUNNING.get(task["status"], "queued"), quoted(note))

    def result(self, job: JobRecord) -> tuple[Counts, Progress | None]:
        with _translated():
            if job.position is None:
                if job.has_failed:
                    return {}, None
                result = GateModelQuantumTaskResult.from_string(self._results_file(job))
                return _by_bit(result.measurement_counts, result.measured_qubits, job), None
            # A set that ended early may have no file. To a user who may not list the bucket, S3
            # reports a missing file as AccessDenied.
            with _ignoring(*(("NoSuchKey", "AccessDenied") if job.has_failed else ())):
                if job.job_id not in self._sets:
                    stored = ProgramSetTaskResult.parse_raw(self._results_file(job))
                    self._sets[job.job_id] = ProgramSetQuantumTaskResult.from_object(stored)
                for entry in self._sets[job.job_id][job.position].entries:
                    if isinstance(entry, ProgramSetExecutableFailure):
                        return {}, Progress("failed", quoted(entry.failureMetadata.failureReason))
                    return _by_bit(entry.counts, entry.measured_qubits, job), None
            return {}, None

    def cancel(self, job: JobRecord) -> None:
        with _translated(), _ignoring("ConflictException"):  # too late to stop it
            self._session(job.region).cancel_quantum_task(job.job_id)

    def _results_file(self, job: JobRecord) -> Any:
        session = self._session(job.region)
        task = session.get_quantum_task(job.job_id)
        key = f"{task['outputS3Directory']}/results.json"
        return session.retrieve_s3_object_body(task["outputS3Bucket"], key)

    def _session(self, region: str) -> Any:
        if region not in self._sessions:
            config = Config(
                connect_timeout=10, read_timeout=TIMEOUT_SECONDS, retries={"mode": "standard"}
            )
            self._sessions[region] = AwsSession(boto3.Session(region_name=region), config=config)
        return self._sessions[region]

    def _log_fidelities(self, item: Item) -> tuple[float, float]:
        """The logarithm of the job's fidelity: as forecast, and by the live calibration."""
        circuit = [read_stage(item.request.file(".qasm"))]
        forecast = log_fidelity(circuit, item.request.built_for or self._target)
        return forecast, log_fidelity(circuit, self.live_target())


def _comparison(label: str, log_forecast: float, log_today: float) -> str:
    return (
        f"by today's calibration {100 * math.exp(log_today):.3g}% of the shots of {label!r} are "
        f"free of errors, and the forecast was {100 * math.exp(log_forecast):.3g}%"
    )


def _by_bit(rows: Counter[str], qubits: list[int], job: JobRecord) -> Counts:
    """The device chooses the order of the columns, and may add some."""
    columns = [qubits.index(qubit) for qubit in job.measured_qubits]
    counts: Counter[int] = Counter()
    for row, shots in rows.items():
        counts[sum(int(row[column]) << bit for bit, column in enumerate(columns))] += shots
    return dict(counts)


@contextmanager
def _ignoring(*codes: str) -> Iterator[None]:
    try:
        yield
    except aws.ClientError as error:
        if error.response["Error"].get("Code") not in codes:
            raise


def _parse_s3_folder(text: str) -> tuple[str, str]:
    folder = re.fullmatch(r"s3://([a-z0-9][a-z0-9.-]{1,61}[a-z0-9])(?:/(.*))?", text.strip())
    if not folder:
        raise InputError(f"{text!r} is not an S3 folder", hint="write s3://bucket/folder")
    return folder[1], (folder[2] or "").strip("/")


@contextmanager
def _translated() -> Iterator[None]:
    """Each failure as our own error. The original is dropped, since it may hold a secret."""
    try:
        yield
    except aws.ClientError as error:
        raise _refusal(error.response) from None
    except (aws.ConnectTimeoutError, aws.ReadTimeoutError):
        raise TransientError("Amazon Braket did not answer in time") from None
    except (aws.ConnectionError, aws.HTTPClientError) as error:
        raise TransientError(f"cannot reach Amazon Braket: {quoted(error)}") from None
    except (aws.NoCredentialsError, aws.PartialCredentialsError):
        raise RefusalError("no AWS credentials were found", hint=_LOG_IN) from None
    except aws.BotoCoreError as error:
        raise ServiceError(f"the AWS client failed: {quoted(error)}", hint=_LOG_IN) from None
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise ServiceError(f"Amazon Braket's reply makes no sense: {quoted(error)}") from None


def _refusal(response: Any) -> ServiceError:
    code = quoted(response["Error"].get("Code", ""))
    if _REJECTED_CREDENTIALS.search(code):
        return RefusalError(f"AWS rejected the credentials ({code})", hint=_LOG_IN)
    status = response.get("ResponseMetadata", {}).get("HTTPStatusCode", 0)
    if status == 429 or code in ("ThrottlingException", "SlowDown"):
        return TransientError("Amazon Braket is throttling requests")
    detail = f"{quoted(response['Error'].get('Message', ''))} ({code})"
    if status >= 500:
        return TransientError(f"Amazon Braket failed: {detail}")
    hint = _FIRST_USE if status == 403 else ""
    if "programSetValidationFailures" in response:
        hint = "--no-batch sends each circuit as a task of its own"
    return RefusalError(f"Amazon Braket refused the request: {detail}", hint=hint)
