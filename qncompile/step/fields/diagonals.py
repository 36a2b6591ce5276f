"""A field on a diagonal, at a scale near its largest value.

Each wave is one rotation per qubit. Its envelope is split into products of functions of one index,
and each of those is the cosine of a short Walsh series.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qncompile import ir
from qncompile.gates.synthesis.rotations import walsh_transform
from qncompile.ir.formulas import Angle
from qncompile.ir.table import Array, Indices, Table, qubits_for
from qncompile.step.fields.field import Field
from qncompile.step.fields.pieces import Pieces, Turns, radians

_HEADROOM = 1.1  # arccos is smooth only away from 1
_SAMPLED_BITS = 12  # a Walsh series is fitted on so many top bits at a time
_JUMP = 8  # times the usual difference between neighbouring samples


class _Term(NamedTuple):
    """weight * cos(frequency . p + phase) * the product of the factors, which are at most 1."""

    weight: float
    frequency: Turns
    phase: float
    factors: list[Array]


def diagonal_of(field: Field, tolerance: float) -> tuple[ir.Node | None, float]:
    """A node that is within about `tolerance` of the field at every point, and a bound on that.

    The node is None if 0 will do. On the padding it may hold anything up to its scale.
    """
    bits = [qubits_for(size) for size in field.shape]
    terms = sorted(_terms(field), key=lambda term: abs(term.weight))
    sums = np.cumsum([0, *(abs(term.weight) for term in terms)])
    dropped = int(np.searchsorted(sums, tolerance / 2, "right")) - 1
    error, nodes = float(sums[dropped]), []
    for weight, frequency, phase, (by_component, *by_axis) in terms[dropped:]:
        # Light terms may be rougher: for the same total error, that takes the fewest gates.
        share = (tolerance - sums[dropped]) / (len(terms) - dropped) / abs(weight) / len(bits)
        fitted = [_smooth(*pair, share) for pair in zip(field.axes, by_axis, strict=True)]
        factors = [ir.tensor(_stepped(Table.of(by_component)), *(node for node, _ in fitted))]
        if frequency.any():
            fitted.append(_wave(bits, frequency, phase, share))
            factors.append(fitted[-1][0])
        error += abs(weight) * (math.prod(1 + missed for _, missed in fitted) - 1)
        nodes.append((weight, ir.product(*factors)))
    return (ir.combination(nodes) if nodes else None), error


def _terms(field: Field) -> Iterator[_Term]:
    """A wave and its conjugate make 2 A cos(w p + phase) - 2 B sin(w p + phase), where the phase is
    chosen to make B small."""
    for frequency, envelope in zip(field.waves, field.envelopes.swapaxes(0, 1), strict=True):
        own, conjugate = frequency.tolist(), (-frequency).tolist()
        if own == conjugate:
            parts = [(envelope.real, 0.0)]
        elif own < conjugate:
            phase = float(np.angle(np.sum(envelope**2))) / 2
            turned = 2 * envelope * np.exp(-1j * phase)
            parts = [(turned.real, phase), (turned.imag, phase + math.pi / 2)]
        else:
            continue
        for values, phase in parts:
            for weight, (by_component, *by_axis) in _separated(values):
                peaks = [_peak(*pair) for pair in zip(field.axes, by_axis, strict=True)]
                factors = [factor / peak for factor, peak in zip(by_axis, peaks, strict=True)]
                yield _Term(weight * math.prod(peaks), frequency, phase, [by_component, *factors])


def _peak(axis: Pieces, values: Array) -> float:
    return float(np.abs(axis.at(axis.turning_points(values), values)).max())


def _separated(values: Array) -> Iterator[tuple[float, list[Array]]]:
    """As a sum of weights times products of one vector for each axis, by repeated SVD."""
    if values.ndim == 1:
        if peak := float(values[np.abs(values).argmax()]):
            yield peak, [values / peak]
        return
    left, sizes, right = np.linalg.svd(values.reshape(len(values), -1), full_matrices=False)
    for k in np.flatnonzero(sizes > 1e-12 * sizes[0]):
        [(peak, first)] = _separated(left[:, k])
        for weight, rest in _separated(right[k].reshape(values.shape[1:])):
            yield sizes[k] * peak * weight, first + rest


def _stepped(table: Table) -> ir.Node:
    is_one = table.is_constant or np.abs(table.values - 1).max() < 1e-13
    return ir.Identity(table.qubits) if is_one else ir.Diagonal(table)


def _wave(
    bits: Sequence[int], frequency: Turns, phase: float, tolerance: float
) -> tuple[ir.Node, float]:
    """Bit b adds angle * b = angle / 2 - (angle / 2) (-1)^b. The least angles are left out."""
    places = [1 << np.arange(count, dtype=np.uint64) for count in bits[:0:-1]]
    halves = (
        radians(np.concatenate([w * p for w, p in zip(frequency[::-1], places, strict=True)])) / 2
    )
    order = np.argsort(np.abs(halves), kind="stable")
    sums = np.cumsum([0, *np.abs(halves[order])])
    dropped = int(np.searchsorted(sums, tolerance, "right")) - 1
    terms = [(1 << int(bit), -float(halves[bit])) for bit in sorted(order[dropped:])]
    angle = Angle(((0, phase + float(halves.sum())), *terms))
    return ir.Cosine(sum(bits), angle), float(sums[dropped])


def _smooth(axis: Pieces, values: Array, tolerance: float) -> tuple[ir.Node, float]:
    """The diagonal of a function of one index that is at most 1, and a bound on its error."""
    bits, special = qubits_for(axis.size), axis.turning_points(values)
    levels = np.round(values[[nodes.start for nodes in axis.slices]], 13)
    holders = np.searchsorted(axis.starts, special, "right") - 1
    ripple = float(np.abs(axis.at(special, values) - levels[holders]).max())
    if ripple <= max(min(tolerance, 1e-9), 1e-13):
        return _stepped(Table([bits], [np.array(axis.starts)], levels)), ripple

    def wanted(points: Indices) -> Array:
        found = axis.at(np.minimum(points, axis.size - 1), values)
        return np.asarray(np.arccos(found / _HEADROOM))

    angle, error = _angle(wanted, special, 0, bits, tolerance / _HEADROOM)
    return ir.combination([(_HEADROOM, ir.Cosine(bits, angle or Angle(())))]), _HEADROOM * error


def _angle(
    wanted: Callable[[Indices], Array], special: Indices, first: int, bits: int, tolerance: float
) -> tuple[Angle | None, float]:
    """An angle close to `wanted` on the 2^bits points from `first`, and how far off it is.

    A Walsh series takes what it can, and each half of the block then mends what is left. A jump is
    left to the halves at once. The `special` points are checked besides an even sample,
    and `wanted` is monotone between those, so the error is a bound.
    """
    idle = max(0, bits - _SAMPLED_BITS)
    corners = first + (np.arange(2 ** (bits - idle)) << idle)
    low, high = wanted(corners), wanted(corners + 2**idle - 1)
    special = special[(first <= special) & (special < first + 2**bits)]
    at_special = wanted(special)
    worst = max(float(np.abs(each).max(initial=0)) for each in (low, high, at_special))
    if worst <= tolerance:
        return None, worst
    middles, blur = (low + high) / 2, np.abs(high - low) / 2
    steps = np.abs(np.diff(middles))
    terms: tuple[tuple[int, float], ...] = ()
    if bits < 3 or steps.max() <= _JUMP * np.quantile(steps, 0.9) + tolerance:
        # Where the samples are too far apart to settle it, the halves will add finer terms.
        room = np.maximum(tolerance - blur, tolerance / 2)
        weights, series = _shortened(walsh_transform(middles), middles, room)
        terms = tuple((int(m) << idle, float(weights[m])) for m in np.flatnonzero(weights))
    else:
        series = np.zeros_like(middles)

    def left(points: Indices) -> Array:
        return np.asarray(wanted(points) - series[points - first >> idle])

    misses = np.concatenate([np.abs(middles - series) + blur, np.abs(left(special))])
    if misses.max() <= tolerance or not bits:
        return Angle(terms), float(misses.max())
    halves = [_angle(left, special, first + (b << bits - 1), bits - 1, tolerance) for b in (0, 1)]
    return Angle(terms, halves[0][0], halves[1][0]), max(error for _, error in halves)


def _shortened(weights: Array, values: Array, room: Array) -> tuple[Array, Array]:
    """About the fewest Walsh terms that stay within `room` of the values, and their sum."""
    ranks = np.argsort(np.argsort(-np.abs(weights), kind="stable"))
    count = 0
    while True:
        kept = np.where(ranks < count, weights, 0)
        series = walsh_transform(kept) * len(kept)
        if count >= len(weights) or (np.abs(series - values) <= room).all():
            return kept, series
        count += 1 + count // 4
