"""The little that our simulations need of Aer."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qncompile.devices.native.matrices import Matrix
from qncompile.support import limits
from qncompile.support.errors import LimitError

KEEP_ZERO: Matrix = np.diag([1, 0j])
"""Post-selection. Aer does not renormalise after a matrix, so the squared norm is its chance."""


def check_simulable(qubits: int, gates: int) -> None:
    if qubits > limits.SIMULATED_QUBITS:
        raise LimitError(
            f"the circuit has {qubits} qubits, and at most {limits.SIMULATED_QUBITS} are simulated"
        )
    if gates << qubits > limits.SIMULATED_WORK:
        raise LimitError(f"{gates:,} gates on {qubits} qubits would take too long to simulate")


def append_matrix(circuit: Any, matrix: Matrix, qubits: Sequence[int]) -> None:
    """`qubits[0]` is the most significant bit of the matrix's index."""
    from qiskit.circuit.library import UnitaryGate

    circuit.append(UnitaryGate(matrix, check_input=False), list(reversed(qubits)))
