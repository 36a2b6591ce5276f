"""Building a program's scope from its parameters, declarations and definitions."""

from qncompile.frontend import boxes, limits
from qncompile.frontend.algebra.evaluator import Evaluator
from qncompile.frontend.algebra.regions import regions_of
from qncompile.frontend.algebra.scope import Definition, Scope, Unknown
from qncompile.frontend.syntax.source import Span, past_limit, refusal
from qncompile.frontend.syntax.tree import Assignment, Declaration, Program


def bind(program: Program) -> Scope:
    """Single values come first, since ranges use them; boundary values need the unknowns."""
    evaluator = Evaluator(Scope())
    definitions = (*program.parameters, *program.definitions)
    for definition in definitions:
        if not definition.target.indices:
            _require_new(evaluator.scope, definition.target.name, definition.target.span)
            _define(evaluator, definition)
    size = 0
    for declaration in program.declarations:
        size += _declare(evaluator, declaration, size).size
    for definition in definitions:
        if definition.target.indices:
            _define(evaluator, definition)
    for target, _, _ in program.parameters:
        evaluator.number(target, {}, f"the parameter `{target.name}`")
    return evaluator.scope


def _require_new(scope: Scope, name: str, span: Span | None) -> None:
    if scope.dimensions(name) is not None:
        raise refusal(f"`{name}` is declared twice", span, "remove or rename one of the two")


def _declare(evaluator: Evaluator, declaration: Declaration, first: int) -> Unknown:
    name, ranges, is_complex, span = declaration
    _require_new(evaluator.scope, name, span)
    if len(ranges) > limits.DIMENSIONS:
        raise past_limit(f"`{name}` has more than the limit of {limits.DIMENSIONS} axes", span)
    box = tuple(evaluator.range_of(written, {}) for written in ranges)
    unknown = Unknown(name, box, first, is_complex)
    if first + unknown.size > limits.UNKNOWNS:
        cause = f"there are more unknowns than the limit of 2^{limits.UNKNOWNS.bit_length() - 1}"
        raise past_limit(cause, span, "use a smaller size")
    if unknown.size == 0:
        raise refusal(f"{unknown.label} has no elements", span, "a range runs from low to high")
    evaluator.scope.unknowns[name] = unknown
    return unknown


def _define(evaluator: Evaluator, assignment: Assignment) -> None:
    scope, target = evaluator.scope, assignment.target
    if assignment.loops and not target.indices:
        hint = f"give it an index, as in {target.name}[{assignment.loops[0].name}]"
        raise refusal(f"`{target.name}` would be defined again in each pass", target.span, hint)
    definition = scope.definitions.setdefault(target.name, Definition(len(target.indices)))
    scope.require_dimensions(target)
    unknown = scope.unknowns.get(target.name)
    for region in regions_of(evaluator, assignment):
        if unknown and boxes.overlap(unknown.box, region.box):
            cause = f"{boxes.label(target.name, region.box)} overlaps the unknowns {unknown.label}"
            raise refusal(cause, target.span, "`let` gives values outside the declared range")
        definition.add(region)
