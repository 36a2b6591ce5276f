"""Removing two-qubit gates with pytket: heavy passes on subroutines, light ones on the whole."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal, TypeAlias

from pytket.circuit import OpType
from pytket.passes import (
    AutoRebase,
    BasePass,
    CommuteThroughMultis,
    DecomposeTK2,
    FullPeepholeOptimise,
    KAKDecomposition,
    NormaliseTK2,
    RemoveRedundancies,
)

from qncompile.backends.flatten import flat_gates, flattened, without_swaps
from qncompile.backends.native import (
    NativeCircuit,
    NativeGate,
    NativeStage,
    count_two_qubit_gates,
    rounded,
)
from qncompile.backends.tket import from_circuit, to_circuit
from qncompile.circuit.metrics import cx_count, gate_counts, use_counts
from qncompile.circuit.model import Call, Gate, Operation, Program, Subroutine, subroutines

Entangler: TypeAlias = Literal["rzz", "cz"]

# Budgets are in gates and not seconds, so that the output is the same on every machine.
_HEAVY_BUDGET = 120  # CX; the heavy passes take about 10 ms for each
_FEWEST_CX = 4  # smaller subroutines have nothing that the light passes miss
_CHUNK = 10_000  # gates handed to pytket at once, which keeps time linear


def optimised(
    program: Program, entangler: Entangler, heavy: BasePass | None = None
) -> NativeCircuit:
    """The flat circuit, as one-qubit gates and as few entanglers as we can find."""
    heavy = heavy or FullPeepholeOptimise(
        target_2qb_gate=OpType.TK2 if entangler == "rzz" else OpType.CX
    )
    # Rewriting a subroutine can hide what cancels across its ends, so the original competes.
    versions = filter(None, [program, _with_optimised_subroutines(program, heavy)])
    circuits = [merged(flattened(v), program.qubits, entangler, placed=False) for v in versions]
    return min(circuits, key=count_two_qubit_gates)


def _with_optimised_subroutines(program: Program, heavy: BasePass) -> Program | None:
    """`heavy` applied once to each of the subroutines that matter most; None if none fits."""
    roots = [stage.body for stage in program.stages]
    chosen = _worth_optimising(roots)
    if not chosen:
        return None
    rebuilt: dict[Subroutine, Subroutine] = {}
    for old in subroutines(*roots):
        operations: list[Operation] = []
        if old in chosen:
            circuit = to_circuit(flat_gates(old.operations), old.width)
            heavy.apply(circuit)
            AutoRebase({OpType.TK1, OpType.ZZPhase, OpType.CX, OpType.CZ}).apply(circuit)
            operations += (part for gate in from_circuit(circuit) for part in _portable(gate))
        else:
            operations += (
                op._replace(subroutine=rebuilt[op.subroutine]) if isinstance(op, Call) else op
                for op in old.operations
            )
        rebuilt[old] = replace(old, operations=tuple(operations))
    stages = tuple(replace(stage, body=rebuilt[stage.body]) for stage in program.stages)
    return replace(program, stages=stages)


def merged(
    circuit: NativeCircuit, width: int, entangler: Entangler, *, placed: bool
) -> NativeCircuit:
    """Each run of gates on one pair of qubits, redone with the fewest entanglers.

    Unless the circuit is `placed` on a lattice, swaps are free: they only rename qubits.
    """
    if not placed:
        circuit = without_swaps(circuit, width)
    stages = []
    for stage in circuit:
        gates = []
        for first in range(0, len(stage.gates), _CHUNK):
            gates += _merged(stage.gates[first : first + _CHUNK], width, entangler, not placed)
        stages.append(NativeStage(gates, stage.measured))
    return stages if placed else without_swaps(stages, width)


def _merged(
    gates: Sequence[NativeGate], width: int, entangler: Entangler, swaps: bool
) -> list[NativeGate]:
    circuit = to_circuit(gates, width)
    passes = [RemoveRedundancies(), CommuteThroughMultis(), RemoveRedundancies()]
    if entangler == "rzz":
        passes += [
            KAKDecomposition(OpType.TK2, allow_swaps=swaps),
            NormaliseTK2(),
            DecomposeTK2(allow_swaps=swaps, ZZPhase_fidelity=1.0),
            AutoRebase({OpType.TK1, OpType.ZZPhase}),
        ]
    else:
        passes += [
            AutoRebase({OpType.TK1, OpType.CX}),
            KAKDecomposition(OpType.CX, allow_swaps=swaps),
            AutoRebase({OpType.TK1, OpType.CZ}),
        ]
    for step in passes:
        step.apply(circuit)
    return from_circuit(circuit)


def _worth_optimising(roots: list[Subroutine]) -> set[Subroutine]:
    uses = use_counts(*roots)
    chosen: set[Subroutine] = set()
    covered: set[Subroutine] = set()
    budget = _HEAVY_BUDGET
    callers_first = subroutines(*roots)[::-1]
    for subroutine in sorted(callers_first, key=lambda s: -uses[s] * cx_count(s)):
        size = max(cx_count(subroutine), gate_counts(subroutine).total() // 5)
        if _FEWEST_CX <= size <= budget and not (subroutine.is_parametric or subroutine in covered):
            chosen.add(subroutine)
            covered.update(subroutines(subroutine))
            budget -= size
    return chosen


def _portable(gate: NativeGate) -> Iterator[Gate]:
    """The gate in the program's own gate set, up to a global phase."""
    qubits = gate.qubits
    match gate.name, gate.angles:
        case "zxz", (last, tilt, first):
            yield Gate("rz", qubits, first + math.pi / 2)
            yield Gate("ry", qubits, tilt)
            yield Gate("rz", qubits, last - math.pi / 2)
        case "rzz", (angle,) if rounded(abs(math.remainder(angle, math.pi))) == math.pi / 2:
            yield Gate("cz", qubits)
            yield from (Gate("rz", (qubit,), angle) for qubit in qubits)
        case "rzz", (angle,):
            yield from (Gate("cx", qubits), Gate("rz", qubits[1:], angle), Gate("cx", qubits))
        case ("cx" | "cz" | "swap") as name, _:
            yield Gate(name, qubits)
        case _:
            raise AssertionError(f"pytket returned the unexpected gate {gate.name}")
