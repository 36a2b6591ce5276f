"""`manifest.json`: everything needed to run, decode and verify the circuits beside it."""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from qncompile.artifact.readout import indices_at, values_at
from qncompile.backends import NativeFigures, Target, load_target, parse_target
from qncompile.frontend import System, parse
from qncompile.readout import READOUTS
from qncompile.readout.experiment import Design
from qncompile.support.errors import InputError, Place
from qncompile.support.text import read_text

FORMAT = 1
FILE = "manifest.json"

Manifest: TypeAlias = dict[str, Any]

_ROLES = {"step", *(role for each in READOUTS.values() for role in each.roles)}
_CIRCUIT_NAME = re.compile(r"[a-z0-9-]{1,64}")
_SUFFIX = re.compile(r"(\.[a-z0-9]{1,8}){1,2}")


def digest(text: str) -> str:
    """Blind to spacing, line endings and comments."""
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


def circuit_entry(design: Design, figures: NativeFigures, files: Mapping[str, str]) -> Manifest:
    return {
        **{key: value for key, value in asdict(design).items() if value is not None},
        "figures": {field.name: getattr(figures, field.name) for field in fields(NativeFigures)},
        "files": {suffix: digest(text) for suffix, text in files.items()},
    }


def design_of(entry: Manifest) -> Design:
    values = {field.name: entry[field.name] for field in fields(Design) if field.name in entry}
    values.update((key, tuple(entry[key])) for key in ("data_bits", "error_bits"))
    return Design(**values)


def figures_of(entry: Manifest) -> NativeFigures:
    return NativeFigures(
        **{field.name: entry["figures"][field.name] for field in fields(NativeFigures)}
    )


def system_of(manifest: Manifest) -> System:
    return parse(manifest["system"], name=f"the system in {FILE}", format="poly")


def target_of(manifest: Manifest) -> Target:
    if "target_file" in manifest:
        return parse_target(manifest["target_file"], f"the target in {FILE}")
    return load_target("qasm3")


def file_names(manifest: Manifest) -> list[str]:
    return [entry["name"] + suffix for entry in manifest["circuits"] for suffix in entry["files"]]


def read_manifest(folder: Path) -> Manifest:
    path = folder / FILE
    if not path.exists():
        raise InputError(f"{folder} has no {FILE}", hint="make one with `qncompile build -o DIR`")
    text, again = read_text(path), "build it again"
    try:
        manifest = json.loads(text)
    except json.JSONDecodeError as error:
        line = text.split("\n")[error.lineno - 1]
        place = Place(str(path), error.lineno, error.colno, text=line)
        raise InputError(f"the manifest is damaged: {error.msg}", hint=again, place=place) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} is damaged: it is not a manifest", hint=again) from None
    version = manifest.get("format") if isinstance(manifest, dict) else None
    if isinstance(version, int) and version > FORMAT:
        cause = f"{path} has format {version}, and this release reads up to {FORMAT}"
        raise InputError(cause, hint="upgrade qncompile")
    if fault := _fault(manifest, _SCHEMA, "") or _inconsistency(manifest):
        raise InputError(f"{path} is damaged: {fault}", hint=again)
    return manifest  # type: ignore[no-any-return]


_NUMBER = (int, float)
_VALUES = (int, float, list, dict)
_SCHEMA = {
    "format": int,
    "system": str,
    "target": str,
    "unknowns": int,
    "start": _VALUES,
    "steps": int,
    "epsilon": _NUMBER,
    "accuracy": {"error": (*_NUMBER, type(None))},
    "resources": {"qubits": int, "two_qubit_gates": int, "success_probability": _NUMBER},
    "readout": {
        "data_bits": [int],
        "postselect_bits": [int],
        "index": (int, list, dict),
        "offset": _VALUES,
        "scale": _VALUES,
    },
    "circuits": [
        {
            "name": str,
            "role": str,
            "files": dict,
            **dict.fromkeys(("shots", "bits", "hit_bits", "power"), int),
            **{name: [int] for name in ("data_bits", "error_bits")},
            "figures": {
                **dict.fromkeys(("qubits", "depth", "resets"), int),
                "gate_counts": dict,
                "measured_qubits": [int],
                "exact": bool,
            },
        }
    ],
}


def _fault(value: object, schema: Any, where: str) -> str | None:
    """The first place where the value does not have the schema's shape."""
    kind = type(schema) if isinstance(schema, dict | list) else schema
    if not isinstance(value, kind):
        return f"`{where.lstrip('.') or 'the whole'}` is missing or has the wrong type"
    parts: Sequence[tuple[object, Any, str]] = []
    if isinstance(schema, dict) and isinstance(value, dict):
        parts = [(value.get(key, ...), inner, f"{where}.{key}") for key, inner in schema.items()]
    elif isinstance(schema, list) and isinstance(value, list):
        parts = [(item, schema[0], f"{where}[{k}]") for k, item in enumerate(value)]
    return next(filter(None, (_fault(*part) for part in parts)), None)


def _inconsistency(manifest: Manifest) -> str | None:
    circuits, readout, size = manifest["circuits"], manifest["readout"], manifest["unknowns"]
    if manifest["format"] < 1 or not 1 <= size < 2**62 or not 1 <= manifest["steps"] <= 64:
        return "`format`, `unknowns` or `steps` is out of range"
    if not isinstance(manifest.get("target_file", ""), str):
        return "`target_file` has the wrong type"
    if not circuits or circuits[0]["role"] != "step":
        return "`circuits` does not begin with the step's own"
    for entry in circuits:
        # These become paths, so they must not lead anywhere else.
        plain = _CIRCUIT_NAME.fullmatch(entry["name"]) and all(
            map(_SUFFIX.fullmatch, entry["files"])
        )
        bits = all(
            0 <= bit < entry["bits"] < 10**5 for bit in entry["data_bits"] + entry["error_bits"]
        )
        counts = all(isinstance(n, int) for n in entry["figures"]["gate_counts"].values())
        component = entry["role"] != "component" or entry.get("component") in range(size)
        known = entry["role"] in _ROLES and ".qasm" in entry["files"] and entry["shots"] > 0
        widths = {"step": 0, "reference": 1}
        extra = len(set(entry["data_bits"])) - len(circuits[0]["data_bits"])
        bits = bits and widths.get(entry["role"], extra) == extra
        if not (plain and bits and counts and component and known):
            return f"the circuit {entry['name'][:64]!r} is not described correctly"
    design = design_of(circuits[0])
    flags = [bit for bit in range(design.bits) if bit not in design.data_bits]
    if (readout["data_bits"], readout["postselect_bits"]) != (list(design.data_bits), flags):
        return "`readout` and `circuits` disagree on the bits"
    try:
        some = np.unique(np.linspace(0, size - 1, min(size, 2**14)).astype(np.int64))
        values = [
            values_at(v, some) for v in (manifest["start"], readout["offset"], readout["scale"])
        ]
        index = indices_at(readout["index"], some)
        fits = index.shape == some.shape and 0 <= index.min() <= index.max() < 2 ** len(
            design.data_bits
        )
        if fits and all(v.shape == some.shape and np.isfinite(v).all() for v in values):
            return None
    except (LookupError, TypeError, ValueError, OverflowError):
        pass
    return "`start` or `readout` does not give one value for each unknown"
