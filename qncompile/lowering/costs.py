"""Quick gate counts, for choosing between encodings."""

from functools import cache
from typing import NamedTuple

from qncompile import ir
from qncompile.circuit.metrics import cx_count
from qncompile.synthesis.synthesiser import Synthesiser

_REMEMBERED_BLOCKS = 2000


class Footprint(NamedTuple):
    cx: int
    flags: int
    qubits: int


@cache
def _sketcher(cancel: bool, hoist: bool) -> Synthesiser:
    return Synthesiser(cancel, hoist, sketch=True)


def sketcher(*, cancel: bool = False, hoist: bool = True) -> Synthesiser:
    """A shared synthesiser, as the alternatives that a search tries have most nodes in common."""
    if _sketcher(cancel, hoist).remembered > _REMEMBERED_BLOCKS:
        _sketcher.cache_clear()
    return _sketcher(cancel, hoist)


def footprint(node: ir.Node, *, controlled: bool = False) -> Footprint:
    block = sketcher()(node, controlled)
    return Footprint(cx_count(block), len(block.flags), block.width)


def query_cost(node: ir.Node) -> int:
    """The CX that one more degree of QSVT on this node takes: a query and a projector phase."""
    cx, flags, _ = footprint(node)
    # Leading swaps cancel between queries.
    swaps = 3 * node.inputs if isinstance(node, ir.Dense) else 0
    return cx - swaps + max(2 * flags, 6 * flags - 10)
