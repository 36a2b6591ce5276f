"""Our own check of a circuit against a target, because the vendors' checks miss too much."""

import math

from qncompile.devices.native.program import NativeCircuit, all_gates, used_qubits
from qncompile.devices.targets.spec import TargetSpec, edge_between
from qncompile.support.errors import InputError, LimitError


def check_fits(qubits: int, stages: int, target: TargetSpec) -> None:
    """What can be refused before compiling."""
    hint = "use a smaller system, fewer steps or a wider target"
    if target.qubits is not None and qubits > target.qubits:
        raise LimitError(
            f"the circuit needs {qubits} qubits, and {target.name} has {target.qubits}", hint=hint
        )
    if target.edges and qubits > (joined := max(target.island_sizes.values(), default=0)):
        raise LimitError(
            f"the circuit needs {qubits} qubits, and {target.name} has only {joined} that are "
            "joined by good edges",
            hint=hint,
        )
    if stages > 1 and not target.mid_circuit:
        raise InputError(f"{target.name} cannot measure in the middle of a circuit")


def gate_limit(target: TargetSpec) -> float:
    """The most gates that a job can have, at the fewest shots allowed."""
    limits = target.limits
    by_shots = limits.gate_shots // limits.min_shots if limits.gate_shots else math.inf
    return min(limits.gates or math.inf, by_shots)


def check_gate_count(gates: int, target: TargetSpec) -> None:
    if gates > gate_limit(target):
        raise LimitError(
            f"the circuit needs about {gates:,} native gates, and {target.name} takes at most "
            f"{gate_limit(target):,}",
            hint="use a larger epsilon or fewer steps, or raise [limits] in a target file",
        )


def check_native(circuit: NativeCircuit, target: TargetSpec) -> None:
    """Refuse any gate, angle, edge or size that the target does not allow."""
    qubits = used_qubits(circuit)
    check_fits(len(qubits), len(circuit), target)
    check_gate_count(sum(len(stage.gates) for stage in circuit), target)
    existing = target.neighbours if target.edges else range(target.qubits or max(qubits) + 1)
    if missing := [qubit for qubit in qubits if qubit not in existing]:
        raise InputError(f"{target.name} has no usable qubit {missing[0]}")
    for name, operands, angles in all_gates(circuit):
        if name not in target.gates:
            raise InputError(f"{name} is not a native gate of {target.name}")
        if angles and not (
            all(map(math.isfinite, angles)) and target.gates[name].allows(angles[0])
        ):
            raise InputError(f"{target.name} does not allow {name} at the angle {angles[0]}")
        if len(operands) == 2 and target.edges and edge_between(*operands) not in target.good_edges:
            raise InputError(
                f"{target.name} has no good edge between qubits {operands[0]} and {operands[1]}"
            )
