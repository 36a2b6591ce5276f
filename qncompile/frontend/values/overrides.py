"""Starts and parameter values that come from the caller instead of the system's file."""

import cmath
import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qncompile.frontend.formats.assignments import AssignmentParser
from qncompile.frontend.model import Model
from qncompile.frontend.syntax.source import Source, Span, counted, listing, refusal, suggestion
from qncompile.frontend.syntax.tree import (
    EVERY_UNKNOWN,
    Assignment,
    Expression,
    Number,
    Program,
    Reference,
    Table,
    simplest,
)
from qncompile.frontend.values.description import COMMAND_LINE
from qncompile.frontend.values.text import parse_settings, parse_start
from qncompile.support.errors import InputError
from qncompile.support.text import STANDARD_INPUT, normalise, read_text

StartLike: TypeAlias = str | Path | complex | Sequence[Any] | Mapping[Any, Any] | NDArray[Any]
Settings: TypeAlias = str | Sequence[str] | Mapping[str, Any]

_LISTED_SOLUTION = re.compile(r"\s*solution\s*:\s*(-?[0-9]{1,9})\s*")
_FILE_NAME = re.compile(r"[^=]*[\w-]\.[A-Za-z]{2,}|(?:\.{0,2}|~)/[^=]*")


def with_settings(program: Program, settings: Settings) -> Program:
    parameters = {parameter.target.name: parameter for parameter in program.parameters}
    for target, value, _ in _settings(settings, parameters):
        if target.name not in parameters or target.indices:
            known = f"its parameters are {listing(list(parameters))}"
            hint = known if parameters else "it has none; declare one with `param n = 16`"
            cause = f"{program.file} has no parameter `{target.name}`"
            raise refusal(cause, target.span, suggestion(target.name, parameters, hint))
        parameters[target.name] = parameters[target.name]._replace(value=value)
    changed = (parameters[parameter.target.name] for parameter in program.parameters)
    return replace(program, parameters=tuple(changed))


def start_assignments(start: StartLike, model: Model) -> list[Assignment]:
    if isinstance(start, str) and (listed := _LISTED_SOLUTION.fullmatch(start)):
        return _by_name(_listed_solution(int(listed[1]), model.program), model)
    if isinstance(start, Path) or (isinstance(start, str) and _names_a_file(start)):
        name = STANDARD_INPUT if str(start) == "-" else str(start)
        return _from_text(Source(name, read_text(start)), model)
    if isinstance(start, str):
        return _from_text(Source(COMMAND_LINE, normalise(start)), model)
    if isinstance(start, Mapping):
        return _from_mapping(start, model)
    return [Assignment(EVERY_UNKNOWN, _values(start, "the start"))]


def _settings(settings: Settings, defined: Iterable[str]) -> list[Assignment]:
    if isinstance(settings, Mapping):
        return [
            Assignment(Reference(str(name)), _value(value, f"the parameter `{name}`"))
            for name, value in settings.items()
        ]
    texts = settings if isinstance(settings, list | tuple) else [settings]
    sources = (Source("--set", normalise(str(text))) for text in texts)
    return [setting for source in sources for setting in parse_settings(source, defined)]


def _listed_solution(number: int, program: Program) -> tuple[complex, ...]:
    count = len(program.solutions)
    if not 1 <= number <= count:
        hint = f"choose from solution:1 to solution:{count}" if count else "give values instead"
        cause = f"there is no solution {number}: {program.file} lists {counted(count, 'solution')}"
        raise InputError(cause, hint=hint)
    return program.solutions[number - 1]


def _names_a_file(text: str) -> bool:
    is_number = re.fullmatch(r"[-+.0-9]*[0-9.]", text)
    # Unlike Path.exists, this does not raise for text that is too long to be a path.
    exists = os.path.exists(text)  # noqa: PTH110
    return text == "-" or (not is_number and (exists or bool(_FILE_NAME.fullmatch(text))))


def _from_text(source: Source, model: Model) -> list[Assignment]:
    if not source.text.lstrip().startswith("{"):
        return parse_start(source, model.scope.definitions.keys() - model.scope.unknowns.keys())
    try:
        document = json.loads(source.text)
    except json.JSONDecodeError as error:
        span = Span(source, error.pos, error.pos + 1)
        hint = 'write {"root": {"x": 0.7, "z": [0.1, 0.2]}}, or x=0.7 without braces'
        raise refusal(f"this is not valid JSON: {error.msg.lower()}", span, hint) from None
    except (ValueError, RecursionError):
        raise InputError(f"{source.name} is JSON too deep or too long to be a start") from None
    root = document.get("root")
    if root is None and "converged" in document:
        raise InputError(f"{source.name} holds no root", hint="give the start as x=0.8,y=0.6")
    return _from_mapping(root if isinstance(root, dict) else document, model)


def _from_mapping(values: Mapping[Any, Any], model: Model) -> list[Assignment]:
    by_name = {str(key): value for key, value in values.items()}
    if len(by_name) == model.size:
        names = [name for unknown in model.unknowns for name in unknown.names()]
        if all(name in by_name for name in names):
            return _by_name([by_name[name] for name in names], model)
    assignments = []
    for name, value in by_name.items():
        unknown = model.scope.unknowns.get(name)
        target = Reference(name) if unknown else _target(name)
        is_array = bool(unknown.box) if unknown else ".." in name
        read = _values if is_array else _value
        assignments.append(Assignment(target, read(value, f"the start of {name}")))
    return assignments


def _by_name(values: Iterable[Any], model: Model) -> list[Assignment]:
    """An assignment to each unknown, from values that are known to be in the right order."""
    assignments, remaining = [], iter(values)
    for unknown in model.unknowns:
        entries = [_value(next(remaining), f"the start of {name}") for name in unknown.names()]
        value = Table(tuple(entries)) if entries[1:] else entries[0]
        assignments.append(Assignment(Reference(unknown.name), value))
    return assignments


def _target(text: str) -> Reference:
    parser = AssignmentParser(Source("start", text))
    target = Reference(parser.name(), parser.indices())
    parser.expect("end")
    return target


def _values(values: object, what: str) -> Expression | Table:
    if isinstance(values, str) or not isinstance(values, Iterable):
        return _value(values, what)
    return Table(tuple(_value(entry, what) for entry in np.asarray(values, object).ravel()))


def _value(value: Any, what: str) -> Expression:
    """A number, a pair of real and imaginary parts, or the text of a constant expression."""
    if isinstance(value, str):
        parser = AssignmentParser(Source(what, normalise(value)))
        expression = parser.expression()
        if parser.token.kind != "end":
            raise parser.unexpected("one number")
        return expression
    try:
        is_pair = isinstance(value, list | tuple) and len(value) == 2
        number = complex(float(value[0]), float(value[1])) if is_pair else complex(value)
    except (TypeError, ValueError, OverflowError):
        number = cmath.nan
    if isinstance(value, bool) or not cmath.isfinite(number):
        raise InputError(f"{what} must be a finite number, not {str(value)[:40]}")
    return Number(int(value) if isinstance(value, int | np.integer) else simplest(number))
