"""A folder of job records: the one path by which anything is sent and paid for."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from importlib import import_module
from pathlib import Path

from filelock import FileLock, Timeout

from qncompile.backends.target import Target
from qncompile.circuit.model import Counts
from qncompile.runtime.cloud.planning import planned_jobs, successor
from qncompile.runtime.cloud.records import (
    JobRecord,
    Request,
    read_records,
    record_path,
    write_records,
)
from qncompile.runtime.cloud.service import Account, Service, TransientError
from qncompile.support.errors import InputError, ServiceError
from qncompile.support.files import Guard

_LOCK_SECONDS = 120


class JobsPendingError(ServiceError):
    """Some jobs have not finished. Nothing is lost: ask again later."""


class JobStore:
    """Every job is on disk before it is sent, so a crash neither loses it nor pays twice."""

    def __init__(self, folder: Path, target: Target, account: Account = Account()) -> None:  # noqa: B008
        if not target.is_remote:
            raise InputError(
                f"{target.name} is not a cloud service, so there is nowhere to submit to",
                hint="choose a device as the target",
            )
        self.folder, self.target, self._account = folder, target, account

    def records(self) -> list[JobRecord]:
        """Every job as last recorded, oldest first. Never asks the service."""
        jobs = [job for path in self.folder.glob("job-*.json") for job in self._read(path)]
        return sorted(jobs, key=lambda job: (job.created, job.label))

    def spent(self) -> float:
        """What the accepted jobs cost: as charged where the service says, else as forecast."""
        costs = (j.price if j.charged is None else j.charged for j in self.records() if j.job_id)
        return round(sum(cost or 0.0 for cost in costs), 6)

    def unsent(self, requests: Sequence[Request], *, retry_failed: bool = False) -> list[Request]:
        """The requests that `submit` would pay for, each priced at what is left to pay.

        Refuses a request that differs from the one sent under its label. With `retry_failed`
        it first asks the service which jobs have failed.
        """
        if retry_failed:
            self.status()
        with self._locked():
            remaining = []
            for request in _distinct(requests):
                if due := list(filter(_is_due, self._plan(request, retry_failed))):
                    prices = [job.price for job in due if job.price is not None]
                    price = round(sum(prices), 6) if prices else None
                    remaining.append(replace(request, price=price))
            return remaining

    def submit(self, requests: Sequence[Request], *, retry_failed: bool = False) -> list[JobRecord]:
        """Send what has not been sent, and return the requests' jobs.

        With `retry_failed`, jobs that are recorded as failed or cancelled are sent again.
        """
        with self._locked(create=True):
            plans = []
            for request in _distinct(requests):
                for job in self._current(request.label):
                    self._recover(job)
                jobs = self._plan(request, retry_failed)
                if any(map(_is_due, jobs)):
                    plans.append((request, list(map(self._located, jobs))))
            for request, jobs in plans:
                for job in filter(_is_due, jobs):
                    self._service.check(request, job)
            for _, jobs in plans:
                write_records(self.folder, jobs)
            for request, jobs in plans:
                for job in filter(_is_due, jobs):
                    self._send(request, job)
            return [job for request in requests for job in self._current(request.label)]

    def status(self) -> list[JobRecord]:
        """Every job, after asking the service about those that had not finished."""
        with self._locked():
            for job in self.records():
                self._refresh(job)
            return self.records()

    def counts(
        self, labels: Sequence[str] | None = None, *, timeout: float, poll_seconds: float = 5.0
    ) -> dict[str, Counts]:
        """The merged counts of each label, waiting up to `timeout` seconds for its jobs."""
        deadline = time.monotonic() + timeout
        pause = min(0.25, poll_seconds)
        while True:
            try:
                return self._collect(labels)
            except (JobsPendingError, TransientError):
                if (left := deadline - time.monotonic()) <= 0:
                    raise
            time.sleep(min(pause, left))
            pause = min(2 * pause, poll_seconds)

    def cancel(self) -> list[JobRecord]:
        """Ask the service to stop every unfinished job. One that is running may still finish."""
        refusal = None
        with self._locked():
            for recorded in self.records():
                try:
                    self._cancel(self._refresh(recorded))
                except ServiceError as error:
                    refusal = refusal or error  # the other jobs still cost money
            if refusal:
                raise refusal
            return self.records()

    @cached_property
    def _service(self) -> Service:
        try:
            module = import_module(f"qncompile.runtime.cloud.{self.target.backend.service}")
        except ImportError as error:
            raise InputError(
                f"submitting to {self.target.name} needs a package that is missing ({error})",
                hint=f'run `pip install ".[{self.target.vendor}]"` in a checkout of qncompile',
            ) from error
        service: Service = module.Client(self.target, self._account)
        return service

    @contextmanager
    def _locked(self, *, create: bool = False) -> Iterator[None]:
        if not (create or self.folder.exists()):
            yield
            return
        # Taking a lock empties its file.
        Guard(hint="move it away").check(self.folder / "lock", is_ours=lambda content: False)
        lock = FileLock(self.folder / "lock", timeout=_LOCK_SECONDS)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout as error:
            raise TransientError(f"another process is using the jobs in {self.folder}") from error
        except OSError as error:
            raise InputError(f"cannot use {self.folder} for jobs: {error.strerror}") from error
        try:
            yield
        finally:
            lock.release()

    def _read(self, path: Path) -> list[JobRecord]:
        jobs = read_records(path) if path.exists() else []
        if other := next((job.device for job in jobs if job.device != self.target.device), None):
            raise InputError(
                f"{self.folder} holds jobs for {other}, not for {self.target.name}",
                hint="use a new folder for each target",
            )
        return jobs

    def _history(self, label: str) -> list[JobRecord]:
        return self._read(record_path(self.folder, label))

    def _current(self, label: str) -> list[JobRecord]:
        return [job for job in self._history(label) if not job.replaced]

    def _save(self, job: JobRecord) -> JobRecord:
        jobs = [job if old.token == job.token else old for old in self._history(job.label)]
        write_records(self.folder, jobs)
        return job

    def _plan(self, request: Request, retry_failed: bool) -> list[JobRecord]:
        """What the label's record file should hold before anything more is sent."""
        digest = request.digest
        for job in self._current(request.label):
            if job.digest != digest:
                self._recover(job)  # it may be forgotten only if the service never got it
        history, current = self._history(request.label), self._current(request.label)
        if not current or current[0].digest != digest:
            if any(job.job_id and not (retry_failed and job.has_failed) for job in current):
                raise InputError(
                    f"the circuit or the shots of {request.label!r} changed after it was submitted",
                    hint=f"use a new folder, or move {self.folder} away to start afresh",
                )
            past = [replace(job, replaced=True) for job in history if job.job_id]
            return past + planned_jobs(request, self.target)
        jobs = []
        for job in history:
            if retry_failed and job.has_failed and not job.replaced:
                jobs += [replace(job, replaced=True)] if job.job_id else []
                jobs.append(successor(job))
            else:
                jobs.append(job)
        return jobs

    def _located(self, job: JobRecord) -> JobRecord:
        """A job is looked for where it was sent, whatever the user's region is by then."""
        return replace(job, region=self._service.region()) if job.state == "unsent" else job

    def _send(self, request: Request, job: JobRecord) -> None:
        if self._recover(job).job_id is None:
            self._save(replace(job, state="sending"))
            self._save(replace(job, state="queued", job_id=self._service.send(request, job)))

    def _recover(self, job: JobRecord) -> JobRecord:
        """Learn the id of a job that was accepted just before a crash."""
        if job.state == "sending" and (job_id := self._service.find(job)):
            return self._save(replace(job, state="queued", job_id=job_id))
        return job

    def _refresh(self, job: JobRecord) -> JobRecord:
        job = self._recover(job)
        if not job.is_waiting:
            return job
        state, message, charged = self._service.progress(job)
        latest = replace(job, state=state, message=message, charged=charged)
        return job if latest == job else self._save(latest)

    def _cancel(self, job: JobRecord) -> None:
        if job.is_waiting:
            self._service.cancel(job)
            self._refresh(job)
        elif _is_due(job):
            self._save(replace(job, state="cancelled", message="it was never sent"))

    def _collect(self, labels: Sequence[str] | None) -> dict[str, Counts]:
        with self._locked():
            if labels is None:
                labels = [job.label for job in self.records()]
            by_label = {label: self._current(label) for label in labels}
            if not by_label or not all(by_label.values()):
                what = next((repr(label) for label in labels if not by_label[label]), "anything")
                raise InputError(f"{self.folder} has no job for {what}", hint="submit it first")
            jobs = [self._download(self._refresh(j)) for jobs in by_label.values() for j in jobs]
        _check_finished(jobs)
        merged: dict[str, Counter[int]] = {label: Counter() for label in by_label}
        for job in jobs:
            merged[job.label].update(job.counts)
        return {label: dict(sorted(counts.items())) for label, counts in merged.items()}

    def _download(self, job: JobRecord) -> JobRecord:
        if job.state != "completed" or job.counts is not None:
            return job
        if not (counts := self._service.counts(job)):
            return self._save(replace(job, state="failed", message="it returned no shots"))
        return self._save(replace(job, counts=dict(sorted(counts.items()))))


def _is_due(job: JobRecord) -> bool:
    return job.state in ("unsent", "sending")


def _distinct(requests: Sequence[Request]) -> Sequence[Request]:
    for label, uses in Counter(request.label for request in requests).items():
        if uses > 1:
            raise InputError(f"{uses} requests have the label {label!r}")
    return requests


def _check_finished(jobs: list[JobRecord]) -> None:
    for job in jobs:
        if job.has_failed:
            fate = "failed" if job.state == "failed" else "was cancelled"
            raise ServiceError(
                f"the job for {job.label!r} {fate}{job.message and ': '}{job.message}",
                hint="send it again with --retry-failed",
            )
        if _is_due(job):
            raise ServiceError(f"a job for {job.label!r} was never sent", hint="submit again")
    if waiting := sum(job.is_waiting for job in jobs):
        raise JobsPendingError(
            f"{waiting} of {len(jobs)} jobs have not finished", hint="ask again later"
        )
