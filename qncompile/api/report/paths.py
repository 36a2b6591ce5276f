"""A path of roots as a few rows of text, and as charts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from qncompile.api.report import charts, summaries
from qncompile.api.report.profiles import FEWEST_POINTS, SHOWN_ARRAYS
from qncompile.api.report.sections import Section
from qncompile.frontend import System
from qncompile.ir.table import Array
from qncompile.runtime.answers.answer import Answer
from qncompile.runtime.searches.loop import Round

TIME_STEP = "time step"

_SHOWN_POINTS = 6  # rows of the summary
_SHOWN_COLUMNS = 3  # values in each of them
_SHOWN_CURVES = 6  # three rows of charts
_MAP_POINTS = 64  # along each axis of a heat map; the page's size grows as its square
_CURVE_POINTS = 256


class Trail(NamedTuple):
    """`over` is a parameter's name or `TIME_STEP`, and `length` the points that were asked for.
    `roots` has those that converged, and `rounds` also those on the way between them."""

    over: str
    length: int
    roots: Sequence[Answer]
    rounds: Sequence[Round]


def summary(system: System, solution: Mapping[str, Any], trail: Trail) -> summaries.Summary:
    """The rows of a single solve describe the last point. A few of the earlier ones come first."""
    every = {**solution, "iterations": list(map(asdict, trail.rounds))}
    _, rows, warnings = summaries.of_solution(system, every)
    over, done = trail.over, len(trail.roots)
    points = summaries.plural(trail.length, over if over == TIME_STEP else "value")
    points += f" of {over}" * (over != TIME_STEP)
    verdict = f"converged at {'' if solution['converged'] else f'only {done:,} of '}{points}"
    title = f"{system.name}: {verdict}, in {summaries.plural(len(trail.rounds), 'round')}"
    path = solution["path"]
    shown = [path[k] for k in _spread(len(path), _SHOWN_POINTS)]
    earlier = [(_label(over, each["value"]), _briefly(each)) for each in shown[:-1]]
    last = (_label(over, path[-1]["value"]), "as follows" if path[-1]["converged"] else "no root")
    return summaries.Summary(title, [*earlier, last, *rows], warnings)


def sections(system: System, path: Sequence[Mapping[str, Any]], trail: Trail) -> Iterator[Section]:
    """Observables and single unknowns as curves, and each longer array as a map along the path."""
    points = [each for each in path if each["converged"]]
    values = np.array([each["value"] for each in points], float)
    if len(set(values)) < 2:
        return
    chosen = _spread(len(points), _CURVE_POINTS)
    for name, curve in list(_curves(system, [points[k] for k in chosen]))[:_SHOWN_CURVES]:
        caption = "At each point of the path."
        parts = {"curve": curve.real}
        if np.iscomplexobj(curve):
            caption += " The real part is solid, and the imaginary part dashed."
            parts["ideal"] = curve.imag
        chart = charts.path_chart(values[chosen], parts, trail.over)
        yield Section(f"{name} by {trail.over}", caption, chart)
    arrays = [pair for pair in enumerate(system.arrays) if pair[1].size >= FEWEST_POINTS]
    for number, _ in arrays[:SHOWN_ARRAYS]:
        yield _map(system, number, values, trail)


def _curves(system: System, points: Sequence[Mapping[str, Any]]) -> Iterator[tuple[str, Array]]:
    for name in system.observables:
        observed = [each["observed"][name]["value"] for each in points]
        yield name, np.nan_to_num(np.array(observed, float))
    short = (name for each in system.arrays if each.size < FEWEST_POINTS for name in each.names())
    for name in short if points[0]["root"] else ():
        yield name, np.array([each["root"][name] for each in points])


def _map(system: System, number: int, values: Array, trail: Trail) -> Section:
    """Along the array's longest axis, through the middle of any others."""
    array = system.arrays[number]
    along = int(np.argmax([len(side) for side in array.box]))
    lines = [
        _spread(len(side), _MAP_POINTS) if axis == along else np.array([len(side) // 2])
        for axis, side in enumerate(array.box)
    ]
    rows, steps = _spread(len(values), _MAP_POINTS), np.diff(values)
    shown = np.nan_to_num([trail.roots[k].sampled(number, lines).ravel() for k in rows])
    caption = "Each row is one point of the path."
    if np.iscomplexobj(shown):
        shown, caption = np.abs(shown), f"{caption} The colour is the magnitude."
    # A map has rows of one height, so uneven values are shown by their place in the list.
    is_even = steps[0] > 0 and np.allclose(steps, steps[0], rtol=1e-6, atol=0)
    up, label = (values[rows], trail.over) if is_even else (rows + 1.0, "number of the point")
    indices = [line + side.start for line, side in zip(lines, array.box, strict=True)]
    subscripts = ("i" if axis == along else str(own[0]) for axis, own in enumerate(indices))
    chart = charts.heat_map(indices[along].astype(float), up, shown.T, label)
    return Section(f"{array.name}[{', '.join(subscripts)}] by {trail.over}", caption, chart)


def _spread(count: int, most: int) -> Any:
    """Evenly spaced places among so many, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


def _label(over: str, value: float) -> str:
    return f"{over} {value}" if over == TIME_STEP else f"{over} = {value:.10g}"


def _briefly(point: Mapping[str, Any]) -> str:
    observed = {name: each["value"] for name, each in point["observed"].items()}
    values = [pair for pair in (observed | point["root"]).items() if pair[1] is not None]
    shown = [f"{name} = {summaries.value_text(v, 6)}" for name, v in values[:_SHOWN_COLUMNS]]
    return ", ".join(shown + ["..."] * (len(values) > _SHOWN_COLUMNS)) or "converged"
