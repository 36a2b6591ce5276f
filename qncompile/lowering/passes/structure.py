"""Finds orders and grids under which a Jacobian has few bands."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from qncompile.ir.table import Indices
from qncompile.step.operators.scaling import largest_in_rows, scaled
from qncompile.step.operators.spectrum import Matrix

Order: TypeAlias = tuple[Indices, Indices]
"""Of the equations, and of the unknowns."""

_MAX_GRIDS = 3  # shapes that are proposed, as each is compiled in full


def heaviest_diagonal(jacobian: Matrix) -> Order:
    """The equation for each unknown that makes the product of the diagonal largest."""
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    natural, weights = np.arange(jacobian.shape[0]), _relative_sizes(jacobian).T.tocsr()
    if weights.diagonal().min() > 1 - 1e-9:
        return natural, natural
    # Whole numbers: the matching algorithm can cycle on weights that differ by rounding alone.
    weights.data = 1 + np.round(-1000 * np.log(np.maximum(weights.data, 1e-300)))
    return np.asarray(min_weight_full_bipartite_matching(weights)[1]), natural


def orderings(jacobian: Matrix) -> Iterator[tuple[str, Indices, Indices]]:
    """Orders that could be better than the given ones, each with a description."""
    equations, natural = heaviest_diagonal(jacobian)
    if (equations != natural).any():
        yield "heaviest diagonal", equations, natural
    pivoted = _relative_sizes(jacobian)[equations]
    bands = _band_count(pivoted)
    if bands > np.diff(pivoted.indptr).max():
        for unknowns in _narrowing_orders(pivoted):
            if _band_count(pivoted[unknowns][:, unknowns]) < bands:
                yield "equations and unknowns in bands", equations[unknowns], unknowns


def grids(matrix: Matrix) -> list[tuple[int, int]]:
    """Shapes whose row length is a frequent offset, as in a two-dimensional stencil, or is 2 or
    3, as for interleaved fields."""
    size = matrix.shape[0]
    rows, columns = matrix.tocoo().coords
    offsets, counts = np.unique(np.abs(columns - rows), return_counts=True)
    frequent = [int(o) for o in offsets[np.argsort(-counts, kind="stable")][:8]]
    if len(offsets) > 32 or offsets.max() < 2:
        return []
    lengths = [n for n in dict.fromkeys([*frequent, 2, 3]) if 1 < n < size and size % n == 0]
    return [(size // length, length) for length in lengths[:_MAX_GRIDS]]


def _relative_sizes(matrix: Matrix) -> Matrix:
    return abs(scaled(matrix, 1 / largest_in_rows(matrix), np.ones(matrix.shape[1])))


def _band_count(matrix: Matrix) -> int:
    rows, columns = matrix.tocoo().coords
    return len(np.unique((columns - rows) % matrix.shape[0]))


def _narrowing_orders(matrix: Matrix) -> Iterator[Indices]:
    """Cuthill-McKee straightens a band; a depth-first walk also closes a ring."""
    from scipy.sparse import csgraph

    graph = (matrix + matrix.T).tocsr()
    yield np.asarray(csgraph.reverse_cuthill_mckee(graph, symmetric_mode=True))
    end = int(np.diff(graph.indptr).argmin())
    walk = csgraph.depth_first_order(graph, end, return_predecessors=False)
    if len(walk) == matrix.shape[0]:
        yield np.asarray(walk)
