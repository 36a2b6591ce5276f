"""Small charts as inline SVG. Colours come from the page's style sheet."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

from qncompile.ir.table import Array

_WIDTH, _HEIGHT = 460, 260  # in SVG units; two charts fit side by side on a page
_LEFT, _RIGHT, _TOP, _BOTTOM = 52, 14, 12, 42  # margins, with room for the labels of the axes
_LEGEND = 74  # the width that a heat map leaves for its scale
_MOST_DOTS = 50  # on a curve; more would hide it
_SHADES = 48  # of a heat map; each is one SVG path, so more would make a longer page
# Red, green and blue from low to high. They grow steadily lighter, so that grey print works too.
_RAMP = np.array([[24, 28, 84], [36, 88, 170], [48, 158, 168], [160, 208, 130], [252, 240, 160]])


def _svg(parts: Sequence[str], height: int, description: str) -> str:
    head = f'<svg viewBox="0 0 {_WIDTH} {height}" role="img" aria-label="{escape(description)}">'
    return head + "".join(parts) + "</svg>"


def _text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'


def _ticks(low: float, high: float, *, whole: bool = False) -> list[float]:
    """Up to seven round numbers in the range."""
    unit = 10.0 ** math.floor(math.log10((high - low) / 6))
    step = next(unit * k for k in (1, 2, 5, 10) if (high - low) / (unit * k) <= 6)
    step = max(step, 1) if whole else step
    return [step * k for k in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)]


def _label(tick: float) -> str:
    return f"{tick:g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


def _span(values: Array) -> tuple[float, float]:
    """The range of the values, widened until ticks with five digits can be told apart."""
    low, high = np.clip([values.min(), values.max()], -1e300, 1e300).tolist()
    spare = max(0.0, (1e-3 * max(-low, high, 1e-290) or 1) - (high - low)) / 2
    return (low - spare, high + spare) if low or high else (-1, 1)


@dataclass(frozen=True)
class _Axes:
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    left: float = _LEFT
    right: float = _WIDTH - _RIGHT

    def x(self, value: float) -> float:
        return float(np.interp(value, self.x_range, (self.left, self.right)))

    def y(self, value: float) -> float:
        return float(np.interp(value, self.y_range, (_HEIGHT - _BOTTOM, _TOP)))

    def level(self, value: float, label: str) -> list[str]:
        y = self.y(value)
        line = f'<path class="grid" d="M{self.left} {y:.1f}H{self.right}"/>'
        return [line, _text(self.left - 6, y + 4, label, "end")]

    def frame(self, label: str, *, logarithmic: bool = False, whole: str = "") -> list[str]:
        """`whole` names the axes, of x and y, whose ticks are whole numbers."""
        parts = [_text((self.left + self.right) / 2, _HEIGHT - 6, label)]
        for tick in _ticks(*self.y_range, whole=logarithmic or "y" in whole):
            parts += self.level(tick, f"1e{tick:.0f}" if logarithmic else _label(tick))
        for tick in _ticks(*self.x_range, whole=logarithmic or "x" in whole):
            parts.append(_text(self.x(tick), _HEIGHT - _BOTTOM + 16, _label(tick)))
        return parts

    def line(self, xs: Array, ys: Array, style: str) -> str:
        points = " ".join(f"{self.x(x):.1f},{self.y(y):.1f}" for x, y in zip(xs, ys, strict=True))
        return f'<polyline class="{style}" points="{points}"/>'

    def dots(self, xs: Array, ys: Array) -> list[str]:
        return [
            f'<circle cx="{self.x(x):.1f}" cy="{self.y(y):.1f}" r="3"/>'
            for x, y in zip(xs, ys, strict=True)
        ]


def residual_chart(residuals: Sequence[float]) -> str:
    digits = np.log10(np.clip(np.nan_to_num(residuals, nan=1e300), 1e-17, 1e300))
    rounds = np.arange(len(digits), dtype=float)
    axes = _Axes((0, max(1, rounds[-1])), (math.floor(digits.min()), math.floor(digits.max()) + 1))
    parts = [*axes.frame("round", logarithmic=True), axes.line(rounds, digits, "curve")]
    return _svg(parts + axes.dots(rounds, digits), _HEIGHT, "The residual by round")


def curve_chart(indices: Array, curves: Mapping[str, Array]) -> str:
    """The key of each curve is its class in the style sheet."""
    low, high = _span(np.array(list(curves.values())))
    spare = (high - low) / 20
    axes = _Axes((indices[0], indices[-1]), (low - spare, high + spare))
    lines = [axes.line(indices, values, style) for style, values in curves.items()]
    return _svg(axes.frame("i", whole="x") + lines, _HEIGHT, "The values along the grid")


def path_chart(values: Array, curves: Mapping[str, Array], label: str) -> str:
    """As `curve_chart`, with a dot at each of a few values, which may come in any order."""
    low, high = _span(np.array(list(curves.values())))
    spare = (high - low) / 20
    axes = _Axes(_span(values), (low - spare, high + spare))
    parts = axes.frame(label, whole="" if (values % 1).any() else "x")
    parts += [axes.line(values, own, style) for style, own in curves.items()]
    dots = axes.dots(values, curves["curve"]) if len(values) <= _MOST_DOTS else []
    return _svg(parts + dots, _HEIGHT, "The values along the path")


def heat_map(across: Array, up: Array, values: Array, label: str = "j") -> str:
    """`values[k, l]` lies at `across[k]`, `up[l]`. The cells of each shade make one path."""
    halves = [(own[-1] - own[0]) / (len(own) - 1) / 2 for own in (across, up)]
    x_range, y_range = (
        (own[0] - half, own[-1] + half) for own, half in zip((across, up), halves, strict=True)
    )
    axes, (low, high) = _Axes(x_range, y_range, right=_WIDTH - _LEGEND), _span(values)
    width, height = axes.right - _LEFT, _HEIGHT - _TOP - _BOTTOM
    shades = np.interp(values, (low, high), (0, _SHADES - 1)).round().astype(int)
    scale = f"scale({width / len(across):.5f} {-height / len(up):.5f})"
    frame = axes.frame(f"i across, {label} up", whole="x" if (up % 1).any() else "xy")
    parts = [*frame, '<g shape-rendering="crispEdges">']
    for shade in range(_SHADES):
        place = np.interp(shade, (0, _SHADES - 1), (0, len(_RAMP) - 1))
        colour = bytes(round(np.interp(place, range(len(_RAMP)), own)) for own in _RAMP.T).hex()
        if cells := "".join(f"M{x} {y}h1v1h-1z" for x, y in np.argwhere(shades == shade)):
            where = f"translate({_LEFT} {_TOP + height}) {scale}"
            parts.append(f'<path fill="#{colour}" transform="{where}" d="{cells}"/>')
        top = _TOP + height * (1 - (shade + 1) / _SHADES)
        box = f'x="{axes.right + 10}" y="{top:.2f}" width="10" height="{height / _SHADES:.2f}"'
        parts.append(f'<rect fill="#{colour}" {box}/>')
    legend = _Axes(x_range, (low, high))
    parts += [
        "</g>",
        *(
            _text(axes.right + 24, legend.y(at) + 4, _label(at), "start")
            for at in _ticks(low, high)
        ),
    ]
    return _svg(parts, _HEIGHT, "The values over the grid")


def polynomial_chart(
    xs: Array, ys: Array, interval: tuple[float, float], marks: tuple[Array, Array], label: str
) -> str:
    """A polynomial beside 1/x, with the interval that matters shaded and the spectrum marked."""
    top = 1.2 * max(1 / interval[0], float(ys.max()))
    axes = _Axes((0, float(xs[-1])), (min(0.0, max(float(ys.min()), -top)), top))
    left, right = map(axes.x, interval)
    height = _HEIGHT - _TOP - _BOTTOM
    box = f'x="{left:.1f}" y="{_TOP}" width="{max(right - left, 1):.1f}" height="{height}"'
    parts = [f'<rect class="band" {box}/>']
    visible = xs[xs * top >= 1]
    parts += [
        *axes.frame(label),
        axes.line(visible, 1 / visible, "ideal"),
        axes.line(xs, ys, "curve"),
    ]
    return _svg(parts + axes.dots(*marks), _HEIGHT, "The inversion polynomial over the spectrum")


def growth_chart(
    values: Array,
    figures: Array,
    laws: Sequence[Callable[[Array], Array]],
    labels: tuple[str, str],
    *,
    log_x: bool,
) -> str:
    """Figures by ascending value on a logarithmic axis. Each law gives log10 of a figure, and the
    first is drawn solid."""
    place = np.log10 if log_x else np.asarray
    dense = (np.geomspace if log_x else np.linspace)(values[0], values[-1], 60)
    xs, ys, curves = place(values), np.log10(figures), [law(dense) for law in laws]
    axes = _Axes(_padded(xs, 0.01), _padded(np.concatenate([ys, *curves]), 0.1), left=70)
    middle = (_TOP + _HEIGHT - _BOTTOM) / 2
    parts = [
        _text((axes.left + _WIDTH - _RIGHT) / 2, _HEIGHT - 6, labels[0]),
        f'<g transform="rotate(-90)">{_text(-middle, 11, labels[1])}</g>',
    ]
    for tick in _log_ticks(*axes.y_range):
        parts += axes.level(math.log10(tick), _short(tick))
    last = -math.inf
    for value, x in zip(values, map(axes.x, xs), strict=True):
        if x - last > 50:  # or the labels would overlap
            parts.append(f'<path class="grid" d="M{x:.1f} {_TOP}V{_HEIGHT - _BOTTOM}"/>')
            parts.append(_text(x, _HEIGHT - _BOTTOM + 16, _short(value)))
            last = x
    styles = zip(curves, ("curve", "ideal"), strict=False)
    parts += [axes.line(place(dense), curve, style) for curve, style in styles]
    return _svg(parts + axes.dots(xs, ys), _HEIGHT, f"{labels[1]} by {labels[0]}")


def _padded(values: Array, least: float) -> tuple[float, float]:
    margin = max(0.05 * float(np.ptp(values)), least)
    return float(values.min()) - margin, float(values.max()) + margin


def _log_ticks(low: float, high: float) -> list[float]:
    """Round numbers from 10^low to 10^high."""
    if high - low > 2.5:
        return [10.0**k for k in _ticks(low, min(high, 308), whole=True)]
    if high - low < 1:
        return _ticks(10**low, 10**high)
    decades = range(math.floor(low), math.ceil(high))
    return [m * 10.0**k for k in decades for m in (1, 2, 5) if low <= k + math.log10(m) <= high]


def _short(number: float) -> str:
    return f"{number:,.0f}" if 1000 <= abs(number) < 1e6 else f"{number:.3g}".replace("e+0", "e")


def bar_chart(bars: Sequence[tuple[str, float, str]], full: float, description: str) -> str:
    """One (label, value, caption) a row, where a value of `full` fills the width."""
    parts, left, span = [], 160, 150
    for row, (label, value, caption) in enumerate(bars):
        y, width = 8 + 26 * row, max(1.0, span * value / (full or 1))
        parts.append(
            f'<rect class="bar" x="{left}" y="{y}" width="{width:.1f}" height="16" rx="2"/>'
        )
        parts += [
            _text(left - 8, y + 12, label, "end"),
            _text(left + width + 6, y + 12, caption, "start"),
        ]
    return _svg(parts, 12 + 26 * len(bars), description)
