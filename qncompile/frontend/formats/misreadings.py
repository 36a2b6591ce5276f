"""Lines that are valid equations, but that their author may have meant as something else."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from qncompile.frontend.syntax.source import Span
from qncompile.frontend.syntax.tree import Assignment, Equation, Program, Reference, references

LABEL = re.compile(r"(?i:[fghpq]|r(?=_?[0-9])|eq\w*|f\w*un\w*|res\w*|expr\w*)_?[0-9]*")
"""Names that people give to equations and their residuals."""

_NUMBERED = re.compile(r"\A(?:\(\d\d?\)|\d\d?\.)(?=\s+[\w(])|(?<=\s\s)\(\d\d?\)\Z")


class Alternative(NamedTuple):
    """Another reading of a program, and how its author would write the first line that differs."""

    program: Program
    span: Span | None
    advice: str


def numbering_notes(equations: Iterable[Equation]) -> Iterator[str]:
    """`2. x + y = 1` is 2x + y = 1."""
    for span in (equation.span for equation in equations):
        if span and (number := _NUMBERED.search(span.text)):
            yield (
                f"the `{number[0]}` on line {span.place().line} is read as a factor; if it only "
                "numbers the equation, remove it and others like it"
            )
            return


def alternatives(program: Program) -> Iterator[Alternative]:
    """Readings in which `c = 3` is a constant, `f1 = ...` a residual, or `s = x + y` a name."""
    taken = {each.target.name for each in (*program.parameters, *program.definitions)}
    known = {parameter.target.name for parameter in program.parameters}
    if not program.is_order_implicit:
        taken |= {declaration.name for declaration in program.declarations}
    values = (each.value for each in (*program.parameters, *program.definitions))
    ranges = [each for declared in program.declarations for each in declared.ranges]
    roots = (*(equation.residual for equation in program.equations), *values, *ranges)
    uses = Counter(reference.name for reference in references(roots))
    constants, labels, names = (dict[int, Assignment]() for _ in range(3))
    for number, (left, right, loops, _) in enumerate(program.equations):
        if right and not loops and isinstance(left, Reference) and not left.indices:
            if left.name in taken:
                continue
            taken.add(left.name)
            if all(reference.name in known for reference in references([right])):
                known.add(left.name)
                constants[number] = Assignment(left, right)
            else:
                (labels if uses[left.name] == 1 else names)[number] = Assignment(left, right)
    if len(labels) == 1 and not any(LABEL.fullmatch(each.target.name) for each in labels.values()):
        labels = {}
    if labels:
        yield _alternative(program, {}, labels, {})
    if constants:
        yield _alternative(program, constants, labels, {})
    if names and (constants or labels):
        yield _alternative(program, constants, labels, names)


def _alternative(
    program: Program,
    constants: dict[int, Assignment],
    labels: dict[int, Assignment],
    names: dict[int, Assignment],
) -> Alternative:
    equations = tuple(
        Equation(each.right, span=each.span) if number in labels and each.right else each
        for number, each in enumerate(program.equations)
        if number not in constants and number not in names
    )
    gone = {each.target.name for group in (constants, labels, names) for each in group.values()}
    other = replace(
        program,
        declarations=tuple(each for each in program.declarations if each.name not in gone),
        equations=equations,
        parameters=(*program.parameters, *constants.values()),
        definitions=(*program.definitions, *names.values()),
    )
    spellings = [
        (constants, "a constant, write `param {name} = {value}`"),
        (names, "a name for its right side, write `let {name} = {value}`"),
        (labels, "only a label, leave it out and write `{value} = 0`"),
    ]
    advice = []
    for group, spelling in spellings:
        for target, value, _ in list(group.values())[:1]:
            written = value.span.text if value.span and len(value.span.text) <= 60 else "..."
            advice.append(
                f"if `{target.name}` is {spelling.format(name=target.name, value=written)}"
            )
    first = program.equations[min(constants | labels | names)]
    cause = "`name = ...` is an equation, and makes the name an unknown"
    return Alternative(other, first.span, f"{cause}: {'; '.join(advice)}")
