"""Random graphs of block encodings, small enough to simulate."""

import numpy as np
from hypothesis import strategies as st

from qncompile import ir
from qncompile.gates.synthesis.synthesiser import Synthesiser
from qncompile.ir.formulas import Angle

seeds = st.integers(0, 2**32 - 1)


def random_table(rng, bits):
    """Dense, sparse or piecewise constant, and never all zero."""
    shape = [2**width for width in bits]
    kind = rng.integers(4)
    if kind == 0:
        values = rng.normal(size=shape)
    elif kind == 1:
        values = rng.normal(size=shape) * (rng.random(shape) < 0.3)
    else:
        values = np.full(shape, rng.choice([-2.0, 1.0]))
        for _ in range(2 * (kind - 2)):
            box = tuple(slice(*sorted(rng.integers(0, size + 1, 2))) for size in shape)
            values[box] = rng.choice([0.0, -1.0, 0.5])
    if not values.any():
        values.flat[rng.integers(values.size)] = -1.5
    return ir.Table.of(values)


def random_axes(rng, qubits):
    split = int(rng.integers(qubits + 1))
    return [split, qubits - split] if rng.random() < 0.4 else [qubits]


def random_band(rng, qubits):
    bits = random_axes(rng, qubits)
    offset = tuple(int(rng.integers(1 - 2**width, 2**width)) for width in bits)
    tables = [random_table(rng, bits), random_table(rng, bits)]
    if rng.random() < 0.3:
        tables[rng.integers(2)] = ir.Table.constant(bits, 0)
    if rng.random() < 0.4:
        walls = tuple(int(rng.integers(2**width // 2 + 1, 2**width + 1)) for width in bits)
        steps = (int(rng.choice([1, -1, -(wall & -wall) // 2 or 1])) for wall in walls)
        return ir.Band(
            tuple(by * bool(b) for by, b in zip(steps, bits, strict=True)), *tables, walls=walls
        )
    return ir.Band(offset, *tables, cyclic=bool(rng.integers(2)))


def random_sparse(rng, qubits):
    values = random_table(rng, [qubits, qubits]).to_array()
    places = np.argwhere(values)[:6].tolist()
    return ir.Sparse(qubits, tuple((i, j, float(values[i, j])) for i, j in places))


def random_multiplexed(rng, qubits):
    count = int(rng.integers(qubits + 1))
    generators = tuple(int(rng.integers(1, 2**qubits)) for _ in range(count))
    return ir.Multiplexed(generators, random_table(rng, [count, qubits]))


def random_angle(rng, qubits):
    masks = rng.choice(2**qubits, rng.integers(min(4, 2**qubits) + 1), replace=False)
    halves = (random_angle(rng, qubits - 1) if qubits and rng.integers(2) else None for _ in "01")
    return Angle(tuple((int(mask), rng.normal()) for mask in masks), *halves)


def random_walk(rng, qubits):
    shape = (2**qubits, 2 ** int(rng.integers(1, 4)))
    lines = rng.normal(size=(2, *shape)) * (rng.random((2, *shape)) < 0.5)
    lines[:, range(shape[0]), rng.integers(shape[1], size=shape[0])] += 2
    tables = map(ir.Table.of, lines / np.linalg.norm(lines, axis=2, keepdims=True))
    return ir.Walk(tuple(rng.integers(shape[0], size=shape[1]).tolist()), *tables)


def random_rejection(rng, qubits):
    return ir.Rejection(random_table(rng, random_axes(rng, qubits))) if qubits else ir.Identity(0)


SQUARE_LEAVES = {
    "identity": lambda rng, n: ir.Identity(n),
    "diagonal": lambda rng, n: ir.Diagonal(random_table(rng, random_axes(rng, n))),
    "band": random_band,
    "shift": lambda rng, n: ir.Shift(n, int(rng.integers(1 - 2**n, 2**n)), bool(rng.integers(2))),
    "permutation": lambda rng, n: ir.Permutation(
        n, tuple(enumerate(rng.permutation(2**n).tolist()))
    ),
    "rewire": lambda rng, n: ir.Rewire(tuple(rng.permutation(n).tolist())),
    "pauli": lambda rng, n: ir.Pauli(n, *rng.integers(2**n, size=2).tolist()),
    "dense": lambda rng, n: ir.Dense(random_table(rng, [n, n])),
    "multiplexed": random_multiplexed,
    "sparse": random_sparse,
    "cosine": lambda rng, n: ir.Cosine(n, random_angle(rng, n)),
    "walk": random_walk,
    "rejection": random_rejection,
}


def random_leaf(rng, inputs, outputs):
    if inputs < outputs:
        if inputs == 0:
            return ir.Column(random_table(rng, random_axes(rng, outputs)))
        return ir.Adjoint(random_leaf(rng, outputs, inputs))
    if inputs > outputs:
        extra = inputs - outputs
        return ir.Match(extra, tuple(rng.integers(2**extra, size=2**outputs).tolist()))
    return SQUARE_LEAVES[rng.choice(list(SQUARE_LEAVES))](rng, inputs)


def random_polynomial(rng, degree):
    coefficients = rng.normal(size=degree + 1)
    coefficients[1 - degree % 2 :: 2] = 0
    return ir.Chebyshev(tuple(0.9 * coefficients / np.abs(coefficients).sum()))


def random_inverse(rng, operand):
    """A coarse one, of a matrix made from the operand, so that its stated error matters."""
    small = ir.combination([(rng.uniform(0.2, 0.6) / (operand.scale + operand.error), operand)])
    bound, kind = small.scale + small.error, rng.integers(3)
    if kind == 0:
        return ir.Series(small, (1.0,) * int(rng.integers(2, 4)))
    if kind == 1:
        symmetric = ir.combination([(0.5, small), (0.5, ir.Adjoint(small))])
        return ir.Resolvent(symmetric, ir.Reciprocal(2, (1 - bound**2) ** 0.5, 1), bound)
    matrix = ir.combination([(1, ir.Identity(operand.inputs)), (1, small)])
    low, high = 1 - bound, 1 + bound
    return ir.Inverse(matrix, ir.Reciprocal(int(rng.integers(1, 3)), low, high), low, high)


def random_node(rng, inputs, outputs, depth):
    def child(inputs=inputs, outputs=outputs):
        return random_node(rng, inputs, outputs, depth - 1 - int(rng.integers(2)))

    square = inputs == outputs
    kind = rng.integers(8) if depth > 0 else -1
    if kind == 0:
        sizes = [outputs, *rng.integers(3, size=rng.integers(1, 3)).tolist(), inputs]
        factors = tuple(child(sizes[k + 1], sizes[k]) for k in range(len(sizes) - 1))
        return ir.Product(factors, share_flags=bool(rng.integers(2)))
    if kind == 1:
        terms = [child() for _ in range(rng.integers(1, 5))]
        terms += [ir.Identity(inputs)] * (square and int(rng.integers(2)))
        return ir.Sum(tuple(rng.normal(size=len(terms)).tolist()), tuple(terms))
    if kind == 2:
        return ir.Adjoint(child(outputs, inputs))
    if kind == 3:
        low = int(rng.integers(min(inputs, outputs) + 1))
        return ir.Tensor(child(inputs - low, outputs - low), child(low, low))
    if kind == 4:
        degree = int(rng.integers(1, 6) if square else rng.choice([1, 3, 5]))
        return ir.Qsvt(child(), random_polynomial(rng, degree))
    if kind == 5 and square and inputs:
        return ir.Controlled(child(inputs - 1, inputs - 1))
    if kind == 6 and square:
        return ir.DiagonalOf(child(0, inputs))
    if kind == 7 and square:
        return random_inverse(rng, child())
    return random_leaf(rng, inputs, outputs)


@st.composite
def graphs(draw, depth=3, max_qubits=13):
    rng = np.random.default_rng(draw(seeds))
    while True:
        inputs = int(rng.integers(3))
        node = random_node(
            rng, inputs, inputs if rng.random() < 0.6 else int(rng.integers(3)), depth
        )
        block = Synthesiser(counting=True)(node)
        if node.children and block.width - len(block.scratch) <= max_qubits:
            return node
