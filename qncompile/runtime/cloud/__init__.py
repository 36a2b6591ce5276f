"""Paid jobs on Amazon Braket and Quantinuum Nexus, recorded so that none is lost or repeated."""

from qncompile.runtime.cloud.records import Item, JobRecord, Request
from qncompile.runtime.cloud.service import CloudOptions, DriftError
from qncompile.runtime.cloud.store import JobsPendingError, JobStore

__all__ = [
    "CloudOptions",
    "DriftError",
    "Item",
    "JobRecord",
    "JobStore",
    "JobsPendingError",
    "Request",
]
