"""Compiled programs mean what their source means, fit their target, and waste no gates."""

import math
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from msgspec.structs import replace

from qncompile.devices import accepted_amplitudes, compile_program, estimate_native, load_target
from qncompile.devices.native.matrices import distance
from qncompile.devices.native.program import NativeGate, NativeStage
from qncompile.devices.targets.checks import check_native
from qncompile.devices.targets.spec import Limits
from qncompile.gates.circuit.model import Call, Gate, Program, Stage, Subroutine
from qncompile.support.errors import InputError, LimitError, QncompileError

from .programs import (
    PHASE,
    TOFFOLI,
    expected_amplitudes,
    many_flags,
    random_program,
    single_stage,
)

IONQ, RIGETTI, H2 = "ionq/forte-1", "rigetti/cepheus-1-108q", "quantinuum/h2-2"
EVERY_BACK_END = ["braket/local", IONQ, RIGETTI, "iqm/garnet", H2]


def compilation_error(program: Program, name: str) -> float:
    target = load_target(name)
    found = accepted_amplitudes(compile_program(program, target).files, target, program.data_bits)
    return distance(found, expected_amplitudes(program))


@pytest.mark.parametrize("name", EVERY_BACK_END)
@pytest.mark.parametrize("qubits", [2, 3, 5, 8])
def test_amplitudes_are_kept(name: str, qubits: int) -> None:
    assert compilation_error(random_program(qubits, qubits), name) < 1e-9


@pytest.mark.parametrize("name", [H2, "quantinuum/helios-1"])
def test_amplitudes_are_kept_across_stages(name: str) -> None:
    assert compilation_error(random_program(3, 4, pieces=3, stages=3), name) < 1e-9


@pytest.mark.parametrize("name", EVERY_BACK_END)
@pytest.mark.parametrize("angle", [0, 1e-7, 1e-5, *(k * math.pi / 4 for k in (-3, -1, 1, 2, 4, 5))])
def test_special_angles(name: str, angle: float) -> None:
    spread = [Gate("ry", (0,), 0.7), Gate("ry", (1,), 2 * angle), Gate("h", (1,))]
    program = single_stage(2, *spread, Call(PHASE, (0, 1), argument=angle))
    assert compilation_error(program, name) < 1e-9


@pytest.mark.parametrize("name", EVERY_BACK_END)
@pytest.mark.parametrize(
    "program",
    [
        single_stage(1),
        single_stage(1, Gate("ry", (0,), -1.0)),
        single_stage(4, Gate("x", (0,)), Gate("swap", (0, 2))),
        Program(5, (Stage(Subroutine("gaps", 5, (Gate("h", (4,)),)), (4, 1)),), (1, 0)),
    ],
    ids=["empty", "one qubit", "idle qubits", "unused qubits"],
)
def test_programs_without_entanglers(name: str, program: Program) -> None:
    assert compilation_error(program, name) < 1e-9


@pytest.mark.parametrize(("name", "entanglers"), [(IONQ, 1), (H2, 1), (RIGETTI, 2)])
def test_a_phase_gadget_is_one_gate_and_a_swap_none(name: str, entanglers: int) -> None:
    spread = [Gate("ry", (qubit,), 1.0) for qubit in range(3)]
    program = single_stage(3, *spread, Call(PHASE, (0, 1), argument=-0.3), Gate("swap", (1, 2)))
    assert compile_program(program, load_target(name)).two_qubit_gates == entanglers


@pytest.mark.parametrize("name", [IONQ, RIGETTI, H2])
def test_a_subroutine_with_an_idle_wire(name: str) -> None:
    phases = [
        Call(PHASE, pair, argument=0.1 * k) for k, pair in enumerate([(1, 2), (2, 3), (1, 3)])
    ]
    spread = [Gate("ry", (qubit,), 0.3 + qubit) for qubit in range(4)]
    query = Subroutine("query", 4, tuple([*phases, *spread[1:], Call(TOFFOLI, (1, 2, 3))] * 6))
    program = single_stage(4, *spread, Call(query, (0, 1, 2, 3), times=3))
    assert compilation_error(program, name) < 1e-9


def test_a_circuit_longer_than_one_chunk(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr("qncompile.devices.native.optimise._CHUNK", 16)
    assert compilation_error(random_program(1), IONQ) < 1e-9


def test_a_lattice_of_ones_own_with_an_island() -> None:
    edges = {(0, 1): 0.001, (1, 2): 0.5, (2, 3): 0.01, (3, 4): 0.02, (4, 5): 0.01}
    program, target = random_program(1), replace(load_target(IONQ), edges=edges)
    native = compile_program(program, target)
    assert sorted(native.measured_qubits) == [2, 3, 4, 5]
    found = accepted_amplitudes(native.files, target, program.data_bits)
    assert distance(found, expected_amplitudes(program)) < 1e-9


def test_a_faulty_pass_is_caught(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr("qncompile.devices.native.optimise._rewritten", lambda gates, *_: [])
    with pytest.raises(QncompileError, match="changed the meaning"):
        compile_program(random_program(0), load_target(IONQ))


def test_more_than_32_bits_are_split() -> None:
    program = many_flags(40)
    files = compile_program(program, load_target(H2)).files
    assert "bit[1] m40;\nbit[1] c0;" in files[".qasm"]
    assert "creg c0[32];\ncreg c1[9];" in files[".qasm2"]
    assert compilation_error(program, H2) < 1e-9


def test_a_register_is_tested_only_once_it_is_measured() -> None:
    text = compile_program(random_program(3, 4, pieces=1, stages=3), load_target(H2)).files[".qasm"]
    tests = list(re.finditer(r"if \((\w+) ==", text))
    assert len(tests) == 2
    for test in tests:
        (size,) = re.findall(rf"bit\[(\d+)\] {test[1]};", text)
        assert len(re.findall(rf"{test[1]}\[\d+\] = measure", text[: test.start()])) == int(size)


def test_a_hundred_stages_are_read_back() -> None:
    assert compilation_error(many_flags(100), "quantinuum/helios-1") < 1e-9


_DIGEST = """
import hashlib
from programs import random_program
from qncompile.devices import compile_program, load_target
for name in ("rigetti/cepheus-1-108q", "quantinuum/helios-1"):
    target = load_target(name)
    native = compile_program(random_program(1, 6, stages=1 + target.mid_circuit), target)
    print(hashlib.sha256(repr(native.files).encode()).hexdigest())
"""


@pytest.mark.slow
def test_output_is_the_same_in_every_process() -> None:
    here = Path(__file__).parent
    path = os.pathsep.join([str(here), str(here.parents[1])])
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", _DIGEST],
            env={**os.environ, "PYTHONPATH": path, "PYTHONHASHSEED": n, "RAYON_NUM_THREADS": n},
        )
        for n in "12"
    )
    assert first == second


def huge(qubits: int) -> Program:
    inner = Subroutine("inner", 3, (Call(TOFFOLI, (0, 1, 2), times=10**6),))
    return single_stage(qubits, Call(inner, (0, 1, 2), times=10**6))


@pytest.mark.parametrize("function", [compile_program, estimate_native])
def test_what_cannot_fit_is_refused(function) -> None:
    with pytest.raises(LimitError, match="needs 56 qubits, and ionq/forte-1 has 36"):
        function(huge(56), load_target(IONQ))
    with pytest.raises(LimitError, match=r"needs 105 qubits.* only 102"):
        function(huge(105), load_target(RIGETTI))
    with pytest.raises(InputError, match="cannot measure in the middle"):
        function(many_flags(1), load_target(IONQ))


def test_a_huge_program_is_estimated_but_not_compiled() -> None:
    with pytest.raises(LimitError, match="expands to 7,000,000,000,000 gates"):
        compile_program(huge(56), load_target(H2))
    figures = estimate_native(huge(56), load_target(H2))
    assert (figures.exact, figures.qubits, figures.two_qubit_gates) == (False, 56, 3 * 10**12)
    assert estimate_native(huge(56), load_target(RIGETTI)).two_qubit_gates > 6 * 10**12


def test_a_small_program_is_estimated_exactly() -> None:
    program, target = random_program(0), load_target(IONQ)
    assert estimate_native(program, target) == compile_program(program, target)


def test_the_gate_limit_refuses_a_build_but_not_an_estimate() -> None:
    target = replace(load_target(IONQ), limits=Limits(gates=20))
    with pytest.raises(LimitError, match="takes at most 20"):
        compile_program(random_program(1), target)
    assert estimate_native(random_program(1), target).gates > 20


@pytest.mark.parametrize(
    ("name", "gate", "message"),
    [
        (RIGETTI, NativeGate("rx", (0,), (0.3,)), "does not allow rx at the angle 0.3"),
        (RIGETTI, NativeGate("rz", (0,), (math.nan,)), "does not allow rz"),
        (RIGETTI, NativeGate("cz", (0, 2)), "no good edge between qubits 0 and 2"),
        (RIGETTI, NativeGate("rz", (8,), (1.0,)), "no usable qubit 8"),
        (IONQ, NativeGate("rz", (0,), (1.0,)), "rz is not a native gate"),
        (IONQ, NativeGate("zz", (0, 1), (-0.1,)), "does not allow zz"),
        (IONQ, NativeGate("gpi", (36,), (0.0,)), "no usable qubit 36"),
    ],
)
def test_the_checker(name: str, gate: NativeGate, message: str) -> None:
    with pytest.raises(InputError, match=message):
        check_native([NativeStage([gate], (0,))], load_target(name))
