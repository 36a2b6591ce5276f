"""diag(F(x)) as a block encoding, for screening starts."""

from itertools import zip_longest

from qncompile import ir
from qncompile.lowering.methods.nonlinear import require_polynomials
from qncompile.step.equations import Point


def residual_diagonal(point: Point) -> ir.Node | None:
    """A sum over layers, each with one term of every equation, of products of permuted diag(x).

    The circuit does the multiplying and adding, so the scale says nothing of how far the terms
    cancel. None stands for the zero matrix.
    """
    x = point.start.tolist()
    rows = [
        sorted(((m, c) for m, c in row.items() if all(x[j] for j in m)), key=lambda t: -len(t[0]))
        for row in require_polynomials(point).rows
    ]
    layers = []
    for terms in zip_longest(*rows, fillvalue=((), 0.0)):
        factors = [[coefficient for _, coefficient in terms]]
        for position in range(max(len(monomial) for monomial, _ in terms)):
            factors.append([x[m[position]] if position < len(m) else 1.0 for m, _ in terms])
        layers.append((1.0, ir.product(*(ir.Diagonal(ir.Table.of(f)) for f in factors))))
    return ir.combination(layers) if layers else None
