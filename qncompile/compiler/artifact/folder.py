"""An artifact on disk: writing it, reading it, and telling whether it is stale."""

import math
import re
from contextlib import suppress
from functools import partial
from pathlib import Path

from qncompile.compiler.artifact import manifest as manifests
from qncompile.compiler.artifact.assembly import Artifact
from qncompile.compiler.artifact.fingerprint import fingerprint
from qncompile.compiler.artifact.schema import CircuitEntry, Manifest
from qncompile.compiler.options import Options
from qncompile.devices.portable.reader import UnreadableError
from qncompile.frontend import System
from qncompile.support.errors import InputError
from qncompile.support.files import Guard, write_together

JOBS = "jobs"

_DECIMAL = re.compile(r"(-?\d+\.\d+(?:[eE][-+]?\d+)?|-?\d+[eE][-+]?\d+)")
_TOLERANCE = 1e-9  # angles have 12 decimals, and another machine may round the last few differently
_GENERATOR = re.compile(r'"generator"\s*:\s*"qncompile ')
_LONG_ANGLE = re.compile(r"\d\.\d{10}")
_BIT_REGISTER = re.compile(r"\bbit\[(\d{1,9})\]")


def texts(artifact: Artifact) -> dict[str, str]:
    """The manifest comes last, so that it never describes circuits that are not there yet."""
    return artifact.files | {manifests.FILE: manifests.to_text(artifact.manifest)}


def stale_files(artifact: Artifact, folder: Path) -> list[str]:
    """The files that are missing, or that differ by more than another machine's rounding would."""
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


def check_folder(folder: Path, guard: Guard) -> None:
    """Before compiling: refuse a folder in which `write_artifact` is sure to be refused."""
    earlier = _Earlier(folder)
    guard.check(folder / manifests.FILE, _is_our_manifest)
    for name in ("circuit.qasm", "reference.qasm"):
        guard.check(folder / name, partial(earlier.owns, name, None))


def write_artifact(artifact: Artifact, folder: Path, guard: Guard) -> bool:
    """Write it unless the folder is up to date, and say whether that was needed."""
    earlier = _Earlier(folder)
    guard.check(folder / manifests.FILE, _is_our_manifest)
    stored = earlier.manifest
    if stored and not stale_files(artifact, folder) and not altered_files(stored, folder):
        return False
    if any((folder / JOBS).glob("*.json")):
        raise InputError(
            f"{folder} has submitted jobs, whose results need the circuits that are there now",
            hint="build into another folder",
        )
    for name, text in artifact.files.items():
        guard.check(folder / name, partial(earlier.owns, name, text))
    write_together({folder / name: text for name, text in texts(artifact).items()})
    for name in earlier.listed.keys() - artifact.files.keys():
        with suppress(InputError, OSError):  # a leftover that is not ours stays, even when forced
            Guard(guard.inputs).check(folder / name, partial(earlier.owns, name, None))
            (folder / name).unlink()
    return True


class _Earlier:
    """The artifact that is already in a folder, if there is one."""

    def __init__(self, folder: Path) -> None:
        self.manifest: Manifest | None = None
        with suppress(InputError):
            self.manifest = manifests.read_manifest(folder)
        self._is_damaged = not self.manifest and bool(
            _GENERATOR.search(_stored(folder / manifests.FILE))
        )
        self.listed = {
            entry["name"] + suffix: (digest, entry["bits"])
            for entry in (self.manifest["circuits"] if self.manifest else ())
            for suffix, digest in entry["files"].items()
        }

    def owns(self, name: str, wanted: str | None, content: bytes) -> bool:
        """Whether we wrote this circuit file. `wanted` is its new text, if that is known yet.

        A circuit of ours that was edited still counts. We know it by its number of bits, and by
        angles with ten decimals or more.
        """
        text = content.decode("utf-8-sig", "replace")
        has_our_angles = bool(_LONG_ANGLE.search(text))
        if name not in self.listed:
            return self._is_damaged or (has_our_angles if wanted is None else _same(text, wanted))
        digest, bits = self.listed[name]
        if manifests.digest(text) == digest or not name.endswith(".qasm"):
            return True
        return has_our_angles and sum(map(int, _BIT_REGISTER.findall(text))) == bits


def _is_our_manifest(content: bytes) -> bool:
    return bool(_GENERATOR.search(content.decode(errors="replace")))


def circuit_files(entry: CircuitEntry, folder: Path) -> dict[str, str]:
    """The text of one circuit of a manifest, by suffix."""
    files = {suffix: _stored(folder / (entry["name"] + suffix)) for suffix in entry["files"]}
    for suffix, text in files.items():
        if not text:
            path = folder / (entry["name"] + suffix)
            raise UnreadableError(f"{path} is missing, empty or not text", hint="build it again")
    return files


def altered_files(manifest: Manifest, folder: Path) -> list[str]:
    """The files whose digests differ from those in the manifest."""
    return [
        entry["name"] + suffix
        for entry in manifest["circuits"]
        for suffix, digest in entry["files"].items()
        if manifests.digest(_stored(folder / (entry["name"] + suffix))) != digest
    ]


def _stored(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8-sig")
    except (OSError, ValueError):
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


def require_unaltered(manifest: Manifest, folder: Path) -> None:
    if altered := altered_files(manifest, folder):
        cause = f"{folder / altered[0]} is missing, or changed after it was built"
        raise InputError(cause, hint="build it again")
