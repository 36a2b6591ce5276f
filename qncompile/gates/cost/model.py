"""A cost for each gate, and from that the cost of a circuit, a query and a shot."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache, cached_property
from typing import NamedTuple

from qncompile import ir
from qncompile.gates.circuit.metrics import per_subroutine
from qncompile.gates.circuit.model import Gate, Subroutine
from qncompile.gates.synthesis.builder import FEWEST_CX, Thrift
from qncompile.gates.synthesis.qsvt import projector_phase
from qncompile.gates.synthesis.synthesiser import Synthesiser

_REMEMBERED_BLOCKS = 2000  # subroutines that a shared synthesiser may cache, to bound its memory
# Compiling a round takes about a second, in which a machine could run this many gates of 1 us.
_GATES_PER_ROUND = 1e6


class Footprint(NamedTuple):
    gates: float
    flags: int
    qubits: int


class CostModel(ABC):
    """Costs are summed on the graph of subroutines, so nothing is expanded."""

    unit: str
    thrift: Thrift = FEWEST_CX

    @abstractmethod
    def gate(self, gate: Gate) -> float: ...

    @property
    def overhead(self) -> float:
        """What one more round of `solve` costs beyond its shots: by default, the wait for it."""
        return _GATES_PER_ROUND

    def shot(self, gates: float, qubits: int) -> float:
        """The small extra terms break ties by width, and keep any shot from counting as free."""
        return gates + 1 + qubits / 8

    @cached_property
    def circuit(self) -> Callable[[Subroutine], float]:
        @per_subroutine
        def total(subroutine: Subroutine) -> float:
            return sum(
                self.gate(op) if isinstance(op, Gate) else op.times * total(op.subroutine)
                for op in subroutine.operations
            )

        return total

    def footprint(self, node: ir.Node, *, controlled: bool = False) -> Footprint:
        block = sketcher(thrift=self.thrift)(node, controlled)
        return Footprint(self.circuit(block), len(block.flags), block.width)

    def query(self, node: ir.Node, *, controlled: bool = False) -> float:
        """What one more degree of QSVT on this node takes: a query and a projector phase."""
        gates, flags, _ = self.footprint(node, controlled=controlled)
        if isinstance(node, ir.Dense):  # its leading swaps cancel between queries
            gates -= node.inputs * self.gate(Gate("swap", (0, 1)))
        return gates + self.circuit(projector_phase(flags, self.thrift.direct_flags))


@cache
def _sketcher(cancel: bool, hoist: bool, thrift: Thrift) -> Synthesiser:
    return Synthesiser(cancel, hoist, sketch=True, thrift=thrift)


def sketcher(
    *, cancel: bool = False, hoist: bool = True, thrift: Thrift = FEWEST_CX
) -> Synthesiser:
    """A shared synthesiser, as the alternatives that a search tries have most nodes in common."""
    if _sketcher(cancel, hoist, thrift).remembered > _REMEMBERED_BLOCKS:
        _sketcher.cache_clear()
    return _sketcher(cancel, hoist, thrift)
