"""Local shots, with and without a device's errors."""

import numpy as np
import pytest
from msgspec.structs import replace
from qiskit import qasm3
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error

from qncompile.devices import Target, compile_program, load_target, run_noisy
from qncompile.devices.targets.spec import ErrorRates
from qncompile.gates.circuit.model import Counts, Gate
from qncompile.support.errors import InputError

from .programs import many_flags, random_program, sampling_error, single_stage

H2 = load_target("quantinuum/h2-2")
SHOTS = 10**6


def with_errors(target: Target, *rates: float) -> Target:
    edges = dict.fromkeys(target.good_edges, rates[1])
    return replace(target, errors=ErrorRates(*rates), qubit_errors={}, edges=edges)


def largest_gap(first: Counts, second: Counts) -> float:
    totals = sum(first.values()), sum(second.values())
    return max(
        abs(first.get(k, 0) / totals[0] - second.get(k, 0) / totals[1]) for k in first | second
    )


def test_braket_local() -> None:
    program = random_program(1, 5)
    target = load_target("braket/local")
    native, sample = compile_program(program, target), target.backend.sample
    counts, again = (sample(native, target, SHOTS, np.random.default_rng(0)) for _ in range(2))
    assert counts == again
    assert sampling_error(counts, program) < 0.002


@pytest.mark.parametrize("name", ["ionq/forte-1", "rigetti/cepheus-1-108q", H2.name])
def test_without_errors_the_counts_are_ideal(name: str) -> None:
    target = load_target(name)
    program = random_program(2, 4, pieces=3, stages=3 if target.mid_circuit else 1)
    native = compile_program(program, target)
    counts = run_noisy(native, with_errors(target, 0, 0, 0), SHOTS, np.random.default_rng(0))
    assert sum(counts.values()) == SHOTS
    assert sampling_error(counts, program) < 0.002


@pytest.mark.slow
@pytest.mark.parametrize("density_matrix_qubits", [10, 0], ids=["density matrix", "trajectories"])
def test_noise_matches_a_plain_aer_model(
    density_matrix_qubits: int, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr(
        "qncompile.devices.noise.simulation._DENSITY_MATRIX_QUBITS", density_matrix_qubits
    )
    target = with_errors(H2, 0.01, 0.04, 0.05)
    native = compile_program(random_program(5, 3, pieces=2, queries=1, stages=2), target)
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(0.01 * 2, 1), "r")
    model.add_all_qubit_quantum_error(depolarizing_error(0.04 * 4 / 3, 2), "rzz")
    model.add_all_qubit_readout_error(ReadoutError([[0.95, 0.05], [0.05, 0.95]]))
    circuit = qasm3.loads(native.files[".qasm"].replace("u1q", "r"))
    plain = AerSimulator(noise_model=model).run(circuit, shots=10_000, seed_simulator=0).result()
    expected = {int(bits.replace(" ", ""), 2): shots for bits, shots in plain.get_counts().items()}

    counts, again = (run_noisy(native, target, SHOTS, np.random.default_rng(0)) for _ in range(2))

    assert counts == again
    assert largest_gap(counts, expected) < (0.012 if density_matrix_qubits else 0.025)


def test_each_qubit_has_its_own_readout_error() -> None:
    target = load_target("rigetti/cepheus-1-108q")
    native = compile_program(single_stage(2, Gate("z", (0,))), target)
    counts = run_noisy(native, target, SHOTS, np.random.default_rng(0))
    for bit, qubit in enumerate(native.measured_qubits):
        misread = sum(shots for outcome, shots in counts.items() if outcome >> bit & 1)
        assert misread / SHOTS == pytest.approx(target.errors_of(qubit).readout, abs=5e-4)


def test_outcomes_wider_than_a_machine_word() -> None:
    counts = run_noisy(compile_program(many_flags(70), H2), H2, SHOTS, np.random.default_rng(0))
    assert counts[1 << 70] / SHOTS == pytest.approx((1 - H2.errors.readout) ** 71, abs=2e-3)


def test_a_simulator_has_no_noise() -> None:
    target = load_target("braket/local")
    with pytest.raises(InputError, match="no error rates"):
        run_noisy(compile_program(single_stage(1), target), target, 1, np.random.default_rng(0))
