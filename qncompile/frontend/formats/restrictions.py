"""Refusing what could change the answer, such as a constraint, where it cannot be honoured."""

from qncompile.frontend.syntax.source import Span
from qncompile.frontend.syntax.tree import Relation
from qncompile.support.errors import InputError

SIGNS: dict[str, Relation] = {
    "positive": ">",
    "negative": "<",
    "nonnegative": ">=",
    "nonpositive": "<=",
}
"""How an assumption on a symbol compares it with 0. Each strict one comes first."""


class UnreadError(InputError):
    """The input is valid in its own language, and asks for more than equations."""


def unread(cause: str, span: Span | None, hint: str) -> UnreadError:
    return UnreadError(cause, hint=hint, place=span.place() if span else None)


def restriction(what: str, span: Span | None) -> UnreadError:
    return unread(
        f"{what} restricts the unknowns, and cannot be read as bounds on them",
        span,
        "give the equations without it, with a line such as 0 < x <= 1 for each bound that it "
        "implies, and check that the root found satisfies the rest",
    )


def bounded_objective(span: Span | None) -> UnreadError:
    return unread(
        "a minimum is sought over all values of the unknowns, so an objective takes no bounds",
        span,
        "add a penalty to the objective, or put t^2 in place of an x that must not be negative",
    )
