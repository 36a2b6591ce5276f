"""A start in words: its values by name, and warnings where it may not be what was meant."""

import re
from collections.abc import Iterator

from qncompile.frontend.model import Model
from qncompile.frontend.syntax.printer import expression_text, loop_text, short_text
from qncompile.frontend.syntax.source import natural_order
from qncompile.frontend.syntax.tree import Node, Number, Table
from qncompile.frontend.values.start import Start, is_uniform

COMMAND_LINE = "--start"
_WARNING_WIDTH = 120  # characters of the start that a warning quotes
_BRACKETED = re.compile(r"(?<![^\s,;])(\([0-9.]+\))(?![^\s,;])")  # in accounts, (0.6) is -0.6


def start_text(model: Model, start: Start, limit: int) -> str:
    """As many whole items as fit in `limit` characters, and always the first."""
    text = ""
    for item in _items(model, start):
        if text and len(text) + len(item) + len(", , ...") > limit:
            return f"{text}, ..."
        text += f", {item}" if text else item
    return text


def start_warnings(model: Model, start: Start) -> Iterator[str]:
    given, names = start.nameless, list(model.scope.unknowns)
    if isinstance(given, Table):
        file = given.span.source if given.span else None
        if file and file.name != model.program.file and (found := _BRACKETED.search(file.text)):
            yield f"{found[1]} in the start is positive; write a minus sign if it is negative"
        is_natural = names == sorted(names, key=lambda name: natural_order(name.casefold()))
        if model.program.is_order_implicit and not is_natural and not is_uniform(given):
            yield (
                "the start has no names, so it follows the order in which the unknowns first "
                f"appear: {start_text(model, start, _WARNING_WIDTH)}. Name the values if you "
                "meant another order"
            )
    elif given and given.span and model.size > 1:
        # A file with one value may be a longer one that was cut short.
        name = given.span.source.name
        if name not in (COMMAND_LINE, model.program.file):
            yield f"{name} holds one value, so all {model.size:,} unknowns start from it"


def _items(model: Model, start: Start) -> Iterator[str]:
    unknowns = model.scope.unknowns
    in_order = sorted(start.assignments, key=lambda each: unknowns[each.target.name].first)
    for target, value, loops in in_order:
        unknown = unknowns[target.name]
        if isinstance(value, Table) and not target.indices and not is_uniform(value):
            for name, entry in zip(unknown.names(), value.entries, strict=True):
                yield f"{name} = {_short(entry)}"
        elif target.indices:
            yield f"{loop_text(loops)}{expression_text(target)} = {_short(value)}"
        else:
            only = value.entries[0] if isinstance(value, Table) else value
            yield f"{unknown.label} = {_short(only)}"


def _short(node: Node) -> str:
    if isinstance(node, Number) and not isinstance(node.value, int):
        return f"{node.value:.6g}"
    return short_text(node)
