"""What is asked of a service, and what we keep on disk about each job."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, TypeAlias, get_args

from qncompile.circuit.model import Counts
from qncompile.support.errors import InputError
from qncompile.support.files import write_atomically

FORMAT = 1

State: TypeAlias = Literal[
    "unsent", "sending", "queued", "running", "completed", "failed", "cancelled"
]


@dataclass(frozen=True)
class Request:
    """Shots of one compiled program. `price` is its forecast for all of them."""

    label: str
    files: Mapping[str, str] = field(repr=False)
    shots: int
    bits: int
    price: float | None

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

    `token` names the job to the service before it has an id. `price` is our forecast, and
    `charged` what the service reports. A `replaced` job failed and has a successor.
    """

    label: str
    digest: str
    device: str
    token: str
    created: str
    shots: int
    bits: int
    measured_qubits: tuple[int, ...]
    price: float | None
    state: State = "unsent"
    region: str = ""
    job_id: str | None = None
    message: str = ""
    charged: float | None = None
    replaced: bool = False
    counts: Counts | None = field(default=None, repr=False)

    @property
    def is_waiting(self) -> bool:
        return self.state in ("queued", "running")

    @property
    def has_failed(self) -> bool:
        return self.state in ("failed", "cancelled")


def record_path(folder: Path, label: str) -> Path:
    """Labels are free text, so they never become part of a path."""
    return folder / f"job-{hashlib.sha256(ascii(label).encode()).hexdigest()[:16]}.json"


def write_records(folder: Path, records: list[JobRecord]) -> None:
    """All the jobs of one label share a file, so that they change together or not at all."""
    document = {"format": FORMAT, "jobs": [asdict(record) for record in records]}
    write_atomically(record_path(folder, records[0].label), json.dumps(document, indent=1) + "\n")


def read_records(path: Path) -> list[JobRecord]:
    try:
        document = json.loads(path.read_bytes())
        if document["format"] > FORMAT:
            raise InputError(
                f"{path} has format {document['format']}, and this release reads {FORMAT}",
                hint="upgrade qncompile",
            )
        records = [_record(entry) for entry in document["jobs"]]
        if {record_path(path.parent, record.label) for record in records} != {path}:
            raise ValueError("its jobs do not belong under this file name")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        detail = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"the job record {path} is damaged: {detail}",
            hint="restore it from a copy; without it, its jobs would be sent and paid for again",
        ) from error
    return records


def _record(entry: dict[str, Any]) -> JobRecord:
    values = {spec.name: entry[spec.name] for spec in fields(JobRecord)}
    for name, value in values.items():
        if not _is_valid(name, value):
            raise ValueError(f"{name} is {value!r:.40}")
    datetime.fromisoformat(values["created"])
    values["measured_qubits"] = tuple(values["measured_qubits"])
    if values["counts"] is not None:
        values["counts"] = {int(outcome): n for outcome, n in values["counts"].items()}
    record = JobRecord(**values)
    if record.job_id is None and (record.is_waiting or record.state == "completed"):
        raise ValueError(f"a {record.state} job has no id")
    return record


def _is_valid(name: str, value: Any) -> bool:
    match name:
        case "state":
            return value in get_args(State)
        case "shots" | "bits":
            return _is_count(value)
        case "measured_qubits":
            return isinstance(value, list) and all(map(_is_count, value))
        case "price" | "charged":
            return value is None or (type(value) in (int, float) and 0 <= value < math.inf)
        case "job_id":
            return isinstance(value, str | None)
        case "replaced":
            return isinstance(value, bool)
        case "counts":
            return value is None or all(k.isdecimal() and _is_count(n) for k, n in value.items())
        case _:
            return isinstance(value, str)


def _is_count(value: object) -> bool:
    return type(value) is int and value >= 0
