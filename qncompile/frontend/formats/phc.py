"""PHCpack: a count, that many polynomials, then free text that may list solutions."""

import cmath
import re
from collections.abc import Sequence

from qncompile.frontend.syntax.grammar import Dialect, ExpressionParser
from qncompile.frontend.syntax.source import Source, Span, counted, refusal
from qncompile.frontend.syntax.tokens import NUMBER, plain
from qncompile.frontend.syntax.tree import Declaration, Equation, Program

_DIALECT = Dialect({"i": 1j, "I": 1j})
_HEADER = re.compile(
    r"(?:\s|#.*+)*+(?P<equations>[0-9]{1,9})"
    r"(?:[^\S\n]+(?P<unknowns>[0-9]{1,9})(?=[^\S\n]*(?:#.*)?\n))?(?=[\s#])"
)
_END_OF_LINE = re.compile(r"[^\S\n]*(?:#.*)?\n")
_END_OF_POLYNOMIAL = re.compile(r"#.*|(;)")
_SOLUTIONS_HEADING = re.compile(r"THE\s+(GENERATING\s+)?SOLUTIONS")
_SOLUTION_HEADING = re.compile(r"the\s+solution\s+for\s+t\s*:")
_COORDINATE = re.compile(rf"\s*+([^\s:]++)\s*:\s*([-+]?{NUMBER})[^\S\n]+([-+]?{NUMBER})(?!\S)")


def recognises(text: str) -> bool:
    header = _HEADER.match(text)
    return bool(header and _END_OF_LINE.match(text, header.end()))


def read(source: Source) -> Program:
    text = plain(source.text)
    header = _HEADER.match(text)
    if header is None:
        cause = "a PHCpack file begins with the number of equations"
        raise refusal(cause, Span(source, 0, 1), "add it, or choose another --format")
    count, count_span = int(header["equations"]), Span(source, *header.span("equations"))
    end = _end_of_polynomials(text, header.end(), count)
    parser = ExpressionParser(Span(source, header.end(), end), _DIALECT)
    equations: list[Equation] = []
    while len(equations) < count:
        if parser.token.kind == "end":
            cause = f"{counted(count, 'equation')} announced, but {len(equations)} found"
            raise refusal(cause, count_span, "correct the count; each polynomial ends with `;`")
        equations.append(parser.equation())
        parser.expect(";", "each polynomial ends with `;`")
    names = list(parser.mentioned)
    if header["unknowns"] and int(header["unknowns"]) != len(names):
        cause = f"{counted(int(header['unknowns']), 'unknown')} announced, but {len(names)} found"
        raise refusal(cause, Span(source, *header.span("unknowns")), "correct the count")
    return Program(
        source.name,
        tuple(Declaration(name, span=use.span) for name, use in parser.mentioned.items()),
        tuple(equations),
        solutions=_solutions(text[end:], names),
        constants=frozenset(parser.used_constants),
        is_order_implicit=True,
    )


def _end_of_polynomials(text: str, start: int, count: int) -> int:
    for match in _END_OF_POLYNOMIAL.finditer(text, start):
        count -= bool(match[1])
        if count <= 0:
            return match.end()
    return len(text)


def _solutions(text: str, names: Sequence[str]) -> tuple[tuple[complex, ...], ...]:
    """The full list if there is one, or else the generating one, up to any damaged entry."""
    _, *parts = _SOLUTIONS_HEADING.split(text)
    sections = sorted(zip(parts[::2], parts[1::2], strict=True), key=lambda part: bool(part[0]))
    for _, section in sections:
        solutions = []
        for block in _SOLUTION_HEADING.split(section)[1:]:
            values = _coordinates(block)
            if not all(name in values and cmath.isfinite(values[name]) for name in names):
                break
            solutions.append(_without_noise([values[name] for name in names]))
        if solutions:
            return tuple(solutions)
    return ()


def _coordinates(block: str) -> dict[str, complex]:
    values: dict[str, complex] = {}
    position = 0
    while line := _COORDINATE.match(block, position):
        values.setdefault(line[1], complex(float(line[2]), float(line[3])))
        position = line.end()
    return values


def _without_noise(values: Sequence[complex]) -> tuple[complex, ...]:
    """Zero the parts that are below the printed precision, so that real roots are real.

    PHCpack prints 15 digits, and the last two are taken as noise.
    """
    sizes = [max(abs(value.real), abs(value.imag)) for value in values]
    scale = min(1.0, max([1e-15, *sizes]))

    def cleaned(part: float, size: float) -> float:
        return part if abs(part) > 1e-13 * max(size, scale) else 0.0

    return tuple(
        complex(cleaned(value.real, size), cleaned(value.imag, size))
        for value, size in zip(values, sizes, strict=True)
    )
