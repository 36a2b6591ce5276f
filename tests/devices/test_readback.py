"""Reading emitted text back notices any change to it."""

import re
from functools import cache

import pytest

from qncompile.devices import (
    ProgramMismatchError,
    accepted_amplitudes,
    compile_program,
    load_target,
    read_back,
)
from qncompile.devices.native.matrices import distance
from qncompile.gates.circuit.model import Gate, Program, Stage, Subroutine
from qncompile.support.errors import LimitError

from .programs import expected_amplitudes, random_program, single_stage

PROGRAM = random_program(2, 3, pieces=3)
IONQ, H2, HELIOS = "ionq/forte-1", "quantinuum/h2-2", "quantinuum/helios-1"


@cache
def files_for(name: str) -> dict[str, str]:
    return compile_program(PROGRAM, load_target(name)).files


def with_one_angle_changed(text: str) -> str:
    angles = list(re.finditer(r"(?<=[(\" -])[02]\.\d{6}", text))
    middle = angles[len(angles) // 2]
    return text[: middle.start()] + middle[0][:-6] + "999999" + text[middle.end() :]


@pytest.mark.parametrize("name", ["braket/local", IONQ, "rigetti/cepheus-1-108q", H2])
def test_a_changed_angle_changes_the_amplitudes(name: str) -> None:
    files = {".qasm": with_one_angle_changed(files_for(name)[".qasm"])}
    found = accepted_amplitudes(files, load_target(name), PROGRAM.data_bits)
    assert distance(found, expected_amplitudes(PROGRAM)) > 1e-3


@pytest.mark.parametrize(
    ("name", "suffix"), [(H2, ".qasm"), (H2, ".pytket.json"), (H2, ".qasm2"), (HELIOS, ".ll")]
)
def test_the_forms_must_agree(name: str, suffix: str) -> None:
    files = files_for(name) | {suffix: with_one_angle_changed(files_for(name)[suffix])}
    with pytest.raises(ProgramMismatchError, match="different circuits"):
        accepted_amplitudes(files, load_target(name), PROGRAM.data_bits)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (IONQ, "gpi2(", "rx(", "not a native gate"),
        (IONQ, "box {", 'include "secrets";', "line 4"),
        (IONQ, "}", "", "not a valid program"),
        (H2, ";", "", "not a valid program"),
        (H2, "= measure", "= ", "not a valid program"),
        (H2, "c0;\n", "c0;\nh q[0];\nreset q[0];\n", "reset without being measured"),
    ],
)
def test_damaged_text_is_refused(name: str, old: str, new: str, message: str) -> None:
    files = {".qasm": files_for(name)[".qasm"].replace(old, new)}
    with pytest.raises(ProgramMismatchError, match=message):
        accepted_amplitudes(files, load_target(name), PROGRAM.data_bits)


@pytest.mark.parametrize("name", ["braket/local", "rigetti/cepheus-1-108q", H2])
def test_figures_are_counted_from_the_text(name: str) -> None:
    target = load_target(name)
    program = random_program(2, 3, pieces=2, queries=1, stages=1 + 2 * target.mid_circuit)
    native = compile_program(program, target)
    figures = read_back(native.files, target, program.data_bits, ()).figures
    assert vars(figures).items() < vars(native).items()


def test_shots_lost_on_error_bits_are_summed_over_stages() -> None:
    halves = Subroutine("halves", 3, (Gate("h", (1,)), Gate("h", (2,))))
    program = Program(3, (Stage(halves, (1, 2)), Stage(halves, (0, 1, 2))), (2,))
    target = load_target(H2)
    found = read_back(compile_program(program, target).files, target, [2], error_bits=[1, 4])
    assert found.discarded == pytest.approx(1 / 2 + 1 / 4 / 2)


def test_too_wide_to_simulate() -> None:
    program = single_stage(30, *(Gate("h", (qubit,)) for qubit in range(30)))
    target = load_target(IONQ)
    with pytest.raises(LimitError, match="30 qubits"):
        accepted_amplitudes(compile_program(program, target).files, target, program.data_bits)
