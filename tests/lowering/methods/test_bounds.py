"""What a manifest promises, held against the true error in the user's unknowns."""

import numpy as np
import pytest
from scipy import sparse

import qncompile
from qncompile.frontend import parse
from qncompile.step.operators.spectrum import singular_range
from tests.judge import true_error
from tests.systems import plain

ALTERNATING = """param n = 512, d = 2.0002
var x[1..n]
let x[0] = 0, x[n+1] = 0
for i in 0..n+1: let w[i] = 50.5 - 49.5*cos(pi*i)
for i in 0..n+1: let y[i] = w[i]*x[i]
let y[n/2+1] = 100*(x[n/2+1] - 1)
for i in 1..n: d*y[i] - y[i-1] - y[i+1] = 0
start x = 0
"""


def linear_text(matrix, right):
    rows = (
        " + ".join(f"({float(row[j])!r})*x{j + 1}" for j in np.flatnonzero(row)) for row in matrix
    )
    return plain([f"{row} - ({float(b)!r})" for row, b in zip(rows, right, strict=True)], 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "size"), [*enumerate([2, 3, 4, 5, 7, 9, 12, 16] * 2), (16, 410), (17, 450)]
)
def test_every_bound_holds_in_the_users_unknowns(seed, size):
    rng = np.random.default_rng(seed)
    matrix = np.diag(rng.uniform(2.1, 3, size))
    for offset in (1, -1):
        matrix += np.diag(rng.uniform(-1, 1, size - 1), offset)
    units = 10 ** rng.uniform(0, seed % 3, size)
    matrix *= 10 ** rng.uniform(-6, 6, (size, 1)) * units
    # A step in the unknown of the largest unit is the one that an error in the others swamps.
    wanted = np.eye(size)[units.argmax()] if seed % 2 else rng.normal(size=size)
    system, epsilon = parse(linear_text(matrix, matrix @ wanted)), 10.0 ** -(1 + seed % 4)
    estimates = [qncompile.estimate(system, epsilon=epsilon, optimization=o) for o in (1, 2)]
    assert estimates[0].manifest["accuracy"]["basis"] == "proven bound"
    for estimate in estimates:
        assert true_error(estimate, wanted) <= epsilon


def test_scaled_columns_without_a_trial_run():
    assert true_error(qncompile.estimate(parse(ALTERNATING)), np.eye(512)[256]) <= 0.01


def test_large_bands_have_proven_and_tight_bounds():
    rng = np.random.default_rng(0)
    order = rng.permutation(500)
    bands = [rng.normal(size=499), 3 + rng.random(500), rng.normal(size=498)]
    matrix = sparse.diags_array(bands, offsets=[-1, 0, 2]).tocsr()[order][:, order]
    high, *_, low = np.linalg.svd(matrix.toarray(), compute_uv=False)
    bounds = singular_range(matrix)
    assert bounds.proven
    assert 0.99 * low <= bounds.low <= low <= high <= bounds.high <= 1.01 * high


def test_a_lanczos_estimate_proves_nothing(monkeypatch):
    monkeypatch.setattr("qncompile.step.operators.spectrum._FACTORING_WORK", 0)
    matrix = 3 * np.eye(410) + np.diag(np.linspace(0, 1, 409), 1)
    estimate = qncompile.estimate(parse(linear_text(matrix, np.ones(410))), optimization=1)
    assert estimate.manifest["accuracy"]["basis"] == "checked on this instance"


def test_the_default_shots_leave_a_tenth_of_the_step_in_any_units():
    text = "var x, y\n1000*x + y = 1000\n1000*x - y = 999.998\nstart x = 0, y = 0\n"
    manifest = qncompile.estimate(parse(text)).manifest
    # Each amplitude from the reference circuit has a variance of at most 1 / shots.
    noise = np.linalg.norm(np.broadcast_to(manifest["readout"]["scale"], 2))
    assert 0.05 <= noise / manifest["circuits"][1]["shots"] ** 0.5 <= 0.101


def test_a_step_that_scaling_solved_says_so():
    decoupled = plain(["x1^2 - 26", "x2^2 - 47", "x3^2 - 8", "x4^2 - 17"], [4.3, 1.2, 5.5, 3])
    solved, real = (qncompile.estimate(s).manifest for s in (parse(decoupled), "broyden"))
    assert solved["accuracy"]["solved_by_scaling"]
    assert "nothing to invert" in solved["warnings"][0]
    assert not real["accuracy"]["solved_by_scaling"]
