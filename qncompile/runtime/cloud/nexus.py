"""Jobs on Quantinuum's devices, through the Nexus client."""

import json
import math
import re
import time
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any
from uuid import UUID

import httpx
import pyqir
import qir_qis
import qnexus
from pytket.circuit import Circuit
from pytket.unit_id import Bit
from qnexus import exceptions
from qnexus.client import get_nexus_client
from qnexus.models.references import ExecutionResultRef, ResultType, ResultVersions

from qncompile.devices.native.program import REGISTER_BITS, register_sizes
from qncompile.devices.native.qir import for_helios
from qncompile.devices.targets.target import Target
from qncompile.gates.circuit.model import Counts
from qncompile.runtime.cloud.records import Item, JobRecord, Parcel, Request, State
from qncompile.runtime.cloud.service import (
    TIMEOUT_SECONDS,
    CloudOptions,
    Progress,
    RefusalError,
    TransientError,
    quoted,
)
from qncompile.support.errors import InputError, ServiceError
from qncompile.support.progress import doing

_FINAL_OR_RUNNING: dict[str, State] = {
    "RUNNING": "running",
    "COMPLETED": "completed",
    "ERROR": "failed",
    "TERMINATED": "failed",
    "DEPLETED": "capped",
    "CANCELLED": "cancelled",
}
_PROJECT_ID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)
_SUFFIXES = {"checker": ("SC",), "emulator": ("E", "Emulator", "E-lite")}
_CHECK_SECONDS = 600  # to wait for the syntax checker, which has a queue of its own
_CAPPED = "it reached its spending cap, or the account ran out of credit"
_SKIP_CHECK = "--no-syntax-check sends the jobs without this check"
_NO_BATCH = "if the organisation has no allowance for batches, pass --no-batch"
_NO_ACCESS = "accept the terms in the Nexus portal, and check that the account may use this device"


class Client:
    region = ""

    def __init__(self, target: Target, options: CloudOptions) -> None:
        self._target, self._options = target, options
        with _translated():
            get_nexus_client().timeout = httpx.Timeout(TIMEOUT_SECONDS)  # it has none by default

    def live_target(self) -> Target:
        return self._target  # all qubits are connected, so there is no placement to redo

    def check(self, item: Item) -> None:
        self._program(item.request)
        # A job that is thought to be free goes without a cap, so it must not reach hardware.
        target = self._target
        for role, device in ((target.role, item.job.device), ("checker", target.checker)):
            if role and device and not device.endswith(_SUFFIXES[role]):
                raise InputError(
                    f"{target.name} has {device!r} as its {role}, but such a name must end in "
                    f"{' or '.join(_SUFFIXES[role])}",
                    hint="correct the target file",
                )
        if item.job.price is None:
            raise InputError(
                f"a job on {self._target.name} needs a price, which becomes its spending cap",
                hint="add [price] to the target file",
            )

    def review(self, items: Sequence[Item]) -> list[str]:
        for item in items:
            self.check(item)
        return []

    def quotes(self, items: Sequence[Item]) -> dict[str, float]:
        checker, quotes = str(self._target.checker), {}
        doing(f"waiting for {checker}")
        started = [
            (item.job, self._start(item, checker, f"check-{item.job.token}", hint=_SKIP_CHECK))
            for item in {item.job.label: item for item in items}.values()
        ]
        deadline = time.monotonic() + _CHECK_SECONDS
        for job, check_id in started:
            while (verdict := _progress(check_id)).state in ("queued", "running"):
                if time.monotonic() > deadline:
                    raise ServiceError(f"{checker} did not answer in time", hint=_SKIP_CHECK)
                time.sleep(2)
            if verdict.state != "completed":
                cause = f"{checker} rejects {job.label!r}, so no job was sent: {verdict.message}"
                raise ServiceError(cause, hint=_SKIP_CHECK)
            if verdict.charged:
                quotes[job.label] = (verdict.charged - self._target.fee) / job.shots
        return quotes

    def send(self, parcel: Parcel, batch: UUID | None) -> str:
        (item,), is_hardware = parcel, self._target.is_hardware
        cap = math.ceil(item.job.price or 0)
        limit: dict[str, Any] = {"max_cost": [float(cap)]} if cap or is_hardware else {}
        batch, hint = (batch, _NO_BATCH) if batch and is_hardware else (None, "")
        return self._start(item, item.job.device, item.job.parcel, batch, hint, **limit)

    def find(self, job: JobRecord) -> str | None:
        with _translated():
            named = qnexus.jobs.get_all(name_exact=[job.parcel])
            return next((str(ref.id) for ref in named if ref.annotations.name == job.parcel), None)

    def progress(self, job: JobRecord) -> Progress:
        state, message, cost = _progress(job.job_id)
        if not self._target.is_checker:
            return Progress(state, message, cost)
        price = f"; the device would charge {cost:g} HQC" if cost else ""
        return Progress(state, f"accepted{price}" if state == "completed" else message)

    def result(self, job: JobRecord) -> tuple[Counts, Progress | None]:
        counts: Counts = {}
        with _translated():
            ended: Any = qnexus.jobs.get(id=job.job_id)
            reference = qnexus.jobs.results(ended, allow_incomplete=True)[0]
            try:
                if isinstance(reference, ExecutionResultRef):
                    counts = _counts(reference, job)
            except (exceptions.ZeroMatches, exceptions.ResourceFetchFailed) as error:
                # A job that ended before its first shot may name a result that is not there.
                if not (job.has_failed and getattr(error, "status_code", 404) == 404):
                    raise
        is_short = 0 < sum(counts.values()) < job.shots
        return counts, Progress("capped", _CAPPED) if is_short else None

    def cancel(self, job: JobRecord) -> None:
        with _translated():
            qnexus.jobs.cancel(qnexus.jobs.get(id=job.job_id))

    @cached_property
    def _project(self) -> Any:
        name = self._options.project
        with _translated():
            if _PROJECT_ID.fullmatch(name):
                with suppress(exceptions.ZeroMatches):
                    return qnexus.projects.get(id=name)
                raise RefusalError(f"no Nexus project has the id {name}")
            found = qnexus.projects.get_all(name_exact=[name]).list()
            if len(found) > 1:
                ids = ", ".join(str(project.id) for project in found)
                raise RefusalError(
                    f"{len(found)} Nexus projects are called {name!r}",
                    hint=f"give --project another name, or one of their ids: {ids}",
                )
            return found[0] if found else qnexus.projects.create(name=name)

    def _start(
        self,
        item: Item,
        device: str,
        name: str,
        batch: UUID | None = None,
        hint: str = "",
        **limits: Any,
    ) -> str:
        program, project = self._program(item.request), self._project
        settings: dict[str, Any] = {"attempt_batching": True, "batch_id": batch} if batch else {}
        uploaded: Any
        config: Any
        with _translated(hint):
            if isinstance(program, Circuit):
                uploaded = qnexus.circuits.upload(program, name=name, project=project)
                config = qnexus.QuantinuumConfig(device_name=device, **settings)
            else:
                if self._target.role == "emulator" and device != self._target.checker:
                    settings["emulator_config"] = qnexus.models.HeliosEmulatorConfig()
                    width = qir_qis.get_entry_attributes(program)["required_num_qubits"]
                    limits["n_qubits"] = int(str(width))
                uploaded = qnexus.qir.upload(program, name=name, project=project)
                config = qnexus.models.HeliosConfig(system_name=device, **settings)
            started = qnexus.start_execute_job(
                [uploaded], [item.job.shots], config, name, project=project, **limits
            )
            return str(started.id)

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


def _progress(job_id: str | None) -> Progress:
    with _translated():
        status: Any = qnexus.jobs.get(id=job_id).last_status_detail
        state = _FINAL_OR_RUNNING.get(status.status.name, "queued")
        note = status.error_detail or status.message or ""
        charged = status.cost if state not in ("queued", "running") else None
        return Progress(state, quoted(f"{_CAPPED}. {note}" if state == "capped" else note), charged)


def _counts(reference: Any, job: JobRecord) -> Counts:
    counts: Counter[int] = Counter()
    if reference.result_type == ResultType.QSYS:
        # Each register is an integer, under a tag that ends in its name. In the default text
        # form, the client repeats shots when it joins the chunks.
        names = [f"c{k}" for k in range(len(register_sizes(job.bits)))]
        for shot in reference.download_result(ResultVersions.RAW).results:
            values = {tag.rpartition(":")[2]: value for tag, value in shot.entries}
            if not job.has_failed or values.keys() >= set(names):  # a stop can cut a shot short
                counts[sum(int(values[c]) << k * REGISTER_BITS for k, c in enumerate(names))] += 1
    elif (result := reference.download_result()).contains_measured_results:
        wanted = [Bit(f"c{bit // REGISTER_BITS}", bit % REGISTER_BITS) for bit in range(job.bits)]
        for row, shots in result.get_counts(wanted).items():
            counts[sum(int(value) << bit for bit, value in enumerate(row))] = int(shots)
    return dict(counts)


@contextmanager
def _translated(hint: str = "") -> Iterator[None]:
    """Each failure as our own error. The original is dropped, since it may hold a secret."""
    try:
        # The client warns that a batch has no cap, though each of its jobs has one.
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            yield
    except ServiceError:
        raise
    except exceptions.AuthenticationError:
        raise RefusalError("not logged in to Quantinuum Nexus", hint="run `qnx login`") from None
    except httpx.TimeoutException:
        raise TransientError("Quantinuum Nexus did not answer in time") from None
    except httpx.TransportError as error:
        raise TransientError(f"cannot reach Quantinuum Nexus: {quoted(error)}") from None
    except httpx.HTTPStatusError as error:
        raise _refusal(error.response.status_code, error.response.text, hint) from None
    except (exceptions.ResourceFetchFailed, exceptions.ResourceCreateFailed) as error:
        raise _refusal(error.status_code or 0, error.message, hint) from None
    except Exception as error:  # the client's errors share no base, and bad replies raise any
        detail = quoted(f"{type(error).__name__}: {error}")
        raise ServiceError(f"the Quantinuum Nexus client failed: {detail}") from None


def _refusal(status: int, text: str, hint: str) -> ServiceError:
    if status == 429:
        return TransientError("Quantinuum Nexus is throttling requests")
    if not 400 <= status < 500:  # the request may have been carried out
        return TransientError(f"Quantinuum Nexus failed: {quoted(text)} (HTTP {status})")
    hints = filter(None, [_NO_ACCESS if status == 403 else "", hint])
    cause = f"Quantinuum Nexus refused the request: {quoted(text)} (HTTP {status})"
    return RefusalError(cause, hint="; ".join(hints))
