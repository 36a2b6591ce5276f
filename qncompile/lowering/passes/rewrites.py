"""Rewrites of the graph. Each takes one node whose children are done, and keeps its meaning."""

from collections import defaultdict
from dataclasses import replace

from qncompile import ir


def flatten(node: ir.Node) -> ir.Node:
    """Merge products into products, and move plain multiples outwards into the next sum."""
    if isinstance(node, ir.Sum):
        return ir.combination(_pulled(weight, term) for weight, term in node.weighted())
    if not isinstance(node, ir.Product):
        return node
    weight, factors = 1.0, list[ir.Node]()
    for factor in node.factors:
        weight, factor = _pulled(weight, factor)
        mergeable = isinstance(factor, ir.Product) and factor.share_flags == node.share_flags
        factors += factor.children if mergeable else [factor]
    return ir.combination([(weight, replace(node, factors=tuple(factors)))])


def _pulled(weight: float, node: ir.Node) -> tuple[float, ir.Node]:
    if isinstance(node, ir.Sum) and len(node.terms) == 1:
        return weight * node.weights[0], node.terms[0]
    return weight, node


def drop_identities(node: ir.Node) -> ir.Node:
    """Remove factors that do nothing, and adjoints that undo each other or do nothing."""
    match node:
        case ir.Rewire(order) if order == tuple(range(len(order))):
            return ir.Identity(len(order))
        case ir.Match(0):
            return ir.Identity(node.outputs)
        case ir.Diagonal(values) if values.is_constant:
            return ir.combination([(values.at(0), ir.Identity(values.qubits))])
        case ir.Tensor(ir.Identity(), ir.Identity()):
            return ir.Identity(node.inputs)
        case ir.Tensor(ir.Identity(0), kept) | ir.Tensor(kept, ir.Identity(0)):
            return kept
        case ir.Adjoint(ir.Adjoint(kept)) | ir.Adjoint(ir.Identity() | ir.Diagonal() as kept):
            return kept
        case ir.Product(factors):
            left = tuple(factor for factor in factors if not isinstance(factor, ir.Identity))
            return replace(node, factors=left) if len(left) > 1 else (left or factors)[0]
    return node


def merge_terms(node: ir.Node) -> ir.Node:
    """Add up the equal terms of a sum, and its diagonals, which can only lower the scale."""
    if not isinstance(node, ir.Sum):
        return node
    weights: defaultdict[ir.Node, float] = defaultdict(float)
    diagonals: dict[tuple[int, ...], ir.Table] = {}
    for weight, term in node.weighted():
        if isinstance(term, ir.Diagonal):
            values = term.values * weight
            diagonals[values.bits] = values + diagonals.get(values.bits, values * 0)
        else:
            weights[term] += weight
    weights.update({ir.Diagonal(values): 1.0 for values in diagonals.values() if values.largest})
    merged = [(weight, term) for term, weight in weights.items() if weight]
    return ir.combination(merged) if 0 < len(merged) < len(node.terms) else node
