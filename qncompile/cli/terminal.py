"""Results go to standard output and all else to standard error, with colour only on a terminal."""

import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Protocol

import click

from qncompile.support.files import write_atomically


class Reportable(Protocol):
    def report(self) -> str: ...


def progress(message: str) -> None:
    click.secho(message, dim=True, err=True)


def show(text: str) -> None:
    """Print a summary: its first line in bold, and its warnings apart."""
    title, *lines = text.splitlines()
    click.secho(title, bold=True)
    for line in lines:
        is_warning = line.startswith("warning: ")
        click.secho(line, fg="yellow" if is_warning else None, err=is_warning)


def show_json(document: object, warnings: Iterable[str] = ()) -> None:
    for warning in warnings:
        click.secho(f"warning: {warning}", fg="yellow", err=True)
    click.echo(json.dumps(document, indent=2, allow_nan=False))


def write_report(result: Reportable, path: Path | None) -> None:
    if path:
        write_atomically(path, result.report())
        progress(f"wrote {path}")


def ask(question: str) -> bool:
    """No terminal means no consent."""
    if not sys.stdin.isatty():
        click.echo(question, err=True)
        return False
    return click.confirm(question, default=False, err=True)


def agree(question: str) -> bool:
    click.echo(f"{question} yes", err=True)
    return True
