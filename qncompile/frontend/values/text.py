"""The text of `--start`, of a start file, and of `--set`."""

import re
from collections.abc import Collection, Iterable

from qncompile.frontend.syntax.assignments import AssignmentParser
from qncompile.frontend.syntax.cursor import decimal_comma
from qncompile.frontend.syntax.grammar import NAMES
from qncompile.frontend.syntax.source import Source, Span, refusal
from qncompile.frontend.syntax.tree import EVERY_UNKNOWN, Assignment, Expression, Table

_SEPARATORS = ("newline", ";")
_DECIMAL_COMMA = re.compile(r"\W?[0-9]+,[0-9][^.,\s]*")
_OPEN_LIST = re.compile(r"^[^#\n]*;", re.MULTILINE)
_FORTRAN_EXPONENT = re.compile(r"(?<![\w.`])([0-9]+\.?[0-9]*|\.[0-9]+)[dD](?=[-+]?[0-9])")
_TUPLE = re.compile(r"\s*\([^()]*\)\s*")


def parse_start(source: Source, defined: Collection[str]) -> list[Assignment]:
    """Named values, or bare ones on any number of lines, which become one assignment."""
    if _TUPLE.fullmatch(source.text) and "," in source.text:
        source = Source(source.name, source.text.replace("(", "[").replace(")", "]"))
    if not any(re.fullmatch("[dD][0-9]*", name) for name in defined):
        source = Source(source.name, _FORTRAN_EXPONENT.sub(r"\1e", source.text))
    parser = AssignmentParser(source, defined)
    items: list[Assignment] = []
    parser.skip(*_SEPARATORS)
    while parser.token.kind != "end":
        if _accept_keyword(parser, "for"):
            with parser.loops() as loops:
                _accept_keyword(parser, "start")
                items.append(parser.start_item(loops))
        else:
            _accept_keyword(parser, "start")
            items.append(parser.start_item())
        _end_item(parser)
    if not items:
        raise refusal(f"{source.name} gives no values", None, "write them as x=0.8,y=0.6")
    bare = [item.value for item in items if not item.target.name]
    is_cut_short = _OPEN_LIST.search(source.text) and not any(isinstance(v, Table) for v in bare)
    if len(bare) > 1 or (bare and (items[0].target.name or is_cut_short)):
        if len(bare) < len(items):
            cause = "this value has no name, but others have"
            raise refusal(cause, bare[-1].span, "name every value, as in x=0.8,y=0.6, or none")
        return [Assignment(EVERY_UNKNOWN, _joined(bare, source))]
    return items


def parse_settings(source: Source, defined: Iterable[str]) -> list[Assignment]:
    parser = AssignmentParser(source, defined)
    items = []
    while parser.token.kind != "end":
        items.append(parser.assignment())
        _end_item(parser)
    return items


def _accept_keyword(parser: AssignmentParser, keyword: str) -> bool:
    found = parser.token[:2] == ("name", keyword) and parser.following.kind not in ("=", ":", "[")
    if found:
        parser.advance()
    return found


def _end_item(parser: AssignmentParser) -> None:
    if not parser.comma() and parser.token.kind not in (*_SEPARATORS, *NAMES, "end"):
        raise parser.unexpected("`,`", "write values as x=0.8,y=0.6")
    parser.skip(*_SEPARATORS)


def _joined(lines: list[Expression | Table], source: Source) -> Table:
    entries: list[Expression] = []
    for line in lines:
        # One value a line is far likelier than rows of two whole numbers.
        if line.span and _DECIMAL_COMMA.fullmatch(line.span.text):
            raise decimal_comma(line.span)
        entries += line.entries if isinstance(line, Table) else [line]
    first = lines[0].span
    return Table(tuple(entries), Span(source, first.start if first else 0, len(source.text)))
