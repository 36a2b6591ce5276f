"""Runs of gates on one target qubit, each fused into one step. A subroutine is fused only once."""

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qncompile.gates.circuit.metrics import per_subroutine
from qncompile.gates.circuit.model import ROTATIONS, Call, Gate, Operation, Subroutine
from qncompile.gates.simulators.state import NEGLIGIBLE, Amplitudes

# A step holds a matrix for each value of its controls, so each control doubles its size. It may
# always have _FREE_CONTROLS, and more only while it has at most _MATRICES_PER_GATE for each gate.
# Both are rules of thumb: larger values give fewer steps, which take more memory.
_FREE_CONTROLS, _MATRICES_PER_GATE = 9, 16
_X, _Y, _Z = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_HADAMARD = (_X + _Z) / math.sqrt(2)
_PAULIS = {"x": _X, "z": _Z}
_AXES = {"ry": _Y, "rz": _Z}


class _Multiplexor:
    """Rotations about one axis, between Paulis of one kind that reverse it, controlled or not.

    Moved to the end, the Paulis leave one rotation. Where the controls spell c, its angle is the
    sum of angle * (-1)^popcount(c & mask), with `mask` the controls used an odd number of times
    before that angle: a Walsh transform.
    """

    def __init__(self, controls: int) -> None:
        self._link, self._axis, self._mask, self._is_reversed = "", "", 0, False
        self._weights = np.zeros((2, 2**controls))  # constant, and times the argument

    def takes(self, gate: Gate, control: int) -> bool:
        """Add the gate if it fits. `control` is the bit of its control, or 0."""
        turns = gate.name in ROTATIONS
        link, axis = (self._link, gate.name) if turns else (gate.name[-1], self._axis)
        if self._link not in ("", link) or self._axis not in ("", axis) or axis == f"r{link}":
            return False
        self._link, self._axis = link, axis
        self._mask ^= control
        self._is_reversed ^= not (turns or control)
        angle = -gate.angle if self._is_reversed else gate.angle
        self._weights[int(gate.parametric), self._mask] += angle
        return True

    def matrices(self, argument: float) -> Amplitudes:
        half = ((self._angles[0] + argument * self._angles[1]) / 2)[:, None, None]
        matrices = np.cos(half) * np.eye(2) - 1j * np.sin(half) * _AXES.get(self._axis, _Z)
        if self._mask or self._is_reversed:
            odd = np.bitwise_count(np.arange(len(matrices)) & self._mask) % 2 != self._is_reversed
            matrices[odd] = _PAULIS[self._link] @ matrices[odd]
        return np.asarray(matrices)

    @cached_property
    def _angles(self) -> NDArray[np.float64]:
        angles = self._weights
        for level in range(angles.shape[1].bit_length() - 1):
            pairs = angles.reshape(-1, 2, 2**level)
            pairs[:, 0], pairs[:, 1] = pairs[:, 0] + pairs[:, 1], pairs[:, 0] - pairs[:, 1]
        return angles


class Action:
    """A 2 by 2 matrix for each value of the controls."""

    def __init__(self, matrices: Amplitudes) -> None:
        # Angles are rounded to twelve decimals, which must not make a Toffoli seem to mix states.
        self.matrices = np.where(np.abs(matrices) < 100 * NEGLIGIBLE, 0, matrices)
        self.mixes = bool(np.count_nonzero(self.matrices) > 2 * len(matrices))
        # If it does not mix, it only flips the target and applies phases[controls, target's bit].
        self.flips = (self.matrices[:, 0, 0] == 0).astype(np.uint64)
        self.phases = self.matrices.sum(axis=1)


class Step:
    def __init__(self, target: int, controls: Sequence[int], gates: Sequence[Gate]) -> None:
        self.target, self.controls = target, tuple(controls)
        self.is_parametric = any(gate.parametric for gate in gates)
        self._actions: dict[bool, Action] = {}
        self._pieces: list[_Multiplexor | Amplitudes] = []
        bits = {wire: 1 << position for position, wire in enumerate(controls)}
        for gate in gates:
            control = bits[sum(gate.qubits) - target] if len(gate.qubits) == 2 else 0
            last = self._pieces[-1] if self._pieces else None
            if gate.name == "h":
                self._pieces.append(_HADAMARD[None])
            elif not (isinstance(last, _Multiplexor) and last.takes(gate, control)):
                self._pieces.append(piece := _Multiplexor(len(controls)))
                piece.takes(gate, control)

    def action(self, argument: float = 1.0, inverse: bool = False) -> Action:
        if self.is_parametric or inverse not in self._actions:
            factors = (
                p.matrices(argument) if isinstance(p, _Multiplexor) else p for p in self._pieces
            )
            matrices = reduce(lambda before, after: after @ before, factors)
            self._actions[inverse] = Action(matrices.conj().mT if inverse else matrices)
        return self._actions[inverse]


@per_subroutine
def fused(subroutine: Subroutine) -> list[Step | Call]:
    """Equal runs share one step."""
    known: dict[tuple[Gate, ...], Step] = {}
    result: list[Step | Call] = []
    for run in _runs(_without_swaps(subroutine.operations)):
        if isinstance(run, _Run) and run.gates not in known:
            known[run.gates] = Step(*run)
        result.append(known[run.gates] if isinstance(run, _Run) else run)
    return result


class _Run(NamedTuple):
    target: int
    controls: list[int]
    gates: tuple[Gate, ...]


def _runs(operations: Iterable[Operation]) -> Iterator[_Run | Call]:
    target, controls, run = -1, list[int](), list[Gate]()
    for op in operations:
        joins = isinstance(op, Gate) and target in (
            op.qubits if op.name == "cz" else op.qubits[-1:]
        )
        if joins and len(controls) >= _FREE_CONTROLS and not {*op.qubits} <= {target, *controls}:
            joins = 2 << len(controls) <= _MATRICES_PER_GATE * len(run)
        if run and not joins:
            yield _Run(target, controls, tuple(run))
            target, controls, run = -1, [], []
        if isinstance(op, Call):
            yield op
            continue
        target = target if run else op.qubits[-1]
        controls += [wire for wire in op.qubits if wire != target and wire not in controls]
        run.append(op)
    if run:
        yield _Run(target, controls, tuple(run))


def _without_swaps(operations: Iterable[Operation]) -> Iterator[Operation]:
    for op in operations:
        if isinstance(op, Gate) and op.name == "swap":
            yield from (Gate("cx", pair) for pair in (op.qubits, op.qubits[::-1], op.qubits))
        else:
            yield op


def within(call: Call, inner: Call) -> Call:
    """A call that the callee makes, as seen by the caller."""
    qubits = tuple(call.qubits[wire] for wire in inner.qubits)
    return inner._replace(qubits=qubits, inverse=inner.inverse != call.inverse)


def phase_of(call: Call) -> complex:
    return cmath.exp(1j * (-call.subroutine.phase if call.inverse else call.subroutine.phase))
