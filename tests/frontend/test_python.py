"""Functions and strings as systems."""

import math
from functools import partial

import numpy as np
import pytest
from numpy import zeros
from scipy import sparse, special

from qncompile.frontend import load, load_objective, parse
from qncompile.support.errors import InputError
from tests.frontend.checks import assert_round_trip, newton

MATRIX = np.array([[2.0, 0, 1], [0, 3, 0], [-1, 0, 4]])


def unpacked(v):
    x, y, z = v
    return x**2 + y * z - 1, -x + 2.5 * y / 4, np.float64(2) * z**3.0 - +x


def vectorised(x):
    padded = np.concatenate([[0], x, [1]])
    return np.diff(padded, 2) + MATRIX @ x * np.roll(x, 1) - np.prod(x) + np.square(x).mean()


def filled(x, scale=2.0):
    residual = np.zeros(3)
    residual[:2] = np.asarray(x, dtype=float)[1:] ** 2
    residual[2] = x[0] - 1
    residual += scale * halves(x) * np.sin(np.pi * np.array([0.1, 0.2, 0.3]))
    return np.array(residual, dtype=float)


def halves(x):
    result = zeros(len(x))
    for k, value in enumerate(x):
        result[k] = value / 2
    return result


def aliased(x):
    x = x + 0
    same, other = np.asarray(x, float), np.array(x, float)
    same *= 2
    other *= 3
    return x - 1


def recurrence(x):
    before, now, sums = np.ones(3), 2 * x - 1, []
    for _ in range(40):
        before, now = now, (now - before) / 2 + 0.1 * x
        sums.append(now.sum())
    return [sums[0] * x[0], sums[20] * x[1], sums[-1]]


def horner(x):
    value = 0
    for k in range(80):
        value = (value + 1 / (k + 1)) * x[0]
    return [value, np.linalg.norm(x) ** 2 - 1, abs(x[1]) ** 2 - np.dot(x, [1, 2, 3])]


@pytest.mark.parametrize(
    "function",
    [unpacked, vectorised, filled, partial(filled, scale=3), aliased, recurrence, horner],
)
def test_the_traced_equations_are_the_function(function) -> None:
    system, x = load(function, start=[1, 2, 3]), np.array([0.3, -0.7, 0.9])
    assert system.names() == ["x[0]", "x[1]", "x[2]"]
    assert system.real_form().residual(x) == pytest.approx(np.array(function(x), float))
    assert_round_trip(system)


def assert_traced(function, x) -> None:
    """The values, and the slopes by central differences."""
    equations = load(function, start=x).equations()
    moves = 1e-6 * np.eye(len(x))
    slopes = [np.subtract(function(x + move), function(x - move)) / 2e-6 for move in moves]
    assert equations.residual(x) == pytest.approx(np.array(function(x)), rel=1e-13)
    assert equations.jacobian(x).toarray() == pytest.approx(np.transpose(slopes), abs=1e-7)


ONE_ARGUMENT = """exp exp2 expm1 log log2 log10 log1p sqrt cbrt square reciprocal abs fabs negative
    sin cos tan arcsin arccos arctan sinh cosh tanh arcsinh arctanh
    deg2rad radians rad2deg degrees"""


@pytest.mark.parametrize(
    "ufunc",
    [
        *(getattr(np, name) for name in ONE_ARGUMENT.split()),
        *(special.expit, special.logit, special.exp10),
        lambda x: np.arccosh(x + 1),
        lambda x: np.cbrt(-x),
        lambda x: np.clip(x, 0.4, 0.7),
    ],
)
def test_a_ufunc_is_traced_on_scalars_and_on_arrays_with_numbers_among_them(ufunc) -> None:
    assert_traced(lambda x: [ufunc(x[0]) + x[1], ufunc(x[1]) + x[0]], np.array([0.3, 0.6]))
    assert_traced(lambda x: np.diff(ufunc(np.append(x, 0.5))) + x, np.array([0.3, 0.6]))


@pytest.mark.parametrize(
    "name",
    ["power", "float_power", "hypot", "arctan2", "logaddexp", "maximum", "minimum", "divide"],
)
def test_a_ufunc_of_two_takes_an_unknown_on_either_side(name: str) -> None:
    f = getattr(np, name)
    assert_traced(
        lambda x: f(x, [2, 0.5]) + f(0.4, x[::-1]) + f(x[0], x[1]) * f(np.ones(2), x[0]),
        np.array([0.3, 0.6]),
    )


class Filling:
    def __call__(self, x):
        result = np.zeros(2)
        result[0] = np.max(x)
        result += np.exp(result) + x[1]
        return result


@pytest.mark.parametrize(
    "function",
    [
        lambda x: 2**x + x**0.5 + x ** x[::-1] + 1 / x + np.float64(3) ** x[0],
        lambda x: np.sin(np.array([x[0], x[1]])) * np.linalg.norm(x),
        lambda x: [np.arctan2(-x[0], -x[1]), np.arctan2(x[0], -x[1])],
        Filling(),
    ],
)
def test_powers_ratios_and_plain_arrays(function) -> None:
    assert_traced(function, np.array([0.3, 0.6]))
    system = load(function, start=[0.3, 0.6])
    assert parse(system.to_poly()).to_poly() == system.to_poly()


def test_nested_functions_do_not_repeat_their_arguments() -> None:
    def nested(x):
        for _ in range(30):
            x = np.log1p(np.cbrt(x))
        return x

    assert len(load(nested, start=[1]).to_poly()) < 5000


def test_only_a_norm_loses_its_root_when_squared() -> None:
    assert load(lambda x: np.sqrt(x**2 + 4) ** 2 - 5, start=[2]).is_polynomial
    equations = load(lambda x: np.sqrt(x) ** 2 + 1, start=[2]).equations()
    assert np.isnan(equations.residual(np.array([-1.0]))).all()


def test_a_function_is_called_once() -> None:
    calls = []
    system = load(lambda x: calls.append(f"{x[0]:.3f}") or x**2 - 2, start=1)
    assert newton(system) == pytest.approx([math.sqrt(2)])
    assert len(calls) == 1


def test_names_shapes_ratios_and_objectives() -> None:
    assert load(unpacked, variables="a, t1 c").names() == ["a", "t1", "c"]
    assert load(unpacked, start={"p": 1, "q": 2, "r": 3}).start_text() == "p = 1, q = 2, r = 3"
    square = load(lambda m: m @ m - np.diag([4, 9]), start=np.eye(2))
    assert newton(square) == pytest.approx([2, 0, 0, 3])
    assert newton(load(lambda x: 1 / x - 4, start=[1])) == pytest.approx([0.25])
    assert load_objective(lambda x: (x**2).sum(), start=[1, 2]).degrees() == [2]


def test_a_long_sum_is_flat() -> None:
    def one_long_row(x):
        return [sum(x), *(x[1:] - 1)]

    assert len(load(one_long_row, start=np.ones(3000)).real_form().rows[0]) == 3000


def test_complex_functions_are_checked_at_the_start() -> None:
    system = load(lambda z: [np.conj(z[0]) * z[0].real - 2 + 4j], start=[1 + 1j])
    assert newton(system) == pytest.approx([math.sqrt(2), 2 * math.sqrt(2)])
    assert load(lambda z: 1 / z - 2j, start=[1 + 1j]).is_complex
    with pytest.raises(InputError, match="differ from the function"):
        load(lambda z: z * z.real - 1, start=[1 + 1j])


def swallows_errors(x):
    try:
        return [max(x[0], 0)]
    except Exception:
        return x


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (np.sign, "cannot be traced: it takes `sign`"),
        (special.erf, "cannot be traced: it takes `erf`"),
        (lambda x: [math.exp(x[0])], "(?s)needs an unknown as a number.*`qncompile.root`"),
        (lambda x: sparse.eye_array(1) @ x, "`qncompile.root`"),
        (lambda x: x % 2, "takes `remainder`"),
        (lambda x: x[0] // 2, "rounds"),
        (np.floor, "jumps"),
        (lambda x: np.where(x > 0, x, 0), "branches"),
        (swallows_errors, "branches"),
        (lambda x, y: x + y, "must take one vector"),
        (lambda x: x[3], "IndexError"),
        (lambda x: None, "returns NoneType"),
        (lambda x: x + np.nan, "not a finite number"),
        (lambda x: [x[0], x[0] - 1], "2 equations in 1 unknown"),
    ],
)
def test_other_functions_get_a_plain_error(function, words: str) -> None:
    with pytest.raises(InputError, match=words):
        load(function, start=[1.0])


def test_a_function_needs_a_start_or_names() -> None:
    with pytest.raises(InputError, match="how many unknowns"):
        load(unpacked)


@pytest.mark.parametrize(
    "source",
    [
        "y**2 + x**2 = 25; y = x + 1",
        ["y^2 + x^2 == 25  # a circle", "y - x - np.cos(0)"],
        "[y^2 + x^2 - 25, y - x - 1]",
    ],
)
def test_equation_strings(source) -> None:
    assert load(source).names() == ["y", "x"]
    system = load(source, variables=["x", "y"], start=[2, 5])
    assert newton(system) == pytest.approx([3, 4])
    assert system.warnings == ()


def test_variables_may_hide_a_constant_or_list_an_array() -> None:
    assert load(["V = 2*I", "V + I = 3"], variables="I V").names() == ["I", "V"]
    assert load(["x[0] - 1", "x[1] - 2"], variables=["x[0]", "x[1]"]).size == 2


@pytest.mark.parametrize(
    ("source", "variables", "words"),
    [
        (["x = y", "y = 1"], ["x"], "also use y"),
        (["x = 1"], ["x", "y"], "no equation uses y"),
        (["x[0] - 1", "x[1] - 2"], ["x[1]", "x[0]"], "cannot reorder"),
        (["x +", "y = 1"], None, "found `;`"),
        (["x = 1", 2], None, "all strings"),
        ("circle_line", ["x", "y"], "applies only"),
    ],
)
def test_faulty_strings_are_refused(source, variables, words: str) -> None:
    with pytest.raises(InputError, match=words):
        load(source, variables=variables)
