"""The command line. Commands import the compiler only when they run, so that help is instant."""

import io
import sys

import click

from qncompile.cli import building, jobs, listings, solving
from qncompile.support.errors import QncompileError
from qncompile.support.version import __version__


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except QncompileError as error:
            click.echo(f"{click.style('error', fg='red', bold=True)}: {error}", err=True)
            ctx.exit(error.exit_code)
        except MemoryError:
            click.echo("error: this problem needs more memory than there is", err=True)
            ctx.exit(2)


@click.group(
    cls=_Commands,
    commands=[
        building.build,
        building.estimate,
        building.verify,
        solving.solve,
        solving.screen,
        solving.minimize,
        jobs.submit,
        jobs.status,
        jobs.result,
        jobs.cancel,
        listings.targets,
        listings.examples,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit codes: 0 done; 1 ran, and the answer is no; 2 input refused; 3 a service failed.",
)
@click.version_option(__version__, prog_name="qncompile")
def commands() -> None:
    """Compile systems of polynomial equations to quantum Newton circuits, and solve them."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a name may be outside the terminal's encoding
            stream.reconfigure(errors="backslashreplace")
    commands(prog_name="qncompile")
