"""Running the programs that Quantinuum takes, with measurements and conditions, for many shots.

QIR runs on the vendor's own emulator. PECOS, which runs pytket's circuits, takes 20 ms per shot,
so here their shots share a state until a measurement parts them.
"""

import operator
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import reduce
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np


@dataclass
class _Branch:
    """The shots that have read the same so far, and the next step that they take."""

    state: Any
    shots: int
    step: int = 0
    values: dict[Any, Any] = field(default_factory=dict)

    @classmethod
    def start(cls, qubits: int, shots: int) -> "_Branch":
        return cls(np.eye(1, 2**qubits, dtype=complex).reshape((2,) * qubits), shots)

    def apply(self, matrix: Any, qubits: list[int]) -> None:
        front = range(len(qubits))
        moved = np.moveaxis(self.state, qubits, front)
        moved = (matrix @ moved.reshape(len(matrix), -1)).reshape(moved.shape)
        self.state = np.moveaxis(moved, front, qubits)

    def split(self, qubit: int, bit: Any, rng: Any, reset: bool = False) -> Iterator["_Branch"]:
        chance = np.linalg.norm(np.take(self.state, 1, qubit)) ** 2
        ones = int(rng.binomial(self.shots, min(chance, 1)))
        for value, shots in enumerate([self.shots - ones, ones]):
            if shots:
                branch = replace(self, shots=shots, values=self.values | {bit: value})
                branch.apply(np.outer(np.eye(2)[0 if reset else value], np.eye(2)[value]), [qubit])
                branch.state /= np.linalg.norm(branch.state)
                yield branch


def run_pytket(document: dict[str, Any], shots: int, seed: int) -> dict[str, Any]:
    """A pytket circuit in JSON, run to a BackendResult in JSON."""
    from pytket.backends.backendresult import BackendResult
    from pytket.circuit import Circuit
    from pytket.utils.outcomearray import OutcomeArray

    circuit = Circuit.from_dict(document)
    commands, rng = circuit.get_commands(), np.random.default_rng(seed)
    branches, rows = [_Branch.start(circuit.n_qubits, shots)], []
    while branches:
        branch = branches.pop()
        if branch.step == len(commands):
            rows += [[branch.values.get(bit, 0) for bit in circuit.bits]] * branch.shots
        else:
            branch.step += 1
            branches += _run_command(commands[branch.step - 1], branch, rng)
    return BackendResult(shots=OutcomeArray.from_readouts(rows), c_bits=circuit.bits).to_dict()


def _run_command(command: Any, branch: _Branch, rng: Any) -> list[_Branch]:
    op, arguments = command.op, command.args
    qubits = [qubit.index[0] for qubit in command.qubits]
    bits = [branch.values.get(argument, 0) for argument in arguments]
    if op.type.name == "Conditional":
        if sum(bit << k for k, bit in enumerate(bits[: op.width])) != op.value:
            return [branch]
        op = op.op
    match op.type.name:
        case "Measure":
            return list(branch.split(qubits[0], arguments[-1], rng))
        case "Reset":
            return list(branch.split(qubits[0], None, rng, reset=True))
        case "ClExpr":
            assert op.expr.expr.op.name == "BitOr"
            inputs = (bits[place] for place in op.expr.bit_posn.values())
            branch.values[arguments[op.expr.output_posn[0]]] = reduce(operator.or_, inputs)
        case name:
            assert name in ("PhasedX", "Rz", "ZZPhase"), f"{name} is not native"
            branch.apply(op.get_unitary(), qubits)
    return [branch]


def run_qir(bitcode: bytes, shots: int, seed: int) -> list[list[tuple[str, int]]]:
    """The tagged outputs of each shot, from Quantinuum's compiler and its Selene emulator."""
    import qir_qis
    from selene_sim import BitcodeString, Quest, build

    qir_qis.validate_qir(bitcode)
    qubits = int(qir_qis.get_entry_attributes(bitcode)["required_num_qubits"])
    with TemporaryDirectory() as folder:
        compiled = BitcodeString(qir_qis.qir_to_qis(bitcode, target="native"))
        emulator = build(compiled, build_dir=Path(folder))
        ran = emulator.run_shots(Quest(random_seed=seed + 1), n_qubits=qubits, n_shots=shots)
        return [list(shot) for shot in ran]
