"""A loopback HTTP server with the switches for faults that both fake services share."""

import json
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, NamedTuple
from urllib.parse import parse_qs, unquote, urlsplit


class Reply(NamedTuple):
    """`body` is sent as it is if it is text, and as JSON otherwise."""

    status: int
    body: Any
    error_type: str = ""


class Incoming(NamedTuple):
    method: str
    path: str
    query: dict[str, list[str]]
    body: Any
    authorization: str


@dataclass
class FakeJob:
    """A job that was accepted, and so paid for. `state` is in the service's own words."""

    id: str
    token: str
    device: str
    shots: int
    program: Any
    request: dict[str, Any]
    state: str = "QUEUED"
    result: Any = field(default=None, repr=False)


class FakeService:
    """Jobs run when they are first asked about. The switches are plain attributes.

    - `hold`: jobs stay queued.
    - `fail_with`: jobs fail with this reason.
    - `refusal`: every request gets this reply.
    - `job_refusal`: every request to start a job gets this reply.
    - `stall`: no request gets a reply.
    - `after_accept(n, action)`: see there.
    """

    failed_state: str

    def __init__(self) -> None:
        self.jobs: list[FakeJob] = []
        self.requests: list[Incoming] = []
        self.hold = False
        self.fail_with = ""
        self.refusal: Reply | None = None
        self.job_refusal: Reply | None = None
        self.stall = False
        self._interruptions: dict[int, Callable[[], object]] = {}
        self._closing = threading.Event()
        self._lock = threading.Lock()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _handler_for(self))
        self.port = self._server.server_address[1]
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def after_accept(self, number: int, action: Callable[[], object] = lambda: None) -> None:
        """Once job `number` (from 1) is accepted, run `action` and hang up without a reply.

        To crash a client at the worst moment, pass `lambda: process.kill()`.
        """
        self._interruptions[number] = action

    def close(self) -> None:
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()

    def answer(self, request: Incoming) -> Reply | None:
        self.requests.append(request)
        if self.stall:
            self._closing.wait()
            return None
        if self.refusal:
            return self.refusal
        with self._lock:
            reply = self.route(request)
            if action := self._interruptions.pop(len(self.jobs), None):
                action()
                return None
            return reply

    def route(self, request: Incoming) -> Reply:
        raise NotImplementedError

    def execute(self, job: FakeJob) -> Any:
        raise NotImplementedError

    def advanced(self, job_id: str) -> FakeJob:
        (job,) = (job for job in self.jobs if job.id == job_id)
        if job.state == "QUEUED" and self.fail_with:
            job.state, job.result = self.failed_state, self.fail_with
        elif job.state == "QUEUED" and not self.hold:
            job.state = "COMPLETED"
            job.result = self.execute(job)
        return job


def _handler_for(service: FakeService) -> type[BaseHTTPRequestHandler]:
    class Handler(BaseHTTPRequestHandler):
        def serve(self) -> None:
            url = urlsplit(self.path)
            raw = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            body = json.loads(raw) if raw.startswith(b"{") else raw.decode()
            signed = self.headers.get("Authorization", "")
            request = Incoming(self.command, unquote(url.path), parse_qs(url.query), body, signed)
            if (reply := service.answer(request)) is None:
                return
            data = (reply.body if isinstance(reply.body, str) else json.dumps(reply.body)).encode()
            self.send_response(reply.status)
            self.send_header("Content-Length", str(len(data)))
            if reply.error_type:
                self.send_header("x-amzn-ErrorType", reply.error_type)
            self.end_headers()
            self.wfile.write(data)

        do_GET = do_POST = do_PUT = serve  # noqa: N815

        def log_message(self, *_: object) -> None:
            """Keeps the tests' output clean."""

    return Handler
