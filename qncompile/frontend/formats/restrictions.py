"""Refusing what could change the answer, such as a bound, where it cannot be honoured."""

from qncompile.frontend.syntax.source import Span
from qncompile.support.errors import InputError


class UnreadError(InputError):
    """The input is valid in its own language, and asks for more than equations."""


def unread(cause: str, span: Span | None, hint: str) -> UnreadError:
    return UnreadError(cause, hint=hint, place=span.place() if span else None)


def restriction(what: str, span: Span | None) -> UnreadError:
    return unread(
        f"{what} restricts the unknowns, and bounds and assumptions are not supported",
        span,
        "give the equations without it, start near the root that you want, and check that the "
        "root found satisfies it",
    )
