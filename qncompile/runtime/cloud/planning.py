"""Turning a request into the jobs that a target's limits call for, and jobs into parcels."""

import hashlib
import re
import uuid
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from qncompile.devices.forecasts import jobs_and_shots
from qncompile.devices.targets.target import Target
from qncompile.runtime.cloud.records import Item, JobRecord, Parcel, Request
from qncompile.support.errors import InputError, LimitError

MOST_JOBS = 1_000  # for one request; each has a fee, so more is likely a mistake in --shots
# A job that stopped at its cap is retried at this multiple of its price per shot, so that slightly
# dearer shots do not stop it again. A larger one would only loosen the cap.
_RETRY_MARGIN = 1.1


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
    fee = target.fee
    per_shot = None if request.price is None else max(request.price - jobs * fee, 0) / shots
    return [
        JobRecord(
            label=request.label,
            digest=request.digest,
            device=str(target.device),
            shots=share,
            bits=request.bits,
            measured_qubits=measured,
            price=None if per_shot is None else round(fee + share * per_shot, 6),
            region="",
            **_unsent(),
        )
        for share in (shots // jobs + (part < shots % jobs) for part in range(jobs))
    ]


def successor(failed: JobRecord, target: Target) -> JobRecord:
    """A job for the shots that are missing. One that was never seen to start keeps its token."""
    if failed.job_id is None:
        return replace(failed, state="sending", message="")
    shots = max(failed.shots - failed.shots_returned, target.min_shots)
    price = None
    if (per_shot := _per_shot(failed, target)) is not None:
        if failed.state == "capped" and failed.shots_returned and failed.charged:
            charged = (failed.charged - target.fee) / failed.shots_returned
            per_shot = _RETRY_MARGIN * max(per_shot, charged)
        elif failed.state == "capped":
            per_shot *= 2  # nothing tells how far the cap fell short
        price = round(target.fee + shots * per_shot, 6)
    return replace(failed, shots=shots, price=price, **_unsent())


def at_quoted_price(job: JobRecord, request: Request, target: Target) -> JobRecord:
    """The price becomes the job's cap, so it must not be below the service's own."""
    if not job.is_due or job.price is None or request.quote is None:
        return job
    return replace(job, price=max(job.price, round(target.fee + job.shots * request.quote, 6)))


def parcels(items: Sequence[Item], target: Target, *, sets: bool) -> list[Parcel]:
    """With `sets`, jobs of equal shots go as one program set for one fee, if the target allows it.

    Jobs that may have arrived already stay together, so they go again under the same token.
    """
    again: defaultdict[str, list[Item]] = defaultdict(list)
    by_shots: defaultdict[int, list[Item]] = defaultdict(list)
    for item in sorted(items, key=lambda item: item.job.position or 0):
        job = item.job
        (again[job.parcel] if job.state == "sending" else by_shots[job.shots]).append(item)
    groups = list(again.values())
    for shots, equal in by_shots.items():
        limits = target.limits
        size = min(limits.set_circuits or 1, (limits.set_shots or 2**63) // shots) if sets else 1
        groups += _chunks(equal, max(size, 1))
    return [_sealed(group, target) for group in groups]


def _chunks(items: list[Item], size: int) -> Iterator[list[Item]]:
    return (items[first : first + size] for first in range(0, len(items), size))


def _sealed(items: list[Item], target: Target) -> Parcel:
    """Give each job the parcel's token and its position in it. Only the first bears the fee."""
    tokens = [item.job.token for item in items]
    digest = hashlib.sha256("".join(tokens).encode()).hexdigest()
    token = f"qncompile-{digest[:32]}" if len(items) > 1 else tokens[0]
    parcel = []
    for place, (request, job) in enumerate(items):
        price = job.price
        if price is not None:
            price = round(price + target.fee * (bool(job.position) - bool(place)), 6)
        position = place if len(items) > 1 else None
        parcel.append(Item(request, replace(job, parcel=token, position=position, price=price)))
    return parcel


def _per_shot(job: JobRecord, target: Target) -> float | None:
    fee = 0.0 if job.position else target.fee
    return None if job.price is None else max(job.price - fee, 0) / job.shots


def _unsent() -> dict[str, Any]:
    token = f"qncompile-{uuid.uuid4().hex}"
    return {
        "token": token,
        "parcel": token,
        "created": datetime.now(UTC).isoformat(),
        "state": "unsent",
        "message": "",
        "replaced": False,
        **dict.fromkeys(["position", "job_id", "charged", "counts"]),
    }
