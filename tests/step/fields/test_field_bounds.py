"""What a field says of itself holds at every point, and not only at its nodes."""

import numpy as np
import pytest

from qncompile import ir
from qncompile.ir.node import walk
from qncompile.step.fields.diagonals import diagonal_of
from qncompile.step.fields.field import Field
from qncompile.step.fields.pieces import Pieces
from qncompile.step.fields.projection import projected


def rough(axes, angles=(), seed=0):
    """Every degree of the envelopes matters, so no quadrature is right by luck."""
    rng = np.random.default_rng(seed)
    turns = (np.reshape(angles, (-1, len(axes))) / (2 * np.pi) * 2**64).astype(np.int64)
    waves = np.vstack([np.zeros((1, len(axes)), np.int64), turns, -turns]).astype(np.uint64)
    counts = [axis.count for axis in axes]
    moving = rng.normal(size=(2, len(turns), *counts, 2)) @ [1, 1j]
    steady = rng.normal(size=(2, 1, *counts))
    return Field(tuple(axes), waves, np.concatenate([steady, moving, moving.conj()], axis=1))


LINE = Pieces(9000, (0, 5, 18, 43, 93, 200, 450, 3000), 12, frozenset({3000}))
CASES = {
    "no waves": ([LINE], ()),
    "slow and fast waves": ([LINE], (0.004, 0.011, 0.05, 0.9, 3.1)),
    "plane": ([Pieces(300, (0, 7), 12), Pieces(260, order=12)], (0.2, 0, 0.7, -1.3)),
    "constant along one axis": ([Pieces(50), Pieces(700, order=12)], (0.3, 0.1)),
}


@pytest.mark.parametrize("name", CASES)
def test_inner_products_and_doubled_products_are_exact(name):
    first, second = rough(*CASES[name]), rough(*CASES[name], seed=1)
    a, b = first.to_array(), second.to_array()
    assert first.norm == pytest.approx(np.linalg.norm(a), 1e-13)
    assert first.dot(second) == pytest.approx(np.vdot(a, b), abs=1e-13 * first.norm**2)
    offset = (1, *(2 for _ in first.axes))
    product = first.doubled() * second.doubled().shifted(offset)
    expected = a * np.roll(b, np.negative(offset), range(a.ndim))
    assert np.abs(product.to_array() - expected).max() < 1e-11 * np.abs(expected).max()
    assert product.norm == pytest.approx(np.linalg.norm(expected), 1e-12)


@pytest.mark.parametrize("name", CASES)
def test_the_hull_holds_every_value(name):
    field = rough(*CASES[name])
    values, (steady, swing) = field.to_array(), field.hull
    assert (steady - swing).min() - 1e-10 <= values.min()
    assert values.max() <= (steady + swing).max() + 1e-10
    assert field.largest < 2 * np.abs(values).max()


def test_the_largest_value_may_lie_between_the_nodes():
    axis = Pieces(10_000, order=12)
    field = Field.plain([axis], np.cos(6 * (axis.rules[0].nodes / axis.size - 0.5))[None])
    assert field.steady.max() < 0.95
    assert field.to_array().max() <= field.largest < 1.002


def test_a_doubled_field_with_waves_has_a_norm_on_a_trillion_points():
    field = rough([Pieces(2**40, order=12)], (0.9, 1e-10))
    assert field.doubled().norm == pytest.approx(field.norm, 1e-12)


def test_a_faint_wave_is_kept_beside_a_spike_if_its_norm_counts():
    envelopes = np.array([[[1, 0], [0, 1e-12], [0, 1e-12]]], complex)
    waves = np.array([[0], [2**60], [-(2**60)]]).astype(np.uint64)
    assert len(Field.gathered([Pieces(2**40, (0, 1))], waves, envelopes).waves) == 3


@pytest.mark.parametrize("name", CASES)
def test_a_projection_drops_no_more_than_is_allowed(name):
    field = rough(*CASES[name])
    exact = field.doubled() * field.doubled().shifted((0, *(1 for _ in field.axes)))
    short = projected(exact, field.axes, 1e-6 * exact.norm)
    assert [axis.order for axis in short.axes] == [axis.order for axis in field.axes]
    assert np.linalg.norm(short.to_array() - exact.to_array()) <= 1e-6 * exact.norm


@pytest.mark.slow
def test_a_diagonal_notices_a_peak_between_its_samples():
    """The bump lies between two nodes, and within one step of the even sample."""
    axis = Pieces(2**19, (0, 2**18, 2**18 + 10, 2**18 + 120), 12)
    values = np.zeros(axis.count)
    values[axis.slices[0]] = 1
    values[axis.slices[2]] = 0.02 * (1 - 4 * (axis.rules[2].nodes / 110 - 0.5) ** 2) ** 5
    field = Field.plain([axis], values[None])
    node, error = diagonal_of(field, 0.021)
    [cosine] = (each for each in walk(node) if isinstance(each, ir.Cosine))
    found = node.scale * np.cos(cosine.angle.at(np.arange(axis.size), 19))
    assert min(np.abs(sign * found - field.to_array()).max() for sign in (1, -1)) <= error + 1e-12
    assert error <= 0.021
