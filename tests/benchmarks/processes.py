"""Runs a command, and measures its CPU time and its peak memory."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

# Through a fresh interpreter, or the child would count the memory of this one as its own.
_RELAY = """
import json, resource, subprocess, sys
record, limit, *command = sys.argv[1:]
resource.setrlimit(resource.RLIMIT_CPU, (int(limit), int(limit)))
code = subprocess.call(command)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
with open(record, "w") as file:
    json.dump([code, used.ru_utime + used.ru_stime, used.ru_maxrss // 1024], file)
"""


class Measured(NamedTuple):
    code: int
    seconds: float
    megabytes: int
    output: str
    errors: str


def measured(command, *, limit=900, **settings):
    """The command is killed after `limit` CPU seconds."""
    with tempfile.TemporaryDirectory() as folder:
        record = Path(folder, "record.json")
        relayed = [sys.executable, "-c", _RELAY, record, str(limit), *command]
        ran = subprocess.run(relayed, capture_output=True, text=True, check=True, **settings)
        return Measured(*json.loads(record.read_text()), ran.stdout, ran.stderr)


def qncompile_command(arguments, *, code=0, **settings):
    ran = measured([sys.executable, "-m", "qncompile", *arguments], **settings)
    if ran.code != code:
        shown = " ".join(map(str, arguments))
        sys.exit(f"`qncompile {shown}` ended with code {ran.code}\n{ran.errors[-500:]}")
    return ran
