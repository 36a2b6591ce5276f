"""The path that `solve` is asked for, and what is refused before any circuit runs."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

from qncompile.api.swept import name_and_values, require_parameter, swept_values
from qncompile.compiler.options import require_whole
from qncompile.frontend import System
from qncompile.support.errors import InputError
from qncompile.support.progress import doing, during

SweepLike: TypeAlias = str | Mapping[str, str | Iterable[float]]

_MOST_TIME_STEPS = 100_000  # the path is kept in memory, and so many would take days


def check_time_steps(system: System, count: int) -> None:
    require_whole("time_steps", count, 1)
    if count > _MOST_TIME_STEPS:
        raise InputError(f"{count:,} time steps are past the limit of {_MOST_TIME_STEPS:,}")
    if not system.looks_back:
        raise InputError(
            f"there is no prev() in {system.name}, so every time step would have the same root",
            hint="write one step of a scheme, as in x - prev(x) = dt*(1 - x^2)",
        )


def checked_sweep(system: System, sweep: SweepLike) -> tuple[str, list[float]]:
    """The parameter's name and its values. The equations must be good at each of them."""
    if isinstance(sweep, Mapping) and len(sweep) == 1:
        [(name, given)] = sweep.items()
    elif isinstance(sweep, str):
        name, given = name_and_values(sweep)
    else:
        raise InputError("a sweep takes one name and its values", hint='write {"a": [1, 2, 3]}')
    name, values = require_parameter(system, str(name)), swept_values(given)
    kinds: dict[tuple[str, ...], float] = {}
    for value in values:
        with during(f"{name} = {value:.10g}"):
            doing("reading the system")
            try:
                kinds.setdefault(system.with_overrides({name: value}, None).real_labels, value)
            except InputError as refusal:
                refusal.cause += f", where {name} = {value:.10g}"
                raise
        if len(kinds) > 1:
            raise InputError(
                f"the unknowns at {name} = {value:.10g} are not those at {values[0]:.10g}, so "
                "there is no one root to follow",
                hint="solve each size by itself with --set; if only some values make the system "
                "complex, declare its unknowns with `complex`",
            )
    return name, values
