"""The errors that users see, each with its exit code."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass(frozen=True)
class Place:
    """A stretch of one line of a user's text. Lines and columns count from 1."""

    file: str
    line: int
    column: int = 1
    length: int = 1
    text: str = ""

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"

    def underlined(self, margin: int = 40) -> str:
        """The line, cut to `margin` characters either side, with carets below the stretch."""
        first = max(0, self.column - 1 - margin)
        length = max(1, min(self.length, 2 * margin))
        shown = self.text[first : self.column - 1 + length + margin]
        shown = "".join(c if c.isprintable() else " " for c in shown).rstrip()
        return f"    {shown}\n    {' ' * (self.column - 1 - first)}{'^' * length}"


class QncompileError(Exception):
    """A failure with a cause and, where they are known, a place and a way out."""

    exit_code = 2

    def __init__(self, cause: str, *, hint: str = "", place: Place | None = None) -> None:
        super().__init__(cause)
        self.cause, self.hint, self.place = cause, hint, place

    def __str__(self) -> str:
        lines = [f"{self.place}: {self.cause}" if self.place else self.cause]
        if self.place and self.place.text:
            lines.append(self.place.underlined())
        if self.hint:
            lines.append(f"help: {self.hint}")
        return "\n".join(lines)


class InputError(QncompileError):
    """The input is refused: malformed, out of scope or past a limit."""


class LimitError(InputError):
    """The input is well formed, but too large or too costly."""


class SingularJacobianError(InputError):
    """Newton's step is not defined at the point."""


class ServiceError(QncompileError):
    """A cloud service failed or refused."""

    exit_code = 3


@contextmanager
def within_floating_point() -> Iterator[None]:
    """Scales multiply, so extreme input can leave the range of a float almost anywhere."""
    try:
        yield
    except ArithmeticError as error:
        raise LimitError(
            "the numbers in this problem are too large or too small for floating point",
            hint="rescale the equations or the unknowns, or start nearer to a root",
        ) from error
