"""Estimates over a range of one parameter or option."""

from collections.abc import Iterable
from typing import Any

from qncompile.api.building import estimate
from qncompile.api.report import growth, page
from qncompile.api.report.summaries import count
from qncompile.api.report.sweeps import Row, SweepTable
from qncompile.api.starts import started
from qncompile.api.swept import PARAMETER, require_parameter, swept_values
from qncompile.compiler.options import Options
from qncompile.devices import load_target
from qncompile.frontend import Settings, StartLike, System, Variables
from qncompile.support.errors import InputError
from qncompile.support.progress import Progress, during, quiet, watched

_OPTIONS = {"epsilon": (growth.POWER_OF_DIGITS, growth.POWER), "steps": (growth.FACTOR,)}
_SIZE_LAWS = (growth.POWER, growth.POWER_OF_LOG)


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
        Up to 1,000 numbers, or text such as "15,2^10-1" or "10,20,...,100".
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
    numbers = list(dict.fromkeys(swept_values(values)))
    name, is_option = over.removeprefix(PARAMETER), over in _OPTIONS
    chosen = Options.of(options)
    target = load_target(chosen.target)
    # A start that suits the swept sizes need not suit the file's own, so it is given later.
    first, later = (start, None) if is_option else (None, start)
    with watched(progress, "reading the system"):
        loaded, *_ = started(system, first, set, format, chosen, progress, variables, rhs)
        if not is_option:
            require_parameter(loaded, over, *_OPTIONS)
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
        notes.append(f"this sweeps the option; for `param {name}`, sweep {PARAMETER}{name}")
    laws = _OPTIONS.get(over, _SIZE_LAWS)
    return Sweep(loaded, SweepTable(loaded.name, target.name, name, laws, rows, notes))
