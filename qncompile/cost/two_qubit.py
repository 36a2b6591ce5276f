"""The default cost: CX gates, with every pair of qubits connected."""

from qncompile.circuit.metrics import CX_COST
from qncompile.circuit.model import Gate
from qncompile.cost.model import CostModel


class TwoQubitGates(CostModel):
    unit = "CX"

    def gate(self, gate: Gate) -> float:
        return CX_COST.get(gate.name, 0)


TWO_QUBIT_GATES = TwoQubitGates()
