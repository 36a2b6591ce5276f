import itertools

import numpy as np
import pytest
from scipy import fft

from qncompile import ir
from qncompile.gates.circuit.metrics import cx_count
from qncompile.gates.synthesis.synthesiser import Synthesiser
from qncompile.gates.synthesis.verifier import verify_node
from qncompile.ir.formulas import Angle
from qncompile.ir.modes import Basis, Modes
from tests.strategies import random_angle, random_table

AXES = [
    Modes(basis, qubits, grid, centred)
    for basis, centred in itertools.product(Basis, (False, True))
    for qubits, grid in ((1, 2), (2, 2), (2, 4), (3, 3))
    if Modes(basis, qubits, grid, centred).is_valid
]


def test_the_modes_are_those_of_the_textbook_transforms():
    sines = Modes(Basis.SINE, 3, 3).matrix()
    assert sines[1:, 1:] == pytest.approx(fft.dst(np.eye(7), 1, norm="ortho"))
    assert not sines[0].any()
    cosines = Modes(Basis.COSINE, 3, 3, centred=True).matrix()
    assert cosines == pytest.approx(fft.dct(np.eye(8), 2, norm="ortho"))
    ring = Modes(Basis.FOURIER, 3, 3).matrix()
    assert ring.T @ ring == pytest.approx(np.eye(8))
    assert ring[:, 6] == pytest.approx(np.sin(np.pi * np.arange(8) / 2) / 2)


@pytest.mark.parametrize("axis", AXES, ids=str)
def test_coefficients_are_the_transpose_of_values(axis):
    for turned in (False, True):
        transposed = axis.coefficients(np.eye(2**axis.grid), 0, turned=turned)
        assert transposed == pytest.approx(axis.matrix(turned=turned).T)


@pytest.mark.parametrize("axis", AXES, ids=str)
def test_a_transform_along_one_axis(axis):
    verify_node(ir.FromModes(0, (axis,), (0,)))


def test_a_transform_along_two_axes_with_components_and_a_spread():
    axes = (Modes(Basis.SINE, 1, 2, centred=True), Modes(Basis.FOURIER, 2, 2))
    verify_node(ir.FromModes(1, axes, (1, 0)))


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("axis", [axis for axis in AXES if axis.qubits == axis.grid], ids=str)
def test_a_product_in_modes(axis, turned):
    values = ir.Table.of(np.random.default_rng(1).normal(size=(2**axis.grid, 1, 1)))
    verify_node(ir.InModes(0, values, (axis,), (turned,)))


def test_a_product_in_modes_that_couples_components():
    axes = (Modes(Basis.SINE, 1, 1), Modes(Basis.FOURIER, 2, 2))
    values = random_table(np.random.default_rng(3), [3, 1, 1])
    verify_node(ir.InModes(8, values, axes, (True, True)))


@pytest.mark.parametrize("seed", range(4))
def test_a_cosine(seed):
    verify_node(ir.Cosine(4, random_angle(np.random.default_rng(seed), 4)))


def test_a_wave_costs_two_gates_per_qubit_and_three_under_a_control():
    wave = ir.Cosine(40, Angle(tuple((1 << bit, 0.1 + bit) for bit in range(40))))
    assert cx_count(Synthesiser()(wave)) <= 80
    assert cx_count(Synthesiser()(wave, controlled=True)) <= 122


@pytest.mark.parametrize(
    ("leading", "ranks"),
    [(0, [1, 2, 2, 2, 1]), (0, [1, 2, 3, 4, 2, 1]), (2, [3, 5, 3, 2, 1]), (0, [1, 2, 3, 4])],
)
def test_a_train(leading, ranks):
    rng, rows = np.random.default_rng(len(ranks)), [2**leading, *(2 * r for r in ranks[:-1])]
    cores = [np.linalg.qr(rng.normal(size=shape))[0] for shape in zip(rows, ranks, strict=True)]
    verify_node(ir.Train(leading, tuple(map(ir.Table.of, cores))))


@pytest.mark.parametrize("mask", [0, 0b010, 0b101])
def test_blocks_have_their_norm_as_their_scale(mask):
    rng, states = np.random.default_rng(mask), np.arange(8)
    matrix = rng.normal(size=(8, 8)) * ((states[:, None] ^ states) & ~mask == 0)
    node = ir.Blocks.of(*np.nonzero(matrix), matrix[matrix != 0], 3)
    assert ir.meaning(node) == pytest.approx(matrix)
    assert node.scale == pytest.approx(np.linalg.norm(matrix, 2))
    verify_node(node)


@pytest.mark.parametrize("places", [(5,), (0, 1, 14, 15), (9, 3, 12, 2, 0, 7, 8, 4)])
def test_a_scatter(places):
    verify_node(ir.Scatter(4, places))
