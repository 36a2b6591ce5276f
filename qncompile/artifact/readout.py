"""From amplitudes to unknowns, and the compact way in which a manifest says how."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from qncompile.ir.table import Array, Indices, Table
from qncompile.lowering.problem import Lowered
from qncompile.step.layout import Layout

_LISTED = 2**14


@dataclass(frozen=True, eq=False)
class Readout:
    """Unknown k is offset[k] + scale[k] * amplitude[index[k]]."""

    index: Indices
    offset: Array
    scale: Array

    @classmethod
    def of(cls, entry: dict[str, Any], size: int) -> "Readout":
        """From the manifest's `readout`."""
        everywhere = np.arange(size)
        offset, scale = (values_at(entry[key], everywhere) for key in ("offset", "scale"))
        return cls(indices_at(entry["index"], everywhere), offset, scale)


def describe(lowered: Lowered, scale: float) -> dict[str, Any]:
    """`index`, `offset` and `scale` of the manifest's `readout`, for a root of this scale."""
    layout = lowered.layout
    index: Any = layout.first
    if not layout.is_consecutive:
        listed = layout.order is not None or layout.size <= _LISTED
        index = layout.indices.tolist() if listed else {"shape": list(layout.shape)}
    weights = lowered.weights * scale
    return {
        "index": index,
        "offset": compact(lowered.offset, layout),
        "scale": compact(weights, layout),
    }


def compact(values: Array | Table | float, layout: Layout) -> Any:
    """One number if all are equal, else a list, or for a large family its pieces."""
    if isinstance(values, Table):
        values = values.extended(layout.box)
        if not values.is_constant and layout.size > _LISTED:
            starts = [begins.tolist() for begins in values.starts]
            return {"shape": list(layout.shape), "starts": starts, "values": values.values.tolist()}
        points = [np.arange(1 if values.is_constant else size) for size in layout.shape]
        values = values.sampled(points).ravel()
    values = np.atleast_1d(values)
    return float(values[0]) if (values == values[0]).all() else values.tolist()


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
        return np.ravel_multi_index(np.unravel_index(unknowns, layout.shape), layout.padded_shape)
    return np.array(entry, np.int64)[unknowns] if isinstance(entry, list) else unknowns + int(entry)


def shots_for(size: int, deviation: float) -> int:
    """Shots of the reference circuit that leave `size` amplitudes this far off, in 2-norm."""
    return math.ceil(size / max(deviation, 1e-100) ** 2)
