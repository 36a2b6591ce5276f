"""The vendors' own simulators judge the emitted files and the exported circuits."""

import json
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from braket.circuits import Circuit as BraketCircuit
from braket.devices import LocalSimulator
from braket.emulation.local_emulator import LocalEmulator
from braket.ir.openqasm import Program as BraketProgram
from pytket.circuit import Bit, Circuit
from pytket.extensions.quantinuum import QuantinuumBackend
from pytket.qasm import circuit_from_qasm_str

import qncompile
from qncompile.devices import compile_program, load_target, refresh_target, to_braket, to_pytket
from qncompile.devices.native.matrices import distance
from qncompile.gates.circuit.model import Call, Counts, Gate, Program, Stage, Subroutine
from qncompile.support.errors import InputError

from .programs import (
    expected_amplitudes,
    many_flags,
    random_program,
    sampling_error,
    single_stage,
)

SHARED = Path(__file__).parents[3] / "shared" / "devices"
DOCUMENTS = {
    "ionq/forte-enterprise-1": "ionq_forte_enterprise_device_capabilities.json",
    "iqm/garnet": "iqm_garnet_device_capabilities.json",
    "rigetti/cepheus-1-108q": "rigetti_device_capabilities.json",
}
H2 = load_target("quantinuum/h2-2")


def on_pecos(circuit: Circuit, bits: int, shots: int) -> Counts:
    backend = QuantinuumBackend("H2-2LE")
    assert backend.valid_circuit(circuit)
    result = backend.run_circuit(circuit, n_shots=shots, seed=1)
    rows = result.get_shots([Bit(f"c{bit // 32}", bit % 32) for bit in range(bits)])
    return dict(Counter(sum(int(value) << bit for bit, value in enumerate(row)) for row in rows))


@pytest.mark.parametrize("name", ["braket/local", *DOCUMENTS])
def test_the_local_simulator_finds_the_same_state(name: str) -> None:
    program = random_program(7, 5)
    text = compile_program(program, load_target(name)).files[".qasm"]
    read_from = [int(qubit) for qubit in re.findall(r"measure \D+(\d+)", text)]
    source = re.sub(r".* = measure .*", "", text) + "#pragma braket result state_vector"
    state = LocalSimulator().run(BraketProgram(source=source), shots=0).result().values[0]

    axes = [sorted(read_from).index(read_from[bit]) for bit in reversed(program.data_bits)]
    found = np.moveaxis(state.reshape((2,) * 5), axes, range(4)).reshape(16, 2)[:, 0]
    assert distance(found, expected_amplitudes(program)) < 1e-9


@pytest.mark.parametrize("suffix", [".pytket.json", ".qasm2"])
def test_pecos_samples_the_same_distribution(suffix: str) -> None:
    program = random_program(5, 3, pieces=2, queries=1, stages=2)
    text = compile_program(program, H2).files[suffix]
    circuit = (
        circuit_from_qasm_str(text) if suffix == ".qasm2" else Circuit.from_dict(json.loads(text))
    )
    assert sampling_error(on_pecos(circuit, program.bits, 400), program) < 0.07


@pytest.mark.parametrize(("tripped", "outcome"), [(None, 1 << 34), (1, 1 << 1), (33, 1 << 33)])
def test_pecos_skips_the_rest_of_a_failed_shot(tripped: int | None, outcome: int) -> None:
    text = compile_program(many_flags(34, tripped), H2).files[".pytket.json"]
    assert on_pecos(Circuit.from_dict(json.loads(text)), 35, 2) == {outcome: 2}


@pytest.mark.shared
@pytest.mark.parametrize("name", DOCUMENTS)
def test_the_local_emulator_accepts_the_program(name: str) -> None:
    document = SHARED / DOCUMENTS[name]
    target = load_target(name)
    refreshed = refresh_target(target, document)
    assert (refreshed.errors, refreshed.edges) == (target.errors, target.edges)

    program = random_program(1, 3, pieces=3)
    circuit = BraketCircuit.from_ir(compile_program(program, target).files[".qasm"])
    result = LocalEmulator.from_json(document.read_text()).run(circuit, shots=5_000).result()
    counts = {int(row[::-1], 2): shots for row, shots in result.measurement_counts.items()}
    assert sampling_error(counts, program) < 0.15


@pytest.mark.shared
def test_the_local_emulator_accepts_broyden_for_garnet() -> None:
    emulator = LocalEmulator.from_json((SHARED / DOCUMENTS["iqm/garnet"]).read_text())
    files = qncompile.build("broyden", set={"n": 4}, target="iqm/garnet").files
    for name in ("circuit.qasm", "reference.qasm"):
        emulator.validate(BraketCircuit.from_ir(files[name]))
    with pytest.raises(Exception, match="not a native gate"):
        emulator.validate(BraketCircuit.from_ir(files[name].replace("cz ", "cnot ")))


@pytest.mark.slow
def test_solve_converges_under_garnets_noise() -> None:
    solution = qncompile.solve("broyden", set={"n": 4}, target="iqm/garnet", noise=True, tol=0.02)
    assert solution.converged


def test_to_pytket_keeps_the_global_phase() -> None:
    body = random_program(0, 3).stages[0].body
    phased = Subroutine("phased", 3, body.operations, phase=0.4)
    program = single_stage(3, Call(phased, (0, 1, 2)))
    unmeasured = Program(3, (Stage(program.stages[0].body, ()),), ())
    state = to_pytket(unmeasured).get_statevector().reshape(2, 2, 2).T.ravel()
    np.testing.assert_allclose(state, np.exp(0.4j) * expected_amplitudes(program), atol=1e-10)


def test_to_pytket_keeps_stages() -> None:
    circuit = QuantinuumBackend("H2-2LE").get_compiled_circuit(to_pytket(many_flags(3, 1)), 0)
    assert on_pecos(circuit, 4, 2) == {0b0010: 2}


def test_to_braket() -> None:
    body = Subroutine("body", 4, (Gate("x", (0,)), Gate("cx", (0, 1)), Gate("swap", (0, 3))))
    circuit = to_braket(Program(4, (Stage(body, (1, 2, 3, 0)),), (0, 1)))
    assert LocalSimulator().run(circuit, shots=3).result().measurement_counts == {"1010": 3}
    with pytest.raises(InputError, match="cannot hold mid-circuit"):
        to_braket(many_flags(1))
