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
    """The base of every error that qncompile raises on purpose.

    Its text names the cause and, where they are known, the place in your input and a way out.

    Examples
    --------
    >>> import qncompile
    >>> try:
    ...     qncompile.load("circle_lin")
    ... except qncompile.QncompileError as error:
    ...     print(error)
    circle_lin: no such file or example
    help: did you mean `circle_line`?
    """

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
    """The input is refused: it is malformed, out of scope or past a limit.

    The command line exits with 2.

    Examples
    --------
    >>> import qncompile
    >>> qncompile.build("circle_line", epsilon=2)
    Traceback (most recent call last):
    qncompile.support.errors.InputError: epsilon must be from 1e-09 to below 1, not 2
    """


class LimitError(InputError):
    """The input is well formed, but too large or too costly.

    Examples
    --------
    >>> import qncompile
    >>> qncompile.build("circle_line", steps=9)
    Traceback (most recent call last):
    qncompile.support.errors.LimitError: 9 coherent steps is past the limit of 8...
    """


class SingularJacobianError(InputError):
    """Newton's step is not defined at the point."""


class ServiceError(QncompileError):
    """A cloud service failed or refused, as may happen in `solve(..., submit=True)`.

    The command line exits with 3. Jobs that were sent stay recorded, so the same call resumes.

    Examples
    --------
    It is no `InputError`, so a caller can tell a reason to try again from a mistake:

    >>> import qncompile
    >>> issubclass(qncompile.ServiceError, qncompile.InputError)
    False
    """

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
