"""Building a folder again, for its device as it is today."""

from pathlib import Path

from qncompile.api.building import build
from qncompile.api.results import Build
from qncompile.compiler.artifact.folder import JOBS
from qncompile.compiler.artifact.manifest import read_manifest, system_of
from qncompile.devices import Target
from qncompile.devices.target_stamp import is_our_target, stamped
from qncompile.runtime.cloud import JobStore
from qncompile.support.files import Guard, write_atomically


def rebuild(folder: Path, live: Target) -> Build:
    """Build with the same system, options and shots. No job of the folder may have been sent."""
    manifest, calibration = read_manifest(folder), folder / JOBS / "calibration.toml"
    Guard(hint="move it away").check(calibration, is_our_target)
    write_atomically(calibration, stamped(live))
    shots = {entry["shots"] for entry in manifest["circuits"]}  # they differ only by default
    built = build(
        system_of(manifest),
        target=calibration,
        steps=manifest["steps"],
        epsilon=manifest["epsilon"],
        readout=manifest["readout"]["method"],
        shots=shots.pop() if len(shots) == 1 else None,
        **manifest["options"],
    )
    JobStore(folder / JOBS, live).forget_unsent()
    built.write(folder)
    return built
