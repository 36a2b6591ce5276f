"""Starts, right sides and parameter values that the caller gives apart from the system."""

import cmath
import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qncompile.frontend.algebra.evaluator import Evaluator
from qncompile.frontend.algebra.real_form import RealCoordinates
from qncompile.frontend.algebra.scope import Scope, Unknown
from qncompile.frontend.formats.data import matrix_market, workspaces
from qncompile.frontend.formats.data.containers import SavedArray, opened
from qncompile.frontend.formats.data.matrices import Matrix, is_sparse
from qncompile.frontend.model import Model
from qncompile.frontend.syntax.assignments import AssignmentParser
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
    walk,
)
from qncompile.frontend.values.description import COMMAND_LINE
from qncompile.frontend.values.skipped import require_all_values
from qncompile.frontend.values.table import Values, read_displayed, read_table
from qncompile.frontend.values.text import parse_settings, parse_start
from qncompile.support.errors import InputError
from qncompile.support.text import normalise

StartLike: TypeAlias = str | Path | complex | Sequence[Any] | Mapping[Any, Any] | NDArray[Any]
Settings: TypeAlias = str | Sequence[str] | Mapping[str, Any]

_LISTED_SOLUTION = re.compile(r"\s*solution\s*:\s*(-?[0-9]{1,9})\s*")
_WRAPPING = re.compile(r"^(?:```|//).*", re.MULTILINE)
_NOT_A_TABLE = re.compile(r"\A\s*+[\[{]|^[^#%\n]*=.*\s*+\Z", re.MULTILINE)
"""A list in brackets, JSON, or a last line of the form name = value."""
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
        return _by_name(_listed_solution(int(listed[1]), model.program), model.scope)
    if isinstance(start, str) and _means_stored(start, model.program):
        return _by_name(_stored_voltages(model.program), model.scope)
    if isinstance(start, Mapping):
        return _from_mapping(start, model.scope)
    if not isinstance(start, str | os.PathLike):
        return [Assignment(EVERY_UNKNOWN, _values(start, "the start"))]
    if isinstance(start, str) and not _names_a_file(start):
        source = Source(COMMAND_LINE, normalise(start))
        return _from_display(source, model.scope) or _from_text(source, model.scope)
    content = opened(os.fsdecode(start))
    if isinstance(content, Source):
        return _from_file(content, model.scope)
    return _from_array(content, model)


def right_side(rhs: object, size: int) -> list[complex]:
    """The b of A x = b: an array, a list as text, or a file of any kind that a start may be."""
    if not isinstance(rhs, str | os.PathLike):
        return Matrix.of(rhs, "the right side").as_vector()
    scope = Scope({"b": Unknown("b", (range(1, size + 1),), 0, is_complex=True)})
    if isinstance(rhs, str) and not _names_a_file(rhs):
        source = Source("--rhs", normalise(rhs))
        given = _from_display(source, scope) or _from_text(source, scope)
    elif isinstance(content := opened(os.fsdecode(rhs)), SavedArray):
        return Matrix.of(content.array, content.name).as_vector()
    else:
        given = _from_file(content, scope)
    target, value, _ = given[0]
    if given[1:] or target.indices or target.name not in ("", "b"):
        raise refusal("a right side is a list of values, one for each row", target.span)
    entries = value.entries if isinstance(value, Table) else [value]
    evaluator = Evaluator(Scope())
    return [evaluator.number(entry, {}, "a right side") for entry in entries]


def numbers_in(text: str, origin: str) -> list[complex]:
    """The values of a list such as `15, 2^10 - 1, 1e-3`. Real ones have no imaginary part."""
    source, evaluator = Source(origin, normalise(text)), Evaluator(Scope())
    parser, numbers = AssignmentParser(source, ()), []
    while parser.token.kind != "end":
        number = evaluator.number(parser.expression(), {}, "a value")
        numbers.append(number if number.imag else number.real)
        if parser.token.kind not in (",", "newline", "end"):
            raise parser.unexpected("`,`", "write values as 15,63,255")
        parser.skip(",", "newline")
    return numbers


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


def _means_stored(text: str, program: Program) -> bool:
    """Whether `stored` asks for a power grid's voltages. Without any, it may name a file."""
    return text.strip() == "stored" and bool(program.stored_voltages or not _names_a_file(text))


def _stored_voltages(program: Program) -> list[complex]:
    if not program.stored_voltages:
        cause = f"`stored` starts from a MATPOWER case's voltages, and {program.file} is no case"
        raise InputError(cause, hint="give values instead, as in x=0.8,y=0.6")
    for voltage, span in program.stored_voltages:
        if not (voltage and cmath.isfinite(voltage)):
            hint = "give VM, in column 8, or leave out `stored` for a flat start"
            raise refusal("this bus stores no voltage to start from", span, hint)
    return [voltage.value for voltage in program.stored_voltages]


def _names_a_file(text: str) -> bool:
    is_number = re.fullmatch(r"[-+.0-9]*[0-9.]", text)
    # Unlike Path.exists, this does not raise for text that is too long to be a path.
    exists = os.path.exists(text)  # noqa: PTH110
    return text == "-" or (not is_number and (exists or bool(_FILE_NAME.fullmatch(text))))


def _from_array(saved: SavedArray, model: Model) -> list[Assignment]:
    """One value for each unknown. A real array may give a complex one as two: re, then im."""
    name, array = saved
    if is_sparse(array) or array.dtype.kind not in "iufc":
        raise InputError(f"{name} is not a NumPy array of numbers", hint="save one with numpy.save")
    if array.size > model.size and array.dtype.kind != "c":
        all_complex = not model.declares_complex and model.has_complex_coefficients
        coordinates = RealCoordinates(model.unknowns, all_complex=all_complex)
        if array.size == coordinates.size:
            return _by_name(coordinates.values(array.ravel()), model.scope)
    if array.size != model.size:
        cause = f"{name} holds {counted(array.size, 'value')}, and {listing(model.labels)} need"
        raise InputError(f"{cause} {model.size:,}", hint="give one value for each")
    return [Assignment(EVERY_UNKNOWN, _values(array, f"each value in {name}"))]


def _from_file(source: Source, scope: Scope) -> list[Assignment]:
    """Read the file like the text of `--start`, or as a saved table if that does not fit."""
    if matrix_market.recognises(source.text):
        values = matrix_market.read(source).as_vector()
        return [Assignment(EVERY_UNKNOWN, _values(values, f"each value in {source.name}"))]
    workspaces.refuse_text(source, unless_plain=True)
    source = Source(source.name, _WRAPPING.sub(lambda line: " " * len(line[0]), source.text))
    if displayed := _from_display(source, scope):
        return displayed
    if _NOT_A_TABLE.search(source.text):
        return _from_text(source, scope)
    with suppress(InputError):
        given = _from_text(source, scope)
        if all(_fits(each, scope) for each in given):
            return given
    table = read_table(source, list(scope.unknowns.values()))
    return _from_text(source, scope) if table is None else _from_table(table, source, scope)


def _from_display(source: Source, scope: Scope) -> list[Assignment] | None:
    require_all_values(source)
    table = read_displayed(source, list(scope.unknowns.values()))
    return None if table is None else _from_table(table, source, scope)


def _from_table(table: Values, source: Source, scope: Scope) -> list[Assignment]:
    if isinstance(table, dict):
        return _from_mapping(table, scope)
    entries = tuple(Number(simplest(value)) for value in table)
    return [Assignment(EVERY_UNKNOWN, Table(entries, Span(source, 0, 1)))]


def _fits(assignment: Assignment, scope: Scope) -> bool:
    target, value, loops = assignment
    if target.name:
        return target.name in scope.unknowns or bool(target.indices or loops)
    if any(isinstance(n, Reference) and n.name not in scope.definitions for n in walk([value])):
        return False
    return not isinstance(value, Table) or len(value.entries) == scope.size


def _from_text(source: Source, scope: Scope) -> list[Assignment]:
    if not source.text.lstrip().startswith("{"):
        return parse_start(source, scope.definitions.keys() - scope.unknowns.keys())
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
    return _from_mapping(root if isinstance(root, dict) else document, scope)


def _from_mapping(values: Mapping[Any, Any], scope: Scope) -> list[Assignment]:
    by_name = {str(key): value for key, value in values.items()}
    if len(by_name) == scope.size:
        names = [name for unknown in scope.unknowns.values() for name in unknown.names()]
        if all(name in by_name for name in names):
            return _by_name([by_name[name] for name in names], scope)
    assignments = []
    for name, value in by_name.items():
        unknown = scope.unknowns.get(name)
        target = Reference(name) if unknown else _target(name)
        is_array = bool(unknown.box) if unknown else ".." in name
        read = _values if is_array else _value
        assignments.append(Assignment(target, read(value, f"the start of {name}")))
    return assignments


def _by_name(values: Iterable[Any], scope: Scope) -> list[Assignment]:
    """An assignment to each unknown, from values that are known to be in the right order."""
    assignments, remaining = [], iter(values)
    for unknown in scope.unknowns.values():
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
