"""Reading emitted text back notices any change to it."""

import re
from functools import cache

import pytest

from qncompile.backends import (
    ProgramMismatchError,
    accepted_amplitudes,
    compile_program,
    load_target,
)
from qncompile.backends.matrices import distance
from qncompile.circuit.model import Gate
from qncompile.support.errors import LimitError

from .programs import expected_amplitudes, random_program, single_stage

PROGRAM = random_program(2, 3, pieces=3)
IONQ, H2, HELIOS = "ionq/forte-1", "quantinuum/h2-2", "quantinuum/helios-1"


@cache
def files_for(name: str) -> dict[str, str]:
    return compile_program(PROGRAM, load_target(name)).files


def with_one_angle_changed(text: str) -> str:
    angles = list(re.finditer(r"(?<=[(\"-])[02]\.\d{6}|(?<=double 0x3FE)\w{6}", text))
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


def test_too_wide_to_simulate() -> None:
    program = single_stage(30, *(Gate("h", (qubit,)) for qubit in range(30)))
    target = load_target(IONQ)
    with pytest.raises(LimitError, match="30 qubits"):
        accepted_amplitudes(compile_program(program, target).files, target, program.data_bits)
