"""From a file, an example's name, text or Python objects to a `System`."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TypeGuard

import numpy as np

from qncompile.frontend.formats import read_source
from qncompile.frontend.formats.data import workspaces
from qncompile.frontend.formats.data.containers import SavedArray, opened
from qncompile.frontend.formats.data.matrices import (
    Matrix,
    is_sparse,
    linear_system,
    require_shape,
)
from qncompile.frontend.formats.misreadings import alternatives
from qncompile.frontend.formats.python import sources
from qncompile.frontend.syntax.source import Source, refusal, suggestion
from qncompile.frontend.syntax.tree import Program
from qncompile.frontend.system import System
from qncompile.frontend.values.overrides import Settings, StartLike, right_side
from qncompile.support.errors import InputError, LimitError
from qncompile.support.files import shipped
from qncompile.support.text import normalise

_EXAMPLE_SUFFIXES = (".poly", ".m")
_USE_MINIMIZE = "find its minimum with `qncompile minimize`"
_USE_SOLVE = "find a root with `qncompile solve`, or write one line `minimize EXPRESSION`"


def examples() -> dict[str, Path]:
    """The shipped systems by name. The first line of each is a comment that describes it."""
    paths = (path for path in shipped("circuits").iterdir() if path.suffix in _EXAMPLE_SUFFIXES)
    return {path.stem: path for path in sorted(paths)}


def load(
    source: object,
    *,
    format: str = "auto",
    set: Settings | None = None,
    start: StartLike | None = None,
    variables: sources.Variables | None = None,
    rhs: object = None,
    least_squares: bool = False,
) -> System:
    """Read a system of equations.

    Parameters
    ----------
    source : object
        A path, "-" for standard input, an example's name or a `System`. Or equations, as strings,
        as SymPy expressions or as a function of a vector. With `rhs`, a matrix A, as a file or an
        array.
    format : str, default "auto"
        The file's format: "poly", "phc", "msolve", "bertini", "matpower" or "mtx".
    set : mapping, str or sequence of str, optional
        New values for the system's `param` lines, as `{"n": 64}` or "n=64".
    start : str, path, number, sequence or mapping, optional
        The point to start from: one number for all unknowns, values in order or by name, text
        such as "x=1,y=2", or a file. It overrides the system's own start name by name.
    variables : str or sequence, optional
        The unknowns in order, as names or SymPy symbols. Only for strings, SymPy and functions.
    rhs : array, str or path, optional
        The right side b of the linear system A x = b.
    least_squares : bool, default False
        Accept more or fewer equations than unknowns.

    Returns
    -------
    System
        What `build`, `solve` and the other functions take.

    Raises
    ------
    InputError
        If the source cannot be read, or the counts of equations and unknowns differ.
    LimitError
        If it is too large.

    Examples
    --------
    >>> import qncompile
    >>> qncompile.load("broyden", set={"n": 8})
    <System broyden: 8 unknowns>
    >>> qncompile.load(["x^2 + y^2 = 1", "y = x^3"], variables="y x").names()
    ['y', 'x']
    """
    if variables is not None and (
        isinstance(source, System) or rhs is not None or _is_file(source)
    ):
        hint = "in a .poly file, order the unknowns with `var`"
        raise InputError("`variables` applies only to strings, SymPy and functions", hint=hint)
    if isinstance(source, System) and rhs is None:
        if source.is_objective:
            raise InputError(f"{source.name} is an objective, not a system", hint=_USE_MINIMIZE)
        return source.with_overrides(set, start)
    program = _with_right_side(_read(source, format, variables, start, rhs), rhs, least_squares)
    if program.is_objective:
        cause = "this is an objective, not a system of equations"
        raise refusal(cause, program.equations[0].span, _USE_MINIMIZE)
    return _system(replace(program, least_squares=least_squares), set, start)


def load_objective(
    source: object, *, set: Settings | None = None, start: StartLike | None = None
) -> System:
    """Read a real polynomial to minimise: a `minimize` line, or one bare expression."""
    if isinstance(source, System):
        if not source.is_objective:
            raise InputError(f"{source.name} is a system, not an objective", hint=_USE_SOLVE)
        return source.with_overrides(set, start)
    program = _with_right_side(_read(source, "auto", None, start, None), None)
    for number, equation in enumerate(program.equations):
        if number or equation.loops or equation.right is not None:
            raise refusal("this is a system, not an objective", equation.span, _USE_SOLVE)
    return System.of(replace(program, is_objective=True), set, start)


def parse(
    text: str,
    *,
    name: str = "<text>",
    format: str = "auto",
    set: Settings | None = None,
    start: StartLike | None = None,
    least_squares: bool = False,
) -> System:
    """Read a system from text, or an objective if the text has a `minimize` line."""
    program = _with_right_side(read_source(Source(name, normalise(text)), format), None)
    return _system(replace(program, least_squares=least_squares), set, start)


def _system(program: Program, settings: Settings | None, start: StartLike | None) -> System:
    """Where the input is refused but another reading of it would load, the hint spells that."""
    try:
        return System.of(program, settings, start)
    except LimitError:
        raise
    except InputError as error:
        for other, span, advice in alternatives(program):
            try:
                System.of(other, settings, start)
            except InputError:
                continue
            raise refusal(error.cause, span, advice) from None
        raise


def _is_file(source: object) -> TypeGuard[str | os.PathLike[str]]:
    if not isinstance(source, str):
        return isinstance(source, os.PathLike)
    return os.path.exists(source) or not sources.looks_like_equations(source)  # noqa: PTH110


def _read(
    source: object, format: str, variables: sources.Variables | None, start: object, rhs: object
) -> Program | Matrix:
    if _is_file(source):
        name = os.fsdecode(source)
        content = opened(_located(name), name)
        if isinstance(content, SavedArray):
            return Matrix.of(content.array, content.name)
        workspaces.refuse_text(content)
        return read_source(content, format)
    is_numeric = isinstance(source, np.ndarray) and source.dtype != object
    if rhs is not None or is_numeric or is_sparse(source):
        return Matrix.of(source, "<matrix>")
    return sources.read(source, variables, start)


def _with_right_side(read: Program | Matrix, rhs: object, least_squares: bool = False) -> Program:
    if isinstance(read, Program):
        if rhs is not None:
            cause = f"{read.file} holds equations, and only a matrix takes a right side"
            raise InputError(cause, hint="a matrix is a Matrix Market, .npy or .npz file")
        return read
    require_shape(read, least_squares=least_squares)
    if rhs is None:
        cause = f"{read.name} is a matrix, and needs a right side"
        raise InputError(cause, hint="add --rhs b.mtx, or in Python rhs=b")
    return linear_system(read, right_side(rhs, read.shape[0]))


def _located(name: str) -> str | Path:
    """A file of the user's own comes before the example of the same name."""
    # Unlike those of Path, these do not raise for text that is too long to be a path.
    exists, is_folder = os.path.exists(name), os.path.isdir(name)  # noqa: PTH110, PTH112
    if name == "-" or (exists and not is_folder):
        return name
    known, stem = examples(), name.removesuffix(".poly").removesuffix(".m")
    if stem in known and name in (stem, known[stem].name):
        return known[stem]
    if exists:
        return name
    hint = suggestion(stem, known, "check the name; `qncompile examples` lists the shipped systems")
    raise InputError(f"{name[:200]}: no such file or example", hint=hint)
