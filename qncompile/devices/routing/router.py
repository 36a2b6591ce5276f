"""Adding the swaps that a lattice forces, by the better of Qiskit's router and our own search."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from qiskit.circuit import Gate, QuantumCircuit
from qiskit.converters import circuit_to_dag
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import SabreLayout

from qncompile.devices.native.optimise import Entangler, merged
from qncompile.devices.native.program import (
    NativeGate,
    NativeStage,
    count_two_qubit_gates,
    relabelled,
    used_qubits,
)
from qncompile.devices.noise.fidelity import log_fidelity
from qncompile.devices.routing.placement import best_regions
from qncompile.devices.routing.swap_search import search_swaps
from qncompile.devices.targets.spec import Edge, TargetSpec, edge_between

# All of these are rules of thumb. A larger value takes longer, and may find a better routing.
_REGIONS = 8  # patches of the lattice that are tried
_SEARCHED_REGIONS = 4  # the best of those, on which our own search runs too
_MOST_ATTEMPTS = 48  # runs of Qiskit's Sabre, each with another seed
_MOST_FINALISTS = 4  # routings whose swaps are merged with their neighbours, and then compared
_BEAM = 32  # partial routings that our search keeps after each gate

# Limits on Sabre's runs, our searches and the finalists: each is their number times the circuit's
# two-qubit gates, so that a long circuit gets fewer.
_SABRE_BUDGET = 8_000
_SEARCH_BUDGET = 600
_FINALISTS_BUDGET = 600


class _Routing(NamedTuple):
    """A stage on the qubits of `region`, numbered from 0, and where each qubit starts."""

    region: list[int]
    start: list[int]
    stage: NativeStage


def routings(stage: NativeStage, target: TargetSpec, entangler: Entangler) -> list[NativeStage]:
    """A few promising ways to run the stage, as one-qubit gates and entanglers on good edges."""
    width, entanglers = len(used_qubits([stage])), max(1, count_two_qubit_gates([stage]))
    regions = best_regions(target, width, entanglers, _REGIONS)
    if width == 1:
        return list(relabelled([stage], regions[0]))
    attempts = min(_MOST_ATTEMPTS, max(1, _SABRE_BUDGET // entanglers))
    score = partial(_expected_errors, target=target)
    found = _with_sabre(stage, [regions[k % len(regions)] for k in range(attempts)], target)
    found.sort(key=score)
    if searches := min(_SEARCHED_REGIONS, _SEARCH_BUDGET // entanglers):
        starts = [routing.start for routing in found]
        ranked = list(dict.fromkeys(tuple(routing.region) for routing in found))
        searched = [_with_search(stage, list(r), starts, target) for r in ranked[:searches]]
        found = sorted([found[0], *searched], key=score)
    finalists = found[: min(_MOST_FINALISTS, max(1, _FINALISTS_BUDGET // entanglers))]
    return [
        relabelled(merged([routing.stage], width, entangler, placed=True), routing.region)[0]
        for routing in finalists
    ]


def _edges_within(region: Sequence[int], target: TargetSpec) -> list[Edge]:
    place = {qubit: k for k, qubit in enumerate(region)}
    return [(place[a], place[b]) for a, b in target.good_edges if a in place and b in place]


def _with_sabre(stage: NativeStage, regions: list[list[int]], target: TargetSpec) -> list[_Routing]:
    """One attempt for each region. Qiskit sees only numbered placeholders, never our angles."""
    circuit = QuantumCircuit(len(regions[0]))
    for number, gate in enumerate(stage.gates):
        circuit.append(Gate("placeholder", len(gate.qubits), [number]), gate.qubits)
    dag = circuit_to_dag(circuit)
    found = []
    for seed, region in enumerate(regions):
        lattice = CouplingMap(_edges_within(region, target))
        lattice.make_symmetric()
        # The numbers of trials would otherwise follow the number of processors.
        router = SabreLayout(lattice, seed=seed, max_iterations=2, swap_trials=4, layout_trials=4)
        routed = router.run(dag)
        start = [router.property_set["layout"][qubit] for qubit in circuit.qubits]
        place = {qubit: k for k, qubit in enumerate(routed.qubits)}
        origin = list(range(len(region)))  # where the qubit now at each place started
        gates = []
        for node in routed.topological_op_nodes():
            qubits = tuple(place[qubit] for qubit in node.qargs)
            if node.name == "swap":
                origin[qubits[0]], origin[qubits[1]] = origin[qubits[1]], origin[qubits[0]]
                gates.append(NativeGate("swap", qubits))
            else:
                gates.append(stage.gates[int(node.params[0])]._replace(qubits=qubits))
        measured = tuple(origin.index(start[qubit]) for qubit in stage.measured)
        found.append(_Routing(region, start, NativeStage(gates, measured)))
    return found


def _with_search(
    stage: NativeStage, region: list[int], starts: list[list[int]], target: TargetSpec
) -> _Routing:
    costs = {
        (a, b): _entangler_error((region[a], region[b]), target)
        for a, b in _edges_within(region, target)
    }
    start, routed = search_swaps(stage, costs, starts, _BEAM)
    return _Routing(region, list(start), routed)


def _entangler_error(edge: Edge, target: TargetSpec) -> float:
    """The chance that an entangler or its pulses fail: 5 / 4 of the infidelity, on two qubits."""
    return 1.25 * (target.error_between(*edge) + sum(target.errors_of(q).one_qubit for q in edge))


def _expected_errors(routing: _Routing, target: TargetSpec) -> float:
    """A quick score, which knows that a swap next to a gate on the same pair costs 1, not 3."""
    latest: dict[int, tuple[Edge, str]] = {}
    errors = -log_fidelity(
        relabelled([NativeStage((), routing.stage.measured)], routing.region), target
    )
    for gate in routing.stage.gates:
        if len(gate.qubits) == 2:
            edge = edge_between(*(routing.region[qubit] for qubit in gate.qubits))
            before = latest.get(edge[0])
            adjacent = before is not None and before[0] == edge and before == latest.get(edge[1])
            cost = 3 if gate.name == "swap" else 1
            if before and adjacent and (before[1] == "swap") != (gate.name == "swap"):
                cost -= 2
            errors += cost * _entangler_error(edge, target)
            latest.update(dict.fromkeys(edge, (edge, gate.name)))
    return errors
