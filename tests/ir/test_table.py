import numpy as np
import pytest
from hypothesis import given

from qncompile import ir
from tests.strategies import random_table, seeds


@given(seed=seeds)
def test_tables_behave_like_arrays(seed):
    rng = np.random.default_rng(seed)
    first, second = (random_table(rng, [2, 3]) for _ in range(2))
    a, b = first.to_array(), second.to_array()
    offset = rng.integers(-9, 9, 2)
    assert np.array_equal((first * second - first * 2 + second).to_array(), a * b - 2 * a + b)
    assert np.array_equal(first.shifted(offset).to_array(), np.roll(a, -offset, (0, 1)))
    assert first.norm == pytest.approx(np.linalg.norm(a))
    assert first.at(13) == a.flat[13]


def test_equal_tables_are_stored_alike():
    by_box = ir.Table.from_boxes([3], [([range(2, 4)], 1.0), ([range(4, 7)], 1.0)])
    assert by_box == ir.Table.of([0, -0.0, 1, 1, 1, 1, 1])
    assert by_box.values.size == 3


def test_a_huge_table_stays_small():
    table = ir.Table.from_boxes([40], [([range(1, 2**40)], 2.0)])
    assert (table + table.shifted([1])).values.tolist() == [2, 4, 2]
    assert table.norm == pytest.approx(2**21)
