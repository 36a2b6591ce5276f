"""An exact simulator that stores only the non-zero amplitudes.

Scratch qubits cost it nothing, and a run of gates on one target is applied as one step, so it
reaches circuits that are too wide or too deep for a state vector.
"""

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from qncompile.circuit.metrics import per_subroutine
from qncompile.circuit.model import Call, Gate, Operation, Subroutine, inlined
from qncompile.simulators.state import NEGLIGIBLE, Amplitudes, State, gathered, mask_of, scattered
from qncompile.support.errors import LimitError

MAX_QUBITS = 64
_MAX_CONTROLS = 9
_FIXED: dict[str, Amplitudes] = {
    "h": np.array([[1, 1], [1, -1]], complex) / math.sqrt(2),
    "x": np.array([[0, 1], [1, 0]], complex),
    "z": np.array([[1, 0], [0, -1]], complex),
}


class Step:
    """A run of gates on one target, as a 2 by 2 matrix for each value of its controls."""

    def __init__(self, target: int, controls: Sequence[int], gates: Sequence[Gate]) -> None:
        self.target, self.controls = target, tuple(controls)
        matrices = np.tile(np.eye(2, dtype=complex), (2 ** len(controls), 1, 1))
        for gate in gates:
            if len(gate.qubits) == 1:
                matrices = _matrix(gate) @ matrices
                continue
            position = controls.index(sum(gate.qubits) - target)
            on = matrices.reshape(-1, 2, 2**position, 2, 2)[:, 1]
            on[...] = _FIXED[gate.name[1]] @ on
        matrices[np.abs(matrices) < 100 * NEGLIGIBLE] = 0
        self.matrices = matrices
        self._permutes = np.count_nonzero(matrices) == 2 * len(matrices)
        self._flips = (matrices[:, 0, 0] == 0).astype(np.uint64)
        self._phases = matrices.sum(axis=1)

    def apply(self, state: State, wires: Sequence[int]) -> State:
        target, controls = wires[self.target], [wires[control] for control in self.controls]
        bits = state.keys >> target & 1
        if self._permutes:
            case = gathered(state.keys, controls)
            keys = state.keys ^ self._flips[case] << target
            return State(keys, state.amplitudes * self._phases[case, bits])
        cleared = state.keys & ~np.uint64(1 << target)
        bases, pair = np.unique(cleared, return_inverse=True)
        pairs = np.zeros((2, len(bases)), complex)
        pairs[bits, pair] = state.amplitudes
        matrices = self.matrices[gathered(bases, controls)]
        mixed = matrices[:, :, 0].T * pairs[0] + matrices[:, :, 1].T * pairs[1]
        return State(
            np.concatenate([bases, bases | np.uint64(1 << target)]), mixed.ravel()
        ).pruned()


def _matrix(gate: Gate) -> Amplitudes:
    cos, sin = math.cos(gate.angle / 2), math.sin(gate.angle / 2)
    if gate.name == "ry":
        return np.array([[cos, -sin], [sin, cos]], complex)
    if gate.name == "rz":
        return np.array([[cos - 1j * sin, 0], [0, cos + 1j * sin]])
    return _FIXED[gate.name]


def fused(operations: Iterable[Operation]) -> Iterator[Step | Call]:
    target, controls, run = -1, list[int](), list[Gate]()
    for op in _without_swaps(operations):
        joins = (
            isinstance(op, Gate)
            and target in (op.qubits if op.name == "cz" else op.qubits[-1:])
            and len({*controls, *op.qubits}) <= _MAX_CONTROLS + 1
        )
        if run and not joins:
            yield Step(target, controls, run)
            target, controls, run = -1, [], []
        if isinstance(op, Call):
            yield op
            continue
        target = target if run else op.qubits[-1]
        controls += [wire for wire in op.qubits if wire != target and wire not in controls]
        run.append(op)
    if run:
        yield Step(target, controls, run)


def _without_swaps(operations: Iterable[Operation]) -> Iterator[Operation]:
    for op in operations:
        if isinstance(op, Gate) and op.name == "swap":
            yield from (Gate("cx", pair) for pair in (op.qubits, op.qubits[::-1], op.qubits))
        else:
            yield op


@per_subroutine
def _compiled(subroutine: Subroutine) -> dict[tuple[bool, float], list[Step | Call]]:
    return {}


class SparseSimulator:
    """Applies subroutines to states, gate for gate."""

    def run(self, subroutine: Subroutine, state: State) -> State:
        if subroutine.width > MAX_QUBITS:
            raise LimitError(f"cannot simulate {subroutine.width} qubits; at most {MAX_QUBITS}")
        return self.open(Call(subroutine, tuple(range(subroutine.width))), state)

    def call(self, call: Call, state: State) -> State:
        """One use of a callee."""
        return self.open(call, state)

    def open(self, call: Call, state: State) -> State:
        subroutine, wires = call.subroutine, call.qubits
        versions, version = _compiled(subroutine), (call.inverse, call.argument)
        if version not in versions:
            own = call._replace(qubits=tuple(range(subroutine.width)))
            versions[version] = list(fused(inlined(own)))
        for step in versions[version]:
            if isinstance(step, Step):
                state = step.apply(state, wires)
                continue
            inner = step._replace(qubits=tuple(wires[wire] for wire in step.qubits))
            for _ in range(step.times):
                state = self.call(inner, state)
        if not subroutine.phase:
            return state
        phase = cmath.exp(-1j * subroutine.phase if call.inverse else 1j * subroutine.phase)
        return State(state.keys, state.amplitudes * phase)

    def block(self, subroutine: Subroutine) -> Amplitudes:
        """The map on the data wires with flags 0 at both ends; 0 where a fresh wire starts in 1."""
        data, width = subroutine.data, subroutine.width
        if width + len(data) > MAX_QUBITS:
            raise LimitError(f"{subroutine.name} has too many qubits ({width}) to simulate")
        numbers = np.arange(2 ** len(data), dtype=np.uint64)
        # Every column runs at once, told apart by its number in the bits above the circuit.
        columns = State.basis(*(scattered(numbers, data) | numbers << width))
        state = self.run(subroutine, columns.where_zero(subroutine.fresh))
        require_clean_scratch(subroutine, state)
        state = state.where_zero(subroutine.flags + subroutine.scratch)
        block = np.zeros((len(numbers), len(numbers)), complex)
        block[gathered(state.keys, data), state.keys >> width] = state.amplitudes
        return block


class DirtyScratchError(Exception):
    """A subroutine broke its promise about its scratch wires."""


def require_clean_scratch(subroutine: Subroutine, after: State) -> None:
    if np.linalg.norm(after.amplitudes[after.keys & mask_of(subroutine.scratch) > 0]) > 1e-7:
        raise DirtyScratchError(f"{subroutine.name} does not return its scratch qubits to 0")
