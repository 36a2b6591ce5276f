"""Turns a graph of nodes into a graph of subroutines, one for each distinct node.

A node's subroutine has its data on the first wires: inputs from the first one, and outputs too.
The controlled form has the control before them. With the control off it does nothing to any
data whose flags are 0, which is all that a linear combination needs, and far cheaper than
controlling every gate.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from qncompile import ir
from qncompile.gates.circuit.model import Gate, Subroutine
from qncompile.gates.circuit.peephole import simplified
from qncompile.gates.synthesis import combinators, formulas, leaves, modes
from qncompile.gates.synthesis.builder import FEWEST_CX, Builder, Thrift
from qncompile.gates.synthesis.phases import find_phases
from qncompile.gates.synthesis.qsvt import qsvt
from qncompile.gates.synthesis.walk import walk
from qncompile.ir.node import Derived

_LEAVES: dict[type[ir.Node], Callable[[Builder, Any], None]] = {
    ir.Band: leaves.band,
    ir.Blocks: formulas.blocks,
    ir.Column: leaves.column,
    ir.Cosine: formulas.cosine,
    ir.Dense: leaves.dense,
    ir.Diagonal: leaves.diagonal,
    ir.Identity: leaves.identity,
    ir.Match: leaves.match,
    ir.Multiplexed: leaves.multiplexor,
    ir.Pauli: leaves.pauli,
    ir.Permutation: leaves.permutation,
    ir.Rejection: leaves.rejection,
    ir.Rewire: leaves.rewire,
    ir.Scatter: formulas.scatter,
    ir.Train: formulas.train,
    ir.Walk: walk,
}
_COMBINATORS: dict[type[ir.Node], Callable[[Builder, Any, combinators.Blocks], None]] = {
    ir.Adjoint: combinators.adjoint,
    ir.Controlled: combinators.controlled,
    ir.FromModes: modes.from_modes,
    ir.InModes: modes.in_modes,
    ir.Product: combinators.product,
    ir.Sum: combinators.linear_combination,
    ir.Tensor: combinators.tensor,
}
# A sketch guesses the cost of a permutation that moves more basis states than this. It is a rule
# of thumb: a larger value prices more permutations exactly, and slows the search down.
_SKETCHED_MOVES = 128


@dataclass(frozen=True)
class Synthesiser:
    """`cancel` runs the peephole optimiser, and `hoist` cancels gates across QSVT queries.

    `counting` skips the search for phases: the gate counts are exact, but the angles are not.
    A `sketch` also guesses the cost of long look-up tables, for comparing alternatives quickly.
    """

    cancel: bool = True
    hoist: bool = True
    counting: bool = False
    sketch: bool = False
    thrift: Thrift = FEWEST_CX
    _blocks: dict[tuple[ir.Node, bool], Subroutine] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    def __call__(self, node: ir.Node, controlled: bool = False) -> Subroutine:
        if isinstance(node, Derived):
            return self(node.expansion, controlled)
        if (node, controlled) not in self._blocks:
            builder = Builder(
                node.data_qubits, controlled=controlled, thrift=self.thrift, sketch=self.sketch
            )
            self._add_gates(builder, node)
            fresh = () if controlled else builder.data[node.inputs :]
            block = builder.finish(type(node).__name__.lower(), fresh)
            self._blocks[node, controlled] = simplified(block) if self.cancel else block
        return self._blocks[node, controlled]

    @property
    def remembered(self) -> int:
        return len(self._blocks)

    def _add_gates(self, builder: Builder, node: ir.Node) -> None:
        if isinstance(node, ir.Qsvt):
            phases = None if self.counting or self.sketch else find_phases(node.polynomial)
            odd = node.polynomial.degree % 2 == 1
            block = self(node.operand, builder.control is not None and odd)
            qsvt(builder, node, block, phases, hoist=self.hoist)
        elif self.sketch and isinstance(node, ir.Permutation) and len(node.moves) > _SKETCHED_MOVES:
            with builder.scratch(2 * node.qubits) as scratch:
                cost = len(node.moves) * (16 + node.qubits)  # a rough count of CX
                builder.repeat(lambda: _typical_logic(builder, scratch[0]), cost)
        elif type(node) in _LEAVES:
            _LEAVES[type(node)](builder, node)
        else:
            _COMBINATORS[type(node)](builder, node, self)


def _typical_logic(builder: Builder, scratch: int) -> None:
    """AND gates have about one T gate for each CX."""
    builder.gate("cx", builder.data[0], scratch)
    builder.operations.append(Gate("ry", (scratch,), math.pi / 4))
