"""Where in a user's text something was written, and errors that point there."""

import difflib
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from qncompile.support.errors import InputError, LimitError, Place

_SIMILARITY = 0.75  # for a suggestion: about three letters in four must match


class Source(NamedTuple):
    name: str
    text: str


class Span(NamedTuple):
    """Offsets into a source. Lines and columns are only worked out for an error."""

    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    def place(self) -> Place:
        text = self.source.text
        first = text.rfind("\n", 0, self.start) + 1
        line = text[first:].partition("\n")[0]
        length = min(self.end, first + len(line)) - self.start
        number = text.count("\n", 0, first) + 1
        return Place(self.source.name, number, self.start - first + 1, max(1, length), line)


def refusal(cause: str, span: Span | None, hint: str = "") -> InputError:
    return InputError(cause, hint=hint, place=span.place() if span else None)


def past_limit(cause: str, span: Span | None, hint: str = "") -> LimitError:
    return LimitError(cause, hint=hint, place=span.place() if span else None)


def suggestion(name: str, known: Iterable[str], otherwise: str) -> str:
    """A hint that offers the known name nearest to a misspelt one."""
    by_lower_case = {other.lower(): other for other in known}
    close = difflib.get_close_matches(name.lower()[:80], by_lower_case, n=1, cutoff=_SIMILARITY)
    return f"did you mean `{by_lower_case[close[0]]}`?" if close else otherwise


def listing(items: Sequence[str], most: int = 8) -> str:
    return ", ".join([*items[:most], "..."] if len(items) > most else items)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def natural_order(name: str) -> list[tuple[int, str]]:
    """A key that sorts x2 before x10."""
    parts = re.split(r"([0-9]+)", name)
    return [(len(part) if number % 2 else 0, part) for number, part in enumerate(parts)]
