"""Runs measured programs without noise, on Aer or on the sparse simulator."""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np

from qncompile.circuit.metrics import global_phase, total_gates
from qncompile.circuit.model import ROTATIONS, Counts, Program, Subroutine, expanded
from qncompile.simulators.sparse import State, gathered
from qncompile.support import limits
from qncompile.support.errors import LimitError

Engine: TypeAlias = Callable[[Subroutine, State], State]


def aer_work(program: Program) -> int:
    """Gates times amplitudes. Below 12 qubits, handing a gate over is what takes the time."""
    return total_gates(program) << max(program.qubits, 12)


def saved_data(circuit: Any, *, shots: int = 1, **options: object) -> Any:
    """Run the circuit and return what its save instructions kept."""
    from qiskit_aer import AerSimulator

    result = AerSimulator(enable_truncation=False, **options).run(circuit, shots=shots).result()
    if not result.success:
        raise LimitError(f"the simulation failed: {result.status}")
    return result.data()


def run_on_aer(subroutine: Subroutine, state: State) -> State:
    from qiskit import QuantumCircuit
    from qiskit_aer.library import SaveStatevector, SetStatevector

    if subroutine.width > limits.SIMULATED_QUBITS:
        raise LimitError(
            f"the circuit has {subroutine.width} qubits, and Aer is used for up to "
            f"{limits.SIMULATED_QUBITS}",
            hint="try --simulator sparse or --max-qubits",
        )
    circuit = QuantumCircuit(subroutine.width)
    norm = state.amplitudes[0]
    if state.keys.any():
        norm = np.linalg.norm(state.amplitudes)
        circuit.append(SetStatevector(state.vector(range(subroutine.width)) / norm), circuit.qubits)
    for gate in expanded(subroutine.operations):
        getattr(circuit, gate.name)(*[gate.angle] * (gate.name in ROTATIONS), *gate.qubits)
    circuit.append(SaveStatevector(subroutine.width), circuit.qubits)
    vector = np.asarray(saved_data(circuit, method="statevector")["statevector"].data)
    keys = np.flatnonzero(np.abs(vector) > 1e-14)
    return State(
        keys.astype(np.uint64), vector[keys] * norm * np.exp(1j * global_phase(subroutine))
    )


def _endings(program: Program, engine: Engine) -> Iterator[tuple[int, State]]:
    """For each stage, its first bit and the amplitudes of its outcomes, given no flag so far."""
    state, first_bit = State.basis(0), 0
    for stage in program.stages:
        if len(state.keys):
            state = engine(stage.body, state)
        yield first_bit, State(gathered(state.keys, stage.measured), state.amplitudes)
        state, first_bit = state.where_zero(stage.measured), first_bit + len(stage.measured)


def accepted_state(program: Program, engine: Engine) -> State:
    """The amplitudes of the data's values in accepted shots, not renormalised."""
    *_, (first_bit, state) = _endings(program, engine)
    state = state.where_zero(bit - first_bit for bit in program.postselect_bits if bit >= first_bit)
    data = [bit - first_bit for bit in program.data_bits]
    return State(gathered(state.keys, data), state.amplitudes)


def outcome_probabilities(program: Program, engine: Engine) -> dict[int, float]:
    probabilities: dict[int, float] = {}
    for number, (first_bit, state) in enumerate(_endings(program, engine), 1):
        outcomes, group = np.unique(state.keys, return_inverse=True)
        chances = np.bincount(group, np.abs(state.amplitudes) ** 2)
        for outcome, chance in zip(outcomes.tolist(), chances.tolist(), strict=True):
            if outcome or number == len(program.stages):
                probabilities[outcome << first_bit] = chance
    return probabilities


def sampled(probabilities: dict[int, float], shots: int, rng: np.random.Generator) -> Counts:
    chances = np.fromiter(probabilities.values(), float)
    drawn = rng.multinomial(shots, chances / chances.sum()).tolist()
    return {outcome: count for outcome, count in zip(probabilities, drawn, strict=True) if count}
