"""The published grids and flow matrices, under outside judges."""

import json
import subprocess
import sys

import pytest

import qncompile

from . import workloads

pytestmark = pytest.mark.shared


@pytest.mark.parametrize("name", ["case4gs", "case9", "cavity16"])
def test_the_independent_checker_finds_the_step_right_and_cheap(name, tmp_path):
    plain = workloads.files(name)[0].with_suffix(".poly")
    qncompile.build(plain).write(tmp_path)
    checker = workloads.FOLDER.parent / "tools/check_artifact.py"
    ran = subprocess.run([sys.executable, checker, plain, tmp_path], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    cost = json.loads(ran.stdout)["cx_per_accepted_shot"]
    assert cost <= workloads.MOST_CX_PER_ACCEPTED_SHOT[name]


@pytest.mark.parametrize("name", ["case14", "case30", "cavity64"])
def test_the_larger_steps_verify(name, tmp_path):
    built = qncompile.build(workloads.load(name))
    built.write(tmp_path)
    result = qncompile.verify(tmp_path)
    assert result.passed, (result.faults, result.unchecked)
    cost = built.resources["two_qubit_gates"] / result.success_probability
    assert cost <= workloads.MOST_CX_PER_ACCEPTED_SHOT[name]


@pytest.mark.parametrize("name", ["case4gs", "case9", "cavity16"])
def test_a_step_with_no_trial_run_is_right_and_keeps_its_cost(name):
    missed = []
    assert workloads.step_with_no_trial(name, missed)[-1] == "proven"
    assert missed == []


@pytest.mark.parametrize("name", ["case4gs", "case5", "case9"])
def test_a_solve_gives_pypowers_voltages(name):
    solution = qncompile.solve(workloads.load(name))
    assert solution.converged
    assert solution.residual <= 1e-10
    assert workloads.disagreement(name, solution.to_dict()["root"]) < workloads.AGREEMENT
    if name in workloads.MOST_CX_IN_ALL:
        assert solution.cost["two_qubit_gates"] <= workloads.MOST_CX_IN_ALL[name]
