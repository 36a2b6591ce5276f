"""Single amplitudes of a circuit whose state fills a register far too large to store."""

import cmath
from collections.abc import Collection, Sequence

import numpy as np

from qncompile.circuit.metrics import global_phase
from qncompile.circuit.model import Subroutine, expanded, inverted
from qncompile.simulators.sparse import Step, fused
from qncompile.simulators.state import Amplitudes, State


def chosen_amplitudes(
    circuit: Subroutine, flags: Collection[int], outputs: Sequence[int]
) -> Amplitudes:
    """<output| circuit |0> for each output, found by running it backwards.

    A banded operator spreads a basis state only over its neighbours. What is left once no gate
    touches a flag is state preparation, which spreads it everywhere, but hardly entangles it.
    """
    steps = [s for s in fused(inverted(expanded(circuit.operations))) if isinstance(s, Step)]
    last_use = {w: at for at, step in enumerate(steps) for w in (*step.controls, step.target)}
    split = 1 + max((last_use.get(flag, -1) for flag in flags), default=-1)
    wires = range(circuit.width)
    prepared: dict[int, complex] = {}
    amplitudes = []
    for output in outputs:
        state = State.basis(output)
        for at, step in enumerate(steps[:split]):
            state = step.apply(state, wires).where_zero(f for f in flags if last_use.get(f) == at)
        for key in set(state.keys.tolist()) - prepared.keys():
            qubits = np.eye(2, dtype=complex)[[key >> wire & 1 for wire in wires]]
            prepared[key] = _overlap_with_zero(steps[split:], qubits)
        amplitudes.append(np.dot(state.amplitudes, [prepared[key] for key in state.keys.tolist()]))
    return np.asarray(np.conj(amplitudes) * cmath.exp(1j * global_phase(circuit)))


def _overlap_with_zero(steps: Sequence[Step], qubits: Amplitudes) -> complex:
    """Follow a product state, and split it in two only where a step would entangle it."""
    for at, step in enumerate(steps):
        cases = np.arange(len(step.matrices))
        for position, wire in enumerate(step.controls):
            cases = cases[np.abs(qubits[wire, cases >> position & 1]) > 1e-13]
        if not len(cases):
            return 0
        results = step.matrices[cases] @ qubits[step.target]
        if np.abs(results - results[0]).max() > 1e-11:
            wire = step.controls[int(cases[0] ^ cases[-1]).bit_length() - 1]
            branches = [qubits.copy(), qubits.copy()]
            branches[0][wire, 1] = branches[1][wire, 0] = 0
            return sum((_overlap_with_zero(steps[at:], branch) for branch in branches), 0j)
        qubits[step.target] = results[0]
    return complex(qubits[:, 0].prod())
