"""The ways to block-encode a matrix. Each file looks for one kind of structure."""

from typing import Any

from qncompile.gates.cost.model import CostModel
from qncompile.lowering.encodings import (
    bands,
    blocks,
    dense,
    near_identity,
    paulis,
    sparse,
    split,
    walk,
)
from qncompile.lowering.encodings.encoding import Encoder, Encoding
from qncompile.step.operators.banded import Banded
from qncompile.step.operators.explicit import Explicit
from qncompile.step.operators.near_identity import NearIdentity
from qncompile.step.operators.operator import Operator

ENCODERS: tuple[Encoder, ...] = (
    bands.encode,
    dense.encode,
    blocks.encode,
    paulis.encode,
    sparse.encode,
    split.encode,
    walk.encode,
)

# Each solver is tried on this many encodings, since the ranking below is only a guess at the final
# cost. It is a rule of thumb, and compiling takes longer with each one more.
_KEPT = 3


def encodings(matrix: Operator[Any], cost: CostModel, *, structured: bool = True) -> list[Encoding]:
    """The most promising encodings, best first, or else the one that needs no structure."""
    if not (structured and isinstance(matrix, Explicit)):
        return [_plain(matrix, cost)]
    offered = [found for encode in ENCODERS for found in encode(matrix, cost)]
    # The number of queries grows about in proportion to the scale (the subnormalisation, alpha).
    offered.sort(key=lambda found: (cost.query(found.node) + 1) * found.node.scale)
    return offered[:_KEPT] or [_plain(matrix, cost)]


def _plain(matrix: Operator[Any], cost: CostModel) -> Encoding:
    """Each way to store a matrix has an encoding that asks nothing of its size or its pattern."""
    match matrix:
        case Explicit():
            return next(dense.encode(matrix, cost), None) or sparse.looked_up(matrix)
        case Banded():
            return bands.shifted(matrix, cost)
        case NearIdentity():
            return near_identity.summed(matrix)
    raise TypeError(f"{type(matrix).__name__} has no plain encoding")
