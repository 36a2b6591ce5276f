"""`--no-trial`: a step that rests on bounds alone."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import qncompile
from qncompile.compiler.artifact.placement import Placement
from qncompile.frontend import parse
from qncompile.step.trial import Trial
from qncompile.support.errors import InputError

TESTS = Path(__file__).parents[1]
STORED = TESTS / "compiler/artifact/format-3"
SKEWED = "x + y + 0.01*x^2 = 2.01\nx + 1.4*y = 2.4\nstart x = 0, y = 0.5\n"
REFLECTION = {"no_trial": True, "inversion": "reflection", "epsilon": 0.1}


@pytest.fixture
def no_solves(monkeypatch):
    """Nothing may make a trial run, or solve a system of equations in another way."""

    def refuse(*_, **__):
        raise AssertionError("something was solved classically")

    for name in (name for name in vars(Trial) if not name.startswith("__")):
        monkeypatch.setattr(Trial, name, refuse)
    for name in ("solve", "lstsq"):
        monkeypatch.setattr(np.linalg, name, refuse)
    for name in ("spsolve", "lsqr", "gmres", "splu"):
        monkeypatch.setattr(f"scipy.sparse.linalg.{name}", refuse)


@pytest.mark.parametrize(
    ("system", "options"),
    [
        ("five_bus", {"epsilon": 0.1}),
        ("broyden", {"set": "n=4096"}),
        ("circle_line", {"target": "ionq/forte-1"}),
        ("circle_line", {"sigma_min": 1.2}),
        (TESTS / "families/impurity.poly", {"set": "n=4096"}),
    ],
)
def test_nothing_is_solved_and_the_manifest_says_so(system, options, no_solves):
    estimate = qncompile.estimate(system, no_trial=True, **options)
    manifest = estimate.manifest
    assert manifest["options"]["no_trial"]
    assert manifest["accuracy"]["error"] is None
    assert manifest["accuracy"]["probability_is_bound"]
    assert not any("trial" in each["origin"] for each in manifest["classical_inputs"])
    assert "at least" in str(estimate)


def test_the_default_does_solve(no_solves):
    with pytest.raises(AssertionError, match="solved classically"):
        qncompile.estimate("circle_line")


@pytest.mark.parametrize("inversion", ["qsvt", "reflection"])
@pytest.mark.parametrize("direction", [0, 1])
def test_the_bounds_hold_for_the_shortest_and_the_longest_step(inversion, direction, tmp_path):
    """The unknowns differ in size, so an error in the scaled ones would not do."""
    matrix = np.array([[1, 1], [1, 1.5]])
    right = np.linalg.svd(matrix)[0][:, direction].copy()
    built = qncompile.build(
        matrix * [1, 0.02], rhs=right, no_trial=True, inversion=inversion, epsilon=0.1
    )
    built.write(tmp_path)
    result = qncompile.verify(tmp_path)
    assert result.passed, (result.faults, result.unchecked)
    assert built.manifest["accuracy"]["basis"] == "proven bound"
    assert built.manifest["format"] == (3 if inversion == "reflection" else 1)
    assert built.resources["success_probability"] <= result.success_probability


def test_observables_do_without_a_gauge(tmp_path):
    system = parse(SKEWED + "observe s = x + y")
    qncompile.build(system, no_trial=True, epsilon=0.1).write(tmp_path)
    assert qncompile.verify(tmp_path).passed
    with pytest.raises(InputError, match="needs a trial run to read out observables"):
        qncompile.build(system, **REFLECTION)


@pytest.mark.parametrize(
    ("system", "options", "reason"),
    [
        ("circle_line", {"steps": 2}, "several coherent steps need a trial run"),
        ("circle_line", {"lowering": "paper"}, "paper lowering needs a trial run"),
        ("circle_line", {"sigma_min": 1.9}, "the singular values run from 1.38"),
        ("circle_line", {"epsilon": 1e-9}, "rounding"),
        ("circle_line", {"no_trial": "yes"}, "true or false"),
        (TESTS / "families/rod.poly", {"set": "n=1048575"}, "only a trial run can tell"),
    ],
)
def test_what_needs_a_trial_run_is_refused(system, options, reason, no_solves):
    with pytest.raises(InputError, match=reason):
        qncompile.estimate(system, **{"no_trial": True} | options)


def test_a_sweep_keeps_to_it(no_solves):
    one, two = qncompile.sweep("circle_line", "steps", [1, 2], no_trial=True).to_dict()["rows"]
    assert one["manifest"]["options"]["no_trial"]
    assert "trial run" in two["refused"]


@pytest.mark.parametrize("readout", ["sampling", "amplitude-estimation"])
def test_counts_with_a_gauge_give_newtons_step(readout, tmp_path):
    system = parse(SKEWED)
    qncompile.build(system, readout=readout, **REFLECTION).write(tmp_path)
    start, equations = system.start_vector(), system.real_form()
    step = -np.linalg.solve(equations.jacobian(start).toarray(), equations.residual(start))
    result = qncompile.run(tmp_path, shots=10**4)
    errors = np.array(list(result.errors.values()))
    assert (np.abs(result.vector() - start - step) < 4 * errors + 0.02).all()
    assert errors.max() < 0.05


def test_a_stored_gauge_still_verifies():
    assert qncompile.verify(STORED).passed


@pytest.mark.parametrize(
    ("section", "key", "value"),
    [("readout", "gauge", 3), ("resources", "success_probability", 0.95)],
)
def test_a_wrong_gauge_is_found(section, key, value, tmp_path):
    """Nearly every shot is accepted, but those on the gauge are no success."""
    path = shutil.copytree(STORED, tmp_path / "copy") / "manifest.json"
    manifest = json.loads(path.read_text())
    manifest[section][key] = value
    path.write_text(json.dumps(manifest))
    wanted = "from Newton's" if key == "gauge" else "the success probability is"
    assert any(wanted in fault for fault in qncompile.verify(path.parent).faults)


@pytest.mark.parametrize("length", [0.3, 1, 3])
def test_the_error_bars_allow_for_the_gauge(length):
    step, angle = length * np.array([0.6, -0.8]), 2 * np.arctan(length)
    exact = 0.9 * np.append(np.sin(angle) * step / length, np.cos(angle))
    placement, errors = Placement(np.arange(3), np.zeros(2), np.ones(2)), np.full(3, 0.01)
    draws = np.random.default_rng(0).normal(exact, errors, (2000, 3))
    found = np.array([placement.decoded(each, errors)[0] for each in draws])
    assert found.mean(axis=0) == pytest.approx(step, rel=0.005)
    assert found.std(axis=0) == pytest.approx(placement.decoded(exact, errors)[1], rel=0.06)
