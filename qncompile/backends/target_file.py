"""Finding and reading target files."""

import datetime
import difflib
import re
import tomllib
import unicodedata
from collections.abc import Iterable
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any, NoReturn, cast

from qncompile.backends.target import (
    FORMAT,
    Edge,
    ErrorRates,
    GateRule,
    Limits,
    QubitErrors,
    Target,
    Tariff,
    Vendor,
    edge_between,
)
from qncompile.support.errors import InputError, Place
from qncompile.support.files import shipped
from qncompile.support.text import UNREADABLE, read_text

# The gates that each back end writes, which a target of that vendor must therefore have.
VENDOR_GATES: dict[str, tuple[str, ...]] = {
    "portable": (),
    "braket": ("i", "h", "x", "z", "ry", "rz", "cnot", "cz"),
    "quantinuum": ("u1q", "rzz"),
    "ionq": ("gpi", "gpi2", "zz"),
    "rigetti": ("rx", "rz", "cz"),
}
_VENDORS_WITH_KEY = {
    "mid_circuit": ("portable", "quantinuum"),
    "qir": ("quantinuum",),
    "edges": ("ionq", "rigetti"),
    "errors": ("quantinuum", "ionq", "rigetti"),
    "device": ("braket", "quantinuum", "ionq", "rigetti"),
}
_REQUIRED: Any = object()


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
    top = _Table(_decode(text, name), name)
    version = top.count("format")
    if version > FORMAT:
        raise InputError(
            f"{name}: the target file has format {version}, and this release reads {FORMAT}",
            hint="upgrade qncompile",
        )
    top.allow(["format", *_keys(Target)])
    vendor = top.text("vendor").strip().lower()
    if vendor not in VENDOR_GATES:
        top.refuse("vendor", f"must be one of {', '.join(VENDOR_GATES)}")
    for key, vendors in _VENDORS_WITH_KEY.items():
        if top.values.get(key) and vendor not in vendors:
            top.refuse(key, f"is not supported for the vendor {vendor}")
    return Target(
        name=top.text("name", Path(name).stem),
        description=top.text("description", ""),
        vendor=cast(Vendor, vendor),
        source=top.text("source"),
        date=top.date("date"),
        device=top.text("device") if "device" in top.values else None,
        qubits=top.optional_count("qubits"),
        mid_circuit=top.flag("mid_circuit"),
        qir=top.flag("qir"),
        limits=_limits(top.table("limits")),
        errors=_error_rates(top.table("errors")) if "errors" in top.values else None,
        price=_tariff(top.table("price")) if "price" in top.values else None,
        gates=_gates(top.table("gates"), vendor),
        qubit_errors=_qubit_errors(top.table("qubit_errors")),
        edges=_edges(top.table("edges")),
    )


@cache
def _shipped_targets() -> dict[str, Target]:
    paths = sorted(shipped("targets").glob("*.toml"))
    targets = [parse_target(path.read_text(encoding="utf-8"), path.name) for path in paths]
    targets.sort(key=lambda target: (target.vendor != "portable", target.name))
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


class _Table:
    """One TOML table, whose values are taken by type and refused by name."""

    def __init__(self, values: dict[str, Any], file: str, prefix: str = "") -> None:
        self.values, self._file, self._prefix = values, file, prefix

    def refuse(self, key: str, fault: str, hint: str = "") -> NoReturn:
        raise InputError(f"{self._file}: {self._prefix + key!r} {fault}", hint=hint)

    def allow(self, keys: Iterable[str]) -> None:
        known = list(keys)
        for key in self.values:
            if key not in known:
                close = difflib.get_close_matches(key.lower(), known, n=1)
                hint = f"did you mean {close[0]!r}?" if close else f"known: {', '.join(known)}"
                self.refuse(key, "is not a known key", hint)

    def table(self, key: str) -> "_Table":
        return _Table(self._get(key, {}, "a table", dict), self._file, f"{self._prefix}{key}.")

    def text(self, key: str, default: str = _REQUIRED) -> str:
        text: str = self._get(key, default, "text in quotes", str)
        if UNREADABLE in text:
            self.refuse(key, "has letters that are not UTF-8", "save the file as UTF-8")
        return text

    def flag(self, key: str) -> bool:
        return bool(self._get(key, False, "true or false", bool))

    def date(self, key: str) -> str:
        return str(self._get(key, _REQUIRED, "a date", str, datetime.date, datetime.datetime))

    def count(self, key: str, default: int = _REQUIRED) -> int:
        value: int = self._get(key, default, "a whole number", int)
        if not 1 <= value < 2**63:
            self.refuse(key, "must be at least 1 and below 2^63")
        return value

    def optional_count(self, key: str) -> int | None:
        return self.count(key) if key in self.values else None

    def number(self, key: str, default: float = _REQUIRED, *, most: float = 1e12) -> float:
        value = self._get(key, default, "a number", int, float)
        if not 0 <= value <= most:
            self.refuse(key, f"must be between 0 and {most:g}, not {value}")
        return float(value)

    def numbers(self, key: str) -> tuple[float, ...]:
        values = self._get(key, [], "a list of numbers", list)
        if not all(type(value) in (int, float) and abs(value) < 1e12 for value in values):
            self.refuse(key, "must be a list of numbers")
        return tuple(map(float, values))

    def _get(self, key: str, default: object, kind: str, *types: type) -> Any:
        value = self.values.get(key, default)
        if value is _REQUIRED:
            self.refuse(key, "is missing")
        if type(value) not in types:
            self.refuse(key, f"must be {kind}, not {value!r:.40}")
        return value


def _keys(record: Any) -> list[str]:
    return [field.name for field in fields(record)]


def _limits(table: _Table) -> Limits:
    table.allow(_keys(Limits))
    limits = Limits(
        table.count("min_shots", Limits.min_shots),
        table.count("max_shots", Limits.max_shots),
        table.optional_count("gates"),
        table.optional_count("gate_shots"),
    )
    if limits.min_shots > limits.max_shots:
        table.refuse("min_shots", "is above max_shots")
    return limits


def _error_rates(table: _Table) -> ErrorRates:
    table.allow(_keys(ErrorRates))
    return ErrorRates(
        one_qubit=table.number("one_qubit", most=0.5),
        two_qubit=table.number("two_qubit", most=0.5),
        readout=table.number("readout", most=0.5),
        worst_edge=table.number("worst_edge", ErrorRates.worst_edge, most=0.5),
    )


def _tariff(table: _Table) -> Tariff:
    currency, *amounts = _keys(Tariff)
    table.allow([currency, *amounts])
    if table.text(currency) not in ("USD", "HQC"):
        table.refuse(currency, 'must be "USD" or "HQC"')
    return Tariff(table.text(currency), *(table.number(key, 0.0) for key in amounts))


def _gates(table: _Table, vendor: str) -> dict[str, GateRule]:
    for name in VENDOR_GATES[vendor]:
        if name not in table.values:
            table.refuse(name, f"is missing, and the {vendor} back end needs it")
    rules = {}
    for name in table.values:
        if not re.fullmatch(r"[a-z][a-z0-9_]*", name):
            table.refuse(name, "is not a gate name in lower case")
        entry = table.table(name)
        entry.allow(_keys(GateRule))
        rule = rules[name] = GateRule(entry.numbers("angles"), entry.numbers("range"))
        if rule.range and (len(rule.range) != 2 or rule.range[0] > rule.range[1]):
            entry.refuse("range", "must be [lowest, highest]")
        if rule.range and rule.angles:
            entry.refuse("range", "cannot be given together with angles")
    return rules


def _qubit_errors(table: _Table) -> dict[int, QubitErrors]:
    errors = {}
    for key in table.values:
        if not re.fullmatch(r"[0-9]{1,6}", key):
            table.refuse(key, "is not a qubit number")
        rates = table.numbers(key)
        if len(rates) != 2 or not all(0 <= rate <= 0.5 for rate in rates):
            table.refuse(key, "must be [one-qubit error, readout error], each from 0 to 0.5")
        errors[int(key)] = QubitErrors(*rates)
    return dict(sorted(errors.items()))


def _edges(table: _Table) -> dict[Edge, float]:
    edges: dict[Edge, float] = {}
    for key in table.values:
        ends = re.fullmatch(r"([0-9]{1,6})-([0-9]{1,6})", key)
        if not ends or int(ends[1]) == int(ends[2]):
            table.refuse(key, "is not an edge", "name its two qubits, as in 0-1 = 0.01")
        edge = edge_between(int(ends[1]), int(ends[2]))
        if edge in edges:
            table.refuse(key, "is listed twice")
        edges[edge] = table.number(key, most=0.5)
    return dict(sorted(edges.items()))
