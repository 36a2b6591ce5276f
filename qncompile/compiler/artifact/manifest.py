"""`manifest.json`: everything needed to run, decode and verify the circuits beside it."""

import hashlib
import json
import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, fields
from pathlib import Path
from typing import cast

import numpy as np

from qncompile.compiler.artifact.placement import indices_at, values_at
from qncompile.compiler.artifact.schema import CircuitEntry, Manifest
from qncompile.compiler.readout import READOUTS
from qncompile.compiler.readout.experiment import Design
from qncompile.compiler.readout.observables import Observable
from qncompile.devices import NativeFigures, Target, load_target, parse_target
from qncompile.frontend import System, parse
from qncompile.support.errors import InputError, Place
from qncompile.support.schema import typed
from qncompile.support.text import read_text

FORMAT = 4  # the latest; each manifest is written in the earliest format that can express it
FILE = "manifest.json"

_AGAIN = "build it again"
_UNPROBED = {"step", *(role for each in READOUTS.values() for role in each.roles)}
_ROLES = {"step", *(role for each in READOUTS.values() for role in each.every_role)}


def digest(text: str) -> str:
    """A hash of a circuit's text that ignores spacing, line endings and comments."""
    return hashlib.sha256("".join(re.sub(r"//.*", "", text).split()).encode()).hexdigest()[:32]


def to_text(document: object) -> str:
    """JSON with each list of plain values on one line."""

    def render(value: object, indent: str) -> str:
        inner = indent + "  "
        if isinstance(value, dict) and value:
            items = [
                f"{inner}{json.dumps(key)}: {render(item, inner)}" for key, item in value.items()
            ]
            return "{\n" + ",\n".join(items) + f"\n{indent}}}"
        if isinstance(value, list | tuple) and any(isinstance(item, dict) for item in value):
            return (
                "[\n" + ",\n".join(inner + render(item, inner) for item in value) + f"\n{indent}]"
            )
        return json.dumps(value, allow_nan=False)

    return render(document, "") + "\n"


def circuit_entry(design: Design, figures: NativeFigures, files: Mapping[str, str]) -> CircuitEntry:
    entry = {key: value for key, value in asdict(design).items() if value is not None}
    entry["figures"] = {field.name: getattr(figures, field.name) for field in fields(NativeFigures)}
    entry["files"] = {suffix: digest(text) for suffix, text in files.items()}
    return cast(CircuitEntry, entry)


def format_of(manifest: Manifest, system: System) -> int:
    """Format 2 has strides, a start that is a formula, and observables. Format 3 has a gauge.
    Format 4 has least squares, and the step of equations that are no polynomials."""
    if manifest["options"].get("least_squares") or not system.is_polynomial:
        return 4
    if "gauge" in manifest["readout"]:
        return 3
    index = manifest["readout"]["index"]
    is_strided = isinstance(index, dict) and "strides" in index
    return 2 if is_strided or manifest["start"] == "formula" or "observed" in manifest else 1


def design_of(entry: CircuitEntry) -> Design:
    return typed(entry, Design, FILE)


def observables_of(manifest: Manifest) -> list[Observable]:
    return [typed(entry, Observable, FILE) for entry in manifest.get("observed", [])]


def figures_of(entry: CircuitEntry) -> NativeFigures:
    return typed(entry["figures"], NativeFigures, FILE, key=f"{entry['name']}.figures", hint=_AGAIN)


def system_of(manifest: Manifest) -> System:
    name, least_squares = f"the system in {FILE}", bool(manifest["options"].get("least_squares"))
    system = parse(manifest["system"], name=name, format="poly", least_squares=least_squares)
    # Before format 4, every step was that of the equations with their denominators cleared.
    is_plain = manifest["steps"] == 1 and manifest["options"].get("lowering") != "paper"
    return system if manifest["format"] >= 4 and is_plain else system.cleared()


def target_of(manifest: Manifest) -> Target:
    if "target_file" in manifest:
        return parse_target(manifest["target_file"], f"the target in {FILE}")
    return load_target("qasm3")


def read_manifest(folder: Path) -> Manifest:
    path = folder / FILE
    if not path.exists():
        raise InputError(f"{folder} has no {FILE}", hint="make one with `qncompile build -o DIR`")
    text = read_text(path)
    try:
        manifest = json.loads(text)
    except json.JSONDecodeError as error:
        line = text.split("\n")[error.lineno - 1]
        place = Place(str(path), error.lineno, error.colno, text=line)
        raise InputError(
            f"the manifest is damaged: {error.msg}", hint=_AGAIN, place=place
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} is damaged: it is not a manifest", hint=_AGAIN) from None
    version = manifest.get("format") if isinstance(manifest, dict) else None
    if isinstance(version, int) and version > FORMAT:
        cause = f"{path} has format {version}, and this release reads up to {FORMAT}"
        raise InputError(cause, hint="upgrade qncompile")
    typed(manifest, Manifest, f"{path} is damaged", hint=_AGAIN)
    if fault := _inconsistency(manifest):
        raise InputError(f"{path} is damaged: {fault}", hint=_AGAIN)
    return cast(Manifest, manifest)  # as it was stored, with any keys that a later release added


def _inconsistency(manifest: Manifest) -> str | None:
    circuits, readout, size = manifest["circuits"], manifest["readout"], manifest["unknowns"]
    if not circuits or circuits[0]["role"] != "step" or readout["method"] not in READOUTS:
        return "`circuits` does not begin with the step's own, or `readout.method` is not known"
    data, read = circuits[0]["data_bits"], size + ("gauge" in readout)
    for entry in circuits:
        figures_of(entry)
        role, extra = entry["role"], len(set(entry["data_bits"])) - len(data)
        if not (
            role in _ROLES
            and ".qasm" in entry["files"]
            and max(entry["data_bits"] + entry["error_bits"], default=-1) < entry["bits"]
            and {"step": 0, "reference": 1}.get(role, extra) == extra
            and (role != "component" or entry.get("component", read) < read)
        ):
            return f"the circuit {entry['name']!r} is not described correctly"
    flags = [bit for bit in range(circuits[0]["bits"]) if bit not in data]
    if (readout["data_bits"], readout["postselect_bits"]) != (data, flags):
        return "`readout` and `circuits` disagree on the bits"
    if not _has_probes(manifest):
        return "`observed` and `circuits` disagree"
    if "gauge" in readout and (readout["gauge"] >= 2 ** len(data) or "observed" in manifest):
        return "`readout.gauge` does not suit the circuits"
    with suppress(LookupError, TypeError, ValueError, OverflowError):
        some = np.unique(np.linspace(0, size - 1, min(size, 2**14)).astype(np.int64))
        index = indices_at(readout["index"], some)
        given = (manifest["start"], readout["offset"], readout["scale"])
        found = [values_at(each, some) for each in given if not isinstance(each, str)]
        whole = all(v.shape == some.shape and np.isfinite(v).all() for v in (index, *found))
        if whole and 0 <= index.min() <= index.max() < 2 ** len(data):
            return None
    return "`start` or `readout` does not give one value for each unknown"


def _has_probes(manifest: Manifest) -> bool:
    """Whether each part of an observable has its circuits, and there are no others."""
    if "observed" not in manifest:
        return all(entry["role"] in _UNPROBED for entry in manifest["circuits"])
    readout, found = READOUTS[manifest["readout"]["method"]], defaultdict(list)
    for entry in manifest["circuits"][1:]:
        if not entry["power"]:
            found[entry.get("component")].append(entry["role"])
    parts = [part for entry in manifest["observed"] for part in entry["parts"]]
    wanted = {part["component"]: list(readout.probe_roles[part["degree"]]) for part in parts}
    return found == wanted and all(
        entry["role"] in wanted.get(entry.get("component", -1), ()) and entry["data_bits"]
        for entry in manifest["circuits"][1:]
    )
