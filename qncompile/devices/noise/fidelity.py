"""The chance that a shot meets no error, under a target's published error rates."""

import math

from qncompile.devices.native.program import (
    NativeCircuit,
    NativeFigures,
    NativeGate,
    NativeProgram,
    all_gates,
    measured_qubits,
)
from qncompile.devices.targets.spec import TargetSpec

# Vendors publish average infidelities; a random Pauli error on d levels is (d + 1) / d as likely.
_PAULI_FACTOR = {1: 3 / 2, 2: 5 / 4}

# A small circuit is placed on the best part of a lattice, and meets this share of the typical
# errors: the ratio of compiled to typical log-fidelity for QSVT circuits on Cepheus.
_BEST_PATCH = 0.75

# Two of n qubits on a square lattice are about sqrt(n) apart, and a circuit of two needs no swap.
# So routing adds this many entanglers to each, times sqrt(n - 2): fitted to those circuits.
_ROUTING_OVERHEAD = 0.27


def error_probability(gate: NativeGate, target: TargetSpec) -> float:
    """The chance that the gate is followed by a random Pauli error."""
    if len(gate.qubits) == 2:
        return _PAULI_FACTOR[2] * target.error_between(*gate.qubits)
    if gate.name == "rz":
        return 0.0
    return _PAULI_FACTOR[1] * target.errors_of(gate.qubits[0]).one_qubit


def log_fidelity(circuit: NativeCircuit, target: TargetSpec) -> float:
    """A logarithm, so that long circuits can still be compared."""
    gates = sum(math.log1p(-error_probability(gate, target)) for gate in all_gates(circuit))
    return gates + sum(math.log1p(-target.errors_of(q).readout) for q in measured_qubits(circuit))


def fidelity(native: NativeFigures, target: TargetSpec) -> float:
    """From the qubits and edges that a compiled program uses, or else from typical rates."""
    if isinstance(native, NativeProgram):
        return math.exp(log_fidelity(native.circuit, target))
    return _typical(
        target, native.one_qubit_gates, native.two_qubit_gates, len(native.measured_qubits)
    )


def rough_fidelity(target: TargetSpec, cx: int, qubits: int) -> float:
    """The fidelity to expect of `cx` all-to-all CX gates once compiled; 1 without errors."""
    return _typical(target, *rough_pulses_and_entanglers(target, cx, qubits), qubits)


def rough_pulses_and_entanglers(target: TargetSpec, cx: int, qubits: int) -> tuple[float, float]:
    """What `cx` all-to-all CX gates become on the target."""
    entanglers = cx * (1 + _ROUTING_OVERHEAD * math.sqrt(max(qubits - 2, 0)) if target.edges else 1)
    return qubits + entanglers * target.backend.pulses_per_entangler, entanglers


def _typical(target: TargetSpec, pulses: float, entanglers: float, measurements: int) -> float:
    if target.errors is None:
        return 1.0
    exponent = (
        pulses * math.log1p(-_PAULI_FACTOR[1] * target.errors.one_qubit)
        + entanglers * math.log1p(-_PAULI_FACTOR[2] * target.errors.two_qubit)
        + measurements * math.log1p(-target.errors.readout)
    )
    return math.exp(exponent * (_BEST_PATCH if target.edges else 1.0))
