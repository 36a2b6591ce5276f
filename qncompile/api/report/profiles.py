"""Each array of unknowns as a curve, or as a heat map."""

from collections.abc import Iterator

import numpy as np

from qncompile.api.report import charts
from qncompile.api.report.sections import Section
from qncompile.frontend import System
from qncompile.frontend.algebra.scope import Unknown
from qncompile.runtime.answers.answer import Answer

SHOWN_ARRAYS = 4  # two rows of charts
FEWEST_POINTS = 4  # a shorter array is clearer as the summary's list of values
_CURVE_POINTS = 512  # about one for each pixel of a chart's width
_MAP_POINTS = 64  # along each axis of a heat map; the page's size grows as its square


def profile_sections(system: System, answer: Answer, what: str) -> Iterator[Section]:
    """`what` says which point this is, such as "The root"."""
    arrays = [pair for pair in enumerate(system.arrays) if pair[1].size >= FEWEST_POINTS]
    for number, array in arrays[:SHOWN_ARRAYS]:
        yield _section(array, number, answer, what)


def _section(array: Unknown, number: int, answer: Answer, what: str) -> Section:
    """Past two axes, it shows a slice through the middle."""
    drawn = [axis for axis, side in enumerate(array.box) if len(side) > 1][:2]
    most = _CURVE_POINTS if len(drawn) == 1 else _MAP_POINTS
    lines = [
        np.linspace(0, len(side) - 1, min(len(side), most)).round().astype(np.int64)
        if axis in drawn
        else np.array([len(side) // 2])
        for axis, side in enumerate(array.box)
    ]
    values = np.nan_to_num(answer.sampled(number, lines)).squeeze()
    indices = [line + side.start for line, side in zip(lines, array.box, strict=True)]
    names = dict(zip(drawn, "ij", strict=False))
    subscripts = (names.get(axis, str(own[0])) for axis, own in enumerate(indices))
    caption = f"{what}, at {values.size:,} of its {array.size:,} points."
    if values.size == array.size:
        caption = f"{what}, at every point."
    axes = [indices[axis].astype(float) for axis in drawn]
    if len(drawn) > 1:
        caption += " The colour is the magnitude." * np.iscomplexobj(values)
        chart = charts.heat_map(
            axes[0], axes[1], np.abs(values) if np.iscomplexobj(values) else values
        )
    elif np.iscomplexobj(values):
        caption += " The real part is solid, and the imaginary part dashed."
        chart = charts.curve_chart(axes[0], {"curve": values.real, "ideal": values.imag})
    else:
        chart = charts.curve_chart(axes[0], {"curve": values})
    return Section(f"{array.name}[{', '.join(subscripts)}]", caption, chart)
