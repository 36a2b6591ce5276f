"""What to say where the grammar of equations fails on code."""

from qncompile.frontend.formats.pasted import shapes
from qncompile.frontend.formats.pasted.code import PASTE_INSTEAD, Code
from qncompile.frontend.formats.restrictions import UnreadError, restriction, unread
from qncompile.support.errors import InputError, LimitError


def explained(error: InputError, statement: Code, *, is_program: bool) -> InputError:
    """Name a loop, a branch or a condition for what it is."""
    words, first, place = statement.words, statement.tokens[0], error.place
    if isinstance(error, LimitError | UnreadError):
        return error
    if shapes.BLOCK.match(words):
        cause = f"`{first.text}` is not read, nor is any loop or branch"
        return unread(cause, statement.at(first), PASTE_INSTEAD)
    if shapes.ASSUMPTION.match(words):
        return restriction(statement.quoted, statement.span)
    if place and place.text[place.column - 1 :].startswith(tuple(shapes.INEQUALITIES)):
        return restriction(f"the inequality in {statement.quoted}", statement.span)
    return without_repairs(error) if is_program else error


def without_repairs(error: InputError) -> InputError:
    """Replace the grammar's hint. It corrects a typo, and would change what valid code means."""
    if isinstance(error, LimitError | UnreadError):
        return error
    return InputError(error.cause, hint=PASTE_INSTEAD, place=error.place)
