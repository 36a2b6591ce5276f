"""The command line. Commands import the compiler only when they run, so that help is instant."""

import gc
import io
import os
import signal
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NoReturn

import click

from qncompile.cli import building, jobs, listings, running, solving, terminal
from qncompile.support.errors import InputError, QncompileError
from qncompile.support.version import __version__

_REFUSED = 2  # the exit code that click gives a usage error too
_INTERRUPTED = 130  # 128 + SIGINT, as shells report it
_INTERNAL = 70  # EX_SOFTWARE of sysexits.h
_TRACEBACK = "QNCOMPILE_TRACEBACK"
_LONGEST_DETAIL = 160  # characters of an exception's own text


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _failing_plainly():
            if bad := next((arg for arg in args if "\0" in str(arg)), None):
                raise InputError(f"the argument {bad!r} holds a NUL character")
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        with _failing_plainly():
            return super().invoke(ctx)


@contextmanager
def _failing_plainly() -> Iterator[None]:
    try:
        yield
    except QncompileError as error:
        _fail(str(error), error.exit_code)
    except MemoryError:
        _fail("this problem needs more memory than there is", _REFUSED)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _fail(f"{place}{error.strerror or error}", _REFUSED)
    except (KeyboardInterrupt, click.Abort):
        _fail("interrupted", _INTERRUPTED)
    except (click.ClickException, click.exceptions.Exit):
        raise
    except Exception as error:
        _fail_internally(error)


def _fail_internally(error: Exception) -> NoReturn:
    detail = " ".join("".join(traceback.format_exception_only(error)).split())
    detail = detail if len(detail) <= _LONGEST_DETAIL else f"{detail[:_LONGEST_DETAIL]}..."
    message = f"a fault in qncompile, not in your input: {detail} ({_origin(error)})"
    if os.environ.get(_TRACEBACK, "0") in ("", "0"):
        message += f"\nhelp: to report it, run this again with {_TRACEBACK}=1 for the traceback"
    else:
        terminal.note("".join(traceback.format_exception(error)).rstrip())
    _fail(message, _INTERNAL)


def _origin(error: Exception) -> str:
    """The last line of qncompile in the traceback. There is one, as it begins in this file."""
    package = Path(__file__).parents[1]
    places = [
        (Path(frame.f_globals.get("__file__") or ""), line)
        for frame, line in traceback.walk_tb(error.__traceback__)
    ]
    file, line = next(place for place in reversed(places) if place[0].is_relative_to(package))
    return f"{file.relative_to(package.parent).as_posix()}:{line}"


def _fail(message: str, code: int) -> NoReturn:
    terminal.note(f"{click.style('error', fg='red', bold=True)}: {message}")
    raise click.exceptions.Exit(code)


@click.group(
    cls=_Commands,
    commands=[
        building.build,
        building.estimate,
        building.verify,
        running.run,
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
    epilog="Exit codes: 0 done; 1 not converged, not verified or stale; 2 input refused or output "
    "not written; 3 a service failed; 70 a fault in qncompile; 130 interrupted.",
)
@click.version_option(__version__, prog_name="qncompile")
def commands() -> None:
    """Compile systems of nonlinear equations to quantum Newton circuits, and solve them."""


def main() -> None:
    # A large system is millions of objects that live on. With its default thresholds, the garbage
    # collector spent 40% of such a build on looking through them again and again.
    gc.set_threshold(20_000, 10, 40)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a name may be outside the terminal's encoding
            stream.reconfigure(errors="backslashreplace")
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _stop_at_once)
    try:
        commands(prog_name="qncompile")
    finally:
        for stream in filter(None, (sys.stdout, sys.stderr)):
            try:
                stream.flush()
            except OSError:  # or Python would try again at exit, and change the exit code
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _stop_at_once(*_: object) -> NoReturn:
    """Libraries swallow or disguise KeyboardInterrupt, and their threads would delay the exit.

    Nothing needs tidying: writing a file holds the signal back, and job records survive a kill.
    """
    with suppress(OSError):
        os.write(2, b"\ninterrupted\n")
    os._exit(_INTERRUPTED)
