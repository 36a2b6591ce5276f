"""Each kind of source reaches the compiler through the public functions."""

import numpy as np
import pytest
from scipy import sparse

import qncompile
from qncompile.api.report.summaries import value_rows


def test_a_sparse_matrix_is_solved() -> None:
    solution = qncompile.solve(sparse.csr_array([[4.0, -1], [-2, 3]]), rhs=np.array([2.0, 4]))
    assert solution.converged
    assert solution.root == pytest.approx({"x[1]": 1, "x[2]": 2})


def test_a_function_is_built_under_the_names_given() -> None:
    built = qncompile.build(lambda v: v**2 - [2, 3] + v[::-1], start=[1, 2], variables="a b")
    assert built.manifest["variables"] == ["a", "b"]


def test_strings_are_estimated_in_the_order_given() -> None:
    figures = qncompile.estimate(["y^2 + x = 3", "y = 2*x"], variables=["x", "y"], start=[1, 2])
    assert figures.manifest["variables"] == ["x", "y"]


def test_voltages_are_shown_as_magnitude_and_angle_too() -> None:
    [(_, shown)] = value_rows({"V[2]": [0.0, -1.02]}, system=qncompile.load("five_bus"))
    assert shown.endswith("(magnitude 1.020000, angle -90.0000 degrees)")
