"""Which artifacts one `build` makes, from its arguments or from `[tool.qncompile]`."""

import re
import tomllib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any

from qncompile.support.errors import InputError
from qncompile.support.text import read_text

_PROJECT = Path("pyproject.toml")
_TABLE = "[tool.qncompile]"


@dataclass(frozen=True)
class Job:
    system: str
    folder: Path
    options: dict[str, Any]


def planned(
    systems: Sequence[str], targets: Sequence[str], output: Path | None, options: dict[str, Any]
) -> list[Job]:
    """One artifact goes in `output` itself, and several in `output`/SYSTEM/TARGET."""
    if not systems:
        jobs = _from_project(targets, output, options)
    elif len(systems) == 1 and len(targets) <= 1:
        folder = output or Path("build", _slug(PurePath(systems[0]).stem))
        jobs = [
            Job(systems[0], folder, options | {"target": target}) for target in targets or ["qasm3"]
        ]
    else:
        jobs = _crossed(systems, targets, output or Path("build"), options)
    for folder, uses in Counter(job.folder for job in jobs).items():
        if uses > 1:
            hint = f"build them separately, or give each a `name` in {_TABLE}"
            raise InputError(f"{uses} artifacts would be written to {folder}", hint=hint)
    return jobs


def _crossed(
    systems: Sequence[str],
    targets: Sequence[str],
    output: Path,
    options: dict[str, Any],
    name: str = "",
) -> list[Job]:
    return [
        Job(
            system,
            output / _slug(name or PurePath(system).stem) / _target_slug(target),
            options | {"target": target},
        )
        for system in systems
        for target in targets or ["qasm3"]
    ]


def _slug(text: str) -> str:
    """A single, harmless path component."""
    return re.sub(r"[^\w.-]+", "-", text).strip(".-") or "system"


def _target_slug(target: str) -> str:
    return _slug(PurePath(target).stem if target.endswith(".toml") else target)


def _from_project(
    targets: Sequence[str], output: Path | None, options: dict[str, Any]
) -> list[Job]:
    """Entries of `systems` override the table, and the command line overrides both."""
    shared = _project_table()
    entries = shared.pop("systems")
    configured = shared.pop("output", "build")
    if not isinstance(entries, list) or not entries or not isinstance(configured, str):
        raise InputError(f"{_PROJECT}: in {_TABLE}, `systems` must be a list and `output` a path")
    jobs = []
    for entry in entries:
        merged = shared | (_keys(entry) if isinstance(entry, dict) else {"system": entry})
        system, name, own = (
            merged.pop("system", None),
            merged.pop("name", ""),
            merged.pop("targets", []),
        )
        if "target" in merged:
            own = [merged.pop("target")]
        if not isinstance(own, list) or not all(
            isinstance(text, str) for text in (system, name, *own)
        ):
            hint = 'write "a.poly", or { system = "a.poly", name = "a", targets = ["qasm3"] }'
            raise InputError(f"{_PROJECT}: {entry!r} is not a system to build", hint=hint)
        jobs += _crossed(
            [system], targets or own, output or Path(configured), merged | options, name
        )
    return jobs


def _project_table() -> dict[str, Any]:
    try:
        document = tomllib.loads(read_text(_PROJECT)) if _PROJECT.exists() else {}
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{_PROJECT} is not valid TOML: {error}") from None
    tools = document.get("tool")
    table = tools.get("qncompile") if isinstance(tools, dict) else None
    if not isinstance(table, dict) or "systems" not in table:
        hint = f"name a system, or list `systems` under {_TABLE} in {_PROJECT}"
        raise InputError("there is nothing to build", hint=hint)
    return _keys(table)


def _keys(table: dict[str, Any]) -> dict[str, Any]:
    return {key.replace("-", "_"): value for key, value in table.items()}
