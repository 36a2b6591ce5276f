"""Running the programs that Quantinuum takes, with measurements and conditions, for many shots.

PECOS takes 20 ms a shot. Here shots share a state until a measurement parts them.
"""

import math
import operator
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import reduce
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


_ARITHMETIC = {
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
    "sub": operator.sub,
    "mul": operator.mul,
    "icmp eq": operator.eq,
}


def run_qir(bitcode: bytes, shots: int, seed: int) -> list[list[tuple[str, int]]]:
    """The subset of QIR that pytket writes, run to the tagged outputs of each shot."""
    import pyqir

    text = str(pyqir.Module.from_bitcode(pyqir.Context(), bitcode))
    text = re.sub(r"ptr inttoptr \(i64 (\d+) to ptr\)", r"ptr \1", text).replace("null", "0")
    labels = dict(re.findall(r'(@\d+) = .* c"(\w+)\\00"', text))
    body = text.partition("@main() #0 {")[2].partition("ret void")[0]
    lines = [code for line in body.splitlines() if (code := line.partition(";")[0].strip())]
    qubits = int(re.findall(r'"required_num_qubits"="(\d+)"', text)[0])
    rng = np.random.default_rng(seed)
    branches, rows = [_Branch.start(qubits, shots)], []
    while branches:
        branch = branches.pop()
        if branch.step == len(lines):
            outputs = [(f"USER:INT:{name}", branch.values[tag]) for tag, name in labels.items()]
            rows += [outputs] * branch.shots
        else:
            branch.step += 1
            branches += _run_instruction(lines, branch, rng)
    return rows


def _run_instruction(lines: list[str], branch: _Branch, rng: Any) -> list[_Branch]:
    line, values = lines[branch.step - 1], branch.values
    source = values.get("previous block")

    def number(word: str) -> int:
        return int(values[word] if word[0] == "%" else {"false": 0, "true": 1}.get(word, word))

    if line.endswith(":"):
        values["previous block"], values["block"] = values.get("block"), line[:-1]
    elif line.startswith("br "):
        targets = re.findall(r"label %(\w+)", line)
        taken = len(targets) == 1 or number(line.split()[2].rstrip(","))
        branch.step = lines.index(f"{targets[0 if taken else 1]}:")
    elif found := re.fullmatch(r"(\S+) = (\w+|icmp eq) i\d+ (\S+), (\S+)", line):
        values[found[1]] = int(_ARITHMETIC[found[2]](number(found[3]), number(found[4])))
    elif found := re.match(rf"(\S+) = (?:zext i1|phi .*\[) (\S+)(?: to|, %{source} )", line):
        values[found[1]] = number(found[2])
    elif found := re.search(r"(\S+) = .*read_result__body\(ptr (\d+)\)", line):
        values[found[1]] = values[int(found[2])]
    elif found := re.search(r"int_record_output\(i64 (\S+), ptr (@\d+)\)", line):
        values[found[2]] = number(found[1])
    else:
        return _run_quantum_call(line, branch, rng)
    return [branch]


def _run_quantum_call(line: str, branch: _Branch, rng: Any) -> list[_Branch]:
    from pytket.circuit import Op, OpType

    (name,) = re.findall(r"__quantum__qis__(\w+)__body", line)
    pointers = [int(pointer) for pointer in re.findall(r"ptr (\d+)", line)]
    if name == "mz":
        return list(branch.split(pointers[0], pointers[1], rng))
    if name == "reset":
        return list(branch.split(pointers[0], None, rng, reset=True))
    half_turns = [_double(word) / math.pi for word in re.findall(r"double ([^,]+)", line)]
    gate = Op.create({"phasedx": OpType.PhasedX, "rzz": OpType.ZZPhase}[name], half_turns)
    branch.apply(gate.get_unitary(), pointers)
    return [branch]


def _double(word: str) -> float:
    if word.startswith("0x"):
        return float(struct.unpack(">d", bytes.fromhex(word[2:].zfill(16)))[0])
    return float(word)
