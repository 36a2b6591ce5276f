"""Keeps every test off the network, and offers the fake cloud services."""

import os
import sys
from collections.abc import Iterator

import pytest
from hypothesis import settings

from .fakes.braket import FakeBraket
from .fakes.nexus import FakeNexus

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")

_NO_PORT = "0"  # nothing can listen here, so a test without a fake reaches nothing
_OFFLINE = {
    "AWS_ACCESS_KEY_ID": "dummy-access-key",
    "AWS_SECRET_ACCESS_KEY": "dummy-secret-key",
    "AWS_DEFAULT_REGION": "us-east-1",
    "AWS_ENDPOINT_URL": f"http://127.0.0.1:{_NO_PORT}",
    "AWS_EC2_METADATA_DISABLED": "true",
    "AWS_CONFIG_FILE": os.devnull,
    "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
    "AWS_MAX_ATTEMPTS": "1",
    "BOTO_CONFIG": os.devnull,
    "NEXUS_DOMAIN": "127.0.0.1",
    "NEXUS_PORT": _NO_PORT,
    "NEXUS_PROTOCOL": "http",
    "NEXUS_WEBSOCKETS_PROTOCOL": "ws",
    "NEXUS_STORE_TOKENS": "false",
    "NEXUS_CONFIG_FILE": os.devnull,
    "NEXUS_TOKEN_PATH": ".no-such-folder",
    "NEXUS_MANAGED_TOKEN_PATH": ".no-such-folder",
    "QDK_PYTHON_TELEMETRY": "none",
    "NO_PROXY": "127.0.0.1",
    "no_proxy": "127.0.0.1",
}


def pytest_configure() -> None:
    """Runs before collection, because the Nexus client reads its settings when imported."""
    for name in list(os.environ):
        if name.startswith(("AWS_", "AMZN_", "BRAKET_", "NEXUS_")):
            del os.environ[name]
    os.environ.update(_OFFLINE)


@pytest.fixture
def braket_service(monkeypatch: pytest.MonkeyPatch) -> Iterator[FakeBraket]:
    service = FakeBraket()
    _direct_clients_to(service, monkeypatch)
    yield service
    service.close()


@pytest.fixture
def nexus_service(monkeypatch: pytest.MonkeyPatch) -> Iterator[FakeNexus]:
    service = FakeNexus()
    _direct_clients_to(service, monkeypatch)
    _move_nexus_client(service.port)
    yield service
    _move_nexus_client(int(_NO_PORT))
    service.close()


def _direct_clients_to(service: FakeBraket | FakeNexus, monkeypatch: pytest.MonkeyPatch) -> None:
    for name, value in service.env.items():
        monkeypatch.setenv(name, value)
    service.env = _OFFLINE | service.env


def _move_nexus_client(port: int) -> None:
    if "qnexus" in sys.modules:
        from qnexus.client import get_nexus_client
        from qnexus.config import CONFIG

        CONFIG.port = port
        get_nexus_client(reload=True)
