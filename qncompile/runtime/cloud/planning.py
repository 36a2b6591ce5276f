"""Turning a request into the jobs that a target's shot limits call for."""

import re
import uuid
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from qncompile.backends.forecasts import jobs_and_shots
from qncompile.backends.target import Target
from qncompile.runtime.cloud.records import JobRecord, Request
from qncompile.support.errors import InputError, LimitError

MOST_JOBS = 1_000  # for one request
_UNSENT: dict[str, Any] = {"state": "unsent", "message": "", "replaced": False} | dict.fromkeys(
    ["job_id", "charged", "counts"]
)


def planned_jobs(request: Request, target: Target) -> list[JobRecord]:
    """Unsent jobs that share the request's shots and price as evenly as they can."""
    text = request.file(".qasm")
    gates = sum(name in target.gates for name in re.findall(r"^ *(\w+)", text, re.MULTILINE))
    jobs, shots = jobs_and_shots(request.shots, gates, target)
    if jobs > MOST_JOBS:
        raise LimitError(
            f"{request.shots:,} shots need {jobs:,} jobs on {target.name}, and at most "
            f"{MOST_JOBS:,} are sent for one circuit",
            hint="ask for fewer shots",
        )
    measured = target.backend.result_qubits(request.files)
    if measured and len(measured) != request.bits:
        raise InputError(f"{request.label!r} measures {len(measured)} bits, not {request.bits}")
    fee = target.price.per_job if target.price else 0.0
    per_shot = None if request.price is None else max(request.price - jobs * fee, 0) / shots
    return [
        JobRecord(
            label=request.label,
            digest=request.digest,
            device=str(target.device),
            token=_new_token(),
            created=_now(),
            shots=share,
            bits=request.bits,
            measured_qubits=measured,
            price=None if per_shot is None else round(fee + share * per_shot, 6),
            region="",
            **_UNSENT,
        )
        for share in (shots // jobs + (part < shots % jobs) for part in range(jobs))
    ]


def successor(failed: JobRecord) -> JobRecord:
    """A new job for the same shots. One that was never seen to start keeps its token."""
    if failed.job_id is None:
        return replace(failed, state="sending", message="")
    return replace(failed, token=_new_token(), created=_now(), **_UNSENT)


def _new_token() -> str:
    return f"qncompile-{uuid.uuid4().hex}"


def _now() -> str:
    return datetime.now(UTC).isoformat()
