"""A small unitary that takes the place of a wide block encoding.

A block encoding takes |0>|x> to |0> B|x> plus a *rest*, in which some flag is raised (is 1). The
stand-in has the same block B, but another rest. That is exact if the caller cannot tell one rest
from another, which holds for products, sums, QSVT and Grover iterates. To find out, a state is run
in several *trials* at once, each with another rest: other flags, other phases and other data. If
the trials agree, the caller used the block alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qncompile.gates.circuit.model import Call, Subroutine
from qncompile.gates.circuit.peephole import basis_kept
from qncompile.gates.simulators.state import Amplitudes, Keys, State, gathered, mask_of, scattered

TRIAL_BIT = 58
"""A key holds the number of its trial from this bit up, which leaves room for 64 trials."""

# Fixed random phases, one for each bit of a key, so that different rests do not agree by symmetry.
_RANDOM = np.exp(2j * np.pi * np.random.default_rng(0).random((9, 64)))
_FLAG_PHASES, _PROBE, _WEIGHTS, _TRIAL_WEIGHTS = _RANDOM[:2], _RANDOM[2], _RANDOM[3:7], _RANDOM[7:]


@dataclass(frozen=True, eq=False)
class StandIn:
    """`marks[side, k]` is a phase on the rest in even (k = 0) and odd trials, where side 0 is the
    rest that the subroutine makes and side 1 the rest that its inverse makes."""

    subroutine: Subroutine
    block: Amplitudes
    marks: Amplitudes

    def apply(self, call: Call, state: State, trials: Keys) -> State:
        """In trial t the rest raises the flags among the wires `trials[t]`, or else the last."""
        subroutine, numbers = self.subroutine, np.arange(len(trials))
        data, flags, written = (
            [call.qubits[wire] for wire in wires]
            for wires in (subroutine.data, subroutine.flags, _written(subroutine))
        )
        raised = trials & mask_of(flags)
        raised[raised == 0] = 1 << flags[-1]
        moved = raised | np.where(numbers % 2, mask_of(written), np.uint64(0))
        phases = np.array(
            [
                marks[numbers % 2] * _product(factors, raised, flags)
                for marks, factors in zip(self.marks, _FLAG_PHASES, strict=True)
            ]
        )
        side = int(call.inverse)
        unitary = self._dilation.conj().T if call.inverse else self._dilation

        trial, shown = state.keys >> TRIAL_BIT, state.keys & mask_of(flags)
        is_rest = shown == raised[trial]
        met = is_rest | (shown == 0)
        # Flags that something else raised stay raised.
        mark = self.marks[0].conj() if call.inverse else self.marks[0]
        others = State(state.keys[~met], state.amplitudes[~met] * mark[trial[~met] % 2])
        keys, trial, is_rest = state.keys[met], trial[met], is_rest[met]
        keys = np.where(is_rest, keys ^ moved[trial], keys)
        bases, column = np.unique(keys & ~mask_of(data), return_inverse=True)
        trial, size = bases >> TRIAL_BIT, len(self.block)
        vectors = np.zeros((2, size, len(bases)), complex)
        vectors[is_rest.astype(int), gathered(keys, data), column] = state.amplitudes[met]
        vectors[1] *= phases[1 - side, trial].conj()
        vectors = (unitary @ vectors.reshape(2 * size, -1)).reshape(vectors.shape)
        vectors[1] *= phases[side, trial]
        keys = scattered(np.arange(size, dtype=np.uint64), data)[:, None] | bases
        return State(
            np.concatenate([keys.ravel(), (keys ^ moved[trial]).ravel(), others.keys]),
            np.concatenate([vectors.ravel(), others.amplitudes]),
        ).pruned()

    @cached_property
    def _dilation(self) -> Amplitudes:
        """Halmos's unitary dilation, [[B, sqrt(1 - B B*)], [sqrt(1 - B* B), -B*]]. A wire that B
        only reads, such as a control, is only read by this too."""
        left, values, right = np.linalg.svd(self.block)
        # The square root would turn rounding in an identity into a leak that is far larger.
        values[values > 1 - 1e-8] = 1
        block, rest = left * values @ right, np.sqrt(1 - values**2)
        returned, made = left * rest @ left.conj().T, right.conj().T * rest @ right
        return np.block([[block, returned], [made, -block.conj().T]])


def probe(subroutine: Subroutine) -> State:
    """A test state with random phases on the data. It is real on the wires that are only read, so
    that a control adds no phase to `marks_of`."""
    keys = scattered(np.arange(2 ** len(subroutine.data), dtype=np.uint64), subroutine.data)
    return State(keys, _product(_PROBE, keys, _written(subroutine)) / np.sqrt(len(keys)))


def marks_of(subroutine: Subroutine, state: State) -> Amplitudes:
    """Two phases that depend on all of the rest in `state`, which came from the `probe`.

    QSVT undoes a controlled query with the inverse of a plain one, which is another subroutine.
    Their stand-ins get the same marks, and so undo each other, only if their own rests agree.
    """
    raised = state.keys & mask_of(subroutine.flags) > 0
    keys, amplitudes = state.keys[raised], state.amplitudes[raised]
    sums = [
        amplitudes
        * _product(_WEIGHTS[k], keys, subroutine.flags)
        * _product(_WEIGHTS[2 + k], keys, _written(subroutine))
        @ _TRIAL_WEIGHTS[k, keys >> TRIAL_BIT]
        for k in range(2)
    ]
    return np.asarray(np.exp(1j * np.angle(sums)))


def _written(subroutine: Subroutine) -> list[int]:
    whole = Call(subroutine, tuple(range(subroutine.width)))
    return [wire for wire in subroutine.data if basis_kept(whole, wire) != "z"]


def _product(factors: Amplitudes, keys: Keys, wires: Sequence[int]) -> Amplitudes:
    """For each key, the product of factors[k] over the wires[k] that hold 1."""
    product = np.ones(len(keys), complex)
    for factor, wire in zip(factors, wires, strict=False):
        product[keys >> wire & 1 > 0] *= factor
    return product
