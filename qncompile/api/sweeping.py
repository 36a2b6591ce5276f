"""Estimates over a range of one parameter or option."""

import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

from qncompile.api.building import estimate
from qncompile.api.report import growth, page
from qncompile.api.report.summaries import count
from qncompile.api.report.sweeps import Row, SweepTable
from qncompile.api.starts import started
from qncompile.compiler.options import Options
from qncompile.devices import load_target
from qncompile.frontend import Settings, StartLike, System, Variables
from qncompile.frontend.syntax.source import listing, suggestion
from qncompile.frontend.values.overrides import numbers_in
from qncompile.support.errors import InputError
from qncompile.support.progress import Progress, during, quiet, watched

_OPTIONS = {"epsilon": (growth.POWER_OF_DIGITS, growth.POWER), "steps": (growth.FACTOR,)}
_SIZE_LAWS = (growth.POWER, growth.POWER_OF_LOG)
_PARAMETER = "set."  # marks a parameter that has the name of an option
_MOST_VALUES = 1000  # each is a whole compilation, and the values may be an endless iterator


class Sweep:
    """The figures of a step at each of several values. `sweep` returns it.

    It prints as a table, and shows as one in a notebook.

    Methods
    -------
    to_dict()
        The rows and the fitted laws.
    report()
        A page with charts.

    Examples
    --------
    >>> import qncompile
    >>> print(qncompile.sweep("circle_line", "epsilon", [0.1, 0.01]))
    circle_line...epsilon...
    """

    def __init__(self, system: System, table: SweepTable) -> None:
        self._system, self._table = system, table

    def to_dict(self) -> dict[str, Any]:
        """Give what `qncompile estimate --sweep --json` prints.

        Returns
        -------
        dict
            With `sweep`, `rows`, `fits` and `warnings`.

        Examples
        --------
        >>> import qncompile
        >>> (row,) = qncompile.sweep("circle_line", "epsilon", [0.1]).to_dict()["rows"]
        >>> row["manifest"]["epsilon"]
        0.1
        """
        return self._table.to_dict()

    def report(self) -> str:
        """Chart each figure against the swept value.

        Returns
        -------
        str
            A self-contained HTML page.

        Examples
        --------
        >>> import qncompile
        >>> qncompile.sweep("circle_line", "epsilon", [0.1, 0.01]).report()
        '<!DOCTYPE html>...'
        """
        return page.sweep_page(self._system, self._table)

    def __str__(self) -> str:
        return self._table.text()

    def __repr__(self) -> str:
        return f"<Sweep of {self._table.title}>"

    def _repr_html_(self) -> str:
        return page.sweep_fragment(self._table)


def sweep(
    system: object,
    over: str,
    values: str | Iterable[float],
    *,
    start: StartLike | None = None,
    set: Settings | None = None,
    format: str = "auto",
    variables: Variables | None = None,
    rhs: object = None,
    tol: float | None = None,
    progress: Progress = quiet,
    **options: Any,
) -> Sweep:
    """Run `estimate` at each of several values, and fit laws of growth to the figures.

    Parameters
    ----------
    system : object
        The equations, in any form that `load` takes.
    over : str
        What to vary: "epsilon", "steps" or a `param` of the system. For a `param` that has the
        name of an option, write "set.epsilon".
    values : iterable of float, or str
        Up to 1,000 numbers, or text such as "15,2^10-1".
    start, set, format, variables, rhs, tol, progress : optional
        As for `estimate`.
    **options
        The other parameters of `build`.

    Returns
    -------
    Sweep
        A row for each value. A value that is refused gives a row with the reason.

    Raises
    ------
    InputError
        If the system, an option, `over` or the list of values is refused.

    Examples
    --------
    >>> import qncompile
    >>> swept = qncompile.sweep("circle_line", "epsilon", [0.1, 0.01])
    >>> [row["value"] for row in swept.to_dict()["rows"]]
    [0.1, 0.01]
    """
    numbers, name, is_option = _numbers(values), over.removeprefix(_PARAMETER), over in _OPTIONS
    chosen = Options.of(options)
    target = load_target(chosen.target)
    # A start that suits the swept sizes need not suit the file's own, so it is given later.
    first, later = (start, None) if is_option else (None, start)
    with watched(progress, "reading the system"):
        loaded, *_ = started(system, first, set, format, chosen, progress, variables, rhs)
        if not is_option:
            _require_parameter(loaded, name)
        rows = []
        for value in numbers:
            given = options | ({name: value} if is_option else {"set": {name: value}})
            try:
                with during(f"{name} = {Row(value).label}"):
                    result = estimate(loaded, start=later, tol=tol, progress=progress, **given)
                rows.append(Row(value, result.manifest))
                outcome = f"{count(result.resources['two_qubit_gates'])} two-qubit gates"
            except InputError as error:
                rows.append(Row(value, refusal=error.with_traceback(None)))
                outcome = "refused"
            progress(f"{name} = {rows[-1].label}: {outcome}")
    notes = []
    if is_option and name in loaded.parameters:
        notes.append(f"this sweeps the option; for `param {name}`, sweep {_PARAMETER}{name}")
    laws = _OPTIONS.get(over, _SIZE_LAWS)
    return Sweep(loaded, SweepTable(loaded.name, target.name, name, laws, rows, notes))


def _require_parameter(system: System, name: str) -> None:
    if name not in system.parameters:
        known = [*system.parameters, *_OPTIONS]
        hint = suggestion(name, known, f"the choices are {listing(known)}")
        raise InputError(f"{system.name} has no parameter `{name}` to sweep", hint=hint)


def _numbers(values: str | Iterable[float]) -> list[float]:
    """In the order given, each once, and with whole ones as `int`."""
    listed = numbers_in(values, "--sweep") if isinstance(values, str) else values
    if not isinstance(listed, Iterable):
        raise InputError(f"a sweep takes a list of values, not {values!r}")
    numbers: list[float] = []
    for value in listed:
        if not (isinstance(value, Real) and abs(value) < 1e300):
            raise InputError(f"a sweep takes finite real numbers, not {value!r}")
        is_whole = isinstance(value, Integral) or (value % 1 == 0 and abs(value) < 2**63)
        numbers.append(math.floor(value) if is_whole else float(value))
        if len(numbers) > _MOST_VALUES:
            break
    if not 1 <= len(numbers) <= _MOST_VALUES:
        raise InputError(f"a sweep takes from 1 to {_MOST_VALUES:,} values")
    return list(dict.fromkeys(numbers))
