"""A preconditioned matrix, as the identity plus the encoding that its remainder came with."""

from typing import Any

from qncompile import ir
from qncompile.lowering.encodings.encoding import Encoding
from qncompile.step.operators.near_identity import NearIdentity


def summed(matrix: NearIdentity[Any]) -> Encoding:
    terms: list[tuple[float, ir.Node]] = [(matrix.identity, ir.Identity(matrix.layout.qubits))]
    if rest := matrix.rest.node:
        terms.append((matrix.weight, ir.Adjoint(rest) if matrix.is_transposed else rest))
    return Encoding(matrix.rest.name, ir.combination(terms))
