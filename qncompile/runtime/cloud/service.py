"""What the job store needs of a cloud service."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol
from uuid import UUID

from qncompile.devices.targets.target import Target
from qncompile.gates.circuit.model import Counts
from qncompile.runtime.cloud.records import Item, JobRecord, Parcel, State
from qncompile.support.errors import InputError, ServiceError

TIMEOUT_SECONDS = 60  # for one reply; a job that times out is looked up before it is sent again

_SECRET_NAME = re.compile(r"(AWS|AMZN|NEXUS)_.*(KEY|KEY_ID|TOKEN|PASSWORD)")
_SECRET_TEXT = re.compile(
    r"\b(AKIA|ASIA)[A-Z0-9]{16}\b|eyJ[\w.-]{16,}"
    r"|(?i:(security-token|signature|credential|myqos_\w+)[=:]\s*[^\s,;&']+)"
)


class TransientError(ServiceError):
    """Throttling, a time-out or an outage: the same call may succeed later."""

    def __init__(self, cause: str) -> None:
        super().__init__(cause, hint="run the same command again later; no job is sent twice")


class RefusalError(ServiceError):
    """The service certainly did not accept the request."""


class DriftError(ServiceError):
    """The circuits were placed on qubits that have got worse. `live` is the device today."""

    def __init__(self, cause: str, live: Target, *, can_ignore: bool) -> None:
        others = ["pass --ignore-drift"] * can_ignore
        super().__init__(
            cause, hint=", or ".join([*others, "build into a new folder for a refreshed target"])
        )
        self.live = live


@dataclass(frozen=True)
class CloudOptions:
    """Where a service keeps the user's jobs, and how they are sent."""

    s3_folder: str | None = None
    project: str = "qncompile"
    batch: bool = True
    syntax_check: bool = True
    ignore_drift: bool = False

    def __post_init__(self) -> None:
        if not (isinstance(self.project, str) and self.project.strip()):
            raise InputError(f"the project must be a name or an id, not {self.project!r}")


class Progress(NamedTuple):
    state: State
    message: str = ""
    charged: float | None = None


class Service(Protocol):
    """The `Client(target, options)` of the module that a back end names as its `service`.

    Every method raises ServiceError, with no secret in it, when the service fails.
    """

    @property
    def region(self) -> str:
        """Where a new job would go, if the service has regions."""

    def live_target(self) -> Target:
        """The device as it is now, as far as the service tells."""

    def check(self, item: Item) -> None:
        """Refuse a job that would be wasted, before any is paid for."""

    def review(self, items: Sequence[Item]) -> list[str]:
        """Check the jobs, and say what the user should know before agreeing to them."""

    def quotes(self, items: Sequence[Item]) -> dict[str, float]:
        """Have the target's checker accept the jobs, and give its price per shot for each label."""

    def send(self, parcel: Parcel, batch: UUID | None) -> str:
        """Start it under its token, and return its id. A `batch` may share a turn in the queue."""

    def find(self, job: JobRecord) -> str | None:
        """The id of the job that was started under this parcel's token, if there is one."""

    def progress(self, job: JobRecord) -> Progress: ...

    def result(self, job: JobRecord) -> tuple[Counts, Progress | None]:
        """The counts of a job that has ended, and any failure that its status did not show."""

    def cancel(self, job: JobRecord) -> None: ...


def quoted(message: object) -> str:
    """A service's message as one short printable line, with any credential in it hidden."""
    text = str(message)
    for name, secret in os.environ.items():
        if _SECRET_NAME.fullmatch(name) and len(secret) >= 8:
            text = text.replace(secret, "[hidden]")
    text = _SECRET_TEXT.sub("[hidden]", text)
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())[:400]
