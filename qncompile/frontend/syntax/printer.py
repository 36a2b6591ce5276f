"""Writing a program as .poly text that reads back to the same numbers, bit for bit."""

import math
from collections.abc import Iterable, Iterator, Sequence

from qncompile.frontend.syntax.assignments import KEYWORDS, POLY
from qncompile.frontend.syntax.functions import CALLS_OF_FORMAT_2
from qncompile.frontend.syntax.tokens import is_bare_name
from qncompile.frontend.syntax.tree import (
    Assignment,
    Bound,
    Call,
    Equation,
    Extremum,
    Loop,
    Node,
    Number,
    Power,
    Product,
    Program,
    Range,
    Reduction,
    Reference,
    Scalar,
    Sum,
    Table,
    nodes_in,
    simplest,
)

VERSIONS = ("1", "2")
_SUM, _PRODUCT, _POWER, _ATOM = range(4)


def program_text(program: Program, start: Sequence[Assignment]) -> str:
    lines = [f"format {_earliest_version(program, start)}"]
    lines += _assignment_lines("param", program.parameters)
    lines += _statements(
        (
            "polar" if name in program.polar else "complex" if is_complex else "var",
            expression_text(Reference(name, ranges)),
        )
        for name, ranges, is_complex, _ in program.declarations
    )
    lines += _assignment_lines("let", program.definitions)
    lines += (equation_text(each, is_objective=program.is_objective) for each in program.equations)
    lines += map(bound_text, program.named_bounds())
    lines += _assignment_lines("start", start)
    lines += _assignment_lines("observe", program.observations)
    return "\n".join(lines) + "\n"


def _earliest_version(program: Program, start: Sequence[Assignment]) -> str:
    """So that a program which an earlier release could read is written as it was then."""
    given = (*program.parameters, *program.definitions, *start, *program.observations)
    nodes = nodes_in((*program.declarations, *program.equations, *given))
    calls = (node.function for node in nodes if isinstance(node, Call))
    return VERSIONS[bool(program.bounds) or not CALLS_OF_FORMAT_2.isdisjoint(calls)]


def bound_text(bound: Bound) -> str:
    target, relation, limit, loops = bound
    return f"{loop_text(loops)}{expression_text(target)} {relation} {expression_text(limit)}"


def equation_text(equation: Equation, *, is_objective: bool) -> str:
    left = expression_text(equation.left)
    if is_objective:
        return f"minimize {left}"
    right = "0" if equation.right is None else expression_text(equation.right)
    return f"{loop_text(equation.loops)}{left} = {right}"


def expression_text(node: Node, at_least: int = _SUM) -> str:
    """Brackets are kept wherever they decide the order of rounding."""
    text, binding = _text_and_binding(node)
    return text if binding >= at_least else f"({text})"


def short_text(node: Node) -> str:
    text = expression_text(node)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _text_and_binding(node: Node) -> tuple[str, int]:
    match node:
        case Number(value):
            return _number(simplest(value))
        case Reference(name, indices):
            return _name(name) + (f"[{_list(indices)}]" if indices else ""), _ATOM
        case Sum(terms):
            text = "".join(
                (" - " if minus else " + ") + expression_text(term, _PRODUCT)
                for minus, term in terms
            )
            return "-" * terms[0][0] + text[3:], _SUM
        case Product(factors):
            text = "".join(
                ("/" if divides else "*") + expression_text(factor, _POWER)
                for divides, factor in factors
            )
            return text[1:], _PRODUCT
        case Power(base, exponent):
            return f"{expression_text(base, _ATOM)}^{expression_text(exponent, _POWER)}", _POWER
        case Call(function, argument):
            return f"{function}({expression_text(argument)})", _ATOM
        case Reduction(function, loops, body):
            return f"{function}({_loops(loops)}: {expression_text(body)})", _ATOM
        case Extremum(function, arguments):
            return f"{function}({_list(arguments)})", _ATOM
        case Range(first, last):
            return f"{expression_text(first)}..{expression_text(last)}", _SUM
        case Table(entries):
            return f"[{_list(entries)}]", _ATOM


def _number(value: Scalar) -> tuple[str, int]:
    if not value.imag:
        return "pi" if value == math.pi else repr(value), _SUM if value.real < 0 else _ATOM
    size = simplest(abs(value.imag))
    imaginary = "I" if size == 1 else f"{_number(size)[0]}*I"
    if value.real:
        return f"{_number(simplest(value.real))[0]} {'+-'[value.imag < 0]} {imaginary}", _SUM
    if value.imag < 0:
        return f"-{imaginary}", _SUM
    return imaginary, _ATOM if size == 1 else _PRODUCT


def _name(name: str) -> str:
    is_reserved = name.lower() in KEYWORDS or name in POLY.constants
    return name if is_bare_name(name) and not is_reserved else f"`{name}`"


def _list(nodes: Iterable[Node]) -> str:
    return ", ".join(map(expression_text, nodes))


def _loops(loops: Sequence[Loop]) -> str:
    return ", ".join(f"{_name(name)} in {expression_text(span)}" for name, span in loops)


def loop_text(loops: Sequence[Loop]) -> str:
    return f"for {_loops(loops)}: " if loops else ""


def _assignment_lines(keyword: str, assignments: Iterable[Assignment]) -> Iterator[str]:
    return _statements(
        (loop_text(loops) + keyword, f"{expression_text(target)} = {expression_text(value)}")
        for target, value, loops in assignments
    )


def _statements(items: Iterable[tuple[str, str]], width: int = 100) -> Iterator[str]:
    """Join neighbouring items of one keyword into lines. Each loop keeps a line of its own."""
    line, previous = "", ""
    for head, item in items:
        if head == previous and not head.startswith("for") and len(line) + len(item) + 2 <= width:
            line += f", {item}"
            continue
        if line:
            yield line
        line, previous = f"{head} {item}", head
    if line:
        yield line
