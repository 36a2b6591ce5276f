"""The command as a real process: its streams, its signals and its exit code."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and signals")

COMMAND = [sys.executable, "-m", "qncompile"]


def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    return os.fdopen(writing, "w")


def full_disk():
    return Path("/dev/full").open("w")


@pytest.mark.parametrize("stream", [closed_pipe, full_disk])
@pytest.mark.parametrize("arguments", [["--help"], ["estimate", "sqrt2", "--report", "page.html"]])
def test_a_failing_output_gives_a_message_and_skips_no_report(tmp_path, stream, arguments):
    with stream() as stdout:
        done = subprocess.run(
            COMMAND + arguments, cwd=tmp_path, stdout=stdout, stderr=subprocess.PIPE, text=True
        )
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1].startswith("error: ")
    assert (tmp_path / "page.html").exists() == ("--report" in arguments)


def test_work_goes_on_when_progress_cannot_be_shown(tmp_path):
    with full_disk() as stderr:
        done = subprocess.run([*COMMAND, "build", "sqrt2"], cwd=tmp_path, stderr=stderr)
    assert done.returncode == 0
    assert (tmp_path / "build/sqrt2/manifest.json").exists()


def test_a_slow_command_shows_progress_and_stops_at_ctrl_c(tmp_path):
    with subprocess.Popen(
        [*COMMAND, "build", "-"],  # it waits for a system that never comes
        cwd=tmp_path,
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert process.stderr.readline().endswith(" s)\n")
        process.send_signal(signal.SIGINT)
        assert process.stderr.read().strip().endswith("interrupted")
    assert process.returncode == 130
    assert not list(tmp_path.iterdir())
