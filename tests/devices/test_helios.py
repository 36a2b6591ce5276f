"""Quantinuum's compiler, qir-qis, and its emulator, Selene, judge the QIR for Helios."""

import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import qir_qis

import qncompile
from qncompile.devices import ProgramMismatchError, compile_program, load_target, read_back
from qncompile.runtime.paying.jobs import FolderJobs
from qncompile.runtime.paying.spending import Budget
from tests import systems
from tests.fakes.execution import run_qir
from tests.judge import newton

from .programs import random_program, sampling_error

HELIOS = load_target("quantinuum/helios-1")
RELEASED = Path(__file__).with_name("helios-format-1")


def measured_step(folder):
    """The fake service validates with qir-qis and runs on Selene."""
    jobs = FolderJobs(folder)
    jobs.submit(Budget(lambda question: True), retry_failed=False)
    step = jobs.result(timeout=0)
    return np.array(list(step.values.values())), np.array(list(step.errors.values()))


@pytest.mark.slow
@pytest.mark.parametrize("stages", [1, 3])
def test_selene_samples_the_program(stages):
    program = random_program(5, 3, pieces=2, queries=1, stages=stages)
    text = compile_program(program, HELIOS).files[".ll"]
    shots = run_qir(qir_qis.qir_ll_to_bc(text), 3_000, seed=0)
    assert sampling_error(Counter(dict(shot)["c0"] for shot in shots), program) < 0.025


@pytest.mark.slow
@pytest.mark.usefixtures("nexus_service")
def test_a_mid_circuit_program_gives_newtons_step(tmp_path):
    (tmp_path / "a.poly").write_text(systems.broyden(4))
    built = qncompile.build(tmp_path / "a.poly", target=HELIOS.name, shots=2_000)
    built.write(tmp_path / "out")
    assert "br i1" in built.files["circuit.ll"]
    values, errors = measured_step(tmp_path / "out")
    expected = newton(systems.broyden(4), [-1] * 4, 1)
    assert np.linalg.norm(values - expected) < 0.15 * np.linalg.norm(expected + 1)
    assert (np.abs(values - expected) < 4 * errors + 0.005).all()


@pytest.mark.usefixtures("nexus_service")
def test_a_released_artifact_verifies_and_runs(tmp_path):
    folder = shutil.copytree(RELEASED, tmp_path / "out")
    with pytest.raises(qir_qis.ValidationError):
        qir_qis.validate_qir(qir_qis.qir_ll_to_bc((folder / "circuit.ll").read_text()))
    assert qncompile.verify(folder).faults == []
    assert measured_step(folder)[0] == pytest.approx([5 / 7, 5 / 7], abs=0.02)


def test_changed_control_flow_is_noticed():
    program = random_program(5, 3, pieces=2, queries=1, stages=2)
    files = compile_program(program, HELIOS).files
    swapped = files[".ll"].replace("%done, label %stage1", "%stage1, label %done")
    with pytest.raises(ProgramMismatchError, match="not as qncompile wrote it"):
        read_back(files | {".ll": swapped}, HELIOS, program.data_bits, ())
