"""Jobs on Quantinuum's devices, through the Nexus client."""

import json
import math
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import httpx
import pyqir
import qir_qis
import qnexus
from pytket.backends.backendresult import BackendResult
from pytket.circuit import Circuit
from pytket.unit_id import Bit
from qnexus import exceptions
from qnexus.client import get_nexus_client
from qnexus.models.references import ResultType, ResultVersions

from qncompile.backends.native import REGISTER_BITS, register_sizes
from qncompile.backends.qir import for_helios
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
    "ERROR": "failed",
    "TERMINATED": "failed",
    "DEPLETED": "failed",
    "CANCELLED": "cancelled",
}


class Client:
    def __init__(self, target: Target, account: Account) -> None:
        self._target, self._project_name = target, account.project
        with _translated():
            get_nexus_client().timeout = httpx.Timeout(TIMEOUT_SECONDS)  # it has none by default

    def region(self) -> str:
        return ""

    def check(self, request: Request, job: JobRecord) -> None:
        self._program(request)
        if job.price is None:
            raise InputError(
                f"a job on {self._target.name} needs a price, which becomes its spending cap",
                hint="add [price] to the target file",
            )

    def send(self, request: Request, job: JobRecord) -> str:
        program = self._program(request)
        with _translated():
            uploaded: Any
            config: Any
            if isinstance(program, bytes):
                uploaded = qnexus.qir.upload(program, name=job.token, project=self._project)
                config = qnexus.models.HeliosConfig(system_name=job.device)
            else:
                uploaded = qnexus.circuits.upload(program, name=job.token, project=self._project)
                config = qnexus.QuantinuumConfig(device_name=job.device)
            started = qnexus.start_execute_job(
                [uploaded],
                [job.shots],
                config,
                job.token,
                project=self._project,
                max_cost=[float(math.ceil(job.price or 0))],
            )
            return str(started.id)

    def find(self, job: JobRecord) -> str | None:
        with _translated():
            named = qnexus.jobs.get_all(name_exact=[job.token])
            return next((str(ref.id) for ref in named if ref.annotations.name == job.token), None)

    def progress(self, job: JobRecord) -> Progress:
        with _translated():
            status: Any = qnexus.jobs.get(id=job.job_id).last_status_detail
            note = status.error_detail or status.message or ""
            if status.status.name == "DEPLETED":
                note = f"it reached its spending cap, or the account ran out of credit. {note}"
            state = _FINAL_OR_RUNNING.get(status.status.name, "queued")
            charged = status.cost if state not in ("queued", "running") else None
            return Progress(state, quoted(note), charged)

    def counts(self, job: JobRecord) -> Counts:
        with _translated():
            finished: Any = qnexus.jobs.get(id=job.job_id)
            reference: Any = qnexus.jobs.results(finished)[0]
            if reference.result_type == ResultType.QSYS:
                # The client repeats shots when it joins the chunks of the default text form.
                return _tagged_counts(reference.download_result(ResultVersions.RAW), job.bits)
            return _pytket_counts(reference.download_result(), job.bits)

    def cancel(self, job: JobRecord) -> None:
        with _translated():
            qnexus.jobs.cancel(qnexus.jobs.get(id=job.job_id))

    @cached_property
    def _project(self) -> Any:
        return qnexus.projects.get_or_create(name=self._project_name)

    def _program(self, request: Request) -> Circuit | bytes:
        suffix = ".ll" if self._target.qir else ".pytket.json"
        text = request.file(suffix)
        try:
            if not self._target.qir:
                return Circuit.from_dict(json.loads(text))
            bitcode = pyqir.Module.from_ir(pyqir.Context(), for_helios(text)).bitcode
            qir_qis.validate_qir(bitcode)
            return bitcode
        except (ValueError, RuntimeError, TypeError, qir_qis.ValidationError) as error:
            raise InputError(
                f"the {suffix} file of {request.label!r} is damaged: {quoted(error)}",
                hint="build it again",
            ) from error


def _pytket_counts(result: BackendResult, bits: int) -> Counts:
    wanted = [Bit(f"c{bit // REGISTER_BITS}", bit % REGISTER_BITS) for bit in range(bits)]
    return {
        sum(int(value) << bit for bit, value in enumerate(row)): int(shots)
        for row, shots in result.get_counts(wanted).items()
    }


def _tagged_counts(result: Any, bits: int) -> Counts:
    """A QIR program reports each register as an integer, under a tag that ends in its name."""
    registers = range(len(register_sizes(bits)))
    counts: Counter[int] = Counter()
    for shot in result.results:
        values = {tag.rpartition(":")[2]: value for tag, value in shot.entries}
        counts[sum(int(values[f"c{k}"]) << k * REGISTER_BITS for k in registers)] += 1
    return dict(counts)


@contextmanager
def _translated() -> Iterator[None]:
    """Each failure as our own error. The original is dropped, since it may hold a secret."""
    try:
        yield
    except exceptions.AuthenticationError:
        raise ServiceError("not logged in to Quantinuum Nexus", hint="run `qnx login`") from None
    except httpx.TimeoutException:
        raise TransientError("Quantinuum Nexus did not answer in time") from None
    except httpx.TransportError as error:
        raise TransientError(f"cannot reach Quantinuum Nexus: {quoted(error)}") from None
    except httpx.HTTPStatusError as error:
        raise _refusal(error.response.status_code, error.response.text) from None
    except (exceptions.ResourceFetchFailed, exceptions.ResourceCreateFailed) as error:
        raise _refusal(error.status_code or 0, error.message) from None
    except Exception as error:  # the client's errors share no base, and it trusts every reply
        detail = quoted(f"{type(error).__name__}: {error}")
        raise ServiceError(f"the Quantinuum Nexus client failed: {detail}") from None


def _refusal(status: int, text: str) -> ServiceError:
    if status == 429:
        return TransientError("Quantinuum Nexus is throttling requests")
    if status >= 500:
        return TransientError(f"Quantinuum Nexus failed: {quoted(text)} (HTTP {status})")
    return ServiceError(f"Quantinuum Nexus refused the request: {quoted(text)} (HTTP {status})")
