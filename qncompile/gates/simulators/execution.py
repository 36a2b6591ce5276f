"""What every simulator offers, and the parts that they share."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from qncompile.gates.circuit.model import ROTATIONS, Counts, Gate, Program, Subroutine
from qncompile.gates.simulators.state import State, scattered
from qncompile.support.errors import LimitError


class Accepted(NamedTuple):
    """The amplitudes of the data's values in accepted shots, not renormalised.

    `discarded` is the chance that an error bit reads 1, which is 0 in a correct program. `parts`
    counts the subroutines that were simulated on their own. `precision` is how far off the
    amplitudes may be, in 2-norm.
    """

    state: State
    discarded: float
    simulator: str
    parts: int = 0
    precision: float = 1e-13

    def counts(self, program: Program, shots: int, rng: np.random.Generator) -> Counts:
        """Every rejected shot shows the same flag, as nothing reads which one was 1."""
        chances = np.append(np.abs(self.state.amplitudes) ** 2, 1 - self.state.chance)
        flags = [bit for bit in program.postselect_bits if bit not in program.error_bits]
        *hits, rejected = drawn(chances, shots, rng).tolist()
        first = min(program.data_bits, default=0)  # outcomes may be longer than a key
        values = scattered(self.state.keys, [bit - first for bit in program.data_bits]).tolist()
        counts = {value << first: count for value, count in zip(values, hits, strict=True) if count}
        return counts | ({1 << flags[0]: rejected} if flags and rejected else {})


class DirtyScratchError(Exception):
    def __init__(self, subroutine: Subroutine) -> None:
        super().__init__(f"{subroutine.name} does not return its scratch qubits to 0")


class Simulator(Protocol):
    """Either method raises `LimitError` if the program is beyond the simulator."""

    def seconds(self, program: Program) -> float:
        """Roughly how long `accepted` would take."""

    def accepted(self, program: Program) -> Accepted: ...


def data_qubits(program: Program) -> list[int]:
    return [program.measured[bit] for bit in program.data_bits]


def free_qubits(program: Program) -> int:
    """Those that are not scratch, so that the state has at most 2 to this many amplitudes."""
    last = program.bits - len(program.stages[-1].measured)
    return program.qubits - sum(bit >= last for bit in program.error_bits)


def stage_by_stage(
    program: Program, run: Callable[[Subroutine, State], State], state: State
) -> tuple[State, float]:
    """The branch on which every flag reads 0, and the chance that an error bit reads 1."""
    discarded, bits = 0.0, iter(range(program.bits))
    for stage in program.stages:
        if len(state.keys):
            state = run(stage.body, state)
        read = [(next(bits), qubit) for qubit in stage.measured]
        sound = state.where_zero(qubit for bit, qubit in read if bit in program.error_bits)
        discarded += state.chance - sound.chance
        state = state.where_zero(qubit for bit, qubit in read if bit not in program.data_bits)
    return state, discarded


def drawn(chances: NDArray[np.float64], shots: int, rng: np.random.Generator) -> NDArray[np.int64]:
    """How many of the shots give each outcome."""
    chances = np.clip(chances, 0, None)
    return rng.multinomial(shots, chances / chances.sum())


def append_gates(circuit: Any, gates: Iterable[Gate]) -> None:
    """Add our gates to a Qiskit circuit, whose methods have the same names."""
    for gate in gates:
        getattr(circuit, gate.name)(*[gate.angle] * (gate.name in ROTATIONS), *gate.qubits)


def saved_data(circuit: Any, *, shots: int = 1, **options: object) -> Any:
    """Run a Qiskit circuit on Aer, and return what its save instructions kept."""
    from qiskit_aer import AerSimulator

    result = AerSimulator(enable_truncation=False, **options).run(circuit, shots=shots).result()
    if not result.success:
        raise LimitError(f"the simulation failed: {result.status}")
    return result.data()
