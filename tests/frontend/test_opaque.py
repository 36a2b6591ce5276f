"""A function that is only called: its domain, its differences, and what is estimated of it."""

import math

import numpy as np
import pytest
from scipy import sparse

from qncompile.frontend.formats.python.opaque.calls import Calls, Function
from qncompile.frontend.formats.python.opaque.function_map import FunctionMap
from qncompile.runtime.answers.convergence import root_near
from qncompile.support.errors import InputError


def calls_of(fun, start, low=-math.inf, high=math.inf, **more) -> Calls:
    start = np.atleast_1d(start) * 1.0
    size = start.view(float).size
    return Calls(Function(fun, **more), start, np.full(size, low), np.full(size, high))


def slopes(fun, x, **more):
    calls = calls_of(fun, x, **more)
    return FunctionMap(calls).jacobian(calls.start).toarray()


def passes_for_a_root(fun, x, **more) -> bool:
    calls = calls_of(fun, x, **more)
    x, sizes = calls.start, np.where(calls.start, np.abs(calls.start), 1)
    return root_near(FunctionMap(calls), x, None, sizes, 0 * x) is not None


@pytest.mark.parametrize(
    "fun",
    [
        lambda x: math.log(x[0]),
        lambda x: 1 / int(x[0] + 1),
        lambda x: math.exp(-1000 * x[0]),
        lambda x: float(x[0]) ** 0.5,
        np.sqrt,
        np.ma.log,
        lambda x: [np.ma.log(x)[0]],
        lambda x: [np.ma.log(x)],
        lambda x: np.exp(-1000 * x),
    ],
)
@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:.*masked element")
def test_a_domain_error_away_from_the_start_is_nan(fun) -> None:
    assert np.isnan(calls_of(fun, 0.5).values(np.array([-1.0]))).all()


def test_other_errors_and_those_at_the_start_come_through() -> None:
    with pytest.raises(ValueError, match="math domain"):
        calls_of(lambda x: math.log(x[0]), -1)
    with pytest.raises(KeyError):
        calls_of(lambda x: {1: 1}[x[0]], 1).values(np.array([2.0]))


@pytest.mark.parametrize(
    ("fun", "words"),
    [
        (lambda x: None, "returns NoneType"),
        (lambda x: "1", "returns str"),
        (lambda x: [], "no values"),
        (lambda x: [1, math.inf], r"fun\[1\] = inf"),
        (lambda x: x + 1j, "complex at a real start"),
        (lambda x: np.ones(int(x[0])), "1 value at the start, and 2"),
    ],
)
def test_values_that_are_no_residuals_are_refused(fun, words) -> None:
    with pytest.raises(InputError, match=words):
        calls_of(fun, 1).values(np.array([2.0]))


def test_the_function_may_change_its_argument_and_reuse_its_result() -> None:
    kept = np.zeros(1)

    def in_place(x):
        x *= 3
        kept[:] = x
        return kept

    calls, x = calls_of(in_place, 1), np.array([2.0])
    assert [calls.values(each)[0] for each in (x, calls.start, x)] == [6, 3, 6]
    assert (x[0], calls.of_function) == (2, 2)


def test_a_plain_jacobian_takes_two_calls_a_column_and_keeps_its_zeros() -> None:
    x = np.linspace(0, 2, 9)
    calls = calls_of(lambda x: np.exp(x) - 3 * np.roll(x, 1) + 1e3, x)
    equations = FunctionMap(calls)
    found = equations.jacobian(x)
    exact = np.diag(np.exp(x)) - 3 * np.roll(np.eye(9), 1, axis=0)
    assert found.toarray() == pytest.approx(exact, rel=1e-6, abs=0)
    equations.jacobian(x * (1 + 1e-15)), equations.rounding_error(x), equations.residual(x)
    assert calls.of_function == 1 + 2 * 9


@pytest.mark.parametrize(
    ("fun", "x", "exact"),
    [
        (np.log, 1e-25, 1e25),
        (lambda x: np.exp(x) - 1, 1e-25, 1),
        (lambda x: np.tanh(1e9 * x), 0, 1e9),
        (lambda x: x - 1e10, 0, 1),
        (lambda x: np.sin(x - 1e8), 1e8, 1),
        (lambda x: np.float32(x) ** 2, 1.1, 2.2),
        (lambda x: np.sqrt(1 - x), 1 - 1e-7, -0.5 / 1e-7**0.5),
        (lambda x: x + (x > 1), 1, 1),
        (lambda x: [np.log(x), x + 1], 1e-20, [1e20, 1]),
    ],
)
def test_the_step_suits_each_entry(fun, x, exact) -> None:
    assert slopes(fun, x).ravel() == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize(("low", "high"), [(2, 3), (1, 2), (2 - 1e-9, 2 + 1e-9)])
def test_nothing_is_called_outside_the_bounds(low, high) -> None:
    def fun(x):
        assert low <= x[0] <= high
        return x**3 - 8 - 1e-11

    assert slopes(fun, 2, low=low, high=high) == pytest.approx(12, rel=1e-4)
    assert passes_for_a_root(fun, 2, low=low, high=high)


def curved(x):
    return [x[0] ** 2 + 3 * x[1], np.sin(x[0])]


@pytest.mark.parametrize("form", [list, np.array, sparse.coo_array, sparse.csc_matrix])
def test_a_given_jacobian_is_used(form) -> None:
    rough = [[2.001, 3], [math.cos(1), 0]]
    assert slopes(curved, [1, 1], jac=lambda x: form(rough)).tolist() == rough
    assert slopes(lambda x: (curved(x), form(rough)), [1, 1], jac=True).tolist() == rough
    transposed = slopes(curved, [1, 1], jac=lambda x: np.transpose(rough), is_jac_transposed=True)
    assert transposed.tolist() == rough


@pytest.mark.parametrize("given", [[[2, 0.54], [3, 0]], [[2, 3], [math.inf, 0]]])
def test_a_wrong_or_infinite_jacobian_gives_way_to_differences(given) -> None:
    assert slopes(curved, [1, 1], jac=lambda x: given) == pytest.approx(slopes(curved, [1, 1]))


@pytest.mark.parametrize("given", [[1, 2], [1, 2, 3, 4], sparse.eye_array(3), 1])
def test_a_jacobian_of_another_shape_is_refused(given) -> None:
    with pytest.raises(InputError, match=r"shape \(2, 2\)"):
        slopes(curved, [1, 1], jac=lambda x: given)


def test_a_complex_jacobian_is_split_as_differences_are() -> None:
    calls = calls_of(np.exp, [1 + 2j, 0.5j], jac=lambda z: np.diag(np.exp(z)))
    split = calls.jacobian(calls.start).toarray()
    assert split == pytest.approx(slopes(np.exp, [1 + 2j, 0.5j]), abs=1e-8)


@pytest.mark.parametrize(
    ("fun", "least", "most"),
    [
        (lambda x: x - 1, 1e-17, 1e-15),
        (lambda x: (x + 1e6) - 1e6 - 1, 5e-11, 5e-10),
        (lambda x: np.float32(x) - 1, 5e-8, 5e-7),
        (lambda x: x - 1 + (x > 1.5 + 1e-11), 1e-17, 1e-15),
    ],
)
def test_hidden_rounding_is_measured_and_a_jump_is_not_taken_for_it(fun, least, most) -> None:
    assert least < FunctionMap(calls_of(fun, 1.5)).residual_error(np.array([1.5]))[0] < most


@pytest.mark.parametrize(
    ("fun", "x"),
    [
        (lambda x: x**2 - 2, math.sqrt(2)),
        (lambda x: 1e20 * (np.exp(x) - 3), math.log(3)),
        (lambda x: (x - 1) ** 2, 1),
        (np.sqrt, 0),
        (lambda x: [x[0] ** 2 - 2 + x[1], np.exp(x[1]) - 1], [math.sqrt(2), 0]),
        (lambda x: np.interp(x, [0, 1, 2], [-1, 0, 3]), 1 - 1e-16),
    ],
)
def test_a_root_passes(fun, x) -> None:
    assert passes_for_a_root(fun, x)


@pytest.mark.parametrize(
    ("fun", "x"),
    [
        (lambda x: np.exp(-x), 800),
        (lambda x: np.exp(-x), 744.5),
        (lambda x: np.exp(-x), 745.134),
        (lambda x: np.tanh(x) - 1, 19.1),
        (lambda x: [np.exp(-x[0]) + x[1] - 1, x[1] - 1], [40, 1]),
        (lambda x: (x + 1e12) - 1e12 - 1, 1.00003),
        (lambda x: np.where(x < 1, -1e-12, 1e-12), 1),
        (lambda x: x - 1 + np.where(x < 1, -1e-12, 1e-12), 1),
        (lambda x: x - 1 + np.where(x <= 1, -1e-11, 1), 1),
        (lambda x: (x - 1) ** 2 + 1e-20, 1 + 1e-9),
        (lambda x: abs(x - 1) + 1e-12, 1 + 1e-12),
        (lambda x: [(x[0] - x[1]) ** 2 + 1e-20, x[0] + x[1] - 2], [1 + 1e-9, 1 - 1e-9]),
        (lambda x: np.sin(x) - 2, 1e17),
        (lambda x: np.sin(1e14 * x) + 1.5, 1),
        (np.tan, math.pi / 2),
        (lambda x: np.sqrt(x - 1) + 1e-9, 1),
    ],
)
def test_what_only_looks_like_a_root_does_not_pass(fun, x) -> None:
    assert not passes_for_a_root(fun, x)


def test_the_bend_of_a_root_beside_its_edge_is_no_noise() -> None:
    equations = FunctionMap(calls_of(lambda x: np.sqrt(x - 1) + 1e-9, 2))
    for x in 1 + np.array([[1e-10], [1e-11], [1e-12], [0]]):
        equations.jacobian(x)
        assert root_near(equations, x, None, x, 0 * x) is None


def test_no_jacobian_makes_a_root_of_a_pole_or_of_any_point() -> None:
    assert not passes_for_a_root(np.tan, math.pi / 2, jac=lambda x: 1 / np.cos(x) ** 2)
    assert not passes_for_a_root(lambda x: x - 2, 1, jac=lambda x: 1e30)
    assert not passes_for_a_root(lambda x: 0 * x + 1, 1, jac=lambda x: 1e30)
