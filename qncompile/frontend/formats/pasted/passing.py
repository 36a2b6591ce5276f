"""Giving a function's parameters the values that it is called with.

All the functions share one set of names, so each name must come to mean one thing: an unknown, what
an assignment says, or the argument of one call.
"""

from collections.abc import Collection, Iterable
from enum import Enum, auto

from qncompile.frontend.formats.pasted.lists import Listed, Value
from qncompile.frontend.formats.pasted.names import (
    Binding,
    Namespace,
    bare_name,
    second_value,
    uses_in,
)
from qncompile.frontend.syntax.source import Span, counted, refusal
from qncompile.frontend.syntax.tree import Reference
from qncompile.support.errors import InputError


class _Meaning(Enum):
    UNKNOWN = auto()
    OUTER = auto()
    """Assigned outside any function."""
    LOCAL = auto()


def pass_arguments(names: Namespace, results: Iterable[Value], declared: Collection[str]) -> None:
    """In each call that the results depend on. `declared` are symbols, and so are unknowns."""
    _Passing(names, declared).follow(results)


class _Passing:
    def __init__(self, names: Namespace, declared: Collection[str]) -> None:
        self._names, self._declared = names, declared
        self._meanings: dict[str, _Meaning | Span] = dict.fromkeys(declared, _Meaning.UNKNOWN)
        """A span is that of the call which gives the name its value."""

    def follow(self, results: Iterable[Value]) -> None:
        names, seen = self._names, set[str]()
        pending = [use for value in results for use in uses_in(value)]
        while pending:
            use = pending.pop()
            if use.name.endswith("()"):
                self._call(use)
            elif meaning := self._meaning_of(use):
                self._settle(use.name, meaning, use.span)
            elif use.indices:
                self._require_list(use.name)
            if use.name not in seen:
                seen.add(use.name)
                pending += (each for b in names.in_force(use.name) for each in uses_in(b.value))

    def _require_list(self, parameter: str) -> None:
        call, bindings = self._meanings.get(parameter), self._names.bindings.get(parameter)
        if isinstance(call, Span) and bindings and not isinstance(bindings[-1].value, Listed):
            raise _no_list(parameter, call)

    def _meaning_of(self, use: Reference) -> _Meaning | None:
        """By where it was written. None for a parameter, which has that of its argument."""
        function = self._names.homes.get(use.span)
        if use.name in self._own(function):
            return None
        bindings = self._names.bindings.get(use.name, [])
        written = [each for each in bindings if each.span != self._meanings.get(use.name)]
        if function and any(each.function == function for each in written):
            return _Meaning.LOCAL
        outer = [each for each in written if not each.function]
        if use.name in self._names.symbols and not function and use.span:
            outer = [each for each in outer if each.span.start < use.span.start]
        return _Meaning.OUTER if outer and use.name not in self._declared else _Meaning.UNKNOWN

    def _settle(self, name: str, meaning: _Meaning | Span, span: Span | None) -> bool:
        """Whether the name had no meaning until now."""
        names, is_new = self._names, name not in self._meanings
        if self._meanings.setdefault(name, meaning) != meaning:
            raise _shared(name, span)
        if meaning is not _Meaning.UNKNOWN:
            names.symbols.pop(name, None)
        for binding in names.bindings[name] if meaning is _Meaning.OUTER else ():
            if binding.function:
                raise second_value(name, binding.span)
        return is_new

    def _call(self, result: Reference) -> None:
        function = result.name.removesuffix("()")
        parameters = self._names.functions.get(function, [])
        call = self._names.applications.get(result.span)
        arguments = call.arguments if call else ()
        defaults = self._names.defaults[function]
        if call and not (
            len(arguments) <= len(parameters) and set(parameters[len(arguments) :]) <= set(defaults)
        ):
            cause = f"`{function}` takes {counted(len(parameters), 'value')}, not {len(arguments)}"
            raise refusal(cause, call.span, "write out its formula here")
        for place, parameter in enumerate(parameters):
            if call and place < len(arguments):
                self._give(function, parameter, arguments[place], call.span)
            elif default := defaults.get(parameter):
                self._give(function, parameter, default, default.span)
            else:
                self._give(function, parameter, None, result.span)

    def _give(self, function: str, name: str, value: Value | None, span: Span | None) -> None:
        """No value leaves it an unknown."""
        names, parts = self._names, self._names.unpacked.get((function, name), [])
        for binding in names.bindings.get(name, []):
            if binding.function == function and binding.span != self._meanings.get(name):
                raise second_value(name, binding.span)
        meaning: _Meaning | Span | None = _Meaning.UNKNOWN
        if value and span:
            meaning = self._meaning_of(next(uses_in(value))) if bare_name(value) == name else span
        if meaning is None:
            meaning = self._meanings.get(name, _Meaning.UNKNOWN)
        elif self._settle(name, meaning, span) and value and isinstance(meaning, Span):
            local = [each for each in names.bindings[name] if each.function]
            names.bindings[name] = [*local, Binding(self._listed(value), meaning, function)]
        if value is None or meaning is _Meaning.UNKNOWN:
            for part in parts:
                self._settle(part, _Meaning.UNKNOWN, span)
        elif parts:
            entries = names.entries(value)
            if len(entries) != len(parts):
                raise _no_list(name, span)
            for part, entry in zip(parts, entries, strict=True):
                self._give(function, part, entry, span)

    def _listed(self, value: Value) -> Value:
        """A list in place of its name, since no name can stand for another's elements."""
        use = next(uses_in(value)) if bare_name(value) else None
        if use and self._meaning_of(use) is _Meaning.OUTER:
            [first, *others] = self._names.bindings[use.name]
            if isinstance(first.value, Listed) and not others:
                return first.value
        return value

    def _own(self, function: str | None) -> list[str]:
        """Its parameters, and the names that it unpacks them into."""
        parameters = self._names.functions.get(function or "", [])
        unpacked = (self._names.unpacked.get((function or "", each), []) for each in parameters)
        return [*parameters, *(name for parts in unpacked for name in parts)]


def _no_list(name: str, span: Span | None) -> InputError:
    hint = (
        f"pass a list with a value for each, or if these are the unknowns, call them `{name}` here"
    )
    return refusal(f"the elements of `{name}` are not given here", span, hint)


def _shared(name: str, span: Span | None) -> InputError:
    hint = "give each a name of its own, or write out the formula of a function that is used twice"
    return refusal(f"`{name}` would stand for two values", span, hint)
