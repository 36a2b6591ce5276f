"""The files that `--report` and `--save` name."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from qncompile.cli import terminal
from qncompile.support.errors import InputError
from qncompile.support.files import Guard, write_atomically
from qncompile.support.progress import doing
from qncompile.support.vectors import is_saved_vector

if TYPE_CHECKING:
    from qncompile.api import Estimate, Result, Solution, Sweep


class Report:
    """Make one before the work, so that a path is refused before time or money is spent."""

    def __init__(self, path: Path | None, guard: Guard) -> None:
        self.path, self._guard = path, guard
        self._check()

    @contextmanager
    def following(self, result: "Estimate | Result | Solution | Sweep") -> Iterator[None]:
        """Write the page after the result is printed, even if printing fails."""
        try:
            yield
        finally:
            if self.path:
                doing("drawing the report")
                page = result.report()
                self._check()  # a file may have appeared since
                write_atomically(self.path, page)
                terminal.progress(f"wrote {self.path}")

    def _check(self) -> None:
        if self.path:
            from qncompile.api.report.page import is_report

            self._guard.check(self.path, is_report)


class SavedVector:
    """As `Report`. It may not be the same file as the `report`."""

    def __init__(self, path: Path | None, guard: Guard, report: Path | None) -> None:
        self.path, self._guard = path, guard
        if path:
            guard.check(path, is_saved_vector)
            if report and os.path.realpath(path) == os.path.realpath(report):
                raise InputError(f"--save and --report both name {path}", hint="give each its own")

    @contextmanager
    def following(self, result: "Result | Solution") -> Iterator[None]:
        try:
            yield
        finally:
            if self.path:
                doing("saving the unknowns")
                result._save(self.path, self._guard)
                terminal.progress(f"wrote {self.path}")
