"""Large families with functions of their unknowns: `solve` in modes, `build` and `verify`."""

import json

import numpy as np
import pytest

import qncompile
from tests.fakes.noise import feed_uniform_noise
from tests.families import load_family, smooth
from tests.families.smooth import ARCH, SECOND, line, root_near


def in_modes(system, rtol=1e-2, **options):
    return qncompile.solve(system, readout="modes", rtol=rtol, **options)


def assert_converges(system, rtol=1e-2):
    solution = in_modes(system, rtol)
    assert solution.converged, solution.message
    root = root_near(system, solution.vector())
    assert np.linalg.norm(solution.vector() - root) <= rtol * np.linalg.norm(root)
    assert np.linalg.norm(system.start_vector() - root) > 2 * rtol * np.linalg.norm(root)
    return solution


@pytest.mark.slow
@pytest.mark.parametrize("name", smooth.STIFF)
def test_it_is_within_rtol_of_the_root(name):
    assert_converges(smooth.STIFF[name](4 if "slope" in name else 7))


@pytest.mark.slow
def test_a_nonlinear_conductivity_converges_on_a_fine_grid():
    coarse = smooth.STIFF["conductivity"](8)
    solution, root = (
        in_modes(smooth.STIFF["conductivity"](20)),
        root_near(coarse, coarse.start_vector()),
    )
    assert solution.converged
    assert np.linalg.norm(solution.vector()[4095::4096] - root) <= 1e-2 * np.linalg.norm(root)


@pytest.mark.slow
def test_bratu_converges_near_its_fold_and_not_past_it():
    assert_converges(load_family("bratu", 31))
    past = load_family("bratu", 7).with_overrides({"rate": 7}, None)
    assert not in_modes(past, max_iterations=3).converged


def test_a_step_that_leaves_a_domain_is_shortened():
    system = line(f"{SECOND} + 20*log(u[i]) = -40*{ARCH}", 1, "u[0] = 1, u[n+1] = 1", 8)
    assert assert_converges(system).iterations[0].damping < 1


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_a_short_step_is_no_root(seed):
    """On a ring the differences add up to 0, and the rest of each equation is above 0."""
    rng = np.random.default_rng(seed)
    bowl = ["cosh(v) - 1", "exp(v) - 1 - v", "1 - cos(v)", "v - log(1 + v)", "v^2/(1 + v^2)"]
    bowl = [*bowl, "sqrt(1 + v^2) - 1"][seed].replace("v", "(u[i] - 1000)")
    operator = smooth.conduction("exp(u[i] + w - 2000)") if seed % 2 else SECOND
    start = f"1000 + {rng.uniform(0.02, 0.06)}"
    system = line(f"{operator} + {bowl} + {10 ** rng.uniform(-9, -4)}", start, "ring", 12)
    solution = in_modes(system, 1e-3, max_iterations=1)
    assert solution.step_bound <= 1e-3
    assert not solution.converged


@pytest.mark.parametrize(
    "rest", ["sqrt(u[i] - 1000) + 1e-3", "(u[i] - 1000)^1.5 + u[i] - 1000 + 1e-3"]
)
def test_a_root_of_the_tangent_outside_the_domain_is_no_root(rest):
    solution = in_modes(line(f"{SECOND} + {rest}", 1000.001, "ring", 12), max_iterations=2)
    assert not solution.converged


def test_a_root_across_a_branch_cut_is_no_root():
    """The logarithm goes on smoothly to this value, but its principal branch does not."""
    system = line(f"{SECOND} + log(u[i]) = I*(pi + 1e-4)", "-1 + 1e-4*I", "ring", 12, "complex")
    assert not in_modes(system, max_iterations=0).converged
    inside = system.to_poly().replace("pi + ", "pi - 10*").replace("-1 + 0.0001", "-1 + 0.0011")
    assert in_modes(qncompile.frontend.parse(inside), max_iterations=0).converged


@pytest.mark.slow
@pytest.mark.parametrize("flags_pass", [False, True])
def test_bratu_fails_on_uniform_noise(monkeypatch, flags_pass):
    feed_uniform_noise(monkeypatch, flags_pass=flags_pass)
    system = load_family("bratu", 31)
    solution, root = in_modes(system), root_near(system, system.start_vector())
    assert not solution.converged
    assert np.linalg.norm(solution.vector() - root) > 2e-2 * np.linalg.norm(root)


@pytest.mark.parametrize("command", [qncompile.build, qncompile.estimate, in_modes])
def test_every_command_refuses_a_start_that_is_outside_at_one_point(command):
    system = line(f"{SECOND} = sqrt(u[i])", "1 - 2*exp(-(i - 777777)^2)", "fixed", 30)
    with pytest.raises(qncompile.InputError, match=r"`sqrt` has no value .* u\[777777\]"):
        command(system)


@pytest.mark.slow
def test_verify_checks_a_smooth_family_on_its_grid(tmp_path):
    qncompile.build(smooth.STIFF["Michaelis-Menten"](13)).write(tmp_path)
    assert qncompile.verify(tmp_path).passed
    path = tmp_path / "manifest.json"
    manifest = json.loads(path.read_text())
    manifest["system"] = manifest["system"].replace("0.3", "0.4")
    path.write_text(json.dumps(manifest))
    found = qncompile.verify(tmp_path)
    assert found.error > manifest["epsilon"]
    assert not found.passed
