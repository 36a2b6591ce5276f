"""Logical counts agree with qdk's count of the emitted text, and qdk supplies the rest."""

import json
import math
import os
import re
import subprocess
import sys

import pytest
from msgspec.structs import replace

import qncompile
from qncompile.devices import compile_program, load_target, rough_figures
from qncompile.devices.targets.spec import FaultTolerance
from qncompile.devices.vendors import surface_code
from qncompile.gates.circuit.model import Call, Gate, Subroutine
from qncompile.gates.cost.t_gates import T_GATES

from .programs import PHASE, TOFFOLI, single_stage

FT = load_target("ft/surface-code")


def counted_by_qdk(text):
    import qdk
    from qdk import openqasm, qsharp

    qdk.init()
    openqasm.import_openqasm(text, name="Step", program_type=openqasm.ProgramType.File)
    return qsharp.logical_counts(qdk.code.qasm_import.Step)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("parabola", {}),
        ("broyden", {}),
        ("odd_degree", {}),
        ("lotka_volterra", {"mid_circuit": True}),
    ],
)
def test_counts_agree_with_qdk(name, options):
    """qdk draws each measurement at random, so it is kept from cutting the shot short."""
    built = qncompile.build(name, target=FT.name, **options)
    ours, theirs = built.resources, counted_by_qdk(re.sub(r"if \(.*\)", "if (true)", built.qasm))
    assert (ours["qubits"], ours["t_gates"], ours["rotations"]) == (
        theirs["numQubits"],
        theirs["tCount"],
        theirs["rotationCount"],
    )
    assert ours["physical_qubits"] > 100 * ours["qubits"]
    assert built.manifest["forecast"]["seconds"] > 100 * ours["seconds_per_shot"] > 0


def test_a_parameter_may_hide_a_t_gate():
    phases = [Call(PHASE, (0, 1), argument=k * math.pi / 16, inverse=k == 6) for k in range(9)]
    nearly = Gate("ry", (2,), 7 * math.pi / 4 + 3e-12)
    program = single_stage(3, *phases, nearly, Call(TOFFOLI, (0, 1, 2), times=3))
    ours, theirs = (
        surface_code.logical_counts(program),
        counted_by_qdk(compile_program(program, FT).files[".qasm"]),
    )
    assert (ours.t_gates, ours.rotations, ours.rotation_depth) == (2 + 1 + 12, 4, 4)
    assert (theirs["tCount"], theirs["rotationCount"], theirs["rotationDepth"]) == (15, 4, 4)


def huge(times):
    body = (Call(TOFFOLI, (0, 1, 2), times=10**4), Call(PHASE, (0, 1), argument=0.1))
    return single_stage(3, Call(Subroutine("inner", 3, body), (0, 1, 2), times=times))


def test_nothing_is_expanded():
    counts = rough_figures(huge(10**6), FT).gate_counts
    assert (counts["t"], counts["rotation"]) == (4 * 10**10, 10**6)
    step, answer, warnings = FT.backend.extras([(huge(10**6), 10)], 1e-3, FT)
    assert warnings == []
    assert answer["seconds"] > 10 * step["seconds_per_shot"] > 4e10 * 1e-6


def test_what_no_machine_can_run_is_said_so():
    step, _, (warning,) = FT.backend.extras([(huge(10**13), 1)], 1, FT)
    assert (step["t_gates"], step["physical_qubits"]) == (4 * 10**17, None)
    assert "no machine" in warning


def test_better_qubits_make_a_smaller_machine():
    better = replace(FT, fault_tolerance=FaultTolerance(error_rate=1e-4))
    usual, small = (t.backend.extras([(huge(1), 1)], 1, t).resources for t in (FT, better))
    assert small["physical_qubits"] < usual["physical_qubits"] / 2


@pytest.mark.slow
def test_the_optimiser_minimises_t_gates():
    def cost(target):
        built = qncompile.build("reaction_diffusion", target=target)
        return (
            T_GATES.circuit(built._program("circuit").stages[0].body)
            / built.resources["success_probability"]
        )

    assert cost(FT.name) < 0.9 * cost("qasm3")


def test_an_artifact_verifies_and_a_wrong_count_does_not(tmp_path):
    qncompile.build("odd_degree", target=FT.name).write(tmp_path)
    assert qncompile.verify(tmp_path).passed
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    manifest["resources"]["t_gates"] += 1
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    assert "resources.t_gates should be" in qncompile.verify(tmp_path).faults[0]


def test_without_qdk_the_logical_counts_remain(monkeypatch):
    monkeypatch.setitem(sys.modules, "qdk", None)
    surface_code._physical.cache_clear()
    step, _, (warning,) = FT.backend.extras([(huge(1), 1)], 1, FT)
    assert (step["t_gates"], step["physical_qubits"], ".[ft]" in warning) == (40_000, None, True)


def test_telemetry_is_off_before_qdk_is_imported():
    """The import is stopped, so that a fault here could send nothing."""
    script = """
import os, sys, qncompile
class Watcher:
    def find_spec(self, name, *_):
        if name == "qdk":
            sys.exit(os.environ["QDK_PYTHON_TELEMETRY"])
sys.meta_path.insert(0, Watcher())
qncompile.estimate("sqrt2", target="ft/surface-code")
"""
    environment = os.environ | {"QDK_PYTHON_TELEMETRY": "enabled"}
    ran = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True
    )
    assert ran.stderr.strip() == "none"
