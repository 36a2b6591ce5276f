"""`solve` with more or fewer equations than unknowns, from simulated counts, against SciPy."""

import numpy as np
import pytest
from scipy.optimize import least_squares

import qncompile
from qncompile import InputError
from qncompile.step.trial import Trial
from tests.fakes.noise import feed_uniform_noise

BEACONS = "x^2 + y^2 = 25; (x - 8)^2 + y^2 = 41; x^2 + (y - 10)^2 = 45; (x + 2)^2 + (y + 1)^2 = "
DECAY = "; ".join(f"a*exp({t}*b) = {y}" for t, y in enumerate([2.02, 0.98, 0.51, 0.22]))
CLAIM = "this is their least-squares point"


def solve(text, start, **options):
    return qncompile.solve(
        text, start=start, **{"least_squares": True, "optimization": 1} | options
    )


def assert_is_least_squares_point(solution, text):
    equations = qncompile.load(text, start=1, least_squares=True).equations()
    found = least_squares(
        equations.residual,
        solution.vector() * (1 + 1e-3),
        lambda x: equations.jacobian(x).toarray(),
        **dict.fromkeys(("xtol", "ftol", "gtol"), 1e-15),
    )
    assert not solution.converged
    assert CLAIM in solution.message
    assert f"{solution.residual:.3g}" in solution.message
    assert solution.vector() == pytest.approx(
        found.x, rel=5e-7, abs=1e-6 * (0 in solution.vector())
    )


def test_equations_that_agree_give_their_root():
    solution = solve(BEACONS + "50", 1)
    assert (solution.converged, solution.message) == (True, "")
    assert solution.vector() == pytest.approx([3, 4], rel=1e-9)


def test_equations_that_disagree_give_the_least_squares_point_in_even_rounds(monkeypatch):
    def forbidden(*_, **__):
        pytest.fail("something was solved classically")

    with monkeypatch.context() as patched:
        patched.setattr(Trial, "__init__", forbidden)
        for name in ("solve", "inv", "pinv", "lstsq"):
            patched.setattr(np.linalg, name, forbidden)
        solution = solve(BEACONS + "51", 1)
    assert_is_least_squares_point(solution, BEACONS + "51")
    assert not solution.warnings
    # The plain step's shots would grow a hundredfold for each digit, to 1e13.
    assert solution.cost["shots"] < 1e5


@pytest.mark.slow
def test_a_slight_disagreement_passes_only_with_a_tolerance():
    text = BEACONS + "50.0000001"
    strict, lenient = solve(text, 1), solve(text, 1, tol=1e-6)
    assert (strict.converged, lenient.converged) == (False, True)
    assert CLAIM in strict.message
    assert "--tol" in strict.message


@pytest.mark.parametrize("text", ["x^2 + y^2 = 1", "x^2 + y^2 = 1; 2*x^2 + 2*y^2 = 2"])
def test_too_few_equations_give_a_nearby_point(text):
    solution = solve(text, [1.2, 1.6])
    assert solution.converged
    assert "not unique" in solution.message
    assert np.hypot(*solution.vector()) == pytest.approx(1, abs=1e-10)
    assert solution.vector() == pytest.approx([0.6, 0.8], abs=0.15)


def test_the_one_root_of_too_few_equations_is_not_called_one_of_many():
    solution = solve("x^2 + y^2 = 0", 0)
    assert solution.converged
    assert "not unique" not in solution.message


@pytest.mark.slow
def test_a_square_system_is_solved_as_without_the_flag():
    assert (
        solve("circle_line", None).iterations
        == solve("circle_line", None, least_squares=False).iterations
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "start"),
    [
        (DECAY, [0, 1]),  # J is singular there
        ("sqrt(x^2 + y^2) = 1; sqrt((x-4)^2 + y^2) = 2; sqrt((x-9)^2 + y^2) = 6.5", [2, 3]),
        ("log(x) = -3; sqrt(x) + y = 1; log(y) = -0.2", [5, 5]),
        ("1e3*x + 1e3*y = 3e3; 0.01*x - 0.01*y = 0.01; 0.01*x*y = 0.03; 1e3*x = 2e3", [3, 2]),
        ("; ".join(f"exp({i}*x) + exp({i}*y) = {2 + 2 * i}" for i in range(1, 11)), [0.3, 0.4]),
    ],
    ids=["decay", "beacons in a line", "domains", "uneven", "Jennrich and Sampson"],
)
def test_fits_from_poor_starts(text, start):
    assert_is_least_squares_point(solve(text, start, optimization=2), text)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "start", "root"),
    [
        ("x*(1 - y) = 1.5; x*(1 - y^2) = 2.25; x*(1 - y^3) = 2.625", 1, [3, 0.5]),
        ("x = 1e6; y = 2e-6; x*y = 2", 1, [1e6, 2e-6]),
        ("1e6*x + 1e6*y = 3e6; x - y = 1; x*y = 2", [3, 2], [2, 1]),
        ("x + y = 1; x - y = 1; x^2 + y = 1", [3, 2], [1, 0]),
        ("z^2 = -1; z^3 = -I", 1 + 1j, [0, 1]),
        ("x + y = 1; x - y = -1; x*y = 0; x >= 0", [2, 3], [0, 1]),
    ],
    ids=["Beale", "Brown", "uneven", "a zero", "complex", "on a bound"],
)
def test_roots_from_poor_starts(text, start, root):
    solution = solve(text, start)
    assert solution.converged
    assert solution.vector() == pytest.approx(root, rel=2e-7, abs=0)


def test_iterates_keep_to_the_bounds():
    seen = []
    solution = solve("x = -1; y = 2; x + y = 3; x >= 0", 1, callback=seen.append)
    assert "least-squares point within the bounds" in solution.message
    assert solution.vector() == pytest.approx([0, 2.5], rel=2e-7)
    assert min(x for x, _ in seen) >= 0


def test_one_of_many_roots_keeps_clear_of_a_strict_bound():
    solution = solve("x + y = 1; x > 0", [0.1, 5])
    assert solution.converged
    assert solution.root["x"] > 1e-3


def test_a_start_on_a_maximum_is_no_answer():
    solution = solve("x^2 = 1; x^2 = 2", 0)
    assert not solution.converged
    assert "no slope" in solution.message


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    "text", [BEACONS + "50", BEACONS + "51", "x = 2; 2*x = 5", "x^2 + y^2 = 7"], ids=range(4)
)
def test_uniform_noise_gives_neither_answer(text, seed, monkeypatch):
    feed_uniform_noise(monkeypatch)
    solution = solve(text, 1, seed=seed)
    assert not solution.converged
    assert "no progress" in solution.message


@pytest.mark.slow
def test_under_a_devices_noise():
    text = "x^2 = 2; x = 1.5"
    assert_is_least_squares_point(solve(text, 1, target="quantinuum/h2-2", noise=True), text)


@pytest.mark.slow
def test_the_forecast_of_a_whole_solve():
    options = {"start": [2, 3], "least_squares": True, "tol": 1e-8}
    expected = qncompile.estimate(BEACONS + "50", **options).manifest["forecast"]["solve"]
    spent = qncompile.solve(BEACONS + "50", **options).cost
    assert spent["shots"] / 5 < expected["shots"] < 5 * spent["shots"]


@pytest.mark.parametrize("options", [{"steps": 2}, {"lowering": "paper"}, {"inversion": "series"}])
def test_other_kinds_of_step_are_refused(options):
    with pytest.raises(InputError, match="a least-squares solve takes one step"):
        solve(BEACONS + "50", 1, **options)
