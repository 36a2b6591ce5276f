"""The names that pasted code assigns, and the equations and definitions that come of them.

Nothing is run, so a name that the equations need must be assigned just once.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from qncompile.frontend import limits
from qncompile.frontend.formats.comparisons import Comparison
from qncompile.frontend.formats.pasted.lists import Listed, Value, comparisons_in
from qncompile.frontend.syntax.source import Span, past_limit, refusal
from qncompile.frontend.syntax.tree import (
    Assignment,
    Equation,
    Expression,
    Number,
    Range,
    Reference,
    Table,
    references,
    rewritten,
    walk,
)
from qncompile.support.errors import InputError

# The most nodes in a function's formula and arguments, where a call is replaced by that formula.
# Without a limit, nested calls could grow it exponentially.
_LARGEST_FORMULA = 500


def result_of(function: str) -> str:
    """The name of its result, which may differ from a variable of the function's own name."""
    return f"{function}()"


def second_value(name: str, span: Span) -> InputError:
    hint = "nothing is run as code, so give each value a name of its own"
    return refusal(f"`{name}` is given a second value here", span, hint)


class Binding(NamedTuple):
    """One assignment. An error stands for a value that could not be read."""

    value: Value | InputError
    span: Span
    function: str | None
    """The function whose body holds the assignment, if any."""
    subscript: tuple[int, ...] = ()


class Application(NamedTuple):
    """The values of one call. With None, a solver varies that parameter."""

    arguments: tuple[Value | None, ...]
    span: Span


class Namespace:
    def __init__(self) -> None:
        self.bindings: dict[str, list[Binding]] = defaultdict(list)
        self.functions: dict[str, list[str]] = {}
        """The parameters of each function. Its result is bound to the name from `result_of`."""
        self.symbols: dict[str, None] = {}
        """Parameters and declared symbols in order. They hide assignments outside a function."""
        self.objections: dict[str, InputError] = {}
        """For a name that cannot be used as it stands, the error to raise if it is needed."""
        self.applications: dict[Span | None, Application] = {}
        """By the span of the reference to the function's result."""
        self.defaults: dict[str, dict[str, Value]] = defaultdict(dict)
        """By function and parameter."""
        self.homes: dict[Span | None, str] = {}
        """The function in whose body each reference was written, if any, by its span."""
        self.unpacked: dict[tuple[str, str], list[str]] = {}
        """For a function and its parameter p, the names of `x, y = p`."""
        self._applied: set[str] = set()
        self.first_index: int | None = None
        """0 or 1, once the language is known."""

    def unused(self, others: Iterable[Value]) -> list[str]:
        values = (b.value for each in self.bindings.values() for b in each)
        passed = (each for call in self.applications.values() for each in call.arguments if each)
        used = {use.name for value in (*values, *others, *passed) for use in uses_in(value)}
        used |= self._applied
        return [name for name in self.bindings if name not in used and self.in_force(name)]

    def states_equations(self, name: str) -> bool:
        """Whether it is an equation or a list of residuals, and not of numbers or bare names."""
        value = self.bindings[name][-1].value
        if not isinstance(value, Listed):
            return isinstance(value, Equation) and value.right is not None
        if all(bare_name(entry) for entry in value.entries):
            return any(self.in_force(use.name) and self.varies(use.name) for use in uses_in(value))
        return any(self.varies(use.name) for use in uses_in(value))

    def is_residual(self, name: str) -> bool:
        """Whether it names one expression or equation that holds an unknown."""
        bindings = self.in_force(name)
        return bool(bindings) and isinstance(bindings[0].value, Equation) and self.varies(name)

    def is_readable(self, name: str) -> bool:
        """Whether it is assigned numbers or a formula."""
        return any(not isinstance(each.value, InputError) for each in self.in_force(name))

    def is_assigned_once(self, name: str) -> bool:
        """Whether one statement outside any function gives it its value, readable or not."""
        bindings = self.bindings.get(name, [])
        is_doubtful = name in self.objections or name in self.symbols
        return len(bindings) == 1 and not (bindings[0].function or is_doubtful)

    def comparisons(self, values: Iterable[Value]) -> Iterator[Comparison]:
        """Those in the values, and in the lists that they name."""
        pending, seen = [(value, False) for value in values][::-1], set[str]()
        while pending:
            value, is_computed = pending.pop()
            if is_computed and comparisons_in(value):
                hint = "write a bound on a line of its own, outside any function"
                raise refusal("a comparison is no residual", comparisons_in(value)[0].span, hint)
            yield from comparisons_in(value)
            for entry in value.entries if isinstance(value, Listed) else [value]:
                name = bare_name(entry)
                if name and name not in seen and self.in_force(name):
                    seen.add(name)
                    is_result = is_computed or name.endswith("()")
                    pending += ((each, is_result) for each in self._values(name).values())

    def entries(self, value: Value) -> list[Equation]:
        """As `equations`, up to one past the limit, since lists may hold lists."""
        return list(islice(self.equations(value), limits.EXPANDED_EQUATIONS + 1))

    def solved(self, argument: Value) -> Value:
        """What a solver is called on. A function may be defined further down."""
        name = bare_name(argument)
        if name in self.functions:
            return Equation(Reference(result_of(name), span=argument.span), span=argument.span)
        self._require_value(argument)
        return argument

    def append(self, name: str, value: Value, span: Span) -> None:
        """Python's `name.append(value)`."""
        last = self.bindings[name][-1] if self.bindings.get(name) else None
        if not (last and isinstance(last.value, Listed) and isinstance(value, Equation)):
            raise refusal(f"`{name}` is not a list of expressions", span)
        longer = last.value._replace(entries=(*last.value.entries, value))
        self.bindings[name][-1] = last._replace(value=longer)

    def applied(self, function: str, arguments: list[Expression], span: Span) -> Expression:
        """Its formula at these values if that is one short expression, and else its result, to
        which the values are passed once the whole text is read."""
        parameters, result = self.functions.get(function, []), result_of(function)
        values = tuple(map(Equation, arguments))
        is_own = [*map(bare_name, values)] == parameters
        body = self._values(result).get(()) if self.in_force(result) and not is_own else None
        if (
            not isinstance(body, Equation)
            or body.right
            or len(arguments) != len(parameters)
            or any(islice(walk([body.left, *arguments]), _LARGEST_FORMULA, None))
            or any(self._is_local(use, function) for use in uses_in(body))
        ):
            self.applications[span] = Application(values, span)
            return Reference(result, span=span)
        self._applied.add(result)
        given = dict(zip(parameters, arguments, strict=True))
        formula: Expression = rewritten(
            body.left,
            lambda node: given.get(node.name, node) if isinstance(node, Reference) else node,
        )
        return formula

    def _is_local(self, use: Reference, function: str) -> bool:
        """Whether replacing the parameters would miss something that depends on them."""
        is_assigned = any(each.function == function for each in self.bindings.get(use.name, []))
        if use.name in self.functions[function]:
            return is_assigned or bool(use.indices) or self.homes.get(use.span) != function
        is_unpacked = any(use.name in parts for parts in self.unpacked.values())
        is_formula = bool(self.in_force(use.name)) and self.varies(use.name)
        return is_assigned or is_unpacked or is_formula or use.name.endswith("()")

    def _require_value(self, value: Value) -> None:
        """In `fsolve(f, x0)` or `return F`, a name with no value is not a new unknown."""
        name = bare_name(value)
        if name and not self.in_force(name) and name not in self.symbols:
            cause = f"`{name.removesuffix('()')}` is given no value"
            raise refusal(cause, value.span, "paste its definition too")

    def equations(self, value: Value, depth: int = 0) -> Iterator[Equation]:
        """The value's equations, with each name of a list or an equation replaced by that."""
        if depth > limits.NESTING:
            raise past_limit("these names refer to each other in a circle", value.span)
        for entry in value.entries if isinstance(value, Listed) else [value]:
            name = bare_name(entry)
            if name and name.endswith("()"):
                self._require_value(entry)
            if name is None or not self.in_force(name):
                yield entry
                continue
            for inner in self._values(name).values():
                if name.endswith("()"):
                    self._require_value(inner)
                yield from self.equations(inner, depth + 1)

    def definitions(self, equations: Iterable[Value]) -> list[Assignment]:
        """An assignment for each name that the equations need, in the order of the text."""
        pending = [use for equation in equations for use in uses_in(equation)]
        found: dict[str, list[Assignment]] = {}
        while pending:
            use = pending.pop()
            if use.name not in found and self.in_force(use.name):
                values = self._values(use.name)
                found[use.name] = [self._definition(use, *pair) for pair in values.items()]
                pending += (inner for value in values.values() for inner in uses_in(value))
        return [each for name in self.bindings for each in found.get(name, [])]

    def needed(self, results: Iterable[Value]) -> dict[str, list[Binding]]:
        """Each name that the results depend on, with its assignments. Refuses a doubtful one."""
        pending: list[tuple[str, str | None]] = [(name, None) for name in self._applied]
        pending += ((use.name, None) for value in results for use in uses_in(value))
        found: dict[str, list[Binding]] = {}
        while pending:
            name, user = pending.pop()
            if name in self.objections:
                raise self.objections[name]
            bindings = self.in_force(name)
            is_hidden = len(bindings) < len(self.bindings.get(name, []))
            if bindings and is_hidden and bindings[0].function != user:
                raise second_value(name, bindings[0].span)
            if name not in found:
                found[name] = bindings
                pending += ((use.name, b.function) for b in bindings for use in uses_in(b.value))
        return found

    def in_force(self, name: str) -> list[Binding]:
        bindings = self.bindings.get(name, [])
        local = [binding for binding in bindings if binding.function]
        return local if local or name in self.symbols else bindings

    def varies(self, name: str) -> bool:
        pending, seen = [name], {name}
        while pending:
            bindings = self.in_force(pending.pop())
            if not bindings:
                return True
            inner = {use.name for binding in bindings for use in uses_in(binding.value)} - seen
            seen |= inner
            pending += inner
        return False

    def _values(self, name: str) -> dict[tuple[int, ...], Value]:
        bindings, values = self.in_force(name), {}
        first = bindings[0]
        if (
            bindings[-1].subscript
            and not first.subscript
            and _is_only_room(first, len(bindings) - 1)
        ):
            bindings = bindings[1:]
        for binding in bindings:
            if isinstance(binding.value, InputError):
                raise binding.value
        for value, span, _, index in bindings:
            assert not isinstance(value, InputError)
            if name in self.symbols or index in values or len(index) != len(bindings[0].subscript):
                raise second_value(name, span)
            values[index] = value
        return dict(sorted(values.items(), key=lambda pair: pair[0]))

    def _definition(self, use: Reference, index: tuple[int, ...], value: Value) -> Assignment:
        entries = value.entries if isinstance(value, Listed) else (value,)
        if comparisons_in(value) or any(entry.right for entry in entries):
            kind = "an inequality" if comparisons_in(value) else "an equation"
            cause = f"`{use.name}` is the name of {kind}, and has no value"
            raise refusal(cause, use.span, "write out the expression that is meant in its place")
        if isinstance(value, Equation):
            element = Reference(use.name, tuple(map(Number, index)), value.span)
            return Assignment(element, value.left)
        first = 1 if use.span and use.span.text.endswith(")") else self.first_index
        if first is None or index or not value.is_flat:
            hint = f"in the equations, write the value of each entry in place of {use.name}[...]"
            raise refusal(f"it is not clear how `{use.name}` is indexed", value.span, hint)
        whole = Range(Number(first), Number(first + len(entries) - 1))
        table = Table(tuple(entry.left for entry in entries), value.span)
        return Assignment(Reference(use.name, (whole,), value.span), table)


def bare_name(value: Value) -> str | None:
    match value:
        case Equation(Reference(name, ()), None):
            return name
    return None


def _is_only_room(whole: Binding, elements: int) -> bool:
    """Whether it only preallocates, as `F = zeros(2, 1)` or `F = [0, 0]` before each element."""
    if not isinstance(whole.value, Listed):
        return True
    zeros = [e for e in whole.value.entries if isinstance(e.left, Number) and not e.left.value]
    return len(zeros) == len(whole.value.entries) == elements


def uses_in(value: Value | InputError) -> Iterator[Reference]:
    if isinstance(value, InputError):
        return iter(())
    entries = value.entries if isinstance(value, Listed) else [value]
    sides = (side for each in comparisons_in(value) for side in (each.left, each.right))
    return references([*(entry.residual for entry in entries), *sides])
