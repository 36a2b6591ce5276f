"""The tree that every format is read into."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

from qncompile.frontend.syntax.source import Span

Scalar: TypeAlias = int | float | complex


class Number(NamedTuple):
    value: Scalar
    span: Span | None = None


class Reference(NamedTuple):
    """`x` or `x[i, j]`. Only the target of an assignment has ranges among its indices."""

    name: str
    indices: "tuple[Expression | Range, ...]" = ()
    span: Span | None = None


class Sum(NamedTuple):
    """Terms, each with whether it is subtracted. A long sum is flat, not deep."""

    terms: "tuple[tuple[bool, Expression], ...]"
    span: Span | None = None


class Product(NamedTuple):
    """Factors, each with whether it divides."""

    factors: "tuple[tuple[bool, Expression], ...]"
    span: Span | None = None


class Power(NamedTuple):
    base: "Expression"
    exponent: "Expression"
    span: Span | None = None


class Call(NamedTuple):
    function: str
    argument: "Expression"
    span: Span | None = None


class Reduction(NamedTuple):
    """`sum(i in 1..n: body)` or `prod(...)`."""

    function: str
    loops: "tuple[Loop, ...]"
    body: "Expression"
    span: Span | None = None


class Extremum(NamedTuple):
    """`min(a, b)` or `max(a, b, c)`, of known values."""

    function: str
    arguments: "tuple[Expression, ...]"
    span: Span | None = None


Expression: TypeAlias = Number | Reference | Sum | Product | Power | Call | Reduction | Extremum


class Range(NamedTuple):
    """`first..last`, both included."""

    first: Expression
    last: Expression
    span: Span | None = None


class Loop(NamedTuple):
    name: str
    range: Range


class Table(NamedTuple):
    """`[1, 2, 3]`: a value for each element of an array, in row-major order."""

    entries: tuple[Expression, ...]
    span: Span | None = None


class Assignment(NamedTuple):
    """One item of `param`, `let`, `start` or `observe`. A nameless start is for all unknowns."""

    target: Reference
    value: Expression | Table
    loops: tuple[Loop, ...] = ()


EVERY_UNKNOWN = Reference("")


class Declaration(NamedTuple):
    name: str
    ranges: tuple[Range, ...] = ()
    is_complex: bool = False
    span: Span | None = None


class Equation(NamedTuple):
    """`left = right`, or a bare expression: an equation's left side, or an objective."""

    left: Expression
    right: Expression | None = None
    loops: tuple[Loop, ...] = ()
    span: Span | None = None

    @property
    def residual(self) -> Expression:
        if self.right is None:
            return self.left
        return Sum(((False, self.left), (True, self.right)), self.span)


Relation: TypeAlias = Literal["<", "<=", ">", ">="]


class Bound(NamedTuple):
    """`x > 0` or `u[i] <= 1`. A target with no indices is a whole array, or with no name every
    unknown. `0 <= x <= 1` is two of these."""

    target: Reference
    relation: Relation
    limit: Expression | Table
    """It, or an entry of it, may be a `Number` that is infinite."""
    loops: tuple[Loop, ...] = ()


@dataclass(frozen=True, eq=False)
class Program:
    """A system or an objective as it was written, with every unknown declared."""

    file: str
    declarations: tuple[Declaration, ...]
    equations: tuple[Equation, ...]
    parameters: tuple[Assignment, ...] = ()
    definitions: tuple[Assignment, ...] = ()
    start: tuple[Assignment, ...] = ()
    observations: tuple[Assignment, ...] = ()
    """`observe name = expression`. Each target is a bare name, and each value an expression."""
    bounds: tuple[Bound, ...] = ()
    is_objective: bool = False
    needs_polynomials: bool = False
    """Whether denominators are to be cleared, and any other function of an unknown refused."""
    least_squares: bool = False
    """Whether there may be more or fewer equations than unknowns."""
    solutions: tuple[tuple[complex, ...], ...] = ()
    stored_voltages: tuple[Number, ...] = ()
    """What a power grid's table of buses gives for each unknown. It may be zero or not finite."""
    constants: frozenset[str] = frozenset()
    """Names that were read as built-in constants, kept to explain a missing unknown."""
    is_order_implicit: bool = False
    """Whether the unknowns are in order of first appearance, and not in one that was declared."""
    polar: frozenset[str] = frozenset()
    """Complex unknowns that are also to be shown as magnitude and angle."""
    real: frozenset[str] = frozenset()
    """Unknowns that the input assumes real. No coefficient or start may make them complex."""
    notes: tuple[str, ...] = ()
    """What the reader decided, and the user should hear of."""

    def named_bounds(self) -> Iterator[Bound]:
        """With a bound on every unknown repeated for each declaration."""
        for bound in self.bounds:
            if bound.target.name:
                yield bound
            else:
                for each in self.declarations:
                    yield bound._replace(target=bound.target._replace(name=each.name))


Node: TypeAlias = Expression | Range | Table


def walk(roots: Iterable[Node]) -> Iterator[Node]:
    """Every node under the roots, in no promised order."""
    pending = list(roots)
    while pending:
        node = pending.pop()
        yield node
        match node:
            case Reference(_, children) | Extremum(_, children) | Table(children):
                pending.extend(children)
            case Sum(operands) | Product(operands):
                pending.extend(operand for _, operand in operands)
            case Power(first, second) | Range(first, second):
                pending += (first, second)
            case Call(_, argument):
                pending.append(argument)
            case Reduction(_, loops, body):
                pending += (body, *(loop.range for loop in loops))


def rewritten(root: Any, change: Callable[[Expression], Expression]) -> Any:
    """A node, a statement or a tuple of them, with `change` applied from the leaves up."""
    if not isinstance(root, tuple) or isinstance(root, Span):
        return root
    parts = [rewritten(part, change) for part in root]
    copy: Any = tuple(parts) if type(root) is tuple else type(root)(*parts)
    return change(copy) if isinstance(copy, Expression) else copy


def nodes_in(root: object) -> Iterator[Node]:
    """As `walk`, from a statement or a tuple of them."""
    if isinstance(root, Node):
        yield from walk([root])
    elif isinstance(root, tuple) and not isinstance(root, Span):
        for part in root:
            yield from nodes_in(part)


def references(roots: Iterable[Node]) -> Iterator[Reference]:
    return (node for node in walk(roots) if isinstance(node, Reference))


def mentions_imaginary(roots: Iterable[Node]) -> bool:
    """Whether a value could be complex: no operation on real numbers gives one."""
    return any(isinstance(node, Number) and node.value.imag for node in walk(roots))


def weighted_sum(terms: Iterable[tuple[Scalar, Expression]]) -> Expression:
    signed: list[tuple[bool, Expression]] = []
    for weight, term in terms:
        is_negative = not weight.imag and weight.real < 0
        size = Number(-weight if is_negative else weight)
        signed.append((is_negative, Product(((False, size), (False, term)))))
    return Sum(tuple(signed))


def simplest(value: Scalar) -> Scalar:
    """The same number as an int or a float where it is one, so that 2, 2.0 and 2+0j agree."""
    if value.imag:
        return value
    real = value.real
    return int(real) if abs(real) < 2**53 and real == int(real) else real
