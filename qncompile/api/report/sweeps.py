"""One estimate for each value of a parameter or an option: as a table, as JSON and as charts."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from qncompile.api.report import charts
from qncompile.api.report.growth import Fit, Law, fitted
from qncompile.api.report.sections import Section
from qncompile.api.report.summaries import count, duration, plural, share
from qncompile.ir.table import Array
from qncompile.support.errors import InputError


class Figure(NamedTuple):
    """A column. Growth is fitted to those that have a `title`, which heads their chart."""

    key: str
    heading: str
    text: Callable[[float], str] = count
    title: str = ""

    @property
    def is_price(self) -> bool:
        return self.key.endswith("price")


FIGURES = (
    Figure("qubits", "qubits", title="Qubits"),
    Figure("degree", "degree"),
    Figure("two_qubit_gates", "2q gates", title="Two-qubit gates"),
    Figure("success_probability", "success", share),
    Figure("gates_per_accepted_shot", "per accepted", title="Two-qubit gates per accepted shot"),
    Figure("shots", "shots", title="Shots to read the step"),
    Figure("fidelity", "fidelity", share),
    Figure("price", "price", lambda amount: f"{amount:,.2f}", "Price of all shots"),
    Figure("solve_price", "whole solve", lambda amount: f"{amount:,.2f}", "Price of a whole solve"),
    Figure("t_gates", "T gates", title="T gates"),
    Figure("rotations", "rotations", title="Rotations"),
    Figure("physical_qubits", "physical qubits", title="Physical qubits for one shot"),
    Figure("seconds_per_shot", "one shot", duration, "Seconds for one shot"),
    Figure("seconds", "all shots", duration),
)


@dataclass(frozen=True)
class Row:
    """A value has a manifest, or else a refusal."""

    value: float
    manifest: dict[str, Any] | None = None
    refusal: InputError | None = None

    @property
    def label(self) -> str:
        return f"{self.value:,}" if isinstance(self.value, int) else f"{self.value:.12g}"

    @cached_property
    def figures(self) -> dict[str, float]:
        if not self.manifest:
            return {}
        forecast, resources = self.manifest["forecast"], self.manifest["resources"]
        known = forecast | resources | {"degree": max(resources["qsvt_degrees"], default=None)}
        known["solve_price"] = forecast.get("solve", {}).get("price")
        return {each.key: known[each.key] for each in FIGURES if known.get(each.key) is not None}

    def to_dict(self) -> dict[str, Any]:
        if self.refusal:
            return {"value": self.value, "refused": self.refusal.cause, "hint": self.refusal.hint}
        return {"value": self.value, "figures": self.figures, "manifest": self.manifest}


@dataclass(frozen=True)
class SweepTable:
    system: str
    target: str
    name: str
    laws: Sequence[Law]
    rows: Sequence[Row]
    notes: Sequence[str] = ()

    @property
    def title(self) -> str:
        return f"{self.system}: {plural(len(self.rows), 'value')} of {self.name} for {self.target}"

    @cached_property
    def columns(self) -> list[Figure]:
        return [each for each in FIGURES if any(each.key in row.figures for row in self.rows)]

    @cached_property
    def fits(self) -> dict[Figure, list[Fit]]:
        charted = (each for each in self.columns if each.title and self._charted(each))
        return {each: fitted(self.laws, *self._points(each)) for each in charted}

    def cells(self) -> list[list[str]]:
        """A heading, then the rows. A refused one is short: its value and the reason."""
        lines = [[self.name, *map(self._heading, self.columns), "error bound"]]
        for row in self.rows:
            if row.manifest:
                found = row.figures
                shown = (f.text(found[f.key]) if f.key in found else "-" for f in self.columns)
                lines.append([row.label, *shown, row.manifest["accuracy"]["basis"]])
            elif row.refusal:
                hint = f" ({row.refusal.hint})" if row.refusal.hint else ""
                lines.append([row.label, f"refused: {row.refusal.cause}{hint}"])
        return lines

    def warnings(self) -> list[str]:
        """Each warning once, with the swept values that it is about."""
        values = defaultdict(list)
        for row in self.rows:
            for warning in row.manifest["warnings"] if row.manifest else ():
                values[warning].append(row.label)
        return [
            *self.notes,
            *(f"at {self.name} = {'; '.join(at)}: {text}" for text, at in values.items()),
        ]

    def text(self) -> str:
        cells = self.cells()
        whole = [line for line in cells if len(line) == len(cells[0]) and self.columns]
        widths = [max(map(len, column)) for column in zip(*whole, strict=True)]
        widths[:1] = [max(len(line[0]) for line in cells)]
        lines = [self.title]
        for *figures, last in cells:
            lines.append("  " + "  ".join([*map(str.rjust, figures, widths), last]))
        if growth := [(each, fits) for each, fits in self.fits.items() if fits]:
            lines.append("fitted by least squares to the logarithm of each figure, closest first:")
            width = max(len(self._heading(each)) for each, _ in growth)
            lines += (
                f"  {self._heading(each):{width}}  {'; or '.join(self._laws(each))}"
                for each, _ in growth
            )
        return "\n".join([*lines, *(f"warning: {warning}" for warning in self.warnings())])

    def to_dict(self) -> dict[str, Any]:
        fits = [
            {
                "figure": figure.key,
                "law": fit.law.key,
                "formula": fit.formula(self.name),
                "coefficient": fit.coefficient,
                "rate": fit.rate,
                "misfit": fit.misfit,
                "points": len(self._charted(figure)),
            }
            for figure, fits in self.fits.items()
            for fit in fits
        ]
        rows = [row.to_dict() for row in self.rows]
        unit = {"currency": self._currency} if self._currency else {}
        return {"sweep": self.name, "rows": rows, **unit, "fits": fits, "warnings": self.warnings()}

    def sections(self) -> Iterator[Section]:
        for figure, fits in self.fits.items():
            values, figures = self._points(figure)
            is_even = values.min() <= 0 or all(law.is_factor for law in self.laws)
            chart = charts.growth_chart(
                values,
                figures,
                [fit.digits for fit in fits],
                (self.name, self._heading(figure)),
                log_x=not is_even,
            )
            lines = zip(("Line", "Dashed"), self._laws(figure), strict=False)
            caption = " ".join(f"{style}: {law}." for style, law in lines)
            title = f"{figure.title}, in {self._currency}" if figure.is_price else figure.title
            yield Section(title, caption or "No law fits these values.", chart)

    def _charted(self, figure: Figure) -> list[Row]:
        """Figures of 0 are left out, because they have no logarithm."""
        return [row for row in self.rows if row.figures.get(figure.key, 0) > 0]

    def _points(self, figure: Figure) -> tuple[Array, Array]:
        points = [(row.value, min(row.figures[figure.key], 1e300)) for row in self._charted(figure)]
        values, figures = np.array(sorted(points), float).T
        return values, figures

    def _laws(self, figure: Figure) -> Iterator[str]:
        points = len(self._charted(figure))
        for fit in self.fits[figure]:
            percent = math.ceil(round(100 * fit.misfit, 6))
            off = f"{percent}%" if percent < 100 else f"a factor of {1 + fit.misfit:.3g}"
            quality = f"within {off} at {points} values" if points > 2 else "from only 2 values"
            yield f"{fit.formula(self.name)}, {quality}"

    def _heading(self, figure: Figure) -> str:
        return f"{figure.heading} ({self._currency})" if figure.is_price else figure.heading

    @property
    def _currency(self) -> str | None:
        """None if there is no price. A target with none of its own may still price a solve."""
        forecasts = [row.manifest["forecast"] for row in self.rows if row.manifest]
        priced = [*forecasts, *(each.get("solve", {}) for each in forecasts)]
        return next((each["currency"] for each in priced if "currency" in each), None)
