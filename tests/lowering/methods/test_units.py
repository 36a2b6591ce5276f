"""A step compiles in any units of the unknowns, and its stated error stays true."""

import numpy as np
import pytest
from scipy import sparse

import qncompile
from qncompile.frontend import parse
from qncompile.step.operators.spectrum import DENSE_LIMIT


def in_units(a, b, c=0):
    x, y, z = f"(1e{-a}*x)", f"(1e{-b}*y)", f"(1e{-c}*z)"
    equations = f"{x} + {y} + {z} = 3\n{x}^2 - {y} = -1\n{z}^2 + {x} = 2"
    return parse(f"{equations}\nstart x = 2e{a}, y = 1e{b}, z = 0.3e{c}")


def verified(system, folder, **options):
    built = qncompile.build(system, **options)
    built.write(folder)
    result = qncompile.verify(folder)
    assert not result.faults
    assert not result.unchecked
    return built.resources["two_qubit_gates"]


def test_wide_units_cost_no_more_than_modest_ones(tmp_path):
    modest, *wide = (verified(in_units(k, -k), tmp_path / str(k)) for k in (3, 9, 100))
    assert max(wide) <= modest


@pytest.mark.parametrize(("units", "level"), [((9, -9), 0), ((0, -18), 1), ((-20, 5, 20), 2)])
def test_every_level_takes_any_units(tmp_path, units, level):
    verified(in_units(*units), tmp_path, optimization=level)


def test_solve_takes_wide_units_without_the_passes():
    solution = qncompile.solve(in_units(30, -30), optimization=0, simulator="sparse")
    assert solution.converged
    assert np.allclose(solution.vector(), [5.1572159e29, 1.2659688e-30, 1.2183097], 5e-7, 0)


def test_the_trial_run_of_a_large_system_takes_wide_units():
    rng, size = np.random.default_rng(0), DENSE_LIMIT + 1
    bands = sparse.diags_array([-1.0, 4.0, 1.0], offsets=[-1, 0, 1], shape=(size, size))
    matrix = bands @ sparse.diags_array(10 ** rng.uniform(-9, 9, size))
    estimate = qncompile.estimate(matrix, rhs=rng.normal(size=size), optimization=0)
    assert estimate.manifest["accuracy"]["error"] < 0.01


def test_a_step_that_rounding_would_hide_is_refused_for_that_reason():
    """x is right already, but 1e-16 of its amplitude is a hundred times the step."""
    text = "1e-18*x + y + z = 3\n1e-18*x - y + z = 1\n1e-18*x + 2*y - z = 2"
    with pytest.raises(qncompile.InputError, match="rounding of the large ones"):
        qncompile.build(parse(f"{text}\nstart x = 1e18, y = 0.3, z = 0.1"))
