"""What each gate of a step is for.

A gate takes its purpose from the node that asked for it, and keeps it wherever the optimiser moves
it. So the parts add up to the very circuit that is built, and no subroutine's name is read.
"""

from collections import Counter, defaultdict
from typing import NamedTuple

from qncompile import ir
from qncompile.gates.circuit.metrics import CX_COST, per_subroutine
from qncompile.gates.circuit.model import Gate, Subroutine
from qncompile.gates.synthesis.builder import Builder
from qncompile.gates.synthesis.synthesiser import Synthesiser
from qncompile.lowering.passes.plan import Plan

PURPOSES: dict[type[ir.Node], str] = {
    ir.Band: "shifts and bands",
    ir.Blocks: "small matrix blocks",
    ir.Column: "state preparation",
    ir.Controlled: "controls",
    ir.Cosine: "waves on a diagonal",
    ir.Dense: "dense data",
    ir.Diagonal: "diagonals",
    ir.FromModes: "Fourier transforms",
    ir.InModes: "Fourier transforms",
    ir.Match: "monomials",
    ir.Multiplexed: "block data",
    ir.Pauli: "Pauli terms",
    ir.Permutation: "look-up tables",
    ir.Product: "reusing flag qubits",
    ir.Qsvt: "projector phases",
    ir.Rejection: "kernel reflection",
    ir.Rewire: "moving qubits",
    ir.Scatter: "placing values on the grid",
    ir.Sum: "selecting terms",
    ir.Train: "loading formulas",
    ir.Walk: "matrix entries, by a walk",
}
"""The purpose of each node's own gates. The other nodes have only the gates of their children."""


class Spent(NamedTuple):
    cx: int
    one_qubit: int


def gates_by_purpose(plan: Plan) -> dict[str, Spent]:
    """Of the step's own circuit, before it is fitted to a device. The dearest come first."""
    synthesiser = _Labelling(
        plan.cancel, plan.hoist, counting=True, thrift=plan.problem.cost.thrift
    )
    cx, one_qubit = defaultdict[str, int](int), defaultdict[str, int](int)
    for stage in plan.program(synthesiser(plan.root)).stages:
        for (purpose, gate), number in _tally(stage.body).items():
            cx[purpose] += number * CX_COST.get(gate, 0)
            one_qubit[purpose] += number * (gate not in CX_COST)
    spent = {purpose: Spent(cx[purpose], one_qubit[purpose]) for purpose in cx}
    return dict(sorted(spent.items(), key=lambda item: -sum(item[1])))


def purpose_of(node: ir.Node) -> str:
    if isinstance(node, ir.Qsvt) and isinstance(node.polynomial, ir.Amplification):
        return "amplitude amplification"
    return PURPOSES.get(type(node), f"{type(node).__name__} nodes")


class _Labelling(Synthesiser):
    def _add_gates(self, builder: Builder, node: ir.Node) -> None:
        super()._add_gates(builder, node)
        own = purpose_of(node)
        builder.operations = [op._replace(purpose=op.purpose or own) for op in builder.operations]


@per_subroutine
def _tally(subroutine: Subroutine) -> Counter[tuple[str, str]]:
    """By purpose and gate. Shared logic has no purpose of its own, and takes its caller's."""
    tally: Counter[tuple[str, str]] = Counter()
    for op in subroutine.operations:
        if isinstance(op, Gate):
            tally[op.purpose, op.name] += 1
            continue
        for (purpose, gate), number in _tally(op.subroutine).items():
            tally[purpose or op.purpose, gate] += op.times * number
    return tally
