"""An exact simulator that stores only the non-zero amplitudes.

Scratch qubits cost it nothing, and a run of gates on one target is applied as one step, so it
reaches circuits that are too wide or too deep for a state vector.
"""

from collections.abc import Sequence

import numpy as np

from qncompile.gates.circuit.model import Call, Subroutine
from qncompile.gates.simulators.execution import DirtyScratchError
from qncompile.gates.simulators.fusion import Action, Step, fused, phase_of, within
from qncompile.gates.simulators.state import Amplitudes, State, gathered, mask_of, scattered
from qncompile.support.errors import LimitError

_KEY_BITS = 64  # a basis index is a uint64
_SCRATCH_LEAK = 1e-7  # the norm that rounding may leave on states whose scratch is not 0


def applied(action: Action, target: int, controls: Sequence[int], state: State) -> State:
    bits = state.keys >> target & 1
    if not action.mixes:
        case = gathered(state.keys, controls)
        keys = state.keys ^ action.flips[case] << target
        return State(keys, state.amplitudes * action.phases[case, bits])
    bases, pair = np.unique(state.keys & ~mask_of([target]), return_inverse=True)
    pairs = np.zeros((2, len(bases)), complex)
    pairs[bits, pair] = state.amplitudes
    matrices = action.matrices[gathered(bases, controls)]
    mixed = matrices[:, :, 0].T * pairs[0] + matrices[:, :, 1].T * pairs[1]
    return State(np.concatenate([bases, bases | mask_of([target])]), mixed.ravel()).pruned()


def require_width(qubits: int) -> None:
    if qubits > _KEY_BITS:
        raise LimitError(f"cannot simulate {qubits} qubits; at most {_KEY_BITS}")


class SparseSimulator:
    """Applies subroutines to states, gate for gate."""

    def run(self, subroutine: Subroutine, state: State) -> State:
        require_width(subroutine.width)
        return self.open(Call(subroutine, tuple(range(subroutine.width))), state)

    def call(self, call: Call, state: State) -> State:
        """One use of a callee."""
        return self.open(call, state)

    def open(self, call: Call, state: State) -> State:
        steps, wires = fused(call.subroutine), call.qubits
        for step in reversed(steps) if call.inverse else steps:
            if isinstance(step, Step):
                action = step.action(call.argument, call.inverse)
                state = applied(
                    action, wires[step.target], [wires[w] for w in step.controls], state
                )
            else:
                for _ in range(step.times):
                    state = self.call(within(call, step), state)
        return (
            State(state.keys, state.amplitudes * phase_of(call)) if call.subroutine.phase else state
        )

    def block(self, subroutine: Subroutine) -> Amplitudes:
        """The map on the data wires with flags 0 at both ends; 0 where a fresh wire starts in 1."""
        data, width = subroutine.data, subroutine.width
        require_width(width + len(data))
        numbers = np.arange(2 ** len(data), dtype=np.uint64)
        # Every column runs at once, told apart by its number in the bits above the circuit.
        columns = State.basis(*(scattered(numbers, data) | numbers << width))
        state = self.run(subroutine, columns.where_zero(subroutine.fresh))
        require_clean_scratch(subroutine, state)
        state = state.where_zero(subroutine.flags + subroutine.scratch)
        block = np.zeros((len(numbers), len(numbers)), complex)
        block[gathered(state.keys, data), state.keys >> width] = state.amplitudes
        return block


def require_clean_scratch(subroutine: Subroutine, after: State) -> None:
    if (
        np.linalg.norm(after.amplitudes[after.keys & mask_of(subroutine.scratch) > 0])
        > _SCRATCH_LEAK
    ):
        raise DirtyScratchError(subroutine)
