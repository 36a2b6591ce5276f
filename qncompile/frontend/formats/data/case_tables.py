"""The tables of a MATPOWER case. The file is MATLAB code, of which only literal data is read."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from qncompile.frontend.algebra.evaluator import Evaluator
from qncompile.frontend.algebra.scope import Scope
from qncompile.frontend.syntax.cursor import decimal_comma
from qncompile.frontend.syntax.grammar import Dialect, ExpressionParser
from qncompile.frontend.syntax.source import Source, Span, counted, refusal
from qncompile.frontend.syntax.tokens import NUMBER, plain
from qncompile.support.errors import InputError

_FIELDS = ("baseMVA", "bus", "gen", "branch")
_SAVE_IT = "nothing is run as code; run the case in MATPOWER, and write it out with savecase"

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
    code, case, struct = _without_comments(plain(source.text)), Case({}, set()), "mpc"
    for number, span in enumerate(_statements(source, code)):
        text = code[span.start : span.end]
        if (header := _HEADER.match(text)) and number == 0:
            struct = header["struct"] or ""
        elif header or text in ("return", "end", "endfunction"):
            break
        elif text != "define_constants":
            _assign(case, struct, code, span)
    for field in _FIELDS:
        if not case.tables.get(field):
            name = f"{struct}.{field}" if struct else field
            hint = "a MATPOWER case sets baseMVA, bus, gen and branch; is the file complete?"
            raise InputError(f"{source.name} gives no values for `{name}`", hint=hint)
    return case


def _assign(case: Case, struct: str, code: str, span: Span) -> None:
    """Read a table, pass over what cannot change one, and refuse the rest."""
    assignment = _ASSIGNMENT.match(code, span.start, span.end)
    if not assignment or not _TARGET.fullmatch(target := assignment["target"].strip()):
        raise refusal("this statement is code, which may change the case", span, _SAVE_IT)
    tables = {f"{struct}.{field}" if struct else field: field for field in _FIELDS}
    if target in tables:
        value = Span(span.source, assignment.end(), span.end)
        case.tables[tables[target]] = _table(code, value, span)
        return
    names = re.findall(r"[\w.]+", re.split(r"[({]", target)[0])
    if any(name in tables or name == struct for name in names):
        if not case.tables and re.fullmatch(r"struct(\(\s*\))?", code[assignment.end() : span.end]):
            return
        raise refusal("this line changes the case's tables with MATLAB code", span, _SAVE_IT)
    case.other_fields.update(name.removeprefix(f"{struct}.") for name in names)


def _without_comments(text: str) -> str:
    """Comments, strings and continuations become spaces, so that offsets still hold."""
    pieces, depth, done = [], 0, 0
    for mark in _BLOCK_MARK.finditer(text):
        stretch = text[done : mark.start()]
        pieces.append(" " * len(stretch) if depth else stretch)
        depth, done = max(0, depth + (1 if mark[1] == "{" else -1)), mark.start()
    pieces.append(" " * (len(text) - done) if depth else text[done:])
    return _NOT_DATA.sub(lambda found: " " * len(found[0]), "".join(pieces))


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


def _table(code: str, value: Span, statement: Span) -> list[Row]:
    source, start, end = value
    if not code.startswith("[", start):
        return [Row([_number(code[start:end], value)], value)]
    if code.find("]", start) != end - 1:
        raise refusal("this table is worked out by MATLAB code", statement, _SAVE_IT)
    rows: list[Row] = []
    for line in re.compile(r"[^;\s][^;\n]*").finditer(code, start + 1, end - 1):
        cells = list(re.compile(r"[^\s,]+").finditer(code, *line.span()))
        comma = re.compile(r"[0-9]+,[0-9]+").search(code, *line.span())
        if comma and "." not in line[0] and re.search(r"[0-9]\s+[-0-9]", line[0]):
            raise decimal_comma(Span(source, *comma.span()))
        values = [_number(cell[0], Span(source, *cell.span())) for cell in cells]
        rows.append(Row(values, Span(source, *line.span())))
        if len(values) != len(rows[0].values):
            cause = f"this row has {counted(len(values), 'value')}, and the table's first has"
            raise refusal(f"{cause} {len(rows[0].values)}", rows[-1].span, "give every column")
    return rows


def _number(text: str, span: Span) -> float:
    """A literal, or arithmetic on literals such as 12.66/sqrt(3)."""
    if _PLAIN_NUMBER.fullmatch(text):
        return float(text)
    text = re.sub(r"(?<=[0-9.])[dD](?=[-+]?[0-9])", "e", text)
    try:
        parser = ExpressionParser(Span(Source("", text), 0, len(text)), Dialect({"pi": math.pi}))
        expression = parser.expression()
        parser.expect("end")
        return float(Evaluator(Scope()).number(expression, {}, "an entry").real)
    except InputError:
        raise refusal(f"`{span.text[:40]}` is not a number", span, _SAVE_IT) from None
