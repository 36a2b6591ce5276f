"""Removing two-qubit gates from a flat circuit, with pytket."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

from pytket import passes
from pytket.circuit import OpType

from qncompile.devices.native.flatten import flattened, without_swaps
from qncompile.devices.native.program import (
    NativeCircuit,
    NativeGate,
    NativeStage,
    count_two_qubit_gates,
)
from qncompile.devices.native.tket import from_circuit, to_circuit
from qncompile.gates.circuit.model import Program

Entangler: TypeAlias = Literal["rzz", "cz"]

# The most entanglers that each slow pass is tried on. These budgets are in gates and not seconds,
# so that the output is the same on every machine.
_CLIFFORD_BUDGET = 5_000  # at about 1 ms each
_VENDOR_BUDGET = 120  # at about 10 ms each
_FEWEST_ENTANGLERS = 4  # in fewer, a slow pass finds nothing that `merged` misses
_CHUNK = 10_000  # gates handed to pytket at once, which keeps time linear


def optimised(
    program: Program, entangler: Entangler, *vendor_passes: passes.BasePass
) -> list[NativeCircuit]:
    """Flat versions of the program, each with fewer entanglers than the one before."""
    versions = [merged(flattened(program), program.qubits, entangler)]
    attempts = [(passes.CliffordSimp(), _CLIFFORD_BUDGET)] if entangler == "cz" else []
    for step, budget in attempts + [(step, _VENDOR_BUDGET) for step in vendor_passes]:
        if _FEWEST_ENTANGLERS <= (entanglers := count_two_qubit_gates(versions[-1])) <= budget:
            rival = merged(versions[-1], program.qubits, entangler, step)
            versions += [rival] * (count_two_qubit_gates(rival) < entanglers)
    return versions


def merged(
    circuit: NativeCircuit,
    width: int,
    entangler: Entangler,
    *first: passes.BasePass,
    placed: bool = False,
) -> NativeCircuit:
    """After the `first` passes, each run of gates on one pair redone with the fewest entanglers.

    Unless the circuit is `placed` on a lattice, swaps are free: they only rename qubits.
    """
    steps = [*first, *_merging_passes(entangler, swaps=not placed)]
    stages = []
    for stage in circuit if placed else without_swaps(circuit, width):
        gates = []
        for start in range(0, len(stage.gates), _CHUNK):
            gates += _rewritten(stage.gates[start : start + _CHUNK], width, steps)
        stages.append(NativeStage(gates, stage.measured))
    return stages if placed else without_swaps(stages, width)


def _rewritten(
    gates: Sequence[NativeGate], width: int, steps: list[passes.BasePass]
) -> list[NativeGate]:
    circuit = to_circuit(gates, width)
    for step in steps:
        step.apply(circuit)
    return from_circuit(circuit)


def _merging_passes(entangler: Entangler, swaps: bool) -> list[passes.BasePass]:
    cancel = [
        passes.RemoveRedundancies(),
        passes.CommuteThroughMultis(),
        passes.RemoveRedundancies(),
    ]
    if entangler == "rzz":
        return [
            *cancel,
            passes.KAKDecomposition(OpType.TK2, allow_swaps=swaps),
            passes.NormaliseTK2(),
            passes.DecomposeTK2(allow_swaps=swaps, ZZPhase_fidelity=1.0),
            passes.AutoRebase({OpType.TK1, OpType.ZZPhase}),
        ]
    return [
        *cancel,
        passes.AutoRebase({OpType.TK1, OpType.CX}),
        passes.KAKDecomposition(OpType.CX, allow_swaps=swaps),
        passes.AutoRebase({OpType.TK1, OpType.CZ}),
    ]
