"""What the compiler is asked for."""

from dataclasses import dataclass, field
from typing import Any

from qncompile.gates.cost.model import CostModel
from qncompile.gates.cost.two_qubit import TWO_QUBIT_GATES
from qncompile.ir.table import Array
from qncompile.step.equations import Linearisation
from qncompile.step.scalars import ScalarSource
from qncompile.step.trial import Trial

# A longer circuit meets more errors and more limits, which the price per accepted shot leaves
# out. So a choice that lengthens it a lot is made only if it cuts the price by this factor.
DEPTH_MARGIN = 2.5

_SIMULABLE_DATA_QUBITS = 8  # up to here, a circuit with its flags can fit a state vector
_DEVICE_QUBITS = 56  # Quantinuum's H2


@dataclass(frozen=True)
class Guess:
    """How far the unknowns are likely to move, from earlier counts. None in the first round."""

    distance: float | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    """`steps` steps from a start, to a relative error of `epsilon`.

    Without a `trial`, degrees follow from bounds alone, and `epsilon` is measured in the scaled
    unknowns. Scaling begins from `units`, the usual size of each unknown, if those are given.
    With a `guess`, the circuit may rest on it, and its counts must then correct its scale.
    """

    equations: Linearisation[Any]
    steps: int = 1
    epsilon: float = 1e-2
    trial: Trial | None = None
    scalars: ScalarSource = field(default_factory=ScalarSource)
    cost: CostModel = TWO_QUBIT_GATES
    max_qubits: int | None = None
    simulable_qubits: int = 20
    mid_circuit: bool = False
    units: Array | None = None
    guess: Guess | None = None
    regularisation: float = 0.0  # of a regularised step, as a share of the matrix's norm

    @property
    def width_budget(self) -> int:
        """With no limit given, keep small systems simulable and large ones within a device."""
        small = self.equations.qubits <= _SIMULABLE_DATA_QUBITS
        return self.max_qubits or (self.simulable_qubits if small else _DEVICE_QUBITS)

    def price(self, gates: float, qubits: int, success_probability: float) -> float:
        """The cost per accepted shot, with a penalty past the width budget.

        It is rounded, so that the last bits never break a tie.
        """
        excess = max(0, qubits - self.width_budget)
        penalty = 1e6 * 10.0 ** min(excess, 50) if self.max_qubits else 8 * excess
        price = (
            (penalty if excess else 1)
            * self.cost.shot(gates, qubits)
            / max(success_probability, 1e-200)
        )
        return float(f"{price:.7g}")
