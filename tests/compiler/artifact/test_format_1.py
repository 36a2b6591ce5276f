"""Files as the first release stored them. The counts came from a fake service."""

import shutil
from pathlib import Path

import pytest

import qncompile
from qncompile.runtime.paying.jobs import FolderJobs

STORED = Path(__file__).with_name("format-1")


@pytest.mark.parametrize("name", ["portable", "ionq"])
def test_artifacts_still_verify(name):
    assert qncompile.verify(STORED / name).faults == []


def test_job_records_still_decode(tmp_path):
    step = FolderJobs(shutil.copytree(STORED / "ionq", tmp_path / "ionq")).result(timeout=0)
    assert step.shots == 800
    assert step.values == pytest.approx({"x": 5 / 7, "y": 5 / 7}, abs=0.02)
