"""The cheapest way to load a field as a column, and to amplify a column whose norm is known."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qncompile import ir
from qncompile.gates.cost.model import CostModel
from qncompile.ir.formulas import Angle
from qncompile.ir.table import Table, qubits_for
from qncompile.step.fields.diagonals import diagonal_of
from qncompile.step.fields.field import Field
from qncompile.step.fields.fitting import too_rough
from qncompile.step.fields.trains import column_of
from qncompile.step.operators.layout import Layout

_MAX_ROUNDS = 4001  # of amplitude amplification, each of which needs a phase
_OVERSHOOT = 1.1  # past this, more is lost than a flag costs
_WORTH_TRYING = 1.25  # times the rest of a shot; a train that adds less leaves little to gain
_FEW_POINTS = 32  # up to here values are placed by their indices, and past it by a tensor train


class Loaded(NamedTuple):
    """`price` is about the cost of an accepted shot, and `error` is relative to the norm."""

    price: float
    column: ir.Node
    error: float


def cheapest_column(field: Field, tolerance: float, others: float, cost: CostModel) -> Loaded:
    """If the rest of a shot costs `others`.

    A tensor train loses no amplitude. A diagonal on the even state takes fewer gates for waves, and
    loses little if the field is spread out; thin pieces, such as the ends, are then added apart.
    """
    offers = []
    if found := column_of(field, tolerance):
        offers.append(Loaded(cost.footprint(found[0]).gates + others, *found))
    if not found or (len(field.waves) > 1 and offers[0].price > _WORTH_TRYING * others):
        offers += _on_the_even_state(field, tolerance, others, cost)
    if not offers:
        raise too_rough()
    return min(offers, key=lambda offer: offer.price)


def _on_the_even_state(
    field: Field, tolerance: float, others: float, cost: CostModel
) -> Iterator[Loaded]:
    bulk, even = field.without_thin_pieces(), ir.Column(Layout(field.shape).occupied())
    thin, allowed = field - bulk, tolerance * field.norm / 2
    # Amplifying by the field's norm, not the column's own, may double the error.
    diagonal, missed = diagonal_of(bulk, allowed / even.scale / 2)
    if diagonal is None:
        return
    column, price = amplified(ir.product(diagonal, even), bulk.norm, others, cost)
    error = 2 * missed * even.scale
    if thin.norm <= allowed:
        yield Loaded(price, column, (error + thin.norm) / field.norm)
    elif found := _scattered(thin) or column_of(thin, allowed / thin.norm):
        gain = ((column.scale + found[0].scale) / column.scale * bulk.norm / field.norm) ** 2
        price = (price + cost.footprint(found[0], controlled=True).gates) * gain
        column = ir.combination([(1, column), (1, found[0])])
        yield Loaded(price, column, (error + found[1] * thin.norm) / field.norm)


def _scattered(field: Field) -> tuple[ir.Node, float] | None:
    """A field that is 0 but at a few points, and the relative size of what that leaves out."""
    sizes = np.abs(field.envelopes).sum(axis=(0, 1))
    nodes = np.nonzero(sizes > 1e-6 * sizes.max())
    if (field.weights[nodes] != 1).any() or len(nodes[0]) * field.shape[0] > _FEW_POINTS:
        return None
    lines = [np.unique(axis.points[own]) for axis, own in zip(field.axes, nodes, strict=True)]
    values, layout = field.sampled(lines), Layout(field.shape)
    kept = np.nonzero(np.abs(values) > 1e-6 * np.abs(values).max())
    points = (kept[0], *(line[own] for line, own in zip(lines, kept[1:], strict=True)))
    places = np.ravel_multi_index(points, layout.padded_shape).tolist()
    count = 2 ** qubits_for(len(places))
    places += sorted({*range(count)} - {*places})[: count - len(places)]
    column = ir.Column(Table.of(values[kept]))
    missed = math.sqrt(max(0, 1 - (column.scale / field.norm) ** 2))
    return ir.product(ir.Scatter(layout.qubits, tuple(places)), column), missed


def amplified(
    column: ir.Node, length: float, others: float, cost: CostModel
) -> tuple[ir.Node, float]:
    """A column of this norm, amplified as far as pays if the rest of a shot costs `others`, and the
    cost per accepted shot of the two."""
    angle = math.asin(min(1.0, length / column.scale))
    gates, flags, _ = cost.footprint(column)
    # Each round reflects about the flags or about every qubit, at up to six gates per qubit.
    round_ = cost.query(column) + 3 * (flags + column.outputs)
    rounds = np.arange(1, min(math.pi / (2 * angle) + 2, _MAX_ROUNDS + 1), 2)
    chances = np.sin(np.minimum(rounds * angle, np.pi / 2)) ** 2
    prices = (others + gates + (rounds - 1) * round_) / chances
    best = int(rounds[prices.argmin()])
    if best == 1:
        return column, float(prices.min())
    if best * angle > _OVERSHOOT * math.pi / 2:
        # One more flag lowers the amplitude, so that the last round lands on the target.
        kept = math.sin(math.pi / (2 * best)) / math.sin(angle)
        damping = ir.Cosine(0, Angle(((0, math.acos(kept)),)))
        column = ir.combination([(1 / kept, ir.Tensor(damping, column))])
    return ir.Amplify(column, ir.Amplification(best), length, length), float(prices.min())
