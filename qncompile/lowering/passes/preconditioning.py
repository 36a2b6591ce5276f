"""Frames for ill-conditioned matrices: small blocks, fitted scalings, and an order for the walk.

They are found from J alone, and never see F.
"""

import math
import random
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import cast

import numpy as np
from scipy import sparse

from qncompile.frontend import Equations
from qncompile.ir.table import Array, Indices
from qncompile.lowering.passes.structure import heaviest_diagonal
from qncompile.step.frame import Frame
from qncompile.step.operators.explicit import Explicit
from qncompile.step.operators.scaling import fitted_scaling, scaled
from qncompile.step.operators.spectrum import Matrix

_LARGEST_BLOCK = 4  # unknowns: the most that may be solved for classically at one point
# Swaps tried in search of an order with few xor masks. They trade compile time for gates.
_SWAPS_PER_POINT = 600
_MAX_SWAPS = 40_000


def frames(
    frame: Frame[Array], jacobian: Matrix, function: Equations
) -> Iterator[tuple[str, Frame[Array]]]:
    """With and without the blocks of each point, scaled, and ordered for a walk."""
    width = _unknowns_per_point(function, jacobian.shape[1])
    equations, natural = heaviest_diagonal(jacobian)
    plain = replace(frame, layout=frame.written.matrix.layout)
    variants = [("fitted scaling", plain, equations)]
    inverses = (_block_inverse(jacobian, rows, width) for rows in (natural, equations))
    if (
        width > 1
        and (blocks := next((each for each in inverses if each is not None), None)) is not None
    ):
        variants.append(
            (f"blocks of {width}, fitted scaling", replace(plain, blocks=blocks), natural)
        )
    for description, variant, rows in variants:
        mixed = cast(Explicit, variant.mixed.matrix).matrix
        matrix = scaled(mixed, np.ones(len(rows)), frame.columns)
        row_factors, column_factors = fitted_scaling(matrix)
        variant = replace(variant, rows=row_factors, columns=frame.columns * column_factors)
        order = _walking_order(matrix[rows], width if width.bit_count() == 1 else 1)
        yield description, variant.arranged(rows[order], order)


def _unknowns_per_point(function: Equations, unknowns: int) -> int:
    """The unknowns of one bus or grid point are neighbours that occur in just the same equations.

    A block may hold at most a quarter of all, so that its inverse does not do the solving.
    """
    occurs: list[list[int]] = [[] for _ in range(unknowns)]
    for number, row in enumerate(function.dependencies()):
        for unknown in row:
            occurs[unknown].append(number)
    ends = [k for k in range(1, len(occurs)) if occurs[k] != occurs[k - 1]]
    width = math.gcd(len(occurs), *ends)
    return width if width <= min(_LARGEST_BLOCK, len(occurs) // 4) else 1


def _block_inverse(jacobian: Matrix, equations: Indices, width: int) -> Matrix | None:
    """Combines the equations of each point so that its block on the diagonal is the identity."""
    matched = jacobian[equations].toarray()
    blocks = np.array(
        [matched[k : k + width, k : k + width] for k in range(0, len(matched), width)]
    )
    sizes = np.abs(blocks).max(axis=2, keepdims=True)
    if not (sizes.all() and (np.linalg.cond(blocks / sizes) < 1e4).all()):
        return None
    return sparse.csr_array(sparse.block_diag(np.linalg.inv(blocks)))[:, np.argsort(equations)]


def _walking_order(matrix: Matrix, width: int) -> Indices:
    """An order of the points in which neighbours' indices differ by few distinct xor masks."""
    rows, columns = (at // width for at in matrix.tocoo().coords)
    edges = {(min(a, b), max(a, b)) for a, b in zip(rows.tolist(), columns.tolist(), strict=True)}
    places = _annealed(matrix.shape[0] // width, tuple(sorted(e for e in edges if e[0] != e[1])))
    return np.asarray((np.argsort(places)[:, None] * width + np.arange(width)).ravel())


@lru_cache(maxsize=8)
def _annealed(size: int, edges: tuple[tuple[int, int], ...]) -> tuple[int, ...]:
    """The place of each point, by simulated annealing.

    The cost is concave in how often each xor mask is used, so few masks used often cost least.
    """
    neighbours: list[list[int]] = [[] for _ in range(size)]
    uses, place = [0] * 2 ** (size - 1).bit_length(), list(range(size))
    for a, b in edges:
        neighbours[a].append(b)
        neighbours[b].append(a)
        uses[a ^ b] += 1
    rise = [1 / (count + 1) for count in range(len(edges) + 1)]

    def exchange(a: int, b: int) -> float:
        change = 0.0
        for point, old, new in ((a, place[a], place[b]), (b, place[b], place[a])):
            for other in neighbours[point]:
                if other not in (a, b):
                    uses[old ^ place[other]] -= 1
                    change += rise[uses[new ^ place[other]]] - rise[uses[old ^ place[other]]]
                    uses[new ^ place[other]] += 1
        place[a], place[b] = place[b], place[a]
        return change

    rng, swaps = random.Random(0), min(_SWAPS_PER_POINT * size, _MAX_SWAPS)
    energy, least, best = 0.0, 0.0, tuple(place)
    for swap in range(swaps if len(edges) < size * size.bit_length() else 0):
        a, b = int(rng.random() * size), int(rng.random() * size)
        change, temperature = exchange(a, b), 0.3 * (1 - swap / swaps) + 0.03
        if change > 0 and rng.random() > math.exp(-change / temperature):
            exchange(a, b)
        elif (energy := energy + change) < least - 1e-9:
            least, best = energy, tuple(place)
    return best
