"""Simulation subroutine by subroutine, for circuits that are too deep or wide to follow whole."""

from collections.abc import Sequence

import numpy as np

from qncompile.circuit.model import Call, Subroutine, subroutines
from qncompile.simulators.sparse import (
    Amplitudes,
    Simulator,
    State,
    gathered,
    scattered,
)

_MAX_DATA_QUBITS = 10


class PartwiseSimulator(Simulator):
    """Simulates each wide block encoding once, then uses a stand-in with the same block.

    Products, sums and QSVT depend on their operands through the blocks alone, so the accepted
    amplitudes are exact. The stand-in sends all the rest to one flag, so which flag a rejected
    shot trips is not.
    """

    def __init__(self) -> None:
        self.stand_ins: dict[Subroutine, Amplitudes] = {}

    def call(self, call: Call, state: State) -> State:
        subroutine = call.subroutine
        if not _is_replaced(subroutine):
            return self.open(call, state)
        if subroutine not in self.stand_ins:
            self.stand_ins[subroutine] = _dilation(self.block(subroutine))
        unitary = self.stand_ins[subroutine]
        wires = [call.qubits[wire] for wire in (*subroutine.data, subroutine.flags[-1])]
        return _apply(unitary.conj().T if call.inverse else unitary, wires, state)


def _is_replaced(subroutine: Subroutine) -> bool:
    return subroutine.is_wide and len(subroutine.data) <= _MAX_DATA_QUBITS


def partwise_gates(*roots: Subroutine) -> int:
    """How many gates a `PartwiseSimulator` applies in all."""
    gates: dict[Subroutine, int] = {}
    for subroutine in subroutines(*roots):
        gates[subroutine] = sum(
            op.times * (1 if _is_replaced(op.subroutine) else gates[op.subroutine])
            if isinstance(op, Call)
            else 1
            for op in subroutine.operations
        )
    return sum(count for part, count in gates.items() if part in roots or _is_replaced(part))


def _dilation(block: Amplitudes) -> Amplitudes:
    """A unitary with this block. It takes on a phase of the block as a whole, which keeps a
    query and its controlled form the same unitary."""
    left, values, right = np.linalg.svd(block)
    # The square root would turn rounding in an identity into a leak that is far larger.
    values[values > 1 - 1e-8] = 1
    block, rest = left * values @ right, left * np.sqrt(1 - values**2) @ right
    return np.block([[block, rest], [rest, -block]])


def _apply(unitary: Amplitudes, wires: Sequence[int], state: State) -> State:
    local = gathered(state.keys, wires)
    bases, group = np.unique(state.keys ^ scattered(local, wires), return_inverse=True)
    vectors = np.zeros((len(unitary), len(bases)), complex)
    vectors[local, group] = state.amplitudes
    keys = scattered(np.arange(len(unitary), dtype=np.uint64), wires)[:, None] | bases
    return State(keys.ravel(), (unitary @ vectors).ravel()).pruned()
