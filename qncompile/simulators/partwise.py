"""Simulation subroutine by subroutine, for circuits that are too deep or wide to follow whole."""

from collections.abc import Sequence

import numpy as np

from qncompile.circuit.model import Call, Program, Subroutine, subroutines
from qncompile.simulators.execution import Accepted, stage_by_stage
from qncompile.simulators.sparse import SparseSimulator
from qncompile.simulators.state import Amplitudes, State, gathered, scattered
from qncompile.support import limits
from qncompile.support.errors import LimitError

_MAX_DATA_QUBITS = 10
_SECONDS_PER_GATE = 1e-4


class PartwiseSimulator(SparseSimulator):
    """Simulates each wide block encoding once, then uses a stand-in with the same block.

    Products, sums and QSVT depend on their operands through the blocks alone, so the accepted
    amplitudes are exact.
    """

    def __init__(self) -> None:
        self.stand_ins: dict[Subroutine, Amplitudes] = {}

    def seconds(self, program: Program) -> float:
        if (gates := _gates(*(stage.body for stage in program.stages))) > limits.SPARSE_GATES:
            raise LimitError(f"{gates:,} simulated gates, and the limit is {limits.SPARSE_GATES:,}")
        return gates * _SECONDS_PER_GATE

    def accepted(self, program: Program) -> Accepted:
        found = stage_by_stage(program, self.run, "the sparse simulator")
        return found._replace(parts=len(self.stand_ins))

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


def _gates(*roots: Subroutine) -> int:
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
