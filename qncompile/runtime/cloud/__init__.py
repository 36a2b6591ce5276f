"""Paid jobs on Amazon Braket and Quantinuum Nexus, recorded so that none is lost or repeated."""

from qncompile.runtime.cloud.records import JobRecord, Request
from qncompile.runtime.cloud.service import Account
from qncompile.runtime.cloud.store import JobsPendingError, JobStore

__all__ = ["Account", "JobRecord", "JobStore", "JobsPendingError", "Request"]
