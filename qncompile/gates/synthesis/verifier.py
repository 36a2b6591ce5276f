"""The one check of a node's circuit against its meaning."""

import numpy as np

from qncompile import ir
from qncompile.gates.simulators.sparse import SparseSimulator
from qncompile.gates.synthesis.synthesiser import Synthesiser
from qncompile.ir.node import Derived

_ROUNDING = 1e-8  # the difference in a block that is put down to rounding and to QSVT's phases


def verify_node(node: ir.Node, synthesiser: Synthesiser | None = None) -> None:
    """Simulate the node, its adjoint and both under a control, and compare phases too.

    Raises AssertionError, naming the smallest faulty node.
    """
    synthesiser = synthesiser or Synthesiser()
    if fault := _fault(node, synthesiser):
        for part in [node.expansion] if isinstance(node, Derived) else node.children:
            verify_node(part, synthesiser)
        raise AssertionError(f"{fault}:\n{ir.format_graph(node)}")


def _fault(node: ir.Node, synthesiser: Synthesiser) -> str:
    exact, meant = ir.realised(node), ir.meaning(node)
    if np.linalg.norm(exact - meant, 2) > node.error + _ROUNDING * node.scale:
        return "the error bound does not hold"
    size = 2**node.data_qubits
    for name, form, expected in (("", node, exact), ("adjoint ", ir.Adjoint(node), exact.T)):
        plain, both = (SparseSimulator().block(synthesiser(form, c)) for c in (False, True))
        off, on = both[::2, ::2], both[1::2, 1::2]
        for label, block in ((name, plain), (f"controlled {name}", on)):
            corner = block[: expected.shape[0], : expected.shape[1]]
            if np.abs(corner - expected / node.scale).max() > _ROUNDING:
                return f"the {label}circuit differs from the meaning"
        if np.abs(off - np.eye(size)).max() > _ROUNDING:
            return f"the controlled {name}circuit acts with its control off"
    return ""
