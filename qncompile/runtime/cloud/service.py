"""What the job store needs of a cloud service."""

import os
import re
from typing import NamedTuple, Protocol

from qncompile.circuit.model import Counts
from qncompile.runtime.cloud.records import JobRecord, Request, State
from qncompile.support.errors import ServiceError

TIMEOUT_SECONDS = 60

_SECRET_NAME = re.compile(r"(AWS|AMZN|NEXUS)_.*(KEY|KEY_ID|TOKEN|PASSWORD)")
_SECRET_TEXT = re.compile(
    r"\b(AKIA|ASIA)[A-Z0-9]{16}\b|eyJ[\w.-]{16,}"
    r"|(?i:(security-token|signature|credential|myqos_\w+)[=:]\s*[^\s,;&']+)"
)


class TransientError(ServiceError):
    """Throttling, a time-out or an outage: the same call may succeed later."""

    def __init__(self, cause: str) -> None:
        super().__init__(cause, hint="run the same command again later; no job is sent twice")


class Account(NamedTuple):
    """Where a service keeps the user's jobs and results."""

    s3_folder: str | None = None
    project: str = "qncompile"


class Progress(NamedTuple):
    state: State
    message: str = ""
    charged: float | None = None


class Service(Protocol):
    """The `Client(target, account)` of the module that a back end names as its `service`.

    Every method raises ServiceError, with no secret in it, when the service fails.
    """

    def region(self) -> str:
        """Where a new job would go, if the service has regions."""

    def check(self, request: Request, job: JobRecord) -> None:
        """Refuse a job that would be wasted, before any is paid for."""

    def send(self, request: Request, job: JobRecord) -> str:
        """Start the job under its token, and return its id."""

    def find(self, job: JobRecord) -> str | None:
        """The id of the job that was started under this token, if there is one."""

    def progress(self, job: JobRecord) -> Progress: ...

    def counts(self, job: JobRecord) -> Counts: ...

    def cancel(self, job: JobRecord) -> None: ...


def quoted(message: object) -> str:
    """A service's words as one short printable line. Services echo credentials back."""
    text = str(message)
    for name, secret in os.environ.items():
        if _SECRET_NAME.fullmatch(name) and len(secret) >= 8:
            text = text.replace(secret, "[hidden]")
    text = _SECRET_TEXT.sub("[hidden]", text)
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())[:400]
