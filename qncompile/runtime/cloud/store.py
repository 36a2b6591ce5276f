"""The one path by which a job is sent, followed and fetched."""

import time
import uuid
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from importlib import import_module
from pathlib import Path

from qncompile.devices.targets.target import Target
from qncompile.gates.circuit.model import Counts
from qncompile.runtime.cloud.ledger import Ledger
from qncompile.runtime.cloud.planning import at_quoted_price, parcels, planned_jobs, successor
from qncompile.runtime.cloud.records import (
    Item,
    JobRecord,
    Parcel,
    Request,
    record_path,
    write_records,
)
from qncompile.runtime.cloud.service import (
    CloudOptions,
    Progress,
    RefusalError,
    Service,
    TransientError,
)
from qncompile.support.errors import InputError, ServiceError


class JobsPendingError(ServiceError):
    """Some jobs have not finished. Nothing is lost: ask again later."""


class JobStore:
    """Every job is on disk before it is sent, so a crash neither loses it nor pays twice."""

    def __init__(self, folder: Path, target: Target, options: CloudOptions | None = None) -> None:
        if not target.is_remote:
            raise InputError(
                f"{target.name} is not a cloud service, so there is nowhere to submit to",
                hint="choose a device as the target",
            )
        self.folder, self.target, self.options = folder, target, options or CloudOptions()
        self._ledger = Ledger(folder, target)

    @cached_property
    def service(self) -> Service:
        try:
            module = import_module(f"qncompile.runtime.cloud.{self.target.backend.service}")
        except ImportError as error:
            raise InputError(
                f"submitting to {self.target.name} needs a package that is missing ({error})",
                hint=f'run `pip install ".[{self.target.vendor}]"` in a checkout of qncompile',
            ) from error
        service: Service = module.Client(self.target, self.options)
        return service

    def records(self) -> list[JobRecord]:
        """Every job as last recorded, oldest first. Never asks the service."""
        return self._ledger.records()

    def spent(self) -> float:
        """What the accepted jobs cost: as charged where the service says, else as forecast."""
        costs = (j.price if j.charged is None else j.charged for j in self.records() if j.job_id)
        return round(sum(cost or 0.0 for cost in costs), 6)

    def unsent(self, requests: Sequence[Request], *, retry_failed: bool = False) -> list[Item]:
        """The jobs that `submit` would pay for.

        Refuses a request that differs from the one sent under its label. With `retry_failed`
        it first asks the service which jobs have failed.
        """
        with self._ledger.locked():
            for job in self.records() if retry_failed else ():
                self._download(self._refresh(job))
            plans = [
                (request, self._plan(request, retry_failed)) for request in _distinct(requests)
            ]
            return [item for parcel in self._parcels(plans) for item in parcel]

    def submit(self, requests: Sequence[Request], *, retry_failed: bool = False) -> list[JobRecord]:
        """Send what has not been sent, and return the requests' jobs.

        With `retry_failed`, the shots that failed or cancelled jobs lack are sent again.
        """
        with self._ledger.locked(create=True):
            plans = []
            for request in _distinct(requests):
                jobs = self._plan(request, retry_failed)
                if any(job.is_due for job in jobs):
                    plans.append((request, list(map(self._located, jobs))))
            due = self._parcels(plans)
            for parcel in due:
                for item in parcel:
                    self.service.check(item)
            for _, jobs in plans:
                write_records(self.folder, jobs)
            batch = uuid.uuid4() if self.options.batch and len(due) > 1 else None
            for parcel in due:
                self._send(parcel, batch)
            return [job for request in requests for job in self._ledger.current(request.label)]

    def status(self) -> list[JobRecord]:
        """Every job, after asking the service about those that had not finished."""
        with self._ledger.locked():
            for job in self.records():
                self._refresh(job)
            return self.records()

    def counts(
        self, labels: Sequence[str] | None = None, *, timeout: float, poll_seconds: float = 5.0
    ) -> dict[str, Counts]:
        """The merged counts of each label, waiting up to `timeout` seconds for its jobs."""
        require_real_shots(self.target)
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
        with self._ledger.locked():
            for recorded in self.records():
                try:
                    self._cancel(self._refresh(recorded))
                except ServiceError as error:
                    refusal = refusal or error  # the other jobs still cost money
            if refusal:
                raise refusal
            return self.records()

    def forget_unsent(self) -> None:
        """Drop the records of circuits that certainly never reached the service."""
        with self._ledger.locked():
            for label in {job.label for job in self.records()}:
                if all(job.state == "unsent" for job in self._ledger.history(label)):
                    record_path(self.folder, label).unlink()

    def _plan(self, request: Request, retry_failed: bool) -> list[JobRecord]:
        """What the label's record file should hold before anything more is sent."""
        for job in map(self._recover, self._ledger.current(request.label)):
            if retry_failed and job.has_failed:
                self._download(job)
        history, current = self._ledger.history(request.label), self._ledger.current(request.label)
        jobs = []
        if not current or current[0].digest != request.digest:
            if any(job.job_id and not (retry_failed and job.has_failed) for job in current):
                raise InputError(
                    f"the circuit or the shots of {request.label!r} changed after it was submitted",
                    hint=f"use a new folder, or move {self.folder} away to start afresh",
                )
            jobs = [replace(job, replaced=True) for job in history if job.job_id]
            history = planned_jobs(request, self.target)
        for job in history:
            if retry_failed and job.has_failed and not job.replaced:
                jobs += [replace(job, replaced=True)] if job.job_id else []
                jobs.append(successor(job, self.target))
            else:
                jobs.append(job)
        return [at_quoted_price(job, request, self.target) for job in jobs]

    def _parcels(self, plans: Sequence[tuple[Request, list[JobRecord]]]) -> list[Parcel]:
        items = [Item(request, job) for request, jobs in plans for job in jobs if job.is_due]
        return parcels(items, self.target, sets=self.options.batch)

    def _located(self, job: JobRecord) -> JobRecord:
        """A job is looked for where it was sent, whatever the user's region is by then."""
        return replace(job, region=self.service.region) if job.state == "unsent" else job

    def _send(self, parcel: Parcel, batch: uuid.UUID | None) -> None:
        for _, job in parcel:
            self._ledger.save(replace(job, state="sending"))
        try:
            job_id = self.service.send(parcel, batch)
        except RefusalError as error:
            # This request was not accepted. A job that was "sending" before stays so, since an
            # earlier request for it may have arrived.
            for _, job in parcel:
                self._ledger.save(replace(job, message=error.cause))
            raise
        for _, job in parcel:
            self._ledger.save(replace(job, state="queued", job_id=job_id, message=""))

    def _recover(self, job: JobRecord) -> JobRecord:
        """Learn the id of a job that was accepted just before a crash."""
        if job.state != "sending":
            return job
        known = (other.job_id for other in self.records() if other.parcel == job.parcel)
        if job_id := next(filter(None, known), None) or self.service.find(job):
            return self._ledger.save(replace(job, state="queued", job_id=job_id, message=""))
        return job

    def _refresh(self, job: JobRecord) -> JobRecord:
        job = self._recover(job)
        if not job.is_waiting:
            return job
        state, message, charged = self.service.progress(job)
        latest = replace(job, state=state, message=message, charged=charged)
        return job if latest == job else self._ledger.save(latest)

    def _cancel(self, job: JobRecord) -> None:
        if job.is_waiting:
            self.service.cancel(job)
            self._refresh(job)
        elif job.is_due:
            self._ledger.save(replace(job, state="cancelled", message="it was never sent"))

    def _collect(self, labels: Sequence[str] | None) -> dict[str, Counts]:
        ledger = self._ledger
        with ledger.locked():
            if labels is None:
                labels = [job.label for job in self.records()]
            by_label = {label: ledger.current(label) for label in labels}
            if not by_label or not all(by_label.values()):
                what = next((repr(label) for label in labels if not by_label[label]), "anything")
                raise InputError(f"{self.folder} has no job for {what}", hint="submit it first")
            _check_finished(
                [self._download(self._refresh(job)) for jobs in by_label.values() for job in jobs]
            )
            return {
                label: _merged(ledger.history(label), jobs[0].digest)
                for label, jobs in by_label.items()
            }

    def _download(self, job: JobRecord) -> JobRecord:
        """Keep the shots of a job that has ended, even if it ended early."""
        if not job.job_id or job.is_waiting or job.replaced or job.counts is not None:
            return job
        if self.target.is_checker:
            return job
        counts, shortfall = self.service.result(job)
        job = replace(job, counts=dict(sorted(counts.items())))
        if job.shots_returned >= job.shots:
            job = replace(job, state="completed")
        elif job.state == "completed" and (shortfall or not counts):
            state, message, _ = shortfall or Progress("failed", "it returned no shots")
            job = replace(job, state=state, message=message)
        return self._ledger.save(job)


def require_real_shots(target: Target) -> None:
    if target.is_checker:
        raise InputError(
            f"{target.name} only checks and prices a program, so it gives no result",
            hint="`qncompile status` shows its verdict; build for an emulator or a device to run",
        )


def _merged(jobs: list[JobRecord], digest: str) -> Counts:
    counts: Counter[int] = Counter()
    for job in jobs:
        counts.update(job.counts if job.digest == digest else None)
    return dict(sorted(counts.items()))


def _distinct(requests: Sequence[Request]) -> Sequence[Request]:
    for label, uses in Counter(request.label for request in requests).items():
        if uses > 1:
            raise InputError(f"{uses} requests have the label {label!r}")
    return requests


def _check_finished(jobs: list[JobRecord]) -> None:
    for job in jobs:
        if job.has_failed:
            fate = {"cancelled": "was cancelled", "capped": "stopped"}.get(job.state, "failed")
            kept = f"its {job.shots_returned:,} finished shots are kept; send the rest"
            raise ServiceError(
                f"the job for {job.label!r} {fate}{job.message and ': '}{job.message}",
                hint=f"{kept if job.shots_returned else 'send it again'} with --retry-failed",
            )
        if job.is_due:
            raise ServiceError(f"a job for {job.label!r} was never sent", hint="submit again")
    if waiting := sum(job.is_waiting for job in jobs):
        raise JobsPendingError(
            f"{waiting} of {len(jobs)} jobs have not finished", hint="ask again later"
        )
