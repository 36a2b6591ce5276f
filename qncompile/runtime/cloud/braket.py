"""Jobs on Amazon Braket, through its SDK."""

import os
import re
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from typing import Any

import boto3
from botocore import exceptions as aws
from botocore.config import Config
from braket.aws import AwsSession
from braket.ir.openqasm import Program as Source
from braket.tasks import GateModelQuantumTaskResult

from qncompile.backends.device_document import apply_document
from qncompile.backends.target import Target
from qncompile.circuit.model import Counts
from qncompile.runtime.cloud.records import JobRecord, Request, State
from qncompile.runtime.cloud.service import (
    TIMEOUT_SECONDS,
    Account,
    Progress,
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
_CLOCK_SKEW = timedelta(days=1)
_LIVE_SECONDS = 30


class Client:
    def __init__(self, target: Target, account: Account) -> None:
        self._target, s3_folder = target, account.s3_folder
        self._bucket, self._prefix = _parse_s3_folder(s3_folder) if s3_folder else ("", "tasks")
        self._sessions: dict[str, Any] = {}
        self._live: tuple[float, Target] | None = None

    def region(self) -> str:
        """A QPU's own region. Simulators run in the user's."""
        arn = re.fullmatch(r"arn:aws[\w-]*:braket:([\w-]*):\d*:device/.+", str(self._target.device))
        if not arn:
            raise InputError(f"the device of {self._target.name} is not a Braket ARN")
        with _translated():
            return arn[1] or os.getenv("AWS_REGION") or boto3.Session().region_name or "us-east-1"

    def check(self, request: Request, job: JobRecord) -> None:
        self._target.backend.checked_files(request.files, self._target)
        live = self._live_target(job)
        try:
            live.backend.checked_files(request.files, live)
        except InputError as error:
            raise ServiceError(f"the device has changed: {error.cause}", hint=_REFRESH) from error
        if not live.min_shots <= job.shots <= live.max_shots:
            raise ServiceError(
                f"{live.name} now takes {live.min_shots:,} to {live.max_shots:,} shots a job, "
                f"not {job.shots:,}",
                hint=_REFRESH,
            )
        if live.price and self._target.price and live.price.per_shot > self._target.price.per_shot:
            raise ServiceError(
                f"a shot on {live.name} now costs {live.price.per_shot:g} USD, "
                f"not {self._target.price.per_shot:g}",
                hint=_REFRESH,
            )

    def send(self, request: Request, job: JobRecord) -> str:
        with _translated():
            session = self._session(job)
            # AwsDevice.run cannot pass a client token, which is what makes a repeat harmless.
            arn: str = session.create_quantum_task(
                clientToken=job.token,
                deviceArn=job.device,
                action=Source(source=request.file(".qasm")).json(),
                shots=job.shots,
                outputS3Bucket=self._bucket or session.default_bucket(),
                outputS3KeyPrefix=f"{self._prefix}/{job.token}".lstrip("/"),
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
            search = self._session(job).braket_client.get_paginator("search_quantum_tasks")
            for page in search.paginate(filters=filters):
                for task in page["quantumTasks"]:
                    if job.token in task["outputS3Directory"]:
                        return str(task["quantumTaskArn"])
        return None

    def progress(self, job: JobRecord) -> Progress:
        with _translated():
            task = self._session(job).get_quantum_task(job.job_id)
            note = "cancelling" if task["status"] == "CANCELLING" else task.get("failureReason", "")
            return Progress(_FINAL_OR_RUNNING.get(task["status"], "queued"), quoted(note))

    def counts(self, job: JobRecord) -> Counts:
        with _translated():
            session = self._session(job)
            task = session.get_quantum_task(job.job_id)
            key = f"{task['outputS3Directory']}/results.json"
            text = session.retrieve_s3_object_body(task["outputS3Bucket"], key)
            result = GateModelQuantumTaskResult.from_string(text)
            # The device chooses the order of the columns, and may add some.
            columns = [result.measured_qubits.index(qubit) for qubit in job.measured_qubits]
            counts: Counter[int] = Counter()
            for row, shots in result.measurement_counts.items():
                counts[sum(int(row[column]) << bit for bit, column in enumerate(columns))] += shots
            return dict(counts)

    def cancel(self, job: JobRecord) -> None:
        with _translated():
            try:
                self._session(job).cancel_quantum_task(job.job_id)
            except aws.ClientError as error:
                if error.response["Error"]["Code"] != "ConflictException":  # too late to stop it
                    raise

    def _session(self, job: JobRecord) -> Any:
        if job.region not in self._sessions:
            config = Config(
                connect_timeout=10, read_timeout=TIMEOUT_SECONDS, retries={"mode": "standard"}
            )
            credentials = boto3.Session(region_name=job.region)
            self._sessions[job.region] = AwsSession(credentials, config=config)
        return self._sessions[job.region]

    def _live_target(self, job: JobRecord) -> Target:
        """The device as it is now. One look serves a whole batch of jobs."""
        if self._live and time.monotonic() - self._live[0] < _LIVE_SECONDS:
            return self._live[1]
        with _translated():
            device = self._session(job).get_device(job.device)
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
        self._live = (time.monotonic(), live)
        return live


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
        raise ServiceError("no AWS credentials were found", hint=_LOG_IN) from None
    except aws.BotoCoreError as error:
        raise ServiceError(f"the AWS client failed: {quoted(error)}", hint=_LOG_IN) from None
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise ServiceError(f"Amazon Braket's reply makes no sense: {quoted(error)}") from None


def _refusal(response: Any) -> ServiceError:
    code = quoted(response["Error"].get("Code", ""))
    if _REJECTED_CREDENTIALS.search(code):
        return ServiceError(f"AWS rejected the credentials ({code})", hint=_LOG_IN)
    status = response.get("ResponseMetadata", {}).get("HTTPStatusCode", 0)
    if status == 429 or code in ("ThrottlingException", "SlowDown"):
        return TransientError("Amazon Braket is throttling requests")
    detail = f"{quoted(response['Error'].get('Message', ''))} ({code})"
    if status >= 500:
        return TransientError(f"Amazon Braket failed: {detail}")
    return ServiceError(f"Amazon Braket refused the request: {detail}")
