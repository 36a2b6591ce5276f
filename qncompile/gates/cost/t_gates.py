"""The cost on a fault-tolerant machine: T gates, of which an arbitrary rotation takes several."""

import math

from qncompile.gates.circuit.model import ROTATIONS, Gate
from qncompile.gates.cost.model import CostModel
from qncompile.gates.synthesis.builder import Thrift

# A rotation to within e takes about 0.53 log2(1 / e) + 5.3 T gates, which is the fit that qdk
# uses. This is for e = 1e-5: an error of 1%, shared among a thousand rotations.
_T_PER_ROTATION = 14
_ROUNDING = 1e-11  # radians, far below what any rotation is synthesised to


class TGates(CostModel):
    unit = "T gates"

    def __init__(self) -> None:
        self.thrift = Thrift(self.circuit, direct_flags=1)

    def gate(self, gate: Gate) -> float:
        return _T_PER_ROTATION if is_rotation(gate) else is_t_gate(gate)


T_GATES = TGates()


def eighth_turns(gate: Gate) -> int | None:
    """The gate's angle over pi / 4, if that is a whole number. A gate with no angle has 0."""
    if gate.name not in ROTATIONS:
        return 0
    eighths = round(gate.angle * 4 / math.pi)
    is_whole = abs(gate.angle - eighths * math.pi / 4) < _ROUNDING
    return eighths if is_whole and not gate.parametric else None


def is_t_gate(gate: Gate) -> bool:
    """Up to Clifford gates."""
    return (eighth_turns(gate) or 0) % 2 == 1


def is_rotation(gate: Gate) -> bool:
    return eighth_turns(gate) is None
