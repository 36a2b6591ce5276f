"""The ways to block-encode a matrix. Each file looks for one kind of structure."""

from typing import Any

from qncompile.cost.model import CostModel
from qncompile.encodings import bands, blocks, dense, near_identity, paulis, sparse, split, walk
from qncompile.encodings.encoding import Encoder, Encoding
from qncompile.step.operator import Operator

ENCODERS: tuple[Encoder, ...] = (
    bands.encode,
    dense.encode,
    blocks.encode,
    paulis.encode,
    sparse.encode,
    split.encode,
    walk.encode,
    near_identity.encode,
)

_PLAIN: tuple[Encoder, ...] = (dense.encode, sparse.looked_up, bands.encode, near_identity.encode)
_KEPT = 3


def encodings(matrix: Operator[Any], cost: CostModel, *, structured: bool = True) -> list[Encoding]:
    """The most promising ones, best first; unless `structured`, the first plain one that fits."""
    if not structured:
        return [next(found for encode in _PLAIN for found in encode(matrix, cost))]
    every = [found for encode in ENCODERS for found in encode(matrix, cost)]
    # The degree grows about in proportion to the scale.
    return sorted(every, key=lambda found: (cost.query(found.node) + 1) * found.node.scale)[:_KEPT]
