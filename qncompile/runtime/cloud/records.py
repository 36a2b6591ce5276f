"""What is asked of a service, and what we keep on disk about each job."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, TypeAlias

from msgspec import Meta

from qncompile.devices.targets.target import Target
from qncompile.support.errors import InputError
from qncompile.support.files import write_atomically
from qncompile.support.schema import typed

FORMAT = 2
_RESTORE = "restore it from a copy; without it, its jobs would be sent and paid for again"

_Count = Annotated[int, Meta(ge=0)]
_Cost = Annotated[float, Meta(ge=0, le=1e300)]
State: TypeAlias = Literal[
    "unsent", "sending", "queued", "running", "completed", "failed", "cancelled", "capped"
]


@dataclass(frozen=True)
class Request:
    """Shots of one compiled program. `price` is its forecast for all of them.

    `quote` is the service's own price per shot. `built_for` is the calibration that the program
    was placed on, if that is not the target's.
    """

    label: str
    files: Mapping[str, str] = field(repr=False)
    shots: int
    bits: int
    price: float | None
    quote: float | None = None
    built_for: Target | None = None

    def file(self, suffix: str) -> str:
        if suffix not in self.files:
            raise InputError(f"{self.label!r} has no {suffix} file", hint="build it again")
        return self.files[suffix]

    @property
    def digest(self) -> str:
        """Changes with the circuit and the shots, but not with line endings."""
        content = [self.file(".qasm").splitlines(), self.shots, self.bits]
        return hashlib.sha256(json.dumps(content).encode()).hexdigest()


@dataclass(frozen=True)
class JobRecord:
    """One job. While it is "sending", the service may or may not have accepted it.

    `parcel` is the token by which the service knows it before it has an id. That is its own
    `token`, or the token of the program set in which it has a `position`. `price` is our forecast,
    and `charged` what the service reports. A `replaced` job ended early, and a later job has been
    recorded for the shots that it lacks.
    """

    label: str
    digest: str
    device: str
    token: str
    parcel: str
    position: _Count | None
    created: str
    shots: Annotated[int, Meta(ge=1)]
    bits: _Count
    measured_qubits: tuple[_Count, ...]
    price: _Cost | None
    state: State
    region: str
    job_id: str | None
    message: str
    charged: _Cost | None
    replaced: bool
    counts: dict[_Count, _Count] | None = field(repr=False)

    def __post_init__(self) -> None:
        datetime.fromisoformat(self.created)
        if self.job_id is None and (self.is_waiting or self.state == "completed"):
            raise ValueError(f"is {self.state}, and has no id")

    @property
    def is_waiting(self) -> bool:
        return self.state in ("queued", "running")

    @property
    def has_failed(self) -> bool:
        return self.state in ("failed", "cancelled", "capped")

    @property
    def is_due(self) -> bool:
        return self.state in ("unsent", "sending")

    @property
    def shots_returned(self) -> int:
        return sum((self.counts or {}).values())


class Item(NamedTuple):
    request: Request
    job: JobRecord


Parcel: TypeAlias = list[Item]
"""The jobs that go to a service as one: a single job, or a set."""


@dataclass(frozen=True)
class _Document:
    format: int
    jobs: Any = None


def record_path(folder: Path, label: str) -> Path:
    """Labels are free text, so they never become part of a path."""
    return folder / f"job-{hashlib.sha256(ascii(label).encode()).hexdigest()[:16]}.json"


def write_records(folder: Path, records: list[JobRecord]) -> None:
    """All the jobs of one label share a file, so that they change together or not at all."""
    document = {"format": FORMAT, "jobs": [asdict(record) for record in records]}
    write_atomically(record_path(folder, records[0].label), json.dumps(document, indent=1) + "\n")


def read_records(path: Path) -> list[JobRecord]:
    damaged = f"the job record {path} is damaged"
    try:
        document = typed(json.loads(path.read_bytes()), _Document, damaged, hint=_RESTORE)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{damaged}: {error}", hint=_RESTORE) from error
    if document.format > FORMAT:
        raise InputError(
            f"{path} has format {document.format}, and this release reads {FORMAT}",
            hint="upgrade qncompile",
        )
    jobs = typed(document.jobs, list[dict[str, Any]], damaged, key="jobs", hint=_RESTORE)
    if document.format == 1:  # had no sets
        jobs = [job | {"parcel": job.get("token", ""), "position": None} for job in jobs]
    records = typed(jobs, list[JobRecord], damaged, key="jobs", hint=_RESTORE)
    if {record_path(path.parent, record.label) for record in records} != {path}:
        raise InputError(f"{damaged}: its jobs do not belong under this file name", hint=_RESTORE)
    return records
