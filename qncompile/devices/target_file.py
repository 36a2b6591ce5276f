"""Finding and reading target files."""

import datetime
import difflib
import re
import tomllib
import unicodedata
from functools import cache
from pathlib import Path
from typing import Annotated, Any

from msgspec import Meta, Struct, field, structs

from qncompile.devices.targets.spec import FORMAT, Count, QubitErrors, Rate, edge_between
from qncompile.devices.targets.target import Target
from qncompile.devices.vendors import BACKENDS
from qncompile.support.errors import InputError, Place
from qncompile.support.files import shipped
from qncompile.support.schema import typed
from qncompile.support.text import UNREADABLE, read_text

_OPTIONAL_KEYS = sorted({key for backend in BACKENDS.values() for key in backend.optional_keys})
_Qubit = Annotated[str, Meta(pattern=r"^[0-9]{1,6}\Z", description="a qubit number")]
_Edge = Annotated[
    str,
    Meta(pattern=r"^(?!0*(\d+)-0*\1$)[0-9]{1,6}-[0-9]{1,6}\Z", description="an edge, such as 0-1"),
]
_Rates = Annotated[QubitErrors, Meta(description="[one-qubit error, readout error], each to 0.5")]


class _Spelling(Struct):
    """The entries that a file spells in another way than a `Target` holds them."""

    format: Count
    vendor: str
    qubit_errors: dict[_Qubit, _Rates] = field(default_factory=dict)
    edges: dict[_Edge, Rate] = field(default_factory=dict)


def load_target(target: str | Path | Target) -> Target:
    """A shipped target by its name, or the target in a file."""
    if isinstance(target, Target):
        return target
    known = _shipped_targets()
    if isinstance(target, str):
        name = target.strip().lower()
        if name in known:
            return known[name]
        if not name.endswith(".toml") and not _is_file(target):
            close = [other for other in known if name and name in other]
            close = close or difflib.get_close_matches(name, known, n=2)
            choice = f"did you mean {' or '.join(close)}?" if close else ", ".join(known)
            raise InputError(
                f"no target or target file is called {target!r}",
                hint=choice if close else f"the targets are {choice}",
            )
    return parse_target(read_text(Path(target)), str(target))


def list_targets() -> list[Target]:
    """The shipped targets, the portable one first."""
    return list(_shipped_targets().values())


def parse_target(text: str, name: str) -> Target:
    """The target in `text`. `name` labels messages, and the target if it gives no name."""
    values = _inherited({"name": Path(name).stem} | _decode(text, name), name)
    if type(version := values.get("format")) is int and version > FORMAT:
        raise InputError(
            f"{name}: the target file has format {version}, and this release reads {FORMAT}",
            hint="upgrade qncompile",
        )
    spelt = typed(values, _Spelling, name)
    if not (backend := BACKENDS.get(spelt.vendor.strip().lower())):
        raise InputError(f"{name}: 'vendor' must be one of {', '.join(BACKENDS)}")
    for key in _OPTIONAL_KEYS:
        if values.get(key) and key not in backend.optional_keys:
            raise InputError(f"{name}: {key!r} is not supported for the vendor {backend.vendor}")
    if isinstance(values.get("date"), datetime.date):
        values["date"] = str(values["date"])
    rest = {key: value for key, value in values.items() if key not in _Spelling.__struct_fields__}
    target = typed(rest | {"vendor": backend}, Target, name)
    if missing := [gate for gate in backend.gates if gate not in target.gates]:
        raise InputError(f"{name}: 'gates.{missing[0]}' is missing, and the back end needs it")
    edges = {}
    for key, error in spelt.edges.items():
        if (edge := edge_between(*map(int, key.split("-")))) in edges:
            raise InputError(f"{name}: 'edges.{key}' is listed twice")
        edges[edge] = error
    qubits = sorted((int(qubit), rates) for qubit, rates in spelt.qubit_errors.items())
    return structs.replace(target, qubit_errors=dict(qubits), edges=dict(sorted(edges.items())))


@cache
def _shipped_files() -> dict[str, str]:
    return {path.name: path.read_text("utf-8") for path in shipped("targets").glob("*.toml")}


def _inherited(values: dict[str, Any], name: str) -> dict[str, Any]:
    """With the keys and tables that it lacks taken from the shipped target that it `extends`."""
    if (parent := values.pop("extends", None)) is None:
        return values
    file = f"{str(parent).replace('/', '-')}.toml"
    if file not in _shipped_files():
        raise InputError(f"{name}: 'extends' must name a shipped target, not {parent!r:.40}")
    return _inherited(tomllib.loads(_shipped_files()[file]), file) | values


@cache
def _shipped_targets() -> dict[str, Target]:
    targets = [parse_target(text, name) for name, text in _shipped_files().items()]
    targets.sort(key=lambda target: (target.name != "qasm3", target.name))
    return {target.name: target for target in targets}


def _is_file(name: str) -> bool:
    try:
        return Path(name).is_file()
    except OSError:
        return False


def _decode(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{name}: the target file is nested too deeply") from None
    except ValueError as error:
        cause = f"the target file is not valid TOML: {str(error).partition(' (at ')[0]}"
        position = re.search(r"at line (\d+), column (\d+)", str(error))
        if not position:
            raise InputError(f"{name}: {cause}") from error
        line, column = map(int, position.groups())
        place = Place(name, line, column, text=text.split("\n")[line - 1])
        raise InputError(cause, place=place, hint=_syntax_hint(place)) from error


def _syntax_hint(place: Place) -> str:
    letter = place.text[place.column - 1 : place.column]
    if UNREADABLE in place.text:
        return "save the file as UTF-8"
    if not letter.isascii():
        return f"retype the {unicodedata.name(letter, 'character').lower()} as plain ASCII"
    return 'a line is `key = value`, with text in "quotes" and numbers with a decimal point'
