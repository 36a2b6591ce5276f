"""A multiple of the identity, which costs nothing, plus the rest."""

from collections.abc import Iterator

from qncompile import ir
from qncompile.gates.cost.model import CostModel
from qncompile.lowering.encodings import dense, sparse
from qncompile.lowering.encodings.encoding import Encoding
from qncompile.step.operators.explicit import Explicit


def encode(matrix: Explicit, cost: CostModel) -> Iterator[Encoding]:
    centre, identity = matrix.centre, ir.Identity(matrix.layout.qubits)
    if centre and (rest := matrix.remainder(centre)).matrix.nnz:
        for name, node in (*dense.encode(rest, cost), *sparse.encode(rest, cost)):
            total = ir.combination([(centre, identity), (-centre, node)])
            yield Encoding(f"identity + {name}", total)
