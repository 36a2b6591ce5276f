"""Which artifacts one `build` makes, from its arguments or from `[tool.qncompile]`."""

import difflib
import re
import tomllib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePath
from typing import Any

import click

from qncompile.support.errors import InputError
from qncompile.support.text import read_text

_PROJECT = Path("pyproject.toml")
_TABLE = "[tool.qncompile]"
_COMMAND_LINE_ONLY = ("check", "draw", "emit", "force", "json")
_SPELLINGS = {"O": "optimization", "target": "targets"}


@dataclass(frozen=True)
class Job:
    """One artifact. `options` are those that the Python API takes."""

    system: str
    folder: Path
    options: dict[str, Any]
    report: Path | None
    explain: bool


def planned(systems: Sequence[str], given: dict[str, Any], command: click.Command) -> list[Job]:
    """One artifact goes in the output folder itself, and several in OUTPUT/SYSTEM/TARGET."""
    if systems:
        jobs = [job for system in systems for job in _jobs(system, **given)]
    else:  # an entry overrides the table, and the command line overrides both
        jobs = [job for entry in _configured(command) for job in _jobs(**entry | given)]
    if systems and len(jobs) == 1:
        return [replace(jobs[0], folder=given.get("output", jobs[0].folder.parent))]
    for folder, uses in Counter(job.folder for job in jobs).items():
        if uses > 1:
            hint = f"build them separately, or give each a `name` in {_TABLE}"
            raise InputError(f"{uses} artifacts would be written to {folder}", hint=hint)
    reports = Counter(job.report for job in jobs)
    return [_with_own_report(job) if reports[job.report] > 1 else job for job in jobs]


def _jobs(
    system: str,
    name: str = "",
    output: Path = Path("build"),
    targets: Sequence[str] = (),
    report: Path | None = None,
    explain: bool = False,
    **options: Any,
) -> list[Job]:
    folder = output / _slug(name or PurePath(system).stem)
    return [
        Job(system, folder / _target_slug(target), options | {"target": target}, report, explain)
        for target in targets or ["qasm3"]
    ]


def _with_own_report(job: Job) -> Job:
    """report.html becomes report-SYSTEM-TARGET.html."""
    if not job.report:
        return job
    name = "-".join([job.report.stem, *job.folder.parts[-2:]]) + job.report.suffix
    return replace(job, report=job.report.parent / name)


def _slug(text: str) -> str:
    """A single, harmless path component."""
    return re.sub(r"[^\w.-]+", "-", text).strip(".-") or "system"


def _target_slug(target: str) -> str:
    return _slug(PurePath(target).stem if target.endswith(".toml") else target)


def _configured(command: click.Command) -> list[dict[str, Any]]:
    """The options of each system in pyproject.toml, with those of the table filled in."""
    table = _project_table()
    entries = table.pop("systems")
    if not isinstance(entries, list) or not entries:
        raise InputError(f"{_PROJECT}: in {_TABLE}, `systems` must be a list of systems")
    shared, configured = _options(table, command), []
    for entry in entries:
        merged = shared | _options(entry if isinstance(entry, dict) else {"system": entry}, command)
        if "system" not in merged:
            hint = 'write "a.poly", or { system = "a.poly", name = "a", targets = ["qasm3"] }'
            raise InputError(f"{_PROJECT}: {entry!r} names no system to build", hint=hint)
        configured.append(merged)
    return configured


def _options(table: dict[str, Any], command: click.Command) -> dict[str, Any]:
    """Each value is read as the command line would read it, so it may be quoted or not."""
    known = {str(param.name): param for param in command.params if isinstance(param, click.Option)}
    known |= {name: click.Option([f"--{name}"]) for name in ("system", "name")}
    options = {}
    for key, value in table.items():
        name = _SPELLINGS.get(key, key.replace("-", "_"))
        if name in _COMMAND_LINE_ONLY or name == "as_json":
            hint = f"run `qncompile build --{key}`"
            raise InputError(f"{_PROJECT}: `{key}` belongs on the command line", hint=hint)
        if name not in known:
            close = difflib.get_close_matches(name, known, n=1)
            hint = f"did you mean `{close[0]}`?" if close else "see `qncompile build --help`"
            raise InputError(f"{_PROJECT}: `{key}` is not an option of `build`", hint=hint)
        try:
            # These may be lists or tables, which the front end reads.
            is_data = name in ("start", "set", "rhs")
            options[name] = value if is_data else _converted(value, known[name])
        except click.BadParameter as error:
            raise InputError(f"{_PROJECT}: in `{key}`, {error.message.rstrip('.')}") from None
    return options


def _converted(value: object, option: click.Option) -> object:
    values = value if option.multiple and isinstance(value, list) else [value]
    takes_text = option.type is click.STRING or isinstance(option.type, click.Path)
    for each in values:
        if not isinstance(each, str if takes_text else str | int | float):
            raise click.BadParameter(
                f"{each!r} is not {'text' if takes_text else 'a single value'}"
            )
        if "\0" in str(each):
            raise click.BadParameter(f"{each!r} holds a NUL character")
    converted = tuple(option.type.convert(str(each), None, None) for each in values)
    return converted if option.multiple else converted[0]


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
    return table
