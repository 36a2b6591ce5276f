"""Trading gates for qubits, by letting the factors of a product take turns on the same flags."""

from dataclasses import replace

from qncompile.ir.combinators import Product, Tensor
from qncompile.ir.leaves import Identity
from qncompile.ir.node import Node, rewrite
from qncompile.ir.transforms import Resolvent, Series


def share_flags(node: Node) -> Node:
    """The rule for one node, whose children are done."""
    match node:
        case Product() | Series() | Resolvent():
            return replace(node, share_flags=True)
        case Tensor(high, low) if high.children and low.children and low.inputs == low.outputs:
            in_turn = (Tensor(high, Identity(low.inputs)), Tensor(Identity(high.inputs), low))
            return Product(in_turn, share_flags=True)
    return node


def sharing_flags(root: Node) -> Node:
    return rewrite(root, share_flags)
