"""Results go to standard output and all else to standard error, with colour only on a terminal."""

import json
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import click

from qncompile.support.errors import InputError
from qncompile.support.progress import speaking, watched


def say(text: str, *, nl: bool = True, **style: Any) -> None:
    """Print a result. It is an error if that fails."""
    if sys.stdout is None:
        raise InputError("cannot write to standard output: it is closed")
    try:
        with speaking():
            click.echo(click.style(text, **style) if style else text, nl=nl)
    except OSError as error:
        raise InputError(f"cannot write to standard output: {error.strerror}") from error


def note(text: str, **style: Any) -> None:
    """Print to standard error. The work goes on if that fails."""
    with suppress(OSError), speaking():
        click.secho(text, err=True, **style)


def progress(message: str) -> None:
    note(message, dim=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        note(f"warning: {warning}", fg="yellow")


@contextmanager
def working(description: str) -> Iterator[None]:
    """Decorates a command that may be slow, so that it is never silent for long."""
    with watched(progress, description):
        yield


def show(text: str) -> None:
    """Print a summary: its first line in bold, and its warnings apart."""
    title, *lines = text.splitlines()
    say(title, bold=True)
    for line in lines:
        if line.startswith("warning: "):
            note(line, fg="yellow")
        else:
            say(line)


def show_json(document: object, warnings: Iterable[str] = ()) -> None:
    warn(warnings)
    say(json.dumps(document, indent=2, allow_nan=False))


def ask(question: str) -> bool:
    """Ask for a yes or no. With no terminal to answer on, the answer is no."""
    if not (sys.stdin and sys.stdin.isatty()):
        note(question)
        return False
    with speaking():
        return click.confirm(question, default=False, err=True)


def agree(question: str) -> bool:
    note(f"{question} yes")
    return True
