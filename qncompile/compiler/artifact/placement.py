"""From amplitudes to unknowns, and the compact way in which a manifest says how."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from qncompile.compiler.artifact.schema import ReadoutEntry
from qncompile.frontend import System
from qncompile.ir.table import Array, Indices, Table
from qncompile.step.operators.layout import GridLayout, Layout

_LISTED = 2**14  # unknowns; above this, a manifest describes their values and does not list them
_LEAST_SQUARE = 1e-30  # of a norm, to avoid dividing by 0 when no shot was accepted


@dataclass(frozen=True, eq=False)
class Placement:
    """Unknown k is offset[k] + scale[k] * amplitude[index[k]].

    `index` may end in one more entry, the gauge. The amplitudes are then first divided by the
    gauge's amplitude plus the norm of them all, the gauge's included.
    """

    index: Indices
    offset: Array
    scale: Array

    @classmethod
    def of(cls, entry: ReadoutEntry, size: int, system: System) -> "Placement":
        everywhere, given = np.arange(size), entry["offset"]
        offset = system.start_vector() if given == "start" else values_at(given, everywhere)
        scale = values_at(entry["scale"], everywhere)
        index = indices_at(entry["index"], everywhere)
        return cls(np.append(index, entry["gauge"]) if "gauge" in entry else index, offset, scale)

    @property
    def has_gauge(self) -> bool:
        return len(self.index) > len(self.scale)

    def decoded(self, amplitudes: Array, errors: Array) -> tuple[Array, Array]:
        """The unknowns and their standard errors, from those of the amplitudes at `index`."""
        if self.has_gauge:
            amplitudes, errors = _gauged(amplitudes, errors)
        return self.offset + self.scale * amplitudes, np.abs(self.scale) * errors


def _gauged(amplitudes: Array, errors: Array) -> tuple[Array, Array]:
    own, gauge, variances = amplitudes[:-1], amplitudes[-1], errors[:-1] ** 2
    # Sampling noise adds to the norm in quadrature, so it is taken out. A signal that is lost in
    # the noise counts as half of it.
    signal = max(own @ own - variances.sum(), variances.sum() / 4, _LEAST_SQUARE)
    whole = math.sqrt(signal + gauge**2)
    divisor = whole + gauge if gauge >= 0 else signal / (whole - gauge)
    values = own / divisor
    # The errors are taken as independent, and carried through to first order.
    of_divisor = (own**2 @ variances + (divisor * errors[-1]) ** 2) / whole**2
    spread = variances * (1 - 2 * own * values / whole) + values**2 * of_divisor
    return values, np.sqrt(np.maximum(spread, 0)) / divisor


def index_of(layout: Layout) -> int | list[int] | dict[str, Any]:
    if isinstance(layout, GridLayout):
        shape, strides, first = layout.strided
        if strides == [1]:
            return first
        if layout.size > _LISTED:
            return {"shape": shape, "strides": strides, "first": first}
    elif layout.is_consecutive:
        return layout.first
    listed = layout.order is not None or layout.size <= _LISTED
    return list(layout.indices.tolist()) if listed else {"shape": list(layout.shape)}


def start_of(system: System, layout: Layout) -> list[float] | Literal["formula"]:
    """The manifest's entry for a start that is a formula: its values, or for a large family the
    word "formula", which tells a reader to evaluate the start in the manifest's `system`."""
    return "formula" if layout.size > _LISTED else list(system.start_vector().tolist())


def compact(table: Table, layout: Layout) -> Any:
    """One number if all unknowns have the same, else a list, or for a large family its pieces."""
    table = table.extended(layout.box)
    if table.is_constant:
        return table.at(0)
    if layout.size > max(_LISTED, 4 * table.values.size) and layout.order is None:
        starts = [begins.tolist() for begins in table.starts]
        return {"shape": list(layout.shape), "starts": starts, "values": table.values.tolist()}
    return table.to_array().ravel()[layout.indices].tolist()


def values_at(entry: Any, unknowns: Indices) -> Array:
    """The reverse of `compact`, for some of the unknowns."""
    if isinstance(entry, dict):
        points = np.unravel_index(unknowns, entry["shape"])
        pieces = (
            np.searchsorted(s, p, "right") - 1 for s, p in zip(entry["starts"], points, strict=True)
        )
        return np.asarray(np.array(entry["values"], float)[tuple(pieces)])
    if isinstance(entry, list):
        return np.array(entry, float)[unknowns]
    return np.full(len(unknowns), float(entry))


def indices_at(entry: Any, unknowns: Indices) -> Indices:
    if isinstance(entry, dict):
        layout = Layout(tuple(entry["shape"]))
        padded = [2 ** sum(layout.bits[axis + 1 :]) for axis in range(len(layout.shape))]
        points = np.array(np.unravel_index(unknowns, layout.shape))
        return np.asarray(np.array(entry.get("strides", padded)) @ points + entry.get("first", 0))
    return np.array(entry, np.int64)[unknowns] if isinstance(entry, list) else unknowns + int(entry)
