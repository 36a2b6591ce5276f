"""What a .poly text only implies, and so can be settled only once all of it has been read.

That is its unknowns if it declares none, whether `Re[z]` is a call or an element, whether the `e`
of `e^x` is Euler's number, and the range that `sum(u)` runs over.
"""

import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from qncompile.frontend import limits
from qncompile.frontend.syntax.functions import call_in
from qncompile.frontend.syntax.grammar import unknown_function
from qncompile.frontend.syntax.printer import expression_text
from qncompile.frontend.syntax.source import refusal
from qncompile.frontend.syntax.tokens import language_of
from qncompile.frontend.syntax.tree import (
    Call,
    Declaration,
    Expression,
    Loop,
    Node,
    Number,
    Power,
    Program,
    Range,
    Reduction,
    Reference,
    nodes_in,
    references,
    rewritten,
)
from qncompile.support.errors import InputError

_PARTS = (
    "declarations",
    "equations",
    "parameters",
    "definitions",
    "bounds",
    "start",
    "observations",
)


def with_bracketed_calls(program: Program, names: Collection[str]) -> Program:
    """Mathematica's `Sqrt[2]`, for the names that the text does not declare as arrays."""

    def called(node: Expression) -> Expression:
        if not isinstance(node, Reference) or node.name not in names:
            return node
        arguments = [index for index in node.indices if not isinstance(index, Range)]
        return call_in("Mathematica", node.name, arguments, node.span)

    return _changed(program, called)


def eulers_numbers(program: Program, letters: Collection[str]) -> dict[str, bool]:
    """The letters that are only ever raised to a power, and once to one that is not written as a
    whole number. Each comes with whether all those powers are known, as in a polynomial."""
    if not letters:
        return {}
    nodes = list(nodes_in(tuple(getattr(program, part) for part in _PARTS)))
    known = {each.target.name for each in (*program.parameters, *program.definitions)}
    found = {}
    for letter in letters:
        exponents = [each for node in nodes if (each := _exponent_of(letter, node))]
        uses = sum(isinstance(node, Reference) and node.name == letter for node in nodes)
        is_whole = (isinstance(n, Number) and isinstance(n.value, int) for n in exponents)
        if uses == len(exponents) and not all(is_whole):
            found[letter] = all(use.name in known for use in references(exponents))
    return found


def with_exponentials(program: Program, letter: str) -> Program:
    def exponential(node: Expression) -> Expression:
        exponent = _exponent_of(letter, node)
        return node if exponent is None else Call("exp", exponent, node.span)

    return replace(_changed(program, exponential), constants=program.constants | {letter})


def _exponent_of(letter: str, node: Node) -> Expression | None:
    match node:
        case Power(Reference(name, ()), exponent) if name == letter:
            return exponent
    return None


def with_unknowns(
    program: Program, free: Mapping[str, Reference], arrays: Collection[str], order: Sequence[str]
) -> Program:
    """Without `var`, every name in `free` is an unknown. `arrays` are those with subscripts."""
    if any(not declaration.is_complex for declaration in program.declarations):
        _refuse_results(program, arrays, None)
        return program
    uses: dict[str, list[Reference]] = defaultdict(list)
    for reference in references(_expressions(program)) if arrays else ():
        uses[reference.name].append(reference)
    found = [
        _inferred(elements)
        if (elements := [each for each in reversed(uses[name]) if each.indices])
        else Declaration(name, span=use.span)
        for name, use in free.items()
    ]
    if not program.declarations and not any(equation.loops for equation in program.equations):
        counted = {(name, p) for name in free for use in uses[name] for p in _points(use)}
        if len(counted) > len(program.equations):
            _refuse_results(program, arrays, uses)
    is_ordered = free.keys() <= set(order)
    if is_ordered:
        found.sort(key=lambda declaration: order.index(declaration.name))
    declarations = (*program.declarations, *found)
    return replace(program, declarations=declarations, is_order_implicit=not is_ordered)


def with_loops_over_arrays(program: Program, text: str) -> Program:
    """`sum(u^2)` becomes `sum(idx1 in 1..n: u[idx1]^2)`."""
    shapes: dict[str, tuple[Range, ...] | None] = {}
    for (name, indices, _), _, _ in program.definitions:
        if indices:
            ranges = tuple(index for index in indices if isinstance(index, Range))
            shapes[name] = ranges if len(ranges) == len(indices) and name not in shapes else None
    shapes |= {each.name: each.ranges for each in program.declarations if each.ranges}
    unused = (name for k in itertools.count(1) if (name := f"idx{k}") not in text)

    def looped(node: Expression) -> Expression:
        if isinstance(node, Reduction) and not node.loops:
            return _looped(node, shapes, unused)
        return node

    return _changed(program, looped)


def _looped(
    node: Reduction, shapes: Mapping[str, tuple[Range, ...] | None], unused: Iterator[str]
) -> Reduction:
    loops: list[Loop] = []
    spell_it_out = f"write the loop, as in {node.function}(i in 1..n: x[i])"

    def element(use: Expression) -> Expression:
        if not isinstance(use, Reference):
            return use
        indices = use.indices or shapes.get(use.name, ())
        if indices is None:
            raise refusal(f"`{use.name}` is not given over one range", use.span, spell_it_out)
        ranges = [index for index in indices if isinstance(index, Range)]
        if not ranges:
            return use
        if not loops:
            loops.extend(Loop(next(unused), each) for each in ranges)
        if [*map(expression_text, ranges)] != [expression_text(loop.range) for loop in loops]:
            raise refusal("these arrays have different ranges", node.span, spell_it_out)
        names = (Reference(loop.name) for loop in loops)
        return use._replace(indices=tuple(next(names) if i in ranges else i for i in indices))

    body = rewritten(node.body, element)
    if not loops:
        hint = "declare the array with its range, as in `var x[1..n]`"
        raise refusal(f"`{node.function}` has no array to run over", node.span, hint)
    return node._replace(loops=tuple(loops), body=body)


def _changed(program: Program, change: Callable[[Expression], Expression]) -> Program:
    return replace(program, **{part: rewritten(getattr(program, part), change) for part in _PARTS})


def _expressions(program: Program) -> Iterator[Node]:
    for equation in program.equations:
        yield from (equation.residual, *(loop.range for loop in equation.loops))
    for target, value, loops in (*program.parameters, *program.definitions):
        yield from (*target.indices, value, *(loop.range for loop in loops))
    yield from (each for declaration in program.declarations for each in declaration.ranges)


def _refuse_results(
    program: Program, arrays: Collection[str], uses: Mapping[str, list[Reference]] | None
) -> None:
    """Refuse `F[1] = ...` where F may be a function's result, so that the text is read as code."""
    lefts = [e.left for e in program.equations if e.right and isinstance(e.left, Reference)]
    counts = Counter(left.name for left in lefts)
    for name, _, span in lefts:
        if name in arrays and (uses is None or counts[name] == len(uses[name])):
            hint = f"for a residual write only the right side; else add `var {name}[1..n]`"
            raise refusal(f"the array `{name}` is not declared", span, hint)


def _inferred(elements: list[Reference]) -> Declaration:
    """An array is as large as its subscripts show, if they are numbers and leave no gap."""
    name, _, span = elements[0]
    points = {point for use in elements for point in _points(use)}
    is_round = bool(span and span.text.endswith(")"))
    if len(set(map(len, points))) > 1:
        raise _undeclared(elements[0])
    axes = [(min(axis), max(axis)) for axis in zip(*points, strict=True)]
    if is_round and len(points) == 1 and max(axes)[0] > 1:
        raise unknown_function(name, span)
    spanned = (range(low, min(high, low + len(points)) + 1) for low, high in axes)
    for point in itertools.product(*spanned):
        if point not in points:
            missing = f"{name}[{', '.join(map(str, point))}]"
            raise refusal(f"no equation uses {missing}", span, "check the subscripts")
    ranges = tuple(Range(Number(low), Number(high)) for low, high in axes)
    return Declaration(name, ranges, span=span)


def _points(use: Reference) -> list[tuple[int, ...]]:
    axes, count = [], 1
    for index in use.indices:
        ends = index[:2] if isinstance(index, Range) else (index, index)
        values = [e.value for e in ends if isinstance(e, Number) and isinstance(e.value, int)]
        if len(values) < 2 or values[0] > values[1]:
            raise _undeclared(use)
        axes.append(range(values[0], values[1] + 1))
        if (count := count * (values[1] + 1 - values[0])) > limits.STENCIL_PIECES:
            raise _undeclared(use)
    return list(itertools.product(*axes))


def _undeclared(use: Reference) -> InputError:
    name, _, span = use
    if (
        name[0].isupper()
        and name[1:2].islower()
        and span
        and language_of(span.source.text) == "Mathematica"
    ):
        return unknown_function(name, span)
    hint = f"declare it with its range, as in `var {name}[1..n]`"
    if span and span.text.endswith(")"):
        hint += f"; or if this is a product, write {name}*(...)"
    return refusal(f"the array `{name}` is not declared", span, hint)
