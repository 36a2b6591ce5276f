"""The default cost: CX gates, with every pair of qubits connected."""

from qncompile.gates.circuit.metrics import CX_COST
from qncompile.gates.circuit.model import Gate
from qncompile.gates.cost.model import CostModel


class TwoQubitGates(CostModel):
    unit = "CX"

    def gate(self, gate: Gate) -> float:
        return CX_COST.get(gate.name, 0)


TWO_QUBIT_GATES = TwoQubitGates()
