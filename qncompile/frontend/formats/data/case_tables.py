"""The tables of a MATPOWER case. The file is MATLAB code, of which data and arithmetic are read."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from qncompile.frontend.formats.data.case_arithmetic import (
    SAVE_IT,
    Array,
    Variables,
    assigned,
    scalar,
    value_of,
)
from qncompile.frontend.formats.data.case_columns import COLUMNS, INDEX_FUNCTIONS
from qncompile.frontend.syntax.cursor import decimal_comma
from qncompile.frontend.syntax.source import Source, Span, counted, refusal
from qncompile.frontend.syntax.tokens import NUMBER, plain
from qncompile.support.errors import InputError

_FIELDS = ("baseMVA", "bus", "gen", "branch")

_SIGNATURE = re.compile(
    r"^[^\S\n]*+(?:\w++\.(?:baseMVA|bus|branch)\s*+=|function\s*+\[\s*+baseMVA\b)", re.MULTILINE
)
_BLOCK_MARK = re.compile(r"^[^\S\n]*+[%#]([{}])[^\S\n]*+$", re.MULTILINE)
_NOT_DATA = re.compile(r"""(?<![\w\])}.'])'(?:[^'\n]|'')*+'|"[^"\n]*+"|[%#].*|\.\.\..*\n?""")
_HEADER = re.compile(r"function\b\s*+(?:\[?\s*+(?P<struct>\w++)\s*+\]?\s*+=)?")
_ASSIGNMENT = re.compile(r"(?P<target>[^=]++)=(?!=)\s*+")
_TARGET = re.compile(r"\[[\w\s,~]*+\]\s*+|\w++(?:\.\w++)*+\s*+(?:[({].*)?", re.DOTALL)
_PLAIN_NUMBER = re.compile(rf"[-+]?(?:{NUMBER}|(?i:inf|nan))")


class Row(NamedTuple):
    values: list[float]
    span: Span


class Case(NamedTuple):
    tables: dict[str, list[Row]]
    """Each of `_FIELDS`; baseMVA is a table of one value."""
    other_fields: set[str]


def recognises(text: str) -> bool:
    return bool(_SIGNATURE.search(text))


def read_case(source: Source) -> Case:
    """Format 2 fills the fields of a struct, and format 1 has a variable for each."""
    code = _without_comments(plain(source.text))
    workspace = _Workspace(code, "mpc")
    for number, span in enumerate(_statements(source, code)):
        text = code[span.start : span.end]
        if (header := _HEADER.match(text)) and number == 0:
            workspace = _Workspace(code, header["struct"] or "")
        elif header or text in ("return", "end", "endfunction"):
            break
        elif text == "define_constants":
            workspace.variables |= {name: scalar(column) for name, column in COLUMNS.items()}
        else:
            workspace.assign(span)
    return workspace.case(source.name)


class _Workspace:
    """The variables of the case's function, after each statement in turn."""

    def __init__(self, code: str, struct: str) -> None:
        self._code, self._struct = code, struct
        self._fields = {f"{struct}.{field}" if struct else field: field for field in _FIELDS}
        self._row_spans: dict[str, list[Span]] = {}
        self.variables: dict[str, Array | InputError] = {}

    def case(self, file: str) -> Case:
        tables = {}
        for name, field in self._fields.items():
            if not self._row_spans.get(name):
                hint = "a MATPOWER case sets baseMVA, bus, gen and branch; is the file complete?"
                raise InputError(f"{file} gives no values for `{name}`", hint=hint)
            values = np.asarray(self.variables[name]).tolist()
            tables[field] = list(map(Row, values, self._row_spans[name]))
        others = self.variables.keys() - self._fields.keys()
        return Case(tables, {name.removeprefix(f"{self._struct}.") for name in others})

    def assign(self, span: Span) -> None:
        """Read or change a table, remember any other value, and refuse what is no assignment."""
        assignment = _ASSIGNMENT.match(self._code, span.start, span.end)
        if not assignment or not _TARGET.fullmatch(target := assignment["target"].strip()):
            raise refusal("this statement is code, which may change the case", span, SAVE_IT)
        value = Span(span.source, assignment.end(), span.end)
        text = self._code[value.start : value.end]
        names = re.findall(r"[\w.]+|~", re.split(r"[({]", target)[0])
        changes_case = any(
            name == self._struct or ".".join(name.split(".")[:2]) in self._fields for name in names
        )
        if target in self._fields:
            rows = _table(self._code, value, span, self.variables)
            self.variables[target] = np.array([row.values for row in rows], ndmin=2)
            self._row_spans[target] = [row.span for row in rows]
        elif names and names[0] in self._fields and not target.startswith("["):
            self.variables[names[0]] = assigned(self._code, span, self.variables)
        elif changes_case:
            if self._row_spans or not re.fullmatch(r"struct(\(\s*\))?", text):
                raise refusal("this line changes the case's tables with MATLAB code", span, SAVE_IT)
        elif target.startswith("[") and (columns := INDEX_FUNCTIONS.get(text.removesuffix("()"))):
            self.variables |= zip(names, map(scalar, columns.values()), strict=False)
        else:
            is_plain = target.isidentifier()
            cause = "this value is worked out by MATLAB code"
            known = self._value(value) if is_plain else refusal(cause, span, SAVE_IT)
            self.variables |= dict.fromkeys([*names, *(n.partition(".")[0] for n in names)], known)

    def _value(self, span: Span) -> Array | InputError:
        """A value that cannot be worked out does no harm until a table needs it."""
        try:
            return value_of(self._code, span, self.variables)
        except InputError as error:
            return error


def _without_comments(text: str) -> str:
    """Overwrite comments and continuations with spaces and strings with quotes, keeping offsets."""
    pieces, depth, done = [], 0, 0
    for mark in _BLOCK_MARK.finditer(text):
        stretch = text[done : mark.start()]
        pieces.append(" " * len(stretch) if depth else stretch)
        depth, done = max(0, depth + (1 if mark[1] == "{" else -1)), mark.start()
    pieces.append(" " * (len(text) - done) if depth else text[done:])
    return _NOT_DATA.sub(
        lambda found: ('"' if found[0][0] in "'\"" else " ") * len(found[0]), "".join(pieces)
    )


def _statements(source: Source, code: str) -> Iterator[Span]:
    start, opened = 0, list[int]()
    for sign in re.finditer(r"[\[\](){};,\n]|\Z", code):
        if sign[0] in ("(", "[", "{"):
            opened.append(sign.start())
        elif sign[0] in (")", "]", "}"):
            del opened[-1:]
        elif not opened:
            text = code[start : sign.start()]
            if text.strip():
                yield Span(source, sign.start() - len(text.lstrip()), start + len(text.rstrip()))
            start = sign.end()
    if opened:
        bracket = Span(source, opened[0], opened[0] + 1)
        raise refusal("this bracket is never closed", bracket, "is the file complete?")


def _table(code: str, value: Span, statement: Span, variables: Variables) -> list[Row]:
    source, start, end = value
    if not code.startswith("[", start):
        return [Row([_number(code, value, variables)], value)]
    if code.find("]", start) != end - 1:
        raise refusal("this table is worked out by MATLAB code", statement, SAVE_IT)
    rows: list[Row] = []
    for line in re.compile(r"[^;\s][^;\n]*").finditer(code, start + 1, end - 1):
        cells = list(re.compile(r"[^\s,]+").finditer(code, *line.span()))
        comma = re.compile(r"[0-9]+,[0-9]+").search(code, *line.span())
        if comma and "." not in line[0] and re.search(r"[0-9]\s+[-0-9]", line[0]):
            raise decimal_comma(Span(source, *comma.span()))
        values = [_number(code, Span(source, *cell.span()), variables) for cell in cells]
        rows.append(Row(values, Span(source, *line.span())))
        if len(values) != len(rows[0].values):
            cause = f"this row has {counted(len(values), 'value')}, and the table's first has"
            raise refusal(f"{cause} {len(rows[0].values)}", rows[-1].span, "give every column")
    return rows


def _number(code: str, span: Span, variables: Variables) -> float:
    """A literal, or arithmetic such as 12.66/sqrt(3)."""
    if _PLAIN_NUMBER.fullmatch(code, span.start, span.end):
        return float(code[span.start : span.end])
    with suppress(InputError):
        if (value := value_of(code, span, variables)).size == 1:
            return value.item()
    raise refusal(f"`{span.text[:40]}` is not a number", span, SAVE_IT)
