"""Laws of growth, fitted by least squares to the logarithm of a figure."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from qncompile.ir.table import Array


@dataclass(frozen=True)
class Law:
    """log(figure) is a straight line in `abscissa(value)`. Its slope is a power, or with
    `is_factor` the logarithm of a factor. `formula` has places for that and for the name."""

    key: str
    formula: str
    abscissa: Callable[[Array], Array]
    is_factor: bool = False


POWER = Law("power", "{name}^{rate}", np.log)
POWER_OF_LOG = Law("power_of_log", "log2({name})^{rate}", lambda n: np.log(np.log2(n)))
POWER_OF_DIGITS = Law("power_of_log", "log2(1/{name})^{rate}", lambda e: np.log(-np.log2(e)))
FACTOR = Law("factor", "{rate}^{name}", np.asarray, is_factor=True)


@dataclass(frozen=True)
class Fit:
    """No figure is further from the law than `misfit`, as a share of the smaller of the two."""

    law: Law
    slope: float
    intercept: float
    misfit: float

    @property
    def rate(self) -> float:
        return math.exp(self.slope) if self.law.is_factor else self.slope

    @property
    def coefficient(self) -> float:
        return math.exp(self.intercept)

    def formula(self, name: str) -> str:
        rate = f"{round(self.rate, 2) + 0:.2f}"  # + 0 drops the sign of -0.0
        return f"{self.coefficient:.3g} * {self.law.formula.format(name=name, rate=rate)}"

    def digits(self, values: Array) -> Array:
        """log10 of the fitted figure."""
        return (self.intercept + self.slope * self.law.abscissa(values)) / math.log(10)


def fitted(laws: Sequence[Law], values: Array, figures: Array) -> list[Fit]:
    """Each law that is defined at all of these values, the closest first."""
    fits = []
    for law in laws:
        with np.errstate(all="ignore"):
            xs, ys = law.abscissa(values), np.log(figures)
        if len(xs) < 2 or not np.isfinite([xs, ys]).all() or np.ptp(xs) < 1e-9:
            continue
        slope, intercept = np.polyfit(xs - xs.mean(), ys, 1)
        intercept -= slope * xs.mean()
        furthest = np.abs(intercept + slope * xs - ys).max()
        if max(abs(slope), abs(intercept), furthest) < 700:  # or exp would overflow
            fits.append(Fit(law, float(slope), float(intercept), math.expm1(furthest)))
    return sorted(fits, key=lambda fit: round(fit.misfit, 9))
