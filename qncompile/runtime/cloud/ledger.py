"""A folder of job records, and the lock that keeps two processes from sending the same job."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from qncompile.devices.targets.target import Target
from qncompile.runtime.cloud.records import JobRecord, read_records, record_path, write_records
from qncompile.runtime.cloud.service import TransientError
from qncompile.support.errors import InputError
from qncompile.support.files import Guard

_LOCK_SECONDS = 120  # to wait for another process: twice the time-out of one request to a service


@dataclass(frozen=True)
class Ledger:
    folder: Path
    target: Target

    def records(self) -> list[JobRecord]:
        jobs = [job for path in self.folder.glob("job-*.json") for job in self._read(path)]
        return sorted(jobs, key=lambda job: (job.created, job.label))

    def history(self, label: str) -> list[JobRecord]:
        return self._read(record_path(self.folder, label))

    def current(self, label: str) -> list[JobRecord]:
        return [job for job in self.history(label) if not job.replaced]

    def save(self, job: JobRecord) -> JobRecord:
        jobs = [job if old.token == job.token else old for old in self.history(job.label)]
        write_records(self.folder, jobs)
        return job

    @contextmanager
    def locked(self, *, create: bool = False) -> Iterator[None]:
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
