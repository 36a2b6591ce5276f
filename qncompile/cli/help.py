"""Help pages with options under headings, and examples at the end."""

from collections.abc import Sequence
from typing import Any

import click


class Option(click.Option):
    heading = "Options"


class Command(click.Command):
    """`examples` are command lines, without the program's name."""

    def __init__(self, *args: Any, examples: Sequence[str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.examples = examples

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        heading = Option.heading
        for param in self.get_params(ctx):
            if isinstance(param, Option):  # click's own --help joins the last section
                heading = param.heading
            if isinstance(param, click.Option) and (record := param.get_help_record(ctx)):
                sections.setdefault(heading, []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records, col_max=24)
        with formatter.section("Examples"):
            for example in self.examples:  # never wrapped, so that they can be pasted
                formatter.write(f"  qncompile {example}\n")
