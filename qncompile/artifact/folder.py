"""An artifact on disk: writing it, reading it, and telling whether it is stale."""

import math
import re
from contextlib import suppress
from pathlib import Path

from qncompile.artifact import manifest as manifests
from qncompile.artifact.assembly import Artifact
from qncompile.artifact.fingerprint import fingerprint
from qncompile.artifact.manifest import Manifest
from qncompile.artifact.options import Options
from qncompile.emit.reader import UnreadableError
from qncompile.frontend import System
from qncompile.support.errors import InputError
from qncompile.support.files import write_atomically

JOBS = "jobs"

_DECIMAL = re.compile(r"(-?\d+\.\d+(?:[eE][-+]?\d+)?|-?\d+[eE][-+]?\d+)")
_TOLERANCE = 1e-9


def texts(artifact: Artifact) -> dict[str, str]:
    """The manifest comes last, so that it never describes circuits that are not there yet."""
    return artifact.files | {manifests.FILE: manifests.to_text(artifact.manifest)}


def stale_files(artifact: Artifact, folder: Path) -> list[str]:
    """Those that are missing, or that differ by more than another machine's rounding would."""
    stale = [
        name for name, text in artifact.files.items() if not _same(_stored(folder / name), text)
    ]
    with suppress(InputError):
        if _same_manifest(manifests.read_manifest(folder), artifact.manifest):
            return stale
    return [*stale, manifests.FILE]


def is_up_to_date(system: System, options: Options, folder: Path) -> bool:
    """Without compiling: whether the folder is just as this compiler left it for these inputs."""
    with suppress(InputError):
        stored = manifests.read_manifest(folder)
        built_so = stored.get("fingerprint") == fingerprint(system, options, stored)
        return built_so and not altered_files(stored, folder)
    return False


def write_artifact(artifact: Artifact, folder: Path) -> bool:
    """Write it unless the folder is up to date, and say whether that was needed."""
    earlier: Manifest | None = None
    with suppress(InputError):
        earlier = manifests.read_manifest(folder)
    if earlier and not stale_files(artifact, folder) and not altered_files(earlier, folder):
        return False
    if any((folder / JOBS).glob("*.json")):
        raise InputError(
            f"{folder} has submitted jobs, whose results need the circuits that are there now",
            hint="build into another folder",
        )
    for name, text in texts(artifact).items():
        write_atomically(folder / name, text)
    for name in manifests.file_names(earlier) if earlier else ():
        if name not in artifact.files:
            (folder / name).unlink(missing_ok=True)
    return True


def circuit_files(entry: Manifest, folder: Path) -> dict[str, str]:
    """The text of one circuit of a manifest, by suffix."""
    files = {suffix: _stored(folder / (entry["name"] + suffix)) for suffix in entry["files"]}
    for suffix, text in files.items():
        if not text:
            path = folder / (entry["name"] + suffix)
            raise UnreadableError(f"{path} is missing, empty or not text", hint="build it again")
    return files


def altered_files(manifest: Manifest, folder: Path) -> list[str]:
    """Those that are not what the manifest was written for."""
    return [
        entry["name"] + suffix
        for entry in manifest["circuits"]
        for suffix, digest in entry["files"].items()
        if manifests.digest(_stored(folder / (entry["name"] + suffix))) != digest
    ]


def _stored(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8-sig")
    except (OSError, UnicodeError):
        return ""


def _same(stored: str, wanted: str) -> bool:
    if stored == wanted:
        return True
    old, new = (_DECIMAL.split(text) for text in (stored, wanted))
    return (
        len(old) == len(new)
        and old[::2] == new[::2]
        and all(
            abs(float(a) - float(b)) <= _TOLERANCE
            for a, b in zip(old[1::2], new[1::2], strict=True)
        )
    )


def _same_manifest(stored: object, wanted: object, key: str = "") -> bool:
    if key in ("generator", "fingerprint", "files"):  # the files themselves are compared
        return True
    if isinstance(stored, dict) and isinstance(wanted, dict):
        same_keys = stored.keys() == wanted.keys()
        return same_keys and all(_same_manifest(stored[k], wanted[k], k) for k in wanted)
    if isinstance(stored, list) and isinstance(wanted, list):
        return len(stored) == len(wanted) and all(map(_same_manifest, stored, wanted))
    if isinstance(stored, float) and isinstance(wanted, float):
        return math.isclose(
            stored, wanted, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE * (key == "error")
        )
    return stored == wanted
