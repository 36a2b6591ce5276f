"""From the circuit of a vector to a program that measures its flags, at the end or on the way."""

from collections.abc import Sequence

from qncompile.gates.circuit.metrics import cx_count, use_counts
from qncompile.gates.circuit.model import Call, Gate, Operation, Program, Stage, Subroutine, inlined

# A check measures the scratch qubits, which must read 0, and costs about one two-qubit gate for
# each. These are rules of thumb: more checks catch more hardware errors, at a higher price.
_CX_BETWEEN_CHECKS = 25  # at least
_MAX_CHECKS = 16
# A failed shot skips the rest, so flags are read before any operation of this many CX. Before a
# cheaper one, they are read only if that saves a qubit.
_CX_WORTH_SKIPPING = 10


def deferred(circuit: Subroutine, data: Sequence[int]) -> Program:
    """Measure everything at the end, data first."""
    opened, moved = _top_level(circuit, data)
    if cx_count(opened) < cx_count(circuit):
        circuit, data = opened, moved
    measured = (*data, *(wire for wire in range(circuit.width) if wire not in data))
    errors = tuple(bit for bit, wire in enumerate(measured) if wire in circuit.scratch)
    return Program(circuit.width, (Stage(circuit, measured),), tuple(range(len(data))), errors)


def mid_circuit(circuit: Subroutine, data: Sequence[int]) -> Program:
    """Measure each flag once nothing touches it again, and reuse its qubit.

    That commutes with the rest of the circuit, so it is always valid, and a flag inside QSVT or
    a Grover iterate stays coherent until the last query. Scratch qubits are also read between
    subroutines, where they must be 0, to detect hardware errors.
    """
    circuit, data = _top_level(circuit, data)
    operations, phase = circuit.operations, circuit.phase
    last_use = {wire: at for at, op in enumerate(operations) for wire in op.qubits}
    costs = [cx_count(Subroutine("one", circuit.width, (op,))) for op in operations]
    spacing = max(_CX_BETWEEN_CHECKS, sum(costs) // _MAX_CHECKS)
    stages = _Stages(data)
    unchecked, clean = 0, set[int]()
    for at, op in enumerate(operations):
        read = {wire for wire in stages.live if wire not in data and last_use[wire] < at}
        read |= clean if unchecked >= spacing else set()
        if read and (stages.would_widen(op) or costs[at] >= _CX_WORTH_SKIPPING):
            stages.measure(sorted(read))
            unchecked, clean = 0, clean - read
        stages.add(op)
        unchecked += costs[at]
        clean -= set(op.qubits)
        if isinstance(op, Call):
            clean |= {op.qubits[wire] for wire in op.subroutine.scratch}
    stages.measure(list(stages.live))
    wires = [wire for _, _, read in stages.done for wire in read]
    first_data_bit = len(wires) - len(stages.done[-1][2])
    return Program(
        stages.width,
        tuple(
            Stage(Subroutine("stage", stages.width, tuple(body), 0.0 if number else phase), qubits)
            for number, (body, qubits, _) in enumerate(stages.done)
        ),
        tuple(range(first_data_bit, first_data_bit + len(data))),
        tuple(bit for bit, wire in enumerate(wires) if wire in circuit.scratch),
    )


def _top_level(circuit: Subroutine, data: Sequence[int]) -> tuple[Subroutine, list[int]]:
    """Inline the block encodings that are used once, which does not lengthen the text, and turn
    swaps into a renaming of wires. Also gives the wires on which the data ends."""
    renamed = list(range(circuit.width))
    uses = use_counts(circuit)
    operations: list[Operation] = []
    phase = circuit.phase
    pending = list(reversed(circuit.operations))
    while pending:
        op = pending.pop()
        if isinstance(op, Call) and 1 < op.times <= _MAX_CHECKS and op.subroutine.scratch:
            pending += [op._replace(times=1)] * op.times
        elif isinstance(op, Call) and uses[op.subroutine] == 1 and op.subroutine.flags:
            phase += -op.subroutine.phase if op.inverse else op.subroutine.phase
            pending += reversed(inlined(op))
        elif isinstance(op, Gate) and op.name == "swap":
            first, second = op.qubits
            renamed[first], renamed[second] = renamed[second], renamed[first]
        else:
            operations.append(op._replace(qubits=tuple(renamed[wire] for wire in op.qubits)))
    opened = Subroutine(circuit.name, circuit.width, tuple(operations), phase, circuit.scratch)
    return opened, [renamed[wire] for wire in data]


class _Stages:
    """Gives each wire a qubit from its first use until it is measured."""

    def __init__(self, data: Sequence[int]) -> None:
        self.live = {wire: qubit for qubit, wire in enumerate(data)}
        self.width = len(data)
        self.done: list[tuple[list[Operation], tuple[int, ...], list[int]]] = []
        self._free: list[int] = []
        self._body: list[Operation] = []

    def would_widen(self, op: Operation) -> bool:
        return sum(wire not in self.live for wire in op.qubits) > len(self._free)

    def add(self, op: Operation) -> None:
        for wire in op.qubits:
            if wire not in self.live:
                self.live[wire] = self._free.pop(0) if self._free else self.width
                self.width = max(self.width, self.live[wire] + 1)
        self._body.append(op._replace(qubits=tuple(self.live[wire] for wire in op.qubits)))

    def measure(self, wires: list[int]) -> None:
        qubits = tuple(self.live.pop(wire) for wire in wires)
        self.done.append((self._body, qubits, wires))
        self._body, self._free = [], sorted([*self._free, *qubits])
